"""The questions that a region's matcher answers. None of them enters the log."""

import asyncio
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response

from sride_bus.queries import Reply
from sride_core import Offer, limits
from sride_core import Request as RideRequest
from sride_core.errors import quoted
from sride_ingest.answers import OfferPreview, Option, Preview
from sride_ingest.api_state import REGION, ApiState, AuthorizedCall, Id, Name, json_response
from sride_ingest.bodies import read_object
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_status.presenter import Presenter
from sride_status.records import Kind

Options = Annotated[
    int | None,
    Query(ge=1, le=limits.MAX_OPTIONS, description="Also give up to this many itineraries."),
]


def add_query_routes(app: FastAPI, api: ApiState) -> None:
    @app.post(REGION + "/previews", **operation("preview", "Preview", "PreviewRequest"))
    async def preview(request: Request, name: Name, options: Options = None) -> Response:
        """Search without booking. The body is a request, and needs no id."""
        call = api.authorize(request, "book", name, links=True)
        trip = await _trip_to_preview(request, call, "request")
        assert isinstance(trip, RideRequest)
        if trip.repeat:
            raise Problem(422, "repeat: a preview is of one day's trip")
        if trip.way_back:
            raise Problem(422, "return: a preview is of one way. Ask for each by itself")
        if trip.hops:
            raise Problem(422, "hops: a preview finds the hops. Send them with the booking")
        reply = await api.ask(call.context, trip, options or 0)
        body = await asyncio.to_thread(_preview, call.context.presenter, reply, bool(options))
        return json_response(body)

    of_offer = operation("preview_offer", "OfferPreview", "PreviewOffer")

    @app.post(REGION + "/offer-previews", **of_offer)
    async def preview_offer(request: Request, name: Name) -> Response:
        """Count the waiting riders whom an offer would serve. The body needs no id."""
        call = api.authorize(request, "book", name, links=True)
        reply = await api.ask(call.context, await _trip_to_preview(request, call, "offer"))
        return json_response(OfferPreview(reply.riders))

    @app.get(REGION + "/requests/{id}/explanation", **operation("explain", "Explanation"))
    async def explain(request: Request, name: Name, id: Id) -> Response:
        """The stops that a waiting rider can reach, and why there is no match yet."""
        caller, context, id = api.authorize(request, "read", name, "request", id, links=True)
        await asyncio.to_thread(context.trip, caller, "request", id)
        if (explanation := (await api.ask(context, id)).explanation) is None:
            raise Problem(404, f"the request {quoted(id)} is not waiting")
        return json_response(explanation)


async def _trip_to_preview(
    request: Request, call: AuthorizedCall, kind: Kind
) -> Offer | RideRequest:
    fields = {"id": "preview"} | await read_object(request)
    now = await asyncio.to_thread(call.context.now)
    trip = call.context.command(call.caller, fields, {"type": kind}, now)
    assert isinstance(trip, Offer | RideRequest)
    return trip


def _preview(presenter: Presenter, reply: Reply, with_options: bool) -> Preview:
    hops = [presenter.hop(hop) for hop in reply.hops or ()]
    options = [
        Option([presenter.hop(hop) for hop in each.hops], each.first_walk, each.last_walk)
        for each in reply.options
    ]
    walks = reply.first_walk, reply.last_walk
    return Preview(bool(hops), hops, *walks, options if with_options else None)
