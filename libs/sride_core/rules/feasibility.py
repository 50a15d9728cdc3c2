"""When an itinerary can be ridden. The kernel states the same in feasibility.pxd."""

from itertools import pairwise
from typing import NamedTuple

from sride_core.model.commands import Request
from sride_core.model.itinerary import Booking
from sride_core.model.region import BookingRules, Rules


class Window(NamedTuple):
    opens: int
    closes: int


class HopLimits(NamedTuple):
    depart_by: int
    arrive_by: int


def change_window(rules: Rules | BookingRules, arrival: int) -> Window:
    """When the next car may leave, for a rider who alights at this time."""
    return Window(arrival + rules.transfer_seconds, arrival + rules.max_wait_seconds)


def max_hops(request: Request, rules: Rules) -> int:
    return 1 + (rules.max_transfers if request.max_transfers is None else request.max_transfers)


def hop_limits(booking: Booking) -> list[HopLimits]:
    """How late each hop may be, while the other hops stay as they are."""
    request, hops, walk = booking.request, booking.hops, booking.itinerary.last_walk
    limits, depart_by = [], request.latest
    for hop, after in pairwise(hops):
        window = change_window(booking.rules, hop.arrive)
        limits.append(HopLimits(depart_by, hop.arrive + after.depart - window.opens))
        depart_by = window.closes
    at_door = request.arrive_by - (walk.seconds if walk else 0)
    complete = booking.status == "matched"
    return [*limits, HopLimits(depart_by, at_door if complete else hops[-1].arrive)]


def holds(booking: Booking, now: int) -> bool:
    """Whether a booking still keeps its rules. One with no hop left to board always does."""
    hops = booking.hops
    return all(
        (hop.boarded(now) or hop.depart <= limits.depart_by)
        and (after.boarded(now) or hop.arrive <= limits.arrive_by)
        for hop, after, limits in zip(hops, (*hops[1:], hops[-1]), hop_limits(booking), strict=True)
    )
