"""The questions that a region's matcher answers. None of them enters the log."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response
from msgspec.structs import replace

from sride_bus.queries import Reply
from sride_core import Hop, Offer, limits
from sride_core import Request as RideRequest
from sride_core.errors import quoted
from sride_core.model.itinerary import has_no_car
from sride_ingest.answers import OfferPreview, Option, Preview
from sride_ingest.api_state import REGION, ApiState, AuthorizedCall, Id, Name, json_response
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_status.records import Kind
from sride_status.views import NamedHop

Options = Annotated[
    int | None,
    Query(ge=1, le=limits.MAX_OPTIONS, description="Also give up to this many itineraries."),
]


def add_query_routes(app: FastAPI, api: ApiState) -> None:
    @app.post(REGION + "/previews", **operation("preview", "Preview", "PreviewRequest"))
    async def preview(request: Request, name: Name, options: Options = None) -> Response:
        """Search without booking. The body is a request, and needs no id."""
        call = api.authorize(request, "book", name, links=True)
        trip = await _trip_to_preview(api, request, call, "request")
        assert isinstance(trip, RideRequest)
        if trip.repeat:
            raise Problem(422, "repeat: a preview is of one day's trip")
        if trip.way_back:
            raise Problem(422, "return: a preview is of one way. Ask for each by itself")
        if trip.hops:
            raise Problem(422, "hops: a preview finds the hops. Send them with the booking")
        reply = await api.ask(call, trip, options or 0)
        body = await api.read(call.caller, partial(_preview, call, reply, bool(options)))
        return json_response(body)

    of_offer = operation("preview_offer", "OfferPreview", "PreviewOffer")

    @app.post(REGION + "/offer-previews", **of_offer)
    async def preview_offer(request: Request, name: Name) -> Response:
        """Count the waiting riders whom an offer would serve. The body needs no id."""
        call = api.authorize(request, "book", name, links=True)
        reply = await api.ask(call, await _trip_to_preview(api, request, call, "offer"))
        return json_response(OfferPreview(reply.riders))

    @app.get(REGION + "/requests/{id}/explanation", **operation("explain", "Explanation"))
    async def explain(request: Request, name: Name, id: Id) -> Response:
        """The stops that a waiting rider can reach, and why there is no match yet."""
        call = api.authorize(request, "read", name, "request", id, links=True)
        caller, ids = call.caller, call.caller.ids
        await api.read(caller, partial(call.context.decided_trip, caller, "request", call.id))
        if (explanation := (await api.ask(call, call.id)).explanation) is None:
            raise Problem(404, f"the request {quoted(ids.shown(call.id))} is not waiting")
        tree = tuple(ids.shown_in(reached, "offer") for reached in explanation.tree)
        return json_response(replace(explanation, tree=tree))


async def _trip_to_preview(
    api: ApiState, request: Request, call: AuthorizedCall, kind: Kind
) -> Offer | RideRequest:
    caller, context, _ = call
    fields = {"id": "preview"} | (await api.body(request, caller)).fields
    trip = await api.read(
        caller, lambda: context.command(caller, fields, {"type": kind}, context.now())
    )
    assert isinstance(trip, Offer | RideRequest)
    return trip


def _preview(call: AuthorizedCall, reply: Reply, with_options: bool) -> Preview:
    def named(hops: Sequence[Hop]) -> list[NamedHop]:
        return [call.context.presenter.hop(call.caller.ids.shown_in(hop, "offer")) for hop in hops]

    options = [
        Option(named(each.hops), each.first_walk, each.last_walk, each.no_car)
        for each in reply.options
    ]
    hops, walks = named(reply.hops or ()), (reply.first_walk, reply.last_walk)
    return Preview(
        bool(hops), hops, *walks, options if with_options else None, has_no_car(reply.hops or ())
    )
