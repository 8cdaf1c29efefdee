"""What the page asks of the panel's server: to log in, to command, and to be kept up to date."""

import asyncio
from contextlib import suppress
from dataclasses import asdict
from typing import Literal, TypeVar

from aiohttp import web
from pydantic import BaseModel, Field, ValidationError

from hmi.opcua.client import ClientError, Login, LoginRefused
from hmi.panel.logins import Crowded, Logins, Seat
from hmi.panel.mirror import Mirror, Reader

MAX_BROWSERS = 64
MAX_REQUEST_BYTES = 16_384
_TICK_S, _GATHER_S, _PATIENCE_S = 0.25, 0.03, 10.0
_LOGIN_NEEDED = 4401
BodyT = TypeVar("BodyT", bound=BaseModel)


class Credentials(BaseModel):
    user: str = Field("", max_length=200)
    password: str = Field("", max_length=1000)
    key: str = Field("", max_length=200)


class Command(BaseModel):
    to: Literal["desk", "field"]
    words: list[str] = Field(min_length=1, max_length=50)


class Api:
    def __init__(self, mirror: Mirror, logins: Logins, watching_needs_login: bool) -> None:
        self._mirror, self._logins, self._private = mirror, logins, watching_needs_login
        self._browsers: set[web.WebSocketResponse] = set()

    def routes(self) -> list[web.RouteDef]:
        posts = (self.login, self.logout, self.whoami, self.command)
        return [web.get("/api/feed", self.feed), *(web.post(f"/api/{each.__name__}", each) for each in posts)]

    async def login(self, request: web.Request) -> web.Response:
        given = await _body(request, Credentials)
        try:
            if given.key:
                return _introduce(await self._logins.enter_by_key(given.key))
            if not given.user:
                raise LoginRefused("give a user's name")
            return _introduce(await self._logins.enter(Login(given.user, given.password)))
        except LoginRefused as error:
            raise web.HTTPUnauthorized(text=str(error)) from None
        except (Crowded, ClientError) as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None

    async def logout(self, request: web.Request) -> web.Response:
        await self._logins.leave(self._seat(request))
        return web.json_response({})

    async def whoami(self, request: web.Request) -> web.Response:
        return _introduce(self._seat(request))

    async def command(self, request: web.Request) -> web.Response:
        seat, given = self._seat(request), await _body(request, Command)
        try:
            answer = await (seat.session.command if given.to == "desk" else seat.session.act)(given.words)
        except ClientError as error:
            await self._logins.leave(seat)
            text = f"no answer came ({error}): see on the diagram whether it took effect"
            raise web.HTTPServiceUnavailable(text=text) from None
        return web.json_response(asdict(answer))

    async def feed(self, request: web.Request) -> web.WebSocketResponse:
        """The browser sends its token, or an empty text, and from then on only listens."""
        if len(self._browsers) >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_BROWSERS} browsers are watching already")
        socket = web.WebSocketResponse(max_msg_size=1024, heartbeat=3 * _PATIENCE_S, timeout=1, compress=False)
        self._browsers.add(socket)
        try:
            await socket.prepare(request)
            token = await socket.receive_str(timeout=_PATIENCE_S)
            await self._serve(socket, token)
        except (TypeError, OSError):
            # Not a text, gone, or no longer reading.
            if request.transport:
                request.transport.abort()
        finally:
            self._browsers.discard(socket)
        return socket

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close(drain=False) for socket in self._browsers if socket.prepared))

    async def _serve(self, socket: web.WebSocketResponse, token: str) -> None:
        reader = self._mirror.join()
        leaving = asyncio.create_task(socket.receive())
        try:
            await self._mirror.filled()
            while not leaving.done():
                if self._private and not self._logins.seat(token):
                    await socket.close(code=_LOGIN_NEEDED)
                    return
                await self._send_news(socket, reader)
        finally:
            leaving.cancel()
            self._mirror.leave(reader)

    async def _send_news(self, socket: web.WebSocketResponse, reader: Reader) -> None:
        for message in self._mirror.news_for(reader):
            await asyncio.wait_for(socket.send_json(message), _PATIENCE_S)
        with suppress(TimeoutError):
            await asyncio.wait_for(reader.woken.wait(), _TICK_S)
        await asyncio.sleep(_GATHER_S)

    def _seat(self, request: web.Request) -> Seat:
        if seat := self._logins.seat(request.headers.get("Authorization", "").removeprefix("Bearer ")):
            return seat
        raise web.HTTPUnauthorized(text="commands need a login")


def _introduce(seat: Seat) -> web.Response:
    return web.json_response({"token": seat.token, "user": seat.user, "role": seat.role})


async def _body(request: web.Request, model: type[BodyT]) -> BodyT:
    try:
        return model.model_validate_json(await request.read())
    except ValidationError as error:
        raise web.HTTPBadRequest(text=f"the request is malformed: {error.errors()[0]['msg']}") from None
