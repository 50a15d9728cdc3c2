"""Keeps the kernel in step with the ledger. All here can be built anew from the ledger alone."""

from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from sride_core.engine import plans
from sride_core.kernel.compiled import Kernel
from sride_core.model import outcomes
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Hop
from sride_core.model.travel import Driving
from sride_core.rules.terms import terms_of
from sride_core.rules.walking import Ends, MeetingPoints
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider

if TYPE_CHECKING:
    from sride_core.kernel.compiled import Query


class Index:
    def __init__(self, ledger: Ledger, strategy: str, driving: Driving) -> None:
        self._ledger, self._driving = ledger, driving
        region = ledger.region
        self.rules = region.rules
        self.zone = ZoneInfo(region.timezone)
        self.meeting_points = MeetingPoints(region)
        stops = _stops_in_use(ledger)
        rows = [driving.rows.get(stop, -1) for stop in stops]
        self.kernel = Kernel(stops, self.rules, ledger.now, strategy, driving.roads, rows)
        self.changed = dict.fromkeys(ledger.drivers)  # Drivers to enter anew before a search.
        self.enter_changed()
        for rider in sorted(ledger.riders.values(), key=lambda rider: rider.place):
            if rider.state == "waiting":
                self.add_rider(rider)

    def record(self, outcome: outcomes.Outcome) -> None:
        """Apply an outcome about trips that are accepted already."""
        ledger = self._ledger
        if isinstance(outcome, outcomes.Routed | outcomes.OfferCancelled):
            ledger.apply(outcome)
            self.changed[outcome.offer] = None
        elif isinstance(outcome, _ABOUT_RIDERS) and outcome.request in ledger.riders:
            before = ledger.riders[outcome.request]
            ledger.apply(outcome)
            after = ledger.riders[outcome.request]
            self.kernel.remove_rider(outcome.request)
            if before.hops:
                self._note_flexible(before.hops)
                freed = before.hops[len(after.hops) :]
                self.kernel.change_seats(freed, before.request.seats, self.changed)
            if after.state == "waiting":
                self.add_rider(after)
        else:
            ledger.apply(outcome)

    def add_driver(self, driver: Driver) -> None:
        offer = driver.offer
        terms = terms_of(offer) if offer.groups or offer.needs or offer.provides else None
        self.kernel.add_car(offer.id, driver.place, offer.seats, offer.routes, terms)

    def add_rider(self, rider: Rider) -> None:
        request, notify_by = rider.request, rider.notify_by(self.rules)
        pooled_until = None if request.decide_by is None else self.pooled_until(rider)
        self.kernel.add_rider(request.id, rider.place, self.query(rider), notify_by, pooled_until)

    def book(self, outcome: outcomes.Matched, rider: Rider) -> None:
        self.kernel.remove_rider(outcome.request)
        if self._ledger.matched(outcome) or rider.hops:
            self._note_flexible(rider.hops + outcome.hops)
        self.kernel.change_seats(outcome.hops, -rider.request.seats, self.changed)

    def next_round(self) -> int:
        period = self.rules.pool_seconds
        return (self._ledger.now // period + 1) * period

    def pooled_until(self, rider: Rider) -> int | None:
        """None for a rider who cannot wait for the next round."""
        if rider.request.decide_by is None or rider.broken:
            return None
        until = min(rider.request.decide_by, rider.notify_by(self.rules))
        return until if until >= self.next_round() else None

    def query(self, rider: Rider) -> "Query":
        request, rules = rider.request, self.rules
        origin, earliest, latest = request.origin, request.earliest, request.latest
        transfers = rules.max_transfers if request.max_transfers is None else request.max_transfers
        used: tuple[int, ...] = ()
        if rider.hops:
            last = rider.hops[-1]
            origin, earliest = last.to_stop, last.arrive + rules.transfer_seconds
            latest, used = last.arrive + rules.max_wait_seconds, self._places(rider.hops)
            transfers = max(transfers - len(rider.hops), -1)
        first: Ends
        final: Ends
        if type(origin) is str and type(request.destination) is str:
            first, final = origin, request.destination
        else:
            first, final = self.meeting_points.ends(request, origin)
        terms = terms_of(request) if request.groups or request.needs or request.provides else None
        deadline, seats = request.arrive_by, request.seats
        return first, final, earliest, latest, deadline, seats, transfers + 1, terms, used

    def drive(self, offer: Offer) -> plans.Drive:
        offset = self._utc_offset(offer)
        return lambda start, end, time: self._driving.seconds(start, end, time + offset)

    def enter_changed(self) -> None:
        for id in self.changed:
            self.kernel.remove_car(id)
            driver = self._ledger.drivers.get(id)
            if driver and not driver.cancelled and driver.routes:
                self._enter(driver)
        self.changed = {}

    def _enter(self, driver: Driver) -> None:
        offer, loads, spare, offset = driver.offer, [], None, 0
        riders = self._ledger.passengers(driver) if driver.riders else []
        for rider in riders:
            loads += [(hop, rider.request.seats) for hop in rider.hops if hop.offer == offer.id]
        if driver.flexible:
            spare, offset = plans.spare_seconds(driver, riders, self.rules), self._utc_offset(offer)
        terms = terms_of(offer) if offer.groups or offer.needs or offer.provides else None
        self.kernel.add_booked_car(
            offer.id, driver.place, offer.seats, driver.open_routes, terms, loads, spare, offset
        )

    def _note_flexible(self, hops: tuple[Hop, ...]) -> None:
        """What a flexible driver has to spare depends on all the hops of each rider aboard."""
        for hop in hops:
            driver = self._ledger.drivers.get(hop.offer)
            if driver and driver.flexible:
                self.changed[hop.offer] = None

    def _places(self, hops: tuple[Hop, ...]) -> tuple[int, ...]:
        """Of the drivers of these hops, but not of a later one who has taken over an id."""
        drivers = ((self._ledger.drivers.get(hop.offer), hop) for hop in hops)
        return tuple(one.place for one, hop in drivers if one and one.accepted_at <= hop.depart)

    def _utc_offset(self, offer: Offer) -> int:
        """The one at a trip's start holds for all of it."""
        offset = datetime.fromtimestamp(offer.depart or 0, self.zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0


_ABOUT_RIDERS = outcomes.Expired, outcomes.Broken, outcomes.Retimed, outcomes.RequestCancelled


def _stops_in_use(ledger: Ledger) -> list[str]:
    """The region's stops, and then those that it has given up while trips still name them."""
    named: set[object] = set()
    for driver in ledger.drivers.values():
        named.update(call.stop for calls in driver.routes for call in calls)
    for rider in ledger.riders.values():
        request: Request = rider.request
        named.update((request.origin, request.destination), (hop.to_stop for hop in rider.hops))
    stops = [stop.id for stop in ledger.region.stops]
    return stops + sorted(stop for stop in named.difference(stops) if isinstance(stop, str))
