"""Who can sit in a car together."""

from sride_core.model.commands import Offer, Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.rules.terms import kept_apart, may_ride_with


class Seating:
    """The seats of one route, as bookings take them."""

    def __init__(self, offer: Offer, calls: Route) -> None:
        self._offer, self._calls = offer, calls
        self._free = [offer.seats] * (len(calls) - 1)
        self._named: list[Booking] = []

    def fits(self, booking: Booking) -> bool:
        request, hop = booking.request, booking.hop_with(self._offer.id)
        fellows = (one for one in self._named if kept_apart(request, one.request))
        return (
            may_ride_with(request, self._offer)
            and all(self._free[leg] >= request.seats for leg in self._legs(hop))
            and not any(_overlap(hop, one.hop_with(hop.offer)) for one in fellows)
        )

    def take(self, booking: Booking) -> None:
        for leg in self._legs(booking.hop_with(self._offer.id)):
            self._free[leg] -= booking.request.seats
        if booking.request.person or booking.request.avoid:
            self._named.append(booking)

    def take_if_free(self, booking: Booking) -> bool:
        if fits := self.fits(booking):
            self.take(booking)
        return fits

    def is_overfull(self, now: int) -> bool:
        ends = zip(self._free, self._calls[1:], strict=True)
        return any(free < 0 and call.arrival >= now for free, call in ends)

    def _legs(self, hop: Hop) -> list[int]:
        calls = enumerate(self._calls[:-1])
        return [leg for leg, call in calls if hop.depart <= call.time < hop.arrive]


def _overlap(one: Hop, other: Hop) -> bool:
    return one.depart < other.arrive and other.depart < one.arrive
