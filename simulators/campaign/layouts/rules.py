"""What a station file says beside its track: settings, shared and foul sections, and exceptions."""

from plc.layout.values import POSITIONS
from simulators.campaign.layouts.sketch import Sketch

_THREE_ASPECTS = 'aspects = { stop = ["red"], caution = ["yellow"], clear = ["green"] }'
_ON_SIGHT = 'aspects = { stop = ["red"], caution = ["yellow"] }, proves_clear = false'
RULEBOOK = f"""format = 1
name = "Signal types of every kind"

[signal_types]
main = {{ {_THREE_ASPECTS}, overlap = true }}
two_aspect = {{ aspects = {{ stop = ["red"], clear = ["green"] }}, overlap = true }}
shunt = {{ {_ON_SIGHT} }}
siding = {{ {_ON_SIGHT}, closed_by_train = false, approach_locking = false }}
reversing = {{ {_ON_SIGHT}, closed_by_train = false, sets_back = true }}
block = {{ {_THREE_ASPECTS}, worked = "automatic" }}
block_with_overlap = {{ {_THREE_ASPECTS}, worked = "automatic", overlap = true }}
permissive = {{ {_THREE_ASPECTS}, worked = "automatic", permissive = true }}
next_box = {{ worked = "external" }}
limit = {{ worked = "fixed", shape = "board" }}
"""


def add_rules(sketch: Sketch) -> None:
    sketch.settings = {
        "overlap_m": sketch.pick(0, 0, 50, 150),
        "overlap_release_s": sketch.pick(30, 60),
        "flank_protection": sketch.chance(0.8),
        "clear_delay_s": sketch.pick(1, 2, 2),
        "cranks": sketch.chance(0.1),
        "max_variants": sketch.random.randint(1, 3),
    }
    if sketch.chance(0.1):
        sketch.pick(*sketch.tables["tracks"].values())["gradient_permille"] = sketch.pick(-10, 5)
    for _ in range(sketch.pick(0, 0, 1, 2)):
        _share_a_section(sketch)
    motors = [name for name, spec in sketch.tables["points"].items() if not spec.get("hand")]
    for point in sketch.tables["points"]:
        if sketch.chance(0.2):
            _declare_foul(sketch, point)
    signals = sketch.tables["signals"]
    # Only a signal that stays clear behind its train can hold points that have no route locking.
    holding = [name for name, spec in signals.items() if spec["type"] == "siding"]
    if motors and holding and sketch.chance(0.6):
        points = sketch.random.sample(motors, sketch.random.randint(1, len(motors)))
        sketch.lists["without_route_locking"].append({"points": points, "from": holding})
    # A signal that needs one with no routes could never clear.
    if motors and signals and sketch.chance(0.2) and not any("needs" in spec for spec in signals.values()):
        _forbid(sketch, sketch.pick(*motors))


def exempt_any_signal(sketch: Sketch) -> None:
    """Even one that its own move returns to stop, for which the logic must keep the route locking."""
    motors = [name for name, spec in sketch.tables["points"].items() if not spec.get("hand")]
    signals, exemptions = sketch.tables["signals"], sketch.lists["without_route_locking"]
    if motors and signals and not exemptions and sketch.chance(0.15):
        exemptions.append({"points": motors, "from": [sketch.pick(*signals)]})


def joints_of(sketch: Sketch) -> dict[str, str]:
    """From each end that meets another, to that end."""
    given = {f"{name}.{key}": str(value) for name, spec in sketch.elements.items() for key, value in spec.items()}
    joints = {end: other for end, other in given.items() if "." in other}
    return joints | {other: end for end, other in joints.items()}


def section_of(sketch: Sketch, end: str) -> str:
    name = end.partition(".")[0]
    return str(sketch.elements[name].get("section", name))


def _share_a_section(sketch: Sketch) -> None:
    """Two neighbouring sections become one, unless a signal stands between them."""
    signalled = {spec["at"] for spec in sketch.tables["signals"].values()}
    between = {joint: {section_of(sketch, end) for end in joint} for joint in joints_of(sketch).items()}
    divided = [sections for joint, sections in between.items() if signalled.intersection(joint)]
    if free := [sorted(each) for each in between.values() if len(each) > 1 and each not in divided]:
        kept, merged = sketch.random.sample(sketch.pick(*free), 2)
        for name, spec in sketch.elements.items():
            if section_of(sketch, name) == merged:
                spec["section"] = kept


def _declare_foul(sketch: Sketch, point: str) -> None:
    section = section_of(sketch, joints_of(sketch)[f"{point}.{sketch.pick(*POSITIONS)}"])
    if section != section_of(sketch, point):
        sketch.tables["points"][point]["foul"] = [section]


def _forbid(sketch: Sketch, point: str) -> None:
    signal, track = sketch.pick(*sketch.tables["signals"]), sketch.pick(*sketch.tables["tracks"])
    lie = {point: sketch.pick(*POSITIONS)}
    sketch.lists["forbidden"].append(
        sketch.pick(
            {"from": [signal], "over": lie},
            {"to": [track], "except_from": [signal]},
            {"to": [track], "unless_over": lie},
        )
    )
