"""Reads a station's public interface, from the command line and from its running servers."""

import asyncio
import csv
import io
import json
import re
from collections import defaultdict
from urllib.parse import urlsplit

import aiohttp
from asyncua import ua

import entrevia
from tests.release.running import argument_for, client_of, running
from tests.support import cli

_NODES_A_REQUEST = 2000


def _output(command, station, *options):
    done = cli(command, argument_for(station), *options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def routes(station):
    rows = list(csv.DictReader(io.StringIO(_output("table", station, "--format", "csv"))))
    found = {"columns": set(rows[0])}
    for row in rows:
        found.setdefault(f"routes from {row['from']}", set()).add(row["id"])
    return found


def wiring(station):
    found = defaultdict(set)
    for row in csv.DictReader(io.StringIO(_output("iomap", station))):
        found[f"{row['device']} {row['table']}"].add(f"{row['address']} {row['tag']}")
    return found


def located(station):
    found = defaultdict(set)
    declarations = re.findall(r"(\w+) AT (%[A-Z]+)([\d.]+) : (\w+)", _output("export", station, "--format", "st"))
    for name, area, address, data_type in declarations:
        found[f"{area} {data_type}"].add(f"{address} {name}")
    return found


def views(station):
    box = entrevia.virtual(argument_for(station))
    return {kind: set(box.view(kind, names[0])) for kind, names in box._subjects.items()}


def servers(station):
    with running(station) as ready:
        return {"ready line": set(ready)} | asyncio.run(_panel(ready)) | asyncio.run(_nodes(ready))


async def _panel(ready):
    address = urlsplit(ready["panel"])
    requests = [
        ("login", {"key": address.fragment.removeprefix("key=")}),
        ("login", {"user": ready["user"], "password": ready["password"]}),
        ("whoami", {}),
        ("command", {"to": "desk", "words": ["acknowledge"]}),
        ("command", {"to": "field", "words": ["show", "trains"]}),
        ("logout", {}),
    ]
    found, token = defaultdict(set), ""
    origin = f"http://{address.netloc}"
    async with aiohttp.ClientSession(origin, headers={"Origin": origin}) as session:
        async with session.get("/") as page:
            found["GET /"] = {f"{page.status} {page.content_type}"}
        async with session.ws_connect("/api/feed", max_msg_size=0) as feed:
            await feed.send_str("")
            found["GET /api/feed"] = {f"sends {(await feed.receive()).type.name}"}
        for name, body in requests:
            async with session.post(f"/api/{name}", json=body, headers={"Authorization": f"Bearer {token}"}) as reply:
                answer = await reply.json() if reply.ok else {}
            token = answer.get("token", token)
            label = " ".join([f"POST /api/{name}", *body, body.get("to", "")]).strip()
            found[label] = {f"status {reply.status}", *(f"gives {key}" for key in answer)}
    return found


async def _nodes(ready):
    """Each node is a fact about the object that its id starts with, so that objects of one kind share their facts."""
    found = defaultdict(set)
    async with client_of(ready) as client:
        found["namespace 2"] = {(await client.get_namespace_array())[2]}
        nodes = await our_nodes(client)
        wanted = (ua.AttributeIds.DataType, ua.AttributeIds.ValueRank, ua.AttributeIds.AccessLevel)
        columns = [await read(client, nodes, attribute) for attribute in (*wanted, ua.AttributeIds.Value)]
    for (name, node), data_type, rank, access, value in zip(nodes.items(), *columns, strict=True):
        owner, _, member = (name, "", "") if node.NodeClass == ua.NodeClass.Object else name.rpartition(".")
        facts = [node.NodeClass.name]
        if node.NodeClass == ua.NodeClass.Variable:
            facts = [_type(data_type, rank), *(each.name for each in ua.AccessLevel.parse_bitfield(access))]
            facts += _contents(member, value)
        if node.BrowseName.Name not in (name, name.partition(".")[2], member):
            facts.append(f"browsed as {node.BrowseName.Name}")
        found[f"node {owner}"] |= {f"{member} {fact}".strip() for fact in facts}
    return found


def _contents(member, value):
    if member.endswith("Arguments"):
        return [f"{place} {each.Name} {_type(each.DataType, each.ValueRank)}" for place, each in enumerate(value)]
    if member == "EnumStrings":
        return [f"{number} {each.Text}" for number, each in enumerate(value)]
    return [f"has {key}" for key in json.loads(value)] if member == "View" and value else []


def _type(node_id, rank):
    name = node_id.Identifier if node_id.NamespaceIndex else ua.ObjectIdNames[node_id.Identifier]
    return name + ("[]" if rank > 0 else "")


async def our_nodes(client):
    """All that can be browsed in the station's namespace, by id."""
    roots = ("ObjectsFolder", "BaseObjectType", "BaseEventType", "AlarmConditionType", "Enumeration")
    found, todo = {}, [ua.NodeId(getattr(ua.ObjectIds, name)) for name in roots]
    below = {"ReferenceTypeId": ua.NodeId(ua.ObjectIds.HierarchicalReferences), "IncludeSubtypes": True}
    while todo:
        asked, todo = todo[:_NODES_A_REQUEST], todo[_NODES_A_REQUEST:]
        descriptions = [
            ua.BrowseDescription(NodeId=each, ResultMask=ua.BrowseResultMask.All, **below) for each in asked
        ]
        for result in await client.uaclient.browse(ua.BrowseParameters(NodesToBrowse=descriptions)):
            for node in result.References:
                if node.NodeId.NamespaceIndex == 2 and node.NodeId.Identifier not in found:
                    found[node.NodeId.Identifier] = node
                    todo.append(ua.NodeId(node.NodeId.Identifier, 2))
    return found


async def read(client, names, attribute=ua.AttributeIds.Value):
    nodes, values = [client.get_node(ua.NodeId(name, 2)) for name in names], []
    for start in range(0, len(nodes), _NODES_A_REQUEST):
        values += await client.read_attributes(nodes[start : start + _NODES_A_REQUEST], attribute)
    return [each.Value.Value for each in values]


READERS = {"routes": routes, "wiring": wiring, "located": located, "views": views, "servers": servers}
