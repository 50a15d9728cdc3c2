cimport cython

from sride_core.kernel.base cimport AHEAD, BACK, prefetch
from sride_core.kernel.feasibility cimport closes, opens
from sride_core.kernel.insertion cimport TOO_FAR
from sride_core.kernel.network cimport (
    FIRST, FLEXIBLE, LAST, MOST_SPARE, Car, Link, first_from, leg_of,
)
from sride_core.kernel.riders cimport DETOUR, FRESH, Waiter


cdef inline int held(long long spare_seconds) noexcept:
    """As a leg can hold them."""
    return max(0, min(spare_seconds, <long long>MOST_SPARE))


cdef inline bint suits(Query* query, Visit visit, int way, int low, int high) noexcept:
    if way == BACK:
        low, high = -high, -low
    return (visit.earliest <= high) & (visit.latest >= low) & (visit.added <= query.budget)


cdef inline Carrier carrier_of(Visit visit, End end) noexcept:
    return Carrier(visit.added, visit.leg, end, visit.earliest, 0, 0)


@cython.final
cdef class Nearby:
    def __init__(self, Network net, Riders riders, Planner planner, stops):
        self.net, self.riders, self.planner = net, riders, planner
        self.visits.resize(net.stop_count)
        self.stops = stops

    cdef void read_spare(self, int slot, list spare) except *:
        """Note what each leg has to spare, given that its lateness carries on to the next."""
        cdef Car* car = &self.net.cars[slot]
        cdef int index, room, wait
        cdef Leg* leg
        for index in range(car.leg_count - 1, -1, -1):
            leg = &self.net.legs[car.first_leg + index]
            room = held(spare[index + 1].arrival)
            if not leg.flags & LAST:
                wait = (leg + 1).time[AHEAD] + leg.time[BACK] - self.planner.dwell_before(leg + 1)
                room = min(room, (leg + 1).spare[AHEAD] + wait)
            leg.spare[BACK] = held(room)
            room = min(held(spare[index].departure), leg.spare[BACK] + self.idle(leg))
            leg.spare[AHEAD] = held(room)
            if self.net.en_route and -leg.time[BACK] > self.net.now:
                self.planner.find_turns(car.first_leg + index)
        self.used = True

    cdef inline int idle(self, Leg* leg) noexcept:
        cdef int least = self.planner.least(leg.stop[AHEAD], leg.stop[BACK])
        return max(0, -leg.time[BACK] - leg.time[AHEAD] - least)

    cdef void add(self, int slot) noexcept:
        """Enter a driver's legs, and wake the riders at either end whom they could call for."""
        cdef Car* car = &self.net.cars[slot]
        cdef int index, way
        cdef Leg* leg
        for index in range(car.first_leg + car.leg_count - 1, car.first_leg - 1, -1):
            leg = &self.net.legs[index]
            if leg.flags & FLEXIBLE and self.net.can_carry(leg, 1):
                self.add_leg(index)
            elif leg.free > 0:
                for way in range(2):
                    self.wake(way, leg.stop[way], -leg.time[way], -leg.time[way], 0, slot)

    cdef void add_leg(self, int index) noexcept:
        cdef Leg* leg = &self.net.legs[index]
        cdef Visit base = self.base_visit(index), visit
        cdef vector[Visit]* visits
        cdef int stop
        cdef pair[int, Visit] entry
        self.reached.clear()
        for stop in self.stops:
            visit = base
            if self.reaches(leg, stop, &visit):
                self.reached.push_back(pair[int, Visit](stop, visit))
                prefetch(self.visits[stop].data() + self.visits[stop].size())
        for entry in self.reached:
            stop, visit = entry.first, entry.second
            visits = &self.visits[stop]
            if visits.size() == visits.capacity():
                self.tidy(stop)
                # Not alike for all stops, or one command would have to tidy and move them all.
                visits.reserve(visits.size() * (24 + stop % 24) // 16)
            visits.push_back(visit)
            self.wake(AHEAD, stop, -visit.latest, -visit.earliest, visit.added, leg.car)
            self.wake(BACK, stop, visit.earliest, visit.latest, visit.added, leg.car)

    cdef Visit base_visit(self, int index) noexcept:
        """What all of a leg's visits start from, as if it took no time to go by the stop."""
        cdef Leg* leg = &self.net.legs[index]
        cdef Visit visit = Visit(
            earliest=self.net.soonest(leg),
            latest=leg.spare[BACK] - leg.time[BACK],
            added=leg.time[AHEAD] + leg.time[BACK],
            lapses=self.net.open_leg(leg).open_until if self.net.en_route else leg.time[AHEAD],
            leg=index,
            version=self.net.cars[leg.car].version,
        )
        while not leg.flags & LAST:  # Time that the driver would idle away later costs nothing.
            leg += 1
            visit.added -= self.idle(leg) + leg.time[AHEAD] + (leg - 1).time[BACK]
        return visit

    cdef inline bint reaches(self, Leg* leg, int stop, Visit* visit) noexcept:
        """Turns a base visit into that to the stop, unless it is too far."""
        cdef int on, there = self.planner.least(leg.stop[AHEAD], stop)
        visit.earliest += there
        if visit.earliest > visit.latest:
            return False
        on = self.planner.least_by(stop, leg.stop[BACK], BACK)
        if on == TOO_FAR:
            on = 0  # The way on may still lead by a drop-off.
        visit.latest -= on
        visit.added = max(0, visit.added + there + on)
        return visit.earliest <= visit.latest

    cdef inline void wake(self, int way, int stop, int low, int high, int added, int car) noexcept:
        cdef Waiter waiter
        cdef int reason = DETOUR if self.net.cars[car].booked else DETOUR | FRESH
        for waiter in self.riders.at[way][stop]:
            if low <= waiter.here.high and high >= waiter.here.low:
                if added <= self.riders.all[waiter.rider].query.budget:
                    self.riders.wake(waiter.rider, reason, car)

    cdef void tidy_up(self) noexcept:
        """What a search leaves undone, as it may look ahead in time."""
        for stop in self.untidy:
            self.tidy(stop)
        self.untidy.clear()

    cdef void tidy(self, int stop) noexcept:
        cdef vector[Visit]* visits = &self.visits[stop]
        cdef size_t kept = 0
        cdef Visit visit
        for visit in visits[0]:
            if visit.lapses >= self.net.now and self.current(&visit):
                visits[0][kept] = visit
                kept += 1
        visits.resize(kept)

    cdef inline bint current(self, Visit* visit) noexcept:
        return self.net.cars[self.net.legs[visit.leg].car].version == visit.version

    cdef void carriers(
        self, Query* query, int way, size_t enough, vector[Carrier]& found
    ) noexcept:
        """The legs on which a driver could meet the rider at the origin, or at the destination.

        With `enough` of them, flexible drivers are not looked for at the further stops.
        """
        cdef End end
        cdef Carrier carrier
        cdef vector[Link]* links
        cdef int low, high, index, leg
        found.clear()
        for end in query.ends[way]:
            low, high = opens(query, end, way, self.net.now), closes(query, way, self.net.now)
            links = &self.net.links[way][end.stop]
            index = first_from(links.data(), links.size(), low)
            while index < <int>links.size() and links[0][index].time <= high:
                leg = leg_of(links[0][index])
                if not self.net.legs[leg].flags & FLEXIBLE:
                    carrier = Carrier(0, leg, end, links[0][index].time, 0, 0)
                    self.consider(query, way, carrier, found)
                index += 1
            if found.size() < enough:
                self.add_visitors(query, way, end, low, high, found)

    cdef void add_visitors(
        self, Query* query, int way, End end, int low, int high, vector[Carrier]& found
    ) noexcept:
        """They are sifted without a branch, which the processor could not foresee."""
        cdef Visit* visits = self.visits[end.stop].data()
        cdef int index, count = self.visits[end.stop].size(), now = self.net.now
        cdef int stale = 0, kept = 0
        cdef bint lapsed
        if <int>self.suited.size() < count:
            self.suited.resize(count)
        cdef int* suited = self.suited.data()
        for index in range(count):
            lapsed, suited[kept] = visits[index].lapses < now, index
            stale += lapsed
            kept += suits(query, visits[index], way, low, high) & (not lapsed)
        for index in range(kept):
            prefetch(&self.net.legs[visits[suited[index]].leg])
        count, kept = kept, 0
        for index in range(count):
            suited[kept] = suited[index]
            kept += self.current(&visits[suited[index]])
        for index in range(kept):
            self.consider(query, way, carrier_of(visits[suited[index]], end), found)
        if 8 * (stale + count - kept) > <int>self.visits[end.stop].size():
            self.untidy.push_back(end.stop)

    cdef void carriers_of(self, int slot, Query* query, int way, vector[Carrier]& found) noexcept:
        """Those of the carriers that are one flexible driver's."""
        cdef Car* car = &self.net.cars[slot]
        cdef int index, high = closes(query, way, self.net.now)
        cdef Visit base, visit
        cdef End end
        cdef Leg* leg
        found.clear()
        for index in range(car.first_leg, car.first_leg + car.leg_count * (car.version != 0)):
            leg = &self.net.legs[index]
            if not (leg.flags & FLEXIBLE and self.net.can_carry(leg, query.seats)):
                continue
            base = self.base_visit(index)
            for end in query.ends[way]:
                visit = base
                if self.reaches(leg, end.stop, &visit):
                    if suits(query, visit, way, opens(query, end, way, self.net.now), high):
                        self.consider(query, way, carrier_of(visit, end), found)

    cdef inline void consider(
        self, Query* query, int way, Carrier carrier, vector[Carrier]& found
    ) noexcept:
        cdef Leg* leg = &self.net.legs[carrier.leg]
        cdef Car* car = &self.net.cars[leg.car]
        if not self.net.may_use(query, carrier.leg, way, carrier.end.stop):
            return
        if self.net.can_carry(leg, query.seats) and self.net.welcomes(query, leg):
            carrier.order = car.place * 2048 + carrier.leg - car.first_leg
            found.push_back(carrier)
