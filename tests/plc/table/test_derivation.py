"""The control table that follows from a layout."""

import pytest

from plc.basics.problems import InputError
from plc.logic import terms
from plc.station import check_station, load_station
from plc.table import derive, flanks
from plc.table.overlaps import overlaps_beyond, with_overlaps
from simulators.campaign.layouts import random_station
from simulators.virtual import VirtualBench
from tests.support import PASSING_LOOP, station


def load(tmp_path, text):
    path = tmp_path / "station.toml"
    path.write_text(f'format = 1\nname = "test"\n{text}', encoding="utf-8")
    return load_station(path)


def test_passing_loop_has_its_eight_routes():
    table = station(PASSING_LOOP).table
    assert list(table.routes) == ["W→main", "W→loop", "E→main", "E→loop", "ME→east", "LE→east", "MW→west", "LW→west"]
    route = table.routes["W→loop"]
    assert (route.points, route.sections, route.exit) == ({"1": "reverse"}, ("1T", "loop"), "LE")
    assert route.flank_signals == ("MW",)
    assert table.conflicts(route) == ["W→main", "E→loop", "MW→west", "LW→west"]


def test_overlap_adds_conflicts_but_not_with_the_onward_route():
    table = station(PASSING_LOOP, overlap_m=50).table
    (overlap,) = table.routes["W→loop"].overlaps
    assert (overlap.sections, overlap.points) == (("2T", "east"), {"2": "reverse"})
    assert {"E→main", "ME→east", "LE→east"} & set(table.conflicts(table.routes["W→loop"])) == {"E→main", "ME→east"}


def test_a_ring_with_no_signal_ends_the_search(tmp_path):
    #   in >S --1-- ring --2-- out        and 2's other leg runs back to 1
    table = load(
        tmp_path,
        """[tracks]
        in = { a = "boundary" }
        ring = {}
        back = {}
        out = { b = "buffer" }
        [points]
        1 = { toe = "ring.a", normal = "back.b", reverse = "in.b" }
        2 = { toe = "ring.b", normal = "back.a", reverse = "out.a" }
        [signals]
        S = { type = "main", at = "in.b" }""",
    ).table
    assert list(table.routes) == ["S→out"]


def test_forty_diamonds_in_a_row_give_only_the_most_direct_variants(tmp_path):
    toes = ["in.b", *(f"t{n}.toe" for n in range(39))]
    points = [
        f'f{n} = {{ toe = "{toe}" }}\nt{n} = {{ normal = "f{n}.normal", reverse = "f{n}.reverse" }}'
        for n, toe in enumerate(toes)
    ]
    text = '[tracks]\nin = { a = "boundary" }\nout = { a = "t39.toe", b = "buffer" }\n[points]\n' + "\n".join(points)
    routes = load(tmp_path, text + '\n[signals]\nS = { type = "main", at = "in.b" }').table.routes
    turns = {name: route.cost[0] for name, route in routes.items()}
    assert turns == {"S→out": 0, "S→out/2": 2, "S→out/3": 2, "S→out/4": 2}


def test_an_automatic_signal_before_points_is_an_error(tmp_path):
    text = PASSING_LOOP.read_text().replace('W  = { type = "main", at = "west', 'W  = { type = "block", at = "west')
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"signals\.W: it is automatic, but its route runs over 1"):
        _ = load_station(tmp_path / "s.toml").table


@pytest.mark.parametrize("seed", range(12))
def test_the_logic_refuses_exactly_the_conflicts_of_the_table(seed):
    """The logic has no list of conflicts, so the two are worked out apart."""
    random = random_station(seed)
    table, engine = random.table, VirtualBench(random).plc.engine
    controlled = [route for route in table.routes.values() if not table.is_automatic(route)]
    # Overlaps that depend on how points lie, and single lines, refuse more than the table lists.
    lines = [name for name in random.program.instances if name.startswith("line.")]
    exact = not (random.layout.settings.overlap_m or lines)
    for route in controlled:
        idle = engine.checkpoint()
        granted, _ = engine.scan(engine.now_ms, [terms.request_name(route)])
        assert engine.state(f"route.{route.id}") == "set"
        conflicts = table.conflicts(route)
        for other in (each for each in controlled if each is not route):
            before = engine.checkpoint()
            changes, _ = engine.scan(engine.now_ms, [terms.request_name(other)])
            refused = engine.state(f"route.{other.id}") == "free"
            engine.undo(before, changes)
            assert refused if other.id in conflicts else not (exact and refused), (route.id, other.id)
            assert (other.id in conflicts) == (route.id in table.conflicts(other))
        engine.undo(idle, granted)


def test_conflicting_routes_asked_for_in_one_scan_are_not_both_granted():
    # rules: G1
    plc = VirtualBench(station(PASSING_LOOP)).plc
    plc.engine.scan(plc.now_ms, ["route.W→main.request", "route.E→main.request", "route.LE→east.request"])
    assert [plc.engine.state(f"route.{name}") for name in ("W→main", "E→main", "LE→east")] == ["free"] * 3
    plc.engine.scan(plc.now_ms, ["route.W→main.request", "route.E→loop.request"])
    assert [plc.engine.state(f"route.{name}") for name in ("W→main", "E→loop")] == ["set"] * 2


@pytest.mark.parametrize("seed", [3, 10_027, 10_077, 10_179, 10_199])
def test_flanks_that_are_taken_from_an_earlier_search_equal_those_of_a_new_one(monkeypatch, seed):
    def derived():
        chosen = random_station(seed)
        return repr(chosen.table.routes), [finding.problem.cause for finding in check_station(chosen)]

    remembering = derived()
    monkeypatch.setattr(flanks, "_RESULTS_KEPT", 0)
    assert derived() == remembering


@pytest.mark.parametrize("seed", [10_027, 10_077, 10_179, 10_199])
def test_every_route_that_a_contested_point_concerns_is_derived_again(seed):
    layout = random_station(seed).layout
    kept = derive._kept_paths(layout, over_hand_points=True)

    def routes(contested):
        for route in (derive._route(layout, each, contested, {}) for each in kept):
            beyond = route.exit and route.type.overlap and overlaps_beyond(layout, layout.signals[route.exit])
            yield with_overlaps(layout, route, beyond, contested) if beyond else route

    first = list(routes(()))
    again = list(routes(derive._wanted_both_ways(first)))
    assert repr(list(derive.derive_table(layout).routes.values())) == repr(again) != repr(first)


def test_no_call_on_leads_round_a_loop_to_its_own_signal():
    assert {r.kind for r in random_station(10201).table.routes_from["s3"] if r.exit == "s3"} == {"main"}
