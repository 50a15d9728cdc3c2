# In a city a door has a dozen stops in reach, and hundreds of drivers could call at each. Trying
# every pair would take far too long, so the carriers are first ranked by an estimate of their cost.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.insertion cimport Planner
from sride_core.kernel.nearby cimport Carrier
from sride_core.kernel.network cimport Network


@cython.final
cdef class Shortlist:
    cdef Network net
    cdef Planner planner
    cdef vector[int] best_of_leg  # By leg: a place in the list at hand. Between calls, all are -1.

    cdef void for_one_car(
        self, Query* query, vector[Carrier]& starts, vector[Carrier]& finishes, size_t count
    ) noexcept
    cdef void for_two_cars(
        self, Query* query, vector[Carrier]& carriers, int way, size_t count
    ) noexcept

    # Its own steps:
    cdef void note_best(self, vector[Carrier]& carriers) noexcept
    cdef void forget_best(self, vector[Carrier]& carriers) noexcept
    cdef long long at_end(self, Query* query, Carrier* carrier, int way) noexcept
    cdef long long whole_ride(self, Query* query, Carrier* start, Carrier* finish) noexcept
