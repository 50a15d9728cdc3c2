# The stops within so many hops of some seeds, in either direction.
#
# A ball is optimistic. It ignores terms and drivers used twice, and of all the times at which a
# stop is reached it keeps only the first and the last.
#
# In a large region nearly every read misses the cache, and twenty misses at once take little longer
# than one. So a hop is taken in stages, each for all stops, and each loads what the next will read.

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from sride_core.kernel.base cimport NEVER
from sride_core.kernel.feasibility cimport Query, change_closes, change_opens
from sride_core.kernel.network cimport Link, Network, Run


cdef struct Reach:
    int hops           # The fewest.
    int first
    int last
    int scanned_first  # Arrivals from here to `scanned_last` have been followed on.
    int scanned_last
    int queued_at      # The depth at which it last joined the frontier.


cdef struct Boarding:  # The legs that can be entered at one stop, from `low` to `high`.
    int stop
    int low
    int high
    Run run
    const Link* end


@cython.final
cdef class Ball:
    cdef Network net
    cdef int way, depth, limit
    cdef vector[uint64_t] held  # A bit for each stop in the ball. These stay in the cache.
    cdef vector[Reach] stops
    cdef vector[int] frontier
    cdef vector[Boarding] boardings

    cdef void clear(self, int limit) noexcept
    cdef void expand(self) noexcept
    cdef void grow_back(self, Query* query, int deadline, int hops, int labels) noexcept

    cdef inline bint holds(self, int stop) noexcept:
        return self.held[stop >> 6] >> (stop & 63) & 1

    cdef inline bint leads_on(self, int stop, int time, int hops) noexcept:
        """After `grow_back`: False if an arrival here cannot reach the seeds within `hops` more."""
        if self.depth == 0 or self.depth < hops and not self.frontier.empty():
            return True
        cdef Reach* back = &self.stops[stop]
        return (
            self.holds(stop)
            and back.hops <= hops
            and change_opens(self.net.change, time) <= -back.first
            and change_closes(self.net.change, time) >= -back.last
        )

    cdef inline void reach(self, int stop, int time) noexcept:
        cdef Reach* here = &self.stops[stop]
        if not self.holds(stop):
            self.held[stop >> 6] |= 1ULL << (stop & 63)
            here[0] = Reach(self.depth, time, time, NEVER, -NEVER, -1)
        elif time < here.first:
            here.first = time
        elif time > here.last:
            here.last = time
        else:
            return
        if here.queued_at != self.depth:
            here.queued_at = self.depth
            self.frontier.push_back(stop)

    # Its own steps:
    cdef inline void board(self, int stop, int low, int high) noexcept
    cdef void ride_all(self) noexcept
    cdef inline void find_boardings(self) noexcept
    cdef inline void ride(self, const Link* link) noexcept
