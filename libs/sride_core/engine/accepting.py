"""Handles `offer` and `request`."""

from sride_core.engine.admission import AdmittedTrip
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import route
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Accepted


def accept(recorder: Recorder, command: Offer | Request, admitted: list[AdmittedTrip]) -> None:
    cause, now = recorder.cause, recorder.now
    if not admitted:
        recorder.unchanged("this trip is accepted already")
    elif command.repeat:
        recorder.emit(Accepted(cause, now, command))
    for each in admitted:
        trip = each.trip
        recorder.emit(Accepted(cause, now, trip))
        for number, calls in each.first_plans.items():
            assert isinstance(trip, Offer)
            route(recorder, trip, number, calls)
