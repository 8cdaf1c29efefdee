"""Which rungs a change of a variable can affect, so that a scan solves only those.

An instance is woken only by a change that can make a guard of its present state true. A coil is woken only by a change
that works against the value it has: while it is true, no term that comes true can alter it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

Read = tuple[int, int, bool]
"""A slot, the mask that is read from it, and whether it is read under a NOT."""
Gated = tuple[int, int, int]
"""A rung, which is woken if this slot has a bit of this mask."""
Woken = tuple[tuple[int, ...], tuple[Gated, ...]]
"""The coils that are woken if they are false, and the other rungs."""
Watchers = tuple[tuple[int, Woken, Woken], ...]
"""For each mask that is read from a slot: what is woken when the test goes false, and when it comes true."""


class Wakes:
    def __init__(self) -> None:
        self._if_false: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
        self._gated: dict[tuple[int, int, bool], list[Gated]] = defaultdict(list)

    def add_coil(self, coil: int, reads: Sequence[Read], gated: bool) -> None:
        """A `gated` coil is an AND that begins with its first read, so it cannot come true while that is false."""
        if_true, gate = (coil, coil, 1), (coil, *reads[0][:2]) if gated else None
        for slot, mask, negated in set(reads):
            self._gated[slot, mask, negated].append(if_true)
            if gate:
                self._gated[slot, mask, not negated].append(gate)
            else:
                self._if_false[slot, mask, not negated].append(coil)

    def add_instance(self, instance: int, inputs: Iterable[tuple[Sequence[Read], bool, int]]) -> None:
        """With the reads of each input come a value of it, and the states in which that value can fire a guard."""
        states_of: dict[tuple[int, int, bool], int] = defaultdict(int)
        for reads, value, states in inputs:
            for slot, mask, negated in reads:
                states_of[slot, mask, value != negated] |= states
        entries = {states: (instance, instance, states) for states in states_of.values()}
        for key, states in states_of.items():
            self._gated[key].append(entries[states])

    def watchers(self, slots: int) -> list[Watchers]:
        watchers: list[Watchers] = [()] * slots
        for slot, mask in sorted({key[:2] for key in self._gated}):
            falls, rises = (
                (tuple(self._if_false[key]), tuple(self._gated[key]))
                for key in ((slot, mask, False), (slot, mask, True))
            )
            watchers[slot] += ((mask, falls, rises),)
        return watchers
