# The legs of flexible drivers, and which of them could call at a stop.
# It takes for granted that no way round by a third stop is faster than the direct one.
#
# A leg with usual slack reaches so much of a region that a list for each stop would cost more to
# keep than it saves. So there is one list, which a search goes through.
#
# A leg is bounded if every ride that begins on it also ends on it, and takes at least the least
# times from its start. Three such times then rule out most riders, whatever the roads are like.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.feasibility cimport End, Query, is_simple
from sride_core.kernel.insertion cimport Planner
from sride_core.kernel.network cimport Leg, Network
from sride_core.kernel.riders cimport Riders, Waiter
from sride_core.kernel.visits cimport Visit, Visits

cdef enum:
    STEPS_PER_BOUNDED_LEG = 2  # The most work that planning its rides for one rider takes.


cdef struct Carrier:  # A leg that could serve one of a rider's ends.
    int added
    int leg
    End end
    int time            # At an origin, the soonest that the car is there.
    long long order     # Breaks ties alike in every engine, which the leg's slot would not.
    long long estimate  # See shortlist.pxd.


@cython.final
cdef class Nearby:
    cdef Network net
    cdef Riders riders
    cdef Planner planner
    cdef Visits bounded, unbounded
    cdef Visits timely          # Those that might suit a rider with several ends, by time alone.
    cdef vector[int] suited     # The places of those that might suit one end.
    cdef bint off_road          # A leg has had a stop with no row.
    cdef size_t tidy_at         # With so many listed,
    cdef int tidy_by            # or after this time.
    cdef vector[int] stops      # All but those that only a timetable has.
    cdef bint used              # There has been a flexible driver,
    cdef bint windows           # and one with a window for setting out.
    cdef bint bounds            # Without, no leg counts as bounded.

    cdef void read_spare(self, int slot, list spare) except *
    cdef void add(self, int slot) noexcept
    cdef void carriers(self, Query* query, int way, size_t enough, vector[Carrier]& found) noexcept
    cdef void unbounded_starts(self, Query* query, vector[Carrier]& found) noexcept
    cdef int likely_starts(self, Query* query, vector[Carrier]& found) noexcept
    cdef void carriers_of(self, int slot, Query* query, int way, vector[Carrier]& found) noexcept
    cdef void add_if_suited(
        self, Query* query, int way, End end, Visit visit, bint one_leg, vector[Carrier]& found
    ) noexcept
    cdef void tidy(self) noexcept

    cdef inline bint can_bound(self, Query* query) noexcept:
        return (
            is_simple(query)
            and self.planner.rows[query.ends[AHEAD][0].stop] >= 0
            and self.planner.rows[query.ends[BACK][0].stop] >= 0
        )

    cdef inline void tidy_if_due(self) noexcept:
        """Not in a search, as that may look ahead in time."""
        cdef size_t listed = self.bounded.all.size() + self.unbounded.all.size()
        if listed > self.tidy_at or self.net.now > self.tidy_by:
            self.tidy()

    # Its own steps:
    cdef inline int idle(self, Leg* leg) noexcept
    cdef void add_leg(self, int index) noexcept
    cdef bint is_bounded(self, Leg* leg) noexcept
    cdef Visit base_visit(self, int index) noexcept
    cdef inline bint reaches(self, Visit* visit, int stop, bint one_leg) noexcept
    cdef inline bint may_carry(self, Visit* base, Visit* visit, Waiter* waiter) noexcept
    cdef inline void wake(self, int way, int stop, Visit* visit, Visit* base, int car) noexcept
    cdef void add_timely(self, Query* query, int way, Visits* listed) noexcept
    cdef void add_fixed(self, Query* query, int way, End end, vector[Carrier]& found) noexcept
    cdef int add_visitors(
        self, Query* query, int way, End end, int via, Visits* listed,
        vector[Carrier]& found,
    ) noexcept
    cdef void drop_lapsed(self, Visits* listed) noexcept
    cdef inline bint current(self, Visit* visit) noexcept
    cdef inline void consider(
        self, Query* query, int way, Carrier carrier, vector[Carrier]& found
    ) noexcept
