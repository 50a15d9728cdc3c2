"""What each outcome does to a trip. Whoever folds outcomes does it with these."""

from typing import assert_never

from msgspec.structs import replace

from sride_core.model import outcomes
from sride_core.model.commands import Route
from sride_core.model.itinerary import Evidence, Hop, Itinerary, Proposal, RiderStatus
from sride_core.model.outcomes import (
    Agreed,
    Alighted,
    Boarded,
    Broken,
    Completed,
    Declined,
    DriverOutcome,
    Expired,
    Matched,
    NoShow,
    Proposed,
    Repriced,
    RequestCancelled,
    RequestChanged,
    Retimed,
    RiderOutcome,
    Stranded,
)
from sride_core.model.progress import Progress
from sride_core.state.records import Driver, Rider, RiderEnd, RiderState

_AS_STORED: dict[RiderStatus, tuple[RiderState, RiderEnd | None]] = {
    "waiting": ("waiting", None),
    "proposed": ("proposed", None),
    "matched": ("matched", None),
    "completed": ("ended", "completed"),
    "no_show": ("ended", "no_show"),
    "expired": ("ended", "expired"),
    "cancelled": ("ended", "cancelled"),
}


def itinerary_after(held: Itinerary, outcome: RiderOutcome) -> Itinerary:
    match outcome:
        case Matched() | Proposed():
            kept, proposed = held.agreed, len(outcome.hops) if type(outcome) is Proposed else 0
            first_walk = held.first_walk if kept else outcome.first_walk
            return Itinerary(kept + outcome.hops, first_walk, outcome.last_walk, proposed)
        case Expired() | RequestCancelled():
            kept = held.hops and held.boarded(outcome.at)
        case Retimed():
            return replace(held, hops=outcome.hops)
        case Broken():
            kept = outcome.hops
        case Declined():
            kept = held.agreed
        case NoShow():
            offers = [*(hop.offer for hop in held.hops), outcome.offer]
            kept = held.boarded(outcome.at)[: offers.index(outcome.offer)]
        case Boarded() | Alighted() | Completed():
            return replace(held, hops=tuple(_hop_after(hop, outcome) for hop in held.hops))
        case Repriced():
            hops = (
                replace(h, fare=outcome.fare) if h.offer == outcome.offer else h for h in held.hops
            )
            return replace(held, hops=tuple(hops))
        case RequestChanged():
            return replace(held, first_walk=outcome.first_walk, last_walk=outcome.last_walk)
        case Agreed() | Stranded():
            return held
        case _:
            assert_never(outcome)
    return Itinerary(kept, held.first_walk if kept else None)


def _hop_after(hop: Hop, outcome: Boarded | Alighted | Completed) -> Hop:
    if hop.offer != outcome.offer or hop.tracking is None:
        return hop
    evidence: Evidence = "assumed" if outcome.assumed else "reported"
    end = "pickup" if type(outcome) is Boarded else "dropoff"
    return replace(hop, tracking=replace(hop.tracking, **{end: evidence}))


def status_after(outcome: RiderOutcome) -> RiderStatus | None:
    """None if it stays as it was."""
    match outcome:
        case Matched():
            return "matched"
        case Expired():
            return "expired"
        case Retimed() | Agreed() | RequestChanged() | Stranded() | Boarded() | Alighted():
            return None
        case Repriced():
            return None
        case Broken() | Declined():
            return "waiting"
        case RequestCancelled():
            return "cancelled"
        case Proposed():
            return "proposed"
        case Completed():
            return "completed"
        case NoShow():
            return "no_show"
        case _:
            assert_never(outcome)


def proposal_after(proposal: Proposal | None, outcome: RiderOutcome) -> Proposal | None:
    """The latest proposal. Nobody is awaited once it is over."""
    if type(outcome) is Proposed:
        return Proposal(outcome.proposal, outcome.awaited)
    if proposal and type(outcome) is Agreed:
        others = tuple(one for one in proposal.awaited if one.offer != outcome.offer)
        return Proposal(proposal.number, others)
    return Proposal(proposal.number, ()) if proposal and status_after(outcome) else proposal


def stranded_after(stranded: bool, outcome: RiderOutcome) -> bool:
    return type(outcome) is Stranded or (stranded and type(outcome) is not Matched)


def routes_after(routes: tuple[Route, ...], outcome: outcomes.Routed) -> tuple[Route, ...]:
    return (*routes[: outcome.route], outcome.calls, *routes[outcome.route + 1 :])


def progress_after(progress: Progress, outcome: outcomes.Sighted | outcomes.Located) -> Progress:
    if type(outcome) is outcomes.Located:
        return replace(progress, position=outcome.position)
    sightings = (*progress.sightings, outcome.sighting)
    in_order = sorted(sightings, key=lambda one: (one.call, one.event, one.request))
    return Progress(outcome.left, tuple(in_order), progress.position)


def rider_after(rider: Rider, outcome: RiderOutcome) -> Rider:
    if not (rider.hops or rider.proposal or rider.stranded):  # The usual cases, which are hot.
        if type(outcome) is Matched:
            return replace(
                rider,
                state="matched",
                hops=outcome.hops,
                first_walk=outcome.first_walk,
                last_walk=outcome.last_walk,
            )
        if type(outcome) is Expired:
            return replace(rider, state="ended", end="expired")
    itinerary, status = itinerary_after(rider.itinerary, outcome), status_after(outcome)
    state, end = _AS_STORED[status] if status else (rider.state, rider.end)
    declined = rider.declined
    if type(outcome) is Declined:
        proposed = [hop.vehicle for hop in rider.hops[len(itinerary.hops) :]]
        declined += (outcome.offer,) if outcome.offer else tuple(proposed)
    return Rider(
        outcome.command if type(outcome) is RequestChanged else rider.request,
        rider.place,
        rider.forget_at,
        state,
        itinerary.hops,
        rider.broken or type(outcome) is Broken,
        itinerary.last_walk,
        itinerary.first_walk,
        end,
        rider.booked_under if state in ("matched", "proposed") else None,
        itinerary.proposed,
        proposal_after(rider.proposal, outcome),
        declined,
        rider.way_out,
        stranded_after(rider.stranded, outcome),
    )


def driver_after(driver: Driver, outcome: DriverOutcome) -> Driver:
    match outcome:
        case outcomes.Routed():
            replanned = routes_after(driver.routes, outcome)
            return replace(driver, replanned=replanned, leave=outcome.leave)
        case outcomes.OfferCancelled():
            return replace(driver, cancelled=True)
        case outcomes.OfferChanged(new_plan=True):
            tentative = driver.tentative and outcome.route is not None
            plan = {"replanned": (), "leave": None, "route": outcome.route, "tentative": tentative}
            return replace(driver, offer=outcome.command, **plan)
        case outcomes.OfferChanged():
            return replace(driver, offer=outcome.command)
        case outcomes.Sighted():
            progress = progress_after(driver.progress, outcome)
            return replace(driver, progress=progress, route=outcome.route, tentative=False)
        case outcomes.Located():
            return replace(driver, progress=progress_after(driver.progress, outcome))
        case _:
            assert_never(outcome)
