cimport cython
from libc.math cimport ceil
from libcpp.algorithm cimport sort

from sride_core.kernel.base cimport BACK, NEVER, inner
from sride_core.kernel.lines cimport Day
from sride_core.kernel.network cimport FLEXIBLE

cdef enum:
    ENOUGH_CARRIERS = 1000  # At one end.


cdef bint more_likely(const Carrier& one, const Carrier& other) noexcept:
    if one.estimate != other.estimate:
        return one.estimate < other.estimate
    return one.order < other.order if one.order != other.order else one.end.stop < other.end.stop


@cython.final
cdef class Modes:
    def __init__(self, Network net, Lines lines, Planner planner, Nearby nearby):
        self.net, self.lines, self.planner, self.nearby = net, lines, planner, nearby
        for stop in range(net.stop_count):
            if planner.rows[stop] >= 0:
                self.road_stops.push_back(stop)

    cdef void read(self, Query* query, given) except *:
        """From a TransitQuery."""
        cdef int index, limit = given.walk_meters, start = max(query.earliest, self.net.now)
        cdef double factor = given.walk_factor
        cdef ChosenRide ride
        self.query, self.days, self.closed = query, given.days, given.closed_trips
        self.cars, self.wheelchair = given.cars, given.wheelchair
        if given.walk_speed != self.walk_speed or <int>self.walks.size() != limit + 1:
            self.walk_speed = given.walk_speed
            self.walks.resize(limit + 1)
            for index in range(limit + 1):
                self.walks[index] = <int>ceil(index * factor / self.walk_speed)
        self.arrival.stop = NO_STOP
        if (last := given.last_hop) is not None:
            mode = BY_CAR if last.offer else BY_TRANSIT
            self.arrival = Arrival(self.net.stop_slots.of(last.to_stop), inner(last.arrive), mode)
            start = max(self.arrival.time, self.net.now)
        self.services.clear()
        for index in range(len(self.days)):
            (<Day?>self.days[index]).list_services(start, query.deadline, index, self.services)
        self.chosen.clear()
        for hop, trips in <tuple>given.chosen:
            ride.stop[AHEAD] = self.net.stop_slots.of(hop.from_stop)
            ride.stop[BACK] = self.net.stop_slots.of(hop.to_stop)
            ride.depart = NEVER if hop.depart is None else inner(hop.depart)
            ride.trips = trips
            self.chosen.push_back(ride)
        for index in range(2):
            self.list_carriers(index)

    cdef void list_carriers(self, int way) noexcept:
        cdef vector[Carrier]* found = &self.carriers[way]
        cdef Carrier carrier
        cdef size_t kept = 0
        found.clear()
        self.served_ends[way].clear()
        if self.cars and self.nearby.used:
            self.nearby.carriers(self.query, way, ENOUGH_CARRIERS, found[0])
        for carrier in found[0]:
            if self.net.legs[carrier.leg].flags & FLEXIBLE:
                carrier.estimate = max(carrier.time, self.query.earliest)
                carrier.estimate += carrier.end.walk + carrier.added
                if kept == 0 or found[0][kept - 1].end.stop != carrier.end.stop:
                    self.served_ends[way].push_back(carrier.end)
                found[0][kept] = carrier
                kept += 1
        found.resize(kept)
        sort(found.begin(), found.end(), more_likely)
