"""When an itinerary can be ridden. The kernel states the same in feasibility.pxd."""

from collections.abc import Iterator
from itertools import pairwise

from sride_core.limits import LAST_TIME
from sride_core.model.commands import Request
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.region import BookingRules, Rules


def change_window(rules: Rules | BookingRules, arrival: int) -> tuple[int, int]:
    """From when until when the next car may leave, for a rider who alights at this time."""
    return arrival + rules.transfer_seconds, arrival + rules.max_wait_seconds


def _change_between(rules: BookingRules, hop: Hop, after: Hop) -> tuple[int, int]:
    """A car that is early costs nobody the next one. Only between cars has a wait a limit."""
    opens, closes = change_window(rules, hop.arrive)
    if transfer := after.transfer:
        opens = hop.arrive + transfer.least_seconds
        closes = hop.arrive + (transfer.most_seconds or rules.max_wait_seconds)
    if hop.trip or after.trip:
        closes = LAST_TIME
    return opens, closes + (max(0, hop.tracking.booked_arrive - hop.arrive) if hop.tracking else 0)


def ready_for(booking: Booking, hop: Hop) -> int:
    """The soonest that the rider can board it."""
    if index := booking.hops.index(hop):
        return _change_between(booking.rules, booking.hops[index - 1], hop)[0]
    return booking.request.earliest + hop.depart - booking.itinerary.span[0]


def alight_by(request: Request, first_depart: int) -> int | None:
    """When the last car must arrive for the ride not to be too long."""
    return request.max_ride_seconds and first_depart + request.max_ride_seconds


def max_hops(request: Request, rules: Rules) -> int:
    return 1 + (rules.max_transfers if request.max_transfers is None else request.max_transfers)


def hop_limits(booking: Booking) -> list[tuple[int, int]]:
    """The latest departure and arrival of each hop, while the other hops stay as they are."""
    request, hops, walk = booking.request, booking.hops, booking.itinerary.last_walk
    limits, depart_by = [], request.latest
    for hop, after in pairwise(hops):
        opens, closes = _change_between(booking.rules, hop, after)
        limits.append((depart_by, hop.arrive + after.depart - opens))
        depart_by = closes
    deadline = hops[-1].arrive
    if booking.stands:
        deadline = request.arrive_by - (walk.seconds if walk else 0)
        deadline = min(deadline, alight_by(request, hops[0].depart) or deadline)
    return [*limits, (depart_by, deadline)]


def _seconds_over(booking: Booking, boarded: int) -> Iterator[int]:
    """By how much it is past each limit that still matters."""
    hops = booking.hops
    for index, (latest, deadline) in enumerate(hop_limits(booking)):
        if index >= boarded:
            yield max(0, hops[index].depart - latest)
        if min(index + 1, len(hops) - 1) >= boarded:
            yield max(0, hops[index].arrive - deadline)


def holds(booking: Booking, now: int) -> bool:
    """Whether a booking still keeps its rules. One with no hop left to board always does."""
    return not any(_seconds_over(booking, len(booking.itinerary.boarded(now))))


def holds_as_changed(before: Booking, after: Booking, now: int) -> bool:
    """After a change to a trip. A rider who was kept though late may stay as late."""
    boarded, set_off = len(before.itinerary.boarded(now)), after.itinerary.span[0]
    ready = max(after.request.earliest, min(now, before.itinerary.span[0]))
    if not boarded and set_off < ready:
        return False
    over = zip(_seconds_over(after, boarded), _seconds_over(before, boarded), strict=True)
    return all(new <= old for new, old in over)


def stays_booked(booking: Booking, now: int) -> bool:
    """After a delay. A rider who would sooner be late only needs every change to hold.

    Where a car reports, its change holds until it is missed, however short or long the wait.
    """
    if not booking.keeps:
        return holds(booking, now)
    first = max(len(booking.itinerary.boarded(now)) - 1, 0)
    for hop, after in pairwise(booking.hops[first:]):
        opens, closes = _change_between(booking.rules, hop, after)
        there = hop.arrive + (after.transfer.seconds if after.transfer else 0)
        if after.depart < (there if hop.tracking else opens):
            return False
        if after.depart > closes and not after.tracking:
            return False
    return True
