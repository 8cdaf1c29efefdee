"""Turns a part of a station into bytes and back. What it shares with other parts stays the very same object."""

import io
import pickle
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any

from plc.basics.expr import FALSE, TRUE, And, Const, In, Needs, Not, Or, Var, const
from plc.layout.graph import Layout
from plc.layout.values import SUBSIDIARY
from plc.logic.block import BlockType
from plc.logic.blocks import GENERAL_BLOCKS
from plc.logic.blocks.signal import SIGNAL, is_signal, signal_block
from plc.logic.build import Logic
from plc.logic.program import Coil, Instance
from plc.station.features import FEATURES
from plc.table.table import ControlTable

_BLOCKS = (*GENERAL_BLOCKS, *(block for feature in FEATURES for block in feature.blocks))


def shared_objects(parts: Iterable[object]) -> list[object]:
    """Those that exist before the next part does, in an order that is the same in every process."""
    return [TRUE, FALSE, *_BLOCKS, *(each for part in parts for each in _members(part))]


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
    numbers = {id(each): number for number, each in enumerate(shared)}

    def by_number(each: Any) -> Any:
        return (_shared, (numbers[id(each)],)) if id(each) in numbers else _by_value(each)

    pickler = pickle.Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {type(each): by_number for each in shared} | _CONSTRUCTORS
    pickler.dump(part)
    return packed.getvalue()


def unpack(data: bytes, shared: list[object]) -> object:
    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            found = super().find_class(module, name)
            return shared.__getitem__ if found is _shared else found

    return Unpickler(io.BytesIO(data)).load()


def _shared(number: int) -> object:
    """Stands for a shared object in the bytes. Pickle's own persistent ids would cost a call for every object."""
    raise pickle.UnpicklingError("only `unpack` knows the shared objects")


def _by_value(each: object) -> Any:
    if isinstance(each, Const):
        return const, (each.value,)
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


def _by_constructor(kind: Any) -> Callable[[Any], Any]:
    """Much faster than what a frozen dataclass does by itself."""
    values = attrgetter(*kind.__match_args__)
    if len(kind.__match_args__) == 1:
        return lambda each: (kind, (values(each),))
    return lambda each: (kind, values(each))


_CONSTRUCTORS: dict[type, Callable[[Any], Any]] = {
    kind: _by_constructor(kind) for kind in (Var, In, Not, And, Or, Needs, Coil, Instance)
}
