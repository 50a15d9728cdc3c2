"""Takes back a delay, as far as the clock, the road and the riders allow."""

from msgspec.structs import replace

from sride_core.engine.index import Index
from sride_core.engine.plans import PlanChange, drivable
from sride_core.model.commands import Route
from sride_core.rules.feasibility import ready_for
from sride_core.state.records import Driver


def taken_back(index: Index, driver: Driver, stop: str, seconds: int) -> list[PlanChange]:
    """For each open route that has yet to leave the stop."""
    now, changes = index.ledger.now, []
    for route, old in enumerate(driver.open_routes):
        ahead = range(driver.calls_left(old, now, index.rules), len(old))
        start = next((each for each in ahead if old[each].stop == stop), None)
        if start is None:
            continue
        # Nobody arrives at the first call, so all of it can move.
        standing = 0 < start < driver.calls_reached(old, now, index.rules)
        room = min(
            _lateness(index, driver, route, start, standing), _room(index, driver, old[start:])
        )
        if (by := min(seconds, room)) > 0:
            first = (
                replace(old[start], time=old[start].time - by)
                if standing
                else old[start].later(-by)
            )
            calls = (*old[:start], first, *(call.later(-by) for call in old[start + 1 :]))
            if driver.flexible:
                calls = drivable(calls, old, index.limits(driver))
            changes.append(
                PlanChange(driver.offer.id, route, calls, [*zip(old, calls, strict=True)])
            )
    return changes


def _lateness(index: Index, driver: Driver, route: int, start: int, standing: bool) -> int:
    """How much later the plan is at this call than it need be, and than now."""
    calls, now = driver.routes[route], index.ledger.now
    call, limits = calls[start], index.limits(driver) if driver.flexible else None
    given = calls if limits else index.driving.as_given(driver.offer, route)
    if len(given) != len(calls):
        return 0
    if start == 0:
        ready = limits.leave_from if limits else given[0].arrival
        return min(call.arrival - ready, call.time - now)
    if standing:
        halt = limits.dwell_seconds if limits else given[start].time - given[start].arrival
        return call.time - max(call.arrival + halt, now)
    before = calls[start - 1]
    drive = limits and limits.drive(before.stop, call.stop, before.time)
    return call.arrival - max(
        before.time + (drive or given[start].arrival - given[start - 1].time), now
    )


def _room(index: Index, driver: Driver, calls: Route) -> int:
    """No car leaves before a rider can be there, or before a tracked pick-up was booked."""
    rooms = [calls[0].time]
    for booking in index.ledger.bookings(driver):
        hop = booking.hop_with(driver.offer.id)
        if hop.depart >= calls[0].time:
            booked = hop.tracking.booked_depart if hop.tracking else 0
            rooms.append(hop.depart - max(ready_for(booking, hop), booked))
    return min(rooms)
