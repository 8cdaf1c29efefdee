"""One device's outputs, and the rule that keeps them safe. Times are in seconds.

The rule: whatever happens to requests or replies, within the stale time plus the watchdog time every output is
either current or off.

Any request may feed a watchdog, even one that is refused or whose reply is lost. So a block is *in doubt* from the
moment that one of its outputs should go off, or the device fails, until the device has confirmed a write of it.
When a doubt is as old as the stale time, nothing more is sent until the watchdog must have expired.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from operator import and_, invert

from io_maps import protocol
from io_maps.blocks import Block, Cells, write_blocks
from io_maps.sheet import Wire


class Outputs:
    def __init__(self, wires: Sequence[Wire], single: bool, stale_s: float) -> None:
        self.unwritten: dict[Block, None] = {}
        self.deadline = inf
        """No request may be sent after this."""
        self._wires, self._stale_s = wires, stale_s
        self._values: Mapping[str, bool] = {}
        self._held_off = False
        self._doubts: dict[Block, float] = {}
        """Since when. After a silence it is infinite: the outputs should be off, but nothing has confirmed it."""
        self._turned_off_since_sent: dict[Block, float] = {}
        self._divide(single)

    @property
    def blocks(self) -> list[Block]:
        return list(self._cells)

    def set(self, changed: Iterable[str], values: Mapping[str, bool], now: float) -> None:
        self._values = values
        wires_of: dict[Block, list[Wire]] = {}
        for tag in changed:
            block, wire = self._place_of[tag]
            wires_of.setdefault(block, []).append(wire)
        for block, wires in wires_of.items():
            before = self._cells[block]
            self._cells[block] = block.cells_after(before, wires, values)
            if before != self._cells[block] and not self._held_off:
                self.unwritten[block] = None
                if _has_more_on(before, self._cells[block]):
                    self._turned_off_since_sent.setdefault(block, now)
                    self._doubts[block] = min(now, self._doubts.get(block, inf))
                    self._find_deadline()

    def write_all(self, held_off: bool = False) -> None:
        self._held_off = held_off
        self.unwritten.update(dict.fromkeys(self._cells))

    def use_single_writes(self, single: bool) -> None:
        if single != self.single:
            since = min(self._doubts.values(), default=None)
            self._divide(single)
            self.unwritten = dict.fromkeys(self._cells)
            self._doubts = {} if since is None else dict.fromkeys(self._cells, since)
            self._turned_off_since_sent.clear()

    def most_urgent(self) -> Block:
        """The oldest doubt goes first, so a lamp goes off before another comes on."""
        return min(self.unwritten, key=lambda block: self._doubts.get(block, inf))

    def send(self, block: Block) -> tuple[protocol.Query, Cells]:
        if block in self.unwritten:
            # To the back, so that every block gets its turn even if no reply ever comes.
            self.unwritten[block] = self.unwritten.pop(block)
        self._turned_off_since_sent.pop(block, None)
        cells = self._wanted(block)
        if (last := self._last_sent.get(block)) is None or last[1] != cells:
            last = self._last_sent[block] = self._encoded(block, cells), cells
        return last

    def confirm(self, block: Block, sent: Cells) -> None:
        wanted = self._wanted(block)
        if sent == wanted:
            self.unwritten.pop(block, None)
        if sent != wanted and _has_more_on(sent, wanted):
            self._doubts[block] = self._turned_off_since_sent[block]
        else:
            self._doubts.pop(block, None)
        self._find_deadline()

    def confirm_all_off(self) -> None:
        self.unwritten.clear()
        self._doubts.clear()
        self._find_deadline()

    def doubt_all(self, now: float) -> None:
        """If a doubt has outlasted a silence, the next silence begins at once."""
        since = -inf if inf in self._doubts.values() else min([now, *self._doubts.values()])
        self._doubts = dict.fromkeys(self._cells, since)
        self._find_deadline()

    def after_silence(self) -> None:
        self._doubts, self.deadline = dict.fromkeys(self._doubts, inf), inf

    def _divide(self, single: bool) -> None:
        self.single = single
        self._last_sent: dict[Block, tuple[protocol.Query, Cells]] = {}
        """Most writes only repeat the last, and need not be encoded again."""
        self._cells = {block: block.cells(self._values) for block in write_blocks(self._wires, single)}
        self._place_of = {wire.tag: (block, wire) for block in self._cells for wire in block.wires}

    def _encoded(self, block: Block, cells: Cells) -> protocol.Query:
        if self.single:
            return protocol.write_one(block.table, block.start, cells[0])
        return protocol.write_many(block.table, block.start, cells)

    def _wanted(self, block: Block) -> Cells:
        return (0,) * block.count if self._held_off else self._cells[block]

    def _find_deadline(self) -> None:
        self.deadline = min(self._doubts.values(), default=inf) + self._stale_s


def _has_more_on(cells: Cells, wanted: Cells) -> bool:
    return any(map(and_, cells, map(invert, wanted)))
