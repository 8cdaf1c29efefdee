"""The random layouts use all that a station file can say, and the soak finds what is wrong with one."""

from functools import cache

import pytest

from benchmarks.soak import layouts as soak
from plc.layout import schema
from plc.table.lines import single_lines
from plc.table.traps import find_traps
from simulators.campaign.layouts import FIRST_PRESENT_DAY_SEED, random_station, random_station_text
from simulators.campaign.random_run import run_campaign

SEEDS_IN_CI = (2, 3, 4, 7, 114, 550)
LEFT_OUT = {"wiring", "devices", "table", "timetable", "xy", "b", "b1", "b2"}
"""Other files, the drawing, and joints that may be written from their other side."""


@cache
def sample():
    return [random_station(seed) for seed in range(150)]


@cache
def present_day():
    return [random_station(FIRST_PRESENT_DAY_SEED + number) for number in range(150)]


def specs(file):
    tables = (file.tracks, file.points, file.crossings, file.bridges, file.signals)
    return [file, *(spec for table in tables for spec in table.values()), *file.forbidden, *file.without_route_locking]


@pytest.mark.parametrize(
    "model",
    ["StationFile", "TrackSpec", "PointSpec", "CrossingSpec", "BridgeSpec", "SignalSpec", "Forbidden", "Exemption"],
)
def test_every_key_appears(model):
    kind = getattr(schema, model)
    given = [spec for each in (*sample(), *present_day()) for spec in specs(each.layout.file) if isinstance(spec, kind)]
    assert set(kind.model_fields) - LEFT_OUT - {key for spec in given for key in spec.model_fields_set} == set()


@pytest.mark.parametrize("stations", [sample, present_day])
def test_every_signal_type_stands_somewhere(stations):
    used = {spec.type for each in stations() for spec in each.layout.file.signals.values()}
    assert used == set(stations()[0].layout.rulebook.signal_types)


def automatic_steps(station):
    return {
        step for route in station.table.routes.values() if station.table.is_automatic(route) for step in route.steps
    }


@pytest.mark.parametrize(
    "has",
    [
        lambda s: any(step.reversed() in automatic_steps(s) for step in automatic_steps(s)),
        lambda s: any(step.reversed() not in automatic_steps(s) for step in automatic_steps(s)),
        lambda s: any(
            not s.layout.signals[r.signal].type.proves_clear and r.steps[-1].reversed() in automatic_steps(s)
            for r in s.table.routes.values()
        ),
        lambda s: any(route.overlaps for route in s.table.routes.values()),
        lambda s: any(route.foul for route in s.table.routes.values()),
        lambda s: any(not each.route_locked for route in s.table.routes.values() for each in route.passages),
        lambda s: single_lines(s.table),
        lambda s: find_traps(s.table),
    ],
    ids=["two-way block", "one-way block", "shunt out", "overlap", "foul", "no route locking", "single line", "trap"],
)
def test_the_keys_take_effect_in_some_layouts_and_not_in_all(has):
    assert 0 < sum(bool(has(each)) for each in sample()) < len(sample())


def test_a_seed_always_gives_the_same_small_layout():
    assert random_station_text(7) == random_station_text(7) != random_station_text(8)
    assert sorted(len(each.layout.elements) for each in sample())[len(sample()) * 3 // 4] < 20


def test_a_few_layouts_are_proved_and_then_run_safely(capsys):
    assert soak.soak(SEEDS_IN_CI, 1) == []
    assert f"{len(SEEDS_IN_CI)} proved" in capsys.readouterr().out


def test_the_soak_reports_an_accident_on_a_proved_layout_and_keeps_its_scenario(monkeypatch, tmp_path):
    proved = soak.prove_station(random_station(seed := SEEDS_IN_CI[0]))
    monkeypatch.setattr(soak, "prove_station", lambda *arguments, **options: proved)
    monkeypatch.setattr("simulators.field.driver._read", lambda *arguments: "clear")
    (fault,) = soak.soak([seed], 1, tmp_path)
    assert fault.startswith(f"layout {seed}: proved, and then: passed-at-stop")
    assert f"station random-{seed}.toml" in (tmp_path / f"random-{seed}-campaign.scenario").read_text("utf-8")
    assert (tmp_path / f"random-{seed}.toml").exists()


def test_a_lone_train_gets_its_release_although_the_signal_of_a_removed_one_is_still_open():
    assert run_campaign(random_station(201), 202, 400, trains_leave=True).failure is None
