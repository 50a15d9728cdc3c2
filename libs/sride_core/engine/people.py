"""What a person's other trips, and those of people kept apart, leave open to a trip."""

from sride_core.kernel.interface import ClosedLegs
from sride_core.model.commands import Route
from sride_core.model.itinerary import Hop
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider

Span = tuple[int, int]
_NEVER = 2**40


def closed_legs(ledger: Ledger, rider: Rider) -> tuple[ClosedLegs, ...]:
    closed = [ClosedLegs(offer) for offer in rider.declined]
    for other in map(ledger.record, ledger.people.kept_apart(rider.request)):
        if isinstance(other, Driver):
            closed.append(ClosedLegs(other.offer.id))
        else:
            closed += (ClosedLegs(hop.offer, hop.depart, hop.arrive) for hop in other.hops)
    return tuple(closed)


def free_times(ledger: Ledger, record: Driver | Rider) -> list[Span]:
    """Between the person's other bookings, in order. A way back comes after its way out."""
    others = map(ledger.record, ledger.people.same_person(record.trip))
    busy = [span for other in others if (span := _booked_span(ledger, other))]
    if isinstance(record, Rider) and (way := ledger.other_way(record)) and way.hops:
        start, end = way.itinerary.span
        busy.append((0, end) if record.way_out else (start, _NEVER))
    free, since = [], 0
    for start, end in [*sorted(busy), (_NEVER, _NEVER)]:
        if since < start:
            free.append((since, start))
        since = max(since, end)
    return free


def free_around(ledger: Ledger, record: Driver | Rider, span: Span) -> Span | None:
    """The free time that holds all of the span, if any does."""
    around = (
        free for free in free_times(ledger, record) if free[0] <= span[0] <= span[1] <= free[1]
    )
    return next(around, None)


def own_hops(ledger: Ledger, rider: Rider) -> list[Hop]:
    """Those of the person's other requests, and of the other way."""
    others = *map(ledger.record, ledger.people.same_person(rider.request)), ledger.other_way(rider)
    return [hop for other in others if isinstance(other, Rider) for hop in other.hops]


def span_of(calls: Route) -> Span:
    return calls[0].arrival, calls[-1].arrival


def _booked_span(ledger: Ledger, record: Driver | Rider) -> Span | None:
    """A driver who has no rider is still free to take a seat."""
    if isinstance(record, Rider):
        return record.itinerary.span if record.hops else None
    if record.route is None or record.cancelled or not ledger.passengers(record):
        return None
    return span_of(record.routes[record.route])
