"""Monitored items: what each watches, and its queue (Part 4, MonitoredItem model).

They take the place of the library's, which ignore the mode, the index range, the timestamps and the discard policy.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from asyncua import ua
from asyncua.ua import MonitoringMode as Mode
from asyncua.ua import ObjectIds as Std
from asyncua.ua import StatusCodes as Status

from hmi.opcua.conditions import wall_now_ms
from hmi.opcua.events import Notice
from hmi.opcua.filters import EventTypes, check, passes, select
from hmi.opcua.ids import ref_of
from hmi.opcua.reading import as_asked, ranges_of
from hmi.opcua.stack.refusal import Refusal

MAX_QUEUED_VALUES = 100
MAX_QUEUED_EVENTS = 5000
_OVERFLOW_BITS = 0x480


class Ready(dict["Item", None]):
    """The items that have something to report, in their order."""

    def __init__(self, on_news: Callable[[], None]) -> None:
        self._on_news = on_news

    def add(self, item: "Item") -> None:
        self[item] = None
        self._on_news()


class Item:
    def __init__(self, target: ua.ReadValueId, ready: Ready) -> None:
        """It puts itself in `ready` while it has something to report."""
        self.target, self.node = target, ref_of(target.NodeId)
        self.size = 1
        self._mode, self._ready = Mode.Disabled, ready
        self._asked = ua.MonitoringParameters()
        self._queue: deque[Any] = deque()

    def revise(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> tuple[int, Any]:
        """The status, and the filter's result. Nothing changes if the status is Bad."""
        raise NotImplementedError

    def set_mode(self, mode: Mode) -> None:
        self._mode = mode
        if mode == Mode.Disabled:
            self._queue.clear()
        self._note_readiness()

    def take(self, limit: int) -> list[Any]:
        """If some are left it goes to the back, so that a busy item cannot hold up the others."""
        taken = [self._notification(self._queue.popleft()) for _ in range(min(limit, len(self._queue)))]
        del self._ready[self]
        self._note_readiness()
        return taken

    def _notification(self, queued: Any) -> Any:
        raise NotImplementedError

    def _note_readiness(self) -> None:
        if self._queue and self._mode == Mode.Reporting:
            self._ready.add(self)
        else:
            self._ready.pop(self, None)


class ValueItem(Item):
    """It is told of every change, so it has no sampling interval."""

    def __init__(self, target: ua.ReadValueId, ready: Ready, read: Callable[[], ua.DataValue]) -> None:
        """Raises Refusal."""
        super().__init__(target, ready)
        self._read, self._ranges = read, ranges_of(target.IndexRange)
        self._is_value = target.AttributeId == ua.AttributeIds.Value
        self._timestamps, self._trigger = ua.TimestampsToReturn.Both, ua.DataChangeTrigger.StatusValue
        self._last: tuple[Any, ...] | None = None

    def revise(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> tuple[int, Any]:
        wanted, trigger = asked.Filter, ua.DataChangeTrigger.StatusValue
        if wanted and (isinstance(wanted, ua.EventFilter) or not self._is_value):
            return Status.BadFilterNotAllowed, None
        if isinstance(wanted, ua.DataChangeFilter) and not (wanted.DeadbandType and wanted.DeadbandValue):
            trigger = wanted.Trigger
        elif wanted:
            return Status.BadMonitoredItemFilterUnsupported, None
        self._asked, self._timestamps, self._trigger = asked, timestamps, trigger
        self.size = min(asked.QueueSize or MAX_QUEUED_VALUES, MAX_QUEUED_VALUES)
        self._trim()
        return Status.Good, None

    def set_mode(self, mode: Mode) -> None:
        enabled = self._mode == Mode.Disabled
        super().set_mode(mode)
        if enabled:
            self._last = None
            self.sample()

    def sample(self) -> None:
        self._offer(self._read())

    async def changed(self, _handle: int, value: ua.DataValue) -> None:
        self._offer(value)

    def _offer(self, whole: ua.DataValue) -> None:
        if self._mode == Mode.Disabled:
            return
        value = as_asked(whole, self._ranges, self._timestamps, self._is_value)
        # The triggers are numbered by how many of these they compare.
        now, compared = (value.StatusCode, value.Value, whole.SourceTimestamp), self._trigger + 1
        if self._last is None or self._last[:compared] != now[:compared]:
            self._last = now
            self._queue.append(value)
            self._trim()
            self._note_readiness()

    def _trim(self) -> None:
        """The newest value always stays. The one that follows the gap is marked."""
        lost, marked = (0, 0) if self._asked.DiscardOldest else (-2, -1)
        while len(self._queue) > self.size:
            del self._queue[lost]
            if self.size > 1:
                value = self._queue[marked]
                self._queue[marked] = replace(value, StatusCode=ua.StatusCode(value.StatusCode.value | _OVERFLOW_BITS))

    def _notification(self, queued: ua.DataValue) -> ua.MonitoredItemNotification:
        return ua.MonitoredItemNotification(self._asked.ClientHandle, queued)


class EventItem(Item):
    def __init__(self, target: ua.ReadValueId, ready: Ready, types: EventTypes, notifier: int) -> None:
        """Raises Refusal."""
        if not notifier & 1:
            raise Refusal(Status.BadNotReadable, "that object has no events")
        super().__init__(target, ready)
        # Never fewer, whatever was asked: a refresh must have room for every alarm.
        self.size, self._types = MAX_QUEUED_EVENTS, types

    def revise(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> tuple[int, Any]:
        if isinstance(asked.Filter, ua.DataChangeFilter | ua.AggregateFilter):
            return Status.BadFilterNotAllowed, None
        status, result = check(asked.Filter, self._types)
        if not status:
            self._asked = asked
        return status, result

    def offer(self, notice: Notice, fields: Callable[[], dict[str, ua.Variant]]) -> None:
        """The markers of a refresh go to every item, whatever its source and filter."""
        wanted = self._asked.Filter
        if self._mode == Mode.Disabled:
            return
        if notice.is_marker or (self.node in notice.notifiers and passes(notice, fields(), wanted)):
            self._queue.append(select(notice, fields(), wanted))
            if len(self._queue) > self.size:
                self._overflow()
            self._note_readiness()

    def _overflow(self) -> None:
        """An event that says so stands in the place of those that are lost."""
        lost = Notice(Std.EventQueueOverflowEventType, wall_now_ms(), "events were lost", 500, Std.Server, "Server")
        end = 0 if self._asked.DiscardOldest else -1
        del self._queue[end]
        self._queue[end] = select(lost, lost.fields(), self._asked.Filter)

    def _notification(self, queued: list[ua.Variant]) -> ua.EventFieldList:
        return ua.EventFieldList(self._asked.ClientHandle, queued)
