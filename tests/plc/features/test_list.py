"""The list of features is all that ties one to the rest."""

import subprocess
import sys

import pytest

from tests.support import ROOT

NAMES = sorted(path.parent.name for path in ROOT.glob("plc/features/*/feature.py"))
WITHOUT = """
import sys, types
from importlib import import_module
import os, pathlib

os.environ["ENTREVIA_CACHE"] = "off"
# The list as it would be with one line taken out.
package = types.ModuleType("plc.station"); package.__path__ = ["plc/station"]
sys.modules["plc.station"] = package
listed = import_module("plc.station.features")
gone = import_module(f"plc.features.{sys.argv[1]}.feature").FEATURE
listed.FEATURES = tuple(each for each in listed.FEATURES if each is not gone)
assert len(listed.FEATURES) == int(sys.argv[2]) - 1
exec(pathlib.Path("plc/station/__init__.py").read_text(), vars(package))

from plc.basics.problems import InputError
from plc.station.commands import COMMANDS
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station

assert not gone.commands.verbs.keys() & COMMANDS.verbs.keys()
for name in ("tests/data/passing-loop.toml", "tests/data/small-terminus.toml", "junction-1889", "madrid-villalba"):
    try:
        station = package.load_station(name)
    except InputError as error:
        assert {each.code for each in error.problems} == {"unknown-key"}, error
        continue
    assert not run_campaign(station, 1, 60).failure
    print(name)
assert prove_station(package.load_station("tests/data/passing-loop.toml")).proved
"""


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", NAMES)
def test_the_rest_works_without_a_feature(name):
    command = [sys.executable, "-c", WITHOUT, name, str(len(NAMES))]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.split()) >= 2


def test_every_feature_has_its_simulated_side():
    assert sorted(path.parent.name for path in ROOT.glob("simulators/features/*/feature.py")) == NAMES
