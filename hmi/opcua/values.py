"""A view's values as OPC UA data values."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from asyncua import ua
from asyncua.ua import ObjectIds as Std
from asyncua.ua import VariantType as Type

from hmi.opcua.answer import to_json
from hmi.opcua.ids import Ref
from hmi.opcua.model.kinds import ENUMERATIONS
from hmi.opcua.model.nodes import Node

GOOD = ua.StatusCodes.Good
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CASTS: dict[Ref, Callable[[Any], Any]] = {Std.Boolean: bool, Std.Int32: int, Std.Int64: int, Std.Double: float}


def moment(wall_ms: float) -> datetime:
    return EPOCH + timedelta(milliseconds=wall_ms)


def plain_value(node: Node, value: Any) -> Any:
    """A view's value as the node's data type holds it. None if it cannot."""
    if isinstance(node.data_type, str):
        names = ENUMERATIONS[node.data_type.removeprefix("Enumerations.")]
        return names.index(value) if value in names else None
    if node.data_type == Std.String:
        return value if isinstance(value, str) else "" if value is None else to_json(value)
    return _CASTS[node.data_type](value) if isinstance(value, int | float) else None


def data_value(node: Node, plain: Any, status: int, source: datetime, server: datetime | None = None) -> ua.DataValue:
    kind = Type.Int32 if isinstance(node.data_type, str) else Type(node.data_type)
    variant = ua.Variant() if plain is None else ua.Variant(_CASTS.get(kind.value, str)(plain), kind)
    return ua.DataValue(variant, ua.StatusCode(status), source, server or datetime.now(UTC))
