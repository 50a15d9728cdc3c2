"""The kernel's face to Python. Each module's .pxd says what the others may use of it."""

cimport cython
from cpython.sequence cimport PySequence_Fast_ITEMS
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.adaptive cimport AdaptiveWatch
from sride_core.kernel.base cimport AHEAD, BACK, CHECKED, inner, longlong
from sride_core.kernel.detours cimport Choice, Detours, total_cost
from sride_core.kernel.feasibility cimport EARLIEST, Query
from sride_core.kernel.insertion cimport TOO_FAR, Planner, Ride
from sride_core.kernel.journeys cimport Journeys
from sride_core.kernel.lanes cimport Guide
from sride_core.kernel.lines cimport Lines
from sride_core.kernel.modes cimport Modes
from sride_core.kernel.nearby cimport Nearby
from sride_core.kernel.network cimport WINDOW, Network
from sride_core.kernel.objects cimport warm_objects
from sride_core.kernel.pool cimport Pairing, Pool
from sride_core.kernel.reach cimport Reach, TransitWatch
from sride_core.kernel.riders cimport (
    ANY_CAR, DETOUR, FRESH, HINTED, NEW, UNPROVEN, Rider, Riders,
)
from sride_core.kernel.roads cimport Roads
from sride_core.kernel.search cimport Search
from sride_core.kernel.trees cimport DynamicWatch, RecomputeWatch

from sride_core.kernel.interface import Exploration, Match, Wake
from sride_core.model.itinerary import Itinerary

WATCHES = {"default": AdaptiveWatch, "dynamic": DynamicWatch, "recompute": RecomputeWatch}

cdef enum:
    FEW_HINTS = 3
    FEW_OBJECTS = 16
    USUAL_DRIVE_SECONDS = 1800  # Stands in for a rider's own where no road is known.


def warm(list objects):
    cdef Py_ssize_t start, count = len(objects)
    for start in range(0, count, FEW_OBJECTS):
        warm_objects(PySequence_Fast_ITEMS(objects) + start, min(count - start, FEW_OBJECTS))


cdef object itinerary(query, tuple hops):
    return Itinerary(
        hops,
        walk_at(query.origins, hops[0].from_stop),
        walk_at(query.destinations, hops[len(hops) - 1].to_stop),
    )


cdef object walk_at(ends, stop):
    if type(ends) is not str:
        for walk in ends:
            if walk.stop == stop:
                return walk
    return None


@cython.final
cdef class Kernel:
    cdef Network net
    cdef Riders riders
    cdef Search exact
    cdef Planner planner
    cdef Nearby nearby
    cdef Detours detours
    cdef Pool pool
    cdef Modes modes  # This and the next two are None without a timetable.
    cdef Journeys journeys
    cdef TransitWatch transit_watch
    cdef int detour_percent
    cdef vector[pair[longlong, int]] unproven
    cdef vector[int] announced  # The cars that gained seats in this command.
    cdef bint hints_are_old
    cdef bint gave_up  # A search since the last Wake did.
    cdef int matches  # In this command.

    def __init__(
        self, list stops, rules, long long now, str strategy, Roads roads, list rows, bint streets,
        Lines lines,
    ):
        car_stops = range(len(stops))
        if lines is not None:
            car_stops = [*range(lines.first_stop), *range(lines.end_stop, len(stops))]
        self.net = Network(stops, rules, now)
        self.riders = Riders(self.net)
        self.net.watch = WATCHES[strategy](self.net, self.riders)
        self.exact = Search(self.net)
        self.planner = Planner(self.net, roads, rows, rules.dwell_seconds)
        # The other strategies go without bounds, so that the tests can hold these to them.
        bounds = strategy == "default" and not streets
        self.nearby = Nearby(self.net, self.riders, self.planner, car_stops, bounds)
        self.detours = Detours(self.net, self.planner, self.nearby, rules, streets)
        self.pool = Pool(self.net, self.riders, self.detours)
        self.detour_percent = rules.max_detour_percent
        if lines is not None:
            self.modes = Modes(self.net, lines, self.planner, self.nearby)
            reach = Reach(self.modes)
            self.journeys = Journeys(self.modes, reach)
            self.transit_watch = TransitWatch(self.riders, reach)

    def __dealloc__(self):
        # The watch and the network refer to each other. Parting them frees both at once.
        if self.net is not None:
            self.net.watch = None

    @property
    def live_legs(self):
        return self.net.live_count

    @property
    def unserved_riders(self):
        return len(self.riders.slots)

    @property
    def round_goes_on(self):
        return self.pool.passes > 0

    def advance(self, long long now):
        if CHECKED:
            self.net.check()
            self.riders.check()
        cdef int departed = self.net.advance(inner(now))
        self.nearby.tidy_if_due()
        return departed

    def add_car(self, entry):
        cdef int slot = self.net.add_car(entry)
        if (flexibility := entry.flexibility) is not None:
            self.nearby.windows |= flexibility.leave_from is not None
            self.nearby.read_spare(slot, flexibility.spare)
        self.net.open_car(slot)

    def add_known_car(self, entry):
        self.add_car(entry)
        slot = self.net.car_slots.get(entry.id)
        if slot is not None:
            self.net.cars[slot].gained = False
            if self.nearby.used:
                self.nearby.add(slot)

    def retry_unproven(self):
        self.wake_unproven()

    def retry_transit(self):
        self.transit_watch.wake_for(ANY_CAR)

    def remove_car(self, str id):
        slot = self.net.car_slots.get(id)
        if slot is not None:
            self.net.remove_car(slot)

    def change_seats(self, tuple hops, int by, dict except_offers):
        cdef int slot, route
        for hop in hops:
            found = self.net.car_slots.get(hop.offer)
            if found is None or except_offers and hop.offer in except_offers:
                continue
            slot, route = found, hop.route
            self.net.change_seats(slot, route, inner(hop.depart), inner(hop.arrive), by)
            if by > 0:
                self.net.note_gain(slot)
            else:
                self.net.close_routes(slot, route)
                self.hints_are_old = True

    def add_rider(
        self, str id, long long place, query, long long notify_by, pooled_until, bint personal
    ):
        cdef int slot = self.riders.add(id, place, query, inner(notify_by))
        cdef Rider* rider = &self.riders.all[slot]
        rider.transit = self.modes is not None and query.transit is not None
        rider.cars = not rider.transit or query.transit.cars
        rider.personal = personal or rider.transit
        self.set_budget(&rider.query, rider.transit)
        if pooled_until is None:
            self.riders.wake(slot, NEW, ANY_CAR)
        else:
            self.riders.all[slot].pooled_until = inner(pooled_until)
            self.pool.members.push_back(pair[longlong, int](place, slot))
            self.riders.note_deadline(slot)

    def remove_overdue(self, long long now):
        return self.riders.remove_overdue(inner(now))

    def remove_rider(self, str id):
        slot = self.riders.slots.get(id)
        if slot is not None:
            self.riders.remove(slot)

    def settle(self):
        cdef int slot
        self.announce()
        self.announced.clear()
        while (slot := self.riders.next_woken()) >= 0:
            self.riders.all[slot].reasons = 0
            self.keep_waiting(slot, True)

    def next_match(self):
        cdef int slot, reasons
        cdef Rider* rider
        if self.hints_are_old:
            self.renew_hints()
        self.announce()
        while (slot := self.riders.next_woken()) >= 0:
            self.net.let_others_run()
            rider = &self.riders.all[slot]
            reasons, rider.reasons = rider.reasons, 0
            if reasons & UNPROVEN:
                rider.cut_off = False
            id, given = self.riders.ids[slot], self.riders.given[slot]
            if rider.transit:
                if reasons != HINTED:  # Strategies hint at different times.
                    return Wake(id, reasons & FRESH | DETOUR, rider.detour_car)
                continue
            if rider.personal:
                if wake := self.wake_in_person(id, slot, reasons):
                    return wake
                self.keep_waiting(slot, self.gave_up)
                continue
            if reasons & (UNPROVEN | HINTED):
                if self.exact.find(&rider.query, self.guide(slot)):
                    return self.planned_or_better(id, given, &rider.query)
                rider.cut_off = self.exact.cut_off
            if reasons & DETOUR and self.detours.find(
                &rider.query, rider.detour_car, reasons & FRESH
            ):
                return self.best_detour(id, given)
            if rider.position < 0:
                rider.tried_all = not self.nearby.used or self.net.work <= self.detours.give_up_at
            self.keep_waiting(slot, reasons & (UNPROVEN | HINTED) and self.exact.gave_up)
        self.announced.clear()
        self.matches = 0
        return None

    def wait_on(self, str id):
        cdef int slot = self.riders.slots[id]
        cdef Rider* rider = &self.riders.all[slot]
        self.keep_waiting(slot, self.gave_up)
        if rider.transit and rider.cars:
            self.modes.read(&rider.query, self.riders.given[slot].transit)
            self.transit_watch.watch(slot, True)

    def is_news(self, wake, tuple hops):
        cdef int car
        if wake.reasons & DETOUR:
            return True
        offers = {hop.offer for hop in hops}
        for car in self.announced:
            if self.net.car_ids[car] in offers:
                return True
        return False

    def try_car(self, entry):
        cdef int slot
        cdef Rider* rider
        cdef list woken = []
        self.add_car(entry)
        self.announce()
        self.announced.clear()
        while (slot := self.riders.next_woken()) >= 0:
            rider = &self.riders.all[slot]
            woken.append(self.riders.ids[slot])
            self.keep_waiting(slot, rider.reasons & UNPROVEN)
            rider.reasons = 0
        return woken + [self.riders.ids[member.second] for member in self.pool.members]

    def decide_pool(self, long long next_round):
        cdef Pairing one
        if self.pool.members.empty() and not self.pool.passes:
            return []
        cdef vector[Pairing] pairings = self.pool.decide(inner(next_round))
        ids, given = self.riders.ids, self.riders.given
        return [
            self.detour(ids[one.rider], given[one.rider], one.rides, one.count, 0)
            for one in pairings
        ]

    def search(self, str id, query, long long now, wake=None):
        cdef Query asked
        cdef int present = self.net.now, reasons = NEW, car = ANY_CAR
        if wake is not None:
            reasons, car = wake.reasons, wake.car
        self.riders.read(&asked, query)
        transit = query.transit
        self.set_budget(&asked, transit is not None)
        self.net.now = inner(now)
        try:
            self.net.hide_seats(query.closed)
            if transit is not None:
                self.modes.read(&asked, transit)
                if self.journeys.find(&asked):
                    hops, plans = self.journeys.result()
                    return Match(id, itinerary(query, hops), plans, self.journeys.best.rank.cost)
                # Only the search of detours knows of two flexible cars that meet.
                if transit.cars and asked.pins.size() == self.modes.chosen.size():
                    if reasons & FRESH and self.detours.find(&asked, car, True):
                        return self.best_detour(id, query)
                return None
            if self.exact.find(&asked, NULL):
                return self.planned_or_better(id, query, &asked)
            self.gave_up |= self.exact.gave_up
            if reasons & DETOUR and self.detours.find(&asked, car, reasons & FRESH):
                return self.best_detour(id, query)
            return None
        finally:
            self.net.show_seats()
            self.net.now = present

    def explore(self, query):
        cdef Query asked
        self.riders.read(&asked, query)
        self.set_budget(&asked, query.transit is not None)
        try:
            self.net.hide_seats(query.closed)
            self.nearby.carriers(&asked, AHEAD, 1, self.detours.starts)
            self.nearby.carriers(&asked, BACK, 1, self.detours.finishes)
            departs, arrives = self.detours.starts.size() > 0, self.detours.finishes.size() > 0
            return Exploration(self.exact.tree(&asked), departs, arrives)
        finally:
            self.net.show_seats()

    cdef object wake_in_person(self, id, int slot, int reasons):
        """None if there would be no ride even with nobody to avoid and no other trip."""
        cdef Rider* rider = &self.riders.all[slot]
        cdef bint planned = False, detour = rider.position < 0  # One who is new gets a full search.
        self.gave_up = False
        if reasons & DETOUR and not detour:
            detour = self.detours.find(&rider.query, rider.detour_car, reasons & FRESH)
        if reasons & (UNPROVEN | HINTED) and not detour:
            planned = self.exact.find(&rider.query, NULL)
            self.gave_up = self.exact.gave_up
        if detour or planned:
            return Wake(id, reasons if detour else reasons & ~DETOUR, rider.detour_car)
        return None

    cdef inline const Guide* guide(self, int slot) noexcept:
        """For a rider whose every way must use the one car that has just gained seats."""
        if self.riders.all[slot].cut_off and self.announced.size() == 1:
            return self.net.watch.guide_for(slot)
        return NULL

    cdef object planned_or_better(self, id, given, Query* query):
        """The way that was found over planned legs, unless one flexible car does better.

        To a rider who wants to arrive earliest, only another time for setting out is better.
        """
        cdef Choice* best = &self.detours.best
        cdef long long cost = self.exact.best.cost
        if (query.prefer != EARLIEST or self.nearby.windows) and self.detours.find_one_car(
            query, ANY_CAR, cost
        ):
            if (total_cost(best) < cost or best.arrival < self.exact.best.arrival) and (
                query.prefer != EARLIEST or self.net.legs[best.rides[0].board].flags & WINDOW
            ):
                return self.best_detour(id, given)
        return Match(id, itinerary(given, self.exact.hops()), None, cost)

    cdef object best_detour(self, id, given):
        cdef Choice* best = &self.detours.best
        return self.detour(id, given, best.rides, best.count, total_cost(best))

    cdef object detour(self, id, given, Ride* rides, int count, long long cost):
        hops, plans = tuple([self.planner.hop(rides[index]) for index in range(count)]), {}
        for index in range(count):
            if steps := self.planner.plan(rides[index]):
                plans[hops[index].offer] = steps
        return Match(id, itinerary(given, hops), plans, cost)

    cdef void set_budget(self, Query* query, bint transit) noexcept:
        cdef int way
        cdef size_t nearest[2]
        for way in range(2):  # A timetable's stops are on no road.
            nearest[way] = 0
            while transit and nearest[way] < query.ends[way].size() and (
                self.planner.rows[query.ends[way][nearest[way]].stop] < 0
            ):
                nearest[way] += 1
        query.direct = TOO_FAR
        if nearest[AHEAD] < query.ends[AHEAD].size() and nearest[BACK] < query.ends[BACK].size():
            query.direct = self.planner.least(
                query.ends[AHEAD][nearest[AHEAD]].stop, query.ends[BACK][nearest[BACK]].stop
            )
        if query.direct == TOO_FAR:
            query.direct = USUAL_DRIVE_SECONDS
        query.budget = query.direct * self.detour_percent // 100

    cdef void keep_waiting(self, int slot, bint unproven) noexcept:
        cdef Rider* rider = &self.riders.all[slot]
        if rider.position < 0:
            self.riders.wait(slot)
            if rider.transit:
                self.transit_watch.watch(slot, False)
        if unproven and not rider.transit:
            self.unproven.push_back(pair[longlong, int](rider.place, slot))

    cdef void announce(self) noexcept:
        """Wake the riders whom the seats gained since the last call might serve."""
        cdef int car
        for car in self.net.gained:
            if not self.net.cars[car].gained:
                continue
            self.net.cars[car].gained = False
            self.announced.push_back(car)
            self.hint(car)
            if self.nearby.used:
                self.nearby.add(car)
            if self.transit_watch is not None:
                self.transit_watch.wake_for(car)
            self.wake_unproven()
        self.net.gained.clear()

    cdef inline void wake_unproven(self) noexcept:
        """No strategy can know better than a search that gave up, so all try these again."""
        cdef pair[longlong, int] entry
        for entry in self.unproven:
            if self.riders.all[entry.second].place == entry.first:
                self.riders.wake(entry.second, UNPROVEN, ANY_CAR)
        self.unproven.clear()

    cdef inline void hint(self, int car) noexcept:
        if self.net.cars[car].linked_count and not self.riders.waiting.empty():
            self.net.watch.wake_for(car)

    cdef void renew_hints(self) noexcept:
        """A match has taken seats. Looking again can be cheaper than searching for the rest.

        It is done ever more rarely, so that a bus which fills up costs no square of its riders.
        """
        cdef int car, linked = 0
        self.hints_are_old = False
        self.matches += 1
        cdef bint now = self.matches & (self.matches - 1) == 0 and not self.riders.hinted.empty()
        for car in self.announced:
            linked += self.net.cars[car].linked_count
        if linked == 0 or now and self.riders.queue.size() >= FEW_HINTS:
            self.riders.drop_hints()
            for car in self.announced:
                self.hint(car)
