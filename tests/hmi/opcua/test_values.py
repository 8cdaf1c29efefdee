import gc
import json
import weakref
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from asyncua.common.ua_utils import get_node_children

from hmi.opcua.ids import folder_of, node_id
from hmi.opcua.model.kinds import ENUMERATIONS
from plc.logic.blocks.locking import ROUTE
from plc.station.commands import COMMANDS
from tests.hmi.opcua.tools import becomes, call, eventually, in_a_loop
from tests.hmi.rig import Rig
from tests.support import station


@in_a_loop
async def test_values_follow_the_plc_and_carry_the_time_of_their_scan(rig):
    async with rig.session() as session:
        assert await session.client.get_namespace_index("urn:entrevia") == 2
        before = datetime.now(UTC) - timedelta(milliseconds=1)
        rig.plc.steps("route W loop", "wait 10s", "occupy west")
        after = datetime.now(UTC)
        occupied = await becomes(session, "Sections.west.Occupied", True)
        assert before <= occupied.SourceTimestamp <= after
        wanted = {
            "Signals.W.Aspect": 1,
            "Signals.W.Route": "W→loop",
            "Points.1.Position": 2,
            "Points.1.Locked": True,
            "Routes.W→loop.State": 1,
            "Routes.W→loop.Track": "loop",
            "Outputs.signal.W.yellow": True,
            "Devices.field.Healthy": True,
            "Diagnostics.CycleMs": 10.0,
            "Diagnostics.Overruns": 0,
        }
        assert {node: await session.read(node) for node in wanted} == wanted
        assert await session.read_json("Signals.W.View") == rig.plc.bench.view("signal", "W")


@in_a_loop
async def test_objects_have_types_and_enumerations_have_names(rig):
    async with rig.session() as session:
        client = session.client
        signal = await client.nodes.objects.get_child(["2:Signals", "2:W"])
        kind = client.get_node(await signal.read_type_definition())
        assert (await kind.read_browse_name()).Name == "SignalType"

        async def members(node):
            return {each.BrowseName.Name for each in await node.get_children_descriptions(ua.ObjectIds.Aggregates)}

        assert await members(kind) == await members(signal) >= {"Aspect", "Collared"}
        aspect = client.get_node(await (await signal.get_child("2:Aspect")).read_data_type())
        names = await (await aspect.get_child("0:EnumStrings")).read_value()
        assert [each.Text for each in names] == ["stop", "caution", "clear"]
        fields = (await aspect.read_data_type_definition()).Fields
        assert [(each.Value, each.Name) for each in fields] == [(0, "stop"), (1, "caution"), (2, "clear")]
        arguments = await client.get_node(node_id("Interlocking.SetRoute.InputArguments")).read_value()
        assert [each.Name for each in arguments] == ["Signal", "Track", "Variant", "Class"]


def test_every_state_of_a_route_has_a_number():
    assert set(ENUMERATIONS["RouteState"]) == set(ROUTE.states)


@pytest.mark.parametrize(
    ("kind", "folder"),
    [("post", "Posts"), ("authorities", "Authorities"), ("relay", "Relays"), ("output", "StationOutputs")],
)
def test_folders_are_named_after_kinds(kind, folder):
    assert folder_of(kind) == folder


@in_a_loop
async def test_stale_inputs_are_uncertain_and_restrictive(rig):
    async with rig.session() as session:
        rig.plc.steps("fail device field")
        await becomes(session, "Sections.main.Occupied", True, "UncertainSubstituteValue")
        await becomes(session, "Points.1.Position", 0, "UncertainSubstituteValue")
        await becomes(session, "Signals.W.Aspect", 0, "UncertainSubstituteValue")
        await becomes(session, "Sections.main.Valid", False)
        await becomes(session, "Devices.field.Healthy", False)
        rig.plc.steps("repair device field", "wait 3s")
        await becomes(session, "Sections.main.Occupied", False)


@in_a_loop
async def test_watches_that_have_ended_do_not_pile_up_in_their_session(rig):
    async with rig.session() as session:
        callbacks = weakref.WeakSet()
        for _ in range(5):
            callbacks.add(callback := lambda *_: None)
            await (await session.watch(["Signals.W.Aspect"], callback))()
        del callback
        # The library's loop may still hold the last one that it called.
        await eventually(lambda: (gc.collect(), len(callbacks) <= 1)[1])


@pytest.mark.parametrize("fate", ["killed", "hung"])
@in_a_loop
async def test_no_value_stays_good_without_the_plc(rig, fate):
    async with rig.session("signaller") as session:
        rig.plc.steps("route W main", "wait 1s")
        seen = []
        await session.watch(["Signals.W.Aspect"], lambda _, *now: seen.append(now))
        await eventually(lambda: seen[-1:] == [(1, "good")])
        if fate == "killed":
            rig.plc.kill()
        rig.plc.hung = True
        await eventually(lambda: seen[-1] == (None, "bad"))
        await becomes(session, "Interlocking.Connected", False)
        for folder in ("Sections", "Points", "Signals", "Routes", "Devices", "Diagnostics", "Outputs"):
            for node in await get_node_children(session.client.get_node(node_id(folder))):
                name = node.nodeid.Identifier
                if not name.endswith((".Signal", ".Track", ".Class", ".Aspects", ".Indications", ".LampsProved")):
                    assert (await session.sample(name)).StatusCode.is_bad(), name
        assert (await session.sample("Interlocking.Alarms")).StatusCode.name.startswith("Uncertain")
        assert (await call(session, "Interlocking.Cancel", "W"))[0] == "BadNoCommunication"

        if fate == "killed":
            rig.plc.start()
        rig.plc.hung = False
        await eventually(lambda: seen[-1] == (0 if fate == "killed" else 1, "good"))
        await becomes(session, "Sections.east.Occupied", False)
        await becomes(session, "Interlocking.ActiveAlarms", 0)


@in_a_loop
async def test_a_burst_does_not_end_a_subscription_that_asked_for_no_interval(rig):
    async with rig.session() as session:
        seen = {}

        class Handler:
            def datachange_notification(self, node, value, data):
                seen[node.nodeid.Identifier] = value

        subscription = await session.client.create_subscription(ua.CreateSubscriptionParameters(0, 3, 1), Handler())
        nodes = [each[2] for each in await session.read_json("Station.Subjects")]
        await subscription.subscribe_data_change([session.client.get_node(node_id(each)) for each in nodes])
        rig.plc.steps("route W loop", "wait 10s")
        await eventually(lambda: "caution" in seen.get("Signals.W.View", ""))


@in_a_loop
async def test_barcelona_shows_every_subject_and_every_command():
    barcelona = station("barcelona-termino")
    with Rig(barcelona) as rig:
        async with rig.session("controller") as session:
            assert (await call(session, "Interlocking.SetRoute", "P", "C3"))[0] == "Good"
            rig.plc.steps("wait 20s")
            await eventually(lambda: session.read("Signals.P.Aspect"))
            assert await session.read("Sections.C3.Occupied") is False
            assert await session.read("Points.106.Position") in (1, 2)
            assert await session.read("Posts.1.Calling") is False
            assert (await session.read_json("Station.Destinations"))["P"]["C3"] >= 1

            subjects, views = await session.read_json("Station.Subjects"), {}
            await session.watch([each[2] for each in subjects], lambda node, view, _: views.update({node: view}))
            await eventually(lambda: len(views) == len(subjects))
            shown = {(kind, name): json.loads(views[node]) for kind, name, node in subjects}
            for subject in rig.plc.bench.plc.subjects():
                assert shown[subject].keys() == rig.plc.bench.view(*subject).keys()

            methods = await session.client.get_node(node_id("Interlocking")).get_methods()
            verbs = [verb for verb in COMMANDS.verbs.values() if verb.options["applies"](barcelona.layout)]
            wanted = {"Command", "WhoAmI", *(verb.options["method"] for verb in verbs)}
            assert {each.nodeid.Identifier.partition(".")[2] for each in methods} == wanted
