"""The adapter to `transitions`: one machine for each block type.

It uses the library's internals, because the documented `trigger` takes several times as long.
"""

from functools import cache

from transitions import EventData, Machine, Transition

from plc.logic.block import BlockType


class Model:
    """One instance, as `transitions` sees it."""

    __slots__ = ("state",)

    def __init__(self, state: str) -> None:
        self.state = state


class _Transition(Transition):
    def execute(self, event_data: EventData) -> bool:
        """No state or transition has a condition or a callback, and looking for them is most of the cost."""
        event_data.machine.set_state(self.dest or self.source, event_data.model)
        return True


class _Machine(Machine):
    transition_cls = _Transition


@cache
def machine_of(block: BlockType) -> Machine:
    """One machine serves every instance of a type. Each row of its table is an event, named by its number."""
    table = [[str(number), row.source, row.target] for number, row in enumerate(block.transitions, 1)]
    return _Machine(None, list(block.states), block.initial, table, auto_transitions=False)


def firings_of(block: BlockType) -> list["Firing"]:
    """One for each row of the table."""
    return [Firing(None, event, event.machine, None, (), {}) for event in machine_of(block).events.values()]


class Firing(EventData):
    def apply_to(self, model: Model) -> None:
        """What `Event.trigger` does, less its queue and its rounds of callbacks, of which these machines have none."""
        self.model = model
        self.event.transitions[model.state][0].execute(self)
