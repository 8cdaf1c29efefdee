import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from plc.layout.finding import find_station
from plc.station.json_schema import station_schema
from plc.station.load import bundled_stations
from tests.support import PASSING_LOOP

VALIDATOR = Draft202012Validator(json.loads(station_schema()))


def test_it_is_a_valid_schema():
    Draft202012Validator.check_schema(VALIDATOR.schema)


@pytest.mark.parametrize("name", [PASSING_LOOP, *bundled_stations()])
def test_good_stations_pass(name):
    VALIDATOR.validate(tomllib.loads(find_station(name).read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("overlap_m", "overlap"),
        ("= 900", "= -1"),
        ("format = 1", ""),
        ("loop = {", '"lo.op" = {'),
        (', at = "west.b"', ""),
    ],
)
def test_an_editor_would_mark_a_fault(old, new):
    assert not VALIDATOR.is_valid(tomllib.loads(PASSING_LOOP.read_text(encoding="utf-8").replace(old, new)))
