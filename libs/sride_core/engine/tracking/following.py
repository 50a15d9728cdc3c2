"""Brings a tracked driver's plan, and the riders' bookings, into line with the reports."""

from msgspec.structs import replace

from sride_core import limits
from sride_core.engine.delaying import is_at_the_car, rebook_late_riders
from sride_core.engine.plans import PlanChange
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, replan, shorten
from sride_core.engine.tracking import assuming, timing
from sride_core.engine.tracking.locating import Locator, Place
from sride_core.engine.tracking.timing import Timetable
from sride_core.model.commands import Route
from sride_core.model.itinerary import Booking, Hop
from sride_core.model.outcomes import Retimed
from sride_core.model.progress import Position, Progress
from sride_core.rules.feasibility import change_window, stays_booked
from sride_core.state.ledger import Ledger
from sride_core.state.people import given_span
from sride_core.state.records import Driver


def follow_sightings(recorder: Recorder, id: str) -> None:
    driver = recorder.ledger.drivers[id]
    route, progress = driver.route or 0, driver.progress
    if not driver.cancelled:
        timetable = _timetable(recorder, driver, route)
        timetable = replace(timetable, calls=timing.as_sighted(timetable, progress))
        _retime(recorder, id, route, _located(recorder, driver, timetable, None))
    review(recorder, id)


def follow_position(recorder: Recorder, id: str, before: Position | None) -> None:
    """`before` is the position that the driver's newest has replaced."""
    driver, moved = recorder.ledger.drivers[id], False
    for route, calls in enumerate(driver.open_routes):
        if calls:
            timetable = _timetable(recorder, driver, route)
            moved |= _retime(recorder, id, route, _located(recorder, driver, timetable, before))
    if moved:
        review(recorder, id)


def review(recorder: Recorder, id: str) -> None:
    """What the driver's plan now means for each rider."""
    ledger, now = recorder.ledger, recorder.now
    for request in [rider.request.id for rider in ledger.passengers(ledger.drivers[id])]:
        _expect_again(recorder, request, id)
        assuming.assume(recorder, request)
        booking = ledger.riders[request].booking(ledger.booking_rules)
        if booking.stands and not _stays(ledger, booking, now):
            shorten(recorder, break_booking(recorder, booking))
    rebook_late_riders(recorder, id)


def _stays(ledger: Ledger, booking: Booking, now: int) -> bool:
    way = booking.itinerary
    if any(
        h.tracking and assuming.is_over(ledger, h, h.depart) for h in way.hops[len(way.agreed) :]
    ):
        return False
    return stays_booked(booking, now) or is_at_the_car(ledger, booking)


def _expect_again(recorder: Recorder, request: str, offer: str) -> None:
    """A driver who was silent for long has turned up, and has yet to come for the rider."""
    ledger, rider = recorder.ledger, recorder.ledger.riders[request]

    def reopened(hop: Hop) -> Hop:
        if hop.offer != offer or (tracking := hop.tracking) is None:
            return hop
        if tracking.dropoff == "assumed" and not assuming.is_over(ledger, hop, hop.arrive):
            tracking = replace(tracking, dropoff="expected")
        if tracking.pickup == "assumed" and not (
            hop.reported or assuming.is_over(ledger, hop, hop.depart)
        ):
            tracking = replace(tracking, pickup="expected")
        return replace(hop, tracking=tracking)

    start = max((index for index, hop in enumerate(rider.hops) if hop.reported), default=0)
    hops = (*rider.hops[:start], *map(reopened, rider.hops[start:]))
    if rider.state == "matched" and hops != rider.hops:
        recorder.emit(Retimed(recorder.cause, recorder.now, request, hops))


def _retime(recorder: Recorder, id: str, route: int, calls: Route) -> bool:
    old = recorder.ledger.drivers[id].routes[route]
    if calls != old:
        replan(recorder, PlanChange(id, route, calls, [*zip(old, calls, strict=True)]))
    return calls != old


def _located(
    recorder: Recorder, driver: Driver, timetable: Timetable, before: Position | None
) -> Route:
    """The calls by the newest position, if that is news and they differ enough to tell anyone."""
    calls, progress, position = timetable.calls, driver.progress, driver.progress.position
    if position is None or any(position.time < (one.time or 0) for one in progress.sightings):
        return calls
    new = _by_position(recorder.index.locator, timetable, progress, position, before)
    pairs = zip(calls, new, strict=True)
    moved = max(max(abs(a.time - b.time), abs(a.arrival - b.arrival)) for a, b in pairs)
    in_reach = new[-1].time <= given_span(driver.offer)[1] + limits.MAX_DELAY_SECONDS
    return new if in_reach and moved >= recorder.ledger.rules.retime_seconds else calls


def _by_position(
    locator: Locator,
    timetable: Timetable,
    progress: Progress,
    position: Position,
    before: Position | None,
) -> Route:
    calls = timetable.calls
    # The car cannot be past a rider whose pick-up is not yet due.
    waits = [index for index, time in enumerate(timetable.promised) if time > position.time]
    legs = range(max(progress.last_call, 0), min(waits, default=len(calls) - 1))
    place = locator.place(calls, legs, position)
    is_past_the_start = place and (place.call or place.share) and position.time >= calls[0].time
    if progress.sightings or is_past_the_start:
        return timing.as_located(timetable, place, position.time, progress.left) if place else calls
    if _is_leaving(locator, calls, before, position):
        return calls
    there = position.time + locator.seconds_to_start(calls, position)
    return timing.as_located(timetable, Place(0, 0, 0), there, left=0)


def _is_leaving(locator: Locator, calls: Route, before: Position | None, now: Position) -> bool:
    """Before its time, and away from the first stop: it may be on an errand, or just early."""
    start = calls[0]
    if before is None or now.time >= start.time:
        return False
    return locator.meters(start.stop, now) > locator.meters(start.stop, before)


def _timetable(recorder: Recorder, driver: Driver, route: int) -> Timetable:
    ledger, calls = recorder.ledger, driver.routes[route]
    promised: dict[int, int] = {}
    for booking in ledger.bookings(driver):
        for before, hop in zip((None, *booking.hops), booking.hops, strict=False):
            if hop.offer == driver.offer.id and hop.tracking and not hop.reported:
                ready = (
                    min(change_window(booking.rules, before.arrive)[0], hop.depart) if before else 0
                )
                time = max(hop.tracking.booked_depart, ready, promised.get(hop.depart, 0))
                promised[hop.depart] = time
    times = [promised.get(call.time, 0) for call in calls]
    if driver.flexible:
        return Timetable(calls, times, calls, recorder.index.limits(driver))
    given = recorder.index.driving.as_given(driver.offer, route)
    return Timetable(calls, times, given if len(given) == len(calls) else calls, None)
