"""The options and times that a rulebook sets and a station may override."""

import re
from collections.abc import Iterable, Mapping

from pydantic import Field, ValidationError

from plc.files.toml import mend_of
from plc.layout.parts.discs import DiscSettings
from plc.layout.parts.line import LineSettings
from plc.layout.parts.yard import YardSettings
from plc.layout.values import Metres, Milliseconds, Seconds, Speed
from plc.problems import InputError, Problem, suggest


class Settings(YardSettings, LineSettings, DiscSettings):
    overlap_m: Metres = Field(0, description="Length locked beyond the exit signal.")
    overlap_release_s: Seconds = Field(60, description="How long a train stands before its overlap frees.")
    flank_protection: bool = Field(True, description="Hold the points and signals that guard each flank.")
    direction_locking: bool = Field(True, description="Lock single lines in one direction.")
    approach_release_s: Seconds = Field(120, description="Hold on a route cancelled before a train.")
    emergency_release_s: Seconds = Field(120, description="Delay of an emergency release.")
    clear_delay_s: Seconds = Field(2, description="A section counts as clear only after this long.")
    point_timeout_s: Seconds = Field(8, description="A motor is cut if its point is not detected by then.")
    lamp_proving_ms: Milliseconds = Field(500, description="Time for a lamp or arm to follow its output.")
    stale_ms: Milliseconds = Field(200, description="An input older than this has its restrictive value.")
    cranks: bool = Field(False, description="Point motors take a hand crank, and report it.")
    max_variants: int = Field(4, ge=1, le=32, description="Routes kept from one signal to one track.")
    line_speed_kmh: Speed = Field(60, description="Simulated speed where a track names none.")
    shunt_speed_kmh: Speed = Field(20, description="Simulated speed of a move that runs on sight.")


def parse_settings(words: Iterable[str], place: str) -> tuple[tuple[str, object], ...]:
    """Overrides of a station's settings, each written `name=value`."""
    settings: list[tuple[str, object]] = []
    for word in words:
        name, equals, text = word.partition("=")
        if not equals:
            mend = "Write name=value, and quote a path that has spaces."
            raise InputError(Problem("bad-setting", place, f"'{word}' is not a setting", mend))
        number = re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]+)?", text)
        value = (float(text) if number[1] else int(text)) if number else {"true": True, "false": False}.get(text, text)
        settings.append((name, value))
    check_settings(dict(settings), place)
    return tuple(settings)


def check_settings(overrides: Mapping[str, object], place: str) -> None:
    """Before they are merged with a station's own, or its file would get the blame."""
    if not overrides:
        return
    try:
        Settings.model_validate(overrides)
    except ValidationError as failure:
        problems = []
        for error in failure.errors():
            name = ".".join(map(str, error["loc"]))[:100]
            if error["type"] == "extra_forbidden":
                mend = suggest(name, Settings.model_fields)
                problems.append(Problem("unknown-key", place, f"there is no setting '{name}'", mend))
            else:
                cause = f"{error['input']!r:.60} does not fit {name or 'the settings'}"
                problems.append(Problem("bad-value", place, cause, mend_of(error["msg"])))
        raise InputError(*problems) from None
