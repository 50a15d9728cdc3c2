"""What each outcome does to a trip. Whoever folds outcomes does it with these."""

from typing import assert_never

from msgspec.structs import replace

from sride_core.model.commands import Route
from sride_core.model.itinerary import Itinerary, RiderStatus
from sride_core.model.outcomes import (
    Broken,
    DriverOutcome,
    Expired,
    Matched,
    OfferCancelled,
    RequestCancelled,
    Retimed,
    RiderOutcome,
    Routed,
)
from sride_core.state.records import Driver, Rider, RiderEnd, RiderState

_AS_STORED: dict[RiderStatus, tuple[RiderState, RiderEnd | None]] = {
    "waiting": ("waiting", None),
    "matched": ("matched", None),
    "expired": ("ended", "expired"),
    "cancelled": ("ended", "cancelled"),
}


def itinerary_after(held: Itinerary | Rider, outcome: RiderOutcome) -> Itinerary:
    if type(outcome) is Matched:
        first_walk = held.first_walk if held.hops else outcome.first_walk
        return Itinerary(held.hops + outcome.hops, first_walk, outcome.last_walk)
    if type(outcome) is Retimed:
        return Itinerary(outcome.hops, held.first_walk, held.last_walk)
    if type(outcome) is Broken:
        kept = outcome.hops
    elif type(outcome) is Expired or type(outcome) is RequestCancelled:
        kept = held.hops and tuple(hop for hop in held.hops if hop.boarded(outcome.at))
    else:
        assert_never(outcome)
    return Itinerary(kept, held.first_walk if kept else None)


def status_after(outcome: RiderOutcome) -> RiderStatus | None:
    """None if it stays as it was."""
    if type(outcome) is Matched:
        return "matched"
    if type(outcome) is Expired:
        return "expired"
    if type(outcome) is Retimed:
        return None
    if type(outcome) is Broken:
        return "waiting"
    if type(outcome) is RequestCancelled:
        return "cancelled"
    assert_never(outcome)


def routes_after(routes: tuple[Route, ...], outcome: Routed) -> tuple[Route, ...]:
    return (*routes[: outcome.route], outcome.calls, *routes[outcome.route + 1 :])


def rider_after(rider: Rider, outcome: RiderOutcome) -> Rider:
    itinerary, status = itinerary_after(rider, outcome), status_after(outcome)
    if status is None:
        return replace(rider, hops=itinerary.hops)
    state, end = _AS_STORED[status]
    return Rider(
        rider.request,
        rider.place,
        rider.forget_at,
        state,
        itinerary.hops,
        rider.broken or status == "waiting",
        itinerary.last_walk,
        itinerary.first_walk,
        end,
    )


def driver_after(driver: Driver, outcome: DriverOutcome) -> Driver:
    if type(outcome) is Routed:
        return replace(driver, replanned=routes_after(driver.routes, outcome), leave=outcome.leave)
    if type(outcome) is OfferCancelled:
        return replace(driver, cancelled=True)
    assert_never(outcome)
