"""The variables that statements may name, and the declarations that a POU needs for those that it does name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from plc.basics.expr import In, Var
from plc.export.blocks import BlockText
from plc.export.expressions import Term
from plc.export.model import INDEX, Declarations, Variable
from plc.export.names import Scope
from plc.export.normal import name_of
from plc.export.storage import Array, Storage
from plc.logic.block import BlockType

_WORD = re.compile(r"\(\*.*?\*\)|(\w+)")


class Variables:
    def __init__(self, storage: Storage, blocks: Mapping[BlockType, BlockText], scope: Scope) -> None:
        self.storage, self.blocks, self.scope = storage, blocks, scope
        self.shared: dict[str, Variable] = {}
        """Global variables, by identifier."""
        self.constants: dict[str, Variable] = {}
        self._locals: dict[str, Variable] = {}
        self._identifiers: dict[tuple[str, str], str] = {}
        for array in storage.arrays.values():
            kind = blocks[array.block].enumeration.name if array.block else "BOOL"
            self.shared[array.identifier] = Variable(array.identifier, kind, size=array.size)

    def local(self, name: str, kind: str, size: int = 0) -> str:
        """Each POU that names it has its own."""
        return self._declared(self._locals, Variable(name, kind, size=size))

    def share(self, name: str, kind: str, size: int = 0) -> str:
        return self._declared(self.shared, Variable(name, kind, size=size))

    def waited(self, array: Array) -> str:
        """The array of how long each of these instances has been in its state."""
        return self.share(f"{array.identifier}.waited", "TIME", array.size)

    def numbered(self, name: str) -> str:
        array, number, _ = self.storage.cells[name]
        return f"{array.identifier}[{number}]"

    def index(self, name: str) -> str:
        """A constant that is named for the element."""
        array, number, member = self.storage.cells[name]
        if not member:
            return str(number)
        return self._declared(self.constants, Variable(f"{array.kind}.{member}", INDEX, initial=str(number)))

    def named(self, name: str) -> str:
        return f"{self.storage.cells[name].array.identifier}[{self.index(name)}]"

    def test(self, leaf: Var | In, negated: bool, index: str = "") -> Term:
        """The leaf, or the same test of another element of its array."""
        array = self.storage.cells[name_of(leaf)].array
        element = f"{array.identifier}[{index or self.index(name_of(leaf))}]"
        if isinstance(leaf, In) and array.block:
            return self.blocks[array.block].state_test(element, leaf.states, negated)
        return f"NOT {element}" if negated else element

    def numbered_test(self, leaf: Var | In, negated: bool) -> Term:
        return self.test(leaf, negated, str(self.storage.cells[name_of(leaf)].number))

    def interface(self, body: Sequence[str], shared_tables: Iterable[str] = ()) -> list[Declarations]:
        words, outside = words_in(body), set(shared_tables)

        def used(among: Mapping[str, Variable]) -> list[Variable]:
            return [among[word] for word in words if word in among]

        constants = used(self.constants)
        external = [Variable(each.name, each.type, size=each.size) for each in constants if each.name in outside]
        return [
            Declarations("VAR_EXTERNAL", used(self.shared)),
            Declarations("VAR_EXTERNAL", external, qualifier="CONSTANT"),
            Declarations("VAR", [each for each in constants if each.name not in outside], qualifier="CONSTANT"),
            Declarations("VAR", used(self._locals)),
        ]

    def _declared(self, among: dict[str, Variable], variable: Variable) -> str:
        if (key := (variable.name, variable.type + variable.initial)) not in self._identifiers:
            identifier = self._identifiers[key] = self.scope.new(variable.name)
            among[identifier] = replace(variable, name=identifier)
        return self._identifiers[key]


def words_in(body: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(word for line in body for word in _WORD.findall(line) if word))
