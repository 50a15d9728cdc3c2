"""What is left to find for a rider, as the kernel is asked it."""

from msgspec.structs import replace

from sride_core.engine.transit.index import TransitIndex
from sride_core.kernel.interface import Ends, SearchQuery, Weights, Wishes
from sride_core.model.itinerary import Hop
from sride_core.model.region import RulesInForce
from sride_core.rules.feasibility import alight_by, change_window, max_hops
from sride_core.rules.terms import terms_of
from sride_core.rules.walking import MeetingPoints
from sride_core.state.ledger import Ledger
from sride_core.state.records import Rider


def query_of(
    rider: Rider, ledger: Ledger, meeting_points: MeetingPoints, transit: TransitIndex | None
) -> SearchQuery:
    request, hops, rules = rider.request, rider.hops, ledger.rules
    origin, earliest, latest = request.origin, request.earliest, request.latest
    most_hops = max_hops(request, rules)
    used: tuple[int, ...] = ()
    if hops:
        earliest, latest = change_window(rules, hops[-1].arrive)
        origin, used = hops[-1].to_stop, _places(ledger, hops)
        most_hops = max(most_hops - len(hops), 0)
    first: Ends
    last: Ends
    by_transit = None
    if transit and "transit" in request.modes:
        meeting_points = points = transit.meeting_points
        by_transit = transit.query(request, earliest, hops[-1] if hops else None)
        first, last = (
            (hops[-1].to_stop, points.last_walks(request)) if hops else points.ends(request, origin)
        )
        if hops and hops[-1].trip:
            latest = request.arrive_by
    elif type(origin) is str and type(request.destination) is str:
        first, last = origin, request.destination
    else:
        first, last = meeting_points.ends(request, origin)
    wishes = None
    if (request.prefer or rules.prefer) != "earliest" or request.max_ride_seconds:
        wishes = _wishes(rider, rules, meeting_points, (first, last))
    terms = terms_of(request) if request.groups or request.needs or request.provides else None
    deadline, seats = request.arrive_by, request.seats
    query = SearchQuery(
        first, last, earliest, latest, deadline, seats, most_hops, terms, used, wishes
    )
    return replace(query, transit=by_transit) if by_transit else query


def _wishes(
    rider: Rider, rules: RulesInForce, meeting_points: MeetingPoints, ends: tuple[Ends, Ends]
) -> Wishes:
    request, prefer, weights = rider.request, rider.request.prefer or rules.prefer, None
    if prefer != "earliest":
        # One who has set out is waiting at a change.
        start = rules.wait_weight if rider.hops else rules.start_weight
        each = rules.walk_weight, rules.wait_weight, start, rules.change_penalty_seconds
        weights = Weights(*(round(100 * weight) for weight in each))
    if rider.hops:
        return Wishes(weights, alight_by=alight_by(request, rider.hops[0].depart))
    max_walk = meeting_points.walk_all_the_way(request, *ends) if weights else None
    return Wishes(weights, prefer == "latest", request.max_ride_seconds, None, max_walk)


def _places(ledger: Ledger, hops: tuple[Hop, ...]) -> tuple[int, ...]:
    """Of the drivers of these hops, but not of a later one who has taken over an id."""
    drivers = ((ledger.drivers.get(hop.offer), hop) for hop in hops)
    return tuple(one.place for one, hop in drivers if one and one.accepted_at <= hop.depart)
