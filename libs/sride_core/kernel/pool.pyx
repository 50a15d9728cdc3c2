cimport cython
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map

from sride_core.kernel.assignment cimport Edge
from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.detours cimport total_cost
from sride_core.kernel.feasibility cimport EARLIEST, End
from sride_core.kernel.nearby cimport Carrier
from sride_core.kernel.riders cimport ANY_CAR, NEW, Rider

cdef enum:
    MOST_OPTIONS = 24


cdef bint better(const Option& one, const Option& other) noexcept:
    if one.cost != other.cost:
        return one.cost < other.cost
    return one.arrival < other.arrival or one.arrival == other.arrival and one.place < other.place


@cython.final
cdef class Pool:
    def __init__(self, Network net, Riders riders, Detours detours):
        self.net, self.riders, self.detours = net, riders, detours
        self.assignment = Assignment()

    cdef vector[Pairing] decide(self, int next_round) noexcept:
        """The riders to book now, with their rides. Others who are due join the queue."""
        cdef unordered_map[int, int] columns
        cdef unordered_map[int, bint] wanted_now
        cdef Option option
        cdef int row
        cdef vector[Pairing] booked
        self.gather()
        self.assignment.edges.assign(self.members.size(), vector[Edge]())
        for row in range(<int>self.members.size()):
            for option in self.options[row]:
                columns.insert(pair[int, int](option.car, columns.size()))
                self.assignment.edges[row].push_back(Edge(columns[option.car], option.weight))
        self.assignment.solve(columns.size())
        for row in range(<int>self.members.size()):
            # A rider who leaves the pool without a car must not take one that it has given away.
            if self.due(row, next_round) and self.assignment.chosen[row] >= <int>columns.size():
                self.riders.all[self.members[row].second].pooled_until = -NEVER
                self.riders.wake(self.members[row].second, NEW, ANY_CAR)
                for option in self.options[row]:
                    wanted_now[option.car] = True
        for row in range(<int>self.members.size()):
            for option in self.options[row]:
                if columns[option.car] == self.assignment.chosen[row] and (
                    self.due(row, next_round)
                    or option.lapses < next_round
                    or wanted_now.count(option.car)
                ):
                    booked.push_back(Pairing(self.members[row].second, option.ride))
        return booked

    cdef inline bint due(self, int row, int next_round) noexcept:
        return self.riders.all[self.members[row].second].pooled_until < next_round

    cdef void gather(self) noexcept:
        cdef size_t kept = 0, row
        cdef pair[longlong, int] member
        cdef Rider* rider
        sort(self.members.begin(), self.members.end())  # A rider who was entered anew is last.
        for member in self.members:
            rider = &self.riders.all[member.second]
            if kept and self.members[kept - 1] == member:
                continue
            if rider.place == member.first and rider.pooled_until != -NEVER:
                self.members[kept] = member
                kept += 1
        self.members.resize(kept)
        self.options.resize(kept)
        self.found_at.assign(self.net.cars.size(), -1)
        for row in range(kept):
            rider = &self.riders.all[self.members[row].second]
            self.find_options(&rider.query, self.options[row])
            self.net.let_others_run()

    cdef void find_options(self, Query* query, vector[Option]& options) noexcept:
        """The rider's best ride in each car, for the cars that save most."""
        cdef Detours detours = self.detours
        cdef Carrier start
        cdef End end
        cdef Ride ride
        cdef Option option
        cdef Option* old
        cdef Choice choice
        cdef int index
        options.clear()
        detours.begin(query, ANY_CAR, True)
        for start in detours.starts:
            if self.net.work > detours.give_up_at:
                break
            for end in query.ends[BACK]:
                detours.set_out(start, end.stop, query.deadline - end.walk, query.budget)
                for ride in detours.planner.rides:
                    choice.rides[0], choice.count = ride, 1
                    if not detours.weigh(&choice, start.end, end):
                        continue
                    option.ride, option.car = ride, self.net.legs[ride.board].car
                    option.place = self.net.cars[option.car].place
                    option.weight = self.weight(query, &choice)
                    option.cost, option.arrival = -option.weight, 0
                    if query.prefer != EARLIEST:
                        option.cost, option.arrival = total_cost(&choice), choice.arrival
                    option.lapses = min(ride.lapses, ride.depart - start.end.walk)
                    if self.found_at[option.car] < 0:
                        self.found_at[option.car] = options.size()
                        options.push_back(option)
                    old = &options[self.found_at[option.car]]
                    if better(option, old[0]) or (
                        not better(old[0], option) and detours.planner.sooner(&ride, &old.ride)
                    ):
                        old[0] = option
        for option in options:
            self.found_at[option.car] = -1
        sort(options.begin(), options.end(), better)
        options.resize(min(<int>options.size(), <int>MOST_OPTIONS))
        if query.prefer != EARLIEST:  # Of the cars that nobody else wants, the rider gets the best.
            for index in range(<int>options.size() - 2, -1, -1):
                options[index].weight = max(options[index].weight, options[index + 1].weight + 1)

    cdef inline int weight(self, Query* query, Choice* choice) noexcept:
        """Any ride weighs more than none, since the rider would be given it anyway."""
        cdef int saved = max(query.budget, query.direct) - choice.added
        return max(1, saved - self.detours.lost_time_cost(choice))
