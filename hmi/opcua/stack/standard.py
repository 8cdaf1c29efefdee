"""Loads the 6,000 standard nodes that asyncua lists, without the checks that make its own loading slow."""

import hashlib
import marshal
import pickle
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import asyncua
from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue
from asyncua.server.standard_address_space.standard_address_space_services import (
    create_standard_address_space_Services,
)
from asyncua.ua import AttributeIds as Attribute
from asyncua.ua import VariantType as Type

from hmi.opcua.stack.records import Attributes, Record
from plc.station.cache import folder

_TYPES = {
    Type.Boolean: "ContainsNoLoops Executable Historizing IsAbstract Symmetric UserExecutable",
    Type.Byte: "AccessLevel EventNotifier UserAccessLevel",
    Type.Double: "MinimumSamplingInterval",
    Type.Int32: "ValueRank",
    Type.LocalizedText: "Description DisplayName InverseName",
    Type.NodeId: "DataType",
    Type.UInt32: "ArrayDimensions UserWriteMask WriteMask",
    Type.ExtensionObject: "DataTypeDefinition",
    None: "Value",
}
_HAS_TYPE = ua.NodeId(ua.ObjectIds.HasTypeDefinition)
_VERSION = f"{sys.version} {asyncua.__version__}".encode() + Path(__file__).read_bytes()
_ENTRY = f"{hashlib.sha256(_VERSION).hexdigest()}.nodes"


class _Listing:
    def __init__(self) -> None:
        self.nodes: list[ua.AddNodesItem] = []
        self.references: list[ua.AddReferencesItem] = []
        self.add_nodes, self.add_references = self.nodes.extend, self.references.extend


def load_standard_nodes(space: AddressSpace) -> list[Record]:
    """Returns the objects, variables and methods that can be browsed from the Objects folder."""
    standard = _cached() or _listed()
    for number in standard.items:
        node = ua.NumericNodeId(number, 0)
        space[node] = Record(node, standard)
    return [space[ua.NumericNodeId(number, 0)] for number in standard.instances]


@dataclass(frozen=True)
class _Standard:
    items: dict[int, ua.AddNodesItem | bytes]
    """Those from the cache stay pickled until they are used."""
    links: dict[int, list[tuple[int, bool, int]]]
    """By node: the type of each reference, whether it is forward, and its target."""
    instances: set[int]

    def attributes_of(self, node: ua.NodeId) -> Attributes:
        return _attributes(self._item(node.Identifier))

    def references_of(self, node: ua.NodeId) -> list[ua.ReferenceDescription]:
        references = []
        for kind, forward, target in self.links.get(node.Identifier, ()):
            to = self._item(target)
            shown = to.RequestedNewNodeId, to.BrowseName, to.NodeAttributes.DisplayName, to.NodeClass, to.TypeDefinition
            references.append(ua.ReferenceDescription(ua.NumericNodeId(kind, 0), forward, *shown))
        return references

    def _item(self, number: int) -> ua.AddNodesItem:
        if isinstance(item := self.items[number], bytes):
            item = self.items[number] = pickle.loads(item)
        return item


def _cached() -> _Standard | None:
    return _Standard(*marshal.loads(data)) if (data := folder.read(_ENTRY)) else None


def _listed() -> _Standard:
    create_standard_address_space_Services(listing := _Listing())
    items = {item.RequestedNewNodeId.Identifier: item for item in listing.nodes}
    links, linked = defaultdict(list), set()
    for source, kind, forward, target in _references(listing):
        if (key := (source.Identifier, kind.Identifier, target.Identifier)) not in linked:
            linked.add(key)
            links[source.Identifier].append((kind.Identifier, forward, target.Identifier))
    instances, todo = set(), [ua.ObjectIds.ObjectsFolder]
    while todo:
        instances.add(number := todo.pop())
        children = (to for kind, forward, to in links[number] if forward and kind != _HAS_TYPE.Identifier)
        todo += (each for each in children if items[each].NodeClass <= ua.NodeClass.Method and each not in instances)
    folder.write(
        _ENTRY, lambda: marshal.dumps(({n: pickle.dumps(item) for n, item in items.items()}, dict(links), instances))
    )
    return _Standard(items, links, instances)


def _references(listing: _Listing) -> Iterable[tuple[ua.NodeId, ua.NodeId, bool, ua.NodeId]]:
    for item in listing.nodes:
        if item.ParentNodeId.Identifier:
            yield item.ParentNodeId, item.ReferenceTypeId, True, item.RequestedNewNodeId
            yield item.RequestedNewNodeId, item.ReferenceTypeId, False, item.ParentNodeId
        if item.TypeDefinition.Identifier:
            yield item.RequestedNewNodeId, _HAS_TYPE, True, item.TypeDefinition
    for each in listing.references:
        yield each.SourceNodeId, each.ReferenceTypeId, each.IsForward, each.TargetNodeId


def _attributes(item: ua.AddNodesItem) -> Attributes:
    given = item.NodeAttributes
    attributes = {
        Attribute.NodeId: AttributeValue(_value(item.RequestedNewNodeId, Type.NodeId)),
        Attribute.BrowseName: AttributeValue(_value(item.BrowseName, Type.QualifiedName)),
        Attribute.NodeClass: AttributeValue(_shared_value(item.NodeClass, Type.Int32)),
    }
    for attribute, name, kind in _specified(given.SpecifiedAttributes):
        value = getattr(given, name)
        if name == "ArrayDimensions":
            held = ua.DataValue(ua.Variant(value, kind, is_array=True))
        elif name == "DataTypeDefinition" and not isinstance(value, ua.DataTypeDefinition):
            held = _value(None, Type.Null)
        else:
            held = (_shared_value if kind and isinstance(value, int | float) else _value)(value, kind)
        attributes[attribute] = AttributeValue(held)
    return attributes


@cache
def _specified(mask: int) -> list[tuple[Attribute, str, Type | None]]:
    named = ((name, kind) for kind, names in _TYPES.items() for name in names.split())
    return [(Attribute[name], name, kind) for name, kind in named if mask & ua.NodeAttributesMask[name]]


def _value(value: Any, kind: Type | None) -> ua.DataValue:
    return ua.DataValue(ua.Variant(value, kind))


_shared_value = lru_cache(maxsize=None, typed=True)(_value)
