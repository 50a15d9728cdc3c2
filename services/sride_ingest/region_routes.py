"""The routes about a region as a whole."""

import datetime
from functools import partial
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response
from msgspec.structs import asdict

from sride_ingest.answers import FIRST_RULES, RegionDetails, RegionEntry, Regions, Stops
from sride_ingest.api_state import (
    REGION,
    After,
    ApiState,
    LastEventId,
    Name,
    json_response,
    packed_response,
)
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_ingest.streams import RegionSource
from sride_status.figures import BY_CLIENT, Figures, figures
from sride_status.store import day_key

Day = Annotated[
    str | None,
    Query(pattern=r"^\d{4}-\d\d-\d\d$", description="A local date. Today, unless given."),
]


def add_region_routes(app: FastAPI, api: ApiState) -> None:
    @app.get("/v1/regions", **operation("list_regions", "Regions"))
    async def regions(request: Request) -> Response:
        """The regions that this key may use."""
        caller = api.caller(request)
        if caller.trip:
            raise Problem(403, "a trip token is for its one trip only")
        if caller.link:
            raise Problem(403, "a link is for its person's own trips only. /v1/me has them")
        entries = [
            RegionEntry(name, each.region.timezone, each.clock)
            for name, each in sorted(api.regions().items())
            if caller.serves(name)
        ]
        return json_response(Regions(entries, caller.client, caller.key.scopes))

    @app.get(REGION, **operation("get_region", "RegionDetails"))
    async def region(request: Request, name: Name) -> Response:
        """The region's clock, and every rule in force."""
        caller, context, _ = api.authorize(request, None, name, links=True)
        now, region = await api.read(caller, context.now), context.registration.region
        entry = region.name, region.timezone, context.registration.clock
        rules = region.rules.in_force()
        details = RegionDetails(
            *entry, now, context.presenter.local(now), rules, rules, region.fares, context.revision
        )
        first_rules = {name: getattr(rules, name) for name in FIRST_RULES}
        fields = asdict(details) | {"rules": first_rules, "feeds": context.registration.feeds}
        return json_response({k: v for k, v in fields.items() if k != "feeds" or v})

    @app.get(REGION + "/stops", **operation("list_stops", "Stops"))
    async def stops(request: Request, name: Name) -> Response:
        """All of the region's stops."""
        caller, context, _ = api.authorize(request, None, name, links=True)
        return await api.read(caller, lambda: packed_response(request, _stops(context)))

    @app.get(REGION + "/figures", **operation("get_figures", "Figures"))
    async def day(request: Request, name: Name, date: Day = None) -> Response:
        """Counts of the caller's trips that set out on one day."""
        caller, context, _ = api.authorize(request, "read", name)
        client = None if caller.sees_all else caller.client
        return json_response(await api.read(caller, partial(_figures, context, date, client)))

    @app.get(REGION + "/events", **operation("follow_region", "Event"))
    async def follow(
        request: Request, name: Name, after: After = None, last_event_id: LastEventId = None
    ) -> Response:
        """The notices of all the caller's trips, and the clock, as server-sent events."""
        caller, context, _ = api.authorize(request, "read", name)
        await api.read(caller, context.statuses.head)
        source = RegionSource(context, after if last_event_id is None else last_event_id)
        return api.stream(request, caller, source)


def _stops(context: RegionContext) -> Stops:
    timetable = context.timetable.load()
    return Stops(context.registration.region.stops, timetable.stops if timetable else [])


def _figures(context: RegionContext, date: str | None, client: str | None) -> Figures:
    head = context.statuses.head()
    try:
        day = str(datetime.date.fromisoformat(date or context.presenter.local(context.now())[:10]))
    except ValueError as error:
        raise Problem(422, f"date: {error}") from None
    counts = context.statuses.counts(day)
    if client and head.by_client and BY_CLIENT in counts:
        counts = context.statuses.counts(day_key(day, client))
    return figures(day, counts)
