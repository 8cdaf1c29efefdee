"""Puts the model into asyncua's address space, and writes its values.

The library's own `add_nodes` is quadratic in siblings and takes seconds for a large station. This builds its
node records directly, and lets nodes share the attributes that never change.
"""

from collections import defaultdict
from datetime import UTC, datetime
from functools import cache
from itertools import starmap
from operator import attrgetter
from typing import Any

from asyncua import Server, ua
from asyncua.server.address_space import AddressSpace, AttributeValue
from asyncua.ua import AttributeIds as Attribute
from asyncua.ua import ObjectIds as Std
from asyncua.ua import VariantType as Type

from hmi.opcua.ids import NAMESPACE_INDEX, Ref, node_id
from hmi.opcua.model.nodes import Node, Nodes
from hmi.opcua.stack.records import Attributes, Record
from hmi.opcua.values import GOOD, data_value, plain_value

_LIKENESS = attrgetter("node_class", "name", "description", "data_type", "array", "historized", "writable", "notifier")
"""Nodes that agree in these have the same attributes, but for their id and their value."""


class Space:
    def __init__(self, server: Server, nodes: Nodes) -> None:
        self.nodes = nodes
        space: AddressSpace = server.iserver.aspace
        self._server, self._space = server, space
        self._held: dict[str, tuple[Any, int]] = {}
        self._unread: dict[str, tuple[Any, int, datetime, datetime]] = {}
        """What was last written to each node that no client has used yet."""
        self._shared = cache(_attribute)
        self._alike: dict[object, Attributes] = {}
        self._ids = cache(node_id)
        self._targets = cache(self._target)
        self._waiting = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData))
        self._children: dict[Ref, list[Node]] = defaultdict(list)
        for node in nodes.values():
            space[self._ids(node.id)] = Record(self._ids(node.id), self)
            self._children[node.parent].append(node)
        for parent in self._children:
            if parent not in nodes:
                space[self._ids(parent)].references += self._references_down(parent)

    async def write(self, ref: str, value: Any, source: datetime, status: int = GOOD) -> tuple[Any, int] | None:
        """Returns the value and status as held, or None if they have not changed."""
        node = self.nodes[ref]
        plain = None if status >> 31 else plain_value(node, value)
        held = plain, ua.StatusCodes.BadNoData if plain is None and not status >> 31 else status
        if self._held.get(ref) == held:
            return None
        self._held[ref] = held
        if self._space[identity := self._ids(ref)].has_attributes:
            await self._server.write_attribute_value(identity, data_value(node, *held, source))
        else:
            self._unread[ref] = *held, source, datetime.now(UTC)
        return held

    async def set_service_level(self, level: int, source: datetime) -> None:
        if self._held.get("ServiceLevel") != (level, GOOD):
            self._held["ServiceLevel"] = level, GOOD
            value = ua.DataValue(ua.Variant(level, Type.Byte), ua.StatusCode(), source, datetime.now(UTC))
            await self._server.write_attribute_value(self._ids(Std.Server_ServiceLevel), value)

    def attributes_of(self, identity: ua.NodeId) -> Attributes:
        node = self.nodes[identity.Identifier]
        if (alike := self._alike.get(key := _LIKENESS(node))) is None:
            alike = self._alike[key] = self._common_attributes(node)
        attributes = {Attribute.NodeId: _attribute(identity, Type.NodeId), **alike}
        if written := self._unread.pop(node.id, None):
            attributes[Attribute.Value] = AttributeValue(data_value(node, *written))
        elif node.node_class == "Variable":
            attributes[Attribute.Value] = AttributeValue(self._waiting if node.value is None else _fixed_value(node))
        elif node.node_class == "DataType":
            fields = [ua.EnumField(n, ua.LocalizedText(name), Name=name) for n, name in enumerate(node.value)]
            attributes[Attribute.DataTypeDefinition] = _attribute(ua.EnumDefinition(fields), Type.ExtensionObject)
        return attributes

    def _common_attributes(self, node: Node) -> Attributes:
        shared = self._shared
        attributes = {
            Attribute.NodeClass: shared(ua.NodeClass[node.node_class], Type.Int32),
            Attribute.BrowseName: shared((node.name, node.standard_name), Type.QualifiedName),
            Attribute.DisplayName: shared(node.name, Type.LocalizedText),
            Attribute.Description: shared(node.description, Type.LocalizedText),
            Attribute.WriteMask: shared(0, Type.UInt32),
            Attribute.UserWriteMask: shared(0, Type.UInt32),
        }
        if node.node_class == "Variable":
            attributes |= {
                Attribute.DataType: shared(node.data_type, Type.NodeId),
                Attribute.ValueRank: shared(1 if node.array else -1, Type.Int32),
                Attribute.ArrayDimensions: shared((0,) if node.array else (), Type.UInt32),
                Attribute.AccessLevel: shared(node.access_level, Type.Byte),
                Attribute.UserAccessLevel: shared(node.access_level, Type.Byte),
                Attribute.MinimumSamplingInterval: shared(0.0, Type.Double),
                Attribute.Historizing: shared(node.historized, Type.Boolean),
            }
        elif node.node_class == "Object":
            attributes[Attribute.EventNotifier] = shared(node.event_notifier, Type.Byte)
        elif node.node_class == "Method":
            attributes[Attribute.Executable] = attributes[Attribute.UserExecutable] = shared(True, Type.Boolean)
        else:
            attributes[Attribute.IsAbstract] = shared(False, Type.Boolean)
        return attributes

    def references_of(self, identity: ua.NodeId) -> list[ua.ReferenceDescription]:
        node = self.nodes[identity.Identifier]
        return [*starmap(self._reference, node.references()), *self._references_down(node.id)]

    def _references_down(self, parent: Ref) -> list[ua.ReferenceDescription]:
        return [self._reference(child.reference, True, child.id) for child in self._children.get(parent, ())]

    def _reference(self, kind: int, forward: bool, target: Ref) -> ua.ReferenceDescription:
        return ua.ReferenceDescription(self._ids(kind), forward, *self._targets(target))

    def _target(self, target: Ref) -> tuple[Any, ...]:
        record = self._space[self._ids(target)]
        held: list[Any] = [
            record.attributes[a] for a in (Attribute.BrowseName, Attribute.DisplayName, Attribute.NodeClass)
        ]
        if isinstance(target, str):
            definition = self._ids(self.nodes[target].definition or 0)
        else:
            typed = (
                r.NodeId
                for r in record.references
                if r.IsForward and r.ReferenceTypeId == self._ids(Std.HasTypeDefinition)
            )
            definition = next(typed, self._ids(0))
        return record.nodeid, *(each.value.Value.Value for each in held), definition


def _attribute(value: Any, kind: Type) -> AttributeValue:
    if kind is Type.QualifiedName:
        value = ua.QualifiedName(value[0], 0 if value[1] else NAMESPACE_INDEX)
    elif kind is Type.LocalizedText:
        value = ua.LocalizedText(value)
    elif kind is Type.NodeId and not isinstance(value, ua.NodeId):
        value = node_id(value)
    elif isinstance(value, tuple):
        return AttributeValue(ua.DataValue(ua.Variant(list(value) or None, kind, is_array=True)))
    return AttributeValue(ua.DataValue(ua.Variant(value, kind)))


def _fixed_value(node: Node) -> ua.DataValue:
    if node.data_type == Std.LocalizedText:
        return ua.DataValue(ua.Variant([ua.LocalizedText(each) for each in node.value], Type.LocalizedText))
    if node.data_type == Std.Argument:
        arguments = [
            ua.Argument(name, node_id(data_type), 1 if array else -1, [0] if array else [], ua.LocalizedText(text))
            for name, data_type, text, array in node.value
        ]
        return ua.DataValue(ua.Variant(arguments, Type.ExtensionObject))
    return data_value(node, node.value, GOOD, datetime.now(UTC))
