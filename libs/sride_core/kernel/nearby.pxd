# For each stop, the legs of flexible drivers that could call there.
# It takes for granted that no way round by a third stop is faster than the direct one.

cimport cython
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.feasibility cimport End, Query
from sride_core.kernel.insertion cimport Planner
from sride_core.kernel.network cimport Leg, Network
from sride_core.kernel.riders cimport Riders


cdef struct Visit:  # A leg could take in a stop.
    int earliest
    int latest
    int added         # At least this much is added to the driver's trip.
    int lapses        # When the leg departs, or can no longer be left.
    int leg
    unsigned version  # Of the car's plan. With another, the entry has lapsed too.


cdef struct Carrier:  # A leg that could serve one of a rider's ends.
    int added
    int leg
    End end
    int time            # At an origin, the soonest that the car is there.
    long long order     # Breaks ties alike in every engine, which the leg's slot would not.
    long long estimate  # See shortlist.pxd.


@cython.final
cdef class Nearby:
    cdef Network net
    cdef Riders riders
    cdef Planner planner
    cdef vector[vector[Visit]] visits  # By stop.
    cdef vector[int] untidy            # Stops at which a search met many lapsed entries.
    cdef vector[pair[int, Visit]] reached  # By the leg being entered, with each stop.
    cdef vector[int] suited            # Places among one stop's visits.
    cdef vector[int] stops             # All but those that only a timetable has.
    cdef bint used                     # There has been a flexible driver.

    cdef void read_spare(self, int slot, list spare) except *
    cdef void add(self, int slot) noexcept
    cdef void carriers(self, Query* query, int way, size_t enough, vector[Carrier]& found) noexcept
    cdef void carriers_of(self, int slot, Query* query, int way, vector[Carrier]& found) noexcept
    cdef void tidy_up(self) noexcept

    # Its own steps:
    cdef inline int idle(self, Leg* leg) noexcept
    cdef void add_leg(self, int index) noexcept
    cdef Visit base_visit(self, int index) noexcept
    cdef inline bint reaches(self, Leg* leg, int stop, Visit* visit) noexcept
    cdef inline void wake(self, int way, int stop, int low, int high, int added, int car) noexcept
    cdef void add_visitors(
        self, Query* query, int way, End end, int low, int high, vector[Carrier]& found
    ) noexcept
    cdef void tidy(self, int stop) noexcept
    cdef inline bint current(self, Visit* visit) noexcept
    cdef inline void consider(
        self, Query* query, int way, Carrier carrier, vector[Carrier]& found
    ) noexcept
