import pytest
from pymodbus.client import ModbusTcpClient

from io_maps.wiring import load_wiring
from simulators.modbus import field_server
from tests.support import PASSING_LOOP, station


@pytest.mark.parametrize(
    ("speed", "cycle_ms", "unasked_s", "field_ms"),
    [
        pytest.param(20, 10, 0.015625, 312, id="asked in time"),
        pytest.param(20, 10, 0.125, 400, id="a hiccup"),
        pytest.param(20, 10, 4, 80_000, id="the PLC has gone"),
        pytest.param(1, 10, 0.125, 125, id="real time"),
        pytest.param(20, None, 0.125, 2500, id="someone else's PLC"),
    ],
)
def test_a_fast_field_waits_for_its_plc(monkeypatch, speed, cycle_ms, unasked_s, field_ms):
    now = 0.0
    monkeypatch.setattr(field_server, "monotonic", lambda: now)
    loop = station(PASSING_LOOP)
    server = field_server.FieldServer(loop.layout, load_wiring(loop), speed, cycle_ms)
    try:
        with ModbusTcpClient("127.0.0.1", port=server.listen()["field"].port, timeout=60) as master:
            assert not master.read_discrete_inputs(0).isError()
        now = unasked_s
        server.tick()
        assert server.field.now_ms == field_ms
    finally:
        server.close()
