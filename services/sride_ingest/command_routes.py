"""Batches, and the commands of a booking under way: delays, answers and reports."""

from typing import Annotated

from fastapi import FastAPI, Header, Request, Response

from sride_ingest.api_state import REGION, ApiState, Id, Name, Wait, json_response
from sride_ingest.bodies import batch_items
from sride_ingest.intake.records import Submission
from sride_ingest.problems import Problem
from sride_ingest.schemas import operation
from sride_status.records import Kind

_FEW = 10
IdempotencyKey = Annotated[
    str, Header(max_length=128, description="With this, a retry does not count the delay twice.")
]


def add_command_routes(app: FastAPI, api: ApiState) -> None:
    @app.post(REGION + "/batches", **operation("create_batch", "BatchResults", "Batch"))
    async def batch(request: Request, name: Name, wait: Wait = 0) -> Response:
        """Several commands, each with its `type`. They count in order, and each has its result."""
        call = api.authorize(request, "book", name)
        body = await api.body(request, call.caller)
        items = batch_items(body.fields)
        api.throttle.charge(call.caller, max(0, len(items) - 1 - body.calls))
        submission = Submission(call.caller, items, {}, body.is_large or len(items) > _FEW)
        answers = await api.submit(submission, call.context, wait)
        pairs = [(a.details.status, a.details) if isinstance(a, Problem) else a for a in answers]
        return json_response({"results": [{"code": code, "body": body} for code, body in pairs]})

    delays = operation("delay_offer", "OfferStatus", "Delay", durable=True)

    @app.post(REGION + "/offers/{id}/delays", **delays)
    async def delay(
        request: Request, name: Name, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = ""
    ) -> Response:
        """The driver is this late, against the current plan, from the call at `stop` on."""
        call = api.authorize(request, "book", name, "offer", id, links=True)
        body = await api.body(request, call.caller)
        stamps = {"type": "delay", "id": call.id}
        return await api.command(call, body, stamps, wait, idempotency_key)

    answers = operation("answer_proposal", "TripStatus", "Answer", durable=True)

    @app.post(REGION + "/requests/{id}/answers", **answers)
    async def answer(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """The rider's yes or no, or with `offer` that driver's. Each gets their own status."""
        call = api.authorize(request, "book", name, "request", id, any_token=True, links=True)
        body = await api.body(request, call.caller)
        side: tuple[Kind, str] = "request", call.id
        if (offer := body.fields.get("offer")) is not None:
            side = "offer", call.caller.ids.stored(str(offer))
        if (token := call.caller.trip) and not token.covers(call.context.statuses.prefix, *side):
            raise Problem(403, "a trip token answers only for its trip. A driver's needs `offer`")
        stamps = {"type": "answer", "request": call.id}
        return await api.command(call, body, stamps, wait)

    reports = operation("report", "OfferStatus", "Report", durable=True)

    @app.post(REGION + "/offers/{id}/reports", **reports)
    async def report(request: Request, name: Name, id: Id, wait: Wait = 0) -> Response:
        """What a tracked driver's app saw. A repeat changes nothing."""
        call = api.authorize(request, "book", name, "offer", id, links=True)
        body = await api.body(request, call.caller)
        stamps = {"type": "report", "id": call.id}
        return await api.command(call, body, stamps, wait)
