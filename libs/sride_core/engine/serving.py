"""What follows every command: deadlines pass, and those who wait are booked if they can be."""

from sride_core.engine import agreeing, choosing, pricing, returning
from sride_core.engine.booking import book
from sride_core.engine.recorder import Recorder
from sride_core.engine.tracking import assuming
from sride_core.engine.transit.following import follow_runs
from sride_core.kernel.interface import Match, Wake
from sride_core.model.outcomes import Repriced
from sride_core.state.records import Rider


def serve(recorder: Recorder) -> None:
    """Book every waiting rider who can ride, in the order of the queue."""
    index, ledger = recorder.index, recorder.ledger
    while True:
        _pass_deadlines(recorder)
        if index.changed:
            index.enter_changed()
        found = index.kernel.next_match()
        if found is None:
            if index.unsettled:
                _settle(recorder)
            elif index.to_price:
                _reprice(recorder)
            elif index.timetable_is_new:
                index.timetable_is_new = False
                follow_runs(recorder, None)
            else:
                return
        elif isinstance(found, Wake):
            serve_in_person(recorder, found.request, found)
        elif choosing.clash(ledger, [found]):
            serve_in_person(recorder, found.request, None)
        else:
            book(recorder, [found])


def decide_pool(recorder: Recorder) -> None:
    index = recorder.index
    for match in index.kernel.decide_pool(index.next_round()):
        if allowed := _if_allowed(recorder, match):
            book(recorder, [allowed])
        else:
            index.requeue(recorder.ledger.riders[match.request])
    serve(recorder)


def _if_allowed(recorder: Recorder, match: Match) -> Match | None:
    """The pool knows nothing of persons, so a ride that concerns one is searched for again."""
    index, ledger = recorder.index, recorder.ledger
    rider, hops = ledger.riders[match.request], match.itinerary.hops
    drivers = [ledger.drivers[hop.offer] for hop in hops]
    riders = [rider, *(one for driver in drivers for one in ledger.passengers(driver))]
    if not (any(one.offer.person for one in drivers) or any(one.personal for one in riders)):
        return match
    index.enter_changed()
    query = choosing.keep_to(index, index.query(rider), choosing.as_chosen(hops))
    return choosing.find(index, rider, query, recorder.now) if query else None


def serve_in_person(recorder: Recorder, id: str, wake: Wake | None) -> None:
    if matches := _find(recorder, recorder.ledger.riders[id], wake):
        book(recorder, matches)
    else:
        recorder.index.kernel.wait_on(id)


def _find(recorder: Recorder, rider: Rider, wake: Wake | None) -> list[Match]:
    index, ledger, now = recorder.index, recorder.ledger, recorder.now
    if returning.is_pointless(ledger, rider):
        return []
    match = choosing.find(index, rider, index.query(rider), now, wake)
    other = returning.tied_way(ledger, rider)
    if not (match and other and other.state == "waiting"):
        return [match] if match else []
    out, back = (other, rider) if rider.way_out else (rider, other)
    both = choosing.find_both(index, out, back, index.query(out), now)
    own = (one.itinerary.hops for one in both if one.request == rider.request.id)
    return both if both and (not wake or index.kernel.is_news(wake, next(own))) else []


def _pass_deadlines(recorder: Recorder) -> None:
    while due := recorder.index.catch_up():
        for rider in due:
            assuming.assume(recorder, rider.request.id)
            agreeing.lapse(recorder, rider.request.id)


def _settle(recorder: Recorder) -> None:
    """This waits until nobody can be booked, since a lost way may yet be replaced."""
    id = next(iter(recorder.index.unsettled))
    del recorder.index.unsettled[id]
    if id in recorder.ledger.riders:
        returning.settle(recorder, recorder.ledger.riders[id])
        agreeing.conclude(recorder, recorder.ledger.riders[id])


def _reprice(recorder: Recorder) -> None:
    index = recorder.index
    offers, index.to_price = index.to_price, {}
    for driver in filter(None, map(recorder.ledger.drivers.get, offers)):
        for request, fare in pricing.too_high(index, driver).items():
            recorder.emit(Repriced(recorder.cause, recorder.now, request, driver.offer.id, fare))
