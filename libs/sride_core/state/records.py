"""The engine's state as it is stored. Records never change, so a snapshot can share them.

A new field needs a default, and a new value of an old field closes the way back to a release.
"""

from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from sride_core.model.commands import Offer, Request, Route
from sride_core.model.itinerary import Booking, Hop, Itinerary, Proposal, RiderStatus, Walk
from sride_core.model.progress import Progress
from sride_core.model.region import BookingRules, Region, Rules
from sride_core.model.runs import RunState
from sride_core.rules.feasibility import change_window

RiderState = Literal["waiting", "proposed", "matched", "ended"]
RiderEnd = Literal["expired", "cancelled", "completed", "no_show"]


class Driver(Struct, frozen=True, omit_defaults=True, gc=False):
    """`place` is the order of acceptance. `route` is the one that a first match committed to.

    While it is `tentative`, only proposals hold it. `riders` are in the order of their booking.
    """

    offer: Offer
    place: int
    accepted_at: int
    forget_at: int
    replanned: tuple[Route, ...] = ()
    route: int | None = None
    riders: tuple[str, ...] = ()
    cancelled: bool = False
    leave: int | None = None
    tentative: bool = False
    progress: Progress = Progress()

    @property
    def trip(self) -> Offer:
        return self.offer

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.replanned or self.offer.routes

    @property
    def open_routes(self) -> tuple[Route, ...]:
        """A closed route keeps its number, but has no calls."""
        if self.route is None:
            return self.routes
        return tuple(calls if n == self.route else () for n, calls in enumerate(self.routes))

    @property
    def flexible(self) -> bool:
        return not self.offer.routes

    @property
    def has_window(self) -> bool:
        return self.offer.depart_by is not None

    def past(self, now: int) -> int:
        """Calls before this time are over. One that was reported left this second is too."""
        left = self.progress.left
        return max(now, self.routes[self.route or 0][left - 1].time + 1) if left else now

    def has_just_left(self, now: int) -> bool:
        """Whether a call was reported left this second, when the clock still leaves it open."""
        return self.progress.left > 0 and self.past(now) > now

    def calls_left(self, calls: Route, now: int, rules: Rules) -> int:
        """How many calls of one of its routes are closed."""
        if not self.offer.tracked:
            return sum(call.time < now for call in calls)
        overdue = sum(call.time + rules.silent_seconds < now for call in calls)
        return max(self.progress.left, overdue)

    def calls_reached(self, calls: Route, now: int, rules: Rules) -> int:
        if not self.offer.tracked:
            return sum(call.arrival < now for call in calls)
        return max(self.progress.last_call + 1, self.calls_left(calls, now, rules))


class Rider(Struct, frozen=True, omit_defaults=True, gc=False):
    """A rider who is not matched may still hold `hops`: those that were boarded by then.

    `booked_under` is set once the region has changed the rules that the hops were booked under.
    `proposal` is the latest, and open while `proposed` hops are. `declined` cars stay closed.
    """

    request: Request
    place: int
    forget_at: int
    state: RiderState = "waiting"
    hops: tuple[Hop, ...] = ()
    broken: bool = False
    last_walk: Walk | None = None
    first_walk: Walk | None = None
    end: RiderEnd | None = None
    booked_under: BookingRules | None = None
    proposed: int = 0
    proposal: Proposal | None = None
    declined: tuple[str, ...] = ()
    way_out: str | None = None
    stranded: bool = False

    @property
    def trip(self) -> Request:
        return self.request

    @property
    def status(self) -> RiderStatus:
        return (self.end or "expired") if self.state == "ended" else self.state

    @property
    def itinerary(self) -> Itinerary:
        return Itinerary(self.hops, self.first_walk, self.last_walk, self.proposed)

    @property
    def personal(self) -> bool:
        """Whether other trips, or past answers, bear on what the rider may book."""
        request = self.request
        return bool(
            request.person or request.avoid or request.way_back or self.way_out or self.declined
        )

    def deadline(self, rules: Rules) -> int | None:
        """After this time a proposal lapses, or a silent driver's plan is taken for true."""
        times = []
        if self.proposal and self.proposed:
            times = [self.hops[-self.proposed].depart, *(a.until for a in self.proposal.awaited)]
        for hop in self.itinerary.agreed:
            if hop.tracking and hop.tracking.dropoff == "expected":
                due = hop.depart if hop.tracking.pickup == "expected" else hop.arrive
                times.append(due + rules.silent_seconds)
        return min(times, default=None)

    def booking(self, present: BookingRules) -> Booking:
        return Booking(self.request, self.itinerary, self.booked_under or present, self.status)

    def notify_by(self, rules: Rules) -> int:
        request = self.request
        if self.hops:
            closes = change_window(rules, self.hops[-1].arrive)[1]
            return max(closes, request.arrive_by) if "transit" in request.modes else closes
        return request.latest if self.broken or request.notify_by is None else request.notify_by


class Series(Struct, frozen=True, omit_defaults=True, gc=False):
    """A recurring trip, and the ids of its days.

    `regulars` has, for each day on which a person was matched, the drivers who have a series.
    """

    command: Offer | Request
    cause: int
    forget_at: int
    days: tuple[str, ...] = ()
    regulars: dict[str, tuple[str, ...]] = {}


class Template(Struct, frozen=True, gc=False):
    """Days of a recurring offer that differ from `first` only by whole days, and by their places.

    Those follow each other as `ids` do. None stands for a day that has been changed or forgotten.
    """

    first: Driver
    ids: tuple[str | None, ...]


class Snapshot(Struct, frozen=True, omit_defaults=True):
    """All that an engine needs to go on. Its fields are not a public interface.

    A stored one has every day in `drivers`, since not all releases know of `templates`.
    """

    version: Literal[1]
    region: Region
    now: int
    cause: int
    places: int
    drivers: list[Driver]
    riders: list[Rider]
    series: list[Series]
    templates: tuple[Template, ...] = ()
    runs: tuple[RunState, ...] = ()

    def migrated(self) -> "Snapshot":
        """Read a stored snapshot through this: one of 0.1.0 does not say why a rider ended."""

        def with_end(rider: Rider) -> Rider:
            if rider.state != "ended" or rider.end:
                return rider
            overdue = rider.notify_by(self.region.rules) < self.now  # Nobody expires early.
            return replace(rider, end="expired" if overdue else "cancelled")

        return replace(self, riders=[*map(with_end, self.riders)])
