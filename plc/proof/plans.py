"""How much of the logic, and which lemmas, each family of goals is first tried with. This is for speed alone."""

from dataclasses import dataclass
from functools import cached_property

from plc.proof.kinds import KINDS

CUT_KINDS = (*KINDS, "follows", "turning")
"""The last are the memories that the lemmas of these families call their own."""


@dataclass(frozen=True, eq=False)
class Plan:
    opens: tuple[str, ...]
    """The kinds of rung that are solved wherever they are met. The results of the others are left free."""
    steps: tuple[str, ...]
    """Each adds to what the goal and the steps before it have met.

    `+kind` solves the rungs of that kind that were met, and `+` those of every kind. Any other word is a family of
    lemmas, and adds those that speak of what was met. With `own-` before it, it adds only the lemmas that are of an
    instance met; with `local-`, only those that bear on the place of the goal.
    """
    chained: bool = False
    """Each goal that is proved helps with the next."""

    @cached_property
    def last_search(self) -> int:
        """The last step that asks what has been met."""
        return max((turn for turn, step in enumerate(self.steps) if not step.startswith("local-")), default=0)

    @cached_property
    def deeper(self) -> "Plan":
        """For the few goals that need a little more, as where a feature has added to the wiring."""
        return Plan(self.opens, ("+", *self.steps, "+minor", "outputs", "other"))


def _plan(opens: str, steps: str, chained: bool = False) -> Plan:
    return Plan(tuple(opens.split()), tuple(steps.split()), chained)


_TURNING = "asked_onward asked_anew signalled"
_LOCKING = "local-taken local-held"

# Families with the same plan are proved together, in the same slices.
_GRANTS = _plan("", "+route")
_LOCKS = _plan("routed", "+lock +hold granted own-admitted own-held")
_ROUTES = _plan("approached", "+route outputs local-waiting own-follows own-entered")
_CLOSING = _plan("proved may_route movable", "+point +signal +route outputs replaced")
_SIGNALS = _plan("proved", "+signal +point outputs local-one-route")
_RESERVED = _plan(
    f"admits gives movable may_route {_TURNING}",
    f"asked own-follows +point outputs {_LOCKING} local-one-way local-guarding",
)

# fmt: off
_LEMMAS = {
    "outputs":   _plan("",                              ""),
    "admitted":  _plan("admits",                        ""),
    "granted":   _GRANTS,
    "asked":     _GRANTS,
    "held":      _LOCKS,
    "taken":     _LOCKS,
    "admits":    _LOCKS,
    "entered":   _LOCKS,
    "exclusive": _plan("admits signalled",              f"{_LOCKING} local-exclusive"),
    "classes":   _plan("route admits wanted signalled", "classes held"),
    "one-route": _plan("",                              "local-classes exclusive"),
    "opposed":   _plan(f"admits {_TURNING}",            f"{_LOCKING} local-opposed asked"),
    "one-way":   _plan("admits gives",                  "+hold local-admits local-one-way"),
    "guarding":  _plan("admits may_route can_guard",    "+route local-admits local-guarding"),
    "turning":   _plan("",                              "+turned +turning own-turning own-entered own-opposed"),
    "follows":   _plan("routed",                        "+follows +lock own-follows own-held own-entered own-turning",
                       chained=True),
    "waiting":   _plan(f"proved routed {_TURNING}",     "+lock own-held own-taken +admits +route +signal outputs "
                                                        "local-waiting local-one-route"),
    "replaced":  _plan("",                              "+route +signal outputs replaced"),
    "aid-watch": _plan("section minor",                 "aid-watch"),
    "aid-order": _plan("route minor",                   "aid-order aid-watch"),
    "clamped":   _plan("point movable called minor",    "clamped"),
    "line":      _plan("",                              "own-follows +minor own-line own-held own-taken +route"),
    "other":     _plan("routed",                        "+ other own-held own-taken"),
}
PLANS = {
    **_LEMMAS,
    **dict.fromkeys(["approach-locking", "routes-kept"], _ROUTES),
    **dict.fromkeys(["closing", "restart"], _CLOSING),
    **dict.fromkeys(["signal-points", "signal-flanks", "dependencies", "aspects"], _SIGNALS),
    **dict.fromkeys(["route-locking", "train-locking"], _RESERVED),
    "conflicts":       _plan("",                        "classes exclusive local-held local-one-way local-guarding"),
    "direction":       _plan("proved",                  "own-line own-line own-held"),
    "sections":        _plan("",                        "+section +minor"),
    "points":          _plan("point movable",           "outputs"),
    "collars":         _plan("movable admits proved may_route", "+minor +point +route +signal outputs local-one-route"),
    "signal-sections": _plan("proved",                  "+route +signal local-one-route"),
    "protections":     _plan("proved movable",          "+minor own-follows own-held +point +route +signal outputs "
                                                        "one-route"),
    "aid-requests":    _plan("minor",                   "aid-order aid-watch"),
    "auto-working":    _plan("admits gives proved movable called", "+ outputs aid-order"),
    "clamps":          _plan("admits gives proved movable called", "+ outputs one-route clamped"),
    "fly-shunting":    _plan("proved movable called",   "+point own-admits +admits +gives +minor +route +signal "
                                                        "outputs one-route"),
}
# fmt: on
TURNS = {plan: turn for turn, plan in enumerate(_LEMMAS.values())}
"""The order in which lemmas are proved. Each may use those before it."""
WHOLE = Plan(CUT_KINDS, (*_LEMMAS, *_LEMMAS))


def plan_for(family: str) -> Plan:
    return PLANS.get(family, PLANS["other"])
