"""A driver's plan, as the kernel is given it."""

from msgspec.structs import replace

from sride_core.engine import people
from sride_core.engine.driving import DriverLimits
from sride_core.engine.room import flexibility
from sride_core.kernel.interface import CarEntry
from sride_core.model.itinerary import Booking, Hop, Load, loads_on
from sride_core.rules.terms import terms_of
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver


def entry_of(driver: Driver, ledger: Ledger, limits: DriverLimits | None) -> CarEntry | None:
    """Only a flexible driver has `limits`. None if the person is booked elsewhere at the time."""
    offer, routes, bookings, room = driver.offer, driver.open_routes, ledger.bookings(driver), None
    if offer.person and not bookings:
        routes = tuple(
            calls if calls and people.free_around(ledger, driver, people.span_of(calls)) else ()
            for calls in routes
        )
        if not any(routes):
            return None
    loads = loads_on(offer.id, bookings)
    if driver.has_just_left(ledger.now):
        loads += _rest_of_left_leg(driver, loads)
    if limits:
        if not ledger.plain:
            limits = _within_free_time(driver, ledger, limits)
            bookings = [_before_the_next(booking, ledger) for booking in bookings]
        room = flexibility(driver, bookings, limits, ledger.rules.max_idle_seconds)
    return CarEntry(offer.id, driver.place, offer.seats, routes, terms_of(offer), loads, room)


def _rest_of_left_leg(driver: Driver, loads: tuple[Load, ...]) -> tuple[Load, ...]:
    """Fills a leg that was reported to have begun this very second, as the clock leaves it open."""
    route, left = driver.route or 0, driver.progress.left
    if left == len(driver.routes[route]):
        return ()
    start, end = driver.routes[route][left - 1 : left + 1]
    taken = sum(load.seats for load in loads if load.hop.depart <= start.time < load.hop.arrive)
    leg = Hop(driver.offer.id, route, start.stop, start.time, end.stop, end.arrival)
    return (Load(leg, driver.offer.seats - taken),)


def _within_free_time(driver: Driver, ledger: Ledger, limits: DriverLimits) -> DriverLimits:
    if not driver.offer.person:
        return limits
    span = people.span_of(driver.routes[0])
    start, end = people.free_around(ledger, driver, span) or span
    leave_from = min(max(limits.leave_from, start), limits.leave_by or limits.leave_from)
    return replace(limits, leave_from=leave_from, arrive_by=min(limits.arrive_by, end))


def _before_the_next(booking: Booking, ledger: Ledger) -> Booking:
    """No detour may make a rider late for the same person's next booking."""
    rider, span = ledger.riders[booking.request.id], booking.itinerary.span
    if not rider.personal:
        return booking
    end = (people.free_around(ledger, rider, span) or span)[1]
    arrive_by = min(booking.request.arrive_by, end)
    return replace(booking, request=replace(booking.request, arrive_by=arrive_by))
