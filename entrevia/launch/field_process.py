"""The simulator's process: the field behind its Modbus devices, and the link that acts on it."""

from contextlib import closing, suppress
from typing import NoReturn

from entrevia.launch.options import Plan
from entrevia.launch.parent import Parent, run_as_child
from entrevia.launch.stage import Stage
from io_maps.devices import Device
from io_maps.sheet import Wire
from io_maps.wiring import Wiring
from plc.basics.syntax import WordError
from plc.runtime.link import Message, encode
from plc.runtime.link_client import Link
from plc.runtime.link_server import LinkServer
from plc.station import Station
from simulators.field.extension import Impossible
from simulators.modbus.field_server import FieldServer


def main(parent: Parent, station: Station) -> None:
    plan, options = parent.plan, parent.plan.options
    told = parent.receive()
    listed = {name: Device(**fields) for name, fields in told["listed"].items()}
    wiring = Wiring(tuple(Wire(**each) for each in told["wires"]), listed)
    server = FieldServer(station.layout, wiring, options.speed, options.cycle_ms)
    devices = server.listen(first_port=options.modbus_port)
    link = LinkServer(plan.simulator_socket)
    stage = Stage(server, plan.plc_socket, options.all_simulated)
    parent.begin_real_time()
    server.take_priority()
    parent.send({"devices": devices})
    while not parent.wants_stop:
        for peer, message in link.poll(server.pause_s):
            reply = {"type": "reply", "id": message.get("id"), "outcome": "done", "message": "", "result": None}
            if message.get("type") == "scene":
                reply["result"] = stage.scene()
            elif message.get("type") == "board":
                stage.show_board(message["board"])
            else:
                reply |= _answer(server, stage, plan, [str(word) for word in message.get("words", ())])
            link.send(peer, encode(reply))
        server.tick()


def _answer(server: FieldServer, stage: Stage, plan: Plan, words: list[str]) -> Message:
    try:
        if words[:1] == ["speed"] and not plan.options.all_simulated:
            raise Impossible("time cannot run at another speed while a real device is wired")
        if words in (["speed", "0"], ["speed", "0.0"]):
            stage.pause()
            result = None
        else:
            result = server.act(words)
    except WordError as error:
        return {"outcome": "invalid", "message": str(error), "cause": error.cause, "fix": error.fix}
    except Impossible as error:
        return {"outcome": "refused", "message": str(error)}
    if words[0] == "speed":
        # A PLC that is down now is told when it starts.
        with suppress(OSError), closing(Link(plan.plc_socket)) as plc:
            plc.ask({"type": "speed", "factor": server.speed}, timeout_s=5)
    return {"result": result}


def start(station: Station | None = None) -> NoReturn:
    run_as_child(main, station)


if __name__ == "__main__":
    start()
