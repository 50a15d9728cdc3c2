# Finds the riders whom a driver might serve by one pass each way over all legs in departure order,
# with a vector lane for each of the driver's legs. It ignores hops and the time to change cars, and
# its cost follows the live legs: good where legs are few and waits are long.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.base cimport EachWay
from sride_core.kernel.lanes cimport Brief, Guide, Lanes, Ticker, Timed
from sride_core.kernel.network cimport Network
from sride_core.kernel.riders cimport Riders


cdef int sweep_cost(Network net, Riders riders) noexcept


@cython.final
cdef class Sweep:
    cdef Network net
    cdef Riders riders
    cdef Ticker ticker
    cdef vector[vector[Timed]] buckets  # Every linked leg, in the order of departure.
    cdef vector[Brief] briefs           # In the order of `riders.waiting`.
    cdef EachWay[vector[Lanes]] labels  # By stop.
    cdef vector[int] picked
    cdef Guide guide

    # As those of a Watch.
    cdef void leg_linked(self, int index) noexcept
    cdef void leg_unlinked(self, int index) noexcept
    cdef void rider_waits(self, int slot) noexcept
    cdef void rider_leaves(self, int slot) noexcept
    cdef void wake_for(self, int slot) noexcept
    cdef const Guide* guide_for(self, int slot) noexcept

    # Its own steps:
    cdef void start_ticks(self) noexcept
    cdef inline vector[Timed]* bucket(self, int depart) noexcept
    cdef inline Timed timed(self, int index) noexcept
