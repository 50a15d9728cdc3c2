# The stops within so many hops of some seeds, in either direction.
#
# A ball is optimistic. It ignores terms and drivers used twice, and of all the times at which a
# stop is reached it keeps only the first and the last.

cimport cython
from libcpp.vector cimport vector

from sride_core.kernel.base cimport NEVER
from sride_core.kernel.feasibility cimport Query, change_closes, change_opens
from sride_core.kernel.network cimport Network


cdef struct Reach:
    unsigned stamp     # The stop is in the ball if this is the ball's own.
    int hops           # The fewest.
    int first
    int last
    int scanned_first  # Arrivals from here to `scanned_last` have been followed on.
    int scanned_last
    int queued_at      # The depth at which it last joined the frontier.


@cython.final
cdef class Ball:
    cdef Network net
    cdef int way, depth, limit
    cdef unsigned stamp
    cdef vector[Reach] stops
    cdef vector[int] frontier, expanding
    cdef vector[Reach] before

    cdef void clear(self, int limit) noexcept
    cdef void ride_from(self, int stop, int low, int high) noexcept
    cdef void expand(self) noexcept
    cdef void grow_back(self, Query* query, int deadline, int hops, int labels) noexcept

    cdef inline bint leads_on(self, int stop, int time, int hops) noexcept:
        """After `grow_back`: False if an arrival here cannot reach the seeds within `hops` more."""
        if self.depth == 0 or self.depth < hops and not self.frontier.empty():
            return True
        cdef Reach* back = &self.stops[stop]
        return (
            back.stamp == self.stamp
            and back.hops <= hops
            and change_opens(self.net.change, time) <= -back.first
            and change_closes(self.net.change, time) >= -back.last
        )

    cdef inline void reach(self, int stop, int time) noexcept:
        cdef Reach* here = &self.stops[stop]
        if here.stamp != self.stamp:
            here[0] = Reach(self.stamp, self.depth, time, time, NEVER, -NEVER, -1)
        elif time < here.first:
            here.first = time
        elif time > here.last:
            here.last = time
        else:
            return
        if here.queued_at != self.depth:
            here.queued_at = self.depth
            self.frontier.push_back(stop)
