"""Holds a link's commands to its person's trips, and to the limits on their number.

The engine tells only clients apart. So unlike a key's, a link's command is refused when the store
cannot say whose the trip is.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from msgspec.structs import replace

from sride_core import Offer, Request
from sride_core.model.commands import RETURN_SUFFIX, Change, TripCommand
from sride_core.rules import recurring
from sride_ingest import limits
from sride_ingest.intake.records import Submission, Submitted
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.records import Trip, id_of, kind_of

_UNDECIDED = "this person's last booking is not decided yet. It is safe to try again"


@dataclass
class _LastBooking:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    cause: int = 0


class LinkGuard:
    """A person's bookings take turns, so that each is counted before the next."""

    def __init__(self) -> None:
        self._last: dict[tuple[str, str, str], _LastBooking] = {}

    @asynccontextmanager
    async def admitting(
        self, context: RegionContext, submission: Submission
    ) -> AsyncIterator[None]:
        if (link := submission.caller.link) is None:
            yield
            return
        command, trip = await asyncio.to_thread(_own_command, context, submission)
        if (wanted := _adding(command, trip)) is None:
            yield
            return
        who = context.statuses.prefix, link.client, link.person
        last = self._last.setdefault(who, _LastBooking())
        async with last.lock:
            await asyncio.to_thread(_check_room, context, wanted, trip is None, last.cause)
            try:
                yield
            finally:
                causes = [each.cause for each in submission.items if isinstance(each, Submitted)]
                last.cause = max([last.cause, *causes])


def _own_command(context: RegionContext, submission: Submission) -> tuple[TripCommand, Trip | None]:
    """The command, and the trip that it is about unless it is a booking."""
    (fields,), caller = submission.bodies, submission.caller
    command = context.command(caller, fields, submission.stamps, context.now())
    if isinstance(command, Offer | Request):
        return command, None
    trip = context.trip(caller, kind_of(command), id_of(command))
    if trip.status == "pending":  # The engine may know the id as another person's.
        raise Problem(503, _UNDECIDED)
    return command, trip


def _adding(command: TripCommand, trip: Trip | None) -> Offer | Request | None:
    """The trip as it would be, if the command can add to the person's trips."""
    if isinstance(command, Offer | Request):
        return command
    if trip and isinstance(command, Change):
        given = {k: v for k, v in command.given().items() if k in ("repeat", "way_back")}
        if given:
            return replace(trip.command, **given)
    return None


def _check_room(context: RegionContext, wanted: Offer | Request, is_new: bool, cause: int) -> None:
    assert wanted.person
    head = context.statuses.head()
    if head.cause < cause:
        raise Problem(503, _UNDECIDED)
    kept = context.statuses.trips_of(wanted.client, wanted.person)
    known = {t.command.id: t.status for t in kept if type(t.command) is type(wanted)}
    if is_new and wanted.id in known:
        return  # It is a retry, or a conflict.
    days = recurring.day_ids(wanted, context.presenter.zone) if wanted.repeat else {wanted.id}
    ways = ("", RETURN_SUFFIX) if isinstance(wanted, Request) and wanted.way_back else ("",)
    ids = {day + way for day in days for way in ways}
    added = sum(known.get(id, "cancelled") == "cancelled" for id in ids)
    is_open = [t for t in kept if t.status not in ("series", "cancelled") and t.ends >= head.at]
    for count, most, what in (
        (len(is_open), limits.MAX_OPEN_TRIPS, "open trips"),
        (len(kept), limits.MAX_KEPT_TRIPS, "trips, with those that were cancelled"),
    ):
        if added and count + added > most:
            detail = f"the limit for a person is {most} {what}. Each day and way back is one"
            raise Problem(409, detail, "too_many_trips")
