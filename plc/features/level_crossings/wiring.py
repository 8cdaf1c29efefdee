"""What closes a level crossing, what keeps it closed, and what its signals prove."""

from collections import defaultdict
from collections.abc import Iterable

from plc.basics.expr import FALSE, TRUE, Expr, In, Needs, all_of, any_of
from plc.features.level_crossings.blocks import CROSSING, FAULT, FAULTS, STRIKE_IN
from plc.features.level_crossings.keys import KIND
from plc.features.level_crossings.lines import section_across
from plc.features.level_crossings.table import Crossing, crossings
from plc.layout.graph import End
from plc.layout.running import run_through_time_s
from plc.layout.values import to_ms
from plc.logic import terms
from plc.logic.blocks.basic import DELAY, LATCH
from plc.logic.blocks.locking import HOLD
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Claim, Lock
from plc.logic.wiring.sighting import train_near
from plc.table.route import Route

# A train that stays this much longer than it needs in a strike-in section may be about to come back.
LEAVING_MARGIN_S = 120
_POWER_DIP_MS = 1000


def add(b: Builder) -> None:
    for crossing in crossings(b.table):
        _Wiring(b, crossing).wire()


def hold_name(crossing: str, holder: Claim | Route) -> str:
    return f"{KIND}.{crossing}.for.{holder.id if isinstance(holder, Route) else holder.name}"


def _unread(section: str) -> Expr:
    return In(f"section.{section}", ("unknown",))


def _may_have_train(section: str) -> Expr:
    """One that reads clear after a gap does not close the crossing, or every start of the PLC would."""
    return terms.section_train(section) | _unread(section)


def _not_clear(sections: Iterable[str]) -> Expr:
    return ~all_of(map(terms.section_clear, sections))


class _Wiring:
    def __init__(self, b: Builder, crossing: Crossing) -> None:
        self._b, self._crossing, self._spec = b, crossing, crossing.spec
        self._name, self._subject = f"{KIND}.{crossing.name}", (KIND, crossing.name)
        down, up, lit, powered = (b.input(f"{self._name}.{tag}") for tag in ("is_down", "is_up", "lit", "powered"))
        self._valid = b.validity(f"{self._name}.valid", down, up, lit, powered)
        self._is_down, self._is_up, self._lit, self._powered = down & ~up, up & ~down, lit, powered
        self._by_hand = In(f"{self._name}.by_hand", ("on",))
        self._holds: list[Expr] = []
        self._authorities: list[Expr] = []

    def wire(self) -> None:
        b, crossing, name = self._b, self._crossing, self._name
        close, reopen = (b.command(f"{name}.{button}", release=2) for button in ("close", "open"))
        b.instance(Stage.FIELD, f"{name}.by_hand", LATCH, self._subject, turn_on=close, turn_off=reopen)
        for section, inner in crossing.watched.items():
            self._wire_strike_in(section, inner)
        holds = self._wire_holds()
        self._wire_sequence()
        self._wire_faults()
        closed = self._wire_proof()
        for route, held in holds.items():
            # A shunt signal that a main route clears has no route set, and goes by that route's hold.
            past = (each for each in b.table.routes_past[route.signal] if each in crossing.waiting)
            preset = any_of(hold for each in past for _, hold in holds.get(each, ()))
            for applies, hold in held:
                either = hold if preset is FALSE else hold | (preset & ~terms.route_in(route, "set"))
                called = self._needs(either, "closes only when a train approaches")
                b.aspect_conditions[route.id].append(~applies | (called & closed))
        sound = all_of(self._needs(~self._failed(fault), text) for fault, text in FAULTS.items())
        for route in crossing.trusting:
            b.aspect_conditions[route.id].append(self._needs(self._valid, "has no valid reading") & sound)
        # With both outputs off, the lights show and the barriers fall.
        b.output(f"{name}.raise", ~self._in("down"))
        b.output(f"{name}.dark", self._in("open", "reopened"))

    def _in(self, *states: str) -> Expr:
        return In(self._name, states)

    def _failed(self, fault: str) -> Expr:
        return In(f"{self._name}.fault.{fault}", ("failed",))

    def _needs(self, term: Expr, otherwise: str) -> Expr:
        return Needs(term, f"level crossing {self._crossing.name} {otherwise}", self._subject)

    def _coming(self, section: str) -> Expr:
        if section in self._crossing.watched:
            return In(f"{self._name}.strike_in.{section}", ("coming",))
        return _may_have_train(section)

    def _wire_strike_in(self, section: str, inner: list[End]) -> None:
        layout = self._b.layout
        seconds = run_through_time_s(layout, section, LEAVING_MARGIN_S)
        self._b.instance(
            Stage.FIELD,
            f"{self._name}.strike_in.{section}",
            STRIKE_IN,
            self._subject,
            {"leaving": to_ms(seconds)},
            train=terms.section_train(section),
            clear=terms.section_clear(section),
            unread=_unread(section),
            passing=any_of(map(self._passing, inner)),
            inner_clear=all_of(terms.section_clear(layout.section_of(end.element)) for end in inner),
        )

    def _passing(self, end: End) -> Expr:
        """One failed track circuit must not look like a train that has passed, so it has to show on two."""
        layout = self._b.layout
        section = layout.section_of(end.element)
        if section not in self._crossing.sections:
            return terms.section_train(section) & In(f"{self._name}.strike_in.{section}", ("leaving",))
        far = section_across(layout, end)
        return terms.section_train(section) & terms.section_train(far) if far else FALSE

    def _wire_holds(self) -> dict[Route, list[tuple[Expr, Expr]]]:
        """For each route that waits: when a hold applies to it, and that hold."""
        b, crossing = self._b, self._crossing
        holds: dict[Route, list[tuple[Expr, Expr]]] = defaultdict(list)
        sharing: dict[Claim, list[Route]] = defaultdict(list)
        for route in (*crossing.waiting, *crossing.overlapping):
            if b.table.is_automatic(route):
                holds[route].append((TRUE, self._hold_for_block(route)))
            elif route in crossing.overlapping:
                for overlap in (
                    each for each in b.claims.overlaps_of[route.id] if crossing.lies_on(each.overlap.steps)
                ):
                    sharing[overlap].append(route)
            elif locks := [lock for lock in b.claims.locks_of[route.id] if crossing.lies_on(lock.steps)]:
                for lock in locks:
                    sharing[lock].append(route)
            else:
                # A user's table has left the section out, so nothing would keep the crossing closed.
                b.aspect_conditions[route.id].append(self._needs(FALSE, "is in no section that this route locks"))
        for claim, routes in sharing.items():
            hold = self._hold_for_claim(claim, routes)
            is_closed = self._in("down") & self._is_down & In(f"{self._name}.warned", ("done",))
            b.swing_conditions[claim].append(self._needs(is_closed, "must be closed before an overlap swings onto it"))
            for route in routes:
                holds[route].append((TRUE if isinstance(claim, Lock) else claim.held, hold))
        return holds

    def _hold_for_claim(self, claim: Claim, routes: list[Route]) -> Expr:
        """It lasts as long as the lock or overlap does, so through approach locking and ahead of the train."""
        b, crossing = self._b, self._crossing
        wanted = any_of(terms.route_in(route, "set") & self._approached(route) for route in routes)
        authority = any_of(b.authorities.get(route.signal, FALSE) for route in routes)
        # On plain track at the end of a route, a lock may release under a train that has stood and will go on.
        unfollowed = [
            lock.section
            for route in (routes if isinstance(claim, Lock) else ())
            for lock in b.claims.locks_of[route.id]
            if lock.section in crossing.sections_before(route.steps)
            and (not lock.route_locked or (lock.role == "berth" and b.table.is_fast(route)))
        ]
        self._authorities.append(claim.held & authority)
        return self._hold(claim, claim.held & (wanted | authority), claim.held | _not_clear(unfollowed))

    def _approached(self, route: Route) -> Expr:
        crossing = self._crossing
        if not crossing.waits_for_train(route):
            return TRUE
        at_signal = _may_have_train(crossing.berth(route))
        return any_of([self._by_hand, at_signal, *map(self._coming, crossing.approach(route))])

    def _hold_for_block(self, route: Route) -> Expr:
        """An automatic signal has no locks, so its sections are watched instead."""
        b, crossing = self._b, self._crossing
        coming = any_of(map(self._coming, crossing.approach(route)))
        may_clear = all_of([terms.not_collared("signal", route.signal), *map(terms.section_clear, route.sections)])
        authority = b.authorities.get(route.signal, FALSE)
        self._authorities.append(authority)
        ahead = _not_clear([crossing.berth(route), *crossing.sections_before(route.steps)])
        if route in crossing.overlapping:
            # As any overlap does, this one ends once its train has stood at the next signal.
            ahead &= _not_clear([crossing.berth(route), *route.sections[:-1]]) | ~b.has_stood(route.sections[-1])
        near = train_near(b, b.layout.signals[route.signal])
        return self._hold(route, (coming & may_clear) | self._by_hand | authority, coming | near | ahead)

    def _hold(self, holder: Claim | Route, take: Expr, keep: Expr) -> Expr:
        name = hold_name(self._crossing.name, holder)
        self._b.instance(Stage.POINTS, name, HOLD, self._subject, take=take, keep=keep)
        self._holds.append(In(name, ("held",)))
        return self._holds[-1]

    def _wire_sequence(self) -> None:
        b, crossing, spec = self._b, self._crossing, self._spec
        called = b.coil(Stage.POINTS, f"{self._name}.called", any_of([self._by_hand, *self._holds]))
        urgent = [
            *map(_may_have_train, crossing.sections),
            *map(self._coming, crossing.striking),
            *self._authorities,
            ~self._valid,
            ~terms.started(),
            # A barrier that will not rise never starts the minimum open time.
            called & self._failed("not_up"),
        ]
        nearing = map(self._coming, spec.second_train)
        b.instance(
            Stage.POINTS,
            self._name,
            CROSSING,
            self._subject,
            {"lights": to_ms(spec.lights_s), "min_open": to_ms(spec.min_open_s)},
            called=called,
            urgent=any_of(urgent),
            kept=any_of([_not_clear(crossing.sections), *nearing]),
            is_up=self._is_up,
            is_down=self._is_down,
        )

    def _wire_faults(self) -> None:
        travel_ms = to_ms(self._spec.barrier_s)
        for fault, tried, works, allowed_ms in (
            ("not_down", self._in("down"), self._is_down, travel_ms),
            ("not_up", self._in("open", "raising", "reopened"), self._is_up, travel_ms),
            ("lights", self._in("warning", "down", "raising"), self._lit, self._b.settings.lamp_proving_ms),
            ("power", TRUE, self._powered, _POWER_DIP_MS),
        ):
            name, presets = f"{self._name}.fault.{fault}", {"allowed": allowed_ms}
            self._b.instance(Stage.POINTS, name, FAULT, self._subject, presets, tried=self._valid & tried, works=works)

    def _wire_proof(self) -> Expr:
        b, warned = self._b, f"{self._name}.warned"
        showing = self._in("warning", "down") & self._valid & self._lit
        b.instance(Stage.POINTS, warned, DELAY, self._subject, {"preset": to_ms(self._spec.warning_s)}, run=showing)
        proofs = (
            (self._valid, "has no valid reading"),
            (self._in("down") & self._is_down, "does not have its barriers detected down"),
            (self._lit, "does not have its road lights proved"),
            (In(warned, ("done",)), f"has not yet warned the road for {self._spec.warning_s:g} s"),
        )
        return b.coil(Stage.POINTS, f"{self._name}.closed", all_of(self._needs(*each) for each in proofs))
