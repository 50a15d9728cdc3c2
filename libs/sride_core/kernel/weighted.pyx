cimport cython

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.feasibility cimport (
    UNLIMITED, End, change_closes, change_opens, closes, may_alight, may_walk,
)
from sride_core.kernel.labels cimport first_boardings
from sride_core.kernel.network cimport BANNED, DROPOFF, LAST, PICKUP, Leg, Link, first_from, leg_of
from sride_core.kernel.preferences cimport change_cost, ride_cost, start_cost, walk_cost


@cython.final
cdef class WeightedSearch:
    def __init__(self, Network net):
        self.net, self.ball = net, Ball(net, BACK)

    cdef void run(self, Query* query, Found* rival, Found* found, long long give_up_at) noexcept:
        """The best way that is at least as good as the rival, into `found`."""
        cdef int index, start = 0, end
        cdef Label label
        self.query, self.cost_to_beat, self.arrival_to_beat = query, rival.cost, rival.arrival
        self.begin()
        self.set_out()
        while self.hops_left > 0 and start < <int>self.arrivals.size() and not self.gave_up:
            end = self.arrivals.size()
            self.ball.grow_back(query, query.deadline, self.hops_left, end - start)
            self.hops_left -= 1
            for index in range(start, end):
                self.gave_up = self.net.work > give_up_at
                if not self.gave_up:
                    self.change_cars(index)
            start = end
        found.cost, found.arrival = self.cost_to_beat, self.arrival_to_beat + 1
        found.hops.clear()
        label = self.winner
        while label.board >= 0:
            found.hops.insert(found.hops.begin(), label)
            if label.parent < 0:
                break
            label = self.arrivals[label.parent].label

    cdef void begin(self) noexcept:
        cdef int way, index
        self.stamp += 1
        if self.stamp == 0:
            self.ridden.clear()
            self.ends[AHEAD].clear()
            self.ends[BACK].clear()
            self.stamp = 1
        self.ridden.resize(self.net.legs.size())
        for way in range(2):
            self.ends[way].resize(self.net.stop_count)
            for index in range(<int>self.query.ends[way].size()):
                self.ends[way][self.query.ends[way][index].stop] = Stamped(self.stamp, index)
        self.aboard.clear()
        self.arrivals.clear()
        self.ball.clear(closes(self.query, BACK, self.net.now))
        self.hops_left, self.winner.board, self.gave_up = self.query.max_hops - 1, -1, False

    cdef void set_out(self) noexcept:
        cdef Query* query = self.query
        cdef Leg* leg
        cdef End origin
        cdef Way way
        first_boardings(self.net, query, self.boardings)
        for board in self.boardings:
            leg = &self.net.legs[board]
            origin = query.ends[AHEAD][self.ends[AHEAD][leg.stop[AHEAD]].value]
            way.cost = start_cost(query, origin, leg.time[AHEAD])
            way.first_depart = 0 if query.max_ride == UNLIMITED else leg.time[AHEAD]
            way.first_meters = 0 if query.max_walk == UNLIMITED else origin.meters
            self.ride(board, -1, way)

    cdef void change_cars(self, int parent) noexcept:
        cdef Label label = self.arrivals[parent].label
        cdef Way way = self.arrivals[parent].way
        if not self.leads_on(label, way, self.hops_left + 1):
            return
        cdef vector[Link]* links = &self.net.links[AHEAD][label.stop]
        cdef int low = change_opens(self.net.change, label.time)
        cdef int high = change_closes(self.net.change, label.time)
        cdef int depart, index = first_from(links.data(), links.size(), low)
        cdef long long cost = way.cost
        while index < <int>links.size() and (depart := links[0][index].time) <= high:
            way.cost = cost + change_cost(self.query, label.time, depart)
            if not self.can_go_on(way.cost, depart):
                break
            self.ride(leg_of(links[0][index]), parent, way)
            index += 1

    cdef void ride(self, int board, int parent, Way way) noexcept:
        cdef Query* query = self.query
        cdef Leg* leg = &self.net.legs[board]
        cdef int alight = board, depart = leg.time[AHEAD], time
        cdef long long cost = way.cost
        self.net.work += 1
        if leg.flags & (PICKUP | BANNED) != PICKUP or not self.net.welcomes(query, leg):
            return
        if not self.net.may_use(query, board, AHEAD, leg.stop[AHEAD]):
            return
        while leg.free >= query.seats:
            time = -leg.time[BACK]
            way.cost = cost + ride_cost(query, depart, time)
            if not (self.can_go_on(way.cost, time) and may_alight(query, way.first_depart, time)):
                return
            if not self.is_new(alight, way):
                return
            if leg.flags & DROPOFF and self.net.may_use(query, board, BACK, leg.stop[BACK]):
                self.arrive(Label(leg.stop[BACK], time, parent, board, alight), way)
            if leg.flags & LAST:
                return
            leg, alight = leg + 1, alight + 1

    cdef bint is_new(self, int leg, Way way) noexcept:
        """Note this way, unless an earlier one over the leg is as good in everything."""
        cdef int first = self.ridden[leg].value if self.ridden[leg].stamp == self.stamp else -1
        cdef int index = first
        cdef Way* old
        while index >= 0:
            self.net.work += 1
            old = &self.aboard[index].way
            if (
                old.cost <= way.cost
                and old.first_depart >= way.first_depart
                and old.first_meters <= way.first_meters
            ):
                return False
            index = self.aboard[index].next
        self.net.work += 1
        self.ridden[leg] = Stamped(self.stamp, self.aboard.size())
        self.aboard.push_back(Aboard(way, first))
        return True

    cdef void arrive(self, Label label, Way way) noexcept:
        cdef End end
        cdef long long cost
        if self.ends[AHEAD][label.stop].stamp == self.stamp:
            return
        if self.ends[BACK][label.stop].stamp == self.stamp:
            end = self.query.ends[BACK][self.ends[BACK][label.stop].value]
            cost = way.cost + walk_cost(self.query, end)
            if self.can_win(cost, label.time + end.walk):
                if may_walk(self.query, way.first_meters, end.meters):
                    self.winner, self.cost_to_beat = label, cost
                    self.arrival_to_beat = label.time + end.walk - 1
        if self.hops_left > 0 and self.leads_on(label, way, self.hops_left):
            self.arrivals.push_back(Arrival(label, way))

    cdef inline bint leads_on(self, Label label, Way way, int hops) noexcept:
        cdef int depart = change_opens(self.net.change, label.time)
        cdef long long cost = way.cost + change_cost(self.query, label.time, depart)
        return self.can_go_on(cost, depart) and self.ball.leads_on(label.stop, label.time, hops)

    cdef inline bint can_go_on(self, long long cost, int time) noexcept:
        """Whether a way could win that has at least the shortest walk still to come."""
        cdef End nearest = self.query.ends[BACK][0]
        return self.can_win(cost + walk_cost(self.query, nearest), time + nearest.walk)

    cdef inline bint can_win(self, long long cost, int arrival) noexcept:
        if cost == self.cost_to_beat:
            return arrival <= self.arrival_to_beat
        return cost < self.cost_to_beat and arrival <= self.query.deadline
