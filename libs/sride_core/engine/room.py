"""How much room a flexible driver's plan has for another rider, with every promise kept."""

from sride_core.engine.driving import DriverLimits
from sride_core.kernel.interface import Flexibility, Spare
from sride_core.model.itinerary import Booking
from sride_core.rules.feasibility import hop_limits
from sride_core.state.records import Driver

NEVER = 2**40


def flexibility(
    driver: Driver, bookings: list[Booking], limits: DriverLimits, max_idle_seconds: int | None
) -> Flexibility:
    """`max_idle_seconds` is the region's, for a driver who gives none."""
    offer, calls = driver.offer, driver.routes[0]
    first, last = calls[0], calls[-1]
    if offer.max_idle_seconds is not None:
        max_idle_seconds = offer.max_idle_seconds
    arrive_by, depart_by = {last.arrival: limits.arrive_by}, dict[int, int]()
    leave_from = max_added = None
    if driver.progress.left:  # It may be this very second, when the clock leaves the call open.
        depart_by = {call.time: call.time for call in calls[: driver.progress.left]}
    elif limits.leave_by is not None:
        # Only one who has had neither a booking nor a delay may be told to leave sooner.
        start = limits.last_start(first.stop, last.stop)
        end = start + (limits.drive(first.stop, last.stop, start) or 0)
        untouched = driver.route is None and (first.time, last.time) == (start, end)
        leave_from = limits.leave_from if untouched else first.time
        depart_by[first.time] = limits.leave_by
    elif max_idle_seconds is not None:
        depart_by[first.time] = first.arrival + max_idle_seconds
    if offer.max_detour_seconds is not None:
        direct = limits.drive(first.stop, last.stop, first.arrival) or 0
        max_added = max(0, offer.max_detour_seconds + direct - (last.arrival - first.arrival))
    for booking in bookings:
        hops = booking.hops
        for index, (latest, deadline) in enumerate(hop_limits(booking)):
            if (hop := hops[index]).offer == offer.id:
                if index and hops[index - 1].trip:  # A longer wait would hold, but is not made.
                    walk_seconds = hop.transfer.seconds if hop.transfer else 0
                    there = hops[index - 1].arrive + walk_seconds
                    latest = min(latest, max(hop.depart, there + booking.rules.max_wait_seconds))
                depart_by[hop.depart] = min(latest, depart_by.get(hop.depart, latest))
                arrive_by[hop.arrive] = min(deadline, arrive_by.get(hop.arrive, deadline))
    spare = []
    for call in calls:
        arrival, time = call.arrival, call.time
        latest, deadline = depart_by.get(time, NEVER), arrive_by.get(arrival, NEVER)
        spare.append(Spare(deadline - arrival, latest - time))
    offset, door_seconds = limits.utc_offset, limits.door_seconds
    return Flexibility(spare, offset, leave_from, max_idle_seconds, max_added, door_seconds)
