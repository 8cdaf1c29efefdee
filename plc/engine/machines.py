"""The adapter to `transitions`: one machine for each block type.

It uses the library's internals, because the documented `trigger` takes several times as long.
"""

from functools import cache

from transitions import Event, EventData, Machine, Transition

from plc.logic.block import BlockType


class Model:
    """One instance, as `transitions` sees it."""

    __slots__ = ("state",)

    def __init__(self, state: str) -> None:
        self.state = state


class _Transition(Transition):
    def execute(self, event_data: EventData) -> bool:
        """No state or transition has a condition or a callback, and looking for them is most of the cost."""
        event_data.machine.set_state(event_data.state, event_data.model)
        return True


class _Machine(Machine):
    transition_cls = _Transition


@cache
def machine_of(block: BlockType) -> Machine:
    """One machine serves every instance of a type. Each row of its table is an event, named by its number."""
    table = [[str(number), row.source, row.target] for number, row in enumerate(block.transitions, 1)]
    return _Machine(None, list(block.states), block.initial, table, auto_transitions=False)


def firings_of(block: BlockType) -> list["Firing"]:
    """One for each row of the table. A firing holds its model while it is applied, so engines cannot share them."""
    return [Firing(block, number, event) for number, event in enumerate(machine_of(block).events.values())]


class Firing(EventData):
    """One row of a table, with all that the scan needs to know of it."""

    def __init__(self, block: BlockType, row: int, event: Event) -> None:
        self.row, self.source, target = row, block.transitions[row].source, block.transitions[row].target
        super().__init__(event.machine.get_state(target), event, event.machine, None, (), {})
        self._transition = event.transitions[self.source][0]
        self.is_timed = self.source in block.timers or target in block.timers

    def apply_to(self, model: Model) -> None:
        """What `Event.trigger` does, less its queue and its rounds of callbacks, of which these machines have none."""
        self.model = model
        self._transition.execute(self)
