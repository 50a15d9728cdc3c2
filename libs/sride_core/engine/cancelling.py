"""Handles `cancel_offer` and `cancel_request`, for one trip or a whole series."""

from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.model.commands import CancelOffer, CancelRequest, Offer, Request
from sride_core.model.itinerary import Hop
from sride_core.model.outcomes import OfferCancelled, RequestCancelled

_ENDED = "this trip has ended, or is not known"
_LAST_LEG_GONE = "the driver's last leg has departed, by the plan, so nothing is left to cancel"
_LAST_CAR_GONE = "the rider's last car has departed, by the plan, so nothing is left to cancel"


def cancel(recorder: Recorder, command: CancelOffer | CancelRequest) -> None:
    of_offer = isinstance(command, CancelOffer)
    cancel_trip = _cancel_offer if of_offer else _cancel_request
    series = recorder.ledger.series.get((Offer if of_offer else Request, command.id))
    obstacles = [cancel_trip(recorder, id) for id in (series.days if series else [command.id])]
    if None not in obstacles:
        recorder.unchanged(next((why for why in obstacles if why and why != _ENDED), _ENDED))
    elif series:
        ended = OfferCancelled if of_offer else RequestCancelled
        recorder.emit(ended(recorder.cause, recorder.now, command.id))


def _cancel_request(recorder: Recorder, id: str) -> str | None:
    """Returns why not, if nothing was left to cancel."""
    rider = recorder.ledger.riders.get(id)
    if rider is None or rider.state == "ended":
        return _ENDED
    to_board = rider.itinerary.to_board(recorder.now)
    if rider.state == "matched" and not to_board:
        return _LAST_CAR_GONE if recorder.now <= rider.hops[-1].arrive else _ENDED
    recorder.emit(RequestCancelled(recorder.cause, recorder.now, id))
    shorten(recorder, to_board)
    return None


def _cancel_offer(recorder: Recorder, id: str) -> str | None:
    """Returns why not, if nothing was left to cancel."""
    ledger, now = recorder.ledger, recorder.now
    driver = ledger.drivers.get(id)
    if driver is None or driver.cancelled:
        return _ENDED
    # En route, a driver can be booked until the end, and so can cancel until then.
    last = -1 if driver.flexible and ledger.rules.en_route else -2
    if all(calls[last].time < now for calls in driver.open_routes if calls):
        return _LAST_LEG_GONE
    recorder.emit(OfferCancelled(recorder.cause, now, id))
    freed: list[Hop] = []
    for booking in ledger.bookings(driver):
        if any(hop.offer == id for hop in booking.itinerary.to_board(now)):
            freed += break_booking(recorder, booking)
    shorten(recorder, freed)
    return None
