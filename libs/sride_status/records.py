"""The stored formats. A trip's record is both its status and the latest notice about it."""

from calendar import timegm
from typing import Literal

from msgspec import Struct

from sride_bus.formats import Format
from sride_core import (
    Answer,
    CancelRequest,
    ChangeRequest,
    Erased,
    Hop,
    Itinerary,
    Offer,
    Repeat,
    Request,
    Stop,
    Unchanged,
    Walk,
)
from sride_core.model.commands import Route, TripCommand
from sride_core.model.itinerary import Proposal, RiderStatus, has_no_car
from sride_core.model.progress import Position, Progress
from sride_core.model.runs import RunState
from sride_core.rules.feasibility import alight_by

Kind = Literal["offer", "request"]
RiderState = Literal["pending", RiderStatus, "series"]
DriverState = Literal["pending", "open", "committed", "cancelled", "series"]
POSITIONS_PER_OUTCOME = 100
_LONGEST_DAY_SECONDS = 2 * 86_400  # From a date's start in UTC to its end in any zone.


class _Notice(Struct, kw_only=True, frozen=True, omit_defaults=True, tag_field="type", gc=False):
    """`position` orders a region's notices. It follows from the outcome, so a rebuild keeps it.

    `previous` is the position of the notice about the same trip before this one.
    """

    event: str = ""
    at: int = 0
    cause: int = 0
    position: int = 0
    previous: int = 0


class _Trip(_Notice, kw_only=True, frozen=True):
    """A change that calls for no notice leaves `event` and `position` as they are.

    After such a change, `told` has the `times` of the latest notice. A tracked trip stays open for
    `silent_seconds` past its plan, unless its end is reported.
    """

    told: tuple[int, ...] = ()
    silent_seconds: int = 0


class Ride(Struct, frozen=True, omit_defaults=True, gc=False):
    """The seats are only held while it has a `proposal`. This driver is to answer by `until`."""

    request: str
    seats: int
    hop: Hop
    proposal: int | None = None
    until: int | None = None


class Decline(Struct, frozen=True, gc=False):
    """The driver of `offer`, or else the rider, said no to the last proposal or was `silent`."""

    offer: str | None
    silent: bool


class RiderRecord(_Trip, frozen=True, tag="rider"):
    """`days` lists the dates of a series, each of which is a trip of its own.

    `posted` is the command as it first was, once it has been changed.
    """

    command: Request
    status: RiderState
    hops: tuple[Hop, ...] = ()
    waiting_at: str | None = None
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    days: tuple[str, ...] = ()
    proposed: int = 0
    proposal: Proposal | None = None
    declined: Decline | None = None
    stranded: bool = False
    way_out: str | None = None
    posted: Request | None = None
    broken_days: tuple[str, ...] = ()
    rebooked_days: tuple[str, ...] = ()

    @property
    def itinerary(self) -> Itinerary:
        return Itinerary(self.hops, self.first_walk, self.last_walk, self.proposed)

    @property
    def rides(self) -> list[Ride]:
        """The hops by car, as their drivers see them."""
        id, seats, agreed = self.command.id, self.command.seats, len(self.hops) - self.proposed
        rides = [Ride(id, seats, hop) for hop in self.hops[:agreed] if hop.offer]
        if proposal := self.proposal:
            until = {each.offer: each.until for each in proposal.awaited}
            held = [hop for hop in self.hops[agreed:] if hop.offer]
            rides += [Ride(id, seats, hop, proposal.number, until.get(hop.offer)) for hop in held]
        return rides

    @property
    def no_car(self) -> bool:
        return has_no_car(self.hops) and self.status in ("proposed", "matched", "completed")

    @property
    def times(self) -> tuple[int, ...]:
        return tuple(time for hop in self.hops for time in (hop.depart, hop.arrive))

    @property
    def awaits_reports(self) -> bool:
        return any(hop.tracking and hop.tracking.dropoff == "expected" for hop in self.hops)

    @property
    def set_off(self) -> int | None:
        if not self.hops:
            return None
        return self.hops[0].depart - (self.first_walk.seconds if self.first_walk else 0)

    @property
    def kept_late(self) -> bool:
        """Whether the rider holds seats that a delay would have cost, but for `on_delay`."""
        if self.status != "matched":
            return False
        request, first, last = self.command, self.hops[0], self.hops[-1]
        arrival = last.arrive + (self.last_walk.seconds if self.last_walk else 0)
        too_long = last.arrive > (alight_by(request, first.depart) or last.arrive)
        boarded = self.itinerary.boarded(self.at)
        return (first.depart > request.latest and not boarded) or (
            (arrival > request.arrive_by or too_long) and last not in boarded
        )

    @property
    def starts(self) -> int:
        return self.command.earliest

    @property
    def ends(self) -> int:
        if self.status in ("pending", "waiting", "series"):
            return self.horizon
        arrival = self.hops[-1].arrive + self.silent_seconds if self.hops else 0
        return max(self.at, arrival + (self.last_walk.seconds if self.last_walk else 0))

    @property
    def horizon(self) -> int:
        """The latest time that the trip speaks of. The engine may hold its id until then."""
        request = self.command
        last = max(request.latest, request.arrive_by, request.notify_by or 0)
        if back := request.way_back:
            last = max(last, back.latest, back.arrive_by)
        return max(
            self.at, _series_end(request.repeat, last - self.starts) if request.repeat else last
        )


class DriverRecord(_Trip, frozen=True, tag="driver"):
    """`replanned` stands in for the offer's routes, once one has been planned or delayed.

    `leave_door` is the engine's time for a driver who has a drive to the first call. The
    position is stored apart from `progress`. `withdrawn` names the riders whose proposals ended
    without a match, with the latest notice.
    """

    command: Offer
    status: DriverState
    route: int | None = None
    rides: tuple[Ride, ...] = ()
    replanned: tuple[Route, ...] = ()
    days: tuple[str, ...] = ()
    leave_door: int | None = None
    progress: Progress = Progress()
    withdrawn: tuple[str, ...] = ()
    posted: Offer | None = None

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.replanned or self.command.routes

    @property
    def times(self) -> tuple[int, ...]:
        return tuple(call.time for calls in self.routes for call in calls)

    @property
    def awaits_reports(self) -> bool:
        if not self.command.tracked or self.route is None:
            return self.command.tracked
        return self.progress.last_call < len(self.routes[self.route]) - 1

    @property
    def leave(self) -> int | None:
        """When a flexible driver is to set out."""
        if self.command.routes or not self.replanned:
            return None
        return self.leave_door or self.replanned[0][0].time

    @property
    def starts(self) -> int:
        offer = self.command
        return offer.routes[0][0].time if offer.depart is None else offer.depart

    @property
    def ends(self) -> int:
        if self.status == "cancelled":
            return self.at
        last = self.horizon if self.route is None else self.routes[self.route][-1].time
        return last + self.silent_seconds

    @property
    def horizon(self) -> int:
        offer = self.command
        last = offer.arrive_by or 0
        for calls in self.replanned or offer.routes:
            last = max(last, calls[-1].time)
        return max(self.at, _series_end(offer.repeat, last - self.starts) if offer.repeat else last)


class Refusal(_Notice, frozen=True, tag="refusal"):
    """A command that the engine rejected. It changes no trip."""

    kind: Kind
    id: str
    client: str | None
    code: str
    reason: str
    person: str | None = None
    language: str | None = None


Trip = RiderRecord | DriverRecord
Notice = RiderRecord | DriverRecord | Refusal


class NoticeBatch(Struct, frozen=True):
    """An entry of a region's stream. With it, every command up to `cause` is fully answered."""

    cause: int
    at: int
    notices: list[Notice]


class Head(Struct):
    """How far a region's status has got. It is written together with every change.

    `offset` is the next to read in the outcomes, and `number` the last outcome that was applied.
    The stream has lost the notices up to `trimmed`. `marks` pairs times with positions in it.
    Until `complete`, a rebuild is under way. `by_client`: figures are also kept for each client.
    Requests that have ended are kept for `report_days`, but those from before the offset
    `history_until` are yet to be made. With `restored_rows`, a checkpoint is being written out.
    """

    offset: int = 0
    number: int = 0
    cause: int = 0
    at: int = 0
    trimmed: int = 0
    complete: bool = False
    marks: list[tuple[int, int]] = []
    by_client: bool = False
    report_days: int = 0
    history_until: int = 0
    restored_rows: int = 0

    @property
    def position(self) -> int:
        return (self.number + 1) * POSITIONS_PER_OUTCOME - 1


TRIP: Format[Trip] = Format(Trip, version=1)  # type: ignore[arg-type]
REFUSAL = Format(Refusal, version=1)
NOTICE_BATCH = Format(NoticeBatch, version=1)
UNCHANGED = Format(Unchanged, version=1)
ERASED = Format(Erased, version=1)
HEAD = Format(Head, version=1)
POSITION = Format(Position, version=1)
STOP = Format(Stop, version=1)
RUN = Format(RunState, version=1)
COUNTS = Format(dict[str, int], version=1)


def is_over(trip: Trip) -> bool:
    """Whether it ended before its time, and so is no longer listed."""
    return trip.status in ("cancelled", "expired", "no_show")


def kind_of(command: TripCommand) -> Kind:
    """That of the sender's own trip, which for a driver's answer is the offer."""
    if isinstance(command, Answer):
        return "request" if command.offer is None else "offer"
    return "request" if isinstance(command, Request | CancelRequest | ChangeRequest) else "offer"


def id_of(command: TripCommand) -> str:
    """That of the sender's own trip."""
    if isinstance(command, Answer):
        return command.request if command.offer is None else command.offer
    return command.id


def recipient(notice: Notice) -> tuple[Kind, str, str | None]:
    """The kind, id and client of the trip that a notice is for."""
    if isinstance(notice, Refusal):
        return notice.kind, notice.id, notice.client
    kind: Kind = "request" if isinstance(notice, RiderRecord) else "offer"
    return kind, notice.command.id, notice.command.client


def pending(command: Offer | Request) -> Trip:
    """The status of a trip that the matcher has yet to see."""
    if isinstance(command, Offer):
        return DriverRecord(command, "pending", at=command.at)
    return RiderRecord(command, "pending", at=command.at)


def _series_end(repeat: Repeat, trip_seconds: int) -> int:
    return timegm(repeat.last.timetuple()) + _LONGEST_DAY_SECONDS + trip_seconds
