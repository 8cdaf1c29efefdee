"""The signal block, and its variants for heads with more aspects."""

from functools import cache
from itertools import combinations

from plc.layout.values import SUBSIDIARY, Aspect
from plc.logic.block import BlockType, rows

# fmt: off
SIGNAL = BlockType(
    "signal",
    "The aspect. It restricts in the scan in which a condition is lost, and clears again only when asked (G2).",
    states={
        "replaced": "at stop after being open, or after a restart",
        "stop": "at stop",
        "caution": "open, at caution",
        "clear": "open, at clear",
    },
    inputs={
        "routed": "one of its routes is set",
        "may_caution": "the route is proved, and the caution lamps work",
        "may_clear": "the route is proved for clear, and those lamps work",
        "reopen": "the operator asks again, or it is automatic",
        "steps_up": "it may rise from caution to clear",
        "steps_down": "it may fall from clear to caution",
    },
    transitions=rows(
        ("replaced caution clear", "stop",     "not routed"),
        ("stop",                   "clear",    "may_clear"),
        ("stop",                   "caution",  "may_caution"),
        ("replaced",               "clear",    "reopen and may_clear"),
        ("replaced",               "caution",  "reopen and may_caution"),
        ("caution",                "clear",    "may_clear and steps_up"),
        ("clear",                  "caution",  "not may_clear and may_caution and steps_down"),
        ("clear",                  "replaced", "not may_clear"),
        ("caution",                "replaced", "not may_caution"),
    ),
)
# fmt: on


@cache
def signal_block(further: tuple[Aspect, ...], subsidiary: bool, /) -> BlockType:
    """SIGNAL, with further aspects between caution and clear, and with a subsidiary. Each gets the same rows."""
    if not further and not subsidiary:
        return SIGNAL
    falling, aside = ("clear", *further[::-1], "caution"), (SUBSIDIARY,) if subsidiary else ()
    proceed, steps = (*falling, *aside), list(combinations(falling, 2))
    return BlockType(
        "_".join(("signal", *further, *aside)),
        f"As `signal`, and it can also show {' or '.join((*further, *aside))}.",
        states={**SIGNAL.states, **{each: f"open, at {each}" for each in (*further, *aside)}},
        inputs={**SIGNAL.inputs, **{f"may_{each}": f"as may_clear, for {each}" for each in (*further, *aside)}},
        transitions=rows(
            (" ".join(("replaced", *proceed)), "stop", "not routed"),
            *(("stop", each, f"may_{each}") for each in proceed),
            *(("replaced", each, f"reopen and may_{each}") for each in proceed),
            *((low, high, f"may_{high} and steps_up") for high, low in steps),
            *((high, low, f"not may_{high} and may_{low} and steps_down") for high, low in steps),
            *((each, "replaced", f"not may_{each}") for each in proceed),
        ),
    )


@cache
def is_signal(block: BlockType) -> bool:
    return block.states.keys() >= SIGNAL.states.keys()
