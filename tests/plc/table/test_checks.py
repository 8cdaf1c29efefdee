"""`check` warns of a layout that loads, but on which the logic cannot do what its author expects."""

import re

import pytest

from plc.station import check_station
from simulators.campaign.layouts import random_station, write_random_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from tests.support import PASSING_LOOP, ROOT, cli, station

TWO_WAY = ROOT / "tests/data/safety/two-way-block.toml"
PERMISSIVE = """format = 1
name = "Permissive"
[signal_types]
block = { aspects = { stop = ["red"], clear = ["green"] }, worked = "automatic", permissive = true }
shunt = { aspects = { stop = ["red"], caution = ["yellow"] }, proves_clear = false }
"""


def edited(tmp_path, path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    (copy := tmp_path / "station.toml").write_text(text.replace(old, new, 1), "utf-8")
    return station(copy)


def codes(subject):
    return {each.problem.code for each in check_station(subject)}


@pytest.mark.parametrize(("seconds", "expected"), [(35, {"short-approach"}), (36, set())])
def test_an_approach_time_must_let_a_train_stop(seconds, expected):
    assert codes(station(PASSING_LOOP, approach_release_s=seconds, line_speed_kmh=60)) == expected


def test_a_signal_that_stands_foul_of_its_own_point(tmp_path):
    assert codes(edited(tmp_path, PASSING_LOOP, 'section = "2T",', 'section = "2T", foul = ["loop"],')) == {
        "foul-berth"
    }


def test_a_needs_with_no_effect_is_reported_and_spoils_no_proof(tmp_path):
    subject = edited(tmp_path, PASSING_LOOP, 'at = "west.b"', 'at = "west.b", needs = ["MW"]')
    assert codes(subject) == {"no-effect"}
    assert prove_station(subject).proved


def test_a_permissive_signal_on_a_two_way_line_is_reported_and_refuted(tmp_path):
    (tmp_path / "rules.toml").write_text(PERMISSIVE, "utf-8")
    subject = edited(tmp_path, TWO_WAY, "format = 1", 'format = 1\nrulebook = "rules.toml"')
    assert "opposed-permissive" in codes(subject) - codes(station(TWO_WAY))
    assert prove_station(subject, max_scans=6).results[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("seed", "code", "words"),
    [
        (621, "foul-of-itself", "route s1→t7 is foul here of t5, which its own train uses"),
        (915, "foul-of-itself", "route s4→t2 is foul here of t5, which its own train uses"),
        (305, "foul-of-itself", "route s2→t4 is foul here of p2, which is in its overlap"),
        (795, "shared-exemption", "the route locking of s4→t1 ends at p1, where that of s5→t1 goes on"),
        (10019, "open-ring", "without meeting a main signal"),
    ],
)
def test_a_layout_that_the_proof_cannot_settle_is_reported(seed, code, words):
    [cause] = [each.problem.cause for each in check_station(random_station(seed)) if each.problem.code == code]
    assert words in cause


def test_a_proof_that_fails_names_the_warning_that_explains_it(tmp_path):
    done = cli("prove", write_random_station(305, tmp_path))
    assert done.returncode == 1
    assert re.fullmatch(r"warning: .*random-305.toml:\d+: points.p1.foul: .* \[foul-of-itself\]\n", done.stderr)


def test_an_exemption_that_cannot_hold_is_reported():
    subject = station(ROOT / "tests/data/safety/exempt-siding.toml")
    [cause] = [each.problem.cause for each in check_station(subject) if each.problem.code == "no-effect"]
    assert "the routes from S keep their route locking" in cause


def test_a_main_route_that_needs_a_hand_point_reversed_is_reported_and_left_out_of_campaigns():
    subject = station(ROOT / "tests/data/trailed-hand-point.toml")
    [cause] = [each.problem.cause for each in check_station(subject) if each.problem.code == "trailed-hand-point"]
    assert cause.startswith("route Q→east trails it")
    result = run_campaign(subject, 2, 600)
    assert (result.failure, result.signals_passed > 0) == (None, True)
