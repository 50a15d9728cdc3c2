"""Where a simulated driver or rider really is. Of the engine they know only what they are told."""

from dataclasses import dataclass, field

from sride_core import Hop, Itinerary, Offer, Request
from sride_core.model.commands import Route
from sride_sim.mishaps import Mishap

PATIENCE_SECONDS = 15 * 60


@dataclass(slots=True, eq=False)
class Traveller:
    """A rider, at `stop` since `since` unless in a car. `first_booking` is what was promised."""

    request: Request
    absent: bool
    stop: str | None
    since: int = 0
    set_out: bool = False
    told: Itinerary = field(default_factory=Itinerary)
    first_booking: tuple[Hop, ...] = ()
    bookings: int = 0

    def hop_with(self, offer: str) -> Hop | None:
        return next((hop for hop in self.told.agreed if hop.offer == offer), None)

    def is_there_for(self, hop: Hop, time: int) -> bool:
        """Whether the rider gets into a car that leaves then. Nobody waits for ever."""
        at_stop = not self.absent and self.stop == hop.from_stop
        return at_stop and self.since <= time <= hop.depart + PATIENCE_SECONDS


@dataclass(slots=True, eq=False)
class Car:
    """It drives each leg in the time that its plan allows for it, and leaves no call early.

    It heads for `call`, or is `standing` there, since `since`. Until `route` is chosen it is on
    all of its routes, as in the paper. `expected` riders are booked, and not yet called for.
    """

    offer: Offer
    mishap: Mishap
    routes: tuple[Route, ...]
    route: int | None = None
    ready_at: int | None = None
    call: int = 0
    standing: bool = False
    since: int = 0
    expected: list[Traveller] = field(default_factory=list)
    aboard: list[tuple[Traveller, str]] = field(default_factory=list)

    @property
    def calls(self) -> Route:
        return self.routes[self.route or 0]

    def next_time(self) -> int | None:
        """When it is due to set off, arrives or leaves, whichever is next. None if it never is."""
        calls = self.calls
        if self.ready_at is None:
            undecided = self.offer.depart_by if self.route is None else None
            return undecided or calls[0].arrival
        if self.mishap.absent or self.route is None or self.call + self.standing >= len(calls):
            return None
        if self.standing:
            return max(self.since, calls[self.call].time)
        if self.call == 0:
            return self.ready_at
        return self.since + calls[self.call].arrival - calls[self.call - 1].time

    def fall_due(self) -> None:
        self.ready_at = self.calls[0].arrival + self.mishap.late_seconds
        if len(self.routes) == 1 and self.offer.depart_by is None:
            self.route = 0

    def arrive(self, time: int) -> list[Traveller]:
        """Returns those who get out."""
        self.standing, self.since, stop = True, time, self.calls[self.call].stop
        alighting = [rider for rider, to_stop in self.aboard if to_stop == stop]
        self.aboard = [each for each in self.aboard if each[1] != stop]
        for rider in alighting:
            rider.stop, rider.since = stop, time
        return alighting

    def leave(self, time: int) -> list[tuple[Traveller, bool]]:
        """Returns those who were booked from here, and whether each got in. It waits for none."""
        call, called_for = self.calls[self.call], []
        later = {(each.stop, each.time) for each in self.calls[self.call + 1 :]}
        for rider in list(self.expected):
            hop = rider.hop_with(self.offer.id)
            if hop and hop.from_stop == call.stop and (call.stop, hop.depart) not in later:
                self.expected.remove(rider)
                called_for.append((rider, boards := rider.is_there_for(hop, time)))
                if boards:
                    rider.stop, rider.set_out = None, True
                    self.aboard.append((rider, hop.to_stop))
        self.standing, self.since, self.call = False, time, self.call + 1
        return called_for
