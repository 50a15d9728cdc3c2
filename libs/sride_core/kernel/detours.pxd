# The search for a rider whom the planned legs cannot serve: one car with a detour, or else two cars
# that meet at a stop where one of them calls already. The least added driving wins, together
# with what the ride costs the rider (see preferences.pxd), and then the earliest arrival.
#
# Under the rule `thorough`, everyone's time and a change of car count too, and a detour is made
# only if it gains more than all that.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.feasibility cimport End, Query
from sride_core.kernel.insertion cimport Ask, Planner, Ride
from sride_core.kernel.nearby cimport Carrier, Nearby
from sride_core.kernel.network cimport Network
from sride_core.kernel.shortlist cimport Shortlist

cdef enum:
    MOST_DETOUR_WORK = 300_000  # Steps for one rider, which take a few milliseconds.

cdef enum:  # Under `thorough`, in seconds of driving.
    DRIVERS_TIME_PERCENT = 50  # A detour also costs its driver time.
    CHANGE_SECONDS = 720       # The second car could have carried someone else.


cdef struct Choice:
    Ride rides[2]
    int count       # Of the rides, or 0 for none found.
    int added       # By all of them.
    int arrival     # At the door.
    long long cost  # To the rider.
    int burden      # Under `thorough`, all else that speaks against it, in seconds of driving.


cdef inline long long total_cost(Choice* choice) noexcept:
    return choice.cost + 100LL * (choice.added + choice.burden)


@cython.final
cdef class Detours:
    cdef Network net
    cdef Planner planner
    cdef Nearby nearby
    cdef Shortlist shortlist
    cdef bint has_streets, thorough
    cdef vector[int] prices  # By car, while the pool weighs a change: what others would lose.
    cdef int ride_worth
    cdef Query* query
    cdef vector[Carrier] starts, finishes
    cdef vector[Ride] first_rides
    cdef Choice best
    cdef long long to_beat
    cdef int budget  # The most that a choice may add and still win.
    cdef long long lost_time_percent
    cdef long long give_up_at  # In `Network.work`.

    cdef bint find(self, Query* query, int car, bint fresh) noexcept
    cdef bint find_one_car(self, Query* query, int car, long long to_beat) noexcept
    cdef void begin(self, Query* query, int car, bint fixed_too) noexcept
    cdef void set_out(self, Carrier start, int to, int deadline, int budget) noexcept
    cdef bint find_two_cars(self, Query* query, int to_beat) noexcept
    cdef bint weigh(self, Choice* choice, End origin, End destination) noexcept
    cdef int lost_time_cost(self, Choice* choice) noexcept

    cdef inline int gain(self, Choice* choice) noexcept:
        return self.query.direct + self.ride_worth - choice.added - choice.burden

    cdef inline int most_weight(self, Query* query) noexcept:
        """In the pool, that of a ride which adds no driving and loses no time."""
        return query.direct + self.ride_worth if self.thorough else max(query.budget, query.direct)

    # Its own steps:
    cdef int burden(self, Choice* choice) noexcept
    cdef inline bint is_chosen(self, Ride* ride) noexcept
    cdef bint list_likely_starts(self) noexcept
    cdef void list_carriers(self, int car, int way, vector[Carrier]& found) noexcept
    cdef inline bint shortlists(self) noexcept
    cdef int least_for_a_change(self) noexcept
    cdef void try_one_car(self, Carrier start) noexcept
    cdef void put_off(self, int board, Ask* ask) noexcept
    cdef void try_two_cars(self, int car) noexcept
    cdef void try_pair(self, Carrier start, Carrier finish) noexcept
    cdef void try_meeting(self, Carrier start, Carrier finish, int stop) noexcept
    cdef void lower_bar(self, long long cost) noexcept
    cdef void offer(self, Choice* choice) noexcept
