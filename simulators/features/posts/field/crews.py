"""Shunters, who ask for a track, watch the points, and stop a move that is given the wrong path (B14, B20)."""

from dataclasses import dataclass
from typing import Any, Literal

from plc.basics.syntax import Vocabulary
from plc.features.posts.keys import PostName
from plc.layout.graph import Layout, Step
from plc.layout.names import TrackName
from simulators.features.posts.field.equipment import Posts
from simulators.field.extension import Extension, Impossible
from simulators.field.field import TICK_MS, Field
from simulators.field.rails import rails_from, signal_behind
from simulators.field.steps.vehicles import standing
from simulators.field.train import Train

ACTIONS: Vocabulary[Any] = Vocabulary()


@dataclass
class Shunt:
    track: str
    post: str | None
    paths: frozenset[Step]
    """Every step from which the track can still be reached."""
    is_misrouted: bool = False
    short_of: Step | None = None
    has_asked_again: bool = False
    awaits: str = ""
    """The signal that must be open before it goes on from a wrong point."""


class Shunters(Extension):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.shunts: dict[Train, Shunt] = {}
        self._listening = False

    def begin(self, train: Train, shunt: Shunt) -> None:
        self.shunts[train] = shunt
        if shunt.post and not self._listening:
            self._listening = True
            self.field.extension(Posts).listeners.append(self._on_siren)
        self._ask(shunt)

    def stops_before(self, train: Train, step: Step) -> bool:
        """It stops short of the wrong point's section, or the box could not move the point (article 13)."""
        shunt = self.shunts.get(train)
        if shunt is None or train.head.element == shunt.track:
            return False
        if shunt.awaits and self.field.signals[shunt.awaits].aspect == "stop":
            shunt.has_asked_again, shunt.is_misrouted = False, False
            return True
        lie = self._lie_ahead(train, shunt, step)
        if lie == "wrong":
            shunt.short_of, shunt.is_misrouted = step, True
            self.next_due_ms = min(self.next_due_ms, self.field.now_ms + TICK_MS)
        elif lie == "right" and step == shunt.short_of:
            self.shunts[train] = Shunt(shunt.track, shunt.post, shunt.paths)
        return lie != "right"

    def on_due(self) -> None:
        for train, shunt in self.shunts.items():
            if shunt.is_misrouted and not shunt.has_asked_again and not train.speed:
                shunt.has_asked_again = True
                signal = signal_behind(self.field, train)
                # He can read a reversing signal from behind. Past any other he waits to be told.
                if signal and signal.type.sets_back:
                    shunt.awaits = train.waiting_at = signal.name
                else:
                    train.held = True
                self._ask(shunt)

    def _lie_ahead(self, train: Train, shunt: Shunt, step: Step) -> Literal["right", "wrong", "unset"]:
        """Where the points of this step's section lead, as they lie."""
        section_of = self.field.layout.section_of
        section = section_of(step.element)
        if section == section_of(train.head.element):
            return "right" if step in shunt.paths else "wrong"
        for each in rails_from(self.field, step):
            if each.element == shunt.track or section_of(each.element) != section:
                return "right"
            if each not in shunt.paths:
                return "wrong"
        return "unset"

    def on_stop(self, train: Train) -> None:
        shunt = self.shunts.get(train)
        if shunt and any(step.element == shunt.track for step in train.path):
            del self.shunts[train]
            train.held, train.stop_on = True, None

    def on_removed(self, train: Train) -> None:
        self.shunts.pop(train, None)

    def _ask(self, shunt: Shunt) -> None:
        if shunt.post:
            self.field.extension(Posts).ask(shunt.post, shunt.track)

    def _on_siren(self, post: str, message: str) -> None:
        for train, shunt in self.shunts.items():
            if shunt.post == post and message == "repeat" and not train.speed:
                self._ask(shunt)
            elif shunt.post == post and message == "alarm":
                train.held = True


@ACTIONS.verb("shunt")
def shunt(field: Field, train: str, track: TrackName, *, post: PostName | None = None) -> None:
    """Give a standing train a shunter, who takes it to a track when the signal clears.

    If a post is named, he first asks for that track from there.
    He asks again on the siren's `repeat`, and stops the train on `alarm` or short of a wrong point.
    """
    crew, paths = standing(field, train), _paths_to(field.layout, track)
    if crew.head not in paths:
        raise Impossible(f"train {train} does not face a path to {track}")
    crew.held, crew.stop_on, crew.stop_clear_of = False, track, None
    field.extension(Shunters).begin(crew, Shunt(track, post, paths))


def _paths_to(layout: Layout, track: str) -> frozenset[Step]:
    found = {Step(track, "a", "b", None), Step(track, "b", "a", None)}
    pending = list(found)
    while pending:
        for backwards in layout.steps_after(pending.pop().entry):
            if (step := backwards.reversed()) not in found:
                found.add(step)
                pending.append(step)
    return frozenset(found)
