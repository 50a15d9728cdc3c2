"""Server-sent events. An event's id is its position in the region's stream, to resume from."""

from collections.abc import AsyncGenerator, Callable
from functools import partial

import msgspec
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from sride_bus.errors import Unavailable, Unreadable
from sride_ingest.access import Caller
from sride_ingest.feed import Subscription
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.shares import FairShare
from sride_status.records import Kind, Notice, recipient
from sride_status.store import trip_key

MEDIA_TYPE = "text/event-stream"
_KEEP_ALIVE_SECONDS = 15
_BATCHES_PER_READ = 10
_MAX_HISTORY = 100
_ENOUGH_BYTES = 262_144  # for one read, since a stream that nobody reads keeps it


class Source:
    key: str | None = None

    def __init__(self, context: RegionContext, after: int | None) -> None:
        self.context, self._after = context, after
        self.behind = False

    def read(self, caller: Caller) -> bytes:
        """The events since the last call. It blocks."""
        raise NotImplementedError

    def extras(self, caller: Caller, subscription: Subscription) -> bytes:
        return b""

    def _notice(self, caller: Caller, notice: Notice, resumable: bool = True) -> bytes:
        body = self.context.presenter.notice(notice, caller.ids)
        return _event(body, notice.position if resumable else None)


class RegionSource(Source):
    """Every notice that the caller may see, and the region's clock."""

    _at = -1

    def read(self, caller: Caller) -> bytes:
        statuses, after = self.context.statuses, self._after
        batches = [] if after is None else statuses.batches(after, _BATCHES_PER_READ)
        head = statuses.head()  # Read last, so that it tells of any gap in the batches.
        events, at = [], head.at if self._at < 0 else self._at
        if after is None or not head.trimmed <= after <= head.position:
            events = [] if after is None else [_event({}, head.position, "reset")]
            after, at, batches = head.position, head.at, []
        for end, batch in batches:
            after, at = end, batch.at
            own = (notice for notice in batch.notices if caller.owns(recipient(notice)[2]))
            events += [self._notice(caller, notice) for notice in own]
            if sum(map(len, events)) > _ENOUGH_BYTES:
                break
        if at != self._at:
            events.append(_event({"now": at}, after, "clock"))
        self._after, self._at, self.behind = after, at, after < head.position
        return b"".join(events)


class TripSource(Source):
    """One trip's notices. Without a position to resume from, it begins with the latest."""

    def __init__(self, context: RegionContext, after: int | None, kind: Kind, id: str) -> None:
        super().__init__(context, after)
        self.key, self._kind, self._id = trip_key(kind, id), kind, id

    def read(self, caller: Caller) -> bytes:
        trip = self.context.trip(caller, self._kind, self._id)
        limit = 1 if self._after is None else _MAX_HISTORY
        notices = self.context.statuses.history(trip, self._after or 0, limit)
        self._after = trip.position
        return b"".join(self._notice(caller, notice) for notice in notices)

    def extras(self, caller: Caller, subscription: Subscription) -> bytes:
        """Rejections, which are no part of a trip's history."""
        refusals = [each for each in subscription.refusals if caller.owns(each.client, each.person)]
        subscription.refusals.clear()
        return b"".join(self._notice(caller, each, resumable=False) for each in refusals)


class EventStream(StreamingResponse):
    """Goes on while the store is away, and ends when the caller loses the right to it."""

    def __init__(
        self,
        source: Source,
        caller: Callable[[], Caller],
        share: FairShare,
        release: Callable[[], None],
    ) -> None:
        self._events, self._release = _events(source, caller, share), release
        headers = {"X-Accel-Buffering": "no"}
        super().__init__(self._events, headers=headers, media_type=MEDIA_TYPE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._release()
            await self._events.aclose()


async def _events(
    source: Source, caller: Callable[[], Caller], share: FairShare
) -> AsyncGenerator[bytes, None]:
    feed = source.context.feed
    async with feed.subscribe(source.key) as subscription:
        lead = b"retry: 2000\n\n"
        while not feed.closed:
            pause_seconds = _KEEP_ALIVE_SECONDS
            try:
                who = caller()
                if extras := source.extras(who, subscription):
                    yield extras
                events = await share.run(who.client, partial(source.read, who))
            except (Unavailable, Unreadable):
                events, pause_seconds, source.behind = b"", 1, False
            except Problem:
                return
            if lead or events:
                yield lead + events
            busy = source.behind or feed.closed or await subscription.next(pause_seconds)
            lead = b"" if busy else b": alive\n\n"


def _event(data: object, id: int | None, name: str | None = None) -> bytes:
    fields = ("" if id is None else f"id: {id}\n") + (f"event: {name}\n" if name else "")
    return b"%bdata: %b\n\n" % (fields.encode(), msgspec.json.encode(data))
