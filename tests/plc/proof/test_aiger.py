"""berkeley-abc's own opinion, reached with none of our lemmas."""

import re
import shutil
import subprocess

import pytest

from plc.proof.aiger import export_aiger
from tests.plc.proof.mutants import PROVING_STATION, with_route, without_condition
from tests.support import PASSING_LOOP, cli, require_peer, station

# It first merges equal latches and shrinks the gates, which keeps every output and makes the search much shorter.
SCRIPT = "read model.aig; scorr; dc2; pdr -a -f"


def broken_according_to_abc(aiger, folder):
    abc = require_peer(shutil.which("berkeley-abc"), "berkeley-abc")
    (folder / "model.aig").write_bytes(aiger)
    said = subprocess.run([abc, "-c", SCRIPT], cwd=folder, capture_output=True, text=True).stdout
    names = re.findall(r"^o[0-9]+ broken\.(.+)$", aiger.decode("latin-1"), re.MULTILINE)
    broken = {names[int(number)] for number in re.findall(r"Output +([0-9]+) was (?:trivially )?asserted", said)}
    assert f"All = {len(names)}. Proved = {len(names) - len(broken)}. Disproved = {len(broken)}. Undecided = 0" in said
    assert len(names) > 10
    return broken


@pytest.mark.exhaustive
def test_abc_proves_a_station_with_flanks_overlaps_and_a_block(tmp_path):
    assert broken_according_to_abc(export_aiger(station(PROVING_STATION)), tmp_path) == set()


def test_abc_proves_what_the_command_exports(tmp_path):
    assert cli("export", PASSING_LOOP, "--format", "aiger", "-o", tmp_path / "loop.aig").returncode == 0
    assert broken_according_to_abc((tmp_path / "loop.aig").read_bytes(), tmp_path) == set()


def test_abc_refutes_a_wrong_table(tmp_path):
    mutant = with_route("W→loop", lambda route: {"points": {}}, station(PASSING_LOOP))
    assert "signal-points" in broken_according_to_abc(export_aiger(mutant), tmp_path)


def test_abc_blames_the_right_property(tmp_path):
    mutant = without_condition("is collared", station(PASSING_LOOP))
    assert broken_according_to_abc(export_aiger(mutant), tmp_path) == {"collars", "authorities"}
