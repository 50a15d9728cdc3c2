"""A rider's way from door to door, and the promise that is made of it."""

from datetime import date
from typing import Literal

from msgspec import Struct, field
from msgspec.structs import replace

from sride_core.model.commands import Mode, Request
from sride_core.model.region import BookingRules

RiderStatus = Literal[
    "waiting", "proposed", "matched", "completed", "no_show", "expired", "cancelled"
]
Evidence = Literal["expected", "reported", "assumed"]


class Tracking(Struct, frozen=True, gc=False):
    """Of a hop with a tracked driver: its times as booked, and what is known of each end."""

    booked_depart: int
    booked_arrive: int
    pickup: Evidence = "expected"
    dropoff: Evidence = "expected"


class Run(Struct, frozen=True, gc=False):
    """Of a hop by transit: its vehicle's service day and `start`, and its timetabled times."""

    day: date
    start: int
    depart: int
    arrive: int


class Transfer(Struct, frozen=True, omit_defaults=True, gc=False):
    """The change that leads to a hop, unless it is from car to car at one stop.

    `meters` and `seconds` are those of its walk. The least and the most count from the arrival.
    """

    meters: int
    seconds: int
    least_seconds: int
    most_seconds: int | None = None


class Hop(Struct, frozen=True, omit_defaults=True, gc=False):
    """A ride in one vehicle. On the wire, `from_stop` and `to_stop` are `from` and `to`.

    Every hop has its stops and times. One by transit has no `offer` and no `route`.
    """

    offer: str = ""
    route: int = -1
    from_stop: str = field(default="", name="from")
    depart: int = -1
    to_stop: str = field(default="", name="to")
    arrive: int = -1
    tracking: Tracking | None = None
    meters: int | None = None  # This and the fare are there in a region with fares.
    fare: int | None = None
    mode: Mode = "car"
    trip: str | None = None
    line: str | None = None
    headsign: str | None = None
    run: Run | None = None
    transfer: Transfer | None = None
    link: str | None = None  # The offer's. Its seat is not ours to promise.

    @property
    def vehicle(self) -> str:
        return self.trip or self.offer

    @property
    def reported(self) -> bool:
        """Whether the driver has said that the rider is in the car, or was."""
        tracking = self.tracking
        return tracking is not None and "reported" in (tracking.pickup, tracking.dropoff)

    def boarded(self, now: int) -> bool:
        """By itself. `Itinerary.boarded` also asks whether the rider got there."""
        return self.tracking.pickup != "expected" if self.tracking else self.depart < now


class Load(Struct, frozen=True, gc=False):
    """A hop as its driver sees it."""

    hop: Hop
    seats: int


class Walk(Struct, frozen=True, gc=False):
    """Between a rider's own coordinates and the stop where the cars are met or left."""

    stop: str
    meters: int
    seconds: int


class Itinerary(Struct, frozen=True, omit_defaults=True, gc=False):
    """An end at the very stop that was given has no walk. The last `proposed` hops await a yes."""

    hops: tuple[Hop, ...] = ()
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    proposed: int = 0

    @property
    def no_car(self) -> bool:
        return has_no_car(self.hops)

    @property
    def agreed(self) -> tuple[Hop, ...]:
        return self.hops[: len(self.hops) - self.proposed]

    def boarded(self, now: int) -> tuple[Hop, ...]:
        """The hops up to the last that is reported, and those that follow on from there."""
        count, before = 0, None
        for index, hop in enumerate(self.agreed):
            missed = before and before.arrive > hop.depart
            if hop.reported or (count == index and hop.boarded(now) and not missed):
                count = index + 1
            before = hop
        return self.hops[:count]

    @property
    def arrival(self) -> int:
        """At the door."""
        return self.hops[-1].arrive + (self.last_walk.seconds if self.last_walk else 0)

    @property
    def span(self) -> tuple[int, int]:
        """From door to door."""
        walk_seconds = self.first_walk.seconds if self.first_walk else 0
        return self.hops[0].depart - walk_seconds, self.arrival

    def for_ends(self, request: Request) -> "Itinerary":
        """Without a walk from the stop that was given to that same stop."""
        first, last = self.first_walk, self.last_walk
        first = first if first and first.stop != request.origin else None
        last = last if last and last.stop != request.destination else None
        return replace(self, first_walk=first, last_walk=last)

    def to_board(self, now: int) -> tuple[Hop, ...]:
        return self.hops[len(self.boarded(now)) :]


class Awaited(Struct, frozen=True, omit_defaults=True, gc=False):
    """One who has yet to agree: the driver of `offer`, or else the rider."""

    until: int
    offer: str | None = None


class Proposal(Struct, frozen=True, gc=False):
    """A rider's proposals are numbered from 1. If none is awaited, the other way's proposal is."""

    number: int
    awaited: tuple[Awaited, ...]


class Booking(Struct, frozen=True, gc=False):
    """What a rider holds, and the rules that it was made under, which may since have changed.

    Unless it `stands`, only hops that were boarded are left of it.
    """

    request: Request
    itinerary: Itinerary
    rules: BookingRules
    status: RiderStatus

    @property
    def hops(self) -> tuple[Hop, ...]:
        return self.itinerary.hops

    def with_hops(self, hops: tuple[Hop, ...]) -> "Booking":
        return replace(self, itinerary=replace(self.itinerary, hops=hops))

    def hop_with(self, offer: str) -> Hop:
        return next(hop for hop in self.hops if hop.offer == offer)

    def is_to_board(self, offer: str, now: int) -> bool:
        return self.stands and any(hop.offer == offer for hop in self.itinerary.to_board(now))

    @property
    def stands(self) -> bool:
        return self.status in ("matched", "proposed")

    @property
    def keeps(self) -> bool:
        """Whether the rider would sooner be late than lose the seat."""
        return (self.request.on_delay or self.rules.on_delay) == "keep"


def has_no_car(hops: tuple[Hop, ...]) -> bool:
    return bool(hops) and not any(hop.offer for hop in hops)


def loads_on(offer: str, bookings: list[Booking]) -> tuple[Load, ...]:
    """The hops that these bookings hold with one driver."""
    if not bookings:
        return ()
    held = ((hop, one.request.seats) for one in bookings for hop in one.itinerary.hops)
    return tuple([Load(hop, seats) for hop, seats in held if hop.offer == offer])
