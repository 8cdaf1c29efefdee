"""Lays the devices' bits and registers end to end in the PLC's input and output images."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from math import ceil

from plc.export.console import Terminal


@dataclass(frozen=True, eq=False)
class Span:
    """One table of one device, from its first wired address to its last."""

    area: str
    """IX or QX for bits; IW or QW for registers."""
    first: int
    terminals: tuple[Terminal, ...]

    @property
    def device(self) -> str:
        return self.terminals[0].device

    @property
    def table(self) -> str:
        return self.terminals[0].table

    @property
    def start(self) -> int:
        return self.terminals[0].address

    @property
    def size(self) -> int:
        return self.terminals[-1].address - self.start + 1

    @property
    def of_words(self) -> bool:
        return self.area.endswith("W")

    def location(self, terminal: Terminal) -> str:
        place = self.first + terminal.address - self.start
        return f"%{self.area}{place}" if self.of_words else f"%{self.area}{place // 8}.{place % 8}"

    def __str__(self) -> str:
        first, last = self.terminals[0], self.terminals[-1]
        where = f"{self.location(first)} to {self.location(last)}"
        return f"{where}: device {self.device}, {self.table}, start {self.start}, size {self.size}"


def lay_out(
    terminals: Iterable[Terminal], first_byte: int, first_word: int | None, added: Collection[str] = ()
) -> list[Span]:
    """Devices come in the order of the sheet, with no padding between them.

    On many PLCs words and bits are views of one image, so with no `first_word` the words start beyond the bits.
    They leave room for as many bits again, which the tags that later versions have `added` take without moving them.
    """
    devices: dict[str, dict[tuple[str, str], list[Terminal]]] = defaultdict(lambda: defaultdict(list))
    for each in terminals:
        area = ("Q" if each.is_output else "I") + ("W" if each.table in ("ir", "hr") else "X")
        devices[each.device][area, each.table].append(each)
    spans = []
    free_word = first_byte
    for area in ("IX", "QX", "IW", "QW"):
        is_bits = area.endswith("X")
        place = 8 * first_byte if is_bits else free_word if first_word is None else first_word
        added_bits = 0
        for wired in (wired for tables in devices.values() for (of, _), wired in tables.items() if of == area):
            spans.append(Span(area, place, tuple(sorted(wired, key=lambda each: each.address))))
            place += spans[-1].size
            added_bits += sum(each.tag in added for each in wired)
        if is_bits:
            free_word = max(free_word, ceil((place - added_bits) / 8), ceil(place / 16))
    return spans
