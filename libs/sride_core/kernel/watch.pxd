# What every strategy does: it knows the waiting riders, and which of them a driver's new seats
# might serve. It may wake a rider in vain, but never misses one.

from sride_core.kernel.lanes cimport Guide


cdef class Watch:
    cdef void leg_linked(self, int leg) noexcept
    cdef void leg_unlinked(self, int leg) noexcept
    cdef void rider_waits(self, int rider) noexcept
    cdef void rider_leaves(self, int rider) noexcept
    cdef void wake_for(self, int car) noexcept
    # What the last `wake_for` learnt of the ways by its car, if that can shorten a search.
    cdef const Guide* guide_for(self, int rider) noexcept
