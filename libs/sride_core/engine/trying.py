"""Counts the waiting riders whom an offer would serve, without making it."""

from msgspec.structs import replace

from sride_core import limits
from sride_core.engine import accepting, choosing, returning, serving
from sride_core.engine.admission import AdmittedTrip
from sride_core.engine.index import Index
from sride_core.engine.recorder import Recorder
from sride_core.kernel.interface import Match
from sride_core.model.commands import Offer, Route
from sride_core.model.travel import RoadsById
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider, Snapshot

_ID = "\0"  # No trip can have it.


def riders_served(
    index: Index, roads: RoadsById, offer: Offer, plans: dict[int, Route], now: int
) -> int:
    """The offer is made in a copy of the trips that it concerns, as they compete for its seats."""
    offer, ledger = replace(offer, id=_ID), index.ledger
    routes = tuple((dict(enumerate(offer.routes)) | plans).values())
    records = [*map(ledger.record, ledger.people.same_person(offer))]
    with index.trying(Driver(offer, ledger.places + 1, now, 0, routes)) as riders:
        found = 0
        for rider in riders:
            if matches := _matches(index, rider, now):
                records += _concerned(ledger, matches)
                if (found := found + 1) == limits.MAX_PREVIEWED_RIDERS:
                    break
    if not found:
        return 0
    copy = _copy(ledger, records)
    recorder = Recorder(copy, Index(copy, "default", roads, index.transit))
    recorder.index.kernel.settle()
    recorder.begin(ledger.cause + 1, now)
    accepting.enter(recorder, [AdmittedTrip(offer, plans)])
    serving.serve(recorder)
    return len(copy.passengers(copy.drivers[_ID]))


def _matches(index: Index, rider: Rider, now: int) -> list[Match]:
    match = choosing.find(index, rider, index.query(rider), now)
    other = returning.tied_way(index.ledger, rider)
    if match and other:
        out, back = (other, rider) if rider.way_out else (rider, other)
        return choosing.find_both(index, out, back, index.query(out), now)
    return [match] if match else []


def _concerned(ledger: Ledger, matches: list[Match]) -> list[Driver | Rider]:
    records: list[Driver | Rider] = []
    for match in matches:
        rider = ledger.riders[match.request]
        records += [rider, *map(ledger.record, ledger.people.same_person(rider.request))]
        offers = (hop.offer for hop in (*rider.hops, *match.itinerary.hops))
        records += filter(None, map(ledger.drivers.get, offers))
    return records


def _copy(ledger: Ledger, records: list[Driver | Rider]) -> Ledger:
    """With the drivers' passengers. A pooled rider counts as one who waits."""
    drivers = {one.place: one for one in records if isinstance(one, Driver)}
    riders = {one.place: one for one in records if isinstance(one, Rider)}
    for driver in drivers.values():
        riders |= {one.place: one for one in ledger.passengers(driver)}
    unpooled = [replace(r, request=replace(r.request, decide_by=None)) for r in riders.values()]
    state = ledger.region, ledger.now, ledger.cause, ledger.places
    return Ledger.restore(Snapshot(1, *state, [*drivers.values()], unpooled, []))
