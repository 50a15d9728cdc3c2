# The least that the rest of the way can cost a rider with weights, from each stop. It takes every
# vehicle to be there when it is wanted, and so holds at any time.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.lines cimport Service
from sride_core.kernel.modes cimport Modes
from sride_core.kernel.network cimport Network

cdef extern from *:
    const long long TOO_COSTLY "(1LL << 61)"


@cython.final
cdef class Remainder:
    cdef Network net
    cdef Modes modes
    cdef long long most               # No cost above this is noted.
    cdef vector[long long] alighted   # By stop: for one who has just left a vehicle there,
    cdef vector[long long] boarded    # and for one who has just entered one.
    cdef vector[int] lowered[2]       # The stops at which each has fallen in this round.
    cdef vector[char] noted[2]        # By stop: it is among those.

    cdef void grow(self, long long most, bint cars) noexcept

    # Its own steps:
    cdef inline void lower(self, bint boarding, int stop, long long cost) noexcept
    cdef void drive_anywhere(self) noexcept
    cdef inline void ride_transit(self, const Service* service) noexcept
    cdef void ride_cars(self, int stop, int last_time) noexcept
    cdef void change(self, int stop) noexcept
