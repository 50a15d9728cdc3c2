"""When an itinerary can be ridden. The kernel states the same in feasibility.pxd."""

from itertools import pairwise

from sride_core.model.commands import Request
from sride_core.model.itinerary import Booking
from sride_core.model.region import BookingRules, Rules


def change_window(rules: Rules | BookingRules, arrival: int) -> tuple[int, int]:
    """From when until when the next car may leave, for a rider who alights at this time."""
    return arrival + rules.transfer_seconds, arrival + rules.max_wait_seconds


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
        opens, closes = change_window(booking.rules, hop.arrive)
        limits.append((depart_by, hop.arrive + after.depart - opens))
        depart_by = closes
    deadline = hops[-1].arrive
    if booking.status == "matched":
        deadline = request.arrive_by - (walk.seconds if walk else 0)
        deadline = min(deadline, alight_by(request, hops[0].depart) or deadline)
    return [*limits, (depart_by, deadline)]


def holds(booking: Booking, now: int) -> bool:
    """Whether a booking still keeps its rules. One with no hop left to board always does."""
    hops = booking.hops
    return all(
        (hop.boarded(now) or hop.depart <= latest)
        and (after.boarded(now) or hop.arrive <= deadline)
        for hop, after, (latest, deadline) in zip(
            hops, (*hops[1:], hops[-1]), hop_limits(booking), strict=True
        )
    )


def stays_booked(booking: Booking, now: int) -> bool:
    """After a delay. A rider who would sooner be late only needs every change to hold."""
    if not booking.keeps:
        return holds(booking, now)
    for hop, after in pairwise(booking.hops):
        opens, closes = change_window(booking.rules, hop.arrive)
        if not (after.boarded(now) or opens <= after.depart <= closes):
            return False
    return True
