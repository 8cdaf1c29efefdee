"""What the standard Server object says of this server (Part 5, ServerType; Part 11, HistoryServerCapabilities)."""

from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue
from asyncua.ua import AttributeIds as Attribute
from asyncua.ua import ObjectIds as Std
from asyncua.ua import StatusCodes as Status
from asyncua.ua import VariantType as Type

from hmi.opcua.continuations import MAX_CONTINUATION_POINTS
from hmi.opcua.filters import MAX_FILTER_PARTS
from hmi.opcua.history_search import ROWS_PER_PAGE
from hmi.opcua.ids import node_id
from hmi.opcua.reading import bad_value
from hmi.opcua.stack.items import MAX_QUEUED_VALUES
from hmi.opcua.stack.records import Attributes, Record
from hmi.opcua.stack.session import MAX_CALLS, MAX_HISTORY_NODES, MAX_SESSIONS, MAX_WRITES
from hmi.opcua.stack.subscribing import MAX_ITEMS, MAX_NODES_PER_REQUEST, MAX_SUBSCRIPTIONS
from hmi.opcua.stack.transport import MAX_UNSENT_BYTES

_HISTORY_CHANGES = """InsertData ReplaceData UpdateData DeleteRaw DeleteAtTime InsertEvent ReplaceEvent UpdateEvent
    DeleteEvent InsertAnnotation"""
_VALUES: dict[str, dict[str, tuple[Any, Type]]] = {
    "Server": {
        "Auditing": (False, Type.Boolean),
        "ServerStatus_SecondsTillShutdown": (0, Type.UInt32),
        "ServerStatus_ShutdownReason": (ua.LocalizedText(""), Type.LocalizedText),
        "ServerDiagnostics_EnabledFlag": (False, Type.Boolean),
        "ServerRedundancy_RedundancySupport": (ua.RedundancySupport.None_, Type.Int32),
    },
    "Server_ServerCapabilities": {
        # No profile is claimed, as none has been certified.
        "ServerProfileArray": ([], Type.String),
        "ConformanceUnits": ([], Type.QualifiedName),
        "SoftwareCertificates": ([], Type.ExtensionObject),
        "LocaleIdArray": (["en"], Type.String),
        "MinSupportedSampleRate": (0.0, Type.Double),
        "MaxBrowseContinuationPoints": (MAX_CONTINUATION_POINTS, Type.UInt16),
        "MaxHistoryContinuationPoints": (MAX_CONTINUATION_POINTS, Type.UInt16),
        "MaxQueryContinuationPoints": (0, Type.UInt16),
        "MaxArrayLength": (MAX_UNSENT_BYTES, Type.UInt32),
        "MaxStringLength": (MAX_UNSENT_BYTES, Type.UInt32),
        "MaxByteStringLength": (MAX_UNSENT_BYTES, Type.UInt32),
        "MaxSessions": (MAX_SESSIONS, Type.UInt32),
        "MaxSubscriptions": (MAX_SESSIONS * MAX_SUBSCRIPTIONS, Type.UInt32),
        "MaxSubscriptionsPerSession": (MAX_SUBSCRIPTIONS, Type.UInt32),
        "MaxMonitoredItems": (MAX_SESSIONS * MAX_ITEMS, Type.UInt32),
        "MaxMonitoredItemsPerSubscription": (MAX_ITEMS, Type.UInt32),
        "MaxMonitoredItemsQueueSize": (MAX_QUEUED_VALUES, Type.UInt32),
        "MaxSelectClauseParameters": (MAX_FILTER_PARTS, Type.UInt32),
        "MaxWhereClauseParameters": (MAX_FILTER_PARTS, Type.UInt32),
    },
    "Server_ServerCapabilities_OperationLimits": {
        "MaxNodesPerRead": (MAX_NODES_PER_REQUEST, Type.UInt32),
        "MaxMonitoredItemsPerCall": (MAX_NODES_PER_REQUEST, Type.UInt32),
        "MaxNodesPerMethodCall": (MAX_CALLS, Type.UInt32),
        "MaxNodesPerWrite": (MAX_WRITES, Type.UInt32),
        "MaxNodesPerHistoryReadData": (MAX_HISTORY_NODES, Type.UInt32),
        "MaxNodesPerHistoryReadEvents": (MAX_HISTORY_NODES, Type.UInt32),
        "MaxNodesPerTranslateBrowsePathsToNodeIds": (1000, Type.UInt32),
        "MaxNodesPerBrowse": (1000, Type.UInt32),
        "MaxNodesPerHistoryUpdateData": (None, Type.Null),
        "MaxNodesPerHistoryUpdateEvents": (None, Type.Null),
        "MaxNodesPerNodeManagement": (None, Type.Null),
    },
    "HistoryServerCapabilities": {
        "AccessHistoryDataCapability": (True, Type.Boolean),
        "AccessHistoryEventsCapability": (True, Type.Boolean),
        "ServerTimestampSupported": (True, Type.Boolean),
        "MaxReturnDataValues": (ROWS_PER_PAGE, Type.UInt32),
        "MaxReturnEventValues": (ROWS_PER_PAGE, Type.UInt32),
        **{f"{change}Capability": (False, Type.Boolean) for change in _HISTORY_CHANGES.split()},
    },
    "DefaultHAConfiguration": {"Stepped": (True, Type.Boolean), "ServerTimestampSupported": (True, Type.Boolean)},
}


def describe_server(space: AddressSpace, instances: list[Record]) -> None:
    """The library brings every optional part of the standard. What this server does not have says so."""
    now = datetime.now(UTC)
    for parent, values in _VALUES.items():
        for name, value in values.items():
            held = ua.DataValue(ua.Variant(*value), SourceTimestamp=now)
            space[node_id(getattr(Std, f"{parent}_{name}"))].attributes[Attribute.Value] = AttributeValue(held)
    for record in instances:
        record.amend(_mark_if_unsupported)


def _mark_if_unsupported(node: ua.NodeId, attributes: Attributes) -> None:
    if Attribute.Executable in attributes:
        not_executable = AttributeValue(ua.DataValue(ua.Variant(False)))
        attributes[Attribute.Executable] = attributes[Attribute.UserExecutable] = not_executable
    elif Attribute.Value in attributes and attributes[Attribute.Value].value.Value.Value is None:
        is_diagnostic = ua.ObjectIdNames.get(node.Identifier, "").startswith("Server_ServerDiagnostics")
        attributes[Attribute.Value].value = bad_value(
            Status.BadNotReadable if is_diagnostic else Status.BadNotSupported
        )
