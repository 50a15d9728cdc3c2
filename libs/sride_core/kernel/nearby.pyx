cimport cython

from sride_core.kernel.base cimport AHEAD, BACK, prefetch
from sride_core.kernel.feasibility cimport closes, opens
from sride_core.kernel.insertion cimport TOO_FAR
from sride_core.kernel.network cimport (
    FIRST, FLEXIBLE, LAST, MOST_SPARE, WINDOW, Car, Link, first_from, leg_of,
)
from sride_core.kernel.riders cimport DETOUR, FRESH, NO_BOUND
from sride_core.kernel.visits cimport Sieve, append, lanes_sift

cdef enum:
    TIDY_SECONDS = 300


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
    def __init__(self, Network net, Riders riders, Planner planner, stops, bint bounds):
        self.net, self.riders, self.planner = net, riders, planner
        self.stops, self.bounds = stops, bounds and not net.en_route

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
        cdef Visit call
        self.tidy_if_due()  # Previews of offers come without any command.
        for index in range(car.first_leg + car.leg_count - 1, car.first_leg - 1, -1):
            leg = &self.net.legs[index]
            if leg.flags & FLEXIBLE and self.net.can_carry(leg, 1):
                self.add_leg(index)
            elif leg.free > 0:
                for way in range(2):
                    call.earliest = leg.time[AHEAD] if way == AHEAD else -leg.time[BACK]
                    call.latest, call.added = call.earliest, 0
                    self.wake(way, leg.stop[way], &call, NULL, slot)

    cdef void add_leg(self, int index) noexcept:
        cdef Leg* leg = &self.net.legs[index]
        cdef Visit base = self.base_visit(index), visit
        cdef bint bounded = self.is_bounded(leg)
        cdef int stop
        append(&self.bounded if bounded else &self.unbounded, base)
        if self.riders.waiting.empty():
            return
        # As time passes, an old car with a window may come to have a ride: see `has_bounds`.
        cdef Visit* bound = &base if bounded and not self.windows else NULL
        cdef bint both_ends = bound == NULL or self.riders.with_bounds < self.riders.waiting.size()
        for stop in self.stops:
            if self.riders.at[AHEAD][stop].empty() and (
                not both_ends or self.riders.at[BACK][stop].empty()
            ):
                continue
            visit = base
            if self.reaches(&visit, stop, True):
                self.wake(AHEAD, stop, &visit, bound, leg.car)
                if both_ends:
                    self.wake(BACK, stop, &visit, bound, leg.car)

    cdef bint is_bounded(self, Leg* leg) noexcept:
        return (
            self.bounds
            and not leg.flags & WINDOW
            and (leg.flags & LAST or (leg + 1).free == 0)
            and leg.stop[AHEAD] != leg.stop[BACK]
            and -leg.time[BACK] - leg.time[AHEAD]
            >= self.planner.least(leg.stop[AHEAD], leg.stop[BACK])
        )

    cdef Visit base_visit(self, int index) noexcept:
        """What all of a leg's visits start from, as if it took no time to go by the stop."""
        cdef Leg* leg = &self.net.legs[index]
        cdef unsigned short rows[2]
        cdef int way
        for way in range(2):
            rows[way] = max(self.planner.rows[leg.stop[way]], 0)
            self.off_road |= self.planner.rows[leg.stop[way]] < 0
        cdef Visit visit = Visit(
            row=rows,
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

    cdef inline bint reaches(self, Visit* visit, int stop, bint one_leg) noexcept:
        """Turns a listed visit into that to the stop. False if that is too far.

        The caller goes through many stops for `one_leg`, or else through many legs for one stop.
        """
        cdef Leg* leg = &self.net.legs[visit.leg]
        cdef int there = self.planner.least_by(leg.stop[AHEAD], stop, AHEAD if one_leg else BACK)
        cdef int on = self.planner.least_by(stop, leg.stop[BACK], BACK if one_leg else AHEAD)
        on *= on != TOO_FAR  # The way on may still lead by a drop-off.
        visit.earliest += there
        visit.latest -= on
        visit.added = max(0, visit.added + there + on)
        return visit.earliest <= visit.latest

    cdef inline bint may_carry(self, Visit* base, Visit* visit, Waiter* waiter) noexcept:
        """False if a bounded leg surely cannot. `visit` is the one to the rider's origin."""
        cdef long long arrive = <long long>max(visit.earliest, -waiter.here.high) + waiter.direct
        cdef int end = self.net.legs[base.leg].stop[BACK]
        cdef int on = self.planner.least_by(waiter.other.stop, end, BACK)
        return (
            (arrive <= waiter.other.high)
            & (arrive + on <= base.latest)
            & (arrive + on - base.earliest + base.added <= waiter.budget)
        )

    cdef inline void wake(self, int way, int stop, Visit* visit, Visit* base, int car) noexcept:
        """Only a bounded leg comes with its `base`."""
        cdef int low = visit.earliest, high = visit.latest
        cdef int reason = DETOUR if self.net.cars[car].booked else DETOUR | FRESH
        cdef vector[Waiter]* waiters = &self.riders.at[way][stop]
        cdef Waiter* waiter
        cdef size_t index
        if way == AHEAD:
            low, high = -high, -low
        for index in range(waiters.size()):
            waiter = &waiters[0][index]
            if base != NULL and waiter.direct != NO_BOUND:
                if way == BACK or not self.may_carry(base, visit, waiter):
                    continue
            if low <= waiter.here.high and high >= waiter.here.low and visit.added <= waiter.budget:
                self.riders.wake(waiter.rider, reason, car)

    cdef void tidy(self) noexcept:
        self.drop_lapsed(&self.bounded)
        self.drop_lapsed(&self.unbounded)
        self.tidy_at = (self.bounded.all.size() + self.unbounded.all.size()) * 9 // 8
        self.tidy_by = self.net.now + TIDY_SECONDS

    cdef void drop_lapsed(self, Visits* listed) noexcept:
        cdef vector[Visit] before
        cdef Visit visit
        before.swap(listed.all)
        listed.all.reserve(before.size())
        for visit in before:
            if visit.lapses >= self.net.now and self.current(&visit):
                append(listed, visit)

    cdef inline bint current(self, Visit* visit) noexcept:
        return self.net.cars[self.net.legs[visit.leg].car].version == visit.version

    cdef void carriers(
        self, Query* query, int way, size_t enough, vector[Carrier]& found
    ) noexcept:
        """The legs on which a driver could meet the rider at the origin, or at the destination.

        With `enough` of them, flexible drivers are not looked for at the further stops.
        """
        cdef End end
        cdef bint several = query.ends[way].size() > 1
        found.clear()
        if several:
            self.timely.all.clear()
            self.add_timely(query, way, &self.bounded)
            self.add_timely(query, way, &self.unbounded)
        for end in query.ends[way]:
            self.add_fixed(query, way, end, found)
            if found.size() >= enough:
                continue
            if several:
                self.add_visitors(query, way, end, end.stop, &self.timely, found)
            else:
                self.add_visitors(query, way, end, end.stop, &self.bounded, found)
                self.add_visitors(query, way, end, end.stop, &self.unbounded, found)

    cdef void unbounded_starts(self, Query* query, vector[Carrier]& found) noexcept:
        """The carriers at a simple query's origin, but for the bounded legs."""
        cdef End origin = query.ends[AHEAD][0]
        found.clear()
        self.add_fixed(query, AHEAD, origin, found)
        self.add_visitors(query, AHEAD, origin, origin.stop, &self.unbounded, found)

    cdef int likely_starts(self, Query* query, vector[Carrier]& found) noexcept:
        """Those and the bounded legs that might go all the way. Returns the most work spared."""
        self.unbounded_starts(query, found)
        return STEPS_PER_BOUNDED_LEG * self.add_visitors(
            query, AHEAD, query.ends[AHEAD][0], query.ends[BACK][0].stop, &self.bounded, found
        )

    cdef void add_timely(self, Query* query, int way, Visits* listed) noexcept:
        cdef int now = self.net.now, low = max(query.earliest, now)
        cdef int high = query.latest if way == AHEAD else query.deadline
        cdef Visit visit
        for visit in listed.all:
            if (visit.lapses >= now) & (visit.earliest <= high) & (visit.latest >= low):
                append(&self.timely, visit)

    cdef void add_fixed(self, Query* query, int way, End end, vector[Carrier]& found) noexcept:
        cdef vector[Link]* links = &self.net.links[way][end.stop]
        cdef int low = opens(query, end, way, self.net.now), high = closes(query, way, self.net.now)
        cdef int leg, index = first_from(links.data(), links.size(), low)
        while index < <int>links.size() and links[0][index].time <= high:
            leg = leg_of(links[0][index])
            if not self.net.legs[leg].flags & FLEXIBLE:
                self.consider(query, way, Carrier(0, leg, end, links[0][index].time, 0, 0), found)
            index += 1

    cdef int add_visitors(
        self, Query* query, int way, End end, int via, Visits* listed, vector[Carrier]& found
    ) noexcept:
        """It may leave out those that cannot go on by the stop `via`. Counts all that come."""
        cdef int low = opens(query, end, way, self.net.now), high = closes(query, way, self.net.now)
        cdef int first = self.planner.rows[end.stop], last = self.planner.rows[via]
        cdef int index, count = listed.all.size()
        cdef Visit* visits = listed.all.data()
        cdef Sieve sieve
        sieve.in_time = count
        if self.suited.size() < listed.all.size():
            self.suited.resize(count)
        cdef int* suited = self.suited.data()
        if first < 0 or self.off_road or count == 0:
            for index in range(count):
                suited[index] = index
        else:
            sieve.to, sieve.on = self.planner.roads.all_to(first), self.planner.roads.all_from(last)
            sieve.diagonal[AHEAD], sieve.diagonal[BACK] = sieve.to[first], sieve.on[last]
            sieve.between, sieve.budget = self.planner.least(end.stop, via), query.budget
            sieve.low, sieve.high = (low, high) if way == AHEAD else (-high, -low)
            count = lanes_sift(sieve, listed.outlines.data(), count, suited)
        for index in range(count):
            prefetch(&self.net.legs[visits[suited[index]].leg])
        for index in range(count):
            visit = &visits[suited[index]]
            if visit.lapses >= self.net.now and self.current(visit):
                self.add_if_suited(query, way, end, visit[0], False, found)
        return sieve.in_time

    cdef void add_if_suited(
        self, Query* query, int way, End end, Visit visit, bint one_leg, vector[Carrier]& found
    ) noexcept:
        cdef int low = opens(query, end, way, self.net.now), high = closes(query, way, self.net.now)
        if self.reaches(&visit, end.stop, one_leg) and suits(query, visit, way, low, high):
            self.consider(query, way, carrier_of(visit, end), found)

    cdef void carriers_of(self, int slot, Query* query, int way, vector[Carrier]& found) noexcept:
        """Those of the carriers that are one flexible driver's."""
        cdef Car* car = &self.net.cars[slot]
        cdef int index
        cdef Visit base
        cdef End end
        cdef Leg* leg
        found.clear()
        for index in range(car.first_leg, car.first_leg + car.leg_count * (car.version != 0)):
            leg = &self.net.legs[index]
            if leg.flags & FLEXIBLE and self.net.can_carry(leg, query.seats):
                base = self.base_visit(index)
                for end in query.ends[way]:
                    self.add_if_suited(query, way, end, base, True, found)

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
