"""A trip's booked rides, for a calendar."""

from functools import partial

from fastapi import FastAPI, Request, Response

from sride_core.errors import quoted
from sride_core.model.commands import RETURN_SUFFIX
from sride_ingest.api_state import REGION, ApiState, AuthorizedCall, Id, Name
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_status.records import Kind, RiderRecord
from sride_status.store import trip_key

_MEDIA_TYPE = "text/calendar"


def add_calendar_route(app: FastAPI, api: ApiState, kind: Kind) -> None:
    described = operation(f"get_{kind}_calendar", "Event")
    described["responses"][200]["content"] = {_MEDIA_TYPE: {"schema": {"type": "string"}}}

    @app.get(f"{REGION}/{kind}s/{{id}}/calendar", **described)
    async def file(request: Request, name: Name, id: Id) -> Response:
        """An iCalendar file with the booked ride, its way back, or each booked day of a series."""
        call = api.authorize(request, "read", name, kind, id, links=True)
        file = await api.read(call.caller, partial(_file, call, kind))
        headers = {"Content-Disposition": 'attachment; filename="ride.ics"'}
        return Response(file, 200, headers, _MEDIA_TYPE)


def _file(call: AuthorizedCall, kind: Kind) -> bytes:
    from sride_status.calendars import calendar, is_booked  # Slow to import, and seldom needed.

    caller, context, id = call
    trip = context.decided_trip(caller, kind, id)
    ids = [f"{id}@{day}" for day in trip.days] or [id]
    if isinstance(trip, RiderRecord) and trip.command.way_back:
        ids += [each + RETURN_SUFFIX for each in ids]
    found = filter(None, context.statuses.trips([trip_key(kind, each) for each in ids]))
    own = (trip.command.client, trip.command.person)
    booked = [
        one for one in found if is_booked(one) and (one.command.client, one.command.person) == own
    ]
    if not booked:
        raise Problem(404, f"nothing is booked for {quoted(caller.ids.shown(id))}")
    return calendar(booked, context.presenter, caller.ids)
