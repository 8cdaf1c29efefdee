"""Where each variable of the logic lies in the exported PLC.

Like variables share one global array, with an element for each route, lock, point and so on. So `route.W→main.wanted`
is `g_route_wanted[1]`. How names are grouped decides only how the text reads: no two share an element.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plc.export.names import Scope
from plc.logic.block import BlockType
from plc.logic.program import Instance

_CONSOLE = "console."


@dataclass(eq=False)
class Array:
    identifier: str
    kind: str
    """What its index counts, such as routes."""
    block: BlockType | None
    """It holds the states of this block type, or else BOOLs."""
    size: int = 0


class Cell(NamedTuple):
    array: Array
    number: int
    member: str
    """The name of what has that number."""


class _Name(NamedTuple):
    family: str
    kind: str
    member: str


class Storage:
    def __init__(self, instances: Mapping[str, Instance], scope: Scope) -> None:
        self._scope = scope
        self._owners = {name: _of_instance(each) for name, each in instances.items()}
        self.arrays: dict[tuple[str, str, BlockType | None], Array] = {}
        self.numbers: dict[str, dict[str, int]] = defaultdict(dict)
        """By kind and member."""
        self.cells: dict[str, Cell] = {}
        self._names: dict[tuple[Array, int], str] = {}
        # Instances of one type get numbers in a row, so that one loop steps them.
        groups: dict[tuple[str, BlockType], list[str]] = defaultdict(list)
        for name, each in instances.items():
            groups[self._owners[name].family, each.type].append(name)
        subjects = {each: at for at, each in enumerate(dict.fromkeys(each.subject for each in instances.values()))}
        types = Counter(family for family, _ in groups)
        for (family, block), names in groups.items():
            variant = block.name.removeprefix(family).strip("_ ")
            own = f"{family}.{variant}" if types[family] > 1 and variant else family
            # The locks of one section, too, so that a loop can count through them.
            for name in sorted(names, key=lambda name: subjects[instances[name].subject]):
                self.put(name, *self._owners[name]._replace(family=own), block)

    def add(self, names: Iterable[str]) -> None:
        for name in names:
            self.put(name, *self._split(name))

    def put(self, name: str, family: str, kind: str, member: str, block: BlockType | None = None) -> None:
        if (key := (family, kind, block)) not in self.arrays:
            self.arrays[key] = Array(self._scope.new(f"g.{family}"), kind, block)
        array, numbers = self.arrays[key], self.numbers[kind]
        number = numbers.setdefault(member, len(numbers) + 1)
        array.size = max(array.size, number)
        if self._names.setdefault((array, number), name) != name:
            raise ValueError(f"{name} and {self._names[array, number]} would share a variable")
        self.cells[name] = Cell(array, number, member)

    def _split(self, name: str) -> _Name:
        prefix = _CONSOLE if name.startswith(_CONSOLE) else ""
        owner = name = name.removeprefix(prefix)
        while owner := owner.rpartition(".")[0]:
            if found := self._owners.get(owner):
                return found._replace(family=prefix + found.family + name.removeprefix(owner))
        kind, _, rest = name.partition(".")
        member, _, attribute = rest.rpartition(".")
        return _Name(f"{prefix}{kind}.{attribute}", kind, member)


def _of_instance(instance: Instance) -> _Name:
    kind, subject = instance.subject
    if instance.name.endswith(f".{subject}"):
        return _Name(instance.name.removesuffix(f".{subject}"), kind, subject)
    kind, _, member = instance.name.partition(".")
    return _Name(kind, kind, member)


def plain_kind(kind: str) -> str:
    """Bracketed terms that stand for no element are only counted, each array by itself."""
    return "part" if "." in kind else kind
