"""The contents of the `Station` object: what a panel needs to know that does not change."""

from collections.abc import Iterable
from typing import Any

from hmi.config import HmiConfig
from hmi.opcua.ids import object_of
from plc.basics.catalogue import Catalogue, ParameterEntry, VerbEntry
from plc.commands.messages import Subject
from plc.drawing import drawing_of
from plc.station import Station
from plc.table.destinations import destinations_of, subsidiary_destinations_of

_DEVICE = (ParameterEntry(name="device", kind="name", names="device"),)
_OF_THE_PROCESS = [
    VerbEntry(
        name="fail device",
        method="FailDevice",
        usage="fail device DEVICE [FAULT]",
        help="Make a device stop answering, or fail in the way named.",
        parameters=(*_DEVICE, ParameterEntry(name="fault", kind="text", required=False)),
    ),
    VerbEntry(
        name="repair device",
        method="RepairDevice",
        usage="repair device DEVICE",
        help="Make a device answer again.",
        parameters=_DEVICE,
    ),
    VerbEntry(
        name="speed",
        method="Speed",
        usage="speed FACTOR",
        help="Run the trains this many times faster. 0 pauses them, and the PLC's timers.",
        parameters=(ParameterEntry(name="factor", kind="number"),),
    ),
]


def field_catalogue(actions: dict[str, Any], subjects: Iterable[Subject]) -> Catalogue:
    """The field's own steps, and those of the process that serves it."""
    catalogue = Catalogue.model_validate(actions)
    # `show expected` is asked like a question, but takes incidents off the monitor's list.
    verbs = [
        verb.model_copy(update={"role": "observer"}) if verb.query and verb.name != "show expected" else verb
        for verb in catalogue.verbs
        if verb.name != "show actions"
    ]
    known = {verb.name for verb in verbs}
    verbs += [verb for verb in _OF_THE_PROCESS if verb.name not in known]
    return Catalogue(
        verbs=verbs, names=catalogue.names | {"device": [name for kind, name in subjects if kind == "device"]}
    )


def station_facts(config: HmiConfig, station: Station) -> dict[str, Any]:
    """Those that need no running PLC."""
    return {
        "Source": {"station": config.station, "settings": config.settings},
        "Drawing": station.of_layout("drawing", drawing_of),
        "Destinations": station.of_table("destinations", destinations_of),
        "Subsidiaries": station.of_table("subsidiaries", subsidiary_destinations_of),
    }


def running_facts(subjects: Iterable[Subject], operator: Catalogue, field: Catalogue) -> dict[str, Any]:
    return {
        "Subjects": [[*subject, f"{object_of(subject)}.View"] for subject in subjects],
        "Commands": {"desk": operator.model_dump()["verbs"], "field": field.model_dump()["verbs"]},
        "Names": field.names | operator.names,
    }
