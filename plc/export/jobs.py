"""The logic as small function blocks, each of which does one job, or a few that are short."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from textwrap import wrap

from plc.basics.expr import leaves
from plc.export.expressions import WIDTH
from plc.export.flatten import flattened
from plc.export.loops import Loop
from plc.export.model import Pou, Variable
from plc.export.named import named_rung
from plc.export.schedule import jobs_of
from plc.export.storage import Array, Storage
from plc.export.tables import Tables
from plc.export.variables import Variables, words_in
from plc.logic.program import Rung, expressions

TABLED_FROM = 1000
"""A station with so many rungs gets tables. A smaller one reads better with every rung written out."""
_LEAST_TESTS = 6
_SHORT_LINES, _MOST_LINES = 30, 120
_CHIEF = ("g_route", "g_lock", "g_point", "g_signal")


@dataclass
class _Block:
    kind: str
    arrays: Counter[Array] = field(default_factory=Counter)
    """With the number of lines that solve each."""
    body: list[str] = field(default_factory=list)

    @property
    def subject(self) -> str:
        """The routes, locks, points or signals that it steps. With none, what most of its lines work on."""
        if chief := [each.kind for each in self.arrays if each.identifier in _CHIEF]:
            return f"step.{'.'.join(chief)}"
        lines: Counter[str] = Counter()
        for array, count in self.arrays.items():
            lines[re.sub(r"^g_|_(part|count)\d+", "", array.identifier)] += count
        return lines.most_common(1)[0][0]


def with_tables(rungs: Sequence[Rung], storage: Storage) -> tuple[list[Rung], set[Array]]:
    """The rungs, made ready for tables where many are alike, and the arrays that those write."""
    alike: dict[Array, list[Rung]] = defaultdict(list)
    for rung in rungs:
        alike[storage.cells[rung.name].array].append(rung)
    return flattened(rungs, [array for array, each in alike.items() if _tests(each) >= _LEAST_TESTS], storage)


def _tests(rungs: Sequence[Rung]) -> int:
    return sum(1 for rung in rungs for expr in expressions(rung) for _ in leaves(expr))


def job_blocks(rungs: Sequence[Rung], tabled: set[Array], variables: Variables) -> tuple[list[Pou], list[Variable]]:
    """The blocks in the order of their calls, and the tables that several of them read."""
    tables = Tables(variables.scope)
    blocks: list[_Block] = []
    for array, lines in _pieces(rungs, tabled, variables, tables):
        length = len(blocks[-1].body) if blocks else _MOST_LINES
        if length + len(lines) > _MOST_LINES or (length > _SHORT_LINES and array.kind != blocks[-1].kind):
            blocks.append(_Block(array.kind))
        if array not in blocks[-1].arrays and blocks[-1].body:
            blocks[-1].body.append("")
        blocks[-1].arrays[array] += len(lines)
        blocks[-1].body += lines
    listed = {each.name: each for each in tables.variables(variables.storage.numbers)}
    variables.constants |= listed
    readers = Counter(chain.from_iterable(words_in(block.body) for block in blocks))
    shared = {name: table for name, table in listed.items() if readers[name] > 1}
    pous = []
    for number, block in enumerate(blocks, 1):
        name = f"JOB.{number:02}.{block.subject}".upper()
        purpose = wrap(f"Solves {', '.join(each.identifier for each in block.arrays)}.", WIDTH)
        pous.append(
            Pou(
                "FUNCTION_BLOCK",
                variables.scope.new(name),
                purpose,
                variables.interface(block.body, shared),
                block.body,
            )
        )
    return pous, list(shared.values())


def _pieces(
    rungs: Sequence[Rung], tabled: set[Array], variables: Variables, tables: Tables
) -> Iterator[tuple[Array, list[str]]]:
    cells = variables.storage.cells
    for job in jobs_of(rungs, cells):
        array = cells[job[0].name].array
        if array in tabled and _tests(job) >= _LEAST_TESTS:
            yield array, Loop(job, variables, tables).lines()
        else:
            yield from ((array, named_rung(rung, variables)) for rung in job)
