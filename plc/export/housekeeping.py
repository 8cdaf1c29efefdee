"""What a scan does before the logic: it resumes retained states once, measures the time, and reads the buttons."""

import zlib

from plc.export.blocks import TICK, case
from plc.export.model import INDEX, indented
from plc.export.names import comment
from plc.export.variables import Variables

RETAINED_FOR = "g.retained_for"


def power_up(variables: Variables) -> list[str]:
    resumed, k = variables.local("resumed", "BOOL"), variables.local("k", INDEX)
    stamp, checksum = variables.share(RETAINED_FOR, "DWORD"), f"16#{_checksum(variables):08X}"
    cleared, changed = [], []
    for array in variables.storage.arrays.values():
        if array.block and array.block.retained:
            states, state = variables.blocks[array.block].states, f"{array.identifier}[{k}]"
            loop = f"FOR {k} := 1 TO {array.size} DO"
            cleared.append(f"{loop} {state} := {states[array.block.initial]}; END_FOR;")
            branches = {states[old]: [f"{state} := {states[new]};"] for old, new in array.block.on_restart.items()}
            changed += [loop, *indented(case(state, branches)), "END_FOR;"] if branches else []
    once = [
        comment("States that were kept by a program with other routes or locks would land on the wrong ones."),
        f"IF {stamp} <> {checksum} THEN",
        *indented([*cleared, f"{stamp} := {checksum};"]),
        "END_IF;",
        comment("The field may have changed while the power was off."),
        *changed,
        f"{resumed} := TRUE;",
    ]
    return [f"IF NOT {resumed} THEN", *indented(once), "END_IF;"]


def _checksum(variables: Variables) -> int:
    kept = [
        (name, array.identifier, number, list(array.block.states))
        for name, (array, number, _) in variables.storage.cells.items()
        if array.block and array.block.retained
    ]
    return zlib.crc32(repr(kept).encode()) or 1


def clock(variables: Variables) -> list[str]:
    """One TON serves all timers, since not every compiler takes an array of them."""
    timer, before = variables.local("timer", "TON"), variables.local("before", "TIME")
    run = f"{timer}(IN := TRUE, PT := T#24h);"
    return [
        comment("The time since the last scan."),
        run,
        f"{variables.share(f'g.{TICK}', 'TIME')} := {timer}.ET - {before};",
        f"{before} := {timer}.ET;",
        f"IF {before} >= T#1h THEN",
        *indented([f"{timer}(IN := FALSE);", run, f"{before} := T#0s;"]),
        "END_IF;",
    ]


def buttons(variables: Variables, down: str, pressed: str) -> list[str]:
    count, k = variables.shared[down].size, variables.local("k", INDEX)
    was_up = f"{variables.local('was_up', 'BOOL', count)}[{k}]"
    return [
        comment("A press counts for one scan. A button that is already down at power-up counts for nothing."),
        f"FOR {k} := 1 TO {count} DO",
        *indented([f"{pressed}[{k}] := {down}[{k}] AND {was_up};", f"{was_up} := NOT {down}[{k}];"]),
        "END_FOR;",
    ]
