"""A node's record that is filled when it is first used. Most of the thousands of nodes never are."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData

Attributes = dict[ua.AttributeIds, AttributeValue]
Change = Callable[[ua.NodeId, Attributes], None]


class Source(Protocol):
    def attributes_of(self, node: ua.NodeId, /) -> Attributes: ...
    def references_of(self, node: ua.NodeId, /) -> list[ua.ReferenceDescription]: ...


class Record(NodeData):
    call: Any = None
    _changes: tuple[Change, ...] = ()

    def __init__(self, node: ua.NodeId, source: Source) -> None:
        self.nodeid, self._source = node, source

    @property
    def has_attributes(self) -> bool:
        """Until it has, nobody has read the node or subscribed to it."""
        return "attributes" in vars(self)

    def amend(self, change: Change) -> None:
        """Change its attributes now if it has any, or else when it gets them."""
        if self.has_attributes:
            change(self.nodeid, self.attributes)
        else:
            self._changes += (change,)

    @cached_property
    def attributes(self) -> Attributes:
        attributes = self._source.attributes_of(self.nodeid)
        for change in self._changes:
            change(self.nodeid, attributes)
        return attributes

    @cached_property
    def references(self) -> list[ua.ReferenceDescription]:
        return self._source.references_of(self.nodeid)
