"""Subscriptions and sessions, as node-opcua finds them (Part 4). Each test sends its own Publish requests."""

import asyncio

import pytest
from asyncua import ua
from asyncua.ua import ObjectIds as Std

from hmi.opcua.stack import session, subscriptions
from tests.hmi.opcua.peer import NEITHER, SERVER, SOURCE, Fault, event_filter, notifications, target
from tests.support import wait_until

OCCUPIED = "Sections.main.Occupied"
TAG = "Commands.Cancel.Signal"


@pytest.fixture
def signaller(rig, peer):
    peer.open(rig.url, "signaller")
    return peer


def set_mode(peer, subscription, item, mode):
    asked = {"subscriptionId": subscription, "monitoredItemIds": [item["monitoredItemId"]]}
    assert peer("SetMonitoringMode", monitoringMode=ua.MonitoringMode[mode], **asked)["results"] == ["Good"]


def test_a_sampling_item_queues_and_reports_only_when_told_to(rig, peer):
    subscription = peer.subscribe()
    item = peer.monitor(subscription, target(OCCUPIED), "Sampling")
    rig.plc.steps("occupy main", "wait 1s")
    wait_until(lambda: peer.value(OCCUPIED))
    assert peer.values() == []
    set_mode(peer, subscription, item, "Reporting")
    assert peer.values() == [False, True]


def test_an_item_that_is_enabled_again_sends_its_value_and_nothing_older(signaller):
    subscription = signaller.subscribe()
    item = signaller.monitor(subscription, target(TAG))
    assert signaller.values() == [""]
    set_mode(signaller, subscription, item, "Disabled")
    set_mode(signaller, subscription, item, "Reporting")
    assert signaller.values() == [""]
    signaller.write(TAG, "queued")
    set_mode(signaller, subscription, item, "Disabled")
    signaller.write(TAG, "latest")
    assert signaller.values() == []
    set_mode(signaller, subscription, item, "Reporting")
    assert signaller.values() == ["latest"]


def test_a_message_keeps_to_its_maximum_and_a_subscription_can_be_modified(signaller):
    def messages():
        for text in "abcde":
            signaller.write(TAG, text)
        found = []
        while some := notifications(response := signaller("Publish")):
            found.append(("".join(each["value"]["value"] for each in some), response["moreNotifications"]))
        return found

    subscription = signaller.subscribe(maxNotificationsPerPublish=2)
    signaller.monitor(subscription, target(TAG))
    signaller.published()
    assert messages() == [("ab", True), ("cd", True), ("e", False)]
    asked = {"requestedPublishingInterval": 25, "requestedMaxKeepAliveCount": 3, "requestedLifetimeCount": 9000}
    revised = signaller("ModifySubscription", subscriptionId=subscription, maxNotificationsPerPublish=4, **asked)
    assert [revised[name.replace("requested", "revised")] for name in asked] == list(asked.values())
    assert messages() == [("abcd", True), ("e", False)]


def test_a_new_interval_applies_at_once(peer, monkeypatch):
    monkeypatch.setattr(subscriptions, "MAX_INTERVAL_MS", 3_600_000)
    subscription = peer.subscribe(requestedPublishingInterval=3_600_000)
    peer.monitor(subscription, target(OCCUPIED))
    peer("ModifySubscription", subscriptionId=subscription, requestedPublishingInterval=10)
    assert peer.values() == [False]


def test_an_item_gives_its_index_range_and_timestamps_and_can_be_modified(signaller):
    def heard():
        values = [each["value"] for each in signaller.published()]
        return [(v["value"] or v["statusCode"], bool(v["sourceTimestamp"]), bool(v["serverTimestamp"])) for v in values]

    subscription = signaller.subscribe()
    item = signaller.monitor(subscription, target(TAG, "Value", "1:2"), timestamps=SOURCE)
    for text in ("abcd", "xbcy"):
        signaller.write(TAG, text)
    assert heard() == [("BadIndexRangeNoData", True, False), ("bc", True, False)]
    for text, timestamps in (("one", SERVER), ("two", NEITHER)):
        changes = [{"monitoredItemId": item["monitoredItemId"], "requestedParameters": {"queueSize": 1}}]
        signaller(
            "ModifyMonitoredItems", subscriptionId=subscription, timestampsToReturn=timestamps, itemsToModify=changes
        )
        signaller.write(TAG, text)
        assert heard() == [(text[1:], False, timestamps == SERVER)]


@pytest.mark.parametrize(
    ("size", "oldest", "wanted"),
    [(3, True, ["c!", "d", "e"]), (3, False, ["", "a", "e!"]), (1, True, ["e"]), (1, False, ["e"])],
)
def test_a_full_queue_keeps_the_newest_value_and_marks_the_gap(signaller, size, oldest, wanted):
    signaller.monitor(signaller.subscribe(), target(TAG), queueSize=size, discardOldest=oldest)
    for text in "abcde":
        signaller.write(TAG, text)
    values = [each["value"] for each in signaller.published()]
    assert [each["value"] + "!" * ("Overflow" in each["statusCode"]) for each in values] == wanted


def test_an_item_that_cannot_be_served_is_refused(peer):
    subscription, events = peer.subscribe(), event_filter(["Message"])
    deadband = {"$": "DataChangeFilter", "trigger": 1, "deadbandType": 1, "deadbandValue": 2}
    for watched, wanted, status in [
        (target("Nowhere"), None, "BadNodeIdUnknown"),
        (target("Signals.W"), None, "BadAttributeIdInvalid"),
        (target(TAG, "Value", "2:1"), None, "BadIndexRangeInvalid"),
        (target(OCCUPIED), deadband, "BadMonitoredItemFilterUnsupported"),
        (target(OCCUPIED), {"$": "AggregateFilter"}, "BadMonitoredItemFilterUnsupported"),
        (target(OCCUPIED), events, "BadFilterNotAllowed"),
        (target(OCCUPIED, "BrowseName"), deadband, "BadFilterNotAllowed"),
        (target("Station", "EventNotifier"), events, "BadNotReadable"),
        (target(Std.Server, "EventNotifier"), None, "BadEventFilterInvalid"),
    ]:
        assert peer.monitor(subscription, watched, filter=wanted)["statusCode"] == status
    assert peer.published() == []


def test_a_message_can_be_had_again_until_it_is_acknowledged(peer):
    subscription = peer.subscribe()
    peer.monitor(subscription, target(OCCUPIED))
    message, again = peer("Publish")["notificationMessage"], {"subscriptionId": subscription}
    for _ in range(2):
        assert peer("Republish", retransmitSequenceNumber=1, **again)["notificationMessage"] == message
    results = peer("Publish", subscriptionAcknowledgements=[again | {"sequenceNumber": 1}] * 2)["results"]
    assert results == ["Good", "BadSequenceNumberUnknown"]
    with pytest.raises(Fault, match="BadMessageNotAvailable"):
        peer("Republish", retransmitSequenceNumber=1, **again)


def test_a_subscription_that_does_not_publish_keeps_its_values(peer):
    subscription = peer.subscribe(publishingEnabled=False)
    peer.monitor(subscription, target(OCCUPIED))
    assert peer.values() == []
    peer("SetPublishingMode", publishingEnabled=True, subscriptionIds=[subscription])
    assert peer.values() == [False]


def test_the_subscription_of_highest_priority_is_served_first(peer):
    low, high = (peer.subscribe(priority=each) for each in (1, 200))
    # Both are late once the server has passed on a few more scans.
    beats = set()
    wait_until(lambda: beats.add(str(peer.value("Interlocking.Heartbeat"))) or len(beats) > 3)
    assert high != low and peer("Publish")["subscriptionId"] == high


def test_waiting_publish_requests_are_returned_with_the_last_subscription(peer):
    subscription = peer.subscribe(requestedPublishingInterval=60_000)
    waited, deleted = peer("together", [["Publish", {}], ["DeleteSubscriptions", {"subscriptionIds": [subscription]}]])
    assert "BadNoSubscription" in waited and deleted == "Good"


def test_a_quiet_subscription_sends_keep_alives(peer):
    peer.subscribe(requestedPublishingInterval=10, requestedMaxKeepAliveCount=5)
    assert not any(notifications(peer("Publish")) for _ in range(3))


def test_a_subscription_ends_when_nobody_asks_for_its_messages(peer, monkeypatch):
    ended, close = [], subscriptions.Subscription.close
    monkeypatch.setattr(subscriptions.Subscription, "close", lambda self: (close(self), ended.append(self.id)))
    monkeypatch.setattr(subscriptions, "MIN_LIFETIME_MS", 0)
    subscription = peer.subscribe(requestedLifetimeCount=1)
    wait_until(lambda: subscription in ended)
    with pytest.raises(Fault, match="BadNoSubscription"):
        peer("Publish")


@pytest.mark.parametrize("subscribed", [False, True])
def test_a_session_moves_to_a_new_connection(rig, peer, subscribed):
    before = peer.open(rig.url, "signaller")
    peer.write(TAG, "W")
    if subscribed:
        peer.monitor(peer.subscribe(), target(TAG))
    peer("disconnect")
    assert peer("resume") == before
    assert peer.value(TAG) == "W"
    if subscribed:
        assert peer.values() == ["W"]


def test_a_session_that_waits_for_its_client_gives_way_to_a_newcomer(rig, peer, monkeypatch):
    peer("close")
    rig.restart_server()  # Other tests have left sessions waiting.
    peer.open(rig.url, "signaller")
    peer("disconnect")
    monkeypatch.setattr(session, "MAX_SESSIONS", 1)

    async def visit():
        async with rig.session() as newcomer:
            return await newcomer.who()

    assert asyncio.run(visit())
    monkeypatch.undo()
    with pytest.raises(Fault, match="BadSessionIdInvalid"):
        peer("resume")
