cimport cython

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.feasibility cimport COMFORT, End, Query, Weights
from sride_core.kernel.insertion cimport TOO_FAR
from sride_core.kernel.lines cimport Footpath
from sride_core.kernel.network cimport FIRST, Leg, Link, first_from, leg_of
from sride_core.kernel.preferences cimport walk_cost


@cython.final
cdef class Remainder:
    def __init__(self, Modes modes):
        self.net, self.modes = modes.net, modes

    cdef void grow(self, long long most, bint cars) noexcept:
        cdef Query* query = self.modes.query
        cdef Weights weights = query.weights
        cdef long long least = min(weights.ride, weights.walk, weights.wait, weights.start)
        cdef int hop, stop, last_time = query.deadline
        cdef size_t index
        cdef End end
        if query.prefer == COMFORT and least and self.modes.is_at_origin():
            last_time = min(<long long>last_time, query.earliest + most // least)
        self.most = most
        self.alighted.assign(self.net.stop_count, TOO_COSTLY)
        self.boarded.assign(self.net.stop_count, TOO_COSTLY)
        for hop in range(2):
            self.noted[hop].assign(self.net.stop_count, False)
            self.lowered[hop].clear()
        for end in query.ends[BACK]:
            self.lower(False, end.stop, walk_cost(query, end))
        if cars:
            self.drive_anywhere()
        for hop in range(1, query.max_hops):  # The first boarding needs no bound.
            for index in range(self.modes.services.size()):
                self.ride_transit(&self.modes.services[index])
            for stop in self.lowered[False]:
                self.noted[False][stop] = False
                if cars:
                    self.ride_cars(stop, last_time)
            self.lowered[False].clear()
            for stop in self.lowered[True]:
                self.noted[True][stop] = False
                self.change(stop)
            self.lowered[True].clear()
            if self.lowered[False].empty():
                break

    cdef inline void lower(self, bint boarding, int stop, long long cost) noexcept:
        cdef long long* known = &self.boarded[stop] if boarding else &self.alighted[stop]
        if cost < known[0] and cost <= self.most:
            known[0] = cost
            if not self.noted[boarding][stop]:
                self.noted[boarding][stop] = True
                self.lowered[boarding].push_back(stop)

    cdef void drive_anywhere(self) noexcept:
        cdef Query* query = self.modes.query
        cdef End end
        cdef int stop, seconds
        for end in self.modes.served_ends[BACK]:
            for stop in self.modes.road_stops:
                if (seconds := self.modes.planner.least_by(stop, end.stop, BACK)) != TOO_FAR:
                    self.lower(True, stop, query.weights.ride * seconds + walk_cost(query, end))

    cdef inline void ride_transit(self, const Service* service) noexcept:
        cdef long long cost = TOO_COSTLY, weight = self.modes.query.weights.ride
        cdef int call, stop
        for call in range(service.pattern.call_count - 1, -1, -1):
            stop = service.pattern.stops[call]
            if cost != TOO_COSTLY:
                cost += weight * service.pattern.shortest[call]
                self.lower(True, stop, cost)
            cost = min(cost, self.alighted[stop])

    cdef void ride_cars(self, int stop, int last_time) noexcept:
        cdef Query* query = self.modes.query
        cdef vector[Link]* links = &self.net.links[BACK][stop]
        cdef int index, count = links.size()
        cdef long long cost, weight = query.weights.ride, rest = self.alighted[stop]
        cdef Link* link
        cdef Leg* leg
        for index in range(first_from(links.data(), count, -last_time), count):
            link = &links[0][index]
            if link.end_time > -query.earliest:
                continue
            self.lower(True, link.end_stop, rest + weight * (link.end_time - link.time))
            if link.leg_and_flags & FIRST:
                continue
            leg = &self.net.legs[leg_of(link[0])]
            while not leg.flags & FIRST:
                leg -= 1
                cost = rest - weight * (<long long>link.time + leg.time[AHEAD])
                if leg.free < query.seats or cost > self.most:
                    break
                self.lower(True, leg.stop[AHEAD], cost)

    cdef void change(self, int stop) noexcept:
        """From every stop at which a rider could alight, to board at this one."""
        cdef Weights weights = self.modes.query.weights
        cdef long long more, cost = self.boarded[stop] + weights.change
        cdef int walk, least, most = self.modes.walks.size()
        cdef Footpath path
        if cost > self.most:
            return
        least = self.modes.least_change(self.modes.stay(stop))
        self.lower(False, stop, cost + weights.wait * least)
        for path in self.modes.footpaths(BACK, stop)[0]:
            if path.meters >= most:
                break
            walk, least = self.modes.walks[path.meters], self.modes.least_change(path)
            more = weights.walk * walk + weights.wait * (least - walk)
            if path.seconds >= 0:
                more = min(weights.walk, weights.wait) * least
            self.lower(False, path.stop, cost + more)
