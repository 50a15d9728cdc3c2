"""Finds several itineraries for a rider to choose from."""

from collections.abc import Iterator

from msgspec.structs import replace

from sride_core.engine import choosing, pricing
from sride_core.engine.index import Index
from sride_core.kernel.interface import ClosedLegs, Ends, Match, SearchQuery
from sride_core.model.commands import ChosenHop, Request
from sride_core.model.itinerary import Itinerary, Walk
from sride_core.state.records import Rider

_SEARCHES_PER_OPTION = 4
_LESS_WALK_METERS = 100  # A walk that is shorter by less is no reason to choose.


def options(index: Index, request: Request, count: int, now: int) -> list[Itinerary]:
    """The first is what booking would give. Each of the others is what its `hops` would.

    One mode alone, fewer changes and a shorter walk get a place before the next best, which have
    other vehicles.
    """
    best = choosing.find_asked(index, request, now)
    if not best or request.hops or count == 1:
        return [pricing.quoted(index, match, request.seats) for match in best[:1]]
    query = index.query(Rider(request, 0, forget_at=0))
    search = _Search(index, request, query, best[0], now, _SEARCHES_PER_OPTION * count)
    found = [one for q in _easier(query, best[0].itinerary) if (one := search.new(q))]
    others, to_vary = [match for match, _ in found[: count - 1]], [(best[0], query), *found]
    candidates: list[tuple[Match, SearchQuery]] = []
    while len(others) < count - 1:
        for match, asked in to_vary:
            candidates += search.with_other_drivers(match, asked)
        if not candidates:
            break
        candidates.sort(key=lambda candidate: search.rank(candidate[0]), reverse=True)
        to_vary = [candidates.pop()]
        others.append(to_vary[0][0])
    chosen = best[0], *sorted(others, key=search.rank)
    return [pricing.quoted(index, match, request.seats) for match in chosen]


class _Search:
    """Searches for itineraries that have not been seen yet, a limited number of times."""

    def __init__(
        self, index: Index, request: Request, query: SearchQuery, best: Match, now: int, most: int
    ) -> None:
        self._index, self._request, self._now, self._searches_left = index, request, now, most
        self._weighs = bool(query.wishes and query.wishes.weights)
        self._seen: set[tuple[ChosenHop, ...]] = {choosing.as_chosen(best.itinerary.hops)}

    def rank(self, match: Match) -> tuple[int, ...]:
        return choosing.rank(match)[0 if self._weighs else 1 :]

    def new(self, query: SearchQuery) -> tuple[Match, SearchQuery] | None:
        match = self._find(query)
        return (match, query) if match and (match := self._if_new(match)) else None

    def with_other_drivers(
        self, match: Match, query: SearchQuery
    ) -> Iterator[tuple[Match, SearchQuery]]:
        for hop in match.itinerary.hops:
            without = replace(query, closed=(*query.closed, ClosedLegs(hop.vehicle)))
            if other := self._find(without):
                if new := self._if_new(other):
                    yield new, without
                else:
                    yield from self.with_other_drivers(other, without)

    def _find(self, query: SearchQuery) -> Match | None:
        self._searches_left -= 1
        if self._searches_left < 0:
            return None
        return next(iter(choosing.find_new(self._index, self._request, query, self._now)), None)

    def _if_new(self, match: Match) -> Match | None:
        hops = choosing.as_chosen(match.itinerary.hops)
        if hops in self._seen:
            return None
        self._seen.add(hops)
        booked = choosing.find_asked(self._index, replace(self._request, hops=hops), self._now)
        return booked[0] if booked else None


def _easier(query: SearchQuery, best: Itinerary) -> Iterator[SearchQuery]:
    if query.transit and query.transit.cars:
        if not best.no_car:
            yield replace(query, transit=replace(query.transit, cars=False))
        if any(hop.trip for hop in best.hops):
            yield replace(query, transit=replace(query.transit, days=()))
    if len(best.hops) > 1:
        yield replace(query, max_hops=len(best.hops) - 1)
    first, last = (
        _nearer(query.origins, best.first_walk),
        _nearer(query.destinations, best.last_walk),
    )
    if first:
        yield replace(
            query, origins=first, destinations=_no_further(query.destinations, best.last_walk)
        )
    if last:
        yield replace(query, origins=_no_further(query.origins, best.first_walk), destinations=last)


def _nearer(ends: Ends, walk: Walk | None) -> list[Walk]:
    if isinstance(ends, str) or walk is None:
        return []
    return [one for one in ends if one.meters <= walk.meters - _LESS_WALK_METERS]


def _no_further(ends: Ends, walk: Walk | None) -> Ends:
    if isinstance(ends, str) or walk is None:
        return ends
    return [one for one in ends if one.meters <= walk.meters]
