# Fits a rider into one driver's plan. Calls that riders count on only ever move later, each within
# what it has to spare, so every promise holds. A fixed route is a plan with nothing to spare and no
# room for new calls.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.network cimport Leeway, Leg, Network
from sride_core.kernel.roads cimport NO_ROAD, Passing, Roads

cdef enum:
    TOO_FAR = 20_000_000
    NO_TURN = -1


cdef struct Ask:  # For one hop.
    int pickup
    int dropoff
    int low       # The window for boarding.
    int high
    int deadline
    int seats
    int budget    # The most seconds that may be added to the driver's trip.


cdef struct Ride:  # One way to meet an Ask.
    int board      # The legs of the old plan on which the rider gets on and off.
    int alight
    int pickup
    int dropoff
    int depart
    int arrive
    int added      # By how much the driver's trip takes longer.
    int leave      # When the driver sets out, or NEVER if that stays as planned.
    int turn       # The stop at which a driver under way quits the leg, or NO_TURN,
    int turn_at    # and when.
    int lapses     # After this time it can no longer be booked.


@cython.final
cdef class Planner:
    cdef Network net
    cdef Roads roads
    cdef vector[int] rows    # Each stop's place in `roads`, or -1.
    cdef vector[int] stops   # Each row's stop, or -1.
    cdef vector[Ride] rides  # What `find_rides` has found since the caller cleared it.
    cdef int dwell
    cdef Leeway* leeway      # Of the driver at hand.
    cdef Leeway no_leeway    # That of every fixed route.
    cdef vector[Leg] moved   # That driver's legs, had they begun at another time.
    cdef vector[Passing] passed

    cdef void find_rides(self, int board, Ask* ask) noexcept
    cdef void find_turns(self, int index) noexcept
    cdef bint sooner(self, Ride* one, Ride* other) noexcept
    cdef object hop(self, Ride ride)
    cdef list plan(self, Ride ride)

    cdef inline int least(self, int start, int end) noexcept:
        return self.least_by(start, end, AHEAD)

    cdef inline int least_by(self, int start, int end, int way) noexcept:
        """BACK is the quicker for many starts and one end."""
        cdef int seconds
        if start == end:
            return 0
        if self.rows[start] < 0 or self.rows[end] < 0:
            return TOO_FAR
        if way == AHEAD:
            seconds = self.roads.least(self.rows[start], self.rows[end])
        else:
            seconds = self.roads.least_to(self.rows[start], self.rows[end])
        return TOO_FAR if seconds == NO_ROAD else seconds

    cdef inline int dwell_before(self, Leg* leg) noexcept:
        """How long the call at its start must take. One that was planned shorter stays so."""
        return min(self.dwell, leg.time[AHEAD] + (leg - 1).time[BACK])

    # Its own steps:
    cdef inline int drive(self, int start, int end, int time) noexcept
    cdef inline int drive_by(self, int start, int end, int time, int way) noexcept
    cdef inline int arrival(self, Leg* leg, int stop, int time) noexcept
    cdef inline int departure(self, Leg* leg, int arrival) noexcept
    cdef inline int added(self, Leg* leg, int arrival) noexcept
    cdef inline bint board_at_call(self, Leg* leg, Ride* ride, Ask* ask) noexcept
    cdef inline bint board_on_the_way(self, Leg* leg, Ride* ride, Ask* ask) noexcept
    cdef inline bint may_wait(self, int arrival, int depart) noexcept
    cdef int choose_turn(self, Ride* ride) noexcept
    cdef Leg* choose_leave(self, Ride* ride, Ask* ask) noexcept
    cdef inline int ready(self, Leg* leg, int pickup, int later) noexcept
    cdef Leg* legs_from(self, int car, int leave) noexcept
    cdef inline void carry(self, Leg* leg, Ride ride, Ask* ask, bint roomy) noexcept
    cdef inline void keep(self, Ride ride, Ask* ask) noexcept
