"""Fits a driver's bookings to a changed offer. Those booked first have the first claim."""

from collections.abc import Callable, Iterator
from itertools import combinations, groupby

from msgspec import Struct
from msgspec.structs import replace

from sride_core.engine.changes.seating import Seating
from sride_core.engine.driving import DriverLimits
from sride_core.engine.plans import call_at
from sride_core.model.commands import Call, Offer, Route
from sride_core.model.itinerary import Booking, Hop, Tracking
from sride_core.rules.feasibility import ready_for

# Whether the first booking may become the second.
Suits = Callable[[Booking, Booking], bool]


class Fit(Struct, frozen=True):
    """A route, and the bookings that it keeps, with their new times."""

    route: int
    calls: Route
    kept: list[Booking]


def to_route(offer: Offer, route: int, calls: Route, bookings: list[Booking], suits: Suits) -> Fit:
    seating, kept = Seating(offer, calls), []
    for booking in bookings:
        ways = (
            _moved(booking, offer.id, route, *ends) for ends in _rides(booking, offer.id, calls)
        )
        if moved := next((one for one in ways if suits(booking, one) and seating.fits(one)), None):
            seating.take(moved)
            kept.append(moved)
    return Fit(route, calls, kept)


def to_flexible(
    offer: Offer,
    direct: Route,
    bookings: list[Booking],
    suits: Suits,
    limits: DriverLimits,
    max_idle_seconds: int | None,
) -> Fit:
    """The calls keep their order. Pick-ups keep their times if they can, or else come sooner."""

    def fit(held: list[Booking]) -> Fit | None:
        for keeping_times in True, False:
            calls, moved = _schedule(offer.id, direct, held, limits, keeping_times)
            seating = Seating(offer, calls)
            if (
                calls
                and _within_limits(offer, calls, direct, limits, max_idle_seconds)
                and all(map(suits, held, moved))
                and all(map(seating.take_if_free, moved))
            ):
                return Fit(0, calls, moved)
        return None

    if bookings and (whole := fit(bookings)):
        return whole
    best = Fit(0, direct, [])
    held: list[Booking] = []
    for booking in bookings:
        if more := fit([*held, booking]):
            best, held = more, [*held, booking]
    return best


def _rides(booking: Booking, offer: str, calls: Route) -> Iterator[tuple[Call, Call]]:
    """Between the stops of the rider's hop, the nearest to its time first."""
    hop = booking.hop_with(offer)
    there = [call for call in calls if call.stop in (hop.from_stop, hop.to_stop)]
    rides = [
        (start, end)
        for start, end in combinations(there, 2)
        if (start.stop, end.stop) == (hop.from_stop, hop.to_stop) and start.pickup and end.dropoff
    ]
    return iter(sorted(rides, key=lambda ride: abs(ride[0].time - hop.depart)))


def _moved(booking: Booking, offer: str, route: int, start: Call, end: Call) -> Booking:
    def moved(hop: Hop) -> Hop:
        tracking = hop.tracking and Tracking(start.time, end.arrival)
        return replace(hop, route=route, depart=start.time, arrive=end.arrival, tracking=tracking)

    return booking.with_hops(tuple(moved(h) if h.offer == offer else h for h in booking.hops))


def _schedule(
    offer: str, direct: Route, held: list[Booking], limits: DriverLimits, keeping_times: bool
) -> tuple[Route, list[Booking]]:
    """No calls if a road is missing."""
    hops = [booking.hop_with(offer) for booking in held]
    # A visit is its old time, its stop and when the car may leave it.
    visits = [(hop.arrive, hop.to_stop, 0) for hop in hops]
    for booking, hop in zip(held, hops, strict=True):
        visits.append(
            (hop.depart, hop.from_stop, hop.depart if keeping_times else ready_for(booking, hop))
        )
    visits = [(-1, direct[0].stop, 0), *sorted(visits), (-1, direct[-1].stop, 0)]
    stops = [(stop, [*group]) for stop, group in groupby(visits, key=lambda visit: visit[1])]
    ready = [max(visit[2] for visit in group) for _, group in stops]
    start = max(limits.leave_from, ready[0])
    if limits.leave_by is not None and not ready[0]:  # Time at home is better than at a kerb.
        drive = limits.drive(stops[0][0], stops[1][0], start) or 0
        start = max(start, min(limits.leave_by, ready[1] - limits.dwell_seconds - drive))
    calls = [call_at(stops[0][0], limits.leave_from if limits.leave_by is None else start, start)]
    for index, (stop, _) in enumerate(stops[1:], 1):
        seconds = limits.drive(calls[-1].stop, stop, calls[-1].time)
        if seconds is None:
            return (), []
        arrival = calls[-1].time + seconds
        dwell = limits.dwell_seconds if index < len(stops) - 1 else 0
        calls.append(call_at(stop, arrival, max(arrival + dwell, ready[index])))
    new = {visit[0]: call for call, (_, group) in zip(calls, stops, strict=True) for visit in group}
    if any(new[hop.depart] is new[hop.arrive] for hop in hops):
        return (), []
    ends = ((new[hop.depart], new[hop.arrive]) for hop in hops)
    return tuple(calls), [_moved(one, offer, 0, *at) for one, at in zip(held, ends, strict=True)]


def _within_limits(
    offer: Offer, calls: Route, direct: Route, limits: DriverLimits, max_idle_seconds: int | None
) -> bool:
    first, last = calls[0], calls[-1]
    idle = max_idle_seconds if offer.max_idle_seconds is None else offer.max_idle_seconds
    added = last.time - first.arrival - (direct[-1].time - direct[0].time)
    return (
        last.time <= limits.arrive_by
        and (limits.leave_by is None or first.time <= limits.leave_by)
        and (offer.max_detour_seconds is None or added <= offer.max_detour_seconds)
        and (
            idle is None
            or all(c.time - c.arrival <= max(idle, limits.dwell_seconds) for c in calls)
        )
    )
