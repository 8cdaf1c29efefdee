"""How commands and procedures are added to the desk."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel

from plc.desk.messages import Reason, Role, Subject
from plc.engine.scan import NEVER, Change
from plc.layout.graph import Layout
from plc.table.table import Journey
from plc.words import FunctionT, Vocabulary

if TYPE_CHECKING:
    from plc.desk.interlocking import Interlocking

RecordT = TypeVar("RecordT", bound=BaseModel)
View = dict[str, Any]


@dataclass(frozen=True)
class Order:
    """What a command wants. Making one changes nothing; only `commit` may."""

    commit: Callable[[], str]
    """Called once the order has taken effect. Returns the answer to the operator."""
    press: Sequence[str] = ()
    """The logic's push-buttons, for one scan."""
    confirm: Callable[[], Sequence[Reason]] = tuple
    """Called after that scan. Any reason refuses the command, and the scan is taken back."""
    probes: Collection[str] = ()
    """Instances whose inputs `confirm` will explain."""
    trial: bool = False
    """Take the scan back in any case: the command only asks what would happen."""


COMMANDS: Vocabulary[Order] = Vocabulary("plc.desk.procedures")


def command(
    name: str,
    method: str,
    role: Role = "signaller",
    emergency: bool = False,
    applies: Callable[[Layout], bool] = lambda layout: True,
) -> Callable[[FunctionT], FunctionT]:
    """Register a command. `method` is its OPC UA name; an HMI asks before it sends an `emergency` one."""
    return COMMANDS.verb(name, method=method, role=role, emergency=emergency, applies=applies)


class Procedure(Generic[RecordT]):
    """A part of the desk with a memory. Its `record` outlives a restart.

    Define a subclass in `plc.desk.procedures`, and reach it with `plc.procedure(Subclass)`.
    """

    name: ClassVar[str]
    record_type: type[RecordT]

    def __init__(self, plc: "Interlocking", stored: dict[str, Any] | None) -> None:
        self.plc = plc
        self.record = self.record_type.model_validate(stored or {})
        self.next_due_ms = NEVER
        """Set this to have `after_scan` called at that time even if nothing changes."""

    @staticmethod
    def applies(layout: Layout) -> bool:
        return True

    def changed(self, *subjects: Subject) -> None:
        """Call after every change of the record, with the views that it alters."""
        self.plc.mark_changed(*subjects)

    def shown(self, *subjects: Subject) -> None:
        """Call when views have changed and the record has not, so that nothing is stored."""
        self.plc.mark_shown(*subjects)

    def objections(self, journey: Journey) -> Sequence[Reason]:
        """Reasons to withhold a route from the logic."""
        return ()

    def on_granted(self, journey: Journey) -> Sequence[str]:
        """Called when the operator's route has been granted. Returns any warnings."""
        return ()

    def after_scan(self, changes: Sequence[Change]) -> None:
        """Called after the first scan, each scan with a transition, and at `next_due_ms`."""

    def subjects(self) -> Sequence[Subject]:
        """What it shows to an HMI: a fixed list, of kinds of its own."""
        return ()

    def view(self, subject: Subject) -> View:
        """The same keys every time. Values are bool, int, str, or lists and dicts of these."""
        raise KeyError(subject)
