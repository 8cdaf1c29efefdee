"""Gathers a device's wires into as few Modbus requests as is safe."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from io_maps import protocol
from io_maps.sheet import Wire

Cells = tuple[int, ...]
"""The values of a block's coils or registers."""

# The protocol's limits. pymodbus would write 2000 coils.
_MOST_READ = {"coil": 2000, "di": 2000, "hr": 125, "ir": 125}
_MOST_WRITTEN = {"coil": 1968, "hr": 123}
_WIDEST_GAP_READ = {"coil": 32, "di": 32, "hr": 2, "ir": 2}


@dataclass(frozen=True, eq=False)
class Block:
    table: str
    start: int
    count: int
    wires: tuple[Wire, ...]

    @cached_property
    def read(self) -> protocol.Query:
        return protocol.read(self.table, self.start, self.count)

    def readings(self, reply: bytes, before: bytes = b"") -> dict[str, bool]:
        """The tags' values in a reply that fits `read`. Given an earlier reply, only those that have changed since."""
        bits, wires_at = protocol.bits_in(reply), self._wires_at
        changed = bits ^ protocol.bits_in(before) if before else sum(1 << place for place in wires_at)
        readings = {}
        while changed:
            place = (changed & -changed).bit_length() - 1
            changed ^= 1 << place
            for wire in wires_at.get(place, ()):
                readings[wire.tag] = bool(bits >> place & 1) != wire.invert
        return readings

    def cells(self, values: Mapping[str, bool]) -> Cells:
        return self.cells_after((0,) * self.count, self.wires, values)

    def cells_after(self, before: Cells, changed: Iterable[Wire], values: Mapping[str, bool]) -> Cells:
        cells = list(before)
        for wire in changed:
            at, mask = wire.address - self.start, 1 << (wire.bit or 0)
            cells[at] = cells[at] & ~mask | mask * (values.get(wire.tag, False) != wire.invert)
        return tuple(cells)

    @cached_property
    def _wires_at(self) -> dict[int, list[Wire]]:
        found: dict[int, list[Wire]] = {}
        for wire in self.wires:
            found.setdefault(protocol.place_of(self.table, wire.address - self.start, wire.bit or 0), []).append(wire)
        return found


def read_blocks(wires: Iterable[Wire]) -> list[Block]:
    """A read may span a few unwired addresses."""
    return list(_gather(wires, _MOST_READ, _WIDEST_GAP_READ))


def write_blocks(wires: Iterable[Wire], single: bool) -> list[Block]:
    """A write never spans an unwired address, which may be somebody else's."""
    return list(_gather(wires, dict.fromkeys(_MOST_WRITTEN, 1) if single else _MOST_WRITTEN, {}))


def _gather(wires: Iterable[Wire], most: Mapping[str, int], widest_gap: Mapping[str, int]) -> Iterator[Block]:
    run: list[Wire] = []
    for wire in sorted(wires, key=lambda wire: (wire.table, wire.address)):
        if run and not (
            wire.table == run[0].table
            and wire.address - run[-1].address <= widest_gap.get(wire.table, 0) + 1
            and wire.address - run[0].address < most[wire.table]
        ):
            yield _block(run)
            run = []
        run.append(wire)
    if run:
        yield _block(run)


def _block(run: list[Wire]) -> Block:
    return Block(run[0].table, run[0].address, run[-1].address - run[0].address + 1, tuple(run))
