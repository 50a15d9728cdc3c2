"""The routes that offers and requests both have."""

import asyncio
import base64
from functools import partial
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response

from sride_core import InputError
from sride_ingest import limits
from sride_ingest.api_state import (
    REGION,
    After,
    ApiState,
    AuthorizedCall,
    Id,
    LastEventId,
    Name,
    Wait,
    json_response,
    respond,
)
from sride_ingest.bodies import read_object
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_ingest.streams import EventStream, TripSource
from sride_status.records import Kind

Cursor = Annotated[str, Query(max_length=2_000, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=limits.MAX_PAGE)]
# An app vouches for the first two. With the third, a user could try out who the other side is.
_NOT_FOR_TOKENS = frozenset({"groups", "provides", "avoid"})


def add_booking_routes(app: FastAPI, api: ApiState, kind: Kind) -> None:
    path, body, status = f"{REGION}/{kind}s", kind.title(), f"{kind.title()}Status"

    @app.post(path, **operation(f"create_{kind}", status, body, durable=True))
    async def create(request: Request, name: Name, wait: Wait = 0) -> Response:
        """The same id with the same body again changes nothing. With another body it is 409."""
        call = api.authorize(request, "book", name, links=True)
        fields = await read_object(request)
        return respond((await api.submit(call, [fields], {"type": kind}, wait))[0])

    changes = operation(f"change_{kind}", status, f"Change{body}", durable=True)

    @app.patch(path + "/{id}", **changes)
    async def change(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """Change a trip, a series, or one day of a series. Bookings that still hold stay."""
        call = api.authorize(request, "book", name, kind, id, links=True)
        fields = await read_object(request)
        if (call.caller.trip or call.caller.link) and (barred := fields.keys() & _NOT_FOR_TOKENS):
            who = "a link" if call.caller.link else "a trip token"
            raise Problem(403, f"{min(barred)}: {who} cannot change this. It takes a key")
        stamps = {"type": f"change_{kind}", "id": call.id}
        return respond((await api.submit(call, [fields], stamps, wait))[0])

    @app.delete(path + "/{id}", **operation(f"cancel_{kind}", status, durable=True))
    async def cancel(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """Cancel a trip, a series, or one day of a series. One that has ended is no error."""
        call = api.authorize(request, "book", name, kind, id, links=True)
        stamps = {"type": f"cancel_{kind}", "id": call.id}
        return respond((await api.submit(call, [{}], stamps, wait))[0])

    @app.post(path + "/{id}/tokens", **operation(f"create_{kind}_token", "Token"))
    async def create_token(request: Request, name: Name, id: Id) -> Response:
        """A new token for this one trip, to give to its rider's or driver's browser."""
        caller, context, id = api.authorize(request, "read", name, kind, id)
        if caller.trip:
            raise Problem(403, "a trip token cannot make another")
        trip = await asyncio.to_thread(context.trip, caller, kind, id)
        return json_response(
            {"token": context.token(caller, trip, await asyncio.to_thread(context.now))}
        )


def add_reading_routes(app: FastAPI, api: ApiState, kind: Kind) -> None:
    path = f"{REGION}/{kind}s"

    @app.get(path, **operation(f"list_{kind}s", f"{kind.title()}Page"))
    async def page(
        request: Request, name: Name, after: Cursor = "", limit: Limit = 200
    ) -> Response:
        """The caller's trips that have not ended. Go on until `next` is null."""
        call = api.authorize(request, "read", name)
        return json_response(await asyncio.to_thread(_page, call, kind, after, limit))

    @app.get(path + "/{id}", **operation(f"get_{kind}", f"{kind.title()}Status"))
    async def get(request: Request, name: Name, id: Id) -> Response:
        """A rider's itinerary, or a driver's plan."""
        caller, context, id = api.authorize(request, "read", name, kind, id, links=True)

        def read() -> dict[str, Any]:
            return context.presenter.current([context.trip(caller, kind, id)])[0]

        return json_response(await asyncio.to_thread(read))

    @app.get(path + "/{id}/events", **operation(f"follow_{kind}", "Event"))
    async def follow(
        request: Request, name: Name, id: Id, after: After = None, last_event_id: LastEventId = None
    ) -> Response:
        """The trip's notices as server-sent events, from the latest or after a position."""
        caller, context, id = api.authorize(request, "read", name, kind, id, links=True)
        await asyncio.to_thread(context.trip, caller, kind, id)
        source = TripSource(context, after if last_event_id is None else last_event_id, kind, id)
        release = api.throttle.open_stream(caller, region_wide=False)
        return EventStream(source, partial(api.authenticator.caller, request), release)


def _page(call: AuthorizedCall, kind: Kind, cursor: str, limit: int) -> dict[str, Any]:
    caller, context, _ = call
    try:
        after = base64.b64decode(cursor + "=" * (-len(cursor) % 4), "-_", validate=True).decode()
    except ValueError:
        raise InputError("after: must be the `next` of an earlier page") from None
    head = context.statuses.head()
    trips, last = context.statuses.live(
        kind, None if caller.sees_all else caller.client, after, limit
    )
    return {
        f"{kind}s": context.presenter.current([trip for trip in trips if trip.ends >= head.at]),
        "next": last and base64.urlsafe_b64encode(last.encode()).decode().rstrip("="),
        "position": head.position,
    }
