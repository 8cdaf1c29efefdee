"""Someone else's PLC: the exported text in a third-party executor, with a Modbus master set up from its header."""

import re
import threading
import time
from contextlib import contextmanager

from pyModbusTCP.client import ModbusClient

from tests.peers.st_plc import StPlc

SPAN = re.compile(r"^ +%([IQ][XW])(\d+)\.?(\d?) to \S+ device (.+), (\w+), start (\d+), size (\d+)$", re.MULTILINE)
READS = {"di": ModbusClient.read_discrete_inputs, "ir": ModbusClient.read_input_registers}
WRITES = {"coil": ModbusClient.write_multiple_coils, "hr": ModbusClient.write_multiple_registers}


@contextmanager
def other_plc(text, devices, speed=1):
    """`devices` gives HOST:PORT by name. Like OpenPLC, it keeps the last readings of a device that does not answer."""
    plc, stop = StPlc(text), threading.Event()
    clients = {name: ModbusClient(at.split(":")[0], int(at.split(":")[1]), timeout=5) for name, at in devices.items()}
    spans = {"I": [], "Q": []}
    for area, first, bit, device, table, start, size in SPAN.findall(text):
        if bit:
            bits = (8 * int(first) + int(bit) + n for n in range(int(size)))
            locations = [f"%{area}{n // 8}.{n % 8}" for n in bits]
        else:
            locations = [f"%{area}{int(first) + n}" for n in range(int(size))]
        spans[area[0]].append((clients[device], table, int(start), locations))

    def run():
        while not stop.wait(0.01):
            inputs = {}
            for client, table, start, locations in spans["I"]:
                inputs.update(zip(locations, READS[table](client, start, len(locations)) or (), strict=False))
            outputs = plc.scan(round(time.monotonic() * 1000 * speed), inputs)
            for client, table, start, locations in spans["Q"]:
                WRITES[table](client, start, [outputs.get(at, False) for at in locations])

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        for client in clients.values():
            client.close()
