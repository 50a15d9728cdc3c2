"""Checks commands, and answers those that need not reach the log. It blocks.

The engine alone decides whose an id is. Claims in the store let any replica give the same answer
before it has, and while the store is down, commands are taken without them.
"""

import time
from contextlib import suppress

from sride_bus.commands import decode_command, encode_command
from sride_bus.store import Changes
from sride_core import InputError, Report
from sride_ingest.access import Caller
from sride_ingest.intake import costs
from sride_ingest.intake.decisions import status_answer
from sride_ingest.intake.quota import TripQuota
from sride_ingest.intake.records import HttpAnswer, Submission, Submitted
from sride_ingest.limits import CLAIM_SECONDS, POSITION_LEAD_SECONDS
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.records import DriverRecord, Trip, id_of, kind_of
from sride_status.store import Rebuilding

_Pair = tuple[Submission, Submitted]


def screen(context: RegionContext, quota: TripQuota, submissions: list[Submission]) -> None:
    check_fields(context, submissions)
    check_against_store(context, quota, submissions)


def check_fields(context: RegionContext, submissions: list[Submission]) -> None:
    now = context.now()
    for each in submissions:
        each.now = now
        each.items = [_checked(context, each, fields) for fields in each.bodies]


def check_against_store(
    context: RegionContext, quota: TripQuota, submissions: list[Submission]
) -> None:
    began_at = time.monotonic()
    pairs = [(each, item) for each in submissions for item in each.unanswered()]

    def ask_the_store() -> None:
        if bookings := [pair for pair in pairs if pair[1].is_booking]:
            _claim_ids(context, bookings)
        _check_owners(context, [pair for pair in pairs if not pair[1].is_booking], began_at)
        admitted = [item for _, item in bookings if item.claim]
        with suppress(Rebuilding):
            for each in submissions:
                quota.check(each, began_at)
        if refused := [item.claim for item in admitted if item.claim and item.answer]:
            context.store.write(Changes(released=refused))

    context.breaker.attempt(ask_the_store)


def _checked(context: RegionContext, submission: Submission, fields: object) -> Submitted | Problem:
    try:
        command = context.command(submission.caller, fields, submission.stamps, submission.now)
        item = Submitted(command, encode_command(command))
    except InputError as error:
        return Problem(422, str(error))
    except Problem as problem:
        return problem
    _price(context, item, None)
    return item


def _price(context: RegionContext, item: Submitted, trip: Trip | None) -> None:
    item.cost = costs.cost(item.command, trip, context.presenter.zone)
    item.added_trips = costs.added_trips(item.command, trip, context.presenter.zone)


def _claim_ids(context: RegionContext, bookings: list[_Pair]) -> None:
    # Claim before reading, as the notifier drops a claim when it writes the trip.
    wanted = [(context.statuses.claim_name(item.key), item.value) for _, item in bookings]
    claims = context.store.claim(wanted, CLAIM_SECONDS)
    trips = context.statuses.trips([item.key for _, item in bookings])
    for (submission, item), claim, trip in zip(bookings, claims, trips, strict=True):
        if trip:
            item.answer = status_answer(context, submission, item, trip)
        elif claim != item.value:
            item.answer = item.conflict(decode_command(claim), submission.caller.ids)
        else:
            item.claim = context.statuses.claim_name(item.key)
    # Left standing, these would pass for pending trips once the real ones are forgotten.
    if spare := [name for (name, _), trip in zip(wanted, trips, strict=True) if trip]:
        context.store.write(Changes(released=spare))


def _check_owners(context: RegionContext, pairs: list[_Pair], began_at: float) -> None:
    """Where the status cannot say whose a trip is, the engine will."""
    if not pairs:
        return
    with suppress(Rebuilding):
        as_of = context.statuses.head().at
        trips = context.statuses.trips([item.key for _, item in pairs])
        for (submission, item), trip in zip(pairs, trips, strict=True):
            caller, command = submission.caller, item.command
            try:
                if trip is None or not caller.owns(trip.command.client, trip.command.person):
                    trip = context.trip(caller, kind_of(command), id_of(command), began_at)
            except Problem as problem:
                item.answer = problem
                continue
            _price(context, item, trip)
            if isinstance(command, Report) and isinstance(trip, DriverRecord):
                item.answer = _needless_report(context, caller, command, trip, as_of)


def _needless_report(
    context: RegionContext, caller: Caller, report: Report, driver: DriverRecord, as_of: int
) -> HttpAnswer | None:
    """An app that reports at all hours must not fill the log with where its driver goes.

    The end is judged by the status's own time, so a notifier that is behind drops nothing.
    """
    if not driver.command.tracked:
        return Problem(422, "id: the offer is not tracked, so it takes no reports")
    if report.event != "position" or driver.status == "series":
        return None
    starts = min([driver.starts, *(calls[0].time for calls in driver.routes)])
    if report.at < starts - POSITION_LEAD_SECONDS:
        reason = "the trip starts in more than an hour"
    elif driver.ends < as_of or driver.status == "cancelled":
        reason = "the trip has ended"
    else:
        return None
    return 200, context.presenter.current([driver], caller.ids)[0] | {"unchanged": reason}
