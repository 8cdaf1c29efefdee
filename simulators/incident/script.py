"""Writes a story as a scenario, and tries it.

Points and lamps are left to the simulated field wherever it does as the real one did. The rest are forced.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, zip_longest
from pathlib import Path

from plc.basics.syntax import WordError, format_duration
from plc.engine.scan import NEVER
from plc.layout.finding import bundled_name
from plc.runtime.journal_listing import wall_time
from plc.station import Station
from simulators.field.equipment import POINT_TRAVEL_MS
from simulators.incident.story import TOLERANCE_MS, Cue, Story, Trace, Tracer, inputs_of
from simulators.scenario.file import join_words
from simulators.scenario.finding import StepFailed
from simulators.scenario.steps import parse_step
from simulators.virtual import CYCLE_MS, VirtualBench

_TRIALS = 12


def write_scenario(story: Story, folder: Path) -> tuple[str, str]:
    """The scenario, for a file in that folder, and the first step at which it departs from the journal, if any."""
    station = story.station
    forced: set[str] = set()
    for trial in range(_TRIALS + 1):
        cues = [*_prelude(story, station, forced), *_paced(story, _body(story, forced))]
        departures, failure = _try(story, station, cues)
        if not (unforced := {tag: at_ms for tag, at_ms in departures.items() if tag not in forced}):
            break
        # Later departures may only follow from the first.
        horizon_ms = min(unforced.values()) + CYCLE_MS if trial < _TRIALS - 1 else NEVER
        forced |= {tag for tag, at_ms in unforced.items() if at_ms <= horizon_ms or not _answers_an_output(tag)}
    lines = [
        f"# From a journal, beginning at {wall_time(story.first.wall_ms)}. It expects what the signals then showed.",
        join_words(["station", *_station_words(story, folder)]),
        "",
        *(join_words(cue.words) + (f"  # {cue.remark}" if cue.remark else "") for cue in cues),
    ]
    return "\n".join(lines) + "\n", failure


def _station_words(story: Story, folder: Path) -> Iterator[str]:
    path = story.station.layout.path
    yield bundled_name(path) or os.path.relpath(path.resolve(), folder.resolve())
    for name, value in story.settings.items():
        yield f"{name}={str(value).lower() if isinstance(value, bool) else value}"


def _answers_an_output(tag: str) -> bool:
    return tag.endswith((".lit", ".is_normal", ".is_reverse"))


def _input_step(tag: str, value: bool) -> tuple[str, ...]:
    kind, name, *part = tag.split(".")
    if (kind, part) == ("section", ["clear"]):
        return "vacate" if value else "occupy", name
    return "force", tag, "on" if value else "off"


def _is_scripted(tag: str, forced: Collection[str]) -> bool:
    return tag in forced or _input_step(tag, True)[0] != "force"


def _prelude(story: Story, station: Station, forced: Collection[str]) -> Iterator[Cue]:
    if lying_reverse := [name for name in station.layout.points if story.at_first[f"point.{name}.is_reverse"]]:
        yield from (Cue(-1, ("throw", name, "reverse")) for name in lying_reverse)
        yield Cue(-1, ("wait", format_duration(POINT_TRAVEL_MS + 1000)))
    steps = [_input_step(tag, value) for tag, value in story.at_first.items() if _is_scripted(tag, forced)]
    if steps := [step for step in steps if step[0] != "vacate"]:
        yield from (Cue(-1, step) for step in steps)
        yield Cue(-1, ("wait", "3s"))


def _body(story: Story, forced: Collection[str]) -> list[Cue]:
    scripted = {tag: trace for tag, trace in story.traces.items() if _is_scripted(tag, forced)}
    cues = [Cue(at_ms, _input_step(tag, value)) for tag, trace in scripted.items() for at_ms, value in trace]
    cues += story.cues
    restarts = [(cue.time_ms, "") for cue in story.cues if cue.words == ("restart",)]
    for name, aspects in story.aspects.items():
        for (at_ms, aspect), (next_ms, _) in pairwise([*sorted(aspects + restarts, key=lambda a: a[0]), (NEVER, "")]):
            if aspect and next_ms - at_ms > 2 * TOLERANCE_MS:
                cues.append(Cue(at_ms + TOLERANCE_MS, ("expect", "signal", name, aspect)))
    return sorted(cues, key=lambda cue: cue.time_ms)


def _paced(story: Story, cues: list[Cue]) -> Iterator[Cue]:
    """Every step that acts takes one scan itself."""
    now_ms = story.first.time_ms
    for cue in cues:
        takes_ms = 0 if cue.words[0] == "expect" else CYCLE_MS
        if (pause_ms := (cue.time_ms - takes_ms - now_ms) // CYCLE_MS * CYCLE_MS) > 0:
            yield Cue(now_ms, ("wait", format_duration(pause_ms)))
            now_ms += pause_ms
        now_ms += takes_ms
        yield cue


def _try(story: Story, station: Station, cues: list[Cue]) -> tuple[dict[str, int], str]:
    """When each input first departs from the story, and the first step that fails."""
    bench, failure = VirtualBench(station), ""
    for cue in (each for each in cues if each.time_ms < 0):
        with suppress(StepFailed):
            parse_step(cue.words, station.layout)(bench)
    offset_ms, at_first, tracer = story.first.time_ms - bench.now_ms, inputs_of(bench.plc), Tracer(station)
    departures = {tag: story.first.time_ms for tag, value in story.at_first.items() if at_first[tag] != value}
    traces: dict[str, Trace] = defaultdict(list)
    bench.observers.append(
        lambda at_ms, inputs, *_: tracer.note(traces, at_first, at_ms + offset_ms, inputs, bench.plc)
    )
    for cue in (each for each in cues if each.time_ms >= 0):
        try:
            parse_step(cue.words, station.layout)(bench)
        except (StepFailed, WordError) as error:
            failure = failure or f"{join_words(cue.words)}: {error}"
    bench.wait(max(0, story.last_ms - offset_ms - bench.now_ms) + TOLERANCE_MS)
    returns_ms = [cue.time_ms for cue in story.cues if cue.words[0] in ("restart", "repair")]
    for tag in story.at_first:
        real, ours = (_change_times(each[tag], returns_ms) for each in (story.traces, traces))
        for real_ms, ours_ms in zip_longest(real, ours, fillvalue=NEVER):
            if abs(real_ms - ours_ms) > TOLERANCE_MS and min(real_ms, ours_ms + TOLERANCE_MS) <= story.last_ms:
                departures.setdefault(tag, min(real_ms, ours_ms))
    return departures, failure


def _change_times(trace: Trace, returns_ms: Sequence[int]) -> list[int]:
    """As a device or the PLC comes back, a lamp may or may not be seen dark for a moment. That is left out."""
    times_ms: list[int] = []
    for at_ms, _ in trace:
        if times_ms and any(
            times_ms[-1] - back_ms + CYCLE_MS >= 0 and at_ms - back_ms < TOLERANCE_MS for back_ms in returns_ms
        ):
            times_ms.pop()
        else:
            times_ms.append(at_ms)
    return times_ms
