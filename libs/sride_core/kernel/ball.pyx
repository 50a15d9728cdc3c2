cimport cython
from libc.string cimport memset

from sride_core.kernel.base cimport BACK, prefetch
from sride_core.kernel.feasibility cimport ChangeRule, End
from sride_core.kernel.network cimport (
    DROPOFF, FEW_LINKS, LAST, PICKUP, Leg, first_from, leg_of, narrow, warm_run,
)


@cython.final
cdef class Ball:
    def __init__(self, Network net, int way):
        self.net, self.way = net, way
        self.stops.resize(net.stop_count)
        self.held.resize(net.stop_count // 64 + 1)

    cdef void clear(self, int limit) noexcept:
        """Start afresh. Nothing is reached after `limit`."""
        memset(self.held.data(), 0, self.held.size() * sizeof(uint64_t))
        self.depth, self.limit = 0, limit
        self.frontier.clear()

    cdef void expand(self) noexcept:
        """Take one more hop. `frontier` then holds the stops that it reached anew."""
        cdef int stop, low, high
        cdef ChangeRule change = self.net.change
        cdef Reach* was
        for stop in self.frontier:
            was = &self.stops[stop]
            low, high = change_opens(change, was.first), change_closes(change, was.last)
            if was.scanned_first == NEVER:
                self.board(stop, low, high)
            else:
                if was.first < was.scanned_first:
                    self.board(stop, low, change_opens(change, was.scanned_first) - 1)
                low = change_closes(change, was.scanned_last) + 1
                if was.last > was.scanned_last and low <= self.limit:
                    self.board(stop, low, high)
            was.scanned_first, was.scanned_last = was.first, was.last
        self.frontier.clear()
        self.depth += 1
        self.ride_all()

    cdef inline void board(self, int stop, int low, int high) noexcept:
        prefetch(&self.net.links[self.way][stop])
        self.boardings.push_back(Boarding(stop, low, min(high, self.limit), Run(NULL, 0), NULL))

    cdef void ride_all(self) noexcept:
        cdef int way = self.way, step = 1 - 2 * way
        cdef size_t index
        cdef Boarding* one
        cdef const Link* link
        self.find_boardings()
        for index in range(self.boardings.size()):
            one = &self.boardings[index]
            one.run.first += first_from(one.run.first, one.run.count, one.low)
            link = one.run.first
            while link < one.end and link.time <= one.high:
                prefetch(&self.stops[link.end_stop])
                if not link.leg_and_flags & (LAST << way):
                    prefetch(&self.net.legs[leg_of(link[0]) + step])
                link += 1
            one.end = link
            self.net.work += 12 + 3 * (one.end - one.run.first)
        for index in range(self.boardings.size()):
            link = self.boardings[index].run.first
            while link < self.boardings[index].end:
                self.ride(link)
                link += 1
        self.boardings.clear()

    cdef inline void find_boardings(self) noexcept:
        """Narrow all stops' links in step, until the first in time is one of a few."""
        cdef size_t index
        cdef Boarding* one
        cdef vector[Link]* links
        cdef bint many = True
        for index in range(self.boardings.size()):
            one = &self.boardings[index]
            links = &self.net.links[self.way][one.stop]
            one.run, one.end = Run(links.data(), links.size()), links.data() + links.size()
            warm_run(one.run)
        while many:
            many = False
            for index in range(self.boardings.size()):
                one = &self.boardings[index]
                if one.run.count > FEW_LINKS:
                    narrow(&one.run, one.low)
                    warm_run(one.run)
                    many = True

    cdef inline void ride(self, const Link* link) noexcept:
        cdef int way = self.way, step = 1 - 2 * way
        if link.end_time > self.limit or not link.leg_and_flags & (PICKUP << way):
            return
        if link.leg_and_flags & (DROPOFF >> way):
            self.reach(link.end_stop, link.end_time)
        if link.leg_and_flags & (LAST << way):
            return
        cdef Leg* leg = &self.net.legs[leg_of(link[0]) + step]
        while leg.free > 0 and -leg.time[1 - way] <= self.limit:
            if leg.flags & (DROPOFF >> way):
                self.reach(leg.stop[1 - way], -leg.time[1 - way])
            if leg.flags & (LAST << way):
                break
            leg += step

    cdef void grow_back(self, Query* query, int deadline, int hops, int labels) noexcept:
        """Work from the destination for as long as that side is smaller than a search's labels.

        Far from the last hop a ball prunes only once it is complete, so it must be much smaller.
        """
        cdef int share = labels if hops <= 3 else labels // 8
        cdef End end
        if self.depth == 0:
            self.depth = 1
            for end in query.ends[BACK]:
                self.board(end.stop, end.walk - deadline, self.limit)
            self.ride_all()
        while self.depth < hops and 0 < <int>self.frontier.size() <= share:
            self.expand()
