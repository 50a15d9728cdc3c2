# The search over cars, walks and transit: the least cost, the earliest arrival, the fewest hops,
# and then no car. It is exact for timetables and planned legs. A flexible driver can make a detour
# for the first hop, and for a last one that follows transit.
#
# It goes round by round, a hop in each, as RAPTOR does. A stop keeps the arrivals that no other
# is as good as in every way that matters to the rider, which is a single one for most riders.
# Arrivals by car are all kept for the next car, as that wait has a limit.
# A narrow search is quick, so it first tries for a single hop, and then for ever worse ways.
# For the earliest arrival, one look ahead tells how soon any way could end, which skips tries.
# If the winner uses a driver twice, the search is repeated with either use banned.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.bags cimport Bags, Entry, Worth
from sride_core.kernel.feasibility cimport End, Query
from sride_core.kernel.insertion cimport Ride
from sride_core.kernel.lines cimport Footpath, Service
from sride_core.kernel.modes cimport Modes
from sride_core.kernel.network cimport Network
from sride_core.kernel.reach cimport Reach
from sride_core.kernel.remainder cimport Remainder

cdef enum:
    NO_STEP = -1
    NO_DETOUR = -1


cdef struct Change:  # What lies between two hops.
    int meters
    int least    # From the arrival to the departure.


cdef struct Step:  # A hop, and the way to it.
    int stop       # Where it ends,
    int time       # and when.
    int mode
    int parent     # The step before it, or NO_STEP.
    int vehicle    # A service, or the leg on which a car is boarded. -1 for the hop ridden last.
    int trip       # Of a service. For a car, the place of its detour, or NO_DETOUR.
    int board      # The calls of a service, or the stop at which a car is boarded.
    int alight
    int depart
    Change change
    Worth worth    # Its `cost` is that of all the way so far.


cdef struct Rank:
    long long cost
    int arrival
    int hops
    bint cars
    int effort


cdef cppclass Journey:
    Rank rank
    vector[Step] steps
    vector[Ride] detours


@cython.final
cdef class Journeys:
    cdef Network net
    cdef Modes modes
    cdef Reach ahead, back
    cdef Remainder remainder
    cdef Query* query
    cdef Bags arrived, ready       # Each has a bag for a stop and a mode.
    cdef Journey best
    cdef Rank bar                  # Of `winner`, or else of `best`.
    cdef long long cost_ceiling    # Of the attempt at hand.
    cdef int time_ceiling
    cdef long long most            # What a way may cost and still win, and when it must end.
    cdef int limit
    cdef int winner, hop, most_hops, tries_left
    cdef bint cars, weighted
    cdef bint bounded, estimated   # `back` holds for this attempt, and `remainder` does.
    cdef vector[Step] steps
    cdef vector[Ride] detours
    cdef vector[int] by_car        # The steps of the last round that ended in a car.
    cdef vector[int] end_at        # By stop: its place among the destinations, or less than 0.
    cdef vector[Step] aboard       # On the service at hand. `worth.cost` is less the ride so far.
    cdef vector[int] seats         # By its trips: the last of `aboard` on it.
    cdef vector[Worth] on_leg      # By leg: the last rider on it, if `seen` has the stamp.
    cdef vector[unsigned] seen
    cdef unsigned stamp

    cdef bint find(self, Query* query) noexcept
    cdef tuple result(self)

    # Its own steps:
    cdef void search(self) noexcept
    cdef void widen_in_time(self) noexcept
    cdef void widen_in_cost(self) noexcept
    cdef void attempt(self, int hops, int time, long long cost) noexcept
    cdef void solve(self) noexcept
    cdef bint branch(self, vector[Step]& steps) noexcept
    cdef void run(self) noexcept
    cdef void set_out(self) noexcept
    cdef inline Worth boarding(self, Entry* entry, int depart) noexcept
    cdef inline bint is_chosen(self, int mode, int way, int stop) noexcept
    cdef inline bint is_chosen_run(self, const Service* service, int trip, int depart) noexcept
    cdef void ride_service(self, int index) noexcept
    cdef inline void board_service(self, int index, int call, Entry* entry) noexcept
    cdef void ride_cars(self, vector[int]& by_car) noexcept
    cdef void board_cars(self, int stop, Entry* entry, int high) noexcept
    cdef inline void ride_car(self, int board, Entry* entry) noexcept
    cdef bint has_ridden(self, int step, int car, bint in_any_way) noexcept
    cdef void first_detours(self) noexcept
    cdef void last_detours(self) noexcept
    cdef void take_detours(self, Entry* entry) noexcept
    cdef inline bint is_too_costly(self, int stop, long long cost) noexcept
    cdef inline bint leads_on(self, int stop, int time, long long cost) noexcept
    cdef inline void arrive(self, Step* step) noexcept
    cdef void finish(self, Step* step, End end) noexcept
    cdef void change_all(self) noexcept
    cdef inline void change_at(self, int step, Footpath path) noexcept
    cdef inline void wait_at(self, int step, int mode, int stop, int meters, int least) noexcept
    cdef inline Entry waiting(self, int step, int meters, int least) noexcept
