"""The constant tables: for each route, lock or other element, the numbers of the elements that it reads."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate

from plc.export.model import INDEX, Variable
from plc.export.names import Scope
from plc.export.storage import plain_kind

Rows = dict[int, tuple[int, ...]]
# Shorter rows are not worth a line and a name each.
_NAMED_FROM = 10


@dataclass
class Table:
    identifier: str
    starts: str
    """For a table of lists: the table of where each list begins. Any other has one entry a row, or 0."""
    kind: str
    target: str
    rows: Rows


class Tables:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._tables: list[Table] = []
        self._counts: Counter[str] = Counter()

    def of(self, kind: str, target: str, rows: Rows, form: str = "") -> Table:
        """A table with these rows. One that has most of them already is shared, since a loop reads only its own."""
        lists = any(len(row) > 1 for row in rows.values())
        what = f"{plain_kind(target)}.{form}" if form else plain_kind(target).removesuffix("s")
        target += form
        for table in self._tables:
            if (table.kind, table.target, bool(table.starts)) == (kind, target, lists) and _agree(table.rows, rows):
                table.rows |= rows
                return table
        self._counts[what] += 1
        name = f"{what}s.{self._counts[what]}".upper()
        self._tables.append(
            Table(self._scope.new(name), self._scope.new(f"{name}.FROM") if lists else "", kind, target, dict(rows))
        )
        return self._tables[-1]

    def variables(self, numbers: Mapping[str, Mapping[str, int]]) -> Iterator[Variable]:
        for table in self._tables:
            rows = [table.rows.get(number, ()) for number in range(1, max(table.rows) + 1)]
            if not table.starts:
                yield constants(table.identifier, [row[0] if row else 0 for row in rows])
                continue
            yield constants(table.starts, list(accumulate(map(len, rows), initial=1)))
            entries = [entry for row in rows for entry in row]
            if len(entries) < _NAMED_FROM * sum(map(bool, rows)) or plain_kind(table.kind) != table.kind:
                yield constants(table.identifier, entries)
            else:
                named = [(name, [*map(str, row)]) for name, row in zip(numbers[table.kind], rows, strict=False) if row]
                yield Variable(table.identifier, INDEX, size=len(entries), rows=named)


def constants(identifier: str, values: list[int] | list[str], kind: str = INDEX) -> Variable:
    return Variable(identifier, kind, size=len(values), rows=[("", [*map(str, values)])])


def _agree(known: Rows, rows: Rows) -> bool:
    common = [number for number in rows if number in known]
    shared = sum(len(rows[number]) for number in common)
    return all(known[number] == rows[number] for number in common) and 2 * shared >= sum(map(len, rows.values()))
