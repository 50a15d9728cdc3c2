"""Batches, delays, and the two questions that a region's matcher answers."""

import asyncio
from typing import Annotated

from fastapi import FastAPI, Header, Request, Response

from sride_core import Request as RideRequest
from sride_core.errors import quoted
from sride_ingest.answers import Preview
from sride_ingest.api_state import REGION, ApiState, Id, Name, Wait, json_response, respond
from sride_ingest.bodies import batch_items, read_object
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation

IdempotencyKey = Annotated[
    str, Header(max_length=128, description="With this, a retry does not count the delay twice.")
]


def add_command_routes(app: FastAPI, api: ApiState) -> None:
    @app.post(REGION + "/batches", **operation("create_batch", "BatchResults", "Batch"))
    async def batch(request: Request, name: Name, wait: Wait = 0) -> Response:
        """Several commands, each with its `type`. They count in order, and each has its result."""
        call = api.authorize(request, "book", name)
        items = batch_items(await read_object(request))
        api.throttle.charge(call.caller, len(items) - 1)
        answers = await api.submit(call, items, {}, wait)
        pairs = [(a.details.status, a.details) if isinstance(a, Problem) else a for a in answers]
        return json_response({"results": [{"code": code, "body": body} for code, body in pairs]})

    delays = operation("delay_offer", "OfferStatus", "Delay", durable=True)

    @app.post(REGION + "/offers/{id}/delays", **delays)
    async def delay(
        request: Request, name: Name, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = ""
    ) -> Response:
        """The driver is this late, against the current plan, from the call at `stop` on."""
        call = api.authorize(request, "book", name, "offer", id)
        fields = await read_object(request)
        stamps = {"type": "delay", "id": call.id}
        return respond((await api.submit(call, [fields], stamps, wait, idempotency_key))[0])


def add_query_routes(app: FastAPI, api: ApiState) -> None:
    @app.post(REGION + "/previews", **operation("preview", "Preview", "PreviewRequest"))
    async def preview(request: Request, name: Name) -> Response:
        """Search without booking. The body is a request, and needs no id."""
        call = api.authorize(request, "book", name)
        fields = {"id": "preview"} | await read_object(request)
        now = await asyncio.to_thread(call.context.now)
        command = call.context.command(call.caller, fields, {"type": "request"}, now)
        assert isinstance(command, RideRequest)
        if command.repeat:
            raise Problem(422, "repeat: a preview is of one day's trip")
        reply = await api.ask(call.context, command)
        hops = reply.hops or ()
        named = await asyncio.to_thread(lambda: [call.context.presenter.hop(hop) for hop in hops])
        return json_response(Preview(bool(hops), named, reply.first_walk, reply.last_walk))

    @app.get(REGION + "/requests/{id}/explanation", **operation("explain", "Explanation"))
    async def explain(request: Request, name: Name, id: Id) -> Response:
        """The stops that a waiting rider can reach, and why there is no match yet."""
        caller, context, id = api.authorize(request, "read", name, "request", id)
        await asyncio.to_thread(context.trip, caller, "request", id)
        if (explanation := (await api.ask(context, id)).explanation) is None:
            raise Problem(404, f"the request {quoted(id)} is not waiting")
        return json_response(explanation)
