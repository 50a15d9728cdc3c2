"""Waits for the matcher's decisions on commands, and makes answers of them."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from sride_bus.errors import Unavailable, Unreadable
from sride_core import Delay, Offer, Request
from sride_ingest.feed import Subscription
from sride_ingest.intake.records import HttpAnswer, Submission, Submitted
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.ids import IdView
from sride_status.records import Refusal, Trip, id_of, pending
from sride_status.store import cause_key

_STATUS_OF_REFUSAL = {"conflict": 409, "forbidden": 404, "full": 503}
_CODES_TO_ACT_ON = "gone", "would_break"
Run = Callable[[str | None, Callable[[], None]], Awaitable[None]]


async def wait_for_decisions(
    context: RegionContext,
    submission: Submission,
    subscription: Subscription,
    seconds: float,
    run: Run | None,
) -> None:
    """Without `run`, the decisions are read on any thread."""
    feed, items, deadline = context.feed, submission.unanswered(), time.monotonic() + seconds
    last_cause = max(items[-1].cause, submission.last_cause)
    while feed.cause < last_cause and not feed.closed and time.monotonic() < deadline:
        await subscription.next(deadline - time.monotonic())
    refusals = {refusal.cause: refusal for refusal in subscription.refusals}
    for item in items:
        if refusal := refusals.get(item.cause):
            item.answer = _problem(refusal, submission.caller.ids)
    if done := [item for item in submission.unanswered() if item.cause <= feed.cause]:
        read = partial(_read_decisions, context, submission, done)
        with suppress(Unavailable, Unreadable, Problem):  # They are durable, so simply pending.
            await (run(submission.caller.client, read) if run else asyncio.to_thread(read))


def status_answer(
    context: RegionContext, submission: Submission, item: Submitted, trip: Trip
) -> HttpAnswer:
    """For a booking whose id has a status. A late retry may still be of the trip as it was."""
    ids = submission.caller.ids
    conflict = item.conflict(trip.command, ids)
    if conflict and item.conflict(trip.posted or trip.command, ids):
        return conflict
    return 200, context.presenter.current([trip], ids)[0] | _token(context, submission, trip)


def pending_answer(context: RegionContext, submission: Submission, item: Submitted) -> HttpAnswer:
    receipt = {"id": submission.caller.ids.shown(id_of(item.command)), "status": "pending"}
    if isinstance(item.command, Offer | Request):
        receipt |= _token(context, submission, pending(item.command))
    return 202, receipt


def _token(context: RegionContext, submission: Submission, trip: Trip) -> dict[str, str]:
    """A link needs none, and must leave nothing behind when it is revoked."""
    caller = submission.caller
    return {} if caller.link else {"token": context.token(caller, trip, submission.now)}


def _read_decisions(context: RegionContext, submission: Submission, items: list[Submitted]) -> None:
    statuses, caller = context.statuses, submission.caller
    trips = statuses.trips([item.key for item in items])
    reasons = statuses.why_unchanged([item.cause for item in items if not item.is_booking])
    for item, trip in zip(items, trips, strict=True):
        # A delay's first try may have been rejected before this one subscribed.
        is_delay = isinstance(item.command, Delay)
        if is_delay and (refusal := statuses.refusal(cause_key(item.cause))):
            item.answer = _problem(refusal, caller.ids)
        elif trip and item.is_booking:
            item.answer = status_answer(context, submission, item, trip)
        elif trip and caller.owns(trip.command.client, trip.command.person):
            why = {"unchanged": reasons[item.cause]} if item.cause in reasons else {}
            item.answer = 200, context.presenter.current([trip], caller.ids)[0] | why


def _problem(refusal: Refusal, ids: IdView) -> Problem:
    if refusal.code in _CODES_TO_ACT_ON:
        return Problem(409, ids.shown_reason(refusal), refusal.code)
    return Problem(_STATUS_OF_REFUSAL.get(refusal.code, 422), ids.shown_reason(refusal))
