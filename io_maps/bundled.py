"""The wiring sheets of bundled stations. `python -m io_maps.bundled` brings them up to date with the logic."""

import csv
from pathlib import Path

from io_maps.sheet import Wire, sheet_rows, wire_in_order
from plc.basics.files.sheets import write_csv
from plc.layout.finding import bundled_name
from plc.station import Station, load_station

SHEETS = Path(__file__).parent / "sheets"


def bundled_wires(station: Station) -> list[Wire]:
    """Empty unless the station is a bundled one with a sheet.

    Settings add and remove tags. So rows that have no tag are left out, and a tag that has no row goes to
    the device of its element.
    """
    path, program = station.layout.path, station.program
    sheet = SHEETS / f"{path.stem}.csv"
    if not (bundled_name(path) and sheet.is_file()):
        return []
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    tags = {*program.inputs, *program.outputs}
    devices = {_element(row["tag"]): row["device"] for row in rows}
    wired = [
        Wire(row["tag"], row["device"], row["table"], int(row["address"]), is_output=row["table"] == "coil")
        for row in rows
        if row["tag"] in tags
    ]
    return wire_in_order(program, lambda tag: devices.get(_element(tag), rows[-1]["device"]), wired)


def fresh_sheet(name: str) -> str:
    """The sheet with every tag at the address that it has now, and the new ones after them."""
    wires = bundled_wires(load_station(name))
    devices = list(dict.fromkeys(wire.device for wire in wires))
    return write_csv(sheet_rows(sorted(wires, key=lambda wire: (devices.index(wire.device), wire.is_output))))


def _element(tag: str) -> tuple[str, ...]:
    return tuple(tag.split(".")[:2])


if __name__ == "__main__":
    for each in SHEETS.glob("*.csv"):
        each.write_bytes(fresh_sheet(each.stem).encode())
