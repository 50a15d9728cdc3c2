"""The routes that give something to draw: a trip's shape, the streets, and the way of a car."""

import gzip
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response

from sride_core import InputError
from sride_core.errors import quoted
from sride_ingest import limits
from sride_ingest.answers import Drives
from sride_ingest.api_state import (
    REGION,
    ApiState,
    AuthorizedCall,
    Id,
    Name,
    json_response,
    takes_gzip,
)
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_status.records import DriverRecord, Kind
from sride_status.shapes import Shape, Shapes
from sride_status.store import trip_key

Starts = Annotated[list[str], Query(alias="from", description="A stop for each drive.")]
Ends = Annotated[list[str], Query(alias="to", description="As many stops, in the same order.")]


def add_shape_route(app: FastAPI, api: ApiState, kind: Kind) -> None:
    @app.get(f"{REGION}/{kind}s/{{id}}/shape", **operation(f"get_{kind}_shape", "Shape"))
    async def shape(request: Request, name: Name, id: Id) -> Response:
        """The trip as GeoJSON: a line for each drive and each walk, in order."""
        call = api.authorize(request, "read", name, kind, id, links=True)
        return json_response(await api.draw(call.caller, lambda: _shape(call, kind)))


def add_map_routes(app: FastAPI, api: ApiState) -> None:
    described = operation("get_streets", "StreetMap")
    described["responses"][304] = {"description": "As it was for the ETag in If-None-Match."}

    @app.get(REGION + "/streets", **described)
    async def streets(request: Request, name: Name) -> Response:
        """The streets and the water as GeoJSON. Empty unless the region came from a map."""
        caller, context, _ = api.authorize(request, None, name, links=True)
        region_map = context.map
        tag = f'"{region_map.checksum or "none"}"'
        headers = {"ETag": f"W/{tag}", "Cache-Control": "private, no-cache"}
        headers["Vary"] = "Accept-Encoding"
        if tag in request.headers.get("if-none-match", ""):
            return Response(None, 304, headers)
        if takes_gzip(request):
            body, headers["Content-Encoding"] = await api.draw(caller, region_map.drawing), "gzip"
        else:
            body = await api.draw(caller, lambda: gzip.decompress(region_map.drawing()))
        return Response(body, 200, headers, "application/json")

    @app.get(REGION + "/drives", **operation("list_drives", "Drives"))
    async def drives(request: Request, name: Name, starts: Starts, ends: Ends) -> Response:
        """The way that a car takes from stop to stop, for drawing many cars with few calls."""
        caller, context, _ = api.authorize(request, None, name)
        if len(starts) > limits.MAX_DRIVES:
            raise InputError(f"from: has {len(starts)}, past the limit of {limits.MAX_DRIVES}")
        if len(starts) != len(ends):
            raise InputError(f"to: has {len(ends)} stops, but from has {len(starts)}")
        return json_response(await api.draw(caller, lambda: _drives(context, starts, ends)))


def _shape(call: AuthorizedCall, kind: Kind) -> Shape:
    caller, context, id = call
    trip = context.trip(caller, kind, id)
    shapes = Shapes(context.map.streets(), context.presenter.stop)
    if isinstance(trip, DriverRecord):
        shape = shapes.of_driver(trip)
    else:
        keys = [trip_key("offer", hop.offer) for hop in trip.hops if hop.offer]
        found = context.statuses.trips(keys) if keys else []
        shape = shapes.of_rider(
            trip, {d.command.id: d for d in found if isinstance(d, DriverRecord)}
        )
    for feature in shape.features:
        feature.properties = caller.ids.shown_in(feature.properties, "offer")
    return shape


def _drives(context: RegionContext, starts: list[str], ends: list[str]) -> Drives:
    for field, stops in ("from", starts), ("to", ends):
        for stop in stops:
            if context.presenter.stop(stop) is None:
                raise InputError(f"{field}: the region has no stop {quoted(stop)}")
    streets = context.map.streets()
    pairs = zip(starts, ends, strict=True)
    return Drives([streets.drive(*pair) if streets else None for pair in pairs])
