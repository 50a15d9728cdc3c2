# Riders who can wait for their answer. Each round assigns them all to cars, one to a car, for the
# greatest saving. A pair is booked only when it cannot wait for the next round, so that a later
# driver or rider can still make a better one.
#
# Under the rule `thorough`, a rider who is due may also get two cars, at the prices that the
# assignment gives them. One who gets none stays in the pool for as long as they wait. One
# whose best car goes to another, and has room for both, is weighed again once that is booked.

cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.assignment cimport Assignment
from sride_core.kernel.base cimport longlong
from sride_core.kernel.candidates cimport Candidates
from sride_core.kernel.detours cimport Choice, Detours
from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.insertion cimport Ride
from sride_core.kernel.network cimport Network
from sride_core.kernel.riders cimport Riders


cdef struct Option:  # A rider's best ride in one car.
    Ride ride
    int car
    int weight
    long long cost   # These two order one rider's options.
    int arrival
    int lapses       # The driver must be told by then, or the rider start to walk.
    long long place  # The driver's.


cdef struct Pairing:
    int rider
    int count
    Ride rides[2]


@cython.final
cdef class Pool:
    cdef Network net
    cdef Riders riders
    cdef Detours detours
    cdef Assignment assignment
    cdef Candidates candidates
    cdef vector[pair[longlong, int]] members  # Place and slot. Those who left stay until a round.
    cdef vector[vector[Option]] options       # By member.
    cdef vector[int] columns                  # By car, or -1.
    cdef vector[bint] held_back               # By member: for a further pass of this round.
    cdef int passes                           # Of this round, if it needs another. Else 0.
    cdef vector[int] found_at                 # By car: its place in a rider's options, or -1.

    cdef vector[Pairing] decide(self, int next_round) noexcept

    # Its own steps:
    cdef inline bint due(self, int row, int next_round) noexcept
    cdef inline bint leaves(self, int row, int next_round) noexcept
    cdef bint weigh_changes(self, int next_round, vector[Pairing]& booked) noexcept
    cdef bint hold_back(self, int next_round, unordered_map[int, bint]& wanted_now) noexcept
    cdef void assign(self) noexcept
    cdef int set_price(self, int row, bint to_others) noexcept
    cdef void gather(self) noexcept
    cdef inline Query* query_of(self, int row) noexcept
    cdef void find_ranked(self, vector[int]& rows, size_t keep) noexcept
    cdef bint find_among_kept(self, int row, int lane) noexcept
    cdef void find_among_all(self, int row) noexcept
    cdef void find_options(self, Query* query, vector[Option]& options) noexcept
    cdef inline int weight(self, Query* query, Choice* choice) noexcept
