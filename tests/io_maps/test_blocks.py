import random

import pytest
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.bit_message import WriteMultipleCoilsRequest

from io_maps import protocol
from io_maps.blocks import read_blocks
from io_maps.sheet import Wire


@pytest.mark.parametrize("table", ["di", "ir"])
def test_the_changes_between_replies_add_up_to_what_pymodbus_decodes(table):
    chance = random.Random(1)
    places = [(5 + at // 16, at % 16) if table == "ir" else (5 + at, None) for at in range(70)]
    wires = [Wire(f"t{at}", "d", table, place[0], chance.random() < 0.5, place[1]) for at, place in enumerate(places)]
    (block,) = read_blocks(wire for at, wire in enumerate(wires) if at % 3 != 1)
    known, before = {}, b""
    for _ in range(50):
        reply = block.read.reply_start + chance.randbytes(block.read.reply_length - 2)
        changes = block.readings(reply, before)
        assert not changes.items() & known.items()
        known, before, cells = known | changes, reply, protocol.cells_in(reply)
        assert known == {w.tag: bool(cells[w.address - 5] >> (w.bit or 0) & 1) != w.invert for w in block.wires}


@pytest.mark.parametrize("count", [1, 7, 8, 9, 75, 1968])
def test_coils_are_packed_as_pymodbus_packs_them(count):
    cells = tuple(random.Random(count).choices((0, 1), k=count))
    frame = FramerSocket(DecodePDU(False)).buildFrame(WriteMultipleCoilsRequest(300, [cell == 1 for cell in cells]))
    assert protocol.write_many("coil", 300, cells) == protocol.Query(frame[7:], frame[7:12], 5)
