"""Requests for tracks, from the shunters' posts and the platforms, and the siren's answers (B20, B21, B22)."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel

from plc.commands.messages import Reason, Refused, Subject, View
from plc.commands.procedure import Commands, Context, Order, Procedure
from plc.engine.scan import Change
from plc.features.posts.blocks import CALL, WHISTLE
from plc.features.posts.keys import MAX_WHISTLE_BLASTS, PostKeys, PostName, PostSettings, SirenMessage
from plc.features.posts.wiring import siren_name
from plc.layout.graph import Layout
from plc.layout.names import PlatformName, TrackName
from plc.table.table import Journey

QUEUE: Subject = ("requests", "queue")
MAX_REQUESTS = 100
Means = Literal["loudspeaker", "telephone", "whistle", "platform"]


COMMANDS = Commands()


class TrackRequest(BaseModel):
    number: int
    origin: str
    by: Means
    track: str = ""
    """Empty until the signaller notes the call, because the PLC cannot hear what was said."""
    understood: bool = False
    since_ms: int


class PostsRecord(BaseModel):
    count: int = 0
    waiting: list[TrackRequest] = []


class Posts(Procedure[PostsRecord]):
    name = "posts"
    record_type = PostsRecord

    def __init__(self, plc: Context, stored: dict[str, Any] | None) -> None:
        super().__init__(plc, stored)
        self._blasts = dict.fromkeys(plc.layout.read(PostKeys).posts, "")
        self._tracks = {code: track for track, code in plc.layout.read(PostKeys).whistles.items()}
        self._to_repeat: dict[str, None] = {}
        """Posts that are owed a "repeat" as soon as their siren is free."""

    @staticmethod
    def applies(layout: Layout) -> bool:
        return bool(layout.read(PostKeys).posts)

    def subjects(self) -> list[Subject]:
        return [QUEUE, *(("post", post) for post in self._blasts)]

    def view(self, subject: Subject) -> View:
        if subject == QUEUE:
            return {"waiting": [each.model_dump() for each in self.record.waiting]}
        post, engine = subject[1], self.plc.engine
        return {
            "talking": engine.state(f"post.{post}.call") == "talking",
            "busy": engine.value(f"post.{post}.busy"),
            "telephone": engine.state(f"post.{post}.telephone") == "working",
            "calling": self.call_of(post) is not None,
            "siren": self.sounding(post),
            "whistle": self._blasts[post],
        }

    def sounding(self, post: str) -> str:
        messages = self.plc.layout.read(PostSettings).siren
        return next((each for each in messages if self.plc.engine.state(siren_name(post, each)) != "idle"), "")

    def of_post(self, post: str) -> list[TrackRequest]:
        return [each for each in self.record.waiting if each.origin == post and each.by != "platform"]

    def call_of(self, post: str) -> TrackRequest | None:
        return next((each for each in self.of_post(post) if not each.track), None)

    def add(self, origin: str, by: Means, track: str = "") -> TrackRequest:
        waiting = self.record.waiting
        if same := next((each for each in waiting if (each.origin, each.by, each.track) == (origin, by, track)), None):
            return same
        if len(waiting) >= MAX_REQUESTS:
            self.plc.record(f"request {waiting.pop(0).number} dropped: the queue is full")
        self.record.count += 1
        request = TrackRequest(number=self.record.count, origin=origin, by=by, track=track, since_ms=self.plc.now_ms)
        waiting.append(request)
        self.changed(*self.subjects())
        self.plc.record(f"request {request.number}: {_describe(request)}")
        return request

    def remove(self, request: TrackRequest, why: str) -> None:
        self.record.waiting.remove(request)
        self.changed(*self.subjects())
        self.plc.record(f"request {request.number} {why}")

    def on_granted(self, journey: Journey, move: object) -> Sequence[str]:
        if served := next((each for each in self.record.waiting if journey[-1].runs_over(each.track)), None):
            self.remove(served, f"served by route {journey[-1].id}")
        return ()

    def after_scan(self, changes: Sequence[Change]) -> None:
        for change in changes:
            kind, post = change.instance.subject
            if kind != "post":
                continue
            self.shown(*self.subjects())
            if change.instance.type is CALL and change.after == "talking":
                self.add(post, "loudspeaker")
            elif change.instance.type is WHISTLE:
                self._hear(post, change)
        for post in [post for post in self._to_repeat if not self.sounding(post)]:
            del self._to_repeat[post]
            if "repeat" in self.plc.layout.read(PostSettings).siren:
                self.plc.press(f"{siren_name(post, 'repeat')}.give")

    def _hear(self, post: str, change: Change) -> None:
        if change.after == "gap":
            blast = "-" if change.before == "long" else "."
            self._blasts[post] = (self._blasts[post] + blast)[: MAX_WHISTLE_BLASTS + 1]
        elif change.after == "quiet":
            code, self._blasts[post] = self._blasts[post], ""
            if change.before == "gap" and code in self._tracks:
                self.add(post, "whistle", self._tracks[code])
            else:
                heard = f"'{code}' is no known code" if change.before == "gap" else "was heard only in part"
                self.plc.record(f"the whistle at post {post} {heard}", ("post", post))
                self._to_repeat[post] = None


@COMMANDS.add("request", "NoteRequest", applies=Posts.applies)
def request(
    plc: Context, post: PostName, track: TrackName, *, by: Literal["loudspeaker", "telephone"] = "loudspeaker"
) -> Order:
    """Note the track that a post has asked for, over its loudspeaker or its ordinary telephone."""
    posts, subject = plc.procedure(Posts), ("post", post)
    call = posts.call_of(post) if by == "loudspeaker" else None
    if by == "loudspeaker" and call is None:
        raise Refused(Reason(f"post {post} has not called on the loudspeaker", subject))
    if by == "telephone" and not posts.view(subject)["telephone"]:
        raise Refused(Reason(f"the telephones of post {post} are out: it asks by whistle", subject))

    def commit() -> str:
        earlier = next((each for each in posts.of_post(post) if each.track == track), None)
        noted = earlier or call or posts.add(post, by, track)
        if call and earlier:
            posts.remove(call, f"repeats request {earlier.number}")
        elif call:
            call.track = track
            posts.changed(QUEUE, subject)
        return f"request {noted.number}: {_describe(noted)}"

    return Order(commit)


@COMMANDS.add("relay", "RelayRequest", role="controller", applies=Posts.applies)
def relay(plc: Context, platform: PlatformName, track: TrackName) -> Order:
    """Pass on to the signaller a request that came over a platform's telephone."""
    return Order(lambda: f"request {plc.procedure(Posts).add(platform, 'platform', track).number} queued")


@COMMANDS.add("drop-request", "DropRequest", applies=Posts.applies)
def drop_request(plc: Context, number: int) -> Order:
    """Take a request off the queue without serving it."""
    posts = plc.procedure(Posts)
    found = next((each for each in posts.record.waiting if each.number == number), None)
    if found is None:
        raise Refused(f"request {number} is not waiting")

    def commit() -> str:
        posts.remove(found, "dropped")
        return f"request {number} dropped"

    return Order(commit)


@COMMANDS.add("siren", "SoundSiren", applies=Posts.applies)
def siren(plc: Context, post: PostName, message: SirenMessage) -> Order:
    """Sound a message at a post. Only `alarm` may cut into another."""
    posts, subject = plc.procedure(Posts), ("post", post)
    if message not in plc.layout.read(PostSettings).siren:
        raise Refused(Reason(f"the rulebook has no code for '{message}'", subject))
    name, before = siren_name(post, message), posts.sounding(post)

    def confirm() -> list[Reason]:
        started = before != message and plc.engine.state(name) == "blast1"
        return [] if started else [Reason(f"the siren of post {post} is still sounding '{before}'", subject)]

    def commit() -> str:
        for latest in posts.of_post(post)[-1:]:
            if message == "repeat":
                posts.remove(latest, "is to be repeated")
            elif message == "understood":
                latest.understood = True
                posts.changed(QUEUE)
        return f"post {post} hears '{message}'"

    return Order(commit, [f"{name}.give"], confirm)


def _describe(request: TrackRequest) -> str:
    who = f"platform {request.origin}" if request.by == "platform" else f"post {request.origin}"
    if not request.track:
        return f"{who} is calling"
    return f"{who} asks for {request.track}" + ("" if request.by == "platform" else f" by {request.by}")
