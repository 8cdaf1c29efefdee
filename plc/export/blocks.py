"""Each block type as a FUNCTION_BLOCK: its table is a CASE, and its timed states share one timer.

The block keeps nothing itself. Each call is given the state of one instance, and the time for which it has had it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from plc.basics.expr import In, Var
from plc.export.expressions import Chain, Term, statement
from plc.export.model import Declarations, Enumeration, Pou, Variable, indented
from plc.export.names import identifiers
from plc.logic.block import ELAPSED, BlockType

STATE, WAITED, TICK = "state", "waited", "tick"


def global_names(blocks: Iterable[BlockType]) -> dict[str, str]:
    """The identifiers of the blocks, their types and their states. They share one scope, which no variable may hide."""
    names = []
    for block in blocks:
        names += [f"FB.{block.name}", f"E.{block.name}", *(f"{block.name}.{state}" for state in block.states)]
    return {name: identifier.upper() for name, identifier in identifiers(names).items()}


class BlockText:
    """The identifiers and the text of one block type."""

    def __init__(self, block: BlockType, names: Mapping[str, str]) -> None:
        """`names` are the project's `global_names`."""
        self.block = block
        self.name = names[f"FB.{block.name}"]
        self.states = {state: names[f"{block.name}.{state}"] for state in block.states}
        self.enumeration = Enumeration(
            names[f"E.{block.name}"], {self.states[state]: meaning for state, meaning in block.states.items()}
        )
        self._presets: dict[str, list[str]] = defaultdict(list)
        for state, preset in block.timers.items():
            self._presets[preset].append(state)
        own = (STATE, WAITED, TICK, "previous", ELAPSED, *names.values())
        self.inputs = identifiers(block.inputs, own)
        self.presets = identifiers(self._presets, (*own, *self.inputs.values()))

    def state_test(self, state: str, states: tuple[str, ...], negated: bool) -> Term:
        """Names the states that it is in, or those that it is not in, whichever are fewer."""
        inside = [name for each, name in self.states.items() if (each in states) != negated]
        outside = [name for name in self.states.values() if name not in inside]
        if not inside or not outside:
            return "TRUE" if inside else "FALSE"
        operator, sign, named = ("OR", "=", inside) if len(inside) <= len(outside) else ("AND", "<>", outside)
        tests = [f"{state} {sign} {name}" for name in named]
        return Chain(operator, tests) if len(tests) > 1 else tests[0]

    def pou(self) -> Pou:
        block, state_type = self.block, self.enumeration.name
        inputs = [Variable(self.inputs[name], "BOOL", meaning) for name, meaning in block.inputs.items()]
        for preset, states in self._presets.items():
            inputs.append(Variable(self.presets[preset], "TIME", f"the time in {', '.join(states)}"))
        kept, own = [Variable(STATE, state_type)], []
        body = case(STATE, {name: self._leave(state) for state, name in self.states.items()})
        if block.timers:
            kept.append(Variable(WAITED, "TIME", "the time since the scan that entered the state"))
            inputs.append(Variable(TICK, "TIME", "the time since the last scan"))
            own = [Variable("previous", state_type), Variable(ELAPSED, "BOOL")]
            body = [f"previous := {STATE};", *body, f"IF {STATE} <> previous THEN {WAITED} := T#0s; END_IF;"]
        memory = "are retained" if block.retained else "start cold and must not be retained"
        return Pou(
            "FUNCTION_BLOCK",
            self.name,
            [block.summary, f"A call takes at most one transition. Its states {memory}."],
            [Declarations("VAR_IN_OUT", kept), Declarations("VAR_INPUT", inputs), Declarations("VAR", own)],
            body,
        )

    @staticmethod
    def _count(preset: str) -> list[str]:
        """No sum is compared: matiec takes 1.5 s + 0.5 s to be less than 2 s."""
        return [
            f"{ELAPSED} := {TICK} >= {preset} - {WAITED};",
            f"IF {ELAPSED} THEN {WAITED} := {preset}; ELSE {WAITED} := {WAITED} + {TICK}; END_IF;",
        ]

    def _leave(self, state: str) -> list[str]:
        rows = self.block.leaving(state)
        lines = self._count(self.presets[self.block.timers[state]]) if state in self.block.timers else []
        for number, row in enumerate(rows):
            lines += statement("ELSIF " if number else "IF ", row.guard, " THEN", self._spell)
            lines += indented([f"state := {self.states[row.target]};"])
        return [*lines, "END_IF;"] if rows else lines

    def _spell(self, leaf: Var | In, negated: bool) -> str:
        if isinstance(leaf, In):
            raise TypeError(f"a guard reads only its block's inputs, not {leaf}")
        return ("NOT " if negated else "") + (ELAPSED if leaf.name == ELAPSED else self.inputs[leaf.name])


def case(selector: str, branches: dict[str, list[str]]) -> list[str]:
    """matiec takes no empty branch, and no CASE without one."""
    lines = [line for label, body in branches.items() if body for line in (f"{label}:", *indented(body))]
    return [f"CASE {selector} OF", *indented(lines), "END_CASE;"] if lines else []
