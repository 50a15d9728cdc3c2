"""Checks commands, and answers those that need not reach the log. It blocks.

The engine alone decides whose an id is. Claims in the store let any replica give the same answer
before it has, and while the store is down, commands are taken without them.
"""

from sride_bus.commands import decode_command, encode_command
from sride_bus.store import Changes
from sride_core import InputError
from sride_ingest.intake.decisions import status_answer
from sride_ingest.intake.records import Submission, Submitted
from sride_ingest.limits import CLAIM_SECONDS
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.records import id_of, kind_of
from sride_status.store import Rebuilding

_Pair = tuple[Submission, Submitted]


def screen(context: RegionContext, submissions: list[Submission]) -> None:
    now = context.now()
    for each in submissions:
        each.now = now
        each.items = [_checked(context, each, fields) for fields in each.bodies]
    pairs = [(each, item) for each in submissions for item in each.unanswered()]

    def ask_the_store() -> None:
        if bookings := [pair for pair in pairs if pair[1].is_booking]:
            _claim_ids(context, bookings)
        _check_owners(context, [pair for pair in pairs if not pair[1].is_booking])

    context.breaker.attempt(ask_the_store)


def _checked(context: RegionContext, submission: Submission, fields: object) -> Submitted | Problem:
    try:
        command = context.command(submission.caller, fields, submission.stamps, submission.now)
        return Submitted(command, encode_command(command))
    except InputError as error:
        return Problem(422, str(error))


def _claim_ids(context: RegionContext, bookings: list[_Pair]) -> None:
    # Claim before reading, as the notifier drops a claim when it writes the trip.
    wanted = [(context.statuses.claim_name(item.key), item.value) for _, item in bookings]
    claims = context.store.claim(wanted, CLAIM_SECONDS)
    trips = context.statuses.trips([item.key for _, item in bookings])
    for (submission, item), claim, trip in zip(bookings, claims, trips, strict=True):
        if trip:
            item.answer = status_answer(context, submission, item, trip)
        elif claim != item.value:
            item.answer = item.conflict(decode_command(claim))
        else:
            item.claim = context.statuses.claim_name(item.key)
    # Left standing, these would pass for pending trips once the real ones are forgotten.
    if spare := [name for (name, _), trip in zip(wanted, trips, strict=True) if trip]:
        context.store.write(Changes(released=spare))


def _check_owners(context: RegionContext, pairs: list[_Pair]) -> None:
    for submission, item in pairs:
        try:
            context.trip(submission.caller, kind_of(item.command), id_of(item.command))
        except Problem as problem:
            item.answer = problem
        except Rebuilding:  # The engine will check whose it is.
            return
