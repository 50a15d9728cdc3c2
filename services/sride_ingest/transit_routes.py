"""The routes that feeds use: news of buses and trains in, and the region's offers out."""

import asyncio
import time
from contextlib import closing, suppress
from functools import partial
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response

from sride_bus.commands import encode_command
from sride_bus.errors import Unavailable, Unreadable
from sride_bus.log import Topic
from sride_bus.outcomes import OutcomeReader
from sride_core import Rejected, TransitUpdated, UpdateTransit
from sride_core.limits import LAST_TIME
from sride_ingest import limits
from sride_ingest.access import Caller
from sride_ingest.answers import TransitReceipt, TransitRuns
from sride_ingest.api_state import REGION, ApiState, Name, Wait, json_response, packed_response
from sride_ingest.bodies import with_stamps
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_ingest.schemas import operation
from sride_status.records import RUN, DriverRecord

_UPDATES = REGION + "/transit-updates"
_PROTOBUF = "application/octet-stream"  # Generators of clients do not know application/x-protobuf.
Since = Annotated[
    int | None,
    Query(ge=0, le=LAST_TIME, description="The `feed_version` of the GTFS that the reader has."),
]


def add_transit_routes(app: FastAPI, api: ApiState) -> None:
    updating = operation("update_transit", "TransitReceipt", "UpdateTransit")
    updating["responses"][202] = updating["responses"][200] | {
        "description": "Durable, and not yet decided."
    }

    @app.post(_UPDATES, **updating)
    async def update(request: Request, name: Name, wait: Wait = 0) -> Response:
        """Late and cancelled buses and trains. It takes an admin's key, and is safe to repeat."""
        caller, context, _ = api.authorize(request, "admin", name)
        fields = (await api.body(request, caller)).fields
        command, offset = await api.read(caller, partial(_prepared, context, fields))
        calls = sum(len(run.calls) for run in command.runs)
        cost = 1 + len(command.runs) + calls // limits.CALLS_PER_COST
        cause = await api.write(caller, context, cost, partial(_append, context, command))
        receipt = None
        if wait and await _is_decided(context, cause, wait):
            with suppress(Unavailable, Unreadable):
                receipt = await asyncio.to_thread(_receipt, context, cause, offset)
        return json_response(receipt or TransitReceipt("pending"), 200 if receipt else 202)

    @app.get(_UPDATES, **operation("list_transit_updates", "TransitRuns"))
    async def runs(request: Request, name: Name) -> Response:
        """The runs that now differ from the timetable. It takes an admin's key."""
        caller, context, _ = api.authorize(request, "admin", name)

        def read() -> Response:
            context.statuses.head()
            rows = context.statuses.rows(context.statuses.runs_table, RUN)
            return packed_response(request, TransitRuns([run for _, run in rows]))

        return await api.read(caller, read)

    described = operation("get_gtfs_realtime", "")
    binary = {"schema": {"type": "string", "format": "binary"}}
    described["responses"][200]["content"] = {_PROTOBUF: binary}

    @app.get(REGION + "/gtfs-rt", **described)
    async def realtime(request: Request, name: Name, since: Since = None) -> Response:
        """The caller's public offers as GTFS Realtime, for the feed of `sride export gtfs`."""
        caller, context, _ = api.authorize(request, "read", name)
        message = await api.scan(caller, partial(_realtime, context, caller, since))
        return Response(message, media_type=_PROTOBUF)


def _prepared(context: RegionContext, fields: dict[str, Any]) -> tuple[UpdateTransit, int]:
    """The checked command, and an offset of the outcomes from before its own."""
    command = with_stamps(fields, {"type": "update_transit", "at": context.now()})
    assert isinstance(command, UpdateTransit)
    context.checker().check(command)
    return command, context.log.span(Topic.OUTCOMES, context.registration.partition).end


def _append(context: RegionContext, command: UpdateTransit) -> int:
    return context.log.append(context.registration, [encode_command(command)]).result()[0] + 1


async def _is_decided(context: RegionContext, cause: int, seconds: float) -> bool:
    feed, deadline = context.feed, time.monotonic() + seconds
    async with feed.subscribe() as subscription:
        while feed.cause < cause and not feed.closed and time.monotonic() < deadline:
            await subscription.next(deadline - time.monotonic())
    return feed.cause >= cause


def _receipt(context: RegionContext, cause: int, offset: int) -> TransitReceipt | None:
    partition = context.registration.partition
    with closing(context.log.read(Topic.OUTCOMES, partition, offset)) as records:
        outcomes = (
            each for envelope in OutcomeReader().read(records) for each in envelope.outcomes
        )
        for outcome in outcomes:
            if outcome.cause == cause and isinstance(outcome, Rejected):
                raise Problem(422, outcome.reason)
            if outcome.cause == cause and isinstance(outcome, TransitUpdated):
                return TransitReceipt("done", len(outcome.runs), outcome.unknown)
    return None


def _realtime(context: RegionContext, caller: Caller, since: int | None) -> bytes:
    from sride_status.feeds.realtime import realtime_feed  # Most never need protobuf.

    context.statuses.head()
    own = (d for d in context.statuses.drivers() if caller.owns(d.command.client))
    shown = (d for d in map(caller.ids.shown_trip, own) if isinstance(d, DriverRecord))
    return realtime_feed(shown, context.presenter.zone, context.now(), since)
