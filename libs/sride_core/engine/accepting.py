"""Handles `offer` and `request`."""

from sride_core.engine.admission import AdmittedTrip
from sride_core.engine.recorder import Recorder
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Accepted, Routed


def accept(recorder: Recorder, command: Offer | Request, admitted: list[AdmittedTrip]) -> None:
    cause, now = recorder.cause, recorder.now
    if not admitted:
        recorder.unchanged("this trip is accepted already")
    elif command.repeat:
        recorder.emit(Accepted(cause, now, command))
    for trip, first_plan in admitted:
        recorder.emit(Accepted(cause, now, trip))
        if first_plan:
            recorder.emit(Routed(cause, now, trip.id, first_plan))
