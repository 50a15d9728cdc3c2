cimport cython
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map

from sride_core.kernel.assignment cimport Edge
from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.candidates cimport NO_BAR, RIDER_LANES
from sride_core.kernel.detours cimport MOST_DETOUR_WORK, total_cost
from sride_core.kernel.feasibility cimport EARLIEST, End
from sride_core.kernel.nearby cimport STEPS_PER_BOUNDED_LEG, Carrier
from sride_core.kernel.riders cimport ANY_CAR, NEW, Rider

cdef enum:
    MOST_OPTIONS = 24
    FIRST_CANDIDATES = 32  # As a rule, these hold the best options. Else it tries more.
    MOST_PASSES = 4
    TAKEN = 100_000_000  # The price of a car that a change has been booked on.


cdef bint better(const Option& one, const Option& other) noexcept:
    if one.cost != other.cost:
        return one.cost < other.cost
    return one.arrival < other.arrival or one.arrival == other.arrival and one.place < other.place


@cython.final
cdef class Pool:
    def __init__(self, Network net, Riders riders, Detours detours):
        self.net, self.riders, self.detours = net, riders, detours
        self.assignment, self.candidates = Assignment(), Candidates(net, detours)

    cdef vector[Pairing] decide(self, int next_round) noexcept:
        """The riders to book now, with their rides. Others who are due join the queue."""
        cdef unordered_map[int, bint] wanted_now
        cdef Option option
        cdef Pairing pairing
        cdef int row
        cdef vector[Pairing] booked
        self.gather()
        self.assign()
        if self.detours.thorough and self.weigh_changes(next_round, booked):
            self.assign()
        self.held_back.assign(self.members.size(), False)
        self.passes += 1
        if not self.hold_back(next_round, wanted_now):
            self.passes = 0
        for row in range(<int>self.members.size()):
            # A rider who leaves the pool without a car must not take one that it has given away.
            if self.leaves(row, next_round) and not self.held_back[row]:
                self.riders.all[self.members[row].second].pooled_until = -NEVER
                self.riders.wake(self.members[row].second, NEW, ANY_CAR)
                for option in self.options[row]:
                    wanted_now[option.car] = True
        for row in range(<int>self.members.size()):
            if self.held_back[row]:
                continue
            for option in self.options[row]:
                if self.columns[option.car] == self.assignment.chosen[row] and (
                    self.due(row, next_round)
                    or option.lapses < next_round
                    or wanted_now.count(option.car)
                ):
                    pairing.rider, pairing.count = self.members[row].second, 1
                    pairing.rides[0] = option.ride
                    booked.push_back(pairing)
        return booked

    cdef bint hold_back(self, int next_round, unordered_map[int, bint]& wanted_now) noexcept:
        """Those who are due, and might share their best car with the rider who gets it."""
        cdef unordered_map[int, int] seats_taken  # By car, if it is its rider's best.
        cdef Option* best
        cdef int row, step, seats
        cdef bint found = False
        for step in range(2 * (self.detours.thorough and self.passes < MOST_PASSES)):
            for row in range(<int>self.members.size()):
                if self.options[row].empty():
                    continue
                best = &self.options[row][0]
                seats = self.riders.all[self.members[row].second].query.seats
                if self.columns[best.car] == self.assignment.chosen[row]:
                    seats_taken[best.car] = seats
                elif step and self.due(row, next_round) and seats_taken.count(best.car):
                    if seats + seats_taken[best.car] <= self.net.legs[best.ride.board].free:
                        self.held_back[row] = wanted_now[best.car] = found = True
        return found

    cdef void assign(self) noexcept:
        cdef Option option
        cdef int row, count = 0
        self.columns.assign(self.net.cars.size(), -1)
        self.assignment.edges.resize(self.members.size())
        for row in range(<int>self.members.size()):
            self.assignment.edges[row].clear()
            for option in self.options[row]:
                if self.columns[option.car] < 0:
                    self.columns[option.car], count = count, count + 1
                self.assignment.edges[row].push_back(Edge(self.columns[option.car], option.weight))
        self.assignment.solve(count)

    cdef bint weigh_changes(self, int next_round, vector[Pairing]& booked) noexcept:
        """Give a rider who is due two cars, if that gains more than it costs the others."""
        cdef Detours detours = self.detours
        cdef Rider* rider
        cdef Pairing pairing
        cdef Option option
        cdef int row, index, kept
        detours.prices.assign(self.net.cars.size(), 0)
        for row in range(<int>self.members.size()):
            self.set_price(row, True)
        for row in range(<int>self.members.size()):
            rider = &self.riders.all[self.members[row].second]
            if not self.due(row, next_round):
                continue
            if not detours.find_two_cars(&rider.query, self.set_price(row, False)):
                self.set_price(row, True)
                continue
            pairing.rider, pairing.count = self.members[row].second, 2
            for index in range(2):
                pairing.rides[index] = detours.best.rides[index]
                detours.prices[self.net.legs[pairing.rides[index].board].car] = TAKEN
            booked.push_back(pairing)
            rider.pooled_until = -NEVER
            self.options[row].clear()
        for row in range(<int>self.members.size()):
            kept = 0
            for option in self.options[row]:
                self.options[row][kept] = option
                kept += detours.prices[option.car] != TAKEN
            self.options[row].resize(kept)
        detours.prices.clear()
        return not booked.empty()

    cdef int set_price(self, int row, bint to_others) noexcept:
        """Of the car that this rider is assigned. Returns what the rider gains at that price.

        To others, it is all that the rider would lose by taking the next best.
        """
        cdef Option option
        cdef int column, gain, car = -1, weight = 0, own = 0, next_best = 0
        for option in self.options[row]:
            column = self.columns[option.car]
            gain = option.weight - self.assignment.columns[column].price
            if self.detours.prices[option.car] == TAKEN:
                continue
            if column == self.assignment.chosen[row]:
                car, weight, own = option.car, option.weight, gain
            else:
                next_best = max(next_best, gain)
        if car < 0:
            return next_best
        self.detours.prices[car] = weight - (next_best if to_others else own)
        return own

    cdef inline bint due(self, int row, int next_round) noexcept:
        return self.riders.all[self.members[row].second].pooled_until < next_round

    cdef inline bint leaves(self, int row, int next_round) noexcept:
        cdef Rider* rider = &self.riders.all[self.members[row].second]
        cdef bint has_a_car = self.assignment.chosen[row] < self.assignment.column_count
        if has_a_car or rider.pooled_until == -NEVER:
            return False
        return (rider.notify_by if self.detours.thorough else rider.pooled_until) < next_round

    cdef void gather(self) noexcept:
        cdef size_t kept = 0, row, keep = FIRST_CANDIDATES
        cdef vector[pair[int, int]] by_origin
        cdef vector[int] rows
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
        cdef bint ranks = self.candidates.begin_round()
        for row in range(kept):
            if ranks and self.detours.nearby.can_bound(self.query_of(row)):
                by_origin.push_back(pair[int, int](self.query_of(row).ends[AHEAD][0].stop, row))
            else:
                self.find_among_all(row)
        sort(by_origin.begin(), by_origin.end())
        for row in range(by_origin.size()):
            rows.push_back(by_origin[row].second)
        while not rows.empty():
            self.find_ranked(rows, keep)
            keep *= 8

    cdef inline Query* query_of(self, int row) noexcept:
        return &self.riders.all[self.members[row].second].query

    cdef void find_ranked(self, vector[int]& rows, size_t keep) noexcept:
        """Leaves those of the rows for which so many candidates were too few."""
        cdef Query* queries[16]
        cdef int start = 0, lane, count, left = 0
        while start < <int>rows.size():
            count = min(<int>rows.size() - start, <int>RIDER_LANES)
            for lane in range(count):
                queries[lane] = self.query_of(rows[start + lane])
            self.candidates.choose(queries, count, keep)
            for lane in range(count):
                rows[left] = rows[start + lane]
                left += not self.find_among_kept(rows[left], lane)
            start += count
            self.net.let_others_run()
        rows.resize(left)

    cdef bint find_among_kept(self, int row, int lane) noexcept:
        """False if a leg that was cut might belong among the options."""
        cdef Detours detours = self.detours
        cdef Query* query = self.query_of(row)
        cdef vector[Option]* options = &self.options[row]
        cdef int bar = self.candidates.block.bar.of[lane]
        cdef long long spared = STEPS_PER_BOUNDED_LEG * self.candidates.block.in_reach[lane]
        detours.query, detours.give_up_at = query, self.net.work + MOST_DETOUR_WORK - spared
        detours.nearby.unbounded_starts(query, detours.starts)
        self.candidates.add_carriers(lane, query, detours.starts)
        self.find_options(query, options[0])
        if self.net.work > detours.give_up_at:  # Among all it might give up, and must do the same.
            self.find_among_all(row)
            return True
        return bar == NO_BAR or (
            options.size() == MOST_OPTIONS
            and options.back().weight > detours.most_weight(query) - bar
        )

    cdef void find_among_all(self, int row) noexcept:
        self.detours.begin(self.query_of(row), ANY_CAR, True)
        self.find_options(self.query_of(row), self.options[row])
        self.net.let_others_run()

    cdef void find_options(self, Query* query, vector[Option]& options) noexcept:
        """The rider's best ride in each car, for the cars among the starts that save most."""
        cdef Detours detours = self.detours
        cdef Carrier start
        cdef End end
        cdef Ride ride
        cdef Option option
        cdef Option* old
        cdef Choice choice
        cdef int index
        options.clear()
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
        if self.detours.thorough:
            return max(1, self.detours.gain(choice))
        cdef int saved = self.detours.most_weight(query) - choice.added
        return max(1, saved - self.detours.lost_time_cost(choice))
