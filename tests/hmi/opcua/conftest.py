import pytest

from tests.hmi.opcua.peer import started
from tests.hmi.opcua.tools import ONE_TIME, connected
from tests.hmi.rig import Rig
from tests.support import PASSING_LOOP, station


@pytest.fixture(scope="package")
def _shared():
    with Rig(station(PASSING_LOOP), login=ONE_TIME) as rig:
        yield rig


@pytest.fixture
def rig(_shared):
    """The passing loop, with a new PLC for each test."""
    _shared.plc.start()
    connected(_shared)
    return _shared


@pytest.fixture(scope="package")
def secure():
    """As off loopback."""
    with Rig(station(PASSING_LOOP), secure=True) as rig:
        yield rig


@pytest.fixture(scope="package")
def node_opcua(tmp_path_factory):
    with started(tmp_path_factory.mktemp("node-opcua")) as peer:
        yield peer


@pytest.fixture
def peer(node_opcua, rig):
    """node-opcua, in a new anonymous session."""
    node_opcua.open(rig.url)
    yield node_opcua
    node_opcua("close")
