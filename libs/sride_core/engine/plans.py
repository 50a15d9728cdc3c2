"""How a driver's plan changes, and what that means for the riders. All functions here are pure."""

from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from sride_core.engine.driving import DriverLimits
from sride_core.kernel.interface import PlanStep
from sride_core.model.commands import Call, Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.region import Rules
from sride_core.state.records import Driver


class PlanChange(Struct, frozen=True):
    """A route's new calls, and for each old call that remains, the new one."""

    offer: str
    route: int
    calls: Route
    moves: list[tuple[Call, Call]]

    def retime(self, hops: tuple[Hop, ...], now: int) -> tuple[Hop, ...]:
        departures = {old.time: new.time for old, new in self.moves}
        arrivals = {old.arrival: new.arrival for old, new in self.moves}
        # A hop is history once the next one is boarded, unless reports have a say.
        first = max(sum(hop.boarded(now) for hop in hops) - 1, 0)
        return tuple(
            replace(
                hop,
                depart=departures.get(hop.depart, hop.depart),
                arrive=arrivals.get(hop.arrive, hop.arrive),
            )
            if hop.offer == self.offer and (index >= first or hop.tracking or hop.arrive >= now)
            else hop
            for index, hop in enumerate(hops)
        )


def inserted(driver: Driver, steps: list[PlanStep]) -> PlanChange:
    """The change to a plan from the kernel, which does not know when the driver was ready."""
    old = driver.routes[0]
    calls: list[Call] = []
    moves = []
    for step in steps:
        was = None if step.old_index is None else old[step.old_index]
        # One with a window waits at home, and not at the first call.
        at_home = driver.has_window and step.time != old[0].time
        arrival = step.arrival if calls else step.time if at_home else old[0].arrival
        calls.append(call_at(step.stop, arrival, step.time, step.halts or bool(was and was.pickup)))
        if was:
            moves.append((was, calls[-1]))
    return PlanChange(driver.offer.id, 0, tuple(calls), moves)


def delayed(
    driver: Driver, stop: str, seconds: int, limits: DriverLimits | None, now: int, rules: Rules
) -> list[PlanChange]:
    """For each open route that calls at the stop. Only a flexible driver has `limits`."""
    changes = []
    for route, old in enumerate(driver.open_routes):
        there = [index for index, call in enumerate(old) if call.stop == stop]
        if there:
            left, reached = (
                driver.calls_left(old, now, rules),
                driver.calls_reached(old, now, rules),
            )
            start = next((index for index in there if index >= left), there[-1])
            moved = enumerate(old[max(start, left) :], max(start, left))
            late = (_late(call, seconds, index < reached) for index, call in moved)
            calls = (*old[: max(start, left)], *late)
            if limits and start == left == 0:
                # Nobody arrives at this call: `arrive` is when the driver is ready to leave.
                calls = (old[0].later(seconds), *calls[1:])
            if calls != old:
                if limits:
                    calls = drivable(calls, old, limits)
                changes.append(
                    PlanChange(driver.offer.id, route, calls, [*zip(old, calls, strict=True)])
                )
    return changes


def _late(call: Call, seconds: int, reached: bool) -> Call:
    """What has happened stays as it was."""
    return replace(call, time=call.time + seconds) if reached else call.later(seconds)


def drivable(late: Route, old: Route, limits: DriverLimits) -> Route:
    """A leg that now departs in a slower period takes that period's time."""
    calls = [late[0]]
    for was, call in zip(old, late[1:], strict=False):
        last, arrival = calls[-1], call.arrival
        if last != was:
            arrival = max(arrival, last.time + (limits.drive(last.stop, call.stop, last.time) or 0))
        time = max(arrival + _dwell(call, limits), call.time)
        calls.append(call_at(call.stop, arrival, time, call.pickup))
    return tuple(calls)


def shortened(
    driver: Driver, bookings: list[Booking], limits: DriverLimits, now: int
) -> PlanChange | None:
    """The plan without the calls that no rider needs any more, or None if it is no shorter.

    Boardings and changes of car keep their times. Lateness stays in the plan.
    """
    id, old, now = driver.offer.id, driver.routes[0], driver.past(now)
    held = [(one, hop) for one in bookings for hop in one.hops if hop.offer == id]
    boardings, alightings = {hop.depart for _, hop in held}, {hop.arrive for _, hop in held}
    changes = {hop.arrive for one, hop in held if hop != one.hops[-1] or one.status == "waiting"}
    ahead = sum(call.time < now for call in old)
    calls = [*old[: ahead + 1]]
    if ahead == 0 and old[0].time not in boardings:
        calls = [call_at(old[0].stop, old[0].arrival, max(old[0].arrival, now))]
    kept = [*zip(old, range(len(calls)), strict=False)]
    late_seconds = 0
    for before, call in pairwise(old[ahead:]):
        planned = call.arrival - before.time
        late_seconds += max(
            planned - (limits.drive(before.stop, call.stop, before.time) or planned), 0
        )
        boards, last = call.time in boardings, calls[-1]
        if not (call is old[-1] or boards or call.arrival in alightings):
            continue
        pinned = last.time in boardings or 0 < ahead == len(calls) - 1
        if (
            call.stop == last.stop
            and last.pickup
            and call.arrival not in changes
            and not (boards and pinned)
        ):
            # With the round trip between them gone, two calls at a stop are one.
            time = call.time if boards else last.time
            calls[-1] = call_at(last.stop, last.arrival, time)
        else:
            seconds = limits.drive(last.stop, call.stop, last.time)
            if seconds is None or last.time + seconds > call.arrival:
                return None
            arrival = min(last.time + seconds + late_seconds, call.arrival)
            arrival, late_seconds = call.arrival if call.arrival in changes else arrival, 0
            time = call.time if boards else arrival + _dwell(call, limits)
            calls.append(call_at(call.stop, arrival, time))
        kept.append((call, len(calls) - 1))
    at_home = calls[0].time - limits.door_seconds >= now
    if at_home and calls[0].time not in boardings and calls[1].time in boardings:
        calls[:2] = _just_in_time(calls[0], calls[1], limits)
    moves = [(call, calls[index]) for call, index in kept]
    return None if tuple(calls) == old else PlanChange(id, 0, tuple(calls), moves)


def too_costly(
    driver: Driver, bookings: list[Booking], limits: DriverLimits, now: int
) -> list[Booking]:
    """Whom a late flexible driver must leave behind to arrive in time, or as soon as can be.

    Riders keep their seats in the order given. Several may share the calls that cost the time.
    """

    def arrival(without: set[str]) -> int:
        kept = [one for one in bookings if one.request.id not in without]
        change = shortened(driver, kept, limits, now)
        return (change.calls if change else driver.routes[0])[-1].time

    to_board = [one.request.id for one in bookings if one.is_to_board(driver.offer.id, now)]
    # Where roads are missing or slow, the plan without anyone need not be the fastest.
    left = min([{*to_board}, *({id} for id in to_board)], key=arrival)
    deadline = max(limits.arrive_by, arrival(left))
    for id in to_board:
        if id in left and arrival(left - {id}) <= deadline:
            left.remove(id)
    return [one for one in bookings if one.request.id in left]


def _just_in_time(first: Call, pickup: Call, limits: DriverLimits) -> tuple[Call, Call]:
    """A driver with a window stays at home, rather than wait at the first pick-up."""
    if limits.leave_by is not None:
        idle = pickup.time - pickup.arrival - _dwell(pickup, limits)
        leave = min(first.time + idle, limits.leave_by)
        arrival = leave + (limits.drive(first.stop, pickup.stop, leave) or idle + 1)
        if leave > first.time and pickup.arrival <= arrival <= pickup.arrival + idle:
            return Call(first.stop, leave), call_at(pickup.stop, arrival, pickup.time)
    return first, pickup


def _dwell(call: Call, limits: DriverLimits) -> int:
    """How long a call must take. One that was planned shorter stays so."""
    return min(limits.dwell_seconds, call.time - call.arrival)


def call_at(stop: str, arrival: int, time: int, halts: bool = True) -> Call:
    return Call(stop, time, None if arrival == time else arrival, halts, halts)
