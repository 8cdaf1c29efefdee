"""The general rules of present-day practice: what is derived, what is refused, and that the proof sees a fault."""

from dataclasses import replace

import pytest

from plc.basics.expr import FALSE, TRUE
from plc.basics.problems import InputError
from plc.commands.messages import Request
from plc.logic.blocks.signal import SIGNAL, signal_block
from plc.logic.program import Instance
from plc.proof import search
from plc.station import check_station, load_station
from plc.table.route import Flank
from simulators.campaign.commissioning import commission
from simulators.campaign.layouts import FIRST_PRESENT_DAY_SEED, random_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.proof.mutants import result_of, with_route, with_rungs, without_condition
from tests.plc.proof.test_trains import derived_with, without
from tests.support import ROOT, station

FOLDER = ROOT / "simulators/scenarios/mainline"
TERMINUS, JUNCTION, PARALLEL = (FOLDER / f"{name}.toml" for name in ("terminus", "junction", "parallel"))
each_station = pytest.mark.parametrize("path", [TERMINUS, JUNCTION, PARALLEL], ids=lambda path: path.stem)


@pytest.fixture
def edited(tmp_path):
    def load(path, *changes):
        text = path.read_text("utf-8")
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "station.toml").write_text(text, "utf-8")
        return load_station(tmp_path / "station.toml")

    return load


def warnings(subject):
    return {(each.problem.code, each.problem.place.rpartition(" ")[2]) for each in check_station(subject)}


def test_each_class_ends_and_proves_what_it_should():
    routes = station(TERMINUS).table.routes
    assert {r.id: (r.exit, r.presets, r.needed_clear) for r in routes.values() if r.signal == "Home"} == {
        "Home→platform": (None, ("Ground",), ("throat", "1T", "platform")),
        "Home→siding": (None, ("Ground",), ("throat", "1T", "siding")),
        "Home→platform/call-on": (None, ("Ground",), ("throat", "1T")),
        "Home→siding/call-on": (None, ("Ground",), ("throat", "1T")),
        "Home→throat/shunt": ("Ground", (), ()),
    }
    assert routes["Home→platform"].flank_points == {"D1": "normal"}
    assert routes["Home→siding"].points == {"1": "reverse", "D1": "reverse"}


def test_no_call_on_leads_to_a_signal_that_must_be_open_first(edited):
    def classes(keys):
        subject = edited(JUNCTION, 'at = "three.b"', f'at = "three.b", subsidiary = true{keys}')
        return [route.kind for route in subject.table.routes_from["C"]]

    assert (classes(""), classes(', needs = ["D"]')) == (["main", "call-on", "shunt"], ["main", "shunt"])


def test_a_class_can_be_forbidden(edited):
    subject = edited(TERMINUS, "[derailers]", '[[forbidden]]\nto = ["siding"]\nclasses = ["main"]\n[derailers]')
    assert [r.kind for r in subject.table.routes_from["Home"] if r.track == "siding"] == ["call-on"]


def test_the_standard_rulebook_still_ends_a_route_at_a_shunt_signal_and_check_says_so(edited):
    subject = edited(TERMINUS, '"mainline"', '"standard"', 'Distant = { type = "distant", at = "west.b" }', "")
    assert subject.table.routes["Home→throat"].exit == "Ground"
    assert ("cut-by-shunt", "signals.Ground") in warnings(subject)
    assert "cut-by-shunt" not in dict(warnings(station(TERMINUS)))


def test_a_shunt_signal_that_an_automatic_signal_leads_to_stops_every_train(edited):
    home = next(line for line in TERMINUS.read_text("utf-8").splitlines() if line.startswith("Home"))
    subject = edited(TERMINUS, home, 'Home = { type = "block", at = "approach.b" }')
    assert subject.table.routes["Home→throat"].exit == "Ground"
    assert ("cut-by-shunt", "signals.Ground") in warnings(subject)


def test_an_overlap_has_the_length_of_its_signal_and_its_own_flank(edited):
    def overlaps(subject):
        return {each.sections: each.flank for each in subject.table.routes["C→platform"].overlaps}

    assert overlaps(station(JUNCTION)) == {("1T", "main"): Flank((), ("Branch",), ("spur",)), ("1T", "spur"): Flank()}
    assert list(overlaps(edited(JUNCTION, "overlap_m = 150", "overlap_m = 300"))) == [
        ("1T", "main"),
        ("1T", "spur", "branch"),
    ]


def test_a_signal_may_be_allowed_onto_the_wrong_line(edited):
    assert station(JUNCTION).table.routes_from["Back"] == []
    subject = edited(JUNCTION, "subsidiary = true", "wrong_line = true")
    assert [route.track for route in subject.table.routes_from["Back"]] == ["one"]


@pytest.mark.parametrize(
    ("removed", "is_open"),
    [(["D1 = {", "Yard = {"], True), (["D1 = {"], False), (["Yard = {"], False)],
)
def test_check_warns_of_a_flank_that_nothing_protects(edited, removed, is_open):
    subject = edited(TERMINUS, *(text for each in removed for text in (each, f"# {each}")))
    assert (("open-flank", "tracks.siding") in warnings(subject)) == is_open


def test_check_warns_of_directions_that_meet(edited):
    subject = edited(JUNCTION, 'a = "one.b", direction = "a-b"', 'a = "one.b", direction = "b-a"')
    assert {("opposed-directions", "tracks.one"), ("opposed-directions", "tracks.three")} <= warnings(subject)
    assert "opposed-directions" not in dict(warnings(station(JUNCTION)))


def test_unproved_lamps_have_no_inputs_and_are_reported():
    subject = station(PARALLEL)
    assert {tag.split(".")[1] for tag in subject.program.inputs if tag.endswith(".lit")} == {"A", "S"}
    assert ("unproved-lamps", "signals.B.unproved_lamps") in warnings(subject)
    assert any(each.endswith("follow their outputs: B.") for each in prove_station(subject).assumptions)
    assert not any(tag.endswith(".lit") for tag in station(TERMINUS, unproved_lamps=True).program.inputs)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('D1 = { at = "siding.a" }', 'D1 = { at = "siding.b" }', "derailer-off-track"),
        ('D1 = { at = "siding.a" }', 'D1 = { at = "1.toe" }', "derailer-off-track"),
        ('D1 = { at = "siding.a" }', 'D1 = { at = "sidng.a" }', "unknown-end"),
        ('D1 = { at = "siding.a" }', 'throat = { at = "siding.a" }', "name-twice"),
        ('D1 = { at = "siding.a" }', 'D1 = { at = "siding.a" }\nD2 = { at = "siding.a" }', "derailer-twice"),
        (
            "[signals]",
            'D2 = { at = "approach.b" }\n[signals]\nOut = { type = "main", at = "throat.a" }',
            "derailer-at-signals",
        ),
        ('at = "throat.b" }', 'at = "throat.b", subsidiary = true }', "not-for-this-type"),
        ('at = "west.b" }', 'at = "west.b", subsidiary = true }', "not-for-this-type"),
        ("{ yard =", "{ red =", "lamp-twice"),
        ("{ yard =", "{ subsidiary =", "lamp-twice"),
        ("{ yard =", "{ cancel =", "lamp-twice"),
        ('to = ["siding"]', 'to = ["yard"]', "unknown-name"),
        ('section = "1T",', "hand = true, returns = true,", "hand-returns"),
    ],
)
def test_bad_keys_are_refused_with_their_place(edited, old, new, code):
    with pytest.raises(InputError) as raised:
        edited(TERMINUS, old, new)
    assert [each.code for each in raised.value.problems] == [code]


@pytest.mark.parametrize(
    "kind",
    [
        'worked = "distant"\naspects = { stop = ["r"], caution = ["y"], clear = ["g"] }',
        'aspects = { stop = ["r"], flashing = ["y"], clear = ["g"] }',
        'aspects = { stop = ["r"], caution = ["y"], "two yellows" = ["y", "t"], clear = ["g"] }',
        'aspects = { stop = ["r"], caution = ["y"], open = ["t"], clear = ["g"] }',
        'aspects = { stop = ["r"], clear = ["g"] }\npreset = true',
    ],
)
def test_a_signal_type_that_makes_no_sense_is_refused(edited, tmp_path, kind):
    (tmp_path / "rules.toml").write_text(f'format = 1\nname = "Own"\n[signal_types.main]\n{kind}\n')
    with pytest.raises(InputError, match=r"signal_types\.main"):
        edited(TERMINUS, '"mainline"', '"rules.toml"')


def test_five_aspects_step_up_one_signal_at_a_time(edited, tmp_path):
    rules = (ROOT / "plc/bundled/rulebooks/mainline.toml").read_text("utf-8")
    (tmp_path / "rules.toml").write_text(
        rules.replace('clear = ["green"] }\noverlap', 'early = ["blue"], clear = ["green"] }\noverlap')
    )
    subject = edited(JUNCTION, '"mainline"', '"rules.toml"')
    bench = VirtualBench(subject)
    bench.plc.press("route.C→platform.request")
    bench.wait(2000)
    assert [bench.view("signal", name)["shows"] for name in "ABCD"] == ["early", "preliminary", "caution", "stop"]
    assert [bench.view("signal", name)["aspect"] for name in "ABCD"] == ["caution", "caution", "caution", "stop"]
    assert prove_station(subject).proved


def test_a_larger_signal_block_keeps_every_row_of_the_plain_one():
    assert set(SIGNAL.transitions) < set(signal_block(("preliminary",), True).transitions)


@each_station
def test_it_is_proved_and_passes_its_generated_tests_and_a_campaign(path):
    report = prove_station(station(path))
    assert report.proved, report.text()
    assert commission(station(path)).failures == {}
    assert not run_campaign(station(path), 1, 200).failure


@pytest.mark.exhaustive
@each_station
def test_its_export_equals_the_engine(path):
    shake(twins := Twins(station(path)), 300, seed=3)
    assert len(twins.rows_taken) > 25


@pytest.mark.exhaustive
@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/data/present-day/*.toml")), ids=lambda path: path.stem)
def test_stations_that_combine_the_rules_are_proved(path):
    report = prove_station(station(path))
    assert report.proved, report.text()


def rewired(path, name, **inputs):
    def change(rung):
        is_it = isinstance(rung, Instance) and rung.name.startswith(name)
        return replace(rung, inputs=rung.inputs | inputs) if is_it else rung

    return with_rungs(change, station(path))


def without_overlap_flank(route):
    return {"overlaps": tuple(replace(each, flank=Flank()) for each in route.overlaps)}


MUTANTS = {
    "a distant that always clears": (lambda: rewired(TERMINUS, "signal.Distant", may_clear=TRUE), "aspects"),
    "green before one yellow": (lambda: without_condition("too low an aspect", station(JUNCTION)), "aspects"),
    "an unproved indication": (lambda: without_condition("has not lit its", station(TERMINUS)), "aspects"),
    "a red shunt signal in the route": (
        lambda: without_condition("in the route from", station(TERMINUS)),
        "dependencies",
    ),
    "a call-on over occupied points": (
        lambda: with_route("Home→platform/call-on", lambda route: {"throat": ()}, station(TERMINUS)),
        "signal-sections",
    ),
    "no flank space": (lambda: without_condition("section neck is occupied", station(PARALLEL)), "signal-flanks"),
    "a flank that is let go": (lambda: rewired(PARALLEL, "flank.", keep=FALSE), "train-locking"),
    "an overlap with no flank": (
        lambda: with_route("C→platform", without_overlap_flank, station(JUNCTION)),
        "overlaps",
    ),
    "an overlap that swings onto a train": (
        lambda: without_condition("section spur is occupied", station(JUNCTION)),
        "overlaps",
    ),
    "no approach locking at the distant": (
        lambda: rewired(TERMINUS, "route.Home", approached=FALSE),
        "approach-locking",
    ),
}


@pytest.mark.parametrize("name", MUTANTS)
def test_wrong_logic_is_refuted(name, monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    mutant, expected = MUTANTS[name]
    assert result_of(expected, mutant(), 7).verdict == "refuted"


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("route", "kind", "item", "expected"),
    [("Home→platform", "sections", "platform", "no-collision"), ("Yard→west", "points", "D1", "no-derailment")],
)
def test_the_trains_find_a_gap_beyond_a_shunt_signal_and_at_a_derailer(route, kind, item, expected):
    mutant = derived_with(station(TERMINUS), lambda each: without(each, kind, item) if each.id == route else {})
    assert {each.name: each.verdict for each in prove_station(mutant, max_scans=12).results}[expected] == "refuted"


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(FIRST_PRESENT_DAY_SEED, FIRST_PRESENT_DAY_SEED + 8))
def test_random_layouts_are_proved_and_then_have_no_accident(seed):
    report = prove_station(subject := random_station(seed))
    assert report.proved, report.text()
    assert not run_campaign(subject, seed, 200, trains_leave=True).failure


@pytest.mark.parametrize(("speed_kmh", "swings"), [(60, True), (160, False)])
def test_an_overlap_does_not_swing_before_a_train_on_a_fast_track(edited, speed_kmh, swings):
    fir = ROOT / "tests/data/present-day/fir.toml"
    subject = edited(
        fir, "length_m = 600,", f"length_m = 200, speed_kmh = {speed_kmh},", 'lane = { over = ["road"] }', ""
    )
    bench = VirtualBench(subject)
    assert bench.command(Request(("route", "H", "berth"))).accepted
    bench.wait(5000)
    bench.act(["occupy", "w0"])
    bench.wait(100)
    assert bench.command(Request(("route", "S", "ex"))).accepted == swings
