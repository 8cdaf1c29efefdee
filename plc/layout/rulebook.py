"""A rulebook: signal types, their lamps, and default settings."""

import re
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field, model_validator

from plc.basics.files.toml import Model
from plc.layout.settings import Settings
from plc.layout.values import ASPECTS, SUBSIDIARY, Aspect, Name

_RESERVED = ("replaced", "open", "dark", SUBSIDIARY)
_LONGEST_ASPECT = 24


class SignalType(Model):
    worked: Literal["controlled", "automatic", "distant", "external", "fixed"] = Field(
        "controlled", description="What works it: routes, trains, the next signal, another box, or nothing (a board)."
    )
    aspects: dict[Aspect, tuple[Name, ...]] = Field(
        {}, description="The lamps or arms of stop, caution, any aspects in between (lowest first), and clear."
    )
    markers: dict[Name, Literal["always", "open"]] = Field({}, description="Lamps that are not part of an aspect.")
    proves_clear: bool = Field(True, description="Clears only with every section of its route clear.")
    closed_by_train: bool = Field(True, description="Returns to stop as a train passes.")
    approach_locking: bool = Field(True, description="Cancelling in front of a train starts a timer.")
    overlap: bool = Field(False, description="Its routes lock an overlap.")
    clear_to: Name | None = Field(
        None, description="Shows clear only for the direct path to a track of this `use`, with every section clear."
    )
    steps_down: bool = Field(True, description="Falls from clear to caution, rather than to stop.")
    sets_back: bool = Field(False, description="May signal back a shunt that has not yet passed it.")
    preset: bool = Field(False, description="A shunt signal that main and call-on routes run past, and clear.")
    permissive: bool = Field(False, description="A driver may pass it at stop after a wait.")
    shape: Literal["light", "semaphore", "disc", "board"] = Field("light", description="How it is drawn.")
    travel_ms: int = Field(0, ge=0, le=60_000, description="Simulated time for an arm or disc to move.")

    @property
    def stays_open(self) -> bool:
        """Its own move does not return it to stop."""
        return not (self.closed_by_train or self.proves_clear)

    @model_validator(mode="after")
    def _aspects_can_be_told_apart(self) -> Self:
        if self.worked in ("external", "fixed"):
            if self.aspects:
                raise ValueError(f"A signal worked as '{self.worked}' has no aspects of ours")
            return self
        if self.is_distant and ("stop" in self.aspects or not {"caution", "clear"} <= self.aspects.keys()):
            raise ValueError("A distant signal has 'caution' and 'clear', and no 'stop'")
        if self.at_rest not in self.aspects or len(self.aspects) < 2 or not all(self.aspects.values()):
            raise ValueError("Give lamps for 'stop', and for 'caution' or 'clear' or both")
        for name in (name for name in self.aspects if name not in ASPECTS):
            if not ({"caution", "clear"} <= self.aspects.keys() and self.proves_clear and self.clear_to is None):
                raise ValueError(
                    f"Aspect '{name:.40}' is not stop, caution or clear. Further ones lie between those two, "
                    "on a type that has both, proves its sections clear and has no clear_to"
                )
            if name in _RESERVED or not re.fullmatch("[a-z]+(_[a-z0-9]+)*", name) or len(name) > _LONGEST_ASPECT:
                raise ValueError(f"Rename aspect '{name:.40}': use a short lower-case word such as 'preliminary'")
        if self.preset and (self.worked != "controlled" or self.speed_aspects or self.sets_back):
            raise ValueError(
                "Only a controlled signal under which every move runs on sight, and none sets back, is preset"
            )
        if len({frozenset(lamps) for lamps in self.aspects.values()}) < len(self.aspects):
            raise ValueError("Give each aspect its own lamps")
        proceeding = {lamp for aspect in self.proceed_aspects for lamp in self.aspects[aspect]}
        if proceeding & set(self.aspects.get("stop", ())) or len(set(self.lamps)) < len(self.lamps):
            raise ValueError("A lamp serves stop, or proceed aspects, or is a marker: never two of these")
        if self.worked == "automatic" and not self.proves_clear:
            raise ValueError("An automatic signal must prove its sections clear")
        return self

    @property
    def is_distant(self) -> bool:
        return self.worked == "distant"

    @property
    def starts_routes(self) -> bool:
        return "stop" in self.aspects

    @property
    def at_rest(self) -> Aspect:
        """Its most restrictive aspect."""
        return "caution" if self.is_distant else "stop"

    @property
    def further_aspects(self) -> tuple[Aspect, ...]:
        """Those between caution and clear."""
        return tuple(each for each in self.aspects if each not in (*ASPECTS, SUBSIDIARY))

    @property
    def proceed_aspects(self) -> tuple[Aspect, ...]:
        """Lowest first."""
        ordered = (SUBSIDIARY, "caution", *self.further_aspects, "clear")
        return tuple(each for each in ordered if each in self.aspects)

    @property
    def proceed_lamps(self) -> tuple[str, ...]:
        lit = (lamp for aspect in self.proceed_aspects for lamp in self.aspects[aspect])
        return tuple(dict.fromkeys(lamp for lamp in lit if lamp not in self.aspects.get("stop", ())))

    @property
    def speed_aspects(self) -> tuple[Aspect, ...]:
        """Those that let a driver run at line speed. Under any other he runs on sight."""
        main = (each for each in self.proceed_aspects if each != SUBSIDIARY)
        return tuple(each for each in main if self.proves_clear or each == "clear")

    @property
    def lamps(self) -> tuple[str, ...]:
        return (*self.aspects.get("stop", ()), *self.proceed_lamps, *self.markers)

    def aspects_from(self, rank: int) -> tuple[Aspect, ...]:
        """Those that tell of at least `rank` open signals, counting this one. The highest tells of any number."""
        return self.speed_aspects[rank - 1 :] or self.speed_aspects[-1:]

    def lamps_that_raise(self, aspect: Aspect) -> list[str]:
        """Those that, lit as well, could turn this proceed aspect into a higher one."""
        lit = set(self.aspects[aspect])
        higher = (self.aspects[each] for each in self.proceed_aspects[self.proceed_aspects.index(aspect) + 1 :])
        return list(dict.fromkeys(lamp for lamps in higher if lit < set(lamps) for lamp in lamps if lamp not in lit))

    def with_lamps(self, subsidiary: bool, indications: Iterable[str]) -> "SignalType":
        """The head of one signal. The main head stays at stop while its subsidiary is lit."""
        added = {SUBSIDIARY: (*self.aspects["stop"], SUBSIDIARY)} if subsidiary else {}
        markers = dict.fromkeys(indications, "open")
        return self.model_copy(update={"aspects": self.aspects | added, "markers": {**self.markers, **markers}})

    def as_subsidiary(self) -> "SignalType":
        """How the signal behaves for a call-on or shunt route."""
        aspects = {each: self.aspects[each] for each in ("stop", SUBSIDIARY)}
        return self.model_copy(update={"aspects": aspects, "proves_clear": False, "overlap": False, "clear_to": None})


class Rulebook(Model):
    format: Literal[1]
    name: str
    settings: Settings = Field(default_factory=Settings)
    signal_types: dict[Name, SignalType]
