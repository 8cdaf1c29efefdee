"""Installed outside the checkout, Barcelona runs. The dependencies are this environment's, so nothing is fetched."""

import json
import os
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest

from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
PACKAGES = ("entrevia", "plc", "io_maps", "hmi", "simulators")


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the working tree as it stands, less what .gitignore leaves out."""
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run(["git", *author, *arguments], cwd=folder, check=True)
    return f"git+{folder.as_uri()}"


def installed(folder, source):
    """Every file of the packages, with its content."""
    target = folder / source.__name__
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", target, source(folder / "from" / source.__name__)],
        check=True,
    )
    files = (path for name in PACKAGES for path in (target / name).rglob("*") if path.is_file())
    return {path.relative_to(target): path.read_bytes() for path in files}


@pytest.mark.exhaustive
def test_a_wheel_and_a_git_url_install_the_same_and_barcelona_runs_from_it(tmp_path):
    assert installed(tmp_path, wheel) == installed(tmp_path, git_url)
    site = tmp_path / "git_url"
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = "; ".join(f"import {name}; print({name}.__file__)" for name in PACKAGES)
    assert subprocess.check_output([sys.executable, "-c", where], **outside).count(str(site)) == len(PACKAGES)

    ports = [f"--{name}-port=0" for name in ("opcua", "panel", "modbus")]
    command = [sys.executable, site / "bin/entrevia", "run", "barcelona-termino", "--sim", "--json", *ports]
    with subprocess.Popen(command, stdout=subprocess.PIPE, **outside) as run:
        try:
            ready = json.loads(run.stdout.readline())
            assert "garganta" in ready["devices"]
            with urlopen(ready["panel"], timeout=60) as page:
                assert b"<html" in page.read()
        finally:
            run.terminate()
    assert run.returncode == 0
