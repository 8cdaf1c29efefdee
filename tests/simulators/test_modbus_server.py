"""The simulated devices' connections, asked with bare sockets."""

import errno
import random
import socket
import struct
import threading
from contextlib import closing, nullcontext

import pytest

from io_maps.devices import Device
from io_maps.sheet import Wire
from io_maps.wiring import load_wiring
from simulators.modbus.device import SimulatedDevice
from simulators.modbus.server import Server
from simulators.modbus.slave import Slave
from tests.field_rig import served_field
from tests.support import PASSING_LOOP, station, wait_until

ECHO, NEVER_IN_TIME, BRIEFLY_LATE, BROKEN = range(4)


def answer(unit, request, client):
    if unit == BROKEN:
        raise KeyError(request)
    return request, {NEVER_IN_TIME: 3600, BRIEFLY_LATE: 0.01}.get(unit, 0)


def frame(number, unit, pdu=b"\x02\x00"):
    return struct.pack(">HHHB", number, 0, len(pdu) + 1, unit) + pdu


def received(client, size):
    data = b""
    while len(data) < size and (more := client.recv(size - len(data))):
        data += more
    return data


@pytest.fixture
def connect():
    clients = []
    with closing(Server()) as server:
        port = server.listen("127.0.0.1", 0, answer)
        server.start()
        yield lambda: clients.append(socket.create_connection(("127.0.0.1", port), 60)) or clients[-1]
    for client in clients:
        client.close()


def test_requests_are_answered_in_order_however_they_are_cut(connect):
    client, frames = connect(), frame(1, ECHO) + frame(2, BRIEFLY_LATE) + frame(3, ECHO) + frame(4, ECHO)
    client.sendall(frames[:30])
    assert received(client, 27) == frames[:27]
    client.sendall(frames[30:])
    assert received(client, 9) == frames[27:]


def test_a_listener_that_cannot_accept_is_left_alone_for_a_while(connect, monkeypatch):
    served, attempts = connect(), []
    served.sendall(frame(0, ECHO))
    assert received(served, 9) == frame(0, ECHO)

    def fail(listener):
        attempts.append(listener)
        raise OSError(errno.EMFILE, "Too many open files")

    with monkeypatch.context() as patch:
        patch.setattr(socket.socket, "accept", fail)
        patch.setattr("simulators.modbus.server.monotonic", lambda: 0)
        waiting = connect()
        wait_until(lambda: attempts)
        for number in range(5):
            served.sendall(frame(number, ECHO))
            assert received(served, 9) == frame(number, ECHO)
        assert len(attempts) == 1
    waiting.sendall(frame(1, ECHO))
    assert received(waiting, 9) == frame(1, ECHO)


def test_a_client_with_many_requests_takes_turns_with_another():
    units, both_have_sent = [], threading.Event()

    def note(unit, request, client):
        units.append(unit)
        both_have_sent.wait(60)
        return None, 0

    with closing(Server()) as server:
        address = "127.0.0.1", server.listen("127.0.0.1", 0, note)
        server.start()
        with socket.create_connection(address) as eager, socket.create_connection(address) as other:
            eager.sendall(frame(0, 1) * 400)
            wait_until(lambda: units)
            other.sendall(frame(0, 2))
            both_have_sent.set()
            wait_until(lambda: len(units) == 401)
    assert units.index(2) < 200


def test_a_late_device_holds_up_no_other(connect):
    connect().sendall(frame(1, NEVER_IN_TIME))
    client = connect()
    for number in range(3):
        client.sendall(frame(number, ECHO))
        assert received(client, 9) == frame(number, ECHO)


@pytest.mark.parametrize("data", [b"GET / HTTP/1.0\r\n", frame(1, ECHO, b""), frame(1, BROKEN)])
def test_a_request_that_cannot_be_served_ends_only_its_own_connection(connect, data):
    good, bad = connect(), connect()
    bad.sendall(data)
    assert bad.recv(1) == b""
    good.sendall(frame(1, ECHO))
    assert received(good, 9) == frame(1, ECHO)


def test_a_repeated_request_acts_on_the_field_as_it_is_now():
    loop = station(PASSING_LOOP, stale_ms=600_000)
    wires = {wire.tag: wire for wire in load_wiring(loop).wires}
    read = frame(1, 1, struct.pack(">BHH", 2, wires["section.main.clear"].address, 1))
    write = frame(2, 1, struct.pack(">BHH", 5, wires["signal.W.red"].address, 0xFF00))
    with (
        served_field(loop.layout, load_wiring(loop)) as field,
        socket.create_connection(("127.0.0.1", field.addresses["field"].port), 60) as client,
    ):
        for step, is_clear in (("vacate", 1), ("occupy", 0), ("occupy", 0), ("vacate", 1)):
            field.act([step, "main"])
            client.sendall(read + write)
            assert received(client, 22) == frame(1, 1, bytes([2, 1, is_clear])) + write
            assert field.act(["show", "outputs"]) == ["signal.W.red"]
            field.act(["fail", "device", "field", "off"])
            field.act(["repair", "device", "field"])
            assert field.act(["show", "outputs"]) == []


def test_a_request_of_a_known_form_is_served_as_the_library_serves_a_new_one():
    wires = [Wire(f"{table}{at}", "io", table, at, is_output=True) for table in ("coil", "hr") for at in range(24)]
    chance, driven, expected = random.Random(0), {}, {}
    device, twin = (SimulatedDevice(Device("io"), wires, 200, each.update) for each in (driven, expected))
    slave = Slave([device], 200, nullcontext(), lambda: None)
    for _ in range(2000):
        function, count = chance.choice([1, 3, 15, 15, 16]), chance.choice([1, 8, 13, 24])
        request = struct.pack(">BHH", function, chance.choice([0, 3]), count)
        if function > 4:
            size = (2 * count if function == 16 else (count + 7) // 8) + chance.choice([0, 0, 0, -1, 1])
            request += bytes([size]) + chance.randbytes(size + chance.choice([0, 0, 0, 1]))
        new_slave = Slave([twin], 200, nullcontext(), lambda: None)
        assert slave.answer(1, request, ("plc", 1)) == new_slave.answer(1, request, ("plc", 1))
        assert driven == expected
    assert len(driven) == len(wires)
