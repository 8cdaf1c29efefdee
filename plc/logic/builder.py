"""Collects the rungs of a program, stage by stage."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum, auto

from plc.basics.expr import FALSE, Const, Expr, In, Var, all_of, any_of
from plc.layout.graph import End
from plc.layout.running import run_through_time_s
from plc.layout.values import Position, to_ms
from plc.logic.block import BlockType
from plc.logic.blocks.basic import DELAY
from plc.logic.claims import Claims
from plc.logic.holders import Claim
from plc.logic.holding import Holding
from plc.logic.program import Coil, Instance, Program, Rung
from plc.logic.route_sets import AnyRoute
from plc.table.route import Route
from plc.table.table import ControlTable


class Stage(IntEnum):
    """The order of a scan. A restrictive input passes through them all, and so reaches its lamp at once."""

    COUNTERS = auto()
    """Whether each axle counter can be trusted."""
    FIELD = auto()
    """Sections, lamps, collars and other latches."""
    HELD = auto()
    """What the last scan left held."""
    WANTED = auto()
    """What this scan's requests want, and whether they can have it."""
    ROUTES = auto()
    LOCKS = auto()
    POINTS = auto()
    PROVED = auto()
    SIGNALS = auto()
    AUTHORITIES = auto()
    OUTPUTS = auto()


class Builder:
    def __init__(self, table: ControlTable) -> None:
        self.table = table
        self.layout = table.layout
        self.settings = table.layout.settings
        self.routes = [route for route in table.routes.values() if not table.is_automatic(route)]
        self.claims = Claims(table, self.routes)

        # What a feature may add to the core. Those named `conditions` or `permissions` can only restrict.
        self.route_conditions: dict[str, list[Expr]] = defaultdict(list)
        """By route id: needed for its grant. Read at WANTED."""
        self.aspect_conditions: dict[str, list[Expr]] = defaultdict(list)
        """By route id: needed for its signal to be open. Read at PROVED."""
        self.permissions: dict[str, list[Expr]] = defaultdict(list)
        """By route id: needed for an authority to pass its signal at stop. Read at AUTHORITIES."""
        self.position_conditions: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
        """By point and position: needed for it to start that way. Read at HELD."""
        self.point_conditions: dict[str, list[Expr]] = defaultdict(list)
        """By point: needed for it to start. Read at HELD."""
        self.hold_conditions: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
        """By point and position: needed for a route, a flank or an overlap to take it. Read at WANTED."""
        self.detection_conditions: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
        """By point and position: needed for it to count as detected. Read at POINTS."""
        self.secured: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
        """By point and position: a route may lock it so, although it is not detected. Read at WANTED."""
        self.swing_conditions: dict[Claim, list[Expr]] = defaultdict(list)
        """By overlap: needed for another to swing to it. Read at WANTED."""
        self.automatic_throws: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
        """By point and position: throws it, as the operator would. Read at POINTS."""
        self.automatic_cancels: dict[str, list[Expr]] = defaultdict(list)
        """By signal: cancels its route, as the operator would. Read at ROUTES."""
        self.automatic_requests: dict[str, list[Expr]] = defaultdict(list)
        """By route id: asks for it, as the operator would. Read at WANTED."""
        self.joint_conditions: dict[str, Expr] = {}
        """By route id: needed for its grant, and may depend on `available`. Read at ROUTES."""
        self.available: dict[str, Expr] = {}
        """By route id, for `finish`: a route with a joint condition has all else that it needs. Solved at WANTED."""
        self.approach_conditions: dict[End, Expr] = {}
        """By the end at which an approach begins: needed for any move to be let in against it. Read at WANTED."""
        self.promises: list[str] = []
        """Outputs that come on only once the state behind them is on disk."""
        self.draws_back: dict[str, Expr] = {}
        """By route id: its moves may draw back, and be signalled again over their own locks. Read at HELD."""

        self.unprotected: set[str] = set()
        """Sections into which the rules let a train be sent blind, as in 1889."""

        # What a feature announces before any is wired, for the others to read.
        self.authorities: dict[str, Expr] = {}
        """By signal: an authority to pass it at stop stands."""
        self.kept_for: dict[str, Expr] = {}
        """By signal: its authority stands, and is not being withdrawn in this scan."""
        self.overrides: dict[str, Expr] = {}
        """By signal: such an authority is being given, so its route is granted although a section is not clear."""
        self.closed: dict[str, dict[str, Expr]] = defaultdict(dict)
        """By section and feature: false while that feature has closed the section to other moves."""
        self.holdings: dict[str, Holding] = {}
        """By instance: the track that a retained block holds, unless it is a route, a lock or an overlap."""

        self._inputs: dict[str, None] = {}
        self._validity: dict[str, tuple[str, ...]] = {}
        self._commands: dict[str, int] = {}
        self._shared: dict[str, Expr] = {}
        self._outputs: list[str] = []
        self._stages: dict[Stage, list[Rung]] = {stage: [] for stage in Stage}

    def input(self, tag: str) -> Var:
        self._inputs[tag] = None
        return Var(tag)

    def validity(self, name: str, *of: Var) -> Var:
        self._validity[name] = tuple(each.name for each in of)
        return Var(name)

    def command(self, name: str, release: int = 1) -> Var:
        """Buttons are listed by the `release` that added them, so that no address in exported code ever moves."""
        self._commands.setdefault(name, release)
        return Var(name)

    @property
    def later_buttons(self) -> frozenset[str]:
        return frozenset(name for name, release in self._commands.items() if release > 1)

    def require(self, route: Route, *conditions: Expr) -> None:
        """Needed for any move over this route: for its grant, for its signal to be open, and for an authority."""
        for listed in (self.route_conditions, self.aspect_conditions, self.permissions):
            listed[route.id] += conditions

    def unless_overridden(self, signals: Iterable[str], clear: Iterable[Expr]) -> Expr:
        """For a grant: a failed track circuit must not keep a train from moving on authority."""
        return any_of([all_of(clear), *(self.overrides.get(name, FALSE) for name in signals)])

    def not_closed(self, sections: Iterable[str], feature: str) -> Expr:
        return all_of(each for name in sections for by, each in self.closed[name].items() if by != feature)

    def has_stood(self, section: str, at: str = "") -> Expr:
        """`at` names the signal whose overlap waits for this, if it has a time of its own."""
        own_s = self.layout.file.signals[at].overlap_release_s if at else None
        name = f"stood.{section}" if own_s is None else f"stood_at.{at}"
        if name not in self._shared:
            self._shared[name] = In(name, ("done",))
            margin_s = self.settings.overlap_release_s if own_s is None else own_s
            preset = {"preset": to_ms(run_through_time_s(self.layout, section, margin_s))}
            occupied = In(f"section.{section}", ("occupied",))
            self.instance(Stage.FIELD, name, DELAY, ("section", section), preset, run=occupied)
        return self._shared[name]

    def coil(self, stage: Stage, name: str, expr: Expr) -> Expr:
        """Name an expression, so that it is solved once, and reads states as they are at this stage."""
        return expr if isinstance(expr, Const | Var) else self.own_coil(stage, name, expr)

    def shared(self, stage: Stage, name: str, build: Callable[[], Expr]) -> Expr:
        """A coil that is made when it is first needed."""
        if name not in self._shared:
            self._shared[name] = self.coil(stage, name, build())
        return self._shared[name]

    def any_route(self, stage: Stage, attribute: str, test: Callable[[Route], Expr]) -> AnyRoute:
        return AnyRoute(
            self.claims.parts, test, lambda lock, expr: self.own_coil(stage, f"{lock.name}.{attribute}", expr)
        )

    def own_coil(self, stage: Stage, name: str, expr: Expr) -> Var:
        """A coil even where it only repeats another, so that all routes or locks are wired alike."""
        self._stages[stage].append(Coil(name, expr))
        return Var(name)

    def output(self, tag: str, expr: Expr) -> None:
        self._outputs.append(tag)
        self.own_coil(Stage.OUTPUTS, tag, expr)

    def instance(
        self,
        stage: Stage,
        name: str,
        block: BlockType,
        subject: tuple[str, str],
        presets_ms: Mapping[str, int] | None = None,
        **inputs: Expr,
    ) -> None:
        self._stages[stage].append(Instance(name, block, inputs, subject, presets_ms or {}))

    def program(self) -> Program:
        rungs = tuple(rung for stage in Stage for rung in self._stages[stage])
        inputs, commands, outputs = (
            tuple(self._inputs),
            tuple(sorted(self._commands, key=self._commands.__getitem__)),
            tuple(self._outputs),
        )
        program = Program(self.layout.file.name, inputs, self._validity, commands, outputs, rungs)
        program.validate()
        return program
