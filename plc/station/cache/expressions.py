"""Stores the expressions of a program as one flat list, and builds each only when it is asked for.

They are most of the logic, but the engine runs without them. An explanation reads only a few.
"""

from collections.abc import Mapping
from typing import Any

from plc.basics.expr import And, Const, Expr, In, Needs, Not, Or, Var, const
from plc.logic.block import BlockType
from plc.logic.program import Coil, Instance

Node = tuple[Any, ...]
"""A kind, then its fields, in which each term is the number of an earlier node."""
_CONST, _VAR, _IN, _NOT, _AND, _OR, _NEEDS = range(7)


class Flattener:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[object, int] = {}
        self._words: dict[object, object] = {}

    def number(self, expr: Expr) -> int:
        """Equal leaves become one. Other expressions are told apart by identity, as `all_of` does."""
        key = expr.name if type(expr) is Var else (expr.instance, expr.states) if type(expr) is In else id(expr)
        if (number := self._numbers.get(key)) is None:
            self.nodes.append(self._node(expr))
            number = self._numbers[key] = len(self.nodes) - 1
        return number

    def _node(self, expr: Expr) -> Node:
        if type(expr) is And or type(expr) is Or:
            return _AND if type(expr) is And else _OR, *map(self.number, expr.terms)
        if type(expr) is Needs:
            words = expr.otherwise, expr.subject, expr.by_route
            return _NEEDS, self.number(expr.term), self._words.setdefault(words, words)
        if type(expr) is Not:
            return _NOT, self.number(expr.term)
        if type(expr) is In:
            return _IN, expr.instance, expr.states
        if type(expr) is Var:
            return _VAR, expr.name
        if type(expr) is Const:
            return _CONST, expr.value
        raise TypeError(expr)


class Stored:
    def __init__(self, nodes: list[Node]) -> None:
        self._nodes = nodes
        self._built: list[Expr | None] = [None] * len(nodes)

    def expr(self, number: int) -> Expr:
        if (expr := self._built[number]) is None:
            expr = self._built[number] = self._build(*self._nodes[number])
        return expr

    def coil(self, name: str, expr: int) -> Coil:
        coil = object.__new__(_StoredCoil)
        _set(coil, "name", name)
        _set(coil, "_stored", (self, expr))
        return coil

    def instance(
        self, name: str, block: BlockType, inputs: dict[str, int], subject: tuple[str, str], presets: Mapping[str, int]
    ) -> Instance:
        instance = _StoredInstance(name, block, {}, subject, presets)
        object.__delattr__(instance, "inputs")
        _set(instance, "_stored", (self, inputs))
        return instance

    def _build(self, kind: int, *fields: Any) -> Expr:
        if kind in (_AND, _OR):
            return (And if kind == _AND else Or)(tuple(map(self.expr, fields)))
        if kind == _NEEDS:
            return Needs(self.expr(fields[0]), *fields[1])
        if kind == _NOT:
            return Not(self.expr(*fields))
        return In(*fields) if kind == _IN else Var(*fields) if kind == _VAR else const(*fields)


_set = object.__setattr__


class _StoredCoil(Coil):
    __slots__ = ("_stored",)

    def __getattr__(self, name: str) -> Any:
        """Python calls this only while the slot is empty."""
        if name != "expr":
            raise AttributeError(name)
        stored, number = self._stored
        _set(self, name, stored.expr(number))
        return self.expr


class _StoredInstance(Instance):
    __slots__ = ("_stored",)

    def __getattr__(self, name: str) -> Any:
        if name != "inputs":
            raise AttributeError(name)
        stored, numbers = self._stored
        _set(self, name, {each: stored.expr(number) for each, number in numbers.items()})
        return self.inputs
