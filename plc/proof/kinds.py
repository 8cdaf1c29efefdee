"""Sorts the rungs into kinds. A slice of the logic ends at the results of these, unless it opens them."""

from plc.logic.blocks.signal import is_signal
from plc.logic.program import Coil, Rung

_BLOCKS = ("section", "lamp", "route", "lock", "hold", "point")
_COILS = {
    "lock": ("wanted", "routed", "signalled", "asked_onward", "asked_anew", "turned"),
    "point": ("gives", "called", "movable"),
    "signal": ("proved", "approached", "may_route", "can_guard"),
}
BLOCK_KINDS = (*_BLOCKS, "signal", "minor")
"""Every block of a feature, and every latch and timer, is `minor`."""
KINDS = (*BLOCK_KINDS, "admits", *(word for words in _COILS.values() for word in words))


def kind_of(rung: Rung) -> str | None:
    """A coil goes by the last word of its name. Most have no kind, and so belong to whatever reads them."""
    if isinstance(rung, Coil):
        word = rung.name.rpartition(".")[2].removesuffix("_normal").removesuffix("_reverse")
        return word if word == "admits" or word in _COILS.get(rung.name.partition(".")[0], ()) else None
    if is_signal(rung.type):
        return "signal"
    return rung.type.name if rung.type.name in _BLOCKS else "minor"
