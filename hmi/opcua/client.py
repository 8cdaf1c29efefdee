"""A small client of the server, for the panel and `entrevia ctl`."""

import json
import shlex
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from asyncua import Client, Node, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.ua import StatusCodes as Status

from hmi.opcua.answer import Answer
from hmi.opcua.ids import NAMESPACE, NAMESPACE_INDEX, node_id
from hmi.opcua.security.certificates import Identity
from hmi.opcua.stack.client import forget_subscription
from plc.commands.messages import Reason

Quality = Literal["good", "uncertain", "bad"]
TIMEOUT_S = 15
SESSION_TIMEOUT_MS = 60_000
KEEP_ALIVE_MS = 10_000
_NODES_PER_REQUEST = 1000
_LOGIN_FAULTS = (Status.BadUserAccessDenied, Status.BadIdentityTokenRejected, Status.BadIdentityTokenInvalid)
_LIBRARY_ERRORS = (OSError, TimeoutError, ua.UaError)


class ClientError(Exception):
    pass


class Unreachable(ClientError):
    pass


class LoginRefused(ClientError):
    pass


@dataclass(frozen=True)
class Login:
    user: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class Endpoint:
    """With an identity and the server's certificate, sessions are signed and encrypted."""

    url: str
    identity: Identity | None = None
    server_certificate: bytes | None = None


def quality_of(value: ua.DataValue) -> Quality:
    severity = value.StatusCode.value >> 30 if value.StatusCode else 0
    return "good" if severity == 0 else "uncertain" if severity == 1 else "bad"


async def connect(endpoint: Endpoint, login: Login | None = None) -> Client:
    """Raises LoginRefused or Unreachable."""
    # The library's probe gives up after one interval, which a busy machine can miss.
    client = Client(endpoint.url, timeout=TIMEOUT_S, watchdog_intervall=TIMEOUT_S)
    client.name = client.description = "Entrevía"
    client.session_timeout = SESSION_TIMEOUT_MS
    if login:
        client.set_user(login.user)
        client.set_password(login.password)
    if identity := endpoint.identity:
        client.application_uri = identity.uri
        # Never None: the library would then accept whatever certificate the server shows.
        pinned = endpoint.server_certificate or b""
        await client.set_security(SecurityPolicyBasic256Sha256, identity.der, identity.key_der, None, pinned)
    with _translated():
        try:
            await client.connect()
        except ua.UaStatusCodeError as error:
            if error.code in _LOGIN_FAULTS:
                raise LoginRefused("wrong user name or password") from None
            raise
    return client


class Session:
    """Every method raises Unreachable when the server is."""

    def __init__(self, client: Client) -> None:
        self.client = client

    @classmethod
    async def open(cls, endpoint: Endpoint, login: Login | None = None) -> Self:
        session = cls(await connect(endpoint, login))
        try:
            with _translated():
                if (await session.client.get_namespace_array())[NAMESPACE_INDEX:][:1] != [NAMESPACE]:
                    raise Unreachable("that OPC UA server is not Entrevía's")
        except Unreachable:
            await session.close()
            raise
        return session

    async def close(self) -> None:
        with suppress(*_LIBRARY_ERRORS):
            await self.client.disconnect()

    async def sample(self, node: str) -> ua.DataValue:
        with _translated():
            return await self._node(node).read_data_value(raise_on_bad_status=False)

    async def read(self, node: str) -> Any:
        """An uncertain value is returned. A bad one raises Unreachable, and an unknown node KeyError."""
        found = await self.sample(node)
        if found.StatusCode and found.StatusCode.value == Status.BadNodeIdUnknown:
            raise KeyError(node)
        if quality_of(found) == "bad" or found.Value is None:
            raise Unreachable("the HMI has lost the PLC")
        return found.Value.Value

    async def read_json(self, node: str) -> Any:
        return json.loads(await self.read(node))

    async def who(self) -> tuple[str, str]:
        """The user and the role."""
        user, role = await self._call("Interlocking", "WhoAmI")
        return user, role

    async def command(self, words: Sequence[str]) -> Answer:
        outcome, message, obstacles = await self._call("Interlocking", "Command", shlex.join(words))
        found = map(json.loads, obstacles or ())
        return Answer(outcome, message, tuple(Reason(e["text"], e["subject"] and tuple(e["subject"])) for e in found))

    async def act(self, words: Sequence[str]) -> Answer:
        if not (outputs := await self._call("Simulator", "Command", shlex.join(words))):
            return Answer("unavailable", "there is no simulator: start the PLC with --sim")
        return Answer(outputs[0], outputs[1], result=json.loads(outputs[2]))

    async def watch(
        self, nodes: Sequence[str], callback: Callable[[str, Any, Quality], None], interval_ms: float = 10
    ) -> Callable[[], Awaitable[None]]:
        """The callback gets each node's present value, and then every change. Returns a function that ends this."""
        # The library recreates a subscription that misses a keep-alive, so they must not be due too often.
        beats = max(1, int(KEEP_ALIVE_MS / max(interval_ms, 10)))
        asked = ua.CreateSubscriptionParameters(interval_ms, 4 * beats, beats, 0, True, 0)
        with _translated():
            subscription = await self.client.create_subscription(asked, _Watcher(callback))
            for start in range(0, len(nodes), _NODES_PER_REQUEST):
                some = [self._node(each) for each in nodes[start : start + _NODES_PER_REQUEST]]
                await subscription.subscribe_data_change(some, sampling_interval=0)

        async def end() -> None:
            forget_subscription(self.client, subscription)
            with _translated():
                await subscription.delete()

        return end

    async def _call(self, target: str, method: str, *arguments: str) -> list[Any]:
        request = ua.CallMethodRequest(
            node_id(target), node_id(f"{target}.{method}"), [ua.Variant(a) for a in arguments]
        )
        with _translated():
            (result,) = await self.client.uaclient.call([request])
        return [each.Value for each in result.OutputArguments or []]

    def _node(self, node: str) -> Node:
        return self.client.get_node(node_id(node))


class _Watcher:
    def __init__(self, callback: Callable[[str, Any, Quality], None]) -> None:
        self._callback = callback

    def datachange_notification(self, node: Node, value: Any, data: Any) -> None:
        self._callback(str(node.nodeid.Identifier), value, quality_of(data.monitored_item.Value))

    def status_change_notification(self, status: object) -> None:
        """A lost link shows as a heartbeat that stops."""


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except _LIBRARY_ERRORS as error:
        raise Unreachable(str(error) or "it does not answer") from None
