# A round of a large pool has too many pairs of a rider and a leg to plan a ride for each. So the
# bounded legs (see nearby.pxd) are first ranked by the least that such a ride could lose in added
# driving and lost time, for sixteen riders at once. The pool then plans only the best.

cimport cython
from libc.stdint cimport uint16_t
from libcpp.vector cimport vector

from sride_core.kernel.detours cimport Detours
from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.nearby cimport Carrier, Nearby
from sride_core.kernel.network cimport Network
from sride_core.kernel.insertion cimport Planner


cdef extern from "candidates.h":
    enum: RIDER_LANES, MOST_SECONDS, NO_BAR
    ctypedef struct PerRider:
        uint16_t of[16]
    ctypedef struct BoundedLeg:
        uint16_t end, departs, due, latest
        int visit
    ctypedef struct LegGroup:
        int start, first, count
    ctypedef struct Candidate:
        int loss, visit
    cdef cppclass RiderBlock:
        PerRider ready, latest, direct, deadline, budget, alone, worthless, bar, board_by
        vector[PerRider] to_origin, from_destination
        vector[Candidate] kept[16]
        size_t keep
        size_t cut_at[16]
        int in_reach[16]
        uint16_t dwell, added_eighths, lost_eighths
    void lanes_choose(RiderBlock& block, vector[LegGroup]& groups, const BoundedLeg* legs)
    void lanes_interleave(const uint16_t** times, int halt, vector[PerRider]& rows)


@cython.final
cdef class Candidates:
    cdef Network net
    cdef Planner planner
    cdef Nearby nearby
    cdef Detours detours
    cdef vector[BoundedLeg] legs  # By their first stop, and then their departure.
    cdef vector[LegGroup] groups
    cdef RiderBlock block

    cdef bint begin_round(self) noexcept  # False if the bounded legs are too few to be worth it.
    cdef void choose(self, Query** queries, int count, size_t keep) noexcept
    cdef void add_carriers(self, int lane, Query* query, vector[Carrier]& found) noexcept

    # Its own steps:
    cdef void read(self, int lane, Query* query) noexcept
