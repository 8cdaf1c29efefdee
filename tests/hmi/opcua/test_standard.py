from asyncua import ua
from asyncua.server.address_space import AddressSpace, NodeManagementService
from asyncua.server.standard_address_space.standard_address_space import fill_address_space

from hmi.opcua.stack.standard import load_standard_nodes


def described(record):
    values = {attribute: each.value for attribute, each in record.attributes.items()}
    references = {
        (each.ReferenceTypeId, each.IsForward, each.NodeId): (each.BrowseName, each.DisplayName, each.NodeClass)
        for each in record.references
    }
    return values, references, len(record.references)


def test_the_standard_nodes_are_those_that_the_library_loads(monkeypatch, tmp_path):
    monkeypatch.setenv("ENTREVIA_CACHE", str(tmp_path))
    listed, ours, theirs = AddressSpace(), AddressSpace(), AddressSpace()
    load_standard_nodes(listed)
    monkeypatch.setattr("hmi.opcua.stack.standard._listed", None)
    load_standard_nodes(ours)
    fill_address_space(NodeManagementService(theirs))
    assert set(listed.keys()) == set(ours.keys()) == set(theirs.keys())
    for node in theirs.keys():  # noqa: SIM118
        assert described(listed[node]) == described(ours[node]) == described(theirs[node]), node
    [server] = [
        each for each in ours[ua.NodeId(ua.ObjectIds.ObjectsFolder)].references if each.BrowseName.Name == "Server"
    ]
    assert server.TypeDefinition == ua.NodeId(ua.ObjectIds.ServerType)
