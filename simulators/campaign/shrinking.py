"""Cuts a failing list of steps down to those that matter."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import groupby
from typing import TypeVar

from plc.basics.syntax import format_duration, parse_duration
from simulators.campaign.practice import Words
from simulators.campaign.run import ONE_CYCLE

BUDGET_STEPS = 30_000
"""How many steps each stage may replay."""
Fails = Callable[[list[Words]], bool]
Part = TypeVar("Part")


def shrink(steps: list[Words], fails: Fails) -> list[Words]:
    """Keep the shortest end that fails; drop whole trains, signals and points; then drop single steps."""
    verdict = cache(lambda candidate: fails(list(candidate)))

    def still_fails(candidate: list[Words]) -> bool:
        """Dropping different steps often leaves the same list, which need not be replayed."""
        return verdict(tuple(candidate))

    ends = (steps[-size:] for size in (25, 50, 100, 200, 400, 800) if size < len(steps))
    steps = next(filter(still_fails, ends), steps)

    def concerning(subjects: list[str]) -> list[Words]:
        """A dropped step leaves its cycle, so that the trains that matter still meet at the same moment."""
        return waits_joined(each if each[0] == "wait" or _subject(each) in subjects else ONE_CYCLE for each in steps)

    # Refusals go first: once their obstacles were dropped they would be granted, and change the story.
    subjects = list(dict.fromkeys(_subject(each) for each in steps if each[0] not in ("wait", "refuse")))
    if still_fails(concerning(subjects)):
        steps = _fewest(subjects, concerning, still_fails)
    return _fewest(steps, waits_joined, still_fails)


def _subject(words: Words) -> str:
    return "" if words[0] == "refuse" else words[:2][-1]


def waits_joined(steps: Iterable[Words]) -> list[Words]:
    joined: list[Words] = []
    for is_wait, run in groupby(steps, lambda words: words[0] == "wait"):
        some = list(run)
        joined += [("wait", format_duration(sum(parse_duration(words[1]) for words in some)))] if is_wait else some
    return joined


def _fewest(parts: list[Part], steps_of: Callable[[list[Part]], list[Words]], still_fails: Fails) -> list[Words]:
    """Drop ever smaller runs of parts for as long as the failure stays."""
    size, budget = max(len(parts) // 2, 1), BUDGET_STEPS
    while budget > 0:
        before, start = len(parts), 0
        while start < len(parts) and budget > 0:
            budget -= len(candidate := steps_of(fewer := parts[:start] + parts[start + size :]))
            if still_fails(candidate):
                parts = fewer
            else:
                start += size
        if size == 1 and len(parts) == before:
            break
        size = max(size // 2, 1)
    return steps_of(parts)
