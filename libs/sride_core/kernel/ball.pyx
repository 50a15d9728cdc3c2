cimport cython
from libc.string cimport memset

from sride_core.kernel.base cimport BACK, prefetch
from sride_core.kernel.feasibility cimport ChangeRule, End
from sride_core.kernel.network cimport DROPOFF, LAST, PICKUP, Leg, Link, first_from, leg_of


@cython.final
cdef class Ball:
    def __init__(self, Network net, int way):
        self.net, self.way = net, way
        self.stops.resize(net.stop_count)

    cdef void clear(self, int limit) noexcept:
        """Start afresh. Nothing is reached after `limit`."""
        self.stamp += 1
        if self.stamp == 0:
            memset(self.stops.data(), 0, self.stops.size() * sizeof(Reach))
            self.stamp = 1
        self.depth, self.limit = 0, limit
        self.frontier.clear()

    cdef void ride_from(self, int stop, int low, int high) noexcept:
        """Follow every leg that can be entered at this stop within the window."""
        cdef int way = self.way, limit = self.limit, step = 1 - 2 * way
        cdef vector[Link]* links = &self.net.links[way][stop]
        cdef int count = links.size(), start = first_from(links.data(), count, low)
        cdef int index, end = start
        cdef Link* link
        cdef Leg* leg
        high = min(high, limit)
        while end < count and links[0][end].time <= high:
            link = &links[0][end]
            prefetch(&self.stops[link.end_stop])
            if not link.leg_and_flags & (LAST << way):
                prefetch(&self.net.legs[leg_of(link[0]) + step])
            end += 1
        for index in range(start, end):
            link = &links[0][index]
            if link.end_time > limit or not link.leg_and_flags & (PICKUP << way):
                continue
            if link.leg_and_flags & (DROPOFF >> way):
                self.reach(link.end_stop, link.end_time)
            if link.leg_and_flags & (LAST << way):
                continue
            leg = &self.net.legs[leg_of(link[0]) + step]
            while leg.free > 0 and -leg.time[1 - way] <= limit:
                if leg.flags & (DROPOFF >> way):
                    self.reach(leg.stop[1 - way], -leg.time[1 - way])
                if leg.flags & (LAST << way):
                    break
                leg += step
        self.net.work += 12 + 3 * (end - start)

    cdef void expand(self) noexcept:
        """Take one more hop. `frontier` then holds the stops that it reached anew."""
        cdef int index, stop, low, high
        cdef ChangeRule change = self.net.change
        cdef Reach was
        self.expanding.swap(self.frontier)
        self.frontier.clear()
        self.before.clear()
        for stop in self.expanding:
            self.net.warm(self.way, stop)
            self.before.push_back(self.stops[stop])
            self.stops[stop].scanned_first = self.stops[stop].first
            self.stops[stop].scanned_last = self.stops[stop].last
        self.depth += 1
        for index in range(<int>self.expanding.size()):
            stop, was = self.expanding[index], self.before[index]
            low, high = change_opens(change, was.first), change_closes(change, was.last)
            if was.scanned_first == NEVER:
                self.ride_from(stop, low, high)
                continue
            if was.first < was.scanned_first:
                self.ride_from(stop, low, change_opens(change, was.scanned_first) - 1)
            low = change_closes(change, was.scanned_last) + 1
            if was.last > was.scanned_last and low <= self.limit:
                self.ride_from(stop, low, high)

    cdef void grow_back(self, Query* query, int deadline, int hops, int labels) noexcept:
        """Work from the destination for as long as that side is smaller than a search's labels.

        Far from the last hop a ball prunes only once it is complete, so it must be much smaller.
        """
        cdef int share = labels if hops <= 3 else labels // 8
        cdef End end
        if self.depth == 0:
            self.depth = 1
            for end in query.ends[BACK]:
                self.ride_from(end.stop, end.walk - deadline, self.limit)
        while self.depth < hops and 0 < <int>self.frontier.size() <= share:
            self.expand()
