"""A program written against the release keeps working."""

import pytest

from tests.release import product_facts, record, station_facts
from tests.release.running import CONSOLES, STATIONS
from tests.support import by_size


@pytest.mark.parametrize("part", product_facts.READERS)
def test_the_product_keeps_its_interface(part):
    assert record.broken(record.read(part), product_facts.READERS[part]()) == []


@pytest.mark.parametrize("part", station_facts.READERS)
@pytest.mark.parametrize("station", by_size(STATIONS))
def test_a_station_keeps_its_interface(station, part):
    assert record.broken(record.read(f"{station}/{part}"), station_facts.READERS[part](station)) == []


@pytest.mark.parametrize("station", CONSOLES)
def test_a_route_that_has_been_made_safe_moves_no_address(station):
    recorded, today = record.read(f"{station}-located"), station_facts.located(station)
    for area, facts in recorded.items():
        # That route ended at a hand point, and is now two. Its addresses must stay unused.
        gone = {fact for fact in facts if "route_E_to_east_" in fact and station.endswith("divided-route")}
        assert facts - today[area] == gone
        assert {fact.split()[0] for fact in gone}.isdisjoint(fact.split()[0] for fact in today[area])


@pytest.mark.parametrize(
    ("today", "broken"),
    [
        ({"run": {"takes --sim", "takes --new", "requires station"}, "new": {"requires x"}}, []),
        ({"run": {"takes --sim"}}, []),
        ({}, ["run is gone"]),
        ({"run": {"takes --simulate", "requires station"}}, ["run has lost: takes --sim"]),
        ({"run": {"takes --sim", "requires station", "requires --new"}}, ["run now requires --new"]),
    ],
)
def test_additions_pass_but_losses_and_new_requirements_do_not(today, broken):
    assert record.broken({"run": {"takes --sim", "requires station"}}, today) == broken
