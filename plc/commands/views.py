"""What an HMI, a scenario or a test sees of the station."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary

from plc.basics.expr import Expr, In, all_of, any_of, leaves
from plc.commands.messages import Subject, View
from plc.engine.scan import Change, Engine
from plc.layout.values import ASPECTS, POSITIONS
from plc.logic import terms
from plc.logic.claims import Claims
from plc.logic.holders import Claim, FlankHold, Lock, OverlapHold, Run
from plc.table.table import ControlTable

_TOUCHES: WeakKeyDictionary[Claims, dict[str, frozenset[Subject]]] = WeakKeyDictionary()
"""Tests and proofs start one station thousands of times."""


class Views:
    def __init__(self, table: ControlTable, claims: Claims, engine: Engine, owners: Mapping[str, str]) -> None:
        self._table, self._engine, self._owners = table, engine, owners
        self._layout, self._claims = table.layout, claims
        self._shut: dict[str, list[Expr]] = defaultdict(list)
        """By section of an approach: it shows clear, but is held against the next box, which goes by this view."""
        for run in (run for run in claims.runs if run.kind == "approach"):
            held = any_of(rival.held for rival in claims.rivals_of(run) if not _lies_in(rival, run))
            for name in run.entries:
                self._shut[name].append(held & all_of(map(terms.section_clear, run.entries)))
        if claims not in _TOUCHES:
            _TOUCHES[claims] = {name: frozenset(subjects) for name, subjects in self._find_touches().items()}
        self._touches = _TOUCHES[claims]
        """By instance or input: the subjects whose views it bears on."""

    def subjects(self) -> list[Subject]:
        layout = self._layout
        routes = [route.id for route in self._table.routes.values() if not self._table.is_automatic(route)]
        names: dict[str, Iterable[str]] = {
            "section": layout.sections,
            "point": layout.points,
            "signal": layout.signals,
            "track": layout.file.tracks,
            "route": routes,
        }
        return [(kind, name) for kind, each in names.items() for name in each]

    def touch(self, touched: set[Subject], changes: Iterable[Change], inputs: Iterable[str]) -> None:
        """Adds the subjects whose views these changes may have altered."""
        for change in changes:
            touched.update(self._touches.get(change.instance.name, ()))
        for name in inputs:
            touched.update(self._touches.get(name, ()))

    def section(self, name: str) -> View:
        state = self._engine.state(f"section.{name}")
        locks = self._held(self._claims.locks_in.get(name, ()))
        overlaps = self._held(self._claims.overlaps_in.get(name, ()))
        return {
            "occupied": state != "clear",
            "valid": state != "unknown",
            "locked": bool(locks or overlaps) or any(map(self._engine.holds, self._shut.get(name, ()))),
            "overlap": bool(overlaps and not locks),
            "route": self._owner([*locks, *overlaps]),
            "way": [list(step[:3]) for lock in locks[:1] if isinstance(lock, Lock) for step in lock.steps],
        }

    def point(self, name: str) -> View:
        state = self._engine.state(f"point.{name}")
        section = self._engine.state(f"section.{self._layout.section_of(name)}")
        holders = self._held(claim for lie in POSITIONS for claim in self._claims.holding.get((name, lie), ()))
        return {
            "position": state if state in POSITIONS else "moving" if state.startswith("to_") else "unknown",
            "valid": self._engine.value(f"point.{name}.valid"),
            "locked": bool(holders) or section != "clear" or self._engine.state(terms.STARTUP) == "holding",
            "route": self._owner(holders),
            "collared": self._collared("point", name),
            "cranked": state == "cranked",
        }

    def signal(self, name: str) -> View:
        signal, engine = self._layout.signals[name], self._engine
        ours, is_open = bool(signal.type.aspects), engine.holds(terms.signal_open(signal))
        shows = signal.type.at_rest if not is_open else engine.state(f"signal.{name}") if ours else "clear"
        proved = signal.type.lamps if signal.lamps_proved else ()
        routes = self._table.routes_from[name] if signal.type.worked == "controlled" else []
        return {
            "aspect": shows if shows in ASPECTS else "caution",
            "shows": shows,
            "valid": not (proved or signal.type.worked == "external") or engine.value(f"signal.{name}.lamps.valid"),
            "route": next((r.id for r in routes if engine.state(f"route.{r.id}") in terms.SIGNALLED), ""),
            "collared": ours and self._collared("signal", name),
            "lamps": {lamp: engine.value(f"signal.{name}.{lamp}") for lamp in signal.type.lamps},
            "lamp_fault": any(engine.state(f"lamp.{name}.{x}") in ("failed", "phantom") for x in proved),
        }

    def track(self, name: str) -> View:
        return {"collared": self._collared("track", name)}

    def route(self, name: str) -> View:
        return {"state": self._engine.state(f"route.{name}")}

    def _collared(self, kind: str, name: str) -> bool:
        return self._engine.state(terms.collar_name(kind, name)) == "on"

    def _held(self, claims: Iterable[Claim]) -> list[Claim]:
        return [claim for claim in claims if self._engine.state(claim.name) != "free"]

    def _owner(self, claims: list[Claim]) -> str:
        return self._owners.get(claims[0].name, "") if claims else ""

    def _find_touches(self) -> dict[str, list[Subject]]:
        touches: dict[str, list[Subject]] = defaultdict(list)
        for kind, name in self.subjects():
            for variable in (f"{kind}.{name}", terms.collar_name(kind, name)):
                touches[variable].append((kind, name))
        for name, point in self._layout.points.items():
            for variable in (f"section.{point.section}", f"point.{name}.valid", terms.STARTUP):
                touches[variable].append(("point", name))
        for name, signal in self._layout.signals.items():
            lamps = (f"lamp.{name}.{lamp}" for lamp in signal.type.lamps)
            routes = (f"route.{route.id}" for route in self._table.routes_from[name])
            indications = (f"indication.{name}.{lamp}" for lamp in signal.indications)
            for variable in (f"signal.{name}.is_open", f"signal.{name}.lamps.valid", *lamps, *routes, *indications):
                touches[variable].append(("signal", name))
        for claim in self._claims.all:
            sections = (
                [claim.section] if isinstance(claim, Lock) else claim.entries if isinstance(claim, OverlapHold) else []
            )
            touches[claim.name] += [
                *(("section", n) for n in sections),
                *(("point", n) for n in claim.points),
            ]
        for name, held in self._shut.items():
            for leaf in (leaf for each in held for leaf in leaves(each) if isinstance(leaf, In)):
                touches[leaf.instance].append(("section", name))
        return touches


def _lies_in(rival: Claim | Run, run: Run) -> bool:
    """A lock or an overlap on the approach shows in its own section."""
    if isinstance(rival, Run | FlankHold):
        return False
    return not run.entries.keys().isdisjoint([rival.section] if isinstance(rival, Lock) else rival.entries)
