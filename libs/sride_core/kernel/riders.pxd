# The unserved riders: where they wait, and whose turn it is.

cimport cython
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core.kernel.base cimport MOST_HOPS, EachWay, longlong
from sride_core.kernel.feasibility cimport End, Query
from sride_core.kernel.network cimport Network

cdef enum:  # Why a rider is queued.
    UNPROVEN = 1  # No search has yet shown that the planned legs hold no itinerary.
    HINTED = 2    # The watch thinks that they might.
    DETOUR = 4    # A flexible driver might come by.
    FRESH = 8     # With DETOUR: the rider is new, or so is the driver.
    NEW = UNPROVEN | DETOUR | FRESH
    TRANSIT = 16  # The rider takes transit, and that or a car has changed.

cdef enum:
    ANY_CAR = -1
    SEVERAL_STOPS = -1
    NO_BOUND = -1


cdef cppclass Rider:
    long long place   # In the queue. -1 for an unused slot.
    int notify_by
    int pooled_until  # -NEVER outside the pool.
    int position      # In `Riders.waiting`, or -1.
    int reasons       # 0 unless the rider is queued.
    int detour_car    # The one car that woke the rider for a detour, or ANY_CAR.
    bint cut_off      # The last search found no way at all, even with a driver twice.
    bint tried_all    # Before the rider began to wait, every flexible driver was tried in vain.
    bint personal     # Python searches, as it knows which legs are closed to this rider.
    bint transit      # The rider asks for it, and is personal.
    bint cars         # Such a rider also takes cars.
    Query query


cdef struct Window:  # One of a rider's ends, and the times that suit a search from the other side.
    int stop
    int low
    int high


cdef struct Waiter:
    int rider
    int max_hops
    int budget
    int direct    # Or NO_BOUND for a rider whom bounds may not pass over.
    Window here
    Window other  # Its stop is SEVERAL_STOPS if that end has more than one.


@cython.final
cdef class Riders:
    cdef Network net
    cdef vector[Rider] all
    cdef vector[int] unused, waiting, hinted
    cdef EachWay[vector[vector[Waiter]]] at         # By origin and by destination.
    cdef priority_queue[pair[longlong, int]] queue  # The woken, by place. Some have left.
    cdef priority_queue[pair[int, int]] deadlines   # Some of these have left too.
    cdef int with_hops[MOST_HOPS + 1]               # How many of the waiting allow so many.
    cdef size_t with_bounds                         # How many of them have a `direct`.
    cdef int longest_span, last_deadline  # Bounds over the waiting: loose, but never too tight.
    cdef list ids, given                  # By slot. `given` has the SearchQuery, for its walks.
    cdef dict slots

    cdef void read(self, Query* query, given) except *
    cdef int add(self, str id, long long place, given, int notify_by) except -1
    cdef void remove(self, int slot) except *
    cdef list remove_overdue(self, int now)
    cdef void note_deadline(self, int slot) noexcept
    cdef void wait(self, int slot) noexcept
    cdef void wake(self, int slot, int reason, int car) noexcept
    cdef int next_woken(self) noexcept
    cdef void drop_hints(self) noexcept
    cdef int most_hops(self) noexcept
    cdef void check(self) noexcept

    # Its own steps:
    cdef int read_ends(self, vector[End]& ends, given) except -1
    cdef void stop_waiting(self, int slot) noexcept
