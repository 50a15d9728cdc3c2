# What is open to a rider who takes transit: vehicles, walks, and flexible drivers at either end.

cimport cython
from libcpp cimport bool
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, EachWay
from sride_core.kernel.feasibility cimport End, Query
from sride_core.kernel.insertion cimport Planner
from sride_core.kernel.lines cimport ALIGHTS, BOARDS, USUAL_CHANGE, Footpath, Lines, Service
from sride_core.kernel.nearby cimport Carrier, Nearby
from sride_core.kernel.network cimport Network

cdef enum:
    BY_TRANSIT = 0
    BY_CAR = 1
    NO_STOP = -1


cdef struct Arrival:  # Of a rider who has set out, and waits at a change.
    int stop          # Or NO_STOP.
    int time
    int mode


cdef cppclass ChosenRide:
    int stop[2]        # Where to board, and where to alight.
    int depart         # Or NEVER.
    vector[int] trips  # None stands for a car.


@cython.final
cdef class Modes:
    cdef Network net
    cdef Lines lines
    cdef Planner planner
    cdef Nearby nearby
    cdef Query* query
    cdef tuple days
    cdef bint cars, wheelchair
    cdef Arrival arrival
    cdef vector[Service] services
    cdef vector[int] closed            # Trips.
    cdef vector[ChosenRide] chosen     # By hop. If there are any, no others will do.
    cdef vector[int] walks             # Seconds by meters, up to the rider's limit.
    cdef double walk_speed
    cdef vector[Footpath] no_footpaths
    cdef vector[int] road_stops        # Those that a flexible driver can go to.
    cdef EachWay[vector[Carrier]] carriers  # Flexible ones at each end, the soonest first.
    cdef EachWay[vector[End]] served_ends   # Those that have any.

    cdef void read(self, Query* query, given) except *
    cdef void list_carriers(self, int way) noexcept

    cdef inline bint runs(self, const Service* service, int way, int trip) noexcept:
        cdef int number = trip if way == AHEAD else service.pattern.trip_count - 1 - trip
        number += service.pattern.first_trip
        if not (service.pattern.changed or <bool>service.runs[0][number]):
            return False
        for closed in self.closed:
            if closed == number:
                return False
        return not self.wheelchair or <bool>self.lines.wheelchair[number]

    cdef inline bint may_enter(self, const Service* service, int way, int call) noexcept:
        return service.pattern.flags[call] & BOARDS << way and self.is_open(service, call)

    cdef inline bint may_leave(self, const Service* service, int way, int call) noexcept:
        return service.pattern.flags[call] & ALIGHTS >> way and self.is_open(service, call)

    cdef inline bint is_open(self, const Service* service, int call) noexcept:
        return not self.wheelchair or <bool>self.lines.step_free[service.pattern.stops[call]]

    cdef inline vector[Footpath]* footpaths(self, int way, int stop) noexcept:
        if stop >= self.lines.end_stop:
            return &self.no_footpaths
        return &self.lines.footpaths[way][stop]

    cdef inline Footpath stay(self, int stop) noexcept:
        """A change at one stop."""
        cdef bint known = stop < self.lines.end_stop
        return Footpath(stop, 0, self.lines.own_change[stop] if known else USUAL_CHANGE)

    cdef inline int least_change(self, Footpath path) noexcept:
        """Between any two vehicles."""
        cdef int usual = self.walks[path.meters] + self.net.change.transfer
        return usual if path.seconds < 0 else min(usual, path.seconds)

    cdef inline bint is_at_origin(self) noexcept:
        return self.arrival.stop == NO_STOP

    cdef inline bint has_cars(self, int stop) noexcept:
        return self.planner.rows[stop] >= 0 or not self.net.links[AHEAD][stop].empty()
