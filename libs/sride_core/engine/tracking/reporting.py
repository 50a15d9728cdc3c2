"""Handles `report`."""

from sride_core import limits
from sride_core.engine.recorder import ENDED, Recorder
from sride_core.engine.replanning import shorten
from sride_core.engine.tracking import assuming, following
from sride_core.errors import InputError, quoted
from sride_core.model.commands import Offer, Report
from sride_core.model.itinerary import Hop
from sride_core.model.outcomes import Boarded, Located, NoShow, Sighted
from sride_core.model.progress import Position, Sighting
from sride_core.state.people import given_span
from sride_core.state.records import Driver, Rider

_KNOWN = "this was reported already"


def report(recorder: Recorder, command: Report) -> None:
    """Raises InputError."""
    ledger = recorder.ledger
    driver = ledger.drivers.get(command.id)
    if (Offer, command.id) in ledger.series:
        raise InputError("id: a report concerns one day of a series, whose id ends in @DATE")
    if driver and not driver.offer.tracked:
        raise InputError(f"id: the offer {quoted(command.id)} is not tracked")
    time = min(command.at, command.at if command.time is None else command.time)
    if driver is None:
        obstacle: str | None = ENDED
    elif command.event == "position":
        obstacle = _take_position(recorder, driver, command, time)
    else:
        _check_time(driver, command, time)
        take = _take_call if command.request is None else _take_rider
        obstacle = take(recorder, driver, command, time)
    if obstacle:
        recorder.unchanged(obstacle)


def _check_time(driver: Driver, command: Report, time: int) -> None:
    """A tap on the wrong day of a series must not move that day's ride."""
    (start, end), field = given_span(driver.offer), "at" if command.time is None else "time"
    if time < start - limits.MAX_EARLY_SECONDS:
        hours = limits.MAX_EARLY_SECONDS // 3600
        raise InputError(f"{field}: is more than the limit of {hours} hours before the trip")
    if time > max(end, *(calls[-1].time for calls in driver.routes)) + limits.MAX_DELAY_SECONDS:
        raise InputError(f"{field}: is more than the limit of a day after the trip")


def _take_position(recorder: Recorder, driver: Driver, command: Report, time: int) -> str | None:
    """Like the others, returns why nothing changed, if so."""
    assert command.lat is not None
    assert command.lon is not None
    ledger, position = recorder.ledger, Position(command.lat, command.lon, time)
    routes, before = [calls for calls in driver.open_routes if calls], driver.progress.position
    if driver.cancelled or all(
        driver.calls_left(calls, ledger.now, ledger.rules) == len(calls) for calls in routes
    ):
        return ENDED
    if not recorder.index.locator.is_within(limits.MAX_OFF_ROUTE_METERS, routes, position):
        most = limits.MAX_OFF_ROUTE_METERS // 1000
        raise InputError(f"lat: with lon, is more than the limit of {most} km from the route")
    if before and (before == position or before.time > time):
        return _KNOWN if before == position else "a later position is known"
    recorder.emit(Located(recorder.cause, recorder.now, command.id, position))
    following.follow_position(recorder, command.id, before)
    return None


def _take_call(recorder: Recorder, driver: Driver, command: Report, time: int) -> str | None:
    """Of several calls at the stop, it is the one that is due nearest to the time."""
    found = [
        (route, max(call.arrival - time, time - call.time, 0), index)
        for route, calls in enumerate(driver.open_routes)
        for index, call in enumerate(calls)
        if call.stop == command.stop
    ]
    if not found:
        raise InputError(f"stop: the driver does not call at {quoted(command.stop)}")
    route, _, index = min(found)
    if any((one.call, one.event) == (index, command.event) for one in driver.progress.sightings):
        return _KNOWN
    _sight(recorder, driver, route, index, command, time)
    following.follow_sightings(recorder, command.id)
    return None


def _take_rider(recorder: Recorder, driver: Driver, command: Report, time: int) -> str | None:
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    rider = ledger.riders.get(command.request or "")
    hop = (
        next((h for h in rider.itinerary.agreed if h.offer == command.id), None) if rider else None
    )
    if (
        rider is None
        or hop is None
        or hop.tracking is None
        or rider.request.id not in driver.riders
    ):
        return "no seat in this car is booked for that rider"
    if obstacle := _obstacle(rider, hop, command):
        return obstacle
    calls, id = driver.routes[hop.route], rider.request.id
    boards, alights = (
        [c.time for c in calls].index(hop.depart),
        [c.arrival for c in calls].index(hop.arrive),
    )
    if command.event == "dropped_off":
        _sight(recorder, driver, hop.route, alights, command, time)
        if hop.tracking.pickup == "expected":
            recorder.emit(Boarded(cause, now, id, hop.offer, assumed=True))
        assuming.alight(recorder, rider, hop, assumed=False)
    elif command.event == "picked_up":
        _sight(recorder, driver, hop.route, boards, command, time)
        recorder.emit(Boarded(cause, now, id, hop.offer))
    else:
        # Before the time, the driver may have heard it by phone, and be anywhere.
        if time >= hop.tracking.booked_depart:
            _sight(recorder, driver, hop.route, boards, command, time)
        recorder.emit(NoShow(cause, now, id, hop.offer))
    following.follow_sightings(recorder, command.id)
    shorten(
        recorder, rider.hops[len(ledger.riders[id].hops) :] if command.event == "no_show" else ()
    )
    return None


def _obstacle(rider: Rider, hop: Hop, command: Report) -> str | None:
    assert hop.tracking
    if command.event != "no_show":
        known = hop.tracking.pickup if command.event == "picked_up" else hop.tracking.dropoff
        return _KNOWN if known == "reported" else None
    aboard = any(later.reported for later in rider.hops[rider.hops.index(hop) :])
    return "the rider was reported aboard" if aboard else None


def _sight(
    recorder: Recorder, driver: Driver, route: int, call: int, command: Report, time: int
) -> None:
    progress = driver.progress
    overtaken = command.time is None and call < progress.left
    sighting = Sighting(call, command.event, None if overtaken else time, command.request)
    left = max(progress.left, call + (command.event == "departed"))
    recorder.emit(Sighted(recorder.cause, recorder.now, command.id, route, sighting, left))
