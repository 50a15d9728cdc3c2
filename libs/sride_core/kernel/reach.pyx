cimport cython
from cython.operator cimport dereference, preincrement

from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.feasibility cimport End, Query, closes, opens
from sride_core.kernel.insertion cimport TOO_FAR
from sride_core.kernel.lines cimport Footpath, call_at, first_leaving, time_at
from sride_core.kernel.network cimport DROPOFF, LAST, PICKUP, Car, Leg, Link, first_from, leg_of
from sride_core.kernel.riders cimport ANY_CAR, TRANSIT, Rider

cdef enum:
    BOTH_WAYS = 3


@cython.final
cdef class Reach:
    def __init__(self, Modes modes):
        self.net, self.modes = modes.net, modes

    cdef void grow(self, int way, int deadline, bint cars, Reach ahead) noexcept:
        """For the query that `modes` has read, as if it had this deadline.

        BACK may be given the reach `ahead`, and then goes only where the rider can be in time.
        """
        cdef Query* query = self.modes.query
        cdef int hop, stop, high, count = self.net.stop_count
        cdef bint resumed = not self.modes.is_at_origin()
        cdef size_t index
        cdef End end
        self.way = way
        self.limit = high = deadline
        if way == BACK:
            self.limit = high = -self.modes.arrival.time if resumed else -query.earliest
        self.left.assign(count, NEVER)
        self.ready.assign(count, NEVER)
        self.opened.assign(count, NEVER)
        self.tried.assign(count, NEVER)
        self.ridden.assign(self.net.legs.size() * cars, False)
        self.noted.assign(count, False)
        self.arrivals.clear()
        self.openings.clear()
        if ahead is not None:
            self.keep_within(ahead)
        if way == BACK:
            for end in query.ends[BACK]:
                self.open(end.stop, end.walk - deadline)
        elif resumed:
            self.arrive(self.modes.arrival.stop, self.modes.arrival.time)
            self.walk_on()
        else:  # The first boarding has a window, so an origin is not `ready` for a later one.
            high = closes(query, AHEAD, self.net.now)
            for end in query.ends[AHEAD]:
                self.opened[end.stop] = opens(query, end, AHEAD, self.net.now)
                self.openings.push_back(end.stop)
        if cars:
            self.drive_anywhere(deadline)
        for hop in range(query.max_hops):
            for index in range(self.modes.services.size()):
                self.ride_transit(&self.modes.services[index], high)
            for stop in self.openings:
                if cars:
                    self.ride_cars(stop, high)
                self.opened[stop] = NEVER
            self.openings.clear()
            if hop + 1 < query.max_hops:
                self.walk_on()
            high = self.limit
            if self.openings.empty():
                break

    cdef int soonest_arrival(self) noexcept:
        """AHEAD, no way can end before this. A flexible driver might fetch the rider anywhere."""
        cdef int stop, seconds, soonest = NEVER
        cdef End end
        for end in self.modes.query.ends[BACK]:
            if self.left[end.stop] != NEVER:
                soonest = min(soonest, self.left[end.stop] + end.walk)
        for end in self.modes.served_ends[BACK]:
            for stop in self.modes.road_stops:
                seconds = self.modes.planner.least_by(stop, end.stop, BACK)
                if self.ready[stop] != NEVER and seconds != TOO_FAR:
                    soonest = min(soonest, self.ready[stop] + seconds + end.walk)
        return soonest

    cdef void keep_within(self, Reach ahead) noexcept:
        """Each stop starts with a time that is just too soon, so that only a later one is news."""
        cdef int stop
        cdef End end
        for stop in range(self.net.stop_count):
            self.left[stop], self.ready[stop] = 1 - ahead.ready[stop], 1 - ahead.left[stop]
        for end in self.modes.query.ends[AHEAD]:
            self.left[end.stop] = NEVER

    cdef void drive_anywhere(self, int deadline) noexcept:
        """As if the flexible drivers who pass this end would all go wherever the rider likes."""
        cdef End end
        cdef int stop, seconds, time
        for end in self.modes.served_ends[self.way]:
            time = end.walk + (self.modes.query.earliest if self.way == AHEAD else -deadline)
            for stop in self.modes.road_stops:
                if self.way == AHEAD:
                    seconds = self.modes.planner.least(end.stop, stop)
                else:
                    seconds = self.modes.planner.least_by(stop, end.stop, BACK)
                if seconds != TOO_FAR:
                    self.arrive(stop, time + seconds)

    cdef inline void ride_transit(self, const Service* service, int high) noexcept:
        cdef int step, call, stop, sooner, way = self.way, trip = service.pattern.trip_count
        for step in range(service.pattern.call_count):
            call = call_at(&service.pattern, way, step)
            stop = service.pattern.stops[call]
            if trip < service.pattern.trip_count and self.modes.may_leave(service, way, call):
                self.arrive(stop, time_at(service, way, trip, step, False))
            if self.opened[stop] != NEVER and self.modes.may_enter(service, way, call):
                sooner = first_leaving(service, way, step, self.opened[stop], trip)
                while sooner < trip and not self.modes.runs(service, way, sooner):
                    sooner += 1
                if sooner < trip and time_at(service, way, sooner, step, True) <= high:
                    trip = sooner

    cdef void ride_cars(self, int stop, int high) noexcept:
        cdef vector[Link]* links = &self.net.links[self.way][stop]
        cdef int index = first_from(links.data(), links.size(), self.opened[stop])
        cdef Leg* legs = self.net.legs.data()
        cdef int leg, way = self.way, last = min(high, self.tried[stop])
        cdef Link link
        if high == self.limit:
            self.tried[stop] = self.opened[stop]
        while index < <int>links.size() and links[0][index].time <= last:
            link, leg = links[0][index], leg_of(links[0][index])
            index += 1
            if not link.leg_and_flags & PICKUP << way or link.end_time > self.limit:
                continue
            if link.leg_and_flags & LAST << way:  # The link says enough, and is in the cache.
                self.ridden[leg] = True
                if link.leg_and_flags & DROPOFF >> way:
                    self.arrive(link.end_stop, link.end_time)
                continue
            while not <bool>self.ridden[leg] and legs[leg].free >= self.modes.query.seats:
                self.ridden[leg] = True
                if legs[leg].flags & DROPOFF >> way:
                    self.arrive(legs[leg].stop[1 - way], -legs[leg].time[1 - way])
                if legs[leg].flags & LAST << way:
                    break
                leg += 1 - 2 * way

    cdef inline void arrive(self, int stop, int time) noexcept:
        if time < self.left[stop] and time <= self.limit:
            if not self.noted[stop]:
                self.noted[stop] = True
                self.arrivals.push_back(stop)
            self.left[stop] = time

    cdef inline void open(self, int stop, int time) noexcept:
        if time < self.ready[stop] and time <= self.limit:
            if self.opened[stop] == NEVER:
                self.openings.push_back(stop)
            self.ready[stop] = self.opened[stop] = time

    cdef void walk_on(self) noexcept:
        cdef int stop, time, most = self.modes.walks.size()
        cdef Footpath path
        for stop in self.arrivals:
            self.noted[stop] = False
            time = self.left[stop]
            self.open(stop, time + self.modes.least_change(self.modes.stay(stop)))
            for path in self.modes.footpaths(self.way, stop)[0]:
                if path.meters >= most:
                    break
                self.open(path.stop, time + self.modes.least_change(path))
        self.arrivals.clear()


@cython.final
cdef class TransitWatch:
    def __init__(self, Riders riders, Reach reach):
        self.net, self.riders, self.reach = riders.net, riders, reach

    cdef void watch(self, int slot, bint afresh) noexcept:
        """With `afresh`, the modes have read the rider's query. Else any car will wake them."""
        cdef Watched* watched = &self.watched[slot]
        cdef Query* query = &self.riders.all[slot].query
        cdef int way, count = self.reach.modes.lines.first_stop
        cdef End end
        watched.place, watched.touched = self.riders.all[slot].place, 0
        for way in range(2):
            watched.ready[way].clear()
            if not afresh:
                continue
            self.reach.grow(way, query.deadline, True, None)
            watched.ready[way].assign(self.reach.ready.begin(), self.reach.ready.begin() + count)
            for end in query.ends[way]:
                if end.stop < count:
                    watched.ready[way][end.stop] = min(
                        watched.ready[way][end.stop], opens(query, end, way, self.net.now)
                    )

    cdef void wake_for(self, int car) noexcept:
        """With ANY_CAR, the timetable has changed, and all are woken."""
        cdef map[int, Watched].iterator entry = self.watched.begin()
        cdef Watched* watched
        cdef Rider* rider
        cdef int slot
        while entry != self.watched.end():
            slot, watched = dereference(entry).first, &dereference(entry).second
            rider = &self.riders.all[slot]
            if rider.place != watched.place or not rider.transit:
                entry = self.watched.erase(entry)
                continue
            if car == ANY_CAR or self.touches(slot, watched, car) == BOTH_WAYS:
                self.riders.wake(slot, TRANSIT, ANY_CAR)
            preincrement(entry)

    cdef inline int touches(self, int slot, Watched* watched, int car) noexcept:
        """What the cars since the last search have touched, or 0 if this one adds nothing."""
        cdef Query* query = &self.riders.all[slot].query
        cdef Car* added = &self.net.cars[car]
        cdef Leg* leg
        cdef int index, way, useful = 0
        if not self.riders.all[slot].cars:
            return 0
        for index in range(added.first_leg, added.first_leg + added.leg_count):
            leg = &self.net.legs[index]
            if leg.free < query.seats or -leg.time[BACK] > query.deadline:
                continue
            if leg.time[AHEAD] < query.earliest:
                continue
            useful = BOTH_WAYS
            for way in range(2):
                if (
                    leg.stop[way] >= <int>watched.ready[way].size()
                    or watched.ready[way][leg.stop[way]] <= leg.time[way]
                ):
                    watched.touched |= 1 << way
        return watched.touched & useful
