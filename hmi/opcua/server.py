"""Puts the server together, and keeps it current."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from typing import Any

from asyncua.ua import StatusCodes as Status

from hmi.config import HmiConfig
from hmi.listening import LISTEN_ERRORS, cannot_listen
from hmi.opcua.client import Endpoint
from hmi.opcua.conditions import wall_now_ms
from hmi.opcua.facts import field_catalogue, running_facts, station_facts
from hmi.opcua.gateway import Gateway
from hmi.opcua.history import History
from hmi.opcua.links import RETRY_S, KeptLink
from hmi.opcua.methods import Methods
from hmi.opcua.model.build import build_model
from hmi.opcua.publisher import Publisher
from hmi.opcua.security.certificates import TrustList, serving_identity
from hmi.opcua.security.gate import Gate
from hmi.opcua.security.users import Users, one_time_login
from hmi.opcua.stack.server import Stack, url_of
from hmi.opcua.stack.session import Services
from hmi.opcua.stack.space import Space
from hmi.opcua.stack.subscriptions import Subscribers
from plc.basics.catalogue import Catalogue, catalogue_of
from plc.runtime.link import LinkLost, Update, act_message
from plc.station import Station
from plc.station.commands import COMMANDS

TICK_S = 0.1
SILENT_TICKS = 10
"""Counted in ticks, so that a stall of this process is not taken for the PLC's."""
TRAINS_EVERY_S = 0.5
SAVE_EVERY_S = 1
SIMULATOR_TRIES = 20
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Running:
    endpoint: Endpoint
    """How a client on this machine, such as the panel, connects."""
    login: tuple[str, str] | None
    """The one-time operator, if there are no users."""
    tasks: list[asyncio.Task[None]]
    """None of them ends unless it fails."""


@asynccontextmanager
async def serve(config: HmiConfig, station: Station) -> AsyncIterator[Running]:
    """Listens once the PLC has told its state. Raises InputError."""
    login = config.login or (None if Users(config.state).read() else one_time_login())
    host = "127.0.0.1" if config.host == "localhost" else config.host
    identity = serving_identity(config.state / "pki", "server", host)
    gate = Gate(Users(config.state, login), TrustList(config.state), identity, config.encrypted_only)
    stack, tasks = Stack(), list[asyncio.Task[None]]()
    async with AsyncExitStack() as ending:

        def keep_running(work: Coroutine[Any, Any, None]) -> None:
            tasks.append(asyncio.create_task(work))
            ending.callback(tasks[-1].cancel)

        ending.callback(gate.close)
        await stack.prepare(gate)
        facts = station_facts(config, station)
        operator = catalogue_of(COMMANDS.verbs.values(), station.layout)

        simulator = KeptLink(config.simulator_socket) if config.simulator_socket else None
        if simulator:
            ending.callback(simulator.close)
            keep_running(_drain(simulator))
        plc = KeptLink(config.plc_socket)
        ending.callback(plc.close)
        updates = plc.updates()
        while (snapshot := await anext(updates)) is None:
            pass
        field = field_catalogue(await _actions_of(simulator), snapshot.views) if simulator else Catalogue()

        model = build_model(
            station, snapshot.views, snapshot.outputs, operator.verbs, field.verbs if simulator else None
        )
        history = History(config.state / "history.sqlite", model.nodes)
        ending.push_async_callback(history.close)
        publisher = Publisher(model, Space(stack, model.nodes), history, Subscribers(stack))
        for name, value in (facts | running_facts(snapshot.views, operator, field)).items():
            await publisher.write(f"Station.{name}", value, snapshot.wall_ms)
        await publisher.take(snapshot)
        await publisher.list_events()
        # The history must show that nothing is known from then on.
        ending.push_async_callback(publisher.blank)
        follower = _Follower(publisher)
        for work in (follower.follow(updates), follower.watch(), _save(history)):
            keep_running(work)
        if simulator:
            keep_running(_show_trains(simulator, publisher))

        commands = Methods(model, Gateway(publisher, plc, simulator, field.verbs), publisher.conditions)
        ending.push_async_callback(stack.stop)
        try:
            services = Services(stack, gate, commands, history.read, stack.event_types)
            port = await stack.listen(services, host, config.opcua_port)
        except LISTEN_ERRORS as error:
            raise cannot_listen("OPC UA", host, config.opcua_port, error) from None
        url = url_of(_ANY_ADDRESS.get(host, host), port)
        yield Running(Endpoint(url, identity, identity.der) if config.encrypted_only else Endpoint(url), login, tasks)


class _Follower:
    def __init__(self, publisher: Publisher) -> None:
        self._publisher, self._silent_ticks = publisher, 0

    async def follow(self, updates: AsyncIterator[Update | None]) -> None:
        async for update in updates:
            self._silent_ticks = 0
            await (self._publisher.take(update) if update else self._publisher.lose_plc())

    async def watch(self) -> None:
        """A PLC that hangs keeps its socket open."""
        while True:
            await asyncio.sleep(TICK_S)
            self._silent_ticks += 1
            if self._silent_ticks > SILENT_TICKS:
                await self._publisher.lose_plc()
            elif self._publisher.connected:
                await self._publisher.list_events()


async def _drain(simulator: KeptLink) -> None:
    async for _ in simulator.updates():
        pass


async def _actions_of(simulator: KeptLink) -> Any:
    """The simulator starts before the PLC does. If it has ended since, the station must be shown all the same."""
    for _ in range(SIMULATOR_TRIES):
        if simulator.connected:
            break
        await asyncio.sleep(RETRY_S)
    try:
        return (await simulator.ask(act_message(["show", "actions"])))["result"]
    except LinkLost:
        return {}


async def _show_trains(simulator: KeptLink, publisher: Publisher) -> None:
    while True:
        try:
            scene = (await asyncio.wait_for(simulator.ask({"type": "scene"}), 2))["result"]
            await publisher.write("Simulator.Trains", scene["trains"], wall_now_ms())
            await publisher.write("Simulator.Scene", scene, wall_now_ms())
        except (LinkLost, TimeoutError):
            for node in ("Simulator.Trains", "Simulator.Scene"):
                await publisher.write(node, None, wall_now_ms(), Status.BadNoCommunication)
        await asyncio.sleep(TRAINS_EVERY_S)


async def _save(history: History) -> None:
    while True:
        await asyncio.sleep(SAVE_EVERY_S)
        await history.save()
