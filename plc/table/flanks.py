"""Searches each flank of a path for the points, derailers and signals that can keep other moves off it (G8)."""

from collections import defaultdict, deque
from collections.abc import Collection
from typing import NamedTuple
from weakref import WeakKeyDictionary

from plc.layout.graph import ENDS, End, Layout, Step
from plc.layout.values import Position, opposite
from plc.table.route import Choice, Flank

_LONGEST_TRAP_SPUR_M = 30
_RESULTS_KEPT = 16
_NONE = Flank()


class _Branch(NamedTuple):
    leaving: End
    elements: tuple[str, ...] = ()
    """Those that it has crossed, up to the first on which trains stand or run away."""
    is_space: bool = True
    runs_away: bool = False


class _Result(NamedTuple):
    met: list[str]
    case: list[object]
    flank: Flank
    open_to: list[str]


_KNOWN: WeakKeyDictionary[Layout, dict[Step, deque[_Result]]] = WeakKeyDictionary()
"""The latest results of the search beside each step."""


class FlankSearch:
    """For one route or overlap. A point that is already `needed` the other way cannot protect, so it is passed."""

    def __init__(
        self, layout: Layout, on_route: Collection[str], needed: dict[str, Position], contested: Collection[str] = ()
    ) -> None:
        self._layout, self._on_route, self._contested = layout, on_route, contested
        self.needed = needed
        """Flank points are added as they are found."""
        self._offered: set[str] = set()
        """Contested points that one of the route's choices has already."""
        self.choices: list[Choice] = []
        self.open_to: list[str] = []
        """The tracks from which vehicles could come with nothing to stop them."""
        self._met: list[str] = []
        """The elements that the present search has come to."""
        if layout not in _KNOWN:
            _KNOWN[layout] = defaultdict(lambda: deque(maxlen=_RESULTS_KEPT))
        self._known = _KNOWN[layout]

    def beside(self, steps: Collection[Step]) -> Flank:
        """`choices` and `open_to` are those of the last call."""
        self.choices, self.open_to, found = [], [], []
        for step in steps:
            if self._layout.elements[step.element].kind != "track":
                found.append(self._beside_step(step))
        return _joined(found)

    def _beside_step(self, step: Step) -> Flank:
        """Many routes take each step, and most would search the same track for the same result."""
        for earlier in self._known[step]:
            if self._is_uncontested(earlier.met) and self._case(earlier.met, self.needed) == earlier.case:
                self.needed.update(earlier.flank.points)
                self.open_to += earlier.open_to
                return earlier.flank
        needed, opened, self._met = dict(self.needed), len(self.open_to), []
        ends = ENDS[self._layout.elements[step.element].kind]
        flank = self._search([_Branch(End(step.element, end)) for end in ends if end not in (step.enter, step.leave)])
        if self._is_uncontested(self._met):
            self._known[step].appendleft(
                _Result(self._met, self._case(self._met, needed), flank, self.open_to[opened:])
            )
        return flank

    def _is_uncontested(self, met: list[str]) -> bool:
        return not self._contested or not any(name in self._contested or name in self._offered for name in met)

    def _case(self, met: list[str], needed: dict[str, Position]) -> list[object]:
        """All that a search asks about the route, unless it meets a contested point."""
        return [name in self._on_route or needed.get(name) for name in met]

    def _search(self, pending: list[_Branch]) -> Flank:
        layout, found, seen = self._layout, [], {branch.leaving for branch in pending}
        while pending:
            branch = pending.pop(0)
            if met := layout.joints.get(branch.leaving):
                self._met.append(met.element)
            if met is None or met.element in self._on_route:
                self._note_open_end(branch)
            elif signal := layout.signal_at.get(met):
                found.append(Flank((), () if signal.type.worked == "fixed" else (signal.name,), self._space(branch)))
            elif protection := self._by_points(branch, met):
                found.append(protection)
            else:
                fresh = [step for step in layout.steps_into(met) if step.exit not in seen]
                seen.update(step.exit for step in fresh)
                pending += [self._across(branch, step) for step in fresh]
        return _joined(found)

    def _by_points(self, branch: _Branch, met: End) -> Flank | None:
        layout, (step, *_) = self._layout, self._layout.steps_into(met)
        can_protect = met.end in ("normal", "reverse") or layout.elements[met.element].kind == "derailer"
        if met.element not in layout.points or not can_protect or not step.position or met.element in self._offered:
            return None
        away, group = opposite(step.position), layout.coupled[met.element]
        if self.needed.get(met.element, away) != away:
            return None
        direct = Flank(tuple((name, away) for name in group), (), self._space(branch))
        if met.element in self._contested and met.element not in self.needed:
            beyond = FlankSearch(layout, self._on_route, self.needed | dict.fromkeys(group, step.position))
            beyond._offered = self._offered
            passed_on = beyond._search([self._across(branch, step)])
            if not beyond.open_to and (passed_on.points or passed_on.signals):
                self._offered.update(group, (name for name, _ in passed_on.points if name not in self.needed))
                self.choices.append(Choice(direct, passed_on))
                return _NONE
        self.needed.update(direct.points)
        return direct

    def _across(self, branch: _Branch, step: Step) -> _Branch:
        layout = self._layout
        # Hand trap points lie normal, though the PLC cannot hold them so.
        is_trapped = layout.elements[step.element].hand and step.enter == "reverse"
        runs_away = branch.runs_away or is_trapped or step.reversed() in layout.wrong_line
        is_berth = layout.main_signal_at(step.exit) is not None
        if is_berth and branch.is_space and not runs_away:
            self.open_to.append(step.element)
        is_space = branch.is_space and not is_berth and not runs_away
        return _Branch(
            step.exit, (*branch.elements, step.element) if is_space else branch.elements, is_space, runs_away
        )

    def _note_open_end(self, branch: _Branch) -> None:
        layout, limit = self._layout, self._layout.limits.get(branch.leaving)
        length_m = sum(layout.elements[name].length_m for name in branch.elements)
        is_trap = limit == "buffer" and length_m <= _LONGEST_TRAP_SPUR_M
        if limit and branch.is_space and branch.elements and not is_trap:
            self.open_to.append(branch.leaving.element)

    def _space(self, branch: _Branch) -> tuple[str, ...]:
        """A section that other paths run through too is left out, since a parallel move may be in it."""
        layout, crossed = self._layout, branch.elements
        if not layout.settings.flank_space:
            return ()
        sections = dict.fromkeys(map(layout.section_of, crossed))
        return tuple(
            name for name in sections if all(e.name in crossed and e.kind != "crossing" for e in layout.sections[name])
        )


def _joined(flanks: list[Flank]) -> Flank:
    if len(flanks) < 2:
        return flanks[0] if flanks else _NONE
    return Flank(
        tuple(dict.fromkeys(each for flank in flanks for each in flank.points)),
        tuple(dict.fromkeys(each for flank in flanks for each in flank.signals)),
        tuple(dict.fromkeys(each for flank in flanks for each in flank.space)),
    )
