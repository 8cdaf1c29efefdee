"""asyncua's server, with our connections, sessions and limits in place of its own."""

from datetime import UTC, datetime
from functools import lru_cache
from importlib.metadata import version
from typing import Any

from asyncua import Server, ua
from asyncua.server.binary_server_asyncio import BinaryServer
from asyncua.server.internal_server import InternalServer
from asyncua.ua import ObjectIds as Std

from hmi.opcua.ids import NAMESPACE, node_id
from hmi.opcua.security.gate import Gate
from hmi.opcua.stack.capabilities import describe_server
from hmi.opcua.stack.event_types import DeclaredEvents
from hmi.opcua.stack.session import Services, Session
from hmi.opcua.stack.standard import load_standard_nodes
from hmi.opcua.stack.transport import LIMITS, Connection, bound_decoding

_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]


class _Internals(InternalServer):
    services: Services

    async def load_standard_address_space(self, shelf_file: object = None) -> None:
        self.standard_instances = load_standard_nodes(self.aspace)

    def create_session(self, name: str, user: Any = None, external: bool = False) -> Session:
        return Session(self.services, name)


class _Listener(BinaryServer):
    iserver: _Internals

    def _make_protocol(self) -> Connection:
        return Connection(self.iserver.services, self._policies, self.clients, self.closing_tasks)


class Stack(Server):
    iserver: _Internals

    def __init__(self) -> None:
        super().__init__(_Internals())
        self.name, self.manufacturer_name, self.product_uri = "Entrevía", "Entrevía", NAMESPACE
        self.application_type = ua.ApplicationType.Server
        self.event_types = DeclaredEvents(self.iserver.aspace)
        self.set_identity_tokens([ua.AnonymousIdentityToken, ua.UserNameIdentityToken])
        bound_decoding()

    async def prepare(self, gate: Gate) -> None:
        await self.load_certificate(gate.identity.der)
        # `load_private_key` would check the key once more, which is slow.
        self.iserver.private_key = gate.identity.key
        self.set_security_policy(_ENCRYPTED if gate.encrypted_only else [ua.SecurityPolicyType.NoSecurity, *_ENCRYPTED])
        await self.init()
        await self.set_application_uri(gate.identity.uri)
        await self.register_namespace(NAMESPACE)
        await self.set_build_info(NAMESPACE, self.name, self.name, version("entrevia"), "", datetime.now(UTC))
        notifier = ua.DataValue(ua.Variant(0b101, ua.VariantType.Byte))
        await self.write_attribute_value(node_id(Std.Server), notifier, ua.AttributeIds.EventNotifier)
        # The library walks the tree of reference types again for every reference that it browses.
        views = self.iserver.view_service
        views._suitable_reftype = lru_cache(4096)(views._suitable_reftype)

    async def listen(self, services: Services, host: str, port: int) -> int:
        """Returns the port. Raises OSError."""
        self.iserver.services = services
        self.set_endpoint(url_of(host, port))
        await self._setup_server_nodes()
        self.bserver = _Listener(self.iserver, host, port, LIMITS)
        self.bserver.set_policies(self._policies)
        await self.bserver.start()
        await self.iserver.start()
        describe_server(self.iserver.aspace, self.iserver.standard_instances)
        return int(self.bserver.port)

    async def stop(self) -> None:
        for transport in list(self.iserver.asyncio_transports):
            transport.abort()
        if self.iserver.time_task:
            # The library would wait out the second that its clock sleeps.
            self.iserver.time_task.cancel()
            self.iserver.time_task = None
        for each in list(self.iserver._external_sessions.values()):
            await each.close_session()
        await super().stop()


def url_of(host: str, port: int) -> str:
    return f"opc.tcp://[{host}]:{port}" if ":" in host else f"opc.tcp://{host}:{port}"
