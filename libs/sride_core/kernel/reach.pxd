# How soon a rider who takes transit could be at each stop, or BACK how late. It is optimistic:
# every driver is willing, and no wait is too long.
#
# It tells the search how soon it could end, and which arrivals can still lead to the destination.
# It also tells which new cars could matter to a rider who waits.

cimport cython
from libcpp cimport bool
from libcpp.map cimport map
from libcpp.vector cimport vector

from sride_core.kernel.lines cimport Service
from sride_core.kernel.modes cimport Modes
from sride_core.kernel.network cimport Network
from sride_core.kernel.riders cimport Riders


@cython.final
cdef class Reach:
    cdef Network net
    cdef Modes modes
    cdef int way, limit
    cdef vector[int] left      # By stop: when a vehicle can be left there.
    cdef vector[int] ready     # When one can be entered, maybe after a walk.
    cdef vector[int] opened    # The same for the round at hand, or NEVER if it is no news.
    cdef vector[int] tried     # The cars from this time on have been entered.
    cdef vector[int] arrivals, openings  # Stops.
    cdef vector[char] noted    # By stop: it is among the `arrivals`.
    cdef vector[bool] ridden   # By leg.

    cdef void grow(self, int way, int deadline, bint cars, Reach ahead) noexcept
    cdef int soonest_arrival(self) noexcept

    # Its own steps:
    cdef void keep_within(self, Reach ahead) noexcept
    cdef void drive_anywhere(self, int deadline) noexcept
    cdef inline void ride_transit(self, const Service* service, int high) noexcept
    cdef void ride_cars(self, int stop, int high) noexcept
    cdef inline void arrive(self, int stop, int time) noexcept
    cdef inline void open(self, int stop, int time) noexcept
    cdef void walk_on(self) noexcept


cdef cppclass Watched:
    long long place
    int touched           # A bit for each way, once a new car could be entered from its reach.
    vector[int] ready[2]  # By the region's own stops. Any other counts as reached.


# A new itinerary enters its first new car from what the rider could reach before, and leaves its
# last one for what could lead to the destination before. So a rider sleeps until both are seen.
# A flexible driver's detour is at one of the rider's ends, where Nearby wakes the rider.
@cython.final
cdef class TransitWatch:
    cdef Network net
    cdef Riders riders
    cdef Reach reach
    cdef map[int, Watched] watched  # By slot. Some have left.

    cdef void watch(self, int slot, bint afresh) noexcept
    cdef void wake_for(self, int car) noexcept
    cdef inline int touches(self, int slot, Watched* watched, int car) noexcept
