cimport cython

from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.feasibility cimport End
from sride_core.kernel.network cimport Car, Leg, Link, first_from, leg_of
from sride_core.kernel.riders cimport ANY_CAR, HINTED


cdef extern from *:
    int __builtin_ctzll(uint64_t bits)


cdef class RecomputeWatch(Watch):
    """Grows a tree afresh whenever a change touches it."""

    def __init__(self, Network net, Riders riders):
        self.net, self.riders = net, riders

    cdef void rider_waits(self, int rider) noexcept:
        self.trees.resize(self.riders.all.size())
        self.holders.resize((self.trees.size() // 64 + 1) * self.net.stop_count)
        self.regrow(rider)

    cdef void rider_leaves(self, int rider) noexcept:
        self.clear(rider)
        self.trees[rider].clear()

    cdef void leg_unlinked(self, int leg) noexcept:
        cdef int first = 0, rider, stop = self.net.legs[leg].stop[BACK]
        cdef int start = self.net.legs[leg].stop[AHEAD]
        cdef uint64_t bits
        while first < <int>self.trees.size():
            bits = self.holding(first, stop)[0] & self.holding(first, start)[0]
            while bits:
                rider, bits = first + __builtin_ctzll(bits), bits & (bits - 1)
                if self.trees[rider][stop].leg == leg:
                    self.lose(rider, stop)
            first += 64

    cdef void wake_for(self, int slot) noexcept:
        cdef Car* car = &self.net.cars[slot]
        cdef int first = 0, index
        cdef uint64_t bits
        self.new_legs.clear()
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            if self.net.legs[index].free > 0:
                self.new_legs.push_back(index)
        while first < <int>self.trees.size():
            bits = 0
            for index in self.new_legs:
                bits |= self.holding(first, self.net.legs[index].stop[AHEAD])[0]
            while bits:
                self.try_new_legs(first + __builtin_ctzll(bits))
                bits &= bits - 1
            first += 64

    @cython.final
    cdef inline void try_new_legs(self, int rider) noexcept:
        cdef Node* tree = self.trees[rider].data()
        cdef bint within_reach = False, improves = False
        cdef int start
        cdef Leg* leg
        for index in self.new_legs:
            leg = &self.net.legs[index]
            start = leg.stop[AHEAD]
            if self.holds(rider, start) and tree[start].arrival <= leg.time[AHEAD]:
                within_reach = True
                improves |= -leg.time[BACK] < tree[leg.stop[BACK]].arrival
        if improves:
            self.gain(rider)
        if within_reach and self.arrives(rider):
            self.riders.wake(rider, HINTED, ANY_CAR)

    cdef void gain(self, int rider) noexcept:
        self.regrow(rider)

    cdef void lose(self, int rider, int stop) noexcept:
        self.regrow(rider)

    @cython.final
    cdef inline uint64_t* holding(self, int rider, int stop) noexcept:
        return &self.holders[<size_t>(rider >> 6) * self.net.stop_count + stop]

    @cython.final
    cdef inline bint holds(self, int rider, int stop) noexcept:
        return self.holding(rider, stop)[0] >> (rider & 63) & 1

    @cython.final
    cdef inline void drop(self, int rider, int stop) noexcept:
        self.trees[rider][stop] = Node(NEVER, -1)
        self.holding(rider, stop)[0] &= ~(<uint64_t>1 << (rider & 63))

    @cython.final
    cdef void clear(self, int rider) noexcept:
        self.trees[rider].resize(self.net.stop_count)
        for stop in range(self.net.stop_count):
            self.drop(rider, stop)

    @cython.final
    cdef bint arrives(self, int rider) noexcept:
        cdef End end
        for end in self.riders.all[rider].query.ends[BACK]:
            if self.holds(rider, end.stop):
                return True
        return False

    @cython.final
    cdef void regrow(self, int rider) noexcept:
        cdef End end
        self.clear(rider)
        for end in self.riders.all[rider].query.ends[AHEAD]:
            self.offer(rider, end.stop, self.riders.all[rider].query.earliest, -1)
        self.spread(rider)

    @cython.final
    cdef inline void offer(self, int rider, int stop, int time, int leg) noexcept:
        cdef Node* node = &self.trees[rider][stop]
        if time < node.arrival and time <= self.riders.all[rider].query.deadline:
            node[0] = Node(time, leg)
            self.holding(rider, stop)[0] |= <uint64_t>1 << (rider & 63)
            self.heap.push(pair[int, int](-time, stop))

    @cython.final
    cdef void spread(self, int rider) noexcept:
        """Dijkstra's search, from whatever is in the heap."""
        cdef Node* tree = self.trees[rider].data()
        cdef int time, stop, index
        cdef vector[Link]* links
        cdef Link* link
        while not self.heap.empty():
            time, stop = -self.heap.top().first, self.heap.top().second
            self.heap.pop()
            if time != tree[stop].arrival:
                continue
            links = &self.net.links[AHEAD][stop]
            for index in range(first_from(links.data(), links.size(), time), <int>links.size()):
                link = &links[0][index]
                self.offer(rider, link.end_stop, link.end_time, leg_of(link[0]))


@cython.final
cdef class DynamicWatch(RecomputeWatch):
    """Repairs only the part of a tree that a change touches."""

    cdef void gain(self, int rider) noexcept:
        cdef Node* tree = self.trees[rider].data()
        cdef int index
        cdef Leg* leg
        for index in self.new_legs:
            leg = &self.net.legs[index]
            if tree[leg.stop[AHEAD]].arrival <= leg.time[AHEAD]:
                self.offer(rider, leg.stop[BACK], -leg.time[BACK], index)
        self.spread(rider)

    cdef void lose(self, int rider, int root) noexcept:
        """After Ramalingam and Reps: cut the subtree off, and attach it to the rest again."""
        cdef Node* tree = self.trees[rider].data()
        cdef int stop, done = 0
        cdef Link link
        cdef Node best = self.first_into(tree, root)
        if best.arrival == tree[root].arrival:
            tree[root] = best
            return
        self.affected.assign(1, root)
        self.drop(rider, root)
        while done < <int>self.affected.size():
            for link in self.net.links[AHEAD][self.affected[done]]:
                if tree[link.end_stop].leg == leg_of(link):
                    self.drop(rider, link.end_stop)
                    self.affected.push_back(link.end_stop)
            done += 1
        for stop in self.affected:
            best = self.first_into(tree, stop)
            self.offer(rider, stop, best.arrival, best.leg)
        self.spread(rider)

    cdef Node first_into(self, Node* tree, int stop) noexcept:
        cdef vector[Link]* links = &self.net.links[BACK][stop]
        cdef int index
        cdef Link* link
        for index in range(<int>links.size() - 1, -1, -1):
            link = &links[0][index]
            if tree[link.end_stop].arrival <= -link.end_time:
                return Node(-link.time, leg_of(link[0]))
        return Node(NEVER, -1)
