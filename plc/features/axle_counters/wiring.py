"""A count that cannot be trusted is a lost reading: the section is not clear, and shows no train (G11).

So no signal clears at speed into it, and whatever enters it runs on sight. That move is the sweep.
"""

from plc.basics.expr import FALSE, TRUE, Expr, In, Var, all_of, any_of, const, needs
from plc.features.axle_counters.blocks import AXLE_COUNTER, RESETTING, TRUSTED, UNSWEPT
from plc.features.axle_counters.keys import CounterSettings
from plc.features.axle_counters.table import Heads, heads_of, position_shutting
from plc.layout.detection import counted_sections
from plc.layout.graph import End
from plc.layout.running import run_through_time_s
from plc.layout.values import to_ms
from plc.logic import terms
from plc.logic.blocks.basic import DELAY, LATCH
from plc.logic.builder import Builder, Stage

PULSE_MS = 1000
TIMEOUT_MS = 10_000


def add(b: Builder) -> None:
    counted = counted_sections(b.layout)
    sound: dict[str, Expr] = {}
    for section in counted:
        healthy = b.input(f"axle_counter.{section}.healthy")
        sound[section] = b.validity(f"axle_counter.{section}.valid", Var(f"section.{section}.clear"), healthy) & healthy
    sides = _Sides(b, sound)
    for section in counted:
        _wire_counter(b, section, sound[section], sides)


def _wire_counter(b: Builder, section: str, sound: Expr, sides: "_Sides") -> None:
    name, reads_clear, heads = f"axle_counter.{section}", Var(f"section.{section}.clear"), heads_of(b.layout, section)
    routes = [route for route in b.table.routes.values() if section in route.sections]
    unauthorised = all_of(
        needs(~b.authorities.get(route.signal, FALSE), "signal", route.signal, "has a driver with an authority")
        for route in routes
        if b.table.is_automatic(route)
    )
    held = any_of(lock.held for lock in b.claims.locks_in[section])
    idle = [
        needs(~held, "section", section, "is held by", by_route=True),
        unauthorised,
        needs(Var(f"{name}.valid"), "section", section, "has an axle counter that cannot be read"),
        _has_settled(b, section),
    ]
    # If hidden vehicles left with as many axles as the sweep had brought in, they would be taken for it.
    uncounted = f"uncounted.{section}"
    by_itself = In(uncounted, ("off",)) & const(not b.layout.read(CounterSettings).sweep_reports)
    b.instance(
        Stage.COUNTERS,
        name,
        AXLE_COUNTER,
        ("section", section),
        {"pulse": PULSE_MS, "timeout": TIMEOUT_MS, "clear_delay": to_ms(b.settings.clear_delay_s)},
        fault=Var(f"{name}.valid") & ~Var(f"{name}.healthy"),
        zero=sound & reads_clear,
        axles=sound & ~reads_clear,
        reset=b.command(f"{name}.ask_reset", release=2),
        idle=all_of(idle),
        in_by_a=by_itself & sides.came_in(section, heads, heads.a, heads.b),
        in_by_b=by_itself & sides.came_in(section, heads, heads.b, heads.a),
        out_by_a=sides.only_by(heads, heads.a),
        out_by_b=sides.only_by(heads, heads.b),
        found_empty=b.command(f"{name}.found_empty", release=2),
        obstructed=b.command(f"{name}.obstructed", release=2),
    )
    let_in = In(name, ("disturbed",)) & (held | ~unauthorised) & sides.shows_train(heads.every)
    may_be_inside, is_empty = (sound & ~reads_clear) | let_in, sound & reads_clear & In(name, TRUSTED)
    b.instance(Stage.COUNTERS, uncounted, LATCH, ("section", section), turn_on=may_be_inside, turn_off=is_empty)
    # Axles that are counted in during a sweep are a train, so that the locks follow it.
    b.coil(Stage.COUNTERS, f"section.{section}.valid", sound & (In(name, TRUSTED) | (In(name, UNSWEPT) & ~reads_clear)))
    b.output(f"{name}.reset", In(name, ("zeroing",)))
    for route in routes:
        b.require(route, needs(~In(name, RESETTING), "section", section, "is held while its axle counter is reset"))


def _has_settled(b: Builder, section: str) -> Expr:
    """A train that holds no lock, as under an automatic signal, has had the time to run through or to stop (G9)."""
    name, not_clear = f"unclear.{section}", ~terms.section_clear(section)
    seconds = run_through_time_s(b.layout, section, b.settings.overlap_release_s)
    b.instance(Stage.FIELD, name, DELAY, ("section", section), {"preset": to_ms(seconds)}, run=not_clear)
    text = f"may have a moving train in it: wait until it has not been clear for {seconds:g} s"
    return needs(In(name, ("done",)), "section", section, text)


class _Sides:
    """Tells by which head a move passed, from this scan's readings of the sections next to it."""

    def __init__(self, b: Builder, sound: dict[str, Expr]) -> None:
        self._b, self._sound = b, sound

    def only_by(self, heads: Heads, side: tuple[End, ...]) -> Expr:
        return self.shows_train(side) & all_of(map(self._is_unused, heads.apart_from(side)))

    def came_in(self, section: str, heads: Heads, side: tuple[End, ...], far: tuple[End, ...]) -> Expr:
        locks = self._b.claims.locks_in[section]
        routed = any_of(lock.held for lock in locks if lock.entry in side)
        against = any_of(lock.held for lock in locks if lock.entry not in side)
        known = ~against & (self.only_by(heads, side) | (routed & self.shows_train(side)))
        return known & all_of(map(self._lets_out, far))

    def _lets_out(self, end: End) -> Expr:
        """A train that came in with no route while the counter was disturbed may be waiting at this signal."""
        signal = self._b.layout.signal_at.get(end)
        return terms.signal_open(signal) | self._b.authorities.get(signal.name, FALSE) if signal else TRUE

    def shows_train(self, side: tuple[End, ...]) -> Expr:
        return any_of(self._reads(end, clear=False) for end in side)

    def _is_unused(self, end: End) -> Expr:
        position = position_shutting(self._b.layout, end)
        set_away = In(f"point.{end.element}", (position,)) if position else FALSE
        return self._reads(end, clear=True) | set_away

    def _reads(self, end: End, clear: bool) -> Expr:
        """Nothing is read beyond a boundary, so there the other heads decide."""
        if (section := self._b.layout.section_beyond(end)) is None:
            return TRUE
        reads_clear = Var(f"section.{section}.clear")
        return self._sound.get(section, Var(f"section.{section}.valid")) & (reads_clear if clear else ~reads_clear)
