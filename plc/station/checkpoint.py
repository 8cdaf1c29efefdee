"""All that a settled PLC remembers, timers included, so that a replay can begin in the middle of a run.

A restart forgets more, on purpose: see `retained`. Everything here goes by name, and is plain JSON.
"""

import copy
from dataclasses import dataclass
from typing import Any

from plc.commands.alarms import Alarm
from plc.commands.closures import Closure, in_words
from plc.engine.scan import NEVER, Change, Checkpoint, Engine
from plc.station import Station
from plc.station.carry_over import carry_over
from plc.station.interlocking import Interlocking
from plc.station.retained import Retained


@dataclass(frozen=True)
class Frozen:
    """Taking one costs the cycle a few copies. Naming its contents can be left to another thread."""

    station: Station
    engine: Checkpoint
    command_layer: dict[str, Any]
    closures: dict[str, Closure | str]

    def named(self) -> dict[str, Any]:
        compiled, instances = self.station.compiled, self.station.program.instances
        names = compiled.names
        true, states = [], {}
        for name, value in zip(names, self.engine.values, strict=True):
            if instance := instances.get(name):
                if (state := instance.type.state_names[value]) != instance.type.initial:
                    states[name] = state
            elif value:
                true.append(name)
        return self.command_layer | {
            "closures": in_words(self.closures),
            "true": true,
            "states": states,
            "due_ms": {names[slot]: due_ms for slot, due_ms in self.engine.due_ms.items()},
            "elapsed": [names[slot] for slot, elapsed in enumerate(self.engine.elapsed) if elapsed],
        }


def freeze(plc: Interlocking) -> Frozen:
    if not plc.settled:
        raise ValueError("a checkpoint is taken only between scans that have settled")
    command_layer = {
        "retained": plc.retained().model_dump(),
        "owners": dict(plc.owners),
        "alarms": [vars(alarm) for alarm in plc.alarms.listed.values()],
        "procedures": {
            each.name: {key: copy.deepcopy(value) for key, value in vars(each).items() if _is_plain(value)}
            for each in plc.procedures.values()
        },
    }
    return Frozen(plc.station, plc.engine.checkpoint(), command_layer, dict(plc.closures.of))


def thaw(station: Station, named: dict[str, Any]) -> Interlocking:
    """Raises KeyError where the station lacks something that the checkpoint names."""
    retained = Retained.model_validate(named["retained"])
    plc = Interlocking(station, copy.deepcopy(retained))
    plc._first_scan = False
    plc._stored.update(retained.states)
    plc.owners.update(named["owners"])
    plc.closures.of.update(named.get("closures", {}))
    for fields in named["alarms"]:
        plc.alarms.listed[fields["id"]] = Alarm(**fields | {"subject": tuple(fields["subject"])})
    for each in plc.procedures.values():
        each.record = each.record_type.model_validate(retained.records[each.name])
        memory = named["procedures"][each.name]
        vars(each).update({key: memory[key] for key, value in vars(each).items() if key in memory and _is_plain(value)})

    slots, model = station.compiled.slots, Engine(station.compiled, named["states"])
    model.set_inputs(dict.fromkeys(named["true"], True))
    rungs = len(station.program.rungs)
    elapsed = bytearray(rungs)
    for name in named["elapsed"]:
        elapsed[slots[name]] = 1
    due_ms = {slots[name]: at_ms for name, at_ms in named["due_ms"].items()}
    next_due_ms = min(due_ms.values(), default=NEVER)
    settled = Checkpoint(model.values, bytearray(rungs), due_ms, elapsed, next_due_ms, [], True, retained.clock_ms, [])
    states = [Change(each, model.state(name), "", 0) for name, each in station.program.instances.items()]
    plc.engine.undo(settled, states)
    return plc


def restart(station: Station, named: dict[str, Any]) -> Interlocking:
    """For a checkpoint of other logic, whose blocks mean nothing here: a restart, with the inputs as they were."""
    plc = Interlocking(station, carry_over(station, Retained.model_validate(named["retained"])).retained)
    inputs = {*station.program.inputs, *station.program.validity}
    plc.engine.set_inputs(dict.fromkeys(inputs.intersection(named["true"]), True))
    return plc


def _is_plain(value: object) -> bool:
    """What a procedure remembers beside its record must be of these kinds, which JSON gives back unchanged."""
    if type(value) is dict:
        return all(isinstance(key, str) and _is_plain(each) for key, each in value.items())
    if type(value) is list:
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int)
