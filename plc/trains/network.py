"""Cuts the track graph into spans: the paths on which a train can be, each through one section."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from plc.basics.formulas import Place
from plc.basics.ordering import dependencies_first
from plc.layout.graph import End, Layout, Signal, Step
from plc.layout.running import approaches, is_plain, running_steps_after


@dataclass(eq=False)
class Span:
    """It ends where its section does, or at a signal that faces it."""

    steps: tuple[Step, ...]
    section: str
    signal: Signal | None
    is_plain: bool
    fouls: tuple[str, ...]
    onward: list["Span"] = field(default_factory=list)
    behind: list["Span"] = field(default_factory=list)
    """Both leave out the spans that a signal separates from this one, unless trains at speed run past it."""

    @property
    def entry(self) -> End:
        return self.steps[0].entry

    @property
    def exit(self) -> End:
        return self.steps[-1].exit

    @property
    def place(self) -> Place:
        return "section", self.section

    def reverses(self, other: "Span") -> bool:
        return self.steps == tuple(step.reversed() for step in reversed(other.steps))

    def __str__(self) -> str:
        return f"{self.entry} to {self.exit}"


class Network:
    def __init__(self, layout: Layout, is_run_unwatched: Callable[[End], bool]) -> None:
        self.layout = layout
        self.starting_at: dict[End, list[Span]] = {}
        passed = [
            s for s in layout.signals.values() if (s.type.starts_routes or s.type.permissive) and s.at in layout.joints
        ]
        self.signal_before = {layout.joints[signal.at]: signal for signal in passed}
        """The signals that a train may pass, by the end at which it then enters."""
        self.approaches = {path[0].entry: path for path in approaches(layout)}
        pending = [*self.signal_before, *self.approaches]
        while pending:
            if (entry := pending.pop()) not in self.starting_at:
                self.starting_at[entry] = list(self._spans_from(entry))
                pending += filter(None, map(self._next_entry, self.starting_at[entry]))
        every = [span for spans in self.starting_at.values() for span in spans]
        for span in every:
            span.onward = self.starting_at[entry_after] if (entry_after := self._next_entry(span)) else []
            for following in span.onward:
                following.behind.append(span)
        self.spans = dependencies_first(every, lambda span: span.behind)
        """In the order in which a train meets them."""
        self.within: dict[str, list[Span]] = defaultdict(list)
        self.fouled_by: dict[str, list[Span]] = defaultdict(list)
        for span in self.spans:
            self.within[span.section].append(span)
            for section in span.fouls:
                self.fouled_by[section].append(span)
        exempt = self._without_route_locking()
        self.on_sight_only = {span for span in exempt if not is_run_unwatched(span.entry)}
        self.exempt = _flood(list(self.on_sight_only), lambda span: span.onward, exempt.__contains__)
        """Where B12 holds for some moves: on spans that only they use, and on those that they share from there on."""

    def beyond(self, entries: Iterable[End], through: Callable[[Span], bool] = lambda span: True) -> set[Span]:
        """The spans that a train reaches from these ends without passing a signal."""
        return _flood([span for entry in entries for span in self.starting_at[entry]], lambda s: s.onward, through)

    def unlocked_origins(self) -> dict[Span, list[End]]:
        """For each span, the automatic signals, boards and boundaries from which plain track leads to it."""
        origins: dict[Span, list[End]] = defaultdict(list)
        for entry in (*self.past(lambda signal: signal.type.worked != "controlled"), *self.approaches):
            for span in self.beyond([entry], lambda span: span.is_plain):
                origins[span].append(entry)
        return origins

    def past(self, signals: Callable[[Signal], object]) -> list[End]:
        return [entry for entry, signal in self.signal_before.items() if signals(signal)]

    def _next_entry(self, span: Span) -> End | None:
        return None if self.layout.main_signal_at(span.exit) else self.layout.joints.get(span.exit)

    def _spans_from(self, entry: End) -> Iterator[Span]:
        layout, section = self.layout, self.layout.section_of(entry.element)
        firsts = (
            running_steps_after(layout, layout.joints[entry]) if entry in layout.joints else layout.steps_into(entry)
        )
        pending: list[tuple[Step, ...]] = [(step,) for step in firsts]
        while pending:
            steps = pending.pop(0)
            signal = layout.signal_at.get(steps[-1].exit)
            if signal or layout.section_beyond(steps[-1].exit) != section:
                fouls = tuple(dict.fromkeys(name for step in steps for name in layout.fouls(step)))
                yield Span(steps, section, signal, is_plain(layout, steps), fouls)
            else:
                onward = running_steps_after(layout, steps[-1].exit)
                pending += [(*steps, step) for step in onward if all(step.element != each.element for each in steps)]

    def _without_route_locking(self) -> set[Span]:
        """Those over points that the station exempts (B12), next to a signal, with the plain track around them."""
        exempt: dict[Span, set[str]] = defaultdict(set)
        for rule in self.layout.file.without_route_locking:
            origins = [entry for entry, each in self.signal_before.items() if each.name in (rule.origin or [each.name])]
            for span in self.beyond(origins):
                exempt[span].update(rule.points)

        def is_loose(span: Span) -> bool:
            return is_plain(self.layout, (step for step in span.steps if step.element not in exempt[span]))

        leading = self.beyond(self.signal_before, is_loose)
        trailing = _flood([span for span in self.spans if not span.onward], lambda span: span.behind, is_loose)
        found: set[Span] = set()
        for run in (leading, trailing):
            points = [span for span in run if not span.is_plain]
            found |= _flood(points, lambda span: span.onward, run.__contains__)
            found |= _flood(points, lambda span: span.behind, run.__contains__)
        return found


def _flood(starts: list[Span], onward: Callable[[Span], list[Span]], through: Callable[[Span], bool]) -> set[Span]:
    found: set[Span] = set()
    pending = list(starts)
    while pending:
        if (span := pending.pop()) not in found and through(span):
            found.add(span)
            pending += onward(span)
    return found
