"""How a driver's plan changes, and what that means for the riders. All functions here are pure."""

from collections.abc import Callable
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from sride_core.kernel.interface import PlanStep, Spare
from sride_core.model.commands import Call, Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.rules.feasibility import hop_limits
from sride_core.state.records import Driver

# The seconds from one stop to another for a car that leaves at a time, or None without a road.
Drive = Callable[[str, str, int], int | None]

_ANY_SECONDS = 1_000_000


class PlanChange(Struct, frozen=True):
    """A route's new calls, and for each old call that remains, the new one."""

    offer: str
    route: int
    calls: Route
    moves: list[tuple[Call, Call]]

    def retime(self, hops: tuple[Hop, ...], now: int) -> tuple[Hop, ...]:
        departures = {old.time: new.time for old, new in self.moves}
        arrivals = {old.arrival: new.arrival for old, new in self.moves}
        # A hop is history once the next one is boarded.
        first = max(sum(hop.boarded(now) for hop in hops) - 1, 0)
        return hops[:first] + tuple(
            replace(
                hop,
                depart=departures.get(hop.depart, hop.depart),
                arrive=arrivals.get(hop.arrive, hop.arrive),
            )
            if hop.offer == self.offer
            else hop
            for hop in hops[first:]
        )


def inserted(driver: Driver, steps: list[PlanStep]) -> PlanChange:
    """The change to a plan from the kernel, which does not know when the driver was ready."""
    old = driver.routes[0]
    calls = [_call(step.stop, step.arrival, step.time) for step in steps]
    calls[0] = _call(old[0].stop, old[0].arrival, calls[0].time)
    moves = [
        (old[step.old_index], call)
        for step, call in zip(steps, calls, strict=True)
        if step.old_index is not None
    ]
    return PlanChange(driver.offer.id, 0, tuple(calls), moves)


def delayed(driver: Driver, stop: str, seconds: int, drive: Drive, now: int) -> list[PlanChange]:
    """For each open route that calls at the stop."""
    changes = []
    for route, old in enumerate(driver.open_routes):
        there = [index for index, call in enumerate(old) if call.stop == stop]
        if there:
            start = next((index for index in there if old[index].time >= now), there[-1])
            calls = old[:start] + tuple(_late(call, seconds, now) for call in old[start:])
            if driver.flexible and start == 0 and old[0].time >= now:
                # Nobody arrives at this call: `arrive` is when the driver is ready to leave.
                calls = (old[0].later(seconds), *calls[1:])
            if calls != old:
                if driver.flexible:
                    calls = _drivable(calls, old, drive)
                changes.append(
                    PlanChange(driver.offer.id, route, calls, [*zip(old, calls, strict=True)])
                )
    return changes


def _late(call: Call, seconds: int, now: int) -> Call:
    """What has happened stays as it was."""
    if call.time < now:
        return call
    return replace(call, time=call.time + seconds) if call.arrival < now else call.later(seconds)


def _drivable(late: Route, old: Route, drive: Drive) -> Route:
    """A leg that now departs in a slower period takes that period's time."""
    calls = [late[0]]
    for was, call in zip(old, late[1:], strict=False):
        last, arrival = calls[-1], call.arrival
        if last != was:
            arrival = max(arrival, last.time + (drive(last.stop, call.stop, last.time) or 0))
        calls.append(_call(call.stop, arrival, max(arrival, call.time)))
    return tuple(calls)


def shortened(driver: Driver, bookings: list[Booking], drive: Drive, now: int) -> PlanChange | None:
    """The plan without the calls that no rider needs any more, or None if it is no shorter.

    Boardings and changes of car keep their times. Lateness stays in the plan.
    """
    id, old = driver.offer.id, driver.routes[0]
    held = [(one, hop) for one in bookings for hop in one.hops if hop.offer == id]
    boardings, alightings = {hop.depart for _, hop in held}, {hop.arrive for _, hop in held}
    changes = {hop.arrive for one, hop in held if hop != one.hops[-1] or one.status == "waiting"}
    ahead = sum(call.time < now for call in old)
    calls = [*old[: ahead + 1]]
    if ahead == 0 and old[0].time not in boardings:
        calls = [_call(old[0].stop, old[0].arrival, max(old[0].arrival, now))]
    kept = [*zip(old, range(len(calls)), strict=False)]
    late_seconds = 0
    for before, call in pairwise(old[ahead:]):
        planned = call.arrival - before.time
        late_seconds += max(planned - (drive(before.stop, call.stop, before.time) or planned), 0)
        boards, last = call.time in boardings, calls[-1]
        if not (call is old[-1] or boards or call.arrival in alightings):
            continue
        pinned = last.time in boardings or 0 < ahead == len(calls) - 1
        if call.stop == last.stop and call.arrival not in changes and not (boards and pinned):
            # With the round trip between them gone, two calls at a stop are one.
            calls[-1] = _call(last.stop, last.arrival, call.time if boards else last.time)
        else:
            seconds = drive(last.stop, call.stop, last.time)
            if seconds is None or last.time + seconds > call.arrival:
                return None
            arrival = min(last.time + seconds + late_seconds, call.arrival)
            arrival, late_seconds = call.arrival if call.arrival in changes else arrival, 0
            calls.append(_call(call.stop, arrival, call.time if boards else arrival))
        kept.append((call, len(calls) - 1))
    moves = [(call, calls[index]) for call, index in kept]
    return None if tuple(calls) == old else PlanChange(id, 0, tuple(calls), moves)


def too_costly(driver: Driver, bookings: list[Booking], drive: Drive, now: int) -> list[Booking]:
    """Whom a late flexible driver must leave behind to arrive in time, or as soon as can be.

    Riders keep their seats in the order given. Several may share the calls that cost the time.
    """

    def arrival(without: set[str]) -> int:
        kept = [one for one in bookings if one.request.id not in without]
        change = shortened(driver, kept, drive, now)
        return (change.calls if change else driver.routes[0])[-1].time

    to_board = [
        one.request.id
        for one in bookings
        if any(hop.offer == driver.offer.id for hop in one.itinerary.to_board(now))
    ]
    # Where roads are missing or slow, the plan without anyone need not be the fastest.
    left = min([{*to_board}, *({id} for id in to_board)], key=arrival)
    deadline = max(driver.offer.arrive_by or 0, arrival(left))
    for id in to_board:
        if id in left and arrival(left - {id}) <= deadline:
            left.remove(id)
    return [one for one in bookings if one.request.id in left]


def spare(driver: Driver, bookings: list[Booking]) -> list[Spare]:
    """For each call of a flexible driver."""
    id, calls = driver.offer.id, driver.routes[0]
    arrive_by = {calls[-1].arrival: driver.offer.arrive_by or 0}
    depart_by: dict[int, int] = {}
    for booking in bookings:
        for hop, (latest, deadline) in zip(booking.hops, hop_limits(booking), strict=True):
            if hop.offer == id:
                depart_by[hop.depart] = min(latest, depart_by.get(hop.depart, latest))
                arrive_by[hop.arrive] = min(deadline, arrive_by.get(hop.arrive, deadline))
    return [Spare(_spare(arrive_by, call.arrival), _spare(depart_by, call.time)) for call in calls]


def _spare(limits: dict[int, int], time: int) -> int:
    return max(0, min(limits[time] - time, _ANY_SECONDS)) if time in limits else _ANY_SECONDS


def _call(stop: str, arrival: int, time: int) -> Call:
    return Call(stop, time, None if arrival == time else arrival)
