"""The panel's server, asked as a page would ask it, and as one should not."""

import asyncio
import http.client
import json
from urllib.parse import urlsplit

import aiohttp
import pytest

from hmi.opcua.stack.subscriptions import Subscription
from hmi.panel.logins import MAX_SEATS_EACH
from tests.hmi.panel.box import serving
from tests.hmi.rig import LOGINS, Rig
from tests.support import PASSING_LOOP, station, wait_until

ROUTE = {"to": "desk", "words": ["route", "W", "main"]}


class Asker:
    def __init__(self, rig, url):
        self.rig, self.address = rig, urlsplit(url)
        self.origin, self.key = f"http://{self.address.netloc}", self.address.fragment.removeprefix("key=")

    def ask(self, path, body=None, token="", **headers):
        connection = http.client.HTTPConnection(self.address.netloc, timeout=60)
        headers = {"Origin": self.origin, "Authorization": f"Bearer {token}"} | headers
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("GET" if body is None else "POST", path, data, {k: v for k, v in headers.items() if v})
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def token(self):
        return json.loads(self.ask("/api/login", {"key": self.key}).text)["token"]


@pytest.fixture(scope="module")
def server():
    with Rig(station(PASSING_LOOP)) as rig, serving(rig) as url:
        yield Asker(rig, url)


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null", ""])
def test_another_origin_cannot_command_even_with_a_token(server, origin):
    assert server.ask("/api/command", ROUTE, server.token(), Origin=origin).status == 403
    assert server.ask("/api/login", {"key": server.key}, Origin=origin).status == 403
    assert server.rig.plc.bench.view("signal", "W")["route"] == ""


def test_another_origin_cannot_watch(server):
    async def first_message(origin):
        async with aiohttp.ClientSession() as client:
            socket = await client.ws_connect(f"{server.origin}/api/feed", origin=origin)
            await socket.send_str("")
            return await socket.receive_json()

    assert asyncio.run(first_message(server.origin))["drawing"]["name"] == "Passing loop"
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        asyncio.run(first_message("http://elsewhere.example"))


def test_a_foreign_name_for_this_address_is_refused(server):
    foreign = {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}
    assert server.ask("/", **foreign).status == 421
    assert server.ask("/api/command", ROUTE, server.token(), **foreign).status == 421
    assert server.ask("/", Host=f"localhost:{server.address.port}").status == 200


def test_the_page_cannot_be_framed_or_load_from_elsewhere(server):
    policy = server.ask("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy
    assert server.ask("/../server.py").status == 404


def test_only_a_living_login_commands(server):
    explain = {"to": "desk", "words": ["explain", "W"]}
    assert server.ask("/api/command", explain).status == 401
    assert [server.ask("/api/login", given).status for given in ({}, {"key": "ñ"}, {"user": "x"})] == [401] * 3
    token = server.token()
    assert json.loads(server.ask("/api/command", explain, token).text)["outcome"] == "done"
    server.ask("/api/logout", {}, token)
    assert server.ask("/api/command", explain, token).status == 401


def test_a_user_with_too_many_browsers_loses_the_oldest(server):
    tokens = [server.token() for _ in range(MAX_SEATS_EACH + 1)]
    assert [server.ask("/api/whoami", {}, token).status for token in tokens] == [401] + [200] * MAX_SEATS_EACH


def test_a_full_panel_refuses_until_a_login_is_abandoned(server, monkeypatch):
    token = server.token()
    monkeypatch.setattr("hmi.panel.logins.MAX_SEATS", 1)
    newcomer = vars(LOGINS["signaller"])
    assert server.ask("/api/login", newcomer).status == 503
    monkeypatch.setattr("hmi.panel.logins.ABANDONED_S", 0)
    assert server.ask("/api/whoami", {}, token).status == 401
    assert server.ask("/api/login", newcomer).status == 200


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"{", 400), (b"\xff", 400), ({"to": "desk"}, 400), ({"to": "desk", "words": [1]}, 400), (b" " * 20_000, 413)],
    ids=["cut short", "not text", "no words", "not words", "too large"],
)
def test_a_malformed_request_is_refused(server, body, status):
    assert server.ask("/api/command", body, server.token()).status == status


def test_a_port_in_use_is_an_os_error(server):
    with pytest.raises(OSError, match="in use"), serving(server.rig, server.address.port):
        pass


def test_the_panel_subscribes_only_while_a_browser_watches(monkeypatch):
    ended, close = [], Subscription.close
    monkeypatch.setattr(Subscription, "close", lambda self: (close(self), ended.append(self.id)))

    async def main_is_occupied(origin):
        async with aiohttp.ClientSession() as client, client.ws_connect(f"{origin}/api/feed", origin=origin) as socket:
            await socket.send_str("")
            while True:
                for kind, name, view in (await socket.receive_json(timeout=60)).get("views", ()):
                    if (kind, name) == ("section", "main") and view:
                        return view["occupied"]

    with Rig(station(PASSING_LOOP)) as rig, serving(rig) as url:
        origin = Asker(rig, url).origin
        assert not asyncio.run(main_is_occupied(origin))
        wait_until(lambda: ended)
        rig.plc.steps("occupy main")
        wait_until(lambda: asyncio.run(main_is_occupied(origin)))
