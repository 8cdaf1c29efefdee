"""An IEC 61131-3 project. Structured Text and PLCopen XML are two ways of writing it down."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

# OpenPLC looks for the files that matiec names after the first two.
CONFIGURATION, RESOURCE, TASK = "Config0", "Res0", "task0"
INDEX = "DINT"
INDENT = "  "


@dataclass(frozen=True)
class Variable:
    name: str
    type: str
    comment: str = ""
    initial: str = ""
    location: str = ""
    size: int = 0
    """It is an array of so many, counted from 1."""
    rows: Sequence[tuple[str, Sequence[str]]] = ()
    """The first values of an array, in rows that may have a name."""

    @property
    def array_type(self) -> str:
        """A global array has a named type, since matiec takes two arrays that are written out for different types."""
        return f"{self.type}_{self.size}" if self.size else ""


@dataclass(frozen=True)
class Declarations:
    keyword: Literal["VAR", "VAR_INPUT", "VAR_IN_OUT", "VAR_EXTERNAL", "VAR_GLOBAL"]
    variables: Sequence[Variable]
    comment: str = ""
    qualifier: Literal["", "RETAIN", "CONSTANT"] = ""

    @property
    def is_global(self) -> bool:
        return self.keyword in ("VAR_EXTERNAL", "VAR_GLOBAL")


@dataclass(frozen=True)
class Enumeration:
    name: str
    values: Mapping[str, str]
    """Each with its meaning."""


@dataclass(frozen=True)
class Pou:
    """A program organisation unit."""

    keyword: Literal["FUNCTION_BLOCK", "PROGRAM"]
    name: str
    comment: Sequence[str]
    interface: Sequence[Declarations]
    body: Sequence[str]
    """Lines of Structured Text."""

    @property
    def declarations(self) -> list[Declarations]:
        """The standard has no empty VAR block."""
        return [each for each in self.interface if each.variables]


@dataclass(frozen=True)
class Project:
    name: str
    comment: Sequence[str]
    types: Sequence[Enumeration]
    blocks: Sequence[Pou]
    programs: Sequence[Pou]
    """One task runs them, in this order."""
    shared: Sequence[Declarations]
    cycle_ms: int

    @property
    def declarations(self) -> list[Declarations]:
        return [each for each in self.shared if each.variables]

    @property
    def array_types(self) -> dict[str, Variable]:
        """Each with a variable of that type."""
        arrays = (variable for each in self.shared for variable in each.variables if variable.size)
        return {each.array_type: each for each in sorted(arrays, key=lambda each: (each.type, each.size))}

    @property
    def instances(self) -> dict[str, str]:
        """The program that each instance runs."""
        return {f"instance{number}": program.name for number, program in enumerate(self.programs)}


def repeated(values: Iterable[str]) -> list[tuple[int, str]]:
    """Each value, with how often it comes in a row."""
    return [(len(list(run)), value) for value, run in groupby(values)]


def indented(lines: Iterable[str]) -> list[str]:
    return [INDENT + line if line else "" for line in lines]


def time_literal(ms: int) -> str:
    return f"T#{ms}ms" if ms % 1000 else f"T#{ms // 1000}s"
