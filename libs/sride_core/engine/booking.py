"""Books what a search has found: it reserves the seats, and then proposes or commits."""

from msgspec.structs import replace

from sride_core.engine import plans, pricing, returning
from sride_core.engine.recorder import Recorder
from sride_core.engine.replanning import replan
from sride_core.kernel.interface import Match
from sride_core.model.itinerary import Awaited, Hop, Tracking
from sride_core.model.outcomes import Matched, Proposed
from sride_core.state.ledger import Ledger


def book(recorder: Recorder, matches: list[Match]) -> None:
    """One itinerary, or both ways of a return, which are agreed to together."""
    ledger, cause, now = recorder.ledger, recorder.cause, recorder.now
    departure = matches[0].itinerary.hops[0].depart
    other = returning.tied_way(ledger, ledger.riders[matches[0].request])
    if other and other.proposed:
        departure = min(departure, other.hops[0].depart)
    awaited = [_awaited(ledger, match, departure) for match in matches]
    for match, parties in zip(matches, awaited, strict=True):
        id = match.request
        way = pricing.quoted(recorder.index, match, ledger.riders[id].request.seats)
        _reserve(recorder, match)
        hops, walks = (
            tuple(_tracked(ledger, hop) for hop in way.hops),
            (way.first_walk, way.last_walk),
        )
        if any(awaited) or (other and other.proposed):
            until = min((one.until for one in parties), default=departure)
            last = ledger.riders[id].proposal
            number = last.number + 1 if last else 1
            recorder.emit(Proposed(cause, now, id, hops, until, number, parties, *walks))
        else:
            recorder.emit(Matched(cause, now, id, hops, *walks, way.no_car))


def _reserve(recorder: Recorder, match: Match) -> None:
    """Fit the drivers' plans to the itinerary, and keep its seats from other searches."""
    if match.plans:
        for id, steps in match.plans.items():
            replan(recorder, plans.inserted(recorder.ledger.drivers[id], steps))
    recorder.index.hold(match.request, match.itinerary.hops)


def _awaited(ledger: Ledger, match: Match, departure: int) -> tuple[Awaited, ...]:
    """The rider first, and then the drivers in the order of their hops."""
    asked: dict[str | None, int | None] = {
        None: ledger.riders[match.request].request.confirm_seconds
    }
    for hop in match.itinerary.hops:
        if hop.offer:
            asked[hop.offer] = ledger.drivers[hop.offer].offer.confirm_seconds
    return tuple(
        Awaited(min(ledger.now + seconds, departure), offer)
        for offer, seconds in asked.items()
        if seconds
    )


def _tracked(ledger: Ledger, hop: Hop) -> Hop:
    tracked = hop.offer and ledger.drivers[hop.offer].offer.tracked
    return replace(hop, tracking=Tracking(hop.depart, hop.arrive)) if tracked else hop
