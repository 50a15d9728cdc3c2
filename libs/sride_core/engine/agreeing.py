"""Handles `answer`, and a proposal that nobody answers."""

from sride_core.engine import returning
from sride_core.engine.recorder import ENDED, Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.model.commands import Answer
from sride_core.model.itinerary import Awaited, has_no_car
from sride_core.model.outcomes import Agreed, Declined, Expired, Matched, Proposed
from sride_core.state.records import Rider

_FOUND = {
    "waiting": "the rider is waiting, and no proposal is open",
    "proposed": "the proposal waits only for others to answer",
    "matched": "the ride is booked already",
}


def answer(recorder: Recorder, command: Answer) -> None:
    rider, party = recorder.ledger.riders.get(command.request), command.offer
    if rider is None or not any(one.offer == party for one in _awaited(rider)):
        recorder.unchanged(_found(rider, party))
    elif _is_for_an_earlier_one(recorder, rider, command):
        recorder.unchanged("that proposal is over, and a later one is open")
    elif not command.accept:
        _decline(recorder, rider, [party], silent=False)
    else:
        other = None if party else returning.tied_way(recorder.ledger, rider)
        recorder.emit(Agreed(recorder.cause, recorder.now, command.request, party))
        if other and any(one.offer is None for one in _awaited(other)):
            recorder.emit(Agreed(recorder.cause, recorder.now, other.request.id))


def conclude(recorder: Recorder, rider: Rider) -> None:
    """Book a proposal that all have agreed to."""
    other = returning.tied_way(recorder.ledger, rider)
    ways = sorted(filter(None, (rider, other)), key=lambda way: way.place)
    for way in () if any(map(_awaited, ways)) else ways:
        if way.proposed:
            hops = way.hops[-way.proposed :]
            walks = way.first_walk if hops == way.hops else None, way.last_walk
            id, no_car = way.request.id, has_no_car(hops)
            recorder.emit(Matched(recorder.cause, recorder.now, id, hops, *walks, no_car))


def lapse(recorder: Recorder, id: str) -> None:
    """End the rider's proposal if its time is up."""
    ledger, now = recorder.ledger, recorder.now
    rider = ledger.riders[id]
    if silent := [one.offer for one in _awaited(rider) if one.until < now]:
        _decline(recorder, rider, silent, silent=True)
    elif rider.proposed and rider.hops[-rider.proposed].depart < now:
        shorten(recorder, break_booking(recorder, rider.booking(ledger.booking_rules)))


def _awaited(rider: Rider) -> tuple[Awaited, ...]:
    return rider.proposal.awaited if rider.proposal else ()


def _is_for_an_earlier_one(recorder: Recorder, rider: Rider, command: Answer) -> bool:
    """Nobody can have seen a proposal that was made only as their late answer came in."""
    assert rider.proposal
    return command.proposal not in (None, rider.proposal.number) or any(
        type(outcome) is Proposed and outcome.request == command.request
        for outcome in recorder.outcomes
    )


def _decline(recorder: Recorder, rider: Rider, parties: list[str | None], silent: bool) -> None:
    id, cause, now = rider.request.id, recorder.cause, recorder.now
    for party in parties:
        recorder.emit(Declined(cause, now, id, party, silent))
    if recorder.ledger.riders[id].notify_by(recorder.ledger.rules) < now:
        recorder.emit(Expired(cause, now, id))
    shorten(recorder, rider.hops[-rider.proposed :])


def _found(rider: Rider | None, offer: str | None) -> str:
    """A driver learns nothing of a rider who holds no seat in that car."""
    if offer and not (rider and any(hop.offer == offer for hop in rider.hops)):
        return "no seat in this car is held for that rider: any proposal is over"
    if rider is None:
        return ENDED
    return _FOUND.get(rider.status, f"this trip has ended: {rider.status}")
