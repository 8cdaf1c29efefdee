"""Gives each bracketed term a coil of its own, so that a loop over a table can solve what is left.

Afterwards the like inputs of like rungs are all one AND, or all one OR, of terms that each test a single
element. Equal terms share a coil.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count

from plc.basics.expr import FALSE, TRUE, And, Expr, In, Or, Var, all_of, any_of, leaves
from plc.export.normal import inputs_of, name_of, rewired
from plc.export.storage import Array, Cell, Storage
from plc.logic.program import Coil, Rung

Join = type[And] | type[Or]
_Term = tuple[Expr, tuple[bool, ...]]
"""With each leaf that tests an instance: whether that has stepped by then."""


def join_of(exprs: Sequence[Expr]) -> Join:
    """The operator that most of them have. If none has one, TRUE counts as an empty AND, and FALSE as an empty OR."""
    ands, ors = (sum(type(each) is join for each in exprs) for join in (And, Or))
    if not ands and not ors:
        ands, ors = exprs.count(TRUE), exprs.count(FALSE)
    return And if ands >= ors else Or


def is_bracket(term: Expr, cells: Mapping[str, Cell]) -> bool:
    """It joins tests of several elements."""
    tested = (cells[name_of(leaf)] for leaf in leaves(term))
    return isinstance(term, And | Or) and len({(cell.array.kind, cell.number) for cell in tested}) > 1


def terms_of(expr: Expr, join: Join) -> tuple[Expr, ...]:
    return expr.terms if isinstance(expr, join) else (expr,)


def flattened(rungs: Sequence[Rung], tabled: Collection[Array], storage: Storage) -> tuple[list[Rung], set[Array]]:
    """The new rungs, and the arrays whose rungs are flat."""
    flattener = _Flattener(rungs, storage)
    for array in tabled:
        parts = map(f"{array.identifier.removeprefix('g_')}.part{{}}".format, count(1))
        flattener.flatten([rung.name for rung in rungs if storage.cells[rung.name].array is array], parts)
    return list(flattener.in_order(rung.name for rung in rungs)), flattener.flat


class _Flattener:
    def __init__(self, rungs: Sequence[Rung], storage: Storage) -> None:
        self._storage = storage
        self._rungs = {rung.name: rung for rung in rungs}
        self._places = {rung.name: at for at, rung in enumerate(rungs)}
        self._before: dict[str, list[str]] = defaultdict(list)
        self.flat: set[Array] = set()

    def in_order(self, names: Iterable[str]) -> Iterator[Rung]:
        for name in names:
            yield from self.in_order(self._before[name])
            yield self._rungs[name]

    def flatten(self, names: list[str], parts: Iterator[str]) -> None:
        """`parts` names the new arrays."""
        self.flat.add(self._storage.cells[names[0]].array)
        for wired in inputs_of(self._rungs[names[0]]):
            exprs = {name: inputs_of(self._rungs[name])[wired] for name in names}
            join = join_of(list(exprs.values()))
            coils = self._lift(exprs, join, parts)
            for name, expr in exprs.items() if coils else ():
                terms = (
                    coils[self._term(name, t)] if is_bracket(t, self._storage.cells) else t
                    for t in terms_of(expr, join)
                )
                self._rungs[name] = rewired(self._rungs[name], {wired: (all_of if join is And else any_of)(terms)})

    def _lift(self, exprs: dict[str, Expr], join: Join, parts: Iterator[str]) -> dict[_Term, Var]:
        """Terms that begin with the same test say the same thing of different elements, so they share an array."""
        alike: dict[object, dict[_Term, list[str]]] = defaultdict(dict)
        for name, expr in exprs.items():
            for term in terms_of(expr, join):
                if is_bracket(term, self._storage.cells):
                    alike[self._first(term).array].setdefault(self._term(name, term), []).append(name)
        coils = {}
        for readers in alike.values():
            family, names = next(parts), []
            for (key, (reader, *_)), place in zip(readers.items(), self._members(readers, family), strict=True):
                names.append(name := f"({family}) {place[1]}")
                self._storage.put(name, family, *place)
                self._rungs[name], self._places[name] = Coil(name, key[0]), self._places[reader]
                self._before[reader].append(name)
                coils[key] = Var(name)
            self.flatten(names, parts)
        return coils

    def _members(self, readers: dict[_Term, list[str]], family: str) -> list[tuple[str, str]]:
        """Number the terms as the rungs that read them, or as what they begin with, such as a route."""
        firsts = [self._first(term) for term, _ in readers]
        owners = [self._storage.cells[names[0]] for names in readers.values()]
        are_shared = any(names[1:] for names in readers.values())
        for cells in (firsts, owners) if are_shared else (owners, firsts):
            if len(set(cells)) == len(cells):
                return [(cell.array.kind, cell.member) for cell in cells]
        return [(family, str(number)) for number in range(1, len(readers) + 1)]

    def _first(self, term: Expr) -> Cell:
        return self._storage.cells[name_of(next(leaves(term)))]

    def _term(self, reader: str, term: Expr) -> _Term:
        at = self._places[reader]
        return term, tuple(self._places[leaf.instance] < at for leaf in leaves(term) if isinstance(leaf, In))
