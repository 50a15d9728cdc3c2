"""Batches, and the commands of a booking under way: delays, answers and reports."""

from typing import Annotated

from fastapi import FastAPI, Header, Request, Response

from sride_ingest.api_state import REGION, ApiState, Id, Name, Wait, json_response, respond
from sride_ingest.bodies import batch_items, read_object
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_status.records import Kind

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
        call = api.authorize(request, "book", name, "offer", id, links=True)
        fields = await read_object(request)
        stamps = {"type": "delay", "id": call.id}
        return respond((await api.submit(call, [fields], stamps, wait, idempotency_key))[0])

    answers = operation("answer_proposal", "TripStatus", "Answer", durable=True)

    @app.post(REGION + "/requests/{id}/answers", **answers)
    async def answer(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """The rider's yes or no, or with `offer` that driver's. Each gets their own status."""
        call = api.authorize(request, "book", name, any_token=True, id=id, links=True)
        fields = await read_object(request)
        offer = fields.get("offer")
        side: tuple[Kind, str] = ("request", call.id) if offer is None else ("offer", str(offer))
        if (token := call.caller.trip) and not token.covers(call.context.statuses.prefix, *side):
            raise Problem(403, "a trip token answers only for its trip. A driver's needs `offer`")
        stamps = {"type": "answer", "request": call.id}
        return respond((await api.submit(call, [fields], stamps, wait))[0])

    reports = operation("report", "OfferStatus", "Report", durable=True)

    @app.post(REGION + "/offers/{id}/reports", **reports)
    async def report(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """What a tracked driver's app saw. A repeat changes nothing."""
        call = api.authorize(request, "book", name, "offer", id, links=True)
        fields = await read_object(request)
        stamps = {"type": "report", "id": call.id}
        return respond((await api.submit(call, [fields], stamps, wait))[0])
