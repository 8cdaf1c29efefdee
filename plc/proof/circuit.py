"""A network of AND gates. A literal is a node's number, or its negative for the inverse, as in a SAT solver."""

from collections.abc import Container, Iterable

ON, OFF = 1, -1


class Circuit:
    def __init__(self) -> None:
        self.gates: list[tuple[int, ...]] = [(), ()]
        """The operands of each node, all of them earlier nodes. A variable has none."""
        self._known: dict[tuple[int, ...], int] = {}

    def variable(self) -> int:
        self.gates.append(())
        return len(self.gates) - 1

    def all(self, literals: Iterable[int]) -> int:
        operands = set(literals)
        operands.discard(ON)
        if len(operands) < 2:
            return operands.pop() if operands else ON
        if OFF in operands or len(set(map(abs, operands))) < len(operands):
            return OFF
        key = tuple(sorted(operands))
        node = self._known.setdefault(key, len(self.gates))
        if node == len(self.gates):
            self.gates.append(key)
        return node

    def copy(self, literal: int) -> int:
        """A node of its own with the same value. A slice may end there, and still hold what else reads the literal."""
        if abs(literal) == ON:
            return literal
        self.gates.append((literal,))
        return len(self.gates) - 1

    def any(self, literals: Iterable[int]) -> int:
        return -self.all([-literal for literal in literals])

    def differ(self, one: int, other: int) -> int:
        return self.any([self.all([one, -other]), self.all([-one, other])])

    def cone(self, roots: Iterable[int], seen: set[int], ends: Container[int] = ()) -> list[int]:
        """The nodes that the roots depend on and that are not yet `seen`, to which they are added.

        The search does not look behind `ends`.
        """
        found, gates = [], self.gates
        pending = [*map(abs, roots)]
        for node in pending:
            if node not in seen:
                seen.add(node)
                found.append(node)
                if node not in ends:
                    pending += map(abs, gates[node])
        return found

    def copy_to(self, target: "Circuit", nodes: Iterable[int], literals: dict[int, int]) -> None:
        """Rebuild these nodes, given in rising order. `literals` maps the variables, and receives the gates."""
        literals[ON] = ON
        for node in nodes:
            if operands := self.gates[node]:
                literals[node] = target.all([literals[each] if each > 0 else -literals[-each] for each in operands])

    def evaluate(self, nodes: Iterable[int], variables_on: Container[int] = ()) -> set[int]:
        """The true literal of each of these nodes, which are given in rising order with all that they depend on."""
        true, gates = {ON}, self.gates
        for node in nodes:
            operands = gates[node]
            is_on = true.issuperset(operands) if operands else node in variables_on or node == ON
            true.add(node if is_on else -node)
        return true


def look_up(literals: dict[int, int], literal: int) -> int:
    return literals[literal] if literal > 0 else -literals[-literal]
