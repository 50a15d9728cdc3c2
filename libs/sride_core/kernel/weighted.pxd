# The exact search for a rider to whom more matters than the arrival: see preferences.pxd.
#
# It goes round by round and in the order that breaks ties, as Search does. But a leg is ridden
# again by a way that is better in anything that can still matter: its cost, and under the rider's
# limits its first departure and its first walk. It allows a driver twice, which Search then mends.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.ball cimport Ball
from sride_core.kernel.feasibility cimport Query
from sride_core.kernel.labels cimport Found, Label
from sride_core.kernel.network cimport Network


cdef struct Way:  # How a rider got somewhere.
    long long cost
    int first_depart  # 0 unless the rider limits the time in cars.
    int first_meters  # 0 unless the walks are limited.


cdef struct Arrival:
    Label label
    Way way


cdef struct Aboard:  # One of the ways in which a leg has been ridden.
    Way way          # At the leg's end.
    int next         # Another for the same leg, or -1.


cdef struct Stamped:  # A value that counts only in the search that has this stamp.
    unsigned stamp
    int value


@cython.final
cdef class WeightedSearch:
    cdef bint gave_up  # It ran out of steps, so it may have missed a better way.
    cdef Network net
    cdef Ball ball
    cdef Query* query
    cdef unsigned stamp
    cdef int hops_left
    cdef long long cost_to_beat
    cdef int arrival_to_beat      # At that cost, an arrival by this time still wins.
    cdef vector[Stamped] ends[2]  # By stop: its place among the query's ends.
    cdef vector[Stamped] ridden   # By leg: its first entry in `aboard`.
    cdef vector[Aboard] aboard
    cdef vector[Arrival] arrivals
    cdef vector[int] boardings
    cdef Label winner

    cdef void run(self, Query* query, Found* rival, Found* found, long long give_up_at) noexcept

    # Its own steps:
    cdef void begin(self) noexcept
    cdef void set_out(self) noexcept
    cdef void change_cars(self, int parent) noexcept
    cdef void ride(self, int board, int parent, Way way) noexcept
    cdef bint is_new(self, int leg, Way way) noexcept
    cdef void arrive(self, Label label, Way way) noexcept
    cdef inline bint leads_on(self, Label label, Way way, int hops) noexcept
    cdef inline bint can_go_on(self, long long cost, int time) noexcept
    cdef inline bint can_win(self, long long cost, int arrival) noexcept
