"""Turns a part of a station into bytes and back. What it shares with other parts stays the very same object."""

import io
import marshal
import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from plc.basics.expr import And, Const, In, Needs, Not, Or, Var
from plc.layout.graph import Layout
from plc.layout.values import SUBSIDIARY
from plc.logic.block import BlockType
from plc.logic.blocks import GENERAL_BLOCKS
from plc.logic.blocks.signal import SIGNAL, is_signal, signal_block
from plc.logic.build import Logic
from plc.logic.program import Coil, Instance
from plc.station.cache.expressions import Flattener, Stored
from plc.station.features import FEATURES
from plc.table.table import ControlTable

_EXPRESSIONS = (Const, Var, In, Not, And, Or, Needs)
_BLOCKS = (*GENERAL_BLOCKS, *(block for feature in FEATURES for block in feature.blocks))


def shared_objects(parts: Iterable[object]) -> list[object]:
    """Those that exist before the next part does, in an order that is the same in every process."""
    return [*_BLOCKS, *(each for part in parts for each in _members(part))]


def _members(part: object) -> Iterator[object]:
    yield part
    match part:
        case Layout():
            yield from (signal.type for signal in part.signals.values())
        case ControlTable():
            yield from part.routes.values()
        case Logic():
            yield part.program


def pack(part: object, shared: list[object]) -> bytes:
    numbers, flat = {id(each): number for number, each in enumerate(shared)}, Flattener()

    def by_number(each: Any) -> Any:
        return (_shared, (numbers[id(each)],)) if id(each) in numbers else _by_value(each)

    def instance(each: Instance) -> Any:
        inputs = {name: flat.number(expr) for name, expr in each.inputs.items()}
        return _instance, (each.name, each.type, inputs, each.subject, each.presets_ms)

    reducers: dict[type, Callable[[Any], Any]] = {type(each): by_number for each in shared}
    reducers |= dict.fromkeys(_EXPRESSIONS, lambda each: (_expr, (flat.number(each),)))
    reducers |= {Coil: lambda each: (_coil, (each.name, flat.number(each.expr))), Instance: instance}
    pickler = pickle.Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = reducers
    pickler.dump(part)
    return pickle.dumps(marshal.dumps(flat.nodes)) + packed.getvalue()


def unpack(data: bytes, shared: list[object]) -> object:
    packed = io.BytesIO(data)
    stored = Stored(marshal.loads(pickle.load(packed)))
    makers = {"_shared": shared.__getitem__, "_expr": stored.expr, "_coil": stored.coil, "_instance": stored.instance}

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            return makers[name] if module == __name__ else super().find_class(module, name)

    return Unpickler(packed).load()


# In the bytes, these stand for the makers in `unpack`. Pickle's own persistent ids would cost a call for every object.
def _shared() -> None: ...
def _expr() -> None: ...
def _coil() -> None: ...
def _instance() -> None: ...


def _by_value(each: object) -> Any:
    if not isinstance(each, BlockType):
        return each.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    # A rulebook names its further aspects, so their blocks are made on demand.
    variant = (
        tuple(state for state in each.states if state not in (*SIGNAL.states, SUBSIDIARY)),
        SUBSIDIARY in each.states,
    )
    if not is_signal(each) or signal_block(*variant) is not each:
        raise pickle.PicklingError(f"block {each.name} is not listed, so it would come back as another")
    return signal_block, variant
