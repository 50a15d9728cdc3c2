"""A driver's calls, with who boards and alights at each, and what is known of their times."""

from collections import defaultdict
from collections.abc import Callable

from sride_core import Rules
from sride_core.model.commands import Route
from sride_core.model.itinerary import Evidence
from sride_core.state.records import Driver
from sride_status.records import DriverRecord
from sride_status.views import CallTracking, Party, PlannedCall


def plan_of(
    driver: DriverRecord,
    now: int,
    rules: Rules,
    name: Callable[[str], str],
    local: Callable[[int], str],
) -> list[PlannedCall]:
    """Empty while several routes are open."""
    if driver.route is None and len(driver.routes) != 1:
        return []
    calls = driver.routes[driver.route or 0]
    boarding, alighting = defaultdict(list), defaultdict(list)
    for ride in driver.rides:
        hop, party = ride.hop, (ride.request, ride.seats, ride.proposal is not None)
        known = (hop.tracking.pickup, hop.tracking.dropoff) if hop.tracking else (None, None)
        boarding[hop.from_stop, hop.depart].append(Party(*party, known[0]))
        alighting[hop.to_stop, hop.arrive].append(Party(*party, known[1]))
    plan, aboard = [], 0
    for call in calls:
        board, alight = boarding[call.stop, call.time], alighting[call.stop, call.arrival]
        aboard += sum(each.seats for each in board) - sum(each.seats for each in alight)
        turns = not (driver.command.routes or call.pickup or call.dropoff)
        times = call.arrival, call.time, local(call.time)
        plan.append(PlannedCall(call.stop, name(call.stop), *times, board, alight, aboard, turns))
    if driver.command.tracked and driver.status != "series":
        for planned, tracking in zip(plan, _tracking(driver, calls, now, rules), strict=True):
            planned.tracking = tracking
    return plan


def _tracking(driver: DriverRecord, calls: Route, now: int, rules: Rules) -> list[CallTracking]:
    progress = driver.progress
    held = Driver(driver.command, 0, 0, 0, progress=progress)  # The engine's rule closes calls.
    reached, left = held.calls_reached(calls, now, rules), held.calls_left(calls, now, rules)
    found = []
    for call in range(len(calls)):
        arrival = _evidence(progress.times_at(call) is not None, call < reached)
        departure = _evidence(progress.departure(call) is not None, call < left)
        found.append(CallTracking(arrival, arrival if call == len(calls) - 1 else departure))
    return found


def _evidence(reported: bool, past: bool) -> Evidence:
    return "reported" if reported else "assumed" if past else "expected"
