"""The project in examples/, copied elsewhere and run against the wheel instead of this tree."""

import os
import shutil
import subprocess
import sys

from tests.support import PYTEST, ROOT


def test_the_example_project_passes_against_the_installed_wheel(tmp_path):
    site, project = tmp_path / "site", tmp_path / "project"

    def python(*arguments, cwd=project):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    shutil.copytree(ROOT / "examples/branch-junction", project)
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    python("-m", "pip", "install", "--no-index", "--no-deps", "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    homes = python("-c", "import entrevia, plc, simulators; print(entrevia, plc, simulators)")
    assert homes.count(str(site)) == 3

    assert "0 errors, 0 warnings" in python("-m", "entrevia", "check", "station.toml")
    assert "2 passed, 0 failed" in python("-m", "entrevia", "test", "scenarios")
    assert "9 passed" in python(*PYTEST[1:], "-q")
