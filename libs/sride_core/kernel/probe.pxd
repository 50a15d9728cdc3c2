# Finds the riders whom a driver might serve by growing a ball each way from the driver's calls.
# It keeps nothing for a rider, and its cost follows the size of the balls: good where hops are few.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.ball cimport Ball
from sride_core.kernel.network cimport Network
from sride_core.kernel.riders cimport Riders, Waiter, Window


cdef struct Sighting:  # A waiting rider whom a ball has met.
    unsigned stamp
    int hops[2]        # After the driver's car, and before it.
    int max_hops
    Window other       # The end at which the rider was not first seen.


@cython.final
cdef class Probe:
    cdef Network net
    cdef Riders riders
    cdef Ball ahead, back
    cdef unsigned stamp
    cdef vector[Sighting] sightings  # By the rider's slot.
    cdef vector[int] seen
    cdef vector[Waiter*] met         # By the ball at hand.
    cdef int unseen_hops[2]  # The fewest hops on that side for a rider whom its ball has not met.

    cdef void wake_for(self, int car) noexcept

    # Its own steps:
    cdef void seed(self, int slot) noexcept
    cdef void widen(self, int most_hops) noexcept
    cdef void meet_riders(self, Ball ball, Ball other) noexcept
    cdef inline bint possible(self, Sighting* sighting) noexcept
    cdef Ball side_in_doubt(self)
    cdef void look_again(self, Ball ball) noexcept
    cdef inline void note_depth(self, Ball ball) noexcept
