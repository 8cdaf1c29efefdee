"""Locks and overlaps: taken with a route, and released behind its train (G6, G9, B11, B12)."""

from collections.abc import Iterator

from plc.basics.expr import FALSE, TRUE, Expr, In, any_of, const
from plc.basics.ordering import dependencies_first
from plc.layout.running import is_dead_end, is_exposed, is_plain
from plc.layout.values import to_ms
from plc.logic import terms
from plc.logic.blocks.locking import HOLD, LOCK
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Lock, OverlapHold
from plc.logic.wiring.grants import Grants
from plc.logic.wiring.sighting import relied_on, sighted
from plc.logic.wiring.turning import Turning

REACHED = ("unseen", "entered", "passed", "stuck", "releasing", "forcing")


def emergency_release_ms(b: Builder) -> int:
    """Never shorter than the approach time, or an emergency release would bypass the approach lock."""
    return to_ms(max(b.settings.emergency_release_s, b.settings.approach_release_s))


def holds_for_exit(b: Builder, lock: Lock) -> bool:
    """A train admitted at speed relies on an exit signal that has no approach locking of its own (B9)."""
    signals = b.layout.signals
    return lock.role == "last" and any(
        route.exit in signals[route.signal].needs
        and signals[route.signal].type.approach_locking
        and not signals[route.exit].type.approach_locking
        for route in lock.routes
        if route.exit
    )


class Locks:
    def __init__(self, b: Builder, grants: Grants, turning: Turning) -> None:
        self._b, self._turning = b, turning
        self._routed = b.any_route(Stage.LOCKS, "routed", lambda route: ~terms.route_in(route, "free"))
        taken = b.any_route(Stage.LOCKS, "taken", lambda route: terms.route_in(route, *terms.SIGNALLED))
        for lock in dependencies_first(b.claims.locks, lambda lock: lock.behind):
            if lock.route_locked:
                self._wire_lock(lock)
            else:
                kept = any_of(b.kept_for.get(route.signal, FALSE) for route in lock.routes)
                b.instance(Stage.LOCKS, lock.name, HOLD, ("section", lock.section), take=taken.of(lock), keep=kept)
        for hold in b.claims.overlaps:
            self._wire_overlap(hold, grants)
        for flank in b.claims.flanks:
            take = grants.taken(flank) & flank.owner.held
            b.instance(Stage.LOCKS, flank.name, HOLD, ("section", flank.section), take=take, keep=flank.owner.held)

    def _wire_lock(self, lock: Lock) -> None:
        b, section = self._b, lock.section
        routed = self._routed.of(lock)
        # Solved before any lock steps, so that a lock which releases in this scan still counts as reached.
        reached = any_of(In(each.name, REACHED) for each in self._turning.behind(lock)) | self._turning.mirrored(lock)
        beyond, rear = b.layout.section_beyond(lock.exit), b.layout.section_beyond(lock.entry)
        ends_here = lock.role == "last" and is_plain(self._b.layout, lock.steps) and not lock.first
        went_on = TRUE if ends_here or beyond is None else terms.section_train(beyond)
        went_back = terms.section_train(rear) if rear else FALSE
        signals = dict.fromkeys(route.signal for route in lock.routes if lock.first)
        if lock.past:
            signals[lock.past] = None
            reached |= self._may_be_passed(lock.past)
        # In its berth a train may turn and leave under another signal.
        may_turn = TRUE if lock.role != "through" and not lock.first else self._turning.turned(lock)
        b.instance(
            Stage.LOCKS,
            lock.name,
            LOCK,
            ("section", section),
            {"emergency_release": emergency_release_ms(b)},
            routed=routed,
            behind=any_of([routed, *(each.held for each in lock.behind), *map(self._invites, signals)]),
            reached=TRUE if lock.first else b.coil(Stage.HELD, f"{lock.name}.reached", reached),
            train=terms.section_train(section),
            clear=terms.section_clear(section),
            recovering=In(f"section.{section}", ("recovering",)),
            moved_on=went_on | (went_back & may_turn),
            arrived=self._arrived(lock, went_on),
            release=b.command(f"section.{section}.release"),
        )

    def _arrived(self, lock: Lock, went_on: Expr) -> Expr:
        if lock.role == "through":
            return FALSE
        if lock.role == "berth" and self._is_exposed(lock):
            # No time shows that a move has ended short of its route's end, so it must also have stood farther on.
            return self._b.has_stood(lock.section) & self._b.has_stood(self._b.layout.section_beyond(lock.exit) or "")
        if lock.role == "berth":
            return self._b.has_stood(lock.section) & (went_on | self._goes_no_farther(lock))
        train = terms.section_train(lock.section)
        if holds_for_exit(self._b, lock):
            onward = (r for route in lock.routes for r in self._b.table.routes_from[route.exit or ""])
            train &= ~any_of(terms.route_in(route, "set") for route in onward)
        if lock.first and (rear := self._b.layout.section_beyond(lock.entry)):
            # One flickering track circuit must not release a route in front of an approaching train.
            train &= terms.section_clear(rear) | self._b.has_stood(lock.section)
        # A shunt may be let into an occupied section, so this must not apply to a train that is still running in.
        if not is_plain(self._b.layout, lock.steps) or any(self._permissive_against(lock)):
            return train & self._b.has_stood(lock.section)
        return train

    def _invites(self, signal: str) -> Expr:
        """A driver may still pass this signal, whatever the track circuits beyond it have shown."""
        return relied_on(self._b, self._b.layout.signals[signal]) | self._b.kept_for.get(signal, FALSE)

    def _may_be_passed(self, name: str) -> Expr:
        """Any vehicles behind a preset signal may follow it, also ones that did not come from the main signal."""
        seen = sighted(self._b, signal := self._b.layout.signals[name])
        return (terms.signal_open(signal) if seen is FALSE else seen) | self._b.authorities.get(name, FALSE)

    def _is_exposed(self, lock: Lock) -> bool:
        rests = {route.steps[route.steps.index(lock.steps[-1]) :] for route in lock.routes}
        return any(is_exposed(self._b.layout, lock.section, rest) for rest in rests)

    def _goes_no_farther(self, lock: Lock) -> Expr:
        """A move that stands short of the end of its route runs on sight, can meet nothing, or is signalled back."""
        layout = self._b.layout
        back = layout.signal_at.get(lock.entry)
        called_back = terms.signal_open(back) if back and back.type.aspects else FALSE
        return const(not self._b.claims.is_fast(lock) or is_dead_end(layout, lock.steps[0])) | called_back

    def _permissive_against(self, lock: Lock) -> Iterator[bool]:
        fast = any(route.type.proves_clear or route.type.clear_to for route in lock.routes)
        for other in self._b.claims.locks_in[lock.section]:
            if fast and other.entry == lock.exit:
                yield any(not route.type.proves_clear for route in other.routes)

    def _wire_overlap(self, hold: OverlapHold, grants: Grants) -> None:
        b = self._b
        berth = b.layout.section_of(b.layout.signals[hold.signal].at.element)
        last_locks = (lock for route in hold.routes for lock in self._b.claims.locks_of[route.id][-1:])
        needed = any_of(k.held for k in last_locks) | ~(terms.section_clear(berth) | b.has_stood(berth, hold.signal))
        take, keep = grants.taken(hold), needed & ~grants.swings.away_from(hold)
        b.instance(Stage.LOCKS, hold.name, HOLD, ("signal", hold.signal), take=take, keep=keep)
