"""Waits for the matcher's decisions on commands, and makes answers of them."""

import asyncio
import time
from contextlib import suppress

from sride_bus.errors import Unavailable, Unreadable
from sride_core import Delay, Offer, Request
from sride_ingest.feed import Subscription
from sride_ingest.intake.records import HttpAnswer, Submission, Submitted
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.records import Refusal, Trip, id_of, pending
from sride_status.store import cause_key

_STATUS_OF_REFUSAL = {"conflict": 409, "forbidden": 404, "full": 503}
_CODES_TO_ACT_ON = "gone", "would_break"


async def wait_for_decisions(
    context: RegionContext, submission: Submission, subscription: Subscription, seconds: float
) -> None:
    feed, items, deadline = context.feed, submission.unanswered(), time.monotonic() + seconds
    while feed.cause < items[-1].cause and not feed.closed and time.monotonic() < deadline:
        await subscription.next(deadline - time.monotonic())
    refusals = {refusal.cause: refusal for refusal in subscription.refusals}
    for item in items:
        if refusal := refusals.get(item.cause):
            item.answer = _problem(refusal)
    if done := [item for item in submission.unanswered() if item.cause <= feed.cause]:
        await asyncio.to_thread(_read_decisions, context, submission, done)


def status_answer(
    context: RegionContext, submission: Submission, item: Submitted, trip: Trip
) -> HttpAnswer:
    """For a booking whose id has a status. A late retry may still be of the trip as it was."""
    if (conflict := item.conflict(trip.command)) and item.conflict(trip.posted or trip.command):
        return conflict
    return 200, context.presenter.current([trip])[0] | _token(context, submission, trip)


def pending_answer(context: RegionContext, submission: Submission, item: Submitted) -> HttpAnswer:
    receipt = {"id": id_of(item.command), "status": "pending"}
    if isinstance(item.command, Offer | Request):
        receipt |= _token(context, submission, pending(item.command))
    return 202, receipt


def _token(context: RegionContext, submission: Submission, trip: Trip) -> dict[str, str]:
    """A link needs none, and must leave nothing behind when it is revoked."""
    caller = submission.caller
    return {} if caller.link else {"token": context.token(caller, trip, submission.now)}


def _read_decisions(context: RegionContext, submission: Submission, items: list[Submitted]) -> None:
    statuses = context.statuses
    with suppress(Unavailable, Unreadable):  # They are durable, so they are simply pending.
        trips = statuses.trips([item.key for item in items])
        reasons = statuses.why_unchanged([item.cause for item in items if not item.is_booking])
        for item, trip in zip(items, trips, strict=True):
            # A delay's first try may have been rejected before this one subscribed.
            is_delay = isinstance(item.command, Delay)
            if is_delay and (refusal := statuses.refusal(cause_key(item.cause))):
                item.answer = _problem(refusal)
            elif trip and item.is_booking:
                item.answer = status_answer(context, submission, item, trip)
            elif trip and submission.caller.owns(trip.command.client, trip.command.person):
                why = {"unchanged": reasons[item.cause]} if item.cause in reasons else {}
                item.answer = 200, context.presenter.current([trip])[0] | why


def _problem(refusal: Refusal) -> Problem:
    if refusal.code in _CODES_TO_ACT_ON:
        return Problem(409, refusal.reason, refusal.code)
    return Problem(_STATUS_OF_REFUSAL.get(refusal.code, 422), refusal.reason)
