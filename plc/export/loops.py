"""Like rungs as one loop, which has their rule once, and reads from tables what each applies it to."""

from collections.abc import Sequence
from itertools import groupby, starmap

from plc.basics.expr import And, Const, Expr, In, Var, const, leaves, shape, substitute
from plc.export.expressions import WIDTH, Chain, Term, as_term, term_lines
from plc.export.flatten import Join, is_bracket, join_of, terms_of
from plc.export.model import INDEX, indented, time_literal
from plc.export.named import step
from plc.export.names import comment
from plc.export.normal import inputs_of, name_of
from plc.export.storage import plain_kind
from plc.export.tables import Rows, Table, Tables, constants
from plc.export.variables import Variables
from plc.logic.program import Instance, Rung

_MOST_TERMS = 4
# Ranges are harder to read than lists, so they must save so many entries.
_WORTH_RANGES = 40


class Loop:
    def __init__(self, rungs: Sequence[Rung], variables: Variables, tables: Tables) -> None:
        """The rungs are flat, and write to one array."""
        self._rungs, self._variables, self._tables = rungs, variables, tables
        self._cells = variables.storage.cells
        self._array = self._cells[rungs[0].name].array
        self._numbers = [self._cells[rung.name].number for rung in rungs]
        self._index = variables.local(plain_kind(self._array.kind), INDEX)
        self._buttons: dict[str, str] = {}
        """By index: one of the buttons that it gives, since their numbers say nothing."""

    def lines(self) -> list[str]:
        loop = self._loop()
        return [
            *(comment(f"Button {at.replace('*', 'x')} is {name} or its like.") for at, name in self._buttons.items()),
            *loop,
        ]

    def _loop(self) -> list[str]:
        numbers, body = self._numbers, self._body()
        if numbers != sorted(numbers):
            row = self._variables.local("row", INDEX)
            chosen = f"{self._index} := {self._own_table('order', numbers, INDEX)}[{row}];"
            return [f"FOR {row} := 1 TO {len(numbers)} DO", *indented([chosen, *body]), "END_FOR;"]
        if len(every := range(numbers[0], numbers[-1] + 1)) > len(numbers):
            flag = self._flag(dict.fromkeys(every, ()) | dict.fromkeys(numbers, (1,)))
            body = _within([f"IF {flag} = 1 THEN"], body)
        return [f"FOR {self._index} := {numbers[0]} TO {numbers[-1]} DO", *indented(body), "END_FOR;"]

    def _flag(self, rows: Rows) -> str:
        flags: Rows = {number: (1,) if row else () for number, row in rows.items()}
        return f"{self._tables.of(self._array.kind, 'flag', flags).identifier}[{self._index}]"

    def _body(self) -> list[str]:
        rung, lines, values = self._rungs[0], [], {}
        for name in inputs_of(rung):
            value, gathering = self._gathered([inputs_of(each)[name] for each in self._rungs])
            values[name] = self._variables.local(f"in.{name}", "BOOL") if name and gathering else value
            lines += [*gathering, f"{values[name]} := {value};"] if name and gathering else gathering
        if not isinstance(rung, Instance):
            return [*lines, f"{self._array.identifier}[{self._index}] := {values['']};"]
        presets = {name: self._preset(name) for name in rung.presets_ms}
        return [*lines, *step(rung.type, self._array, self._index, values, presets, self._variables)]

    def _preset(self, name: str) -> str:
        instances = (each for each in self._rungs if isinstance(each, Instance))
        times = {self._cells[each.name].number: time_literal(each.presets_ms[name]) for each in instances}
        if len(set(times.values())) == 1:
            return times[self._numbers[0]]
        column = [times.get(number, time_literal(0)) for number in range(1, max(times) + 1)]
        return f"{self._own_table(name, column, 'TIME')}[{self._index}]"

    def _own_table(self, name: str, values: list[int] | list[str], kind: str) -> str:
        identifier = self._variables.scope.new(f"{self._array.identifier.removeprefix('g_')}.{name}".upper())
        self._variables.constants[identifier] = constants(identifier, values, kind)
        return identifier

    def _gathered(self, exprs: list[Expr]) -> tuple[str, list[str]]:
        """An expression for the value, and the statements that must come before it."""
        # Only an expression of several elements has to be taken apart, so those decide.
        join = join_of([each for each in exprs if is_bracket(each, self._cells)] or exprs)
        operator, neutral = ("AND", "TRUE") if join is And else ("OR", "FALSE")
        local = self._variables.local("ok", "BOOL")
        always: list[Term] = []
        lines: list[str] = []
        for heads, term in starmap(self._reading, self._columns(exprs, join)):
            if not heads and len(always) < _MOST_TERMS:
                always.append(term)
                continue
            lines += _within(heads, term_lines(f"{local} := ", Chain(operator, [local, term]), ";"))
        start = Chain(operator, always) if always[1:] else always[0] if always else neutral
        if not lines and len(inline := term_lines("", start, "")) == 1:
            return inline[0], []
        return local, [*term_lines(f"{local} := ", start, ";"), *lines]

    def _columns(self, exprs: list[Expr], join: Join) -> list[tuple[Expr, Rows]]:
        """Each test that some rung makes, with the elements of which each rung makes it."""
        columns: dict[object, tuple[Expr, Rows]] = {}
        for number, expr in zip(self._numbers, exprs, strict=True):
            for term in terms_of(expr, join):
                if term == const(join is And):
                    continue
                key, element = self._test_of(term)
                if key not in columns:
                    columns[key] = term, dict.fromkeys(self._numbers, ())
                columns[key][1][number] += (element,)
        return [(term, {n: tuple(sorted(set(row))) for n, row in rows.items()}) for term, rows in columns.values()]

    def _test_of(self, term: Expr) -> tuple[str, int]:
        """What the term asks, and of which element."""
        if is_bracket(term, self._cells):
            raise ValueError(f"a table cannot hold {shape(term)}")

        def of_array(leaf: Var | In) -> Expr:
            identifier = self._cells[name_of(leaf)].array.identifier
            return In(identifier, leaf.states) if isinstance(leaf, In) else Var(identifier)

        return shape(substitute(term, of_array)), next((self._cells[name_of(leaf)].number for leaf in leaves(term)), 1)

    def _reading(self, test: Expr, rows: Rows) -> tuple[list[str], Term]:
        """The openings of the statements that repeat the test or leave it out, and the test as a term."""
        index, always = self._index, all(rows.values())
        if isinstance(test, Const):
            return [], str(test.value).upper() if always else f"{self._flag(rows)} = {int(test.value)}"
        target, k = self._cells[name_of(next(leaves(test)))].array.kind, self._variables.local("k", INDEX)

        def term(at: str) -> Term:
            if target == "button" and self._index in at:
                self._buttons[at] = name_of(next(leaves(test)))
            return as_term(test, lambda leaf, negated: self._variables.test(leaf, negated, at))

        if (formula := _formula(index, rows)) is not None:
            return [] if always else [f"IF {self._flag(rows)} = 1 THEN"], term(formula)
        ranges = {number: _ranges(row) for number, row in rows.items()}
        if sum(map(len, ranges.values())) + _WORTH_RANGES < sum(map(len, rows.values())):
            table, n = self._tables.of(self._array.kind, target, ranges, "range"), self._variables.local("n", INDEX)
            ends = f"{table.identifier}[{k}] TO {table.identifier}[{k} + 1]"
            return [f"{self._over(table)} BY 2 DO", f"FOR {n} := {ends} DO"], term(n)
        table = self._tables.of(self._array.kind, target, rows)
        if table.starts:
            return [f"{self._over(table)} DO"], term(f"{table.identifier}[{k}]")
        entry = f"{table.identifier}[{index}]"
        return [] if always else [f"IF {entry} > 0 THEN"], term(entry)

    def _over(self, table: Table) -> str:
        k = self._variables.local("k", INDEX)
        return f"FOR {k} := {table.starts}[{self._index}] TO {table.starts}[{self._index} + 1] - 1"


def _within(heads: list[str], body: list[str]) -> list[str]:
    for head in reversed(heads):
        end = f"END_{head.split()[0]};"
        whole = f"{head} {body[0]} {end}"
        body = [whole] if len(body) == 1 and len(whole) <= WIDTH else [head, *indented(body), end]
    return body


def _formula(index: str, rows: Rows) -> str | None:
    """Where no table is needed: each row's entry, from the row's number. It is empty if all have the same."""
    if any(len(row) > 1 for row in rows.values()):
        return None
    entries = [(number, row[0]) for number, row in rows.items() if row]
    for factor in (0, 1, 2):
        offsets = {entry - factor * number for number, entry in entries}
        if len(offsets) == 1:
            offset = offsets.pop()
            added = f" {'+' if offset > 0 else '-'} {abs(offset)}" if offset else ""
            return ("", f"{index}{added}", f"2 * {index}{added}")[factor]
    return None


def _ranges(row: tuple[int, ...]) -> tuple[int, ...]:
    """The first and the last of each run of numbers."""
    runs = ([entry for _, entry in run] for _, run in groupby(enumerate(row), lambda each: each[1] - each[0]))
    return tuple(end for run in runs for end in (run[0], run[-1]))
