"""Any number of trains, of any length. In each scan they move first, by what the last scan left them.

A train is its vehicles, and its head while it is under way. A head runs at speed or on sight, follows the blades as
they lie, and passes a signal only when that lets it. At speed it does not look at a preset shunt signal.
The vehicles behind it may stay in a section for any time.
"""

from collections.abc import Iterator
from typing import NamedTuple

from plc.basics.expr import FALSE, TRUE, Const, Expr, Var, all_of, any_of, const
from plc.basics.formulas import Choice, Memory, Place, implies, was
from plc.layout.graph import End, Layout, Signal
from plc.layout.running import is_dead_end, is_exposed, plain_path_from, stopping_time_s
from plc.layout.values import POSITIONS
from plc.trains.blades import Blades
from plc.trains.box import Box
from plc.trains.network import Network, Span


class Heads(NamedTuple):
    fast: Expr = FALSE
    sight: Expr = FALSE
    unlocked: Expr = FALSE
    """A move on sight with no route locking (B12), on track that other moves use with it."""

    @property
    def slow(self) -> Expr:
        return self.sight | self.unlocked

    @property
    def any(self) -> Expr:
        return self.fast | self.slow


class Traffic:
    def __init__(self, layout: Layout, box: Box) -> None:
        self.layout, self._box = layout, box
        self.network = network = Network(layout, box.is_run_unwatched)
        self.blades = Blades(layout, box)
        self._watched = {span.entry for span in network.on_sight_only}
        self._shared = {span.entry for span in network.exempt} - self._watched
        fast_entries = [*network.past(lambda signal: signal.type.speed_aspects), *network.approaches]
        self._at_speed = network.beyond(fast_entries, lambda span: span.entry not in self._watched)
        reversing = network.past(lambda signal: signal.type.sets_back)
        self.setting_back = network.beyond(reversing)
        self._turn_on = network.beyond(reversing, lambda span: span.entry not in self._watched)

        self.vehicles = {name: Memory(f"vehicles in {name}", place=("section", name)) for name in layout.sections}
        self.heads = {span: self._new_heads(span) for span in network.spans}
        self.seen: dict[str, Heads] = {}
        """By signal: a driver has seen an aspect on which he may still pass it."""
        self.papers: dict[str, Expr] = {}
        """By signal: a driver who stands at it holds an authority."""
        self.authorities: dict[str, Expr] = {}
        self.passes: dict[str, Heads] = {}
        for signal in network.signal_before.values():
            self._watch(signal)
        self.coming = self._coming()
        """A train may run onto this span at speed, without a further signal."""
        self.sent = {entry: self._sent(entry) for entry in network.approaches}
        self.leaves = {span: self._leaving(span) for span in network.spans}
        self.arrives = {entry: self._arriving(entry) for entry in network.starting_at}
        self.enters = {span: self._entering(span) for span in network.spans}
        self.turns = self._turning()
        self.stops = {name: Choice(f"the moves in {name} stop", ("section", name)) for name in layout.sections}
        self.placed = {name: self._placed(name) for name in layout.sections}
        self.gone: dict[str, Expr] = {}
        for span in network.spans:
            self._follow(span)
        for section in layout.sections:
            self._fill(section)

    def readings(self) -> Iterator[tuple[Place, Expr]]:
        """What is taken for granted in every scan. Any reading may be lost, and any section may read occupied."""
        for name, vehicles in self.vehicles.items():
            yield ("section", name), implies(Var(f"section.{name}.valid") & Var(f"section.{name}.clear"), ~vehicles)
        for name, point in self.layout.points.items():
            looked = implies(self._box.forces(name), ~self.vehicles[point.section])
            yield ("point", name), self.blades.detection(name) & looked

    def true_readings(self) -> dict[str, Expr]:
        """What each track circuit and contact reads while it is sound."""
        contacts = {f"point.{n}.is_{to}": self.blades.lie(n, to) for n in self.layout.points for to in POSITIONS}
        return contacts | {f"section.{name}.clear": ~vehicles for name, vehicles in self.vehicles.items()}

    def rear_of(self, signal: Signal) -> str:
        return self.layout.section_of(signal.at.element)

    def _new_heads(self, span: Span) -> Heads:
        """On plain track where it can meet no other, a move on sight is only vehicles that may draw up."""
        waits = span.signal is not None and self._box.is_permissive(span.signal)
        ends = span.is_plain and (span.signal or not span.onward or is_dead_end(self.layout, span.steps[0]))
        on_sight = waits or not ends
        return Heads(
            Memory(f"a train runs {span}", place=span.place) if span in self._at_speed else FALSE,
            Memory(f"a move on sight runs {span}", place=span.place) if on_sight else FALSE,
            Memory(f"an unlocked move runs {span}", place=span.place)
            if on_sight and span.entry in self._shared
            else FALSE,
        )

    def _watch(self, signal: Signal) -> None:
        box, name, place = self._box, signal.name, ("signal", signal.name)
        there, goes = self.vehicles[self.rear_of(signal)], Choice(f"a train passes {name}", place)
        seconds = stopping_time_s(self.layout, signal)
        too_near = ~goes & ~box.closed_for(name, seconds) if seconds else FALSE

        def seen(what: str, shown: Expr) -> Expr:
            memory = Memory(f"a driver has seen {name} {what}", place=place)
            memory.value = there & (shown | (was(memory) & too_near))
            return FALSE if shown is FALSE else memory

        at_speed = any_of(box.shows(name, aspect) for aspect in signal.type.speed_aspects)
        self.seen[name] = Heads(seen("at speed", at_speed), seen("open", box.is_open(name)))
        self.authorities[name] = authority = box.authority(name, self.blades.lie_for)
        paper = Memory(f"a driver may pass {name} at stop", place=place)
        paper.value = there & (authority | (was(paper) & ~box.withdraws(name)))
        self.papers[name] = FALSE if authority is FALSE else paper
        at_it = [self.heads[span] for span in self.network.within[self.rear_of(signal)] if span.signal is signal]
        waiting = (heads.any for heads in at_it)
        on_sight = any_of([self.seen[name].sight, self.papers[name], *(waiting if box.is_permissive(signal) else ())])
        fast = was(self.seen[name].fast)
        if name in self.layout.preset_signals:
            # The vehicles of a train that is running past it do not overtake their own head.
            on_sight &= ~any_of(heads.fast for heads in at_it)
        self.passes[name] = Heads(goes & fast, goes & ~fast & was(on_sight))

    def _coming(self) -> dict[Span, Expr]:
        coming: dict[Span, Expr] = dict.fromkeys(self.network.spans, FALSE)
        for span in (span for span in self.network.spans if span in self._at_speed):
            signal = self.network.signal_before.get(span.entry)
            sources = [self.heads[each].fast | coming[each] for each in span.behind]
            invited = any_of([*sources, self.seen[signal.name].fast if signal else FALSE])
            coming[span] = self._wire(f"a train is coming {span}", invited & self.blades.are_set_for(span.steps), span)
        return coming

    def _sent(self, entry: End) -> Expr:
        sections = dict.fromkeys(self.layout.section_of(step.element) for step in self.network.approaches[entry])
        empty = all_of(~self.vehicles[name] for name in sections)
        return Choice(f"a train is sent in at {entry}", ("section", self.layout.section_of(entry.element))) & was(
            empty & self._box.accepts_train(self.network.approaches[entry])
        )

    def _leaving(self, span: Span) -> Heads:
        """A move on sight does not overtake a train."""
        fast, sight, unlocked = map(was, self.heads[span])
        signalled = self.passes.get(span.signal.name, Heads()).any if span.signal else FALSE
        goes = signalled
        if span.onward:
            goes = Choice(f"a train leaves {span}", span.place) & self._may_enter(span.onward[0].entry)
        slowly = (signalled if span.signal else goes) & ~fast
        invited = (
            was(self._box.is_signalled(at)) if span.onward and (at := span.onward[0].entry) in self._shared else TRUE
        )
        if span.entry in self._watched:
            return Heads(FALSE, slowly & invited & sight)
        return Heads(goes & fast, slowly & sight, slowly & invited & unlocked)

    def _may_enter(self, entry: End) -> Expr:
        """Points without route locking are run over on sight, and only while the signal is open (B12)."""
        return was(self._box.is_signalled(entry)) if entry in self._watched else TRUE

    def _arriving(self, entry: End) -> Heads:
        spans, signal = self.network.starting_at[entry], self.network.signal_before.get(entry)
        behind = [each for span in spans[:1] for each in span.behind]
        sources = [Heads(unlocked=self.leaves[s].slow) if s.entry in self._watched else self.leaves[s] for s in behind]
        sources = [Heads(each.fast) for each in sources] if signal else sources
        sources += [Heads(*(each & self._may_enter(entry) for each in self.passes[signal.name]))] if signal else []
        sources += [Heads(self.sent[entry] & self._may_enter(entry))] if entry in self.sent else []
        heads = Heads(*map(any_of, zip(*sources, strict=True)))
        if entry in self._watched:
            heads = Heads(FALSE, heads.any)
        elif entry not in self._shared:
            heads = Heads(heads.fast, heads.slow)
        return Heads(*(self._wire(f"a train arrives at {entry}", each, *spans[:1]) for each in heads))

    def _entering(self, span: Span) -> Heads:
        return Heads(*(each & was(self.blades.are_set_for(span.steps)) for each in self.arrives[span.entry]))

    def _turning(self) -> dict[Span, Expr]:
        """A shunt that stands on its own locks may set back under a reversing signal that it has not reached (B16)."""
        turns: dict[Span, Expr] = dict.fromkeys(self.network.spans, FALSE)
        self.called_back = dict(turns)
        for span in (span for span in self.network.spans if span in self._turn_on):
            signal = self.network.signal_before.get(span.entry)
            shown = self._box.is_open(signal.name) if signal and signal.type.sets_back else FALSE
            called = any_of([shown, *(self.called_back[each] for each in span.behind)])
            self.called_back[span] = self._wire(
                f"called back {span}", called & self.blades.are_set_for(span.steps), span
            )
            outbound = (
                self._box.is_locked_for(each.steps) for each in self.network.within[span.section] if each.reverses(span)
            )
            stands = self.called_back[span] & self.vehicles[span.section] & any_of(outbound)
            turns[span] = Choice(f"a shunt sets back {span}", span.place) & was(stands)
        return turns

    def _placed(self, section: str) -> Expr:
        """Vehicles come onto plain track without a signal, but not where a train is signalled at speed."""
        layout, network = self.layout, self.network
        members = layout.sections[section]
        if not all(each.kind == "track" or each.hand for each in members) and not any(
            self.rear_of(signal) == section for signal in network.signal_before.values()
        ):
            return FALSE
        spans = (*network.within[section], *network.fouled_by[section])
        busy = [
            *(was(self.heads[span].fast | self.coming[span]) for span in spans),
            *(
                was(self._box.drives(each.name, to))
                for each in members
                if each.name in layout.points
                for to in POSITIONS
            ),
            *(
                self.sent[at]
                for at, path in network.approaches.items()
                if any(layout.section_of(s.element) == section for s in path)
            ),
        ]
        return Choice(f"vehicles come into {section}", ("section", section)) & ~any_of(busy)

    def _follow(self, span: Span) -> None:
        box, (fast, sight, unlocked), enters, leaves = self._box, self.heads[span], self.enters[span], self.leaves[span]
        released = box.is_releasing(span.section) | was(box.is_releasing(span.section))
        unsignalled = ~box.is_signalled(span.entry) if span in self.network.on_sight_only else FALSE
        under_way = ~(self.stops[span.section] | released | unsignalled)
        stood_fast, stood_on_sight, _ = self._has_arrived(span)
        running = enters.fast | (was(fast) & ~leaves.fast)
        if isinstance(fast, Memory):
            fast.value = running & under_way & ~stood_fast
        if isinstance(sight, Memory):
            stays = ~leaves.sight | Choice(f"another move follows {span}", span.place)
            waits = span.is_plain and span.signal is not None
            going = enters.sight | self.turns[span] | (was(sight) & stays) | (running & stood_fast if waits else FALSE)
            sight.value = going & under_way & (TRUE if waits else ~stood_on_sight)
        if isinstance(unlocked, Memory):
            stays = ~leaves.unlocked | Choice(f"another unlocked move follows {span}", span.place)
            unlocked.value = (enters.unlocked | (was(unlocked) & stays)) & under_way & box.is_signalled(span.entry)

    def _has_arrived(self, span: Span) -> Heads:
        """At the end of its route a move is over once it has stood. Short of the end, a train needs more evidence."""
        box, layout = self._box, self.layout
        stood = box.has_stood(span.section)
        if not span.onward or (not self._is_berth(span, False) and self._ends_route(span)):
            return Heads(stood, stood)
        reaches_on = stood & box.has_stood(span.onward[0].section)
        on_sight = stood if span.signal or self._is_berth(span, False) else FALSE
        on_sight &= reaches_on if self._is_exposed(span, past_presets=False) else TRUE
        if not self._is_berth(span, past_presets=True):
            return Heads(FALSE, on_sight)
        if self._is_exposed(span, past_presets=True):
            return Heads(reaches_on, on_sight)
        back = layout.signal_at.get(span.entry)
        called_back = was(box.is_open(back.name)) if back and back.type.aspects else FALSE
        dead_end = const(is_dead_end(layout, span.steps[0]))
        return Heads(stood & (dead_end | box.shows_train(span.onward[0].section) | called_back), on_sight)

    def _is_exposed(self, span: Span, past_presets: bool) -> bool:
        """A driver who halts here may go on at any time, and nothing tells him of a train that was let in ahead."""
        layout, first = self.layout, span.steps[0]
        return not is_dead_end(layout, first) and is_exposed(
            layout, span.section, plain_path_from(layout, first, past_presets)
        )

    def _is_berth(self, span: Span, past_presets: bool) -> bool:
        """Only plain track lies between it and the end of a route."""
        layout = self.layout
        end = plain_path_from(layout, span.steps[0], past_presets)[-1].exit
        signal = layout.main_signal_at(end) if past_presets else layout.signal_at.get(end)
        return span.is_plain and (signal is not None or end in layout.limits)

    def _ends_route(self, span: Span) -> bool:
        """A route into a dead end stops at its first hand point."""
        first = span.onward[0].steps[0]
        by_hand = any(self.layout.elements[step.element].hand for step in (*span.steps, first))
        return by_hand and is_dead_end(self.layout, first)

    def _fill(self, section: str) -> None:
        spans, vehicles = self.network.within[section], self.vehicles[section]
        signals = [s.name for s in self.network.signal_before.values() if self.rear_of(s) == section]
        leaving = any_of([*(self.leaves[span].any for span in spans), *(self.passes[name].any for name in signals)])
        self.gone[section] = gone = Choice(
            f"{section} is left", ("section", section), was(Memory(f"a train has left {section}", leaving))
        )
        held = any_of([leaving, *(was(self.heads[span].any) | self.turns[span] for span in spans), ~gone])
        entered = any_of(self.enters[span].any for span in spans)
        vehicles.value = entered | self.placed[section] | (was(vehicles) & held)

    @staticmethod
    def _wire(name: str, value: Expr, span: Span | None = None) -> Expr:
        return value if isinstance(value, Const) else Memory(name, value, span.place if span else None)
