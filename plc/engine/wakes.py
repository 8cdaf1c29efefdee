"""Which rungs a change of a variable can affect, so that a scan solves only those.

- An instance is woken only by a change that can make a guard of its present state true.
- A coil is woken only by a change that works against the value it has: while it is true, no term that comes true can
  alter it.
- A term may decide a coil alone, as a true term does an OR. That coil is then written at once, and not solved. Only
  rungs after it read it, so none can tell.
- The rungs up to an instance see its change in the next scan, so what follows for them waits until that scan begins.
- A coil that is false without a button watches only that condition, and is solved in every scan that has it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

Test = tuple[int, ...]
"""For each value that a slot can have: 1 if it passes."""
IS_FALSE, IS_TRUE = (1, 0), (0, 1)
DECIDES_FALSE, DECIDES_TRUE = 1, 2
Read = tuple[int, Test, bool, int]
"""A slot, its test, whether that is under a NOT, and which values of the whole expression it decides alone."""
Gated = tuple[int, int, Test]
"""A rung, which is woken if this slot passes this test."""
Effects = tuple[tuple[Gated, ...], tuple[int, ...], tuple[int, ...]]
"""The rungs that may be woken, the coils that go false, and the coils that come true."""
Tests = tuple[tuple[Test, Effects, Effects], ...]
"""For each test of an instance's state: what follows when it goes false, and when it comes true."""
_Edge = tuple[int, bool, Test, bool]
"""A slot, whether it is an instance that is read before its turn, a test, and the value that the test takes."""
_NONE: Effects = ((), (), ())


class Watchers(NamedTuple):
    """Each list is by slot."""

    falls: list[Effects]
    rises: list[Effects]
    """What follows when a variable that is true or false changes."""
    this_scan: list[Tests]
    next_scan: list[Tests]
    with_buttons: tuple[Gated, ...]
    """The coils to wake when a scan with a button follows another."""


class Wakes:
    def __init__(self, rungs: int) -> None:
        self._rungs = rungs
        self._effects: dict[_Edge, tuple[list[Gated], list[int], list[int]]] = defaultdict(lambda: ([], [], []))
        self._with_buttons: list[Gated] = []

    def add_coil(self, coil: int, reads: Sequence[Read], is_output: bool, button: Read | None) -> None:
        """`button` is a read without which it is false, and which is false in a scan with no button."""
        # It cannot come true while its gate is against it.
        gate = button or next((read for read in reads if read[3] & DECIDES_FALSE), None)
        to_fall = (coil, coil, IS_TRUE)
        to_rise = (coil, gate[0], _inverse(gate[1]) if gate[2] else gate[1]) if gate else (coil, coil, IS_FALSE)
        if button:
            self._with_buttons.append(to_rise)
        for slot, test, negated, decides in [button] if button else set(reads):
            # An input may change again before the scan, and an output must be solved to be reported.
            if slot >= self._rungs or is_output:
                decides = 0
            is_early = coil < slot < self._rungs
            woken, cleared, _ = self._effects[slot, is_early, test, negated]
            if decides & DECIDES_FALSE:
                cleared.append(coil)
            else:
                woken.append(to_fall)
            woken, _, raised = self._effects[slot, is_early, test, not negated]
            if decides & DECIDES_TRUE:
                raised.append(coil)
            else:
                woken.append(to_rise)

    def add_instance(self, instance: int, size: int, inputs: Iterable[tuple[Sequence[Read], bool, int]]) -> None:
        """With the reads of each input come a value of it, and the states in which that value can fire a guard."""
        states_of: dict[_Edge, int] = defaultdict(int)
        for reads, value, states in inputs:
            for slot, test, negated, _ in reads:
                states_of[slot, instance <= slot < self._rungs, test, value != negated] |= states
        entries = {states: (instance, instance, _test_of(states, size)) for states in states_of.values()}
        for edge, states in states_of.items():
            self._effects[edge][0].append(entries[states])

    def watchers(self, slots: int, is_instance: Callable[[int], bool]) -> Watchers:
        found = Watchers([_NONE] * slots, [_NONE] * slots, [()] * slots, [()] * slots, tuple(self._with_buttons))
        for slot, is_early, test in sorted({edge[:3] for edge in self._effects}):
            falls, rises = self._frozen((slot, is_early, test, False)), self._frozen((slot, is_early, test, True))
            if is_instance(slot):
                (found.next_scan if is_early else found.this_scan)[slot] += ((test, falls, rises),)
            else:
                found.falls[slot], found.rises[slot] = falls, rises
        return found

    def _frozen(self, edge: _Edge) -> Effects:
        woken, cleared, raised = self._effects[edge]
        return tuple(woken), tuple(cleared), tuple(raised)


@cache
def _test_of(mask: int, size: int) -> Test:
    return tuple(mask >> value & 1 for value in range(size))


@cache
def _inverse(test: Test) -> Test:
    return tuple(1 - each for each in test)


def effects_of(tests: Tests, before: int, after: int) -> list[Effects]:
    """Of an instance's step from one state to another. A plain loop is quicker than a comprehension here."""
    effects = []
    for test, falls, rises in tests:
        if test[before] != test[after]:
            effects.append(rises if test[after] else falls)
    return effects
