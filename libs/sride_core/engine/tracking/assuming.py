"""Takes the plan for true where a tracked driver has moved on, or stays silent."""

from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import break_booking, shorten
from sride_core.model.itinerary import Hop
from sride_core.model.outcomes import Alighted, Boarded, Completed
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider


def assume(recorder: Recorder, id: str) -> None:
    """For each of the rider's pick-ups and drop-offs that is over, and was not reported."""
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    for index, hop in enumerate(ledger.riders[id].itinerary.agreed):
        if hop.tracking is None:
            continue
        rider = ledger.riders[id]
        boarded = len(rider.itinerary.boarded(now))
        if hop.tracking.pickup == "expected":
            if index >= boarded and not is_over(ledger, hop, hop.depart):
                continue
            if (
                index >= boarded
                and rider.state != "ended"
                and not _got_there(rider, index, boarded)
            ):
                shorten(recorder, break_booking(recorder, rider.booking(ledger.booking_rules)))
                return
            recorder.emit(Boarded(cause, now, id, hop.offer, assumed=True))
        in_next_car = any(later.reported for later in rider.hops[index + 1 :])
        if hop.tracking.dropoff == "expected" and (in_next_car or is_over(ledger, hop, hop.arrive)):
            alight(recorder, rider, hop, assumed=True)


def alight(recorder: Recorder, rider: Rider, hop: Hop, assumed: bool) -> None:
    there = hop.offer == rider.hops[-1].offer and rider.status in ("matched", "completed")
    outcome = Completed if there else Alighted
    recorder.emit(outcome(recorder.cause, recorder.now, rider.request.id, hop.offer, assumed))


def is_over(ledger: Ledger, hop: Hop, time: int) -> bool:
    """Whether the call at this end of the hop is closed."""
    if time + ledger.rules.silent_seconds < ledger.now:
        return True
    driver = ledger.drivers.get(hop.offer)
    if driver is None or not driver.progress.left:
        return False
    return time <= driver.routes[hop.route][driver.progress.left - 1].time


def _got_there(rider: Rider, index: int, boarded: int) -> bool:
    hops = rider.hops
    return index == boarded and (index == 0 or hops[index - 1].arrive <= hops[index].depart)
