"""What every route starts from: the caller, their right to be here, and the region's context."""

import gzip
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeVar
from urllib.parse import unquote

import msgspec
from fastapi import Header, Path, Query, Request, Response

from sride_bus.errors import Unavailable
from sride_bus.log import Log
from sride_bus.queries import Reply, Subject, ask
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core.errors import quoted
from sride_ingest import limits
from sride_ingest.access import Authenticator, Caller
from sride_ingest.bodies import parsed, read_body, stated_bytes
from sride_ingest.intake.link_guard import LinkGuard
from sride_ingest.intake.records import HttpAnswer, Submission
from sride_ingest.intake.submitting import Intake
from sride_ingest.keys import Link, Scope
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.settings import IngestSettings
from sride_ingest.shares import ActiveClients, FairShare
from sride_ingest.streams import EventStream, Source
from sride_ingest.throttle import Throttle
from sride_status.languages.language import Languages
from sride_status.records import Kind

REGION = "/v1/regions/{name}"
_LAST_POSITION = 2**53
_LARGE_BYTES = 8_192
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
_T = TypeVar("_T")
Name = Annotated[str, Path(description="The region's name.")]
Id = Annotated[str, Path(description="The trip's id, percent-encoded.")]
Wait = Annotated[
    float, Query(ge=0, le=limits.MAX_WAIT_SECONDS, description="Seconds to wait for the decision.")
]
After = Annotated[
    int | None, Query(ge=0, le=_LAST_POSITION, description="Resume after this position.")
]
LastEventId = Annotated[
    int | None, Header(ge=0, le=_LAST_POSITION, description="It overrides `after`.")
]


class AuthorizedCall(NamedTuple):
    """A trip's `id` is as it is stored."""

    caller: Caller
    context: RegionContext
    id: str


class Body(NamedTuple):
    """`calls` is how many it has counted for against the rate, beside the call itself."""

    fields: dict[str, Any]
    calls: int = 0
    is_large: bool = False


class ApiState:
    def __init__(
        self, log: Log, store: Store, settings: IngestSettings, links: Sequence[Link] = ()
    ) -> None:
        self.authenticator, self.throttle = Authenticator(settings, links), Throttle(settings)
        self._link_guard = LinkGuard()
        self._log, self._store, self._settings = log, store, settings
        self._languages = Languages(settings.languages_dir)
        self.has_registry = False
        self._contexts: dict[str, RegionContext] = {}
        self._intakes: dict[RegionContext, Intake] = {}
        self._active = ActiveClients()
        share = partial(FairShare, active=self._active)
        self._queries, self._scans = share(limits.QUERIES), share(limits.SCANS)
        self._drawings, self._reads = share(limits.DRAWINGS), share(limits.READS)
        self._large, self._stream_reads = share(limits.LARGE_CALLS), share(limits.STREAM_READS)

    def regions(self) -> Mapping[str, Registration]:
        if not self.has_registry:  # Until then, asking the log would block the event loop.
            raise Unavailable("the registry of regions has not been read yet")
        return self._log.regions()

    def caller(self, request: Request) -> Caller:
        caller = self.authenticator.caller(request)
        self._active.note(caller.client)
        self.throttle.admit(caller)
        return caller

    def authorize(
        self,
        request: Request,
        scope: Scope | None,
        name: str,
        kind: Kind | None = None,
        id: str = "",
        any_token: bool = False,
        links: bool = False,
    ) -> AuthorizedCall:
        """With a `kind`, the call is about one trip, and that trip's token will do.

        With `any_token`, the body says which trip it is, and the route must check the token.
        With `links`, a person's link will do, and the route must keep to that person's trips.
        """
        caller, name, id = self.caller(request), unquote(name), unquote(id)
        if caller.link and not links:
            raise Problem(403, "a link is for its person's own trips only")
        if not caller.serves(name):
            raise Problem(403, f"this key is not for the region {quoted(name)}")
        context = self.context(name)
        id = caller.ids.stored(id) if kind else id
        token = None if any_token else caller.trip
        if token and not (kind and token.covers(context.registration.log_id, kind, id)):
            raise Problem(403, "a trip token is for its one trip only")
        if scope and not caller.link:
            caller.require(scope)
        return AuthorizedCall(caller, context, id)

    def context(self, name: str) -> RegionContext:
        if (registration := self.regions().get(name)) is None:
            raise Problem(404, f"there is no region {quoted(name)}. /v1/regions lists them")
        if (context := self._contexts.get(registration.log_id)) is None:
            days = self._settings.max_days_ahead
            context = RegionContext(self._log, self._store, registration, days, self._languages)
            self._contexts[registration.log_id] = context
            self._intakes[context] = Intake(context, self._settings, self.throttle, self._large)
        context.follow(registration)
        return context

    async def body(self, request: Request, caller: Caller) -> Body:
        """A body counts against the rate by its size, whatever then becomes of it."""
        stated = stated_bytes(request) // limits.BYTES_PER_CALL
        self.throttle.charge(caller, stated)  # Or else any number could be on their way at once.
        content = await read_body(request)
        size = len(content) // limits.BYTES_PER_CALL
        self.throttle.charge(caller, max(0, size - stated))
        if len(content) < _LARGE_BYTES:
            return Body(parsed(content), size, False)
        return Body(await self._large.run(caller.client, partial(parsed, content)), size, True)

    async def submit(
        self,
        submission: Submission,
        context: RegionContext,
        wait_seconds: float,
        idempotency_key: str = "",
    ) -> list[HttpAnswer]:
        async with self._link_guard.admitting(context, submission):
            return await self._intakes[context].submit(submission, wait_seconds, idempotency_key)

    async def command(
        self,
        call: AuthorizedCall,
        body: Body,
        stamps: dict[str, Any],
        wait_seconds: float,
        idempotency_key: str = "",
    ) -> Response:
        """The answer to one command. `stamps` are the fields that the route adds to its body."""
        submission = Submission(call.caller, [body.fields], stamps, body.is_large)
        (answer,) = await self.submit(submission, call.context, wait_seconds, idempotency_key)
        if isinstance(answer, Problem):
            return answer.response()
        return json_response(answer[1], answer[0])

    async def erase(self, caller: Caller, context: RegionContext, write: Callable[[], int]) -> None:
        self.throttle.admit_erasure(caller)
        await self.write(caller, context, limits.ERASURE_COST, write)

    async def write(
        self, caller: Caller, context: RegionContext, cost: int, write: Callable[[], int]
    ) -> int:
        return await self._intakes[context].write(caller.client, cost, write)

    async def read(self, caller: Caller, work: Callable[[], _T]) -> _T:
        return await self._reads.run(caller.client, work)

    async def ask(self, call: AuthorizedCall, subject: Subject, options: int = 0) -> Reply:
        """The matcher answers in order, so few of one client's stand before another's."""
        asking = partial(ask, self._store, call.context.registration, subject, options)
        return await self._queries.run(call.caller.client, asking)

    async def draw(self, caller: Caller, work: Callable[[], _T]) -> _T:
        """For work on a map, as reading a large one takes seconds."""
        return await self._drawings.run(caller.client, work)

    async def scan(self, caller: Caller, work: Callable[[], _T]) -> _T:
        """For work that reads all the past rides."""
        return await self._scans.run(caller.client, work)

    def stream(self, request: Request, caller: Caller, source: Source) -> EventStream:
        release = self.throttle.open_stream(caller, region_wide=source.key is None)
        still = partial(self.authenticator.caller, request)
        return EventStream(source, still, self._stream_reads, release)

    def close(self) -> None:
        self._large.close()  # Those that wait their turn could outlast the time to stop.
        self._stream_reads.close()
        for context in self._contexts.values():
            context.feed.close()


def json_response(body: Any, status: int = 200) -> Response:
    return Response(msgspec.json.encode(body) + b"\n", status, media_type="application/json")


def takes_gzip(request: Request) -> bool:
    return _TAKES_GZIP.search(request.headers.get("accept-encoding", "")) is not None


def packed_response(request: Request, body: Any) -> Response:
    """JSON for a phone, in gzip if it takes that. It blocks."""
    if not takes_gzip(request):
        return json_response(body)
    headers = {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(gzip.compress(msgspec.json.encode(body), 5), 200, headers, "application/json")
