"""Keeps the kernel in step with the ledger. All here can be built anew from the ledger alone."""

from zoneinfo import ZoneInfo

from msgspec.structs import replace

from sride_core.engine.driving import DriverLimits, Driving
from sride_core.engine.queries import query_of
from sride_core.engine.room import flexibility
from sride_core.kernel.compiled import Kernel
from sride_core.kernel.interface import CarEntry, Match, SearchQuery
from sride_core.model.commands import Offer, Request
from sride_core.model.itinerary import Hop, loads_on
from sride_core.model.travel import RoadsById
from sride_core.rules.terms import terms_of
from sride_core.rules.walking import MeetingPoints
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider


class Index:
    def __init__(self, ledger: Ledger, strategy: str, roads: RoadsById) -> None:
        self._ledger, self.rules, region = ledger, ledger.rules, ledger.region
        self.zone = ZoneInfo(region.timezone)
        self.meeting_points = MeetingPoints(region, roads.paths)
        self.driving = Driving(roads, self.rules, self.zone, self.meeting_points)
        stops = _stops_in_use(ledger)
        rows = [roads.rows.get(stop, -1) for stop in stops]
        streets = roads.paths is not None
        self.kernel = Kernel(stops, self.rules, ledger.now, strategy, roads.roads, rows, streets)
        self._has_flexible = False
        self.changed = dict.fromkeys(ledger.drivers)  # Drivers to enter anew before a search.
        self.enter_changed()
        for rider in sorted(ledger.riders.values(), key=lambda rider: rider.place):
            if rider.state == "waiting":
                self.add_rider(rider)

    def add_offer(self, offer: Offer, place: int) -> None:
        """One with routes, and no rider yet."""
        terms = terms_of(offer) if offer.groups or offer.needs or offer.provides else None
        self.kernel.add_car(CarEntry(offer.id, place, offer.seats, offer.routes, terms))

    def hold(self, request_id: str, hops: tuple[Hop, ...]) -> None:
        """Take a rider out of the queue, and the hops' seats out of every search."""
        rider = self._ledger.riders[request_id]
        self.kernel.remove_rider(request_id)
        if self._has_flexible:
            self._note_flexible(rider.hops + hops)
        self.kernel.change_seats(hops, -rider.request.seats, self.changed)

    def next_round(self) -> int:
        period = self.rules.pool_seconds
        return (self._ledger.now // period + 1) * period

    def pooled_until(self, rider: Rider) -> int | None:
        """None for a rider who cannot wait for the next round."""
        if rider.request.decide_by is None or rider.broken:
            return None
        until = min(rider.request.decide_by, rider.notify_by(self.rules))
        return until if until >= self.next_round() else None

    def query(self, rider: Rider) -> SearchQuery:
        return query_of(rider, self._ledger, self.meeting_points)

    def search_instead(self, rider: Rider) -> Match | None:
        """What a booked rider would get in place of the hops that are still to board."""
        now, seats = self._ledger.now, rider.request.seats
        to_board = rider.itinerary.to_board(now)
        query = self.query(replace(rider, hops=rider.itinerary.boarded(now)))
        if (walk := rider.first_walk) and to_board == rider.hops and rider.request.earliest < now:
            query = replace(query, origins=[walk])  # The rider may be on the way there already.
        self.enter_changed()
        self.kernel.change_seats(to_board, seats, self.changed)
        match = self.kernel.search(rider.request.id, query, now)
        self.kernel.change_seats(to_board, -seats, self.changed)
        self._note_flexible(to_board)  # Or their legs would be listed twice, as after any gain.
        return match

    def limits(self, driver: Driver) -> DriverLimits:
        """Of a flexible driver."""
        calls = driver.replanned[0]
        return self.driving.limits(driver.offer, calls[0].stop, calls[-1].stop)

    def enter_changed(self) -> None:
        for id in self.changed:
            self.kernel.remove_car(id)
            driver = self._ledger.drivers.get(id)
            if driver and not driver.cancelled and driver.routes:
                self.kernel.add_car(self._entry(driver))
        self.changed = {}

    def add_rider(self, rider: Rider) -> None:
        request, notify_by = rider.request, rider.notify_by(self.rules)
        pooled_until = None if request.decide_by is None else self.pooled_until(rider)
        query = query_of(rider, self._ledger, self.meeting_points)
        self.kernel.add_rider(request.id, rider.place, query, notify_by, pooled_until, False)

    def move_rider(self, before: Rider, after: Rider) -> None:
        self.kernel.remove_rider(before.request.id)
        if before.hops:
            self._note_flexible(before.hops)
            freed = before.hops[len(after.hops) :]
            self.kernel.change_seats(freed, before.request.seats, self.changed)
        if after.state == "waiting":
            self.add_rider(after)

    def _entry(self, driver: Driver) -> CarEntry:
        offer, room, bookings = driver.offer, None, self._ledger.bookings(driver)
        if driver.flexible:
            self._has_flexible = True
            room = flexibility(driver, bookings, self.limits(driver), self.rules.max_idle_seconds)
        routes, terms, loads = driver.open_routes, terms_of(offer), loads_on(offer.id, bookings)
        return CarEntry(offer.id, driver.place, offer.seats, routes, terms, loads, room)

    def _note_flexible(self, hops: tuple[Hop, ...]) -> None:
        """What a flexible driver has to spare depends on all the hops of each rider aboard."""
        for hop in hops:
            driver = self._ledger.drivers.get(hop.offer)
            if driver and driver.flexible:
                self.changed[hop.offer] = None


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
