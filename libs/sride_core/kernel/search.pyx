cimport cython
from libc.limits cimport LLONG_MAX
from libc.string cimport memset
from libcpp.algorithm cimport find
from libcpp.unordered_map cimport unordered_map

from sride_core.kernel.base cimport AHEAD, BACK, NEVER, prefetch
from sride_core.kernel.feasibility cimport (
    EARLIEST, UNLIMITED, End, change_closes, change_opens, closes,
)
from sride_core.kernel.labels cimport first_boardings
from sride_core.kernel.lanes cimport guide_allows
from sride_core.kernel.network cimport (
    BANNED, DROPOFF, LAST, PICKUP, Car, Leg, Link, first_from, leg_of,
)

cdef enum:
    NO_END = -1
    ORIGIN = -2
    MANY_LABELS = 48
    MOST_BRANCHES = 200
    MOST_BRANCH_WORK = 4_000_000


@cython.final
cdef class Search:
    def __init__(self, Network net):
        self.net, self.ball = net, Ball(net, BACK)
        self.weighted = WeightedSearch(net)
        self.marks.resize(net.stop_count)

    cdef bint find(self, Query* query, const Guide* guide) noexcept:
        """Whether there is an itinerary, which `hops` then gives."""
        cdef int tried = 0
        cdef long long started = 0
        cdef vector[int] bans
        self.any_will_do = (
            query.prefer != EARLIEST or query.max_ride != UNLIMITED or query.alight_by != NEVER
        )
        self.query, self.guide, self.gave_up = query, guide, False
        self.best.cost, self.best.arrival = LLONG_MAX, query.deadline
        self.best.hops.clear()
        self.branches.clear()
        while True:
            self.flip(bans)
            if tried == 0 or not self.any_will_do:
                self.narrows = tried == 0
                self.run(self.best.arrival, self.narrows and not self.any_will_do)
            if tried == 0:
                # Branches go unguided, so that every strategy gives up at the same point.
                self.guide = NULL
                self.cut_off, started = self.found.hops.empty(), self.net.work
            if self.any_will_do and not self.cut_off:
                self.weighted.run(query, &self.best, &self.found, started + MOST_BRANCH_WORK)
                self.gave_up |= self.weighted.gave_up
            self.flip(bans)
            if not self.found.hops.empty() and self.improves() and not self.branch(bans):
                self.best.cost, self.best.arrival = self.found.cost, self.found.arrival
                self.best.hops.swap(self.found.hops)
            tried += 1
            if self.branches.empty():
                break
            if tried == MOST_BRANCHES or tried > 8 and self.net.work - started > MOST_BRANCH_WORK:
                self.gave_up = True
                break
            bans = self.branches.back()
            self.branches.pop_back()
        return not self.best.hops.empty()

    cdef inline void flip(self, vector[int]& bans) noexcept:
        for leg in bans:
            self.net.legs[leg].flags ^= BANNED

    cdef bint improves(self) noexcept:
        cdef size_t index
        cdef Label new, old
        if self.found.cost < self.best.cost or self.found.arrival < self.best.arrival:
            return True
        if self.found.hops.size() != self.best.hops.size():
            return self.found.hops.size() < self.best.hops.size()
        for index in range(self.found.hops.size()):
            new, old = self.found.hops[index], self.best.hops[index]
            if new.board != old.board:
                return self.net.precedes(new.board, old.board)
            if new.alight != old.alight:
                return new.alight < old.alight
        return False

    cdef bint branch(self, vector[int]& bans) noexcept:
        """If a driver is boarded twice, part that driver's boardings, and ban each part in turn."""
        cdef size_t one, other
        cdef int first, second, leg
        cdef Car* car
        cdef vector[int] parts[2]
        for one in range(self.found.hops.size()):
            for other in range(one + 1, self.found.hops.size()):
                first, second = self.found.hops[one].board, self.found.hops[other].board
                if self.net.legs[first].car != self.net.legs[second].car:
                    continue
                car = &self.net.cars[self.net.legs[first].car]
                parts[0], parts[1] = bans, bans
                for leg in range(car.first_leg, car.first_leg + car.leg_count):
                    if find(bans.begin(), bans.end(), leg) == bans.end():
                        parts[leg < max(first, second)].push_back(leg)
                self.branches.push_back(parts[0])
                self.branches.push_back(parts[1])
                return True
        return False

    cdef void run(self, int limit, bint two_hops_first) noexcept:
        """The best way to the destination by `limit`, even with a driver twice, into `found`."""
        cdef Query* query = self.query
        cdef int index, start = 0, end
        cdef Label label
        self.begin(limit)
        self.hops_left = query.max_hops - 1
        if self.hops_left >= 0:
            first_boardings(self.net, query, self.boardings)
            for leg in self.boardings:
                self.ride(leg, -1)
            self.net.work += 8 + 2 * self.boardings.size()
        two_hops_first &= self.hops_left > 1 and self.winner.board < 0
        two_hops_first &= self.labels.size() >= MANY_LABELS
        if two_hops_first:
            self.hops_left = 1
        while self.hops_left > 0 and start < <int>self.labels.size():
            if self.any_will_do and self.winner.board >= 0:
                break
            end = self.labels.size()
            if not self.exploring:
                self.grow_ball(start, end)
            self.hops_left -= 1
            for index in range(start, end):
                label = self.labels[index]
                if self.leads_on(label.stop, label.time, self.hops_left + 1):
                    self.change_cars(label, index)
            start = end
        if two_hops_first:
            self.run(limit if self.winner.board < 0 else self.found.arrival, False)
            return
        self.found.hops.clear()
        label = self.winner
        while label.board >= 0:
            self.found.hops.insert(self.found.hops.begin(), label)
            if label.parent < 0:
                break
            label = self.labels[label.parent]

    cdef void grow_ball(self, int start, int end) noexcept:
        """For these labels, to whom no car is of use that leaves before the first can change."""
        cdef int index, first = NEVER
        if self.narrows:
            for index in range(start, end):
                first = min(first, self.labels[index].time)
            self.ball.limit = min(self.ball.limit, -change_opens(self.net.change, first))
        self.ball.grow_back(self.query, self.limit, self.hops_left, end - start)

    cdef void begin(self, int limit) noexcept:
        cdef End end
        cdef size_t index
        self.stamp += 1
        if self.stamp == 0:
            memset(self.marks.data(), 0, self.marks.size() * sizeof(Mark))
            for index in range(self.net.legs.size()):
                self.net.legs[index].seen = 0
            self.stamp = 1
        self.limit, self.winner.board, self.found.cost = limit, -1, 0
        self.labels.clear()
        self.ball.clear(closes(self.query, BACK, self.net.now))
        if not self.exploring:
            for end in self.query.ends[BACK]:
                self.marks[end.stop] = Mark(self.stamp, end.walk, NEVER, -NEVER)
        for end in self.query.ends[AHEAD]:
            self.marks[end.stop] = Mark(self.stamp, ORIGIN, NEVER, -NEVER)

    cdef inline bint leads_on(self, int stop, int time, int hops) noexcept:
        """False if an arrival here surely cannot lead to the destination within `hops` more."""
        if change_opens(self.net.change, time) >= self.limit:
            return False
        if self.guide != NULL and not guide_allows(self.guide, stop, time):
            return False
        return self.ball.leads_on(stop, time, hops)

    cdef inline void change_cars(self, Label label, int parent) noexcept:
        cdef int low = change_opens(self.net.change, label.time)
        cdef int high = min(change_closes(self.net.change, label.time), self.limit)
        cdef Mark* mark = &self.marks[label.stop]
        if mark.stamp != self.stamp:
            mark[0] = Mark(self.stamp, NO_END, NEVER, -NEVER)
        if high < mark.low or low > mark.high:
            mark.low, mark.high = low, high
            self.board(label.stop, low, high, parent)
            return
        if low < mark.low:
            self.board(label.stop, low, mark.low - 1, parent)
            mark.low = low
        if high > mark.high:
            self.board(label.stop, mark.high + 1, high, parent)
            mark.high = high

    cdef void board(self, int stop, int low, int high, int parent) noexcept:
        cdef vector[Link]* links = &self.net.links[AHEAD][stop]
        cdef int count = links.size(), start = first_from(links.data(), count, low)
        cdef int index, end = start
        cdef Link* link
        while end < count and links[0][end].time <= high:
            if not links[0][end].leg_and_flags & LAST:
                prefetch(&self.net.legs[leg_of(links[0][end])])
            end += 1
        for index in range(start, end):
            link = &links[0][index]
            # Most legs can be dismissed by their link alone, which spares a miss of the cache.
            if link.end_time <= self.limit and (
                not link.leg_and_flags & LAST
                or self.ends_at(link.end_stop)
                or self.hops_left > 0
                and self.leads_on(link.end_stop, link.end_time, self.hops_left)
            ):
                self.ride(leg_of(link[0]), parent)
        self.net.work += 12 + 2 * (end - start)

    cdef inline bint ends_at(self, int stop) noexcept:
        return self.marks[stop].stamp == self.stamp and self.marks[stop].walk >= 0

    cdef inline void ride(self, int board, int parent) noexcept:
        cdef Leg* leg = &self.net.legs[board]
        cdef int alight = board
        if leg.flags & (PICKUP | BANNED) != PICKUP or not self.net.welcomes(self.query, leg):
            return
        if not self.net.may_use(self.query, board, AHEAD, leg.stop[AHEAD]):
            return
        while leg.seen != self.stamp and leg.free >= self.query.seats:
            if -leg.time[BACK] > self.limit:
                return
            leg.seen = self.stamp
            if leg.flags & DROPOFF and self.net.may_use(self.query, board, BACK, leg.stop[BACK]):
                self.arrive(Label(leg.stop[BACK], -leg.time[BACK], parent, board, alight))
            if leg.flags & LAST:
                return
            leg += 1
            alight += 1

    cdef inline void arrive(self, Label label) noexcept:
        cdef Mark* mark = &self.marks[label.stop]
        if mark.stamp == self.stamp:
            if mark.walk == ORIGIN:
                return
            if mark.walk >= 0 and label.time + mark.walk <= self.limit:
                self.winner, self.found.arrival = label, label.time + mark.walk
                self.limit = self.found.arrival - 1
        if self.exploring or (
            self.hops_left > 0 and self.leads_on(label.stop, label.time, self.hops_left)
        ):
            self.labels.push_back(label)
            self.net.warm(AHEAD, label.stop)

    cdef tuple hops(self):
        return tuple([self.hop(label) for label in self.best.hops])

    cdef object hop(self, Label label):
        cdef Leg* leg = &self.net.legs[label.board]
        return self.net.hop(label.board, leg.stop[AHEAD], leg.time[AHEAD], label.stop, label.time)

    cdef list tree(self, Query* query):
        """For each stop within the rider's reach, the hop that gets there first."""
        cdef unordered_map[int, Label] first
        cdef Label label
        self.query, self.exploring = query, True
        self.guide = NULL
        self.run(query.deadline, False)
        self.exploring = False
        for label in self.labels:
            if not first.count(label.stop) or label.time < first[label.stop].time:
                first[label.stop] = label
        return [self.hop(entry.second) for entry in first]
