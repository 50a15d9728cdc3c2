"""Books riders in three steps: search, which changes nothing, then reserve, then commit."""

from sride_core.engine import plans
from sride_core.engine.index import Index
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import replan
from sride_core.kernel.interface import Match
from sride_core.model.commands import Request
from sride_core.model.itinerary import Itinerary
from sride_core.model.outcomes import Matched
from sride_core.state.records import Rider


def search(index: Index, request: Request, now: int) -> Itinerary | None:
    """The first step alone, for a rider who has not been accepted."""
    match = index.kernel.search(request.id, index.query(Rider(request, 0, forget_at=0)), now)
    return match.itinerary if match else None


def serve(recorder: Recorder) -> None:
    """Book every waiting rider who can ride, in the order of their acceptance."""
    index = recorder.index
    while True:
        if index.changed:
            index.enter_changed()
        match = index.kernel.next_match()
        if match is None:
            return
        reserve(recorder, match)
        commit(recorder, match)


def decide_pool(recorder: Recorder) -> None:
    for match in recorder.index.kernel.decide_pool(recorder.index.next_round()):
        reserve(recorder, match)
        commit(recorder, match)
    serve(recorder)


def reserve(recorder: Recorder, match: Match) -> None:
    """Fit the drivers' plans to the itinerary, and keep its seats from other searches."""
    if match.plans:
        for id, steps in match.plans.items():
            replan(recorder, plans.inserted(recorder.ledger.drivers[id], steps))
    recorder.index.hold(match.request, match.itinerary.hops)


def commit(recorder: Recorder, match: Match) -> None:
    way, cause, now = match.itinerary, recorder.cause, recorder.now
    recorder.emit(Matched(cause, now, match.request, way.hops, way.first_walk, way.last_walk))
