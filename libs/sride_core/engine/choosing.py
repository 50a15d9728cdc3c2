"""Finds a rider's best itinerary among those that people, and a way back, leave open.

Nothing here changes the ledger. The kernel's own search knows only of seats, times and terms.
"""

from datetime import date
from itertools import combinations

from msgspec.structs import replace

from sride_core.engine import people
from sride_core.engine.index import Index
from sride_core.kernel.interface import ChosenCar, ClosedLegs, Match, SearchQuery, Wake
from sride_core.model.commands import RETURN_SUFFIX, ChosenHop, Request
from sride_core.model.itinerary import Hop
from sride_core.rules.returns import way_back_of
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider

_MOST_RETRIES = 3  # Each closes one more car.


def find(
    index: Index,
    rider: Rider,
    query: SearchQuery,
    now: int,
    wake: Wake | None = None,
    beside: Match | None = None,
) -> Match | None:
    """`beside` is the other way, which is to be booked with it."""
    queries = [query]
    if rider.personal:
        query = replace(query, closed=query.closed + people.closed_legs(index.ledger, rider))
        since = rider.hops[-1].arrive if rider.hops else query.latest  # A change is part of it.
        times = (free for free in people.free_times(index.ledger, rider) if free[0] <= since)
        queries = [_within(query, free) for free in times]
    for each in reversed(queries) if query.wishes and query.wishes.latest else queries:
        if each.earliest <= each.latest and (
            match := _search(index, rider, each, now, wake, beside)
        ):
            regulars = (
                () if query.chosen_cars or query.transit else _regular_cars(index.ledger, rider)
            )
            pinned = replace(each, chosen_cars=regulars)
            tie = regulars and _search(index, rider, pinned, now, None, beside)
            return tie if tie and rank(tie) <= rank(match) else match
    return None


def find_both(index: Index, out: Rider, back: Rider, query: SearchQuery, now: int) -> list[Match]:
    """Both ways, or neither. `query` is for the way out."""
    queries = [query]
    if query.wishes and query.wishes.weights and query.arrive_by > back.request.earliest:
        # The nicest way out may be too late for any way back.
        queries.append(replace(query, wishes=replace(query.wishes, weights=None, latest=False)))
    for each in queries:
        if (first := find(index, out, each, now)) and (
            second := find_after(index, first, back, now)
        ):
            return [first, second]
    return []


def find_after(index: Index, out: Match, back: Rider, now: int) -> Match | None:
    """The way back that goes with this way out."""
    query = index.query(back)
    closed = tuple(_closed_after(index.ledger, hop) for hop in out.itinerary.hops)
    earliest = max(query.earliest, out.itinerary.arrival)
    return find(index, back, replace(query, earliest=earliest, closed=closed), now, beside=out)


def find_new(index: Index, request: Request, query: SearchQuery, now: int) -> list[Match]:
    """For a request that has not been accepted: its itinerary, and then that of its way back."""
    rider = Rider(request, 0, forget_at=0)
    if request.way_back:
        back = Rider(way_back_of(request), 0, forget_at=0)
        return find_both(index, rider, back, query, now)
    match = find(index, rider, query, now)
    return [match] if match else []


def find_asked(index: Index, request: Request, now: int) -> list[Match]:
    """As `find_new`, but a request with `hops` gets just those."""
    query = index.query(Rider(request, 0, forget_at=0))
    if not request.hops:
        return find_new(index, request, query, now)
    pinned = keep_to(index, query, request.hops)
    matches = find_new(index, request, pinned, now) if pinned else []
    found = as_chosen(matches[0].itinerary.hops) if matches else ()
    return matches if _untimed(found) == _untimed(request.hops) else []


def find_instead(index: Index, rider: Rider, now: int) -> Match | None:
    """In place of the hops that are still to board. A seat is not given up for a mere proposal."""
    if rider.request.confirm_seconds:
        return None
    to_board = rider.itinerary.to_board(now)
    waiting = replace(rider, hops=rider.itinerary.boarded(now), proposed=0)
    query = index.query(waiting)
    if (walk := rider.first_walk) and to_board == rider.hops and rider.request.earliest < now:
        query = replace(query, origins=[walk])  # The rider may be on the way there already.
    with index.without(to_board, rider.request.seats):
        for _ in range(_MOST_RETRIES + 1):
            match = find(index, waiting, query, now)
            hops = match.itinerary.hops if match else ()
            drivers = (index.ledger.drivers[hop.offer] for hop in hops if hop.offer)
            asking = [ClosedLegs(one.offer.id) for one in drivers if one.offer.confirm_seconds]
            if not asking:
                return match
            query = replace(query, closed=(*query.closed, *asking))
    return None


def keep_to(index: Index, query: SearchQuery, hops: tuple[ChosenHop, ...]) -> SearchQuery | None:
    """None if one of the vehicles is not known."""
    drivers, transit = index.ledger.drivers, index.transit
    trips = [transit.numbers([hop.trip]) if transit and hop.trip else [] for hop in hops]
    if not all(known or hop.offer in drivers for hop, known in zip(hops, trips, strict=True)):
        return None
    if query.transit:
        chosen = tuple(zip(hops, trips, strict=True))
        query = replace(query, transit=replace(query.transit, chosen=chosen))
    by_car = [hop for hop in hops if hop.offer]
    cars = (ChosenCar(drivers[h.offer].place, (h.from_stop, h.to_stop)) for h in by_car)
    ends, changes = query.destinations, {hop.to_stop for hop in hops[:-1]} - {hops[-1].to_stop}
    if not isinstance(ends, str):  # Or the rider would walk on from a change.
        ends = [walk for walk in ends if walk.stop not in changes]
    return replace(query, chosen_cars=tuple(cars), destinations=ends)


def as_chosen(hops: tuple[Hop, ...]) -> tuple[ChosenHop, ...]:
    return tuple(
        ChosenHop(hop.offer, hop.from_stop, hop.to_stop, hop.trip, hop.depart if hop.trip else None)
        for hop in hops
    )


def rank(match: Match) -> tuple[int, int, int]:
    return match.cost, match.itinerary.arrival, len(match.itinerary.hops)


def clash(ledger: Ledger, matches: list[Match]) -> tuple[str, ...]:
    """Two offers in these matches that one person would have to drive at once."""
    drives = []
    for match in matches:
        for hop in match.itinerary.hops:
            if (driver := ledger.drivers.get(hop.offer)) and driver.offer.person:
                span = people.span_of(driver.routes[hop.route])
                if steps := (match.plans or {}).get(hop.offer):
                    span = min(span[0], steps[0].time), steps[-1].arrival
                drives.append((driver.offer, *span))
    for (one, start, end), (other, other_start, other_end) in combinations(drives, 2):
        same = (one.client, one.person) == (other.client, other.person) and one.id != other.id
        if same and start < other_end and other_start < end:
            return one.id, other.id
    return ()


def _search(
    index: Index,
    rider: Rider,
    query: SearchQuery,
    now: int,
    wake: Wake | None,
    beside: Match | None,
    retries: int = _MOST_RETRIES,
) -> Match | None:
    if query.transit:
        match = _search_with_transit(index, rider.request, query, now, wake)
    else:
        match = index.kernel.search(rider.request.id, query, now, wake)
    if match is None or index.ledger.plain:
        return match
    offers = clash(index.ledger, [match, beside] if beside else [match])
    if match.plans and not offers:  # A detour must not move the person's own other ride.
        offers = tuple(
            hop.offer for hop in people.own_hops(index.ledger, rider) if hop.offer in match.plans
        )[:1]
    if not offers:
        return match
    queries = [replace(query, closed=(*query.closed, ClosedLegs(offer))) for offer in offers]
    found = (_search(index, rider, q, now, wake, beside, retries - 1) for q in queries if retries)
    return min(filter(None, found), key=rank, default=None)


def _search_with_transit(
    index: Index, request: Request, query: SearchQuery, now: int, wake: Wake | None
) -> Match | None:
    assert index.transit
    assert query.transit
    if query.closed:
        trips = tuple(index.transit.numbers(legs.offer for legs in query.closed))
        query = replace(query, transit=replace(query.transit, closed_trips=trips))
    match = index.kernel.search(request.id, query, now, wake)
    return match and replace(match, itinerary=match.itinerary.for_ends(request))


def _untimed(hops: tuple[ChosenHop, ...]) -> list[ChosenHop]:
    return [replace(hop, depart=None) for hop in hops]


def _within(query: SearchQuery, free: people.Span) -> SearchQuery:
    earliest, end = max(query.earliest, free[0]), free[1]
    return replace(
        query, earliest=earliest, latest=min(query.latest, end), arrive_by=min(query.arrive_by, end)
    )


def _closed_after(ledger: Ledger, hop: Hop) -> ClosedLegs:
    """Booking this hop closes the driver's other routes, or changes a flexible one's plan."""
    driver = ledger.drivers.get(hop.offer)  # One who is only previewed is not in the ledger.
    return ClosedLegs(hop.offer, except_route=None if driver and driver.flexible else hop.route)


def _regular_cars(ledger: Ledger, rider: Rider) -> tuple[ChosenCar, ...]:
    """This day's trips of the drivers whom the rider had on the series' last day before it."""
    id, suffix = rider.request.id, RETURN_SUFFIX if rider.way_out else ""
    series = ledger.series.get((Request, id.removesuffix(suffix).rpartition("@")[0]))
    if not (series and rider.request.person and id.removesuffix(suffix) in series.days):
        return ()
    days = [day for day in series.regulars if day < id and len(day) == len(id)]
    if not days:
        return ()
    since = _date(id.removesuffix(suffix)) - _date(max(days).removesuffix(suffix))
    cars = []
    for offer in series.regulars[max(days)]:
        if driver := ledger.drivers.get(f"{offer.rpartition('@')[0]}@{_date(offer) + since}"):
            cars.append(ChosenCar(driver.place))
    return tuple(cars)


def _date(id: str) -> date:
    return date.fromisoformat(id.rpartition("@")[2])
