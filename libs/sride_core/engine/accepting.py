"""Handles `offer` and `request`."""

from sride_core.engine import booking, choosing
from sride_core.engine.admission import AdmittedTrip, RefusedError
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import route
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Accepted


def accept(recorder: Recorder, command: Offer | Request, admitted: list[AdmittedTrip]) -> None:
    """Raises RefusedError if the rider has chosen hops that cannot be had."""
    if not admitted:
        recorder.unchanged("this trip is accepted already")
        return
    chosen = []
    if isinstance(command, Request) and command.hops:
        chosen = choosing.find_asked(recorder.index, command, recorder.now)
        if not chosen:
            both = ", or has no way back" if command.way_back else ""
            raise RefusedError("gone", f"hops: this itinerary is not to be had any more{both}")
    if command.repeat:
        recorder.emit(Accepted(recorder.cause, recorder.now, command))
    enter(recorder, admitted)
    if chosen:
        booking.book(recorder, chosen)


def enter(recorder: Recorder, admitted: list[AdmittedTrip]) -> None:
    for each in admitted:
        trip = each.trip
        recorder.emit(Accepted(recorder.cause, recorder.now, trip, each.way_out))
        for number, calls in each.first_plans.items():
            assert isinstance(trip, Offer)
            route(recorder, trip, number, calls)
