"""Splits the routes of a control table into the locks, overlaps and flanks that they share."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import dropwhile

from plc.basics.expr import Expr, any_of
from plc.layout.graph import End
from plc.layout.running import is_plain
from plc.layout.values import Position
from plc.logic.holders import Claim, FlankHold, Lock, OverlapHold, Role, Run
from plc.logic.route_sets import parts_of
from plc.table.route import Choice, Overlap, Passage, Route
from plc.table.table import ControlTable


class Claims:
    """Built from the table's columns, not from the layout, so that a wrong table gives logic that fails its proof."""

    def __init__(self, table: ControlTable, routes: list[Route]) -> None:
        self._table, self._layout = table, table.layout
        self.fast_routes = set(filter(table.is_fast, routes))
        self._numbers: Counter[str] = Counter()
        self._locks: dict[object, Lock] = {}
        self._overlaps: dict[object, OverlapHold] = {}
        self.locks_of = {route.id: self._split(route) for route in routes}
        self.overlaps_of = {route.id: [self._overlap(route, each) for each in route.overlaps] for route in routes}
        self.locks = list(self._locks.values())
        self.parts = parts_of(self.locks)
        self.runs: list[Run] = []
        """Filled by `find_runs`."""
        self.runs_in: dict[str, list[Run]] = defaultdict(list)
        self.fouled_by: dict[str, list[Claim | Run]] = defaultdict(list)
        """By section: what holds a point that the section is foul of."""
        self.overlaps = list(self._overlaps.values())
        self.locks_in: dict[str, list[Lock]] = defaultdict(list)
        self.overlaps_in: dict[str, list[OverlapHold]] = defaultdict(list)
        self.holding: dict[tuple[str, Position], list[Claim]] = defaultdict(list)
        self.choices = [
            *(pair for k in self.locks for pair in k.choices),
            *(p for h in self.overlaps for p in h.choices),
        ]
        self.flanks = [hold for pair in self.choices for hold in pair]
        self.closing: dict[str, list[Claim]] = defaultdict(list)
        self.locks_past: dict[str, list[Lock]] = defaultdict(list)
        """By preset shunt signal: the locks by which main and call-on routes run past it."""
        for lock in self.locks:
            self.locks_in[lock.section].append(lock)
            if lock.past:
                self.locks_past[lock.past].append(lock)
        for overlap in self.overlaps:
            for section in overlap.entries:
                self.overlaps_in[section].append(overlap)
        for claim in self.all:
            for signal in claim.flank_signals:
                self.closing[signal].append(claim)
            for section in self.fouls(claim):
                self.fouled_by[section].append(claim)
            for need in claim.points.items():
                self.holding[need].append(claim)
        self.names_of = {route.id: tuple(claim.name for claim in self.of(route.id)) for route in routes}

    def is_preset(self, signal: str) -> Expr:
        """A main or call-on route runs past this shunt signal, and its train has not yet left the section in rear."""
        return any_of(lock.held & any_of(each.held for each in lock.behind) for lock in self.locks_past[signal])

    def rests_past(self, signal: str) -> Iterator[tuple[tuple[Lock, ...], Route]]:
        """The locks of each route from this shunt signal on, with the route whose conditions apply to them.

        That is the signal's own if it has one, since a main route's conditions may end when its train enters.
        """
        rests = {
            tuple(dropwhile(lambda lock: lock.past != signal, self.locks_of[route.id])): route
            for route in self._table.routes_past[signal]
        }
        for rest, route in rests.items():
            steps = tuple(step for lock in rest for step in lock.steps)
            yield rest, next((r for r in self._table.routes_from[signal] if steps[: len(r.steps)] == r.steps), route)

    def is_fast(self, lock: Lock) -> bool:
        """A train may run onto it at speed."""
        return not self.fast_routes.isdisjoint(lock.routes)

    def ends(self, lock: Lock, routes: Iterable[Route]) -> bool:
        """In one of these routes, no further lock follows the train."""
        chains = (self.locks_of[route.id] for route in routes)
        return any(lock is each[-1] or not each[each.index(lock) + 1].route_locked for each in chains)

    def mirrors(self, lock: Lock) -> list[Lock]:
        """The locks for the opposite direction that may be held together with this one, in a set-back (B16)."""
        opposite = (other for other in self.locks_in[lock.section] if other.steps == lock.steps_back)
        return [other for other in opposite if self._may_mirror(lock, other)]

    def _may_mirror(self, *pair: Lock) -> bool:
        if not any(self._layout.signals[route.signal].type.sets_back for lock in pair for route in lock.routes):
            return False
        # Nothing holds the track beyond a last lock, so a move from there could come against a train at speed.
        return all(k.route_locked and not self.ends(k, self.fast_routes.intersection(k.routes)) for k in pair)

    def fouls(self, claim: Claim | Run) -> list[str]:
        """The sections that no other move may have while this is held."""
        if isinstance(claim, Lock):
            return [name for step in claim.steps for name in self._layout.fouls(step) if name in claim.foul]
        if isinstance(claim, FlankHold):
            return []
        return list(claim.foul if isinstance(claim, Run) else claim.overlap.foul)

    def rivals_in(self, section: str, entry: End | None) -> list[Claim | Run]:
        """What may not be held together with a move that enters a section by this joint."""
        return [
            *(lock for lock in self.locks_in[section] if lock.entry != entry),
            *(hold for hold in self.overlaps_in[section] if hold.entries[section] != entry),
            *(run for run in self.runs_in[section] if (run.overlap | run.entries)[section] != entry),
            *self.fouled_by[section],
        ]

    def rivals_foul_of(self, claim: Claim | Run) -> list[Claim | Run]:
        return [each for name in self.fouls(claim) for each in self.moves_in(name)]

    def moves_in(self, section: str) -> list[Lock | Run]:
        return [*self.locks_in[section], *self.runs_in[section]]

    def rivals_of(self, run: Run) -> list[Claim | Run]:
        within = (each for place in (run.overlap | run.entries).items() for each in self.rivals_in(*place))
        return list(dict.fromkeys([*within, *self.rivals_foul_of(run)]))

    @property
    def all(self) -> list[Claim]:
        return [*self.locks, *self.overlaps, *self.flanks]

    def of(self, route: str) -> list[Claim]:
        """All that a route may take."""
        owners: list[Lock | OverlapHold] = [*self.locks_of.get(route, ()), *self.overlaps_of.get(route, ())]
        return [*owners, *(hold for owner in owners for pair in owner.choices for hold in pair)]

    def _split(self, route: Route) -> list[Lock]:
        passages = [passage for passage in route.passages if passage.section in route.sections]
        lie = {**route.flank_points, **route.points}
        locks: list[Lock] = []
        elsewhere = [name for name in route.sections if all(name != each.section for each in passages)]
        shares = zip(
            _shared_out(lie, [passage.points for passage in passages]),
            _shared_out(route.flank_signals, [passage.flank_signals for passage in passages]),
            _shared_out([*route.foul, *route.flank_space, *elsewhere], [p.foul + p.flank_space for p in passages]),
            strict=True,
        )
        for index, (passage, (points, signals, foul)) in enumerate(zip(passages, shares, strict=True)):
            behind = locks[-1] if locks and locks[-1].route_locked and passage.route_locked else None
            parts = (signals, foul, passage.route_locked, behind is None, self._role(passages[index:]), passage.past)
            key = (passage.steps, tuple((name, lie[name]) for name in points), *parts, passage.choices)
            if key not in self._locks:
                name = self._numbered(f"lock.{passage.section}")
                self._locks[key] = Lock(name, passage.section, passage.steps, dict(key[1]), *parts)
                self._locks[key].choices = [
                    self._choice(self._locks[key], passage.section, each) for each in passage.choices
                ]
            lock = self._locks[key]
            lock.routes.append(route)
            if behind and behind not in lock.behind:
                lock.behind.append(behind)
            locks.append(lock)
        return locks

    def _choice(self, owner: Lock | OverlapHold, section: str, choice: Choice) -> tuple[FlankHold, FlankHold]:
        direct, passed_on = (FlankHold(self._numbered(f"flank.{section}"), owner, section, each) for each in choice)
        return direct, passed_on

    def _role(self, remaining: list[Passage]) -> Role:
        if len(remaining) == 1:
            return "last"
        return "berth" if all(is_plain(self._layout, passage.steps) for passage in remaining) else "through"

    def _overlap(self, route: Route, overlap: Overlap) -> OverlapHold:
        key = (
            route.exit,
            overlap.steps,
            overlap.sections,
            overlap.foul,
            tuple(overlap.points.items()),
            overlap.flank,
            overlap.choices,
        )
        if key not in self._overlaps:
            joints = {self._layout.section_of(step.element): step.entry for step in reversed(overlap.steps)}
            entries = {section: joints.get(section) for section in overlap.sections}
            self._overlaps[key] = OverlapHold(
                self._numbered(f"overlap.{route.exit}"), route.exit or "", overlap, entries
            )
            hold = self._overlaps[key]
            hold.choices = [self._choice(hold, overlap.sections[0], each) for each in overlap.choices]
        self._overlaps[key].routes.append(route)
        return self._overlaps[key]

    def _numbered(self, stem: str) -> str:
        self._numbers[stem] += 1
        return f"{stem}.{self._numbers[stem]}"


def _shared_out(listed: Collection[str], places: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Give each section what the table lists for it. What belongs to no section goes to the last."""
    shares = [tuple(name for name in place if name in listed) for place in places]
    if shares:
        shares[-1] += tuple(name for name in listed if not any(name in place for place in places))
    return shares
