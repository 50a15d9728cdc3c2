"""Keeps the kernel in step with the ledger. All here can be built anew from the ledger alone."""

import heapq
from collections.abc import Iterator
from contextlib import contextmanager
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from sride_core.engine.deferred import DeferredDrivers
from sride_core.engine.driving import DriverLimits, Driving
from sride_core.engine.entries import entry_of
from sride_core.engine.queries import query_of
from sride_core.engine.tracking.locating import Locator
from sride_core.engine.transit.index import TransitIndex
from sride_core.kernel.compiled import Kernel
from sride_core.kernel.interface import CarEntry, SearchQuery
from sride_core.model.commands import Offer, Request
from sride_core.model.itinerary import Hop
from sride_core.model.travel import RoadsById
from sride_core.rules.terms import terms_of
from sride_core.rules.walking import MeetingPoints
from sride_core.state.ledger import Ledger
from sride_core.state.records import Driver, Rider

AFTER_WAYS_BACK = 2**40  # In the queue, a broken way back comes before all others.
_MOST_SEARCHED_DRIVERS = 5000  # Of distant ones, whose legs are kept for the next preview.


class Index:
    def __init__(
        self, ledger: Ledger, strategy: str, roads: RoadsById, transit: TransitIndex | None
    ) -> None:
        self.ledger, self.rules, region = ledger, ledger.rules, ledger.region
        self.zone, self.roads = ZoneInfo(region.timezone), roads
        self.meeting_points = MeetingPoints(region, roads.paths)
        self.driving = Driving(roads, self.rules, self.zone, self.meeting_points)
        self.locator = Locator(region, roads)
        self.transit = transit
        self.timetable_is_new = False  # Or it may be, and the bookings are yet to be checked.
        self._transit_riders = (
            [id for id in ledger.riders if self._has_transit(id)] if transit else []
        )
        self._tidy_riders_at = 0
        stops = _stops_in_use(ledger, transit.stop_ids if transit else [])
        rows = [roads.rows.get(stop, -1) for stop in stops]
        ground = roads.roads, rows, roads.paths is not None, transit.lines if transit else None
        self.kernel = Kernel(stops, self.rules, ledger.now, strategy, *ground)
        self.has_flexible = False
        self._deadlines: list[tuple[int, str]] = []  # Of riders. Some are out of date.
        self._just_left: dict[str, int] = {}  # Drivers, and the second in which they left a call.
        self.unsettled: dict[str, None] = {}  # Riders whose proposal or other way needs a look.
        self.to_price: dict[str, None] = {}  # Drivers whose fares may exceed their costs.
        self.deferred = DeferredDrivers(ledger.now)
        self._searched: list[str] = []  # Deferred drivers whom a search has since given legs.
        self.changed = dict.fromkeys(ledger.drivers)  # Drivers to enter anew before a search.
        self.enter_changed()
        for rider in sorted(ledger.riders.values(), key=lambda rider: rider.place):
            if rider.state == "waiting":
                self.add_rider(rider)
            if not ledger.plain:
                self._note_deadline(rider)

    @property
    def live_legs(self) -> int:
        return self.kernel.live_legs + self.deferred.live_legs

    def near(self, now: int) -> None:
        """Before time moves on: give legs to the drivers who will soon set out."""
        self._enter_deferred(self.deferred.advance(now))
        self.defer_again()

    def defer_again(self) -> None:
        """Between commands: take back the legs that only searches have needed, if they are many."""
        if len(self._searched) > _MOST_SEARCHED_DRIVERS:
            self.deferred.searched_hours.clear()
            for driver in filter(None, map(self.ledger.drivers.get, set(self._searched))):
                if not driver.cancelled and self.deferred.is_distant(driver):
                    self._remove(driver.offer.id)
                    self.deferred.add(driver)
            self._searched = []

    def add_offer(self, offer: Offer, place: int) -> None:
        """One with routes, and no rider yet."""
        if offer.person or offer.routes[0][0].time >= self.deferred.horizon:
            self.changed[offer.id] = None
            return
        terms = terms_of(offer) if offer.groups or offer.needs or offer.provides else None
        self.kernel.add_car(CarEntry(offer.id, place, offer.seats, offer.routes, terms))

    def hold(self, request_id: str, hops: tuple[Hop, ...]) -> None:
        """Take a rider out of the queue, and the hops' seats out of every search."""
        rider = self.ledger.riders[request_id]
        self.kernel.remove_rider(request_id)
        if self.has_flexible:
            self._note_flexible(rider.hops + hops)
        self.kernel.change_seats(hops, -rider.request.seats, self.changed)
        if self.transit and any(hop.trip for hop in hops):
            if len(self._transit_riders) > self._tidy_riders_at:
                self._tidy_riders_at = 2 * len(self.transit_riders())
            self._transit_riders.append(request_id)

    def transit_riders(self) -> list[str]:
        """Those who hold a hop by transit, in the order of their acceptance."""
        ids = filter(self._has_transit, set(self._transit_riders))
        self._transit_riders = sorted(ids, key=lambda id: self.ledger.riders[id].place)
        return [*self._transit_riders]

    def transit_for(self, request: Request) -> TransitIndex | None:
        return self.transit if self.transit and "transit" in request.modes else None

    def points_for(self, request: Request) -> MeetingPoints:
        return (self.transit_for(request) or self).meeting_points

    @contextmanager
    def without(self, hops: tuple[Hop, ...], seats: int) -> Iterator[None]:
        """For a search as if these seats were free."""
        self.enter_changed()
        self.kernel.change_seats(hops, seats, self.changed)
        yield
        self.kernel.change_seats(hops, -seats, self.changed)
        self._note_flexible(hops)  # Or their legs would be listed twice, as after any gain.

    @contextmanager
    def trying(self, driver: Driver) -> Iterator[list[Rider]]:
        """For searches as if this driver were there. Gives all whom the car could serve."""
        entry = self._entry(driver)
        try:
            ids = set(self.kernel.try_car(entry) if entry else ())
            riders = (self.ledger.riders[id] for id in ids if id is not None)
            yield sorted(riders, key=_queue_place)
        finally:
            self.kernel.remove_car(driver.offer.id)

    def next_round(self) -> int:
        period = self.rules.pool_seconds
        return (self.ledger.now // period + 1) * period

    def pooled_until(self, rider: Rider) -> int | None:
        """None for a rider who cannot wait for the next round."""
        request = rider.request
        if request.decide_by is None or rider.broken or rider.declined or request.way_back:
            return None
        if self.transit_for(request):
            return None
        until = min(request.decide_by, notify_by := rider.notify_by(self.rules))
        if (
            self.rules.thorough
            and until // (period := self.rules.pool_seconds) > request.at // period
        ):
            return until if notify_by >= self.next_round() else None
        return until if until >= self.next_round() else None

    def query(self, rider: Rider) -> SearchQuery:
        """Every search begins here, as the drivers whom it could meet must have their legs."""
        query = query_of(rider, self.ledger, self.meeting_points, self.transit)
        if query.arrive_by >= self.deferred.horizon:
            self._enter_deferred(ids := self.deferred.take(query.earliest, query.arrive_by, False))
            self._searched += ids
        return query

    def limits(self, driver: Driver) -> DriverLimits:
        """Of a flexible driver."""
        calls = driver.replanned[0]
        return self.driving.limits(driver.offer, calls[0].stop, calls[-1].stop)

    def enter_changed(self) -> None:
        for id in self.changed:
            self.enter(id)
        self.changed = {}

    def enter(self, id: str) -> None:
        """Give the kernel this driver's plan as it now is."""
        self._remove(id)
        driver, now = self.ledger.drivers.get(id), self.ledger.now
        if not (driver and driver.routes) or driver.cancelled:
            return
        if self.deferred.is_distant(driver):
            self.deferred.add(driver)
            self.kernel.retry_unproven()
        elif entry := self._entry(driver):
            self.kernel.add_car(entry)
            if driver.has_just_left(now):
                self._just_left[id] = now

    def catch_up(self) -> list[Rider]:
        """Takes note of the time. Returns the riders whose deadline has passed, the first first."""
        ledger, due = self.ledger, {}
        if self._just_left and next(iter(self._just_left.values())) < ledger.now:
            self.changed.update(dict.fromkeys(self._just_left))
            self._just_left = {}
        while self._deadlines and self._deadlines[0][0] < ledger.now:
            if rider := ledger.riders.get(heapq.heappop(self._deadlines)[1]):
                deadline = rider.deadline(self.rules)
                if deadline is not None and deadline < ledger.now:
                    due[deadline, rider.place] = rider
        return [due[key] for key in sorted(due)]

    def add_rider(self, rider: Rider) -> None:
        request, notify_by = rider.request, rider.notify_by(self.rules)
        pooled_until = None if request.decide_by is None else self.pooled_until(rider)
        query = query_of(rider, self.ledger, self.meeting_points, self.transit)
        if query.arrive_by >= self.deferred.horizon:
            self._enter_deferred(self.deferred.take(query.earliest, query.arrive_by, True))
        place, personal = rider.place + AFTER_WAYS_BACK, False
        if not self.ledger.plain:
            place, personal = _queue_place(rider), rider.personal
        self.kernel.add_rider(request.id, place, query, notify_by, pooled_until, personal)

    def requeue(self, rider: Rider) -> None:
        """Have a waiting rider searched for anew, unless the pool will do so."""
        if rider.state == "waiting" and self.pooled_until(rider) is None:
            self.kernel.remove_rider(rider.request.id)
            self.add_rider(rider)

    def move_rider(self, before: Rider, after: Rider) -> None:
        self.kernel.remove_rider(before.request.id)
        if before.hops:
            for hop in before.hops:
                # Closed routes may open again, the party may have grown, or a call may be left.
                if before.proposed or before.request is not after.request or hop.tracking:
                    self.changed[hop.offer] = None
            self._note_flexible(before.hops)
            freed = before.hops[len(after.hops) :]
            self.kernel.change_seats(freed, before.request.seats, self.changed)
        if after.state == "waiting":
            self.add_rider(after)
        if not self.ledger.plain:
            self.follow_rider(before, after)

    def follow_rider(self, before: Rider, after: Rider) -> None:
        """Notes what a rider's move means for deadlines, and for other trips."""
        ledger = self.ledger
        self._note_deadline(after)
        self.to_price |= {hop.offer: None for hop in after.hops if hop.fare}
        if after.proposed or after.way_out or after.request.way_back:
            self.unsettled[after.request.id] = None
        if other := ledger.other_way(after):
            self._look_again(other)
        if before.hops != after.hops:
            self._follow_person(after)
            for hop in before.hops + after.hops:
                if (driver := ledger.drivers.get(hop.offer)) and driver.offer.person:
                    self.move_driver(hop.offer)

    def move_driver(self, id: str) -> None:
        self.changed[id] = None
        if not self.ledger.plain and (driver := self.ledger.drivers.get(id)):
            self._follow_person(driver)
            if driver.riders and self.ledger.region.fares:
                self.to_price[id] = None

    def forget(self, record: Driver | Rider) -> None:
        """A booking that is forgotten no longer keeps anyone busy."""
        if isinstance(record, Driver):
            self._follow_person(record)
        elif record.hops:
            self.follow_rider(record, replace(record, hops=()))

    def _follow_person(self, record: Driver | Rider) -> None:
        for key in self.ledger.people.same_person(record.trip):
            self._look_again(self.ledger.record(key))

    def _look_again(self, record: Driver | Rider) -> None:
        """The time that the person has free for this trip may have changed."""
        if isinstance(record, Driver):
            self.changed[record.offer.id] = None
        else:
            self._note_flexible(record.hops)
            self.requeue(record)

    def _has_transit(self, id: str) -> bool:
        rider = self.ledger.riders.get(id)
        return bool(rider and rider.state != "ended" and any(hop.trip for hop in rider.hops))

    def _note_deadline(self, rider: Rider) -> None:
        if (deadline := rider.deadline(self.rules)) is not None:
            heapq.heappush(self._deadlines, (deadline, rider.request.id))

    def _enter_deferred(self, ids: list[str]) -> None:
        """They are no news, as nobody who was waiting could have met them."""
        for id in ids:
            if id not in self.changed and (entry := self._entry(self.ledger.drivers[id])):
                self.kernel.add_known_car(entry)

    def _remove(self, id: str) -> None:
        self.kernel.remove_car(id)
        if self.deferred.live_legs:
            self.deferred.discard(id)

    def _entry(self, driver: Driver) -> CarEntry | None:
        if not driver.flexible:
            return entry_of(driver, self.ledger, None)
        self.has_flexible = True
        return entry_of(driver, self.ledger, self.limits(driver))

    def _note_flexible(self, hops: tuple[Hop, ...]) -> None:
        """What a flexible driver has to spare depends on all the hops of each rider aboard."""
        for hop in hops:
            driver = self.ledger.drivers.get(hop.offer)
            if driver and driver.flexible:
                self.changed[hop.offer] = None


def _queue_place(rider: Rider) -> int:
    return rider.place + (0 if rider.way_out and rider.broken else AFTER_WAYS_BACK)


def _stops_in_use(ledger: Ledger, of_timetable: list[str]) -> list[str]:
    """The region's stops, the timetable's, and those given up while trips still name them."""
    named: set[object] = set()
    for driver in ledger.drivers.values():
        named.update(call.stop for calls in driver.routes for call in calls)
    for rider in ledger.riders.values():
        request: Request = rider.request
        named.update((request.origin, request.destination), (hop.to_stop for hop in rider.hops))
    stops = [stop.id for stop in ledger.region.stops] + of_timetable
    return stops + sorted(stop for stop in named.difference(stops) if isinstance(stop, str))
