"""Gathers like rungs into jobs, in an order that gives the same result as the program's own.

A rung moves only past rungs that it does not read, and that do not read it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from plc.basics.expr import leaves
from plc.export.normal import name_of
from plc.export.storage import Array, Cell
from plc.logic.program import Rung, expressions


def jobs_of(rungs: Sequence[Rung], cells: Mapping[str, Cell]) -> Iterator[list[Rung]]:
    """The rungs of a job all write to one array."""
    arrays = [cells[rung.name].array for rung in rungs]
    followers = _followers(rungs)
    waits = Counter(later for each in followers for later in each)
    held_up = Counter(
        arrays[later] for at, each in enumerate(followers) for later in each if arrays[later] is not arrays[at]
    )
    pending: dict[Array, list[int]] = defaultdict(list)
    for at, array in enumerate(arrays):
        pending[array].append(at)
    while pending:
        order = sorted(pending, key=lambda array: pending[array][0])
        # The first array would be done in pieces, unless what holds it up can be done whole before it.
        sooner = (array for array in order if pending[array][0] <= pending[order[0]][-1])
        array = next((each for each in sooner if not held_up[each]), order[0])
        job, left = [], []
        for at in pending.pop(array):
            if waits[at]:
                left.append(at)
                continue
            job.append(at)
            waits.subtract(followers[at])
            held_up.subtract(arrays[later] for later in followers[at] if arrays[later] is not array)
        pending |= {array: left} if left else {}
        # Where the order is free, a loop can count through the elements.
        is_free = not any(arrays[later] is array for at in job for later in followers[at])
        yield [rungs[at] for at in (sorted(job, key=lambda at: cells[rungs[at].name].number) if is_free else job)]


def _followers(rungs: Sequence[Rung]) -> list[list[int]]:
    """For each rung, the later ones that read it, and the later instances that it reads before they step."""
    places = {rung.name: at for at, rung in enumerate(rungs)}
    followers: list[list[int]] = [[] for _ in rungs]
    for at, rung in enumerate(rungs):
        names = {name_of(leaf) for e in expressions(rung) for leaf in leaves(e)}
        for other in {places.get(name, at) for name in names} - {at}:
            followers[min(at, other)].append(max(at, other))
    return followers
