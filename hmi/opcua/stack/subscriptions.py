"""Subscriptions: when a message is due, and what goes in it (Part 4, Subscription model).

They take the place of the library's, which cannot be modified and put everything in one message.
"""

import asyncio
import itertools
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from asyncua import Server, ua
from asyncua.server.address_space import AddressSpace
from asyncua.ua import StatusCodes as Status

from hmi.opcua.events import Notice
from hmi.opcua.stack.items import EventItem, Item, Ready, ValueItem
from hmi.opcua.stack.refusal import Refusal

MIN_INTERVAL_MS = 10.0
MAX_INTERVAL_MS = 60_000.0
MAX_KEEP_ALIVE_MS = 10_000
MIN_LIFETIME_MS = 30_000
MAX_LIFETIME_COUNT = 15_000
MAX_UNACKNOWLEDGED = 50
_ids = itertools.count(1)


class Subscription:
    def __init__(self, session: Any, asked: ua.CreateSubscriptionParameters) -> None:
        self.id, self.enabled = next(_ids), asked.PublishingEnabled
        self.items: dict[int, Item] = {}
        self._news = asyncio.Event()
        self.ready = Ready(self._news.set)
        self._session = session
        self._space: AddressSpace = session.aspace
        self._event_items: dict[int, EventItem] = {}
        self._callbacks: dict[int, int] = {}
        self._item_ids = itertools.count(1)
        self._unacknowledged: dict[int, ua.NotificationMessage] = {}
        self._sequence, self._due, self._late_cycles = 1, False, 0
        self._task: asyncio.Task[None] | None = None
        self.revise(asked)
        # The first cycle ends with a message, to show that the subscription works.
        self._quiet_cycles = self.keep_alive_count

    def revise(self, asked: ua.CreateSubscriptionParameters | ua.ModifySubscriptionParameters) -> None:
        interval = asked.RequestedPublishingInterval
        self.interval_ms: float = min(interval, MAX_INTERVAL_MS) if interval > MIN_INTERVAL_MS else MIN_INTERVAL_MS
        self.keep_alive_count: int = max(
            min(asked.RequestedMaxKeepAliveCount, int(MAX_KEEP_ALIVE_MS / self.interval_ms)), 1
        )
        least = max(3 * self.keep_alive_count, int(MIN_LIFETIME_MS / self.interval_ms))
        self.lifetime_count = max(min(asked.RequestedLifetimeCount, MAX_LIFETIME_COUNT), least)
        self.priority: int = asked.Priority
        self._per_message = asked.MaxNotificationsPerPublish or sys.maxsize
        if self._task:
            self._task.cancel()
        self._task = asyncio.create_task(self._cycle())

    def touch(self) -> None:
        """Any request that names the subscription shows that its client is alive."""
        self._late_cycles = 0

    def close(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None
        for number in list(self.items):
            self.remove(number)

    def add(self, item: Item) -> int:
        self.items[number := next(self._item_ids)] = item
        if isinstance(item, EventItem):
            self._event_items[number] = item
        elif isinstance(item, ValueItem):
            watched = item.target.NodeId, item.target.AttributeId
            _, self._callbacks[number] = self._space.add_datachange_callback(*watched, item.changed)
        return number

    def item(self, number: int) -> Item:
        if number not in self.items:
            raise Refusal(Status.BadMonitoredItemIdInvalid, "there is no such monitored item")
        return self.items[number]

    def remove(self, number: int) -> None:
        self.item(number).set_mode(ua.MonitoringMode.Disabled)
        del self.items[number]
        if not self._event_items.pop(number, None):
            self._space.delete_datachange_callback(self._callbacks.pop(number))

    def event_items(self, only: int | None = None) -> list[EventItem]:
        if only is not None and only not in self._event_items:
            raise Refusal(Status.BadMonitoredItemIdInvalid, "there is no such monitored item for events")
        return list(self._event_items.values()) if only is None else [self._event_items[only]]

    def acknowledge(self, sequence: int) -> None:
        if not self._unacknowledged.pop(sequence, None):
            raise Refusal(Status.BadSequenceNumberUnknown, "that message is not kept")

    def republish(self, sequence: int) -> ua.NotificationMessage:
        if sequence not in self._unacknowledged:
            raise Refusal(Status.BadMessageNotAvailable, "that message is no longer kept")
        return self._unacknowledged[sequence]

    async def publish_news(self) -> None:
        self._due = self._due or bool(self.enabled and self.ready)
        await self.publish_results()

    async def publish_results(self, request: Any = None) -> bool:
        """Whether it sent anything. The library calls it with a request for which the subscription has waited."""
        sent, channel = False, self._session.channel
        while self._due and channel and (request := request or channel.get_publish_request(self.id)):
            await channel.forward_publish_response(self._next_message(), request)
            sent, request = True, None
        return sent

    async def _cycle(self) -> None:
        clock = asyncio.get_running_loop().time
        ends = clock()
        while self._late_cycles < self.lifetime_count:
            if not (self.ready or self._due):
                ends = await self._rest(ends)
            # Cycles that a stall has missed are not made up for, or they would count against the client.
            ends = max(ends + self.interval_ms / 1000, clock())
            await asyncio.sleep(ends - clock())
            self._quiet_cycles += 1
            self._due = self._due or self._quiet_cycles >= self.keep_alive_count
            await self.publish_news()
            self._late_cycles += self._due
        self._session.end_subscription(self.id)

    async def _rest(self, since: float) -> float:
        """Sleep through the cycles that have neither news nor a keep-alive. Returns when the last of them ended."""
        clock, interval_s = asyncio.get_running_loop().time, self.interval_ms / 1000
        idle_cycles = self.keep_alive_count - self._quiet_cycles - 1
        if idle_cycles <= 0:
            return since
        self._news.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout_at(since + idle_cycles * interval_s):
                await self._news.wait()
        passed = min(idle_cycles, int((clock() - since) / interval_s))
        # If the news has been published already, the count has begun again.
        if self.ready or not self._news.is_set():
            self._quiet_cycles += passed
        return since + passed * interval_s

    def _next_message(self) -> ua.PublishResult:
        """With nothing to report it is a keep-alive, which names the next sequence number and does not use it up."""
        values: list[ua.MonitoredItemNotification] = []
        events: list[ua.EventFieldList] = []
        for item in list(self.ready) if self.enabled else ():
            if not (room := self._per_message - len(values) - len(events)):
                break
            (events if isinstance(item, EventItem) else values).extend(item.take(room))
        data = [ua.DataChangeNotification(values)] * bool(values) + [ua.EventNotificationList(events)] * bool(events)
        message = ua.NotificationMessage(self._sequence, NotificationData=data)
        if data:
            self._unacknowledged[self._sequence] = message
            self._sequence = self._sequence % 0xFFFF_FFFF + 1
            if len(self._unacknowledged) > MAX_UNACKNOWLEDGED:
                del self._unacknowledged[next(iter(self._unacknowledged))]
        self._due, self._quiet_cycles, self._late_cycles = bool(self.enabled and self.ready), 0, 0
        return ua.PublishResult(self.id, list(self._unacknowledged), self._due, message)


def deliver(notice: Notice, items: Iterable[EventItem]) -> None:
    fields: Callable[[], dict[str, ua.Variant]] = cache(notice.fields)
    for item in items:
        item.offer(notice, fields)


class Subscribers:
    def __init__(self, server: Server) -> None:
        self._all: dict[int, Subscription] = server.iserver.subscription_service.subscriptions

    async def announce(self, notice: Notice) -> None:
        if items := [item for each in self._all.values() for item in each.event_items()]:
            deliver(notice, items)

    async def publish_promptly(self) -> None:
        """Those who asked for the shortest interval get a scan's changes at once, and together."""
        for each in list(self._all.values()):
            if each.ready and each.interval_ms <= MIN_INTERVAL_MS:
                await each.publish_news()
