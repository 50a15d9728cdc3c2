"""The routes that offers and requests both have."""

import base64
from functools import partial
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response

from sride_core import InputError
from sride_ingest import limits
from sride_ingest.api_state import (
    REGION,
    After,
    ApiState,
    AuthorizedCall,
    Body,
    Id,
    LastEventId,
    Name,
    Wait,
    json_response,
)
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_ingest.streams import TripSource
from sride_status.records import DriverRecord, Kind, Trip

Cursor = Annotated[str, Query(max_length=2_000, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=limits.MAX_PAGE)]
_TRIPS_PER_READ = 50
# An app vouches for the first two. With the third, a user could try out who the other side is,
# and with the last send riders to any page at all.
_NOT_FOR_TOKENS = frozenset({"groups", "provides", "avoid", "link"})


def add_booking_routes(app: FastAPI, api: ApiState, kind: Kind) -> None:
    path, body, status = f"{REGION}/{kind}s", kind.title(), f"{kind.title()}Status"

    @app.post(path, **operation(f"create_{kind}", status, body, durable=True))
    async def create(request: Request, name: Name, wait: Wait = 0) -> Response:
        """The same id with the same body again changes nothing. With another body it is 409."""
        call = api.authorize(request, "book", name, links=True)
        return await api.command(call, await api.body(request, call.caller), {"type": kind}, wait)

    changes = operation(f"change_{kind}", status, f"Change{body}", durable=True)

    @app.patch(path + "/{id}", **changes)
    async def change(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """Change a trip, a series, or one day of a series. Bookings that still hold stay."""
        call = api.authorize(request, "book", name, kind, id, links=True)
        body = await api.body(request, call.caller)
        barred = body.fields.keys() & _NOT_FOR_TOKENS
        if barred and (call.caller.trip or call.caller.link):
            who = "a link" if call.caller.link else "a trip token"
            raise Problem(403, f"{min(barred)}: {who} cannot change this. It takes a key")
        stamps = {"type": f"change_{kind}", "id": call.id}
        return await api.command(call, body, stamps, wait)

    @app.delete(path + "/{id}", **operation(f"cancel_{kind}", status, durable=True))
    async def cancel(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """Cancel a trip, a series, or one day of a series. One that has ended is no error."""
        call = api.authorize(request, "book", name, kind, id, links=True)
        stamps = {"type": f"cancel_{kind}", "id": call.id}
        return await api.command(call, Body({}), stamps, wait)

    @app.post(path + "/{id}/tokens", **operation(f"create_{kind}_token", "Token"))
    async def create_token(request: Request, name: Name, id: Id) -> Response:
        """A new token for this one trip, to give to its rider's or driver's browser."""
        caller, context, id = api.authorize(request, "read", name, kind, id)
        if caller.trip:
            raise Problem(403, "a trip token cannot make another")

        def token() -> str:
            return context.token(caller, context.trip(caller, kind, id), context.now())

        return json_response({"token": await api.read(caller, token)})


def add_reading_routes(app: FastAPI, api: ApiState, kind: Kind) -> None:
    path = f"{REGION}/{kind}s"

    @app.get(path, **operation(f"list_{kind}s", f"{kind.title()}Page"))
    async def page(
        request: Request, name: Name, after: Cursor = "", limit: Limit = 200
    ) -> Response:
        """The caller's trips that have not ended. Go on until `next` is null."""
        call = api.authorize(request, "read", name)
        return await api.read(call.caller, partial(_page, call, kind, after, limit))

    @app.get(path + "/{id}", **operation(f"get_{kind}", f"{kind.title()}Status"))
    async def get(request: Request, name: Name, id: Id) -> Response:
        """A rider's itinerary, or a driver's plan."""
        caller, context, id = api.authorize(request, "read", name, kind, id, links=True)

        def read() -> Response:
            trip = context.trip(caller, kind, id)
            return json_response(context.presenter.current([trip], caller.ids)[0])

        return await api.read(caller, read)

    @app.get(path + "/{id}/events", **operation(f"follow_{kind}", "Event"))
    async def follow(
        request: Request, name: Name, id: Id, after: After = None, last_event_id: LastEventId = None
    ) -> Response:
        """The trip's notices as server-sent events, from the latest or after a position."""
        caller, context, id = api.authorize(request, "read", name, kind, id, links=True)
        await api.read(caller, partial(context.trip, caller, kind, id))
        source = TripSource(context, after if last_event_id is None else last_event_id, kind, id)
        return api.stream(request, caller, source)


def _page(call: AuthorizedCall, kind: Kind, cursor: str, limit: int) -> Response:
    caller, context, _ = call
    try:
        after = base64.b64decode(cursor + "=" * (-len(cursor) % 4), "-_", validate=True).decode()
    except ValueError:
        raise InputError("after: must be the `next` of an earlier page") from None
    head, client = context.statuses.head(), None if caller.sees_all else caller.client
    trips: list[Trip] = []
    last: str | None = after
    calls = 0
    while last is not None and limit and calls < limits.MAX_PAGE_CALLS:
        some, last = context.statuses.live(kind, client, last, min(limit, _TRIPS_PER_READ))
        trips += [trip for trip in some if trip.ends >= head.at]
        calls += sum(len(r) for trip in some if isinstance(trip, DriverRecord) for r in trip.routes)
        limit -= min(limit, _TRIPS_PER_READ)
    next_page = last and base64.urlsafe_b64encode(last.encode()).decode().rstrip("=")
    statuses = context.presenter.current(trips, caller.ids)
    return json_response({f"{kind}s": statuses, "next": next_page, "position": head.position})
