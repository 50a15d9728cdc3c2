"""Handles `cancel_offer` and `cancel_request`, for one trip or a whole series."""

from collections.abc import Iterable

from sride_core.engine.recorder import ENDED, Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.model.commands import CancelOffer, CancelRequest, Offer, Request
from sride_core.model.itinerary import Hop
from sride_core.model.outcomes import OfferCancelled, RequestCancelled

_LAST_LEG_GONE = "the driver's last leg has departed, by the plan, so nothing is left to cancel"
_LAST_CAR_GONE = "the rider's last car has departed, by the plan, so nothing is left to cancel"


def cancel(recorder: Recorder, command: CancelOffer | CancelRequest) -> None:
    of_offer = isinstance(command, CancelOffer)
    cancel_trip = cancel_offer if of_offer else cancel_both_ways
    series = recorder.ledger.series.get((Offer if of_offer else Request, command.id))
    obstacles = [cancel_trip(recorder, id) for id in (series.days if series else [command.id])]
    if None not in obstacles:
        recorder.unchanged(next((why for why in obstacles if why and why != ENDED), ENDED))
    elif series:
        ended = OfferCancelled if of_offer else RequestCancelled
        recorder.emit(ended(recorder.cause, recorder.now, command.id))


def cancel_both_ways(recorder: Recorder, id: str) -> str | None:
    """Returns why not, if nothing was left to cancel."""
    obstacle, back = cancel_request(recorder, id), recorder.ledger.way_back(id)
    return None if back and cancel_request(recorder, back.request.id) is None else obstacle


def cancel_request(recorder: Recorder, id: str) -> str | None:
    """Returns why not, if nothing was left to cancel."""
    rider = recorder.ledger.riders.get(id)
    if rider is None or rider.state == "ended":
        return ENDED
    to_board = rider.itinerary.to_board(recorder.now)
    if rider.state == "matched" and not to_board:
        return _LAST_CAR_GONE if recorder.now <= rider.hops[-1].arrive else ENDED
    recorder.emit(RequestCancelled(recorder.cause, recorder.now, id))
    shorten(recorder, to_board)
    return None


def cancel_offer(recorder: Recorder, id: str) -> str | None:
    """Returns why not, if nothing was left to cancel."""
    ledger, now = recorder.ledger, recorder.now
    driver = ledger.drivers.get(id)
    if driver is None or driver.cancelled:
        return ENDED
    # En route, a driver can be booked until the end, and so can cancel until then.
    spare = 0 if driver.flexible and ledger.rules.en_route else 1
    routes = [calls for calls in driver.open_routes if calls]
    if all(driver.calls_left(calls, now, ledger.rules) >= len(calls) - spare for calls in routes):
        return _LAST_LEG_GONE
    recorder.emit(OfferCancelled(recorder.cause, now, id))
    freed: list[Hop] = []
    for booking in ledger.bookings(driver):
        if booking.is_to_board(id, now):
            freed += break_booking(recorder, booking)
    shorten(recorder, freed)
    return None


def cancel_all_of(recorder: Recorder, client: str | None, person: str) -> None:
    """What is left to cancel of a person's trips."""
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now

    def theirs(trips: Iterable[Offer | Request]) -> list[Offer | Request]:
        return [trip for trip in trips if trip.person == person and trip.client == client]

    for request in theirs(rider.request for rider in ledger.riders.values()):
        cancel_request(recorder, request.id)
    drivers = (driver for driver in ledger.drivers.values() if driver.offer.person == person)
    for offer in theirs(driver.offer for driver in sorted(drivers, key=lambda one: one.place)):
        cancel_offer(recorder, offer.id)
    for series in theirs(series.command for series in ledger.series.values()):
        ended = OfferCancelled if isinstance(series, Offer) else RequestCancelled
        recorder.emit(ended(cause, now, series.id))
