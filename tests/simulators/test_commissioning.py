"""Each generated test passes on sound logic, and is the one that fails on logic that lacks its condition."""

from dataclasses import replace

import pytest

from plc.basics.expr import FALSE, TRUE, In, all_of
from plc.logic.program import Instance
from simulators.campaign.commissioning import commission
from simulators.campaign.layouts import random_station
from tests.plc.proof.mutants import with_route, with_rungs, without_condition
from tests.support import ROOT, station


def lacking(text):
    return lambda original: without_condition(text, original)


def rewired(prefix, **inputs):
    def change(rung):
        is_it = isinstance(rung, Instance) and rung.name.startswith(prefix)
        return replace(rung, inputs=rung.inputs | inputs) if is_it else rung

    return lambda original: with_rungs(change, original)


def forced(coil, value):
    return lambda original: with_rungs(lambda r: replace(r, expr=value) if r.name.endswith(coil) else r, original)


def blind_to(coil, *words):
    """The coil loses each term that reads a variable with one of these words in its name."""

    def change(rung):
        if not rung.name.endswith(coil) or isinstance(rung, Instance):
            return rung
        return replace(rung, expr=all_of(t for t in rung.expr.terms if not any(word in repr(t) for word in words)))

    return lambda original: with_rungs(change, original)


def ignoring_the_lights(original):
    def change(rung):
        return replace(rung, inputs={"run": TRUE}) if rung.name.endswith(".warned") else rung

    return with_rungs(change, blind_to(".closed", ".lit")(original))


def trusting_a_reset(original):
    def change(rung):
        section = rung.name.removeprefix("section.").removesuffix(".valid")
        if rung.name != f"section.{section}.valid" or isinstance(rung, Instance):
            return rung
        return replace(rung, expr=rung.expr | In(f"axle_counter.{section}", ("unswept",)))

    return with_rungs(change, original)


def with_choices(route_id, change):
    def passages(route):
        return {"passages": tuple(replace(each, choices=tuple(map(change, each.choices))) for each in route.passages)}

    return lambda original: with_route(route_id, passages, original)


def passed_on_without(**emptied):
    return with_choices("A→north_east", lambda c: c._replace(passed_on=replace(c.passed_on, **emptied)))


JUNCTION, TERMINUS, PARALLEL = "mainline/junction", "mainline/terminus", "mainline/parallel"
ROUTED, AUTOMATIC = "level-crossings/by-routes", "level-crossings/automatic"
COUNTED, FRAME, CLAMPED = "axle-counters/station", "ground-frames/station", "clamps/station"
LINKED, AIDED = "next-box/one-way", "working-aids/station"
MUTANTS = {
    "green before one yellow": (JUNCTION, lacking("too low an aspect"), "aspect sequences"),
    "yellow is skipped": (JUNCTION, lacking("ahead is at stop"), "aspect sequences"),
    "a distant never clears": (TERMINUS, rewired("signal.Distant", may_clear=FALSE), "distants proved"),
    "an indication is not proved": (TERMINUS, lacking("has not lit its indication"), "indications proved"),
    "a wrong indication is let be": (TERMINUS, lacking("has indication"), "indications proved"),
    "an overlap never swings": (JUNCTION, forced(".gives_way", FALSE), "overlaps swung"),
    "it swings before a train": (JUNCTION, blind_to(".gives_way", "section.platform"), "swings refused"),
    "shared points are not held": (
        PARALLEL,
        with_choices("A→north_east", lambda c: c._replace(direct=replace(c.direct, points=()))),
        "shared flanks proved",
    ),
    "no space is passed on": (PARALLEL, passed_on_without(space=()), "flanks passed on"),
    "no signal is passed on": (PARALLEL, passed_on_without(signals=()), "flanks passed on"),
    "a derailer stays off": (TERMINUS, rewired("return.", reversed=FALSE), "derailers and traps returned"),
    "no crossing is awaited": (ROUTED, lacking("level crossing"), "level crossings closed"),
    "no barrier is proved": (ROUTED, blind_to(".closed", ".is_down"), "level crossing faults"),
    "no road lights are proved": (ROUTED, ignoring_the_lights, "level crossing faults"),
    "a crossing's faults are let be": (AUTOMATIC, lacking("has lost its mains supply"), "level crossing faults"),
    "a disturbance is not kept": (COUNTED, rewired("axle_counter.", fault=FALSE), "axle counters disturbed"),
    "no sweep is needed": (COUNTED, trusting_a_reset, "axle counters swept"),
    "no contact is proved": (FRAME, lacking("is not proved locked"), "ground frame contacts"),
    "a release under a route": (FRAME, rewired("ground_frame.", free=TRUE), "ground frame contacts"),
    "a route over a release": (FRAME, lacking("is released to local staff"), "ground frames released"),
    "a route against a clamp": (CLAMPED, lacking("is clamped"), "routes clamped"),
    "a cut link is let be": (LINKED, lacking("no longer hears"), "consents withdrawn"),
    "no consent is needed": (LINKED, lacking("has no consent"), "consents given back"),
    "a slot bars nothing": (LINKED, lacking("is given to the next box"), "slots given"),
    "auto-working never drops": (AIDED, rewired("aid.", sound=TRUE), "auto-working dropped"),
    "auto-working never repeats": (AIDED, forced(".ready", FALSE), "auto-working repeated"),
}


def sample(name):
    return station(ROOT / f"simulators/scenarios/{name}.toml")


@pytest.mark.parametrize("name", dict.fromkeys(name for name, _, _ in MUTANTS.values()))
def test_sound_logic_passes(name):
    report = commission(sample(name))
    assert report.failures == {}
    assert {counted for each, _, counted in MUTANTS.values() if each == name} <= report.checks.keys()


@pytest.mark.parametrize("fault", MUTANTS)
def test_logic_that_lacks_a_condition_fails_the_test_of_it(fault):
    name, mutate, counted = MUTANTS[fault]
    mutant = mutate(sample(name))
    failures = (failure for route in mutant.table.routes for failure in commission(mutant, [route]).failures.values())
    assert any(f"# {counted}\n" in failure for failure in failures)


def test_no_onward_route_is_asked_for_against_an_overlap_that_cannot_swing():
    subject = random_station(48)
    assert subject.table.routes["s3→t2"].turns_from(subject.table.routes["s7→t3"].overlaps[0])
    assert commission(subject, ["s7→t3"]).failures == {}
