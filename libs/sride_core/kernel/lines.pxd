# A timetable as the searches read it: patterns, footpaths, and what runs on a service day.

cimport cython
from libcpp cimport bool
from libcpp.map cimport map
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, EachWay

cdef enum:  # As in model/timetable.py.
    BOARDS = 1   # BOARDS << way: the vehicle can be entered in that direction.
    ALIGHTS = 2  # ALIGHTS >> way: it can be left.
    USUAL_CHANGE = -1
    NO_CHANGE = -2


cdef struct Pattern:  # Trips that make the same calls, and never overtake each other.
    const int* stops
    const char* flags
    const int* times  # By trip and call: an arrival, then a departure.
    const int* shortest  # By call: the least that any trip takes from there to the next.
    int call_count
    int trip_count
    int first_trip    # Trips are numbered through the whole timetable.
    int source        # Its place among the timetable's patterns.
    bint changed      # It is one run, with the times that its last update gave.


cdef struct Service:  # A pattern on one day.
    Pattern pattern
    int start                 # Of the service day, from which the pattern's times count.
    int day                   # Its place among a query's.
    const vector[bool]* runs  # By trip.


cdef struct Footpath:
    int stop     # At its other end.
    int meters
    int seconds  # For a change from transit to transit, or USUAL_CHANGE, or NO_CHANGE.


cdef cppclass ChangedRun:
    Pattern pattern
    vector[int] times
    vector[int] shortest
    vector[char] flags


cdef inline int call_at(const Pattern* pattern, int way, int step) noexcept:
    return step if way == AHEAD else pattern.call_count - 1 - step


cdef inline int time_at(const Service* service, int way, int trip, int step, bint leaves) noexcept:
    """BACK counts trips and calls from the last, and so arrives where AHEAD leaves."""
    cdef const Pattern* pattern = &service.pattern
    cdef int index = 2 * (trip * pattern.call_count + step) + leaves
    if way == AHEAD:
        return service.start + pattern.times[index]
    return -service.start - pattern.times[2 * pattern.trip_count * pattern.call_count - 1 - index]


cdef inline int first_leaving(
    const Service* service, int way, int step, int time, int end
) noexcept:
    """The first trip before `end` that leaves at or after `time`, or `end`."""
    cdef int low = 0, middle
    if end == 0 or time_at(service, way, end - 1, step, True) < time:
        return end
    while low < end:
        middle = (low + end) >> 1
        if time_at(service, way, middle, step, True) < time:
            low = middle + 1
        else:
            end = middle
    return low


@cython.final
cdef class Lines:
    cdef int first_stop, end_stop  # The range of the stops that only the timetable has.
    cdef list sources, trips       # The model's patterns and trips. They own the times.
    cdef vector[Pattern] patterns
    cdef vector[vector[int]] stops, shortest           # By pattern.
    cdef vector[int] first_patterns                    # By feed, and one more.
    cdef vector[int] services, trip_patterns           # By trip.
    cdef vector[bool] wheelchair                       # By trip.
    cdef vector[bool] step_free                        # By stop.
    cdef vector[int] own_change                        # By stop, as a footpath's `seconds`.
    cdef EachWay[vector[vector[Footpath]]] footpaths   # By stop, the shortest first.

    cdef void add_pattern(self, source, list slots) except *
    cdef void add_footpaths(self, list footpaths, list slots) except *


@cython.final
cdef class Day:
    cdef object __weakref__
    cdef Lines lines
    cdef object date
    cdef int start
    cdef vector[bool] runs  # By trip: it keeps to the timetable.
    cdef vector[int] patterns
    cdef map[int, ChangedRun] changed

    cdef void list_services(self, int low, int high, int day, vector[Service]& found) noexcept
    cdef object hop(self, const Service* service, int trip, int board, int alight, list stop_ids)
