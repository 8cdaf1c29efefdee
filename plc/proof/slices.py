"""A solver that holds only the cone of influence of the goals put to it."""

from collections.abc import Container, Iterable, Mapping, Sequence
from operator import neg

from pysat.solvers import Minisat22

from plc.proof.circuit import ON, Circuit

MAX_CONFLICTS = 200_000


class _Numbers(dict[int, int]):
    """The solver's literal for each of the circuit's, given when it is first needed."""

    def __missing__(self, literal: int) -> int:
        self[literal] = number = len(self) // 2 + 1
        self[-literal] = -number
        return number


class Slice:
    def __init__(
        self,
        circuit: Circuit,
        cut: Container[int] = (),
        rivals: Mapping[int, Sequence[int]] = {},
        opened: Iterable[int] = (),
    ) -> None:
        """`cut` nodes are left free unless `opened`, which admits more behaviour.

        A literal is never true together with one of its `rivals`.
        """
        self._gates, self.cut, self._rivals = circuit.gates, cut, rivals
        self._solver = Minisat22(bootstrap_with=[[ON]])
        self._numbers = _Numbers({ON: ON, -ON: -ON})
        self._opened = set(opened)
        self._defined: set[int] = set()

    @property
    def size(self) -> int:
        return len(self._numbers) // 2

    def load(self, literal: int) -> None:
        """Add the clauses by which this literal, if true, binds its operands."""
        if literal in self._defined:
            return
        numbers, defined, gates, rivals = self._numbers, self._defined, self._gates, self._rivals
        cut, opened = self.cut, self._opened
        clauses: list[Sequence[int]] = []
        pending = [literal]
        while pending:
            if (each := pending.pop()) in defined:
                continue
            inverse = numbers[-each]
            if each in rivals:
                clauses += [(inverse, numbers[-rival]) for rival in rivals[each] if rival in defined]
            defined.add(each)
            if not (operands := gates[node := abs(each)]) or (node in cut and node not in opened):
                continue
            if each > 0:
                clauses += [(inverse, numbers[operand]) for operand in operands]
                pending += operands
            else:
                pending += (inverses := [*map(neg, operands)])
                clauses.append([inverse, *map(numbers.__getitem__, inverses)])
        self._solver.append_formula(clauses)

    def open(self, node: int) -> None:
        """This node is no longer left free, although it is among those `cut`."""
        if node not in self._opened:
            self._opened.add(node)
            for literal in self._defined.intersection((node, -node)):
                self._defined.remove(literal)
                self.load(literal)

    def assume(self, literal: int) -> None:
        self.load(literal)
        self._solver.add_clause([self._numbers[literal]])

    def allows(self, *literals: int) -> bool | None:
        """Whether these can all be true; None if the solver gives up."""
        for literal in literals:
            self.load(literal)
        self._solver.conf_budget(MAX_CONFLICTS)
        answer: bool | None = self._solver.solve_limited([self._numbers[literal] for literal in literals])
        return answer

    def in_conflict(self, literals: Iterable[int]) -> set[int]:
        """Those that the refusal just given rests on."""
        core = set(self._solver.get_core() or ())
        return {literal for literal in literals if self._numbers[literal] in core}

    def has(self, literal: int) -> bool:
        return literal in self._numbers

    def true_among(self, literals: Iterable[int]) -> set[int]:
        """Those that are true in the solution just found. What the slice does not hold is neither."""
        solution = set(self._solver.get_model())
        return {literal for literal in literals if self._numbers.get(literal) in solution}
