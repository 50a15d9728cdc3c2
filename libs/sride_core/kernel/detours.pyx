cimport cython
from libc.limits cimport LLONG_MAX
from libc.stdint cimport SIZE_MAX
from libcpp.algorithm cimport sort

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.feasibility cimport (
    COMFORT, EARLIEST, LATEST, change_closes, change_opens, closes, may_alight, may_walk, opens,
)
from sride_core.kernel.network cimport FIRST, FLEXIBLE, LAST, WINDOW, Leg
from sride_core.kernel.preferences cimport (
    change_cost, comfort_seconds, ride_cost, start_cost, walk_cost,
)
from sride_core.kernel.riders cimport ANY_CAR

cdef enum:
    MOST_STEPS_PER_ASK = 200  # One for each call of the longest route.

cdef enum:  # Where the carriers are shortlisted.
    ENOUGH_CARRIERS = 1000      # At one end.
    MOST_PAIRS = 1000           # Of a start and a destination.
    MOST_PAIRS_OF_ONE_CAR = 40
    FEWEST_STARTS = 3
    MOST_PAIRED_LEGS = 24       # At each end, for two cars.
    MOST_SHORTLISTED_WORK = 15_000


cdef bint cheaper(const Carrier& one, const Carrier& other) noexcept:
    if one.added != other.added:
        return one.added < other.added
    if one.order != other.order:
        return one.order < other.order
    return one.end.stop < other.end.stop


@cython.final
cdef class Detours:
    def __init__(self, Network net, Planner planner, Nearby nearby, rules, bint has_streets):
        self.net, self.planner, self.nearby = net, planner, nearby
        self.lost_time_percent, self.has_streets = rules.lost_time_percent, has_streets
        self.shortlist, self.thorough = Shortlist(net, planner), rules.thorough
        self.ride_worth = rules.ride_worth_seconds

    cdef int lost_time_cost(self, Choice* choice) noexcept:
        """What it weighs, in seconds of driving, that the rider fares worse than alone."""
        cdef long long seconds = choice.arrival - self.query.earliest
        if self.query.prefer != EARLIEST:
            seconds = comfort_seconds(choice.cost)
        return max(0, seconds - self.query.direct) * self.lost_time_percent // 100

    cdef bint weigh(self, Choice* choice, End origin, End destination) noexcept:
        """Fill in a choice from its rides. False if it is past one of the rider's limits."""
        cdef Query* query = self.query
        cdef Ride* first = &choice.rides[0]
        cdef Ride* last = &choice.rides[choice.count - 1]
        if not query.pins.empty() and not (self.is_chosen(first) and self.is_chosen(last)):
            return False
        choice.added, choice.arrival = first.added, last.arrive + destination.walk
        choice.cost = start_cost(query, origin, first.depart) + walk_cost(query, destination)
        choice.cost += ride_cost(query, first.depart, first.arrive)
        if choice.count == 2:
            choice.added += last.added
            choice.cost += change_cost(query, first.arrive, last.depart)
            choice.cost += ride_cost(query, last.depart, last.arrive)
        choice.burden = self.burden(choice) if self.thorough else 0
        if self.thorough and self.gain(choice) <= 0 and (choice.added or choice.count == 2):
            return False
        return may_alight(query, first.depart, last.arrive) and may_walk(
            query, origin.meters, destination.meters
        )

    cdef int burden(self, Choice* choice) noexcept:
        cdef int index, seconds = self.lost_time_cost(choice)
        seconds += choice.added * DRIVERS_TIME_PERCENT // 100 + (choice.count - 1) * CHANGE_SECONDS
        for index in range(0 if self.prices.empty() else choice.count):
            seconds += self.prices[self.net.legs[choice.rides[index].board].car]
        return seconds

    cdef inline bint is_chosen(self, Ride* ride) noexcept:
        return self.net.may_use(self.query, ride.board, AHEAD, ride.pickup) and self.net.may_use(
            self.query, ride.board, BACK, ride.dropoff
        )

    cdef bint find(self, Query* query, int car, bint fresh) noexcept:
        """Leave the best choice in `best`. With a `car`, only choices that use it are new."""
        if not self.find_one_car(query, car, LLONG_MAX) and query.max_hops > 1 and self.nearby.used:
            # Every booking changes a plan, and would set off this search for all who wait near it.
            if fresh or not self.shortlists():
                self.try_two_cars(car)
        return self.best.count > 0

    cdef bint find_one_car(self, Query* query, int car, long long to_beat) noexcept:
        """The first part of `find`, for a choice whose total cost is at most `to_beat`."""
        cdef Carrier start
        self.best.count, self.budget = 0, query.budget
        if query.max_hops < 1 or not self.nearby.used:
            return False
        self.lower_bar(to_beat)
        self.begin(query, car, False)
        # Where a way round beats the direct one, what is pruned depends on the order.
        sort(self.starts.begin(), self.starts.end(), cheaper)
        for start in self.starts:
            if self.net.work > self.give_up_at:
                break
            if self.net.legs[start.leg].flags & FLEXIBLE:
                self.try_one_car(start)
        return self.best.count > 0

    cdef bint find_two_cars(self, Query* query, int gain) noexcept:
        """Under `thorough`, for a choice that gains more than this."""
        self.query, self.best.count, self.budget = query, 0, query.budget
        self.lower_bar(100LL * (query.direct + self.ride_worth - gain - 1))
        if query.max_hops > 1 and self.to_beat >= 100LL * CHANGE_SECONDS:
            self.try_two_cars(ANY_CAR)
        return self.best.count > 0

    cdef void begin(self, Query* query, int car, bint fixed_too) noexcept:
        """List the legs that could fetch the rider, in a fixed order if time may run out."""
        cdef size_t pairs, most, index, kept = 0
        self.query, self.give_up_at = query, self.net.work + MOST_DETOUR_WORK
        if not (car == ANY_CAR and self.list_likely_starts()):
            self.list_carriers(car, AHEAD, self.starts)
        for index in range(0 if fixed_too else self.starts.size()):
            self.starts[kept] = self.starts[index]
            kept += self.net.legs[self.starts[index].leg].flags & FLEXIBLE != 0
        self.starts.resize(self.starts.size() if fixed_too else kept)
        pairs = self.starts.size() * query.ends[BACK].size()
        most = MOST_PAIRS if car == ANY_CAR else MOST_PAIRS_OF_ONE_CAR
        if self.shortlists() and pairs > most:
            self.list_carriers(car, BACK, self.finishes)
            kept = max(most // query.ends[BACK].size(), <size_t>FEWEST_STARTS)
            self.shortlist.for_one_car(query, self.starts, self.finishes, kept)
        elif pairs * MOST_STEPS_PER_ASK > MOST_DETOUR_WORK:
            sort(self.starts.begin(), self.starts.end(), cheaper)

    cdef bint list_likely_starts(self) noexcept:
        """False if a search of all carriers might give up, and so end with another choice."""
        cdef Carrier start
        if self.nearby.bounded.all.empty() or not self.nearby.can_bound(self.query):
            return False
        cdef long long steps = self.nearby.likely_starts(self.query, self.starts)
        for start in self.starts:
            steps += 1 + self.net.cars[self.net.legs[start.leg].car].leg_count
        return steps <= MOST_DETOUR_WORK

    cdef void list_carriers(self, int car, int way, vector[Carrier]& found) noexcept:
        if car == ANY_CAR:
            enough = <size_t>ENOUGH_CARRIERS if self.shortlists() else SIZE_MAX
            self.nearby.carriers(self.query, way, enough, found)
        else:
            self.nearby.carriers_of(car, self.query, way, found)

    cdef inline bint shortlists(self) noexcept:
        return self.has_streets or self.query.prefer != EARLIEST

    cdef void try_one_car(self, Carrier start) noexcept:
        cdef End end
        cdef Choice choice
        cdef Ride ride
        cdef Query* query = self.query
        cdef int soonest = opens(query, start.end, AHEAD, self.net.now), arrive
        choice.count = 1
        for end in query.ends[BACK]:
            if query.prefer == COMFORT:  # Most pairs of ends can be dismissed without a plan.
                arrive = soonest + self.planner.least(start.end.stop, end.stop)
                choice.cost = start_cost(query, start.end, soonest) + walk_cost(query, end)
                choice.cost += ride_cost(query, soonest, arrive)
                choice.added, choice.burden = start.added, 0
                if total_cost(&choice) > self.to_beat:
                    continue
            self.set_out(start, end.stop, query.deadline - end.walk, self.budget)
            for ride in self.planner.rides:
                choice.rides[0] = ride
                if self.weigh(&choice, start.end, end):
                    self.offer(&choice)

    cdef void set_out(self, Carrier start, int to, int deadline, int budget) noexcept:
        cdef int low = opens(self.query, start.end, AHEAD, self.net.now)
        cdef int high = closes(self.query, AHEAD, self.net.now)
        cdef Ask ask = Ask(start.end.stop, to, low, high, deadline, self.query.seats, budget)
        self.planner.rides.clear()
        if start.added > budget:
            return
        self.planner.find_rides(start.leg, &ask)
        if self.query.prefer == LATEST and self.net.legs[start.leg].flags & WINDOW:
            self.put_off(start.leg, &ask)

    cdef void put_off(self, int board, Ask* ask) noexcept:
        """Add later and later rides with a driver who can leave later, by halving the window."""
        cdef int low = ask.low, high = ask.high
        cdef size_t found = self.planner.rides.size()
        while found and low < high:
            ask.low = high - (high - low) // 2
            self.planner.find_rides(board, ask)
            if self.planner.rides.size() > found:
                low, found = ask.low, self.planner.rides.size()
            else:
                high = ask.low - 1

    cdef void try_two_cars(self, int car) noexcept:
        cdef Carrier start, finish
        cdef int first_car, second_car
        if self.shortlists() and self.least_for_a_change() > self.query.budget:
            return
        if self.thorough:  # No more driving than this could still gain anything.
            self.lower_bar(min(self.to_beat, 100LL * (self.query.direct + self.ride_worth)))
            self.budget = min(
                <long long>self.budget,
                (self.to_beat - 100LL * CHANGE_SECONDS) // (100 + DRIVERS_TIME_PERCENT),
            )
        self.list_carriers(ANY_CAR, AHEAD, self.starts)
        if self.starts.empty():
            return
        self.list_carriers(ANY_CAR, BACK, self.finishes)
        self.give_up_at = self.net.work + MOST_DETOUR_WORK
        if self.shortlists():
            self.give_up_at = self.net.work + MOST_SHORTLISTED_WORK
            self.shortlist.for_two_cars(self.query, self.starts, AHEAD, MOST_PAIRED_LEGS)
            self.shortlist.for_two_cars(self.query, self.finishes, BACK, MOST_PAIRED_LEGS)
        sort(self.starts.begin(), self.starts.end(), cheaper)
        sort(self.finishes.begin(), self.finishes.end(), cheaper)
        for start in self.starts:
            first_car = self.net.legs[start.leg].car
            for finish in self.finishes:
                if start.added + finish.added > self.budget or self.net.work > self.give_up_at:
                    break
                second_car = self.net.legs[finish.leg].car
                if first_car != second_car and car in (ANY_CAR, first_car, second_car):
                    self.try_pair(start, finish)

    cdef int least_for_a_change(self) noexcept:
        """What two cars cost against the rider's budget, even if nobody waits or goes round."""
        cdef Choice choice
        choice.arrival = change_opens(self.net.change, self.query.earliest) + self.query.direct
        choice.cost = ride_cost(self.query, 0, self.query.direct)
        choice.cost += change_cost(self.query, 0, change_opens(self.net.change, 0))
        return self.lost_time_cost(&choice)

    cdef void try_pair(self, Carrier start, Carrier finish) noexcept:
        cdef Leg* leg = &self.net.legs[start.leg]
        cdef Leg* last = &self.net.legs[finish.leg]
        self.net.work += 1
        if not ((leg.flags | last.flags) & FLEXIBLE or self.thorough):
            return
        cdef int last_arrival = last.spare[BACK] - last.time[BACK]
        if change_opens(self.net.change, self.net.soonest(leg)) > last_arrival:
            return
        while self.net.can_carry(leg, self.query.seats):
            self.try_meeting(start, finish, leg.stop[BACK])
            if leg.flags & LAST:
                break
            leg += 1
        while self.net.can_carry(last, self.query.seats):
            self.try_meeting(start, finish, last.stop[AHEAD])
            if last.flags & FIRST:
                break
            last -= 1

    cdef void try_meeting(self, Carrier start, Carrier finish, int stop) noexcept:
        cdef Query* query = self.query
        cdef int way, board, lost, deadline = query.deadline - finish.end.walk
        cdef End end
        cdef Ride first, second
        cdef Ask ask
        cdef Choice choice
        for way in range(2):
            for end in query.ends[way]:
                if end.stop == stop:
                    return
            self.net.work += query.ends[way].size() // 16
        self.set_out(start, stop, deadline, self.budget - finish.added)
        self.first_rides.swap(self.planner.rides)
        for first in self.first_rides:
            ask = Ask(
                stop,
                finish.end.stop,
                change_opens(self.net.change, first.arrive),
                change_closes(self.net.change, first.arrive),
                deadline,
                query.seats,
                self.budget - first.added,
            )
            self.planner.rides.clear()
            board = finish.leg
            while self.net.can_carry(&self.net.legs[board], query.seats):
                self.planner.find_rides(board, &ask)
                if self.net.legs[board].flags & FIRST:
                    break
                board -= 1
            for second in self.planner.rides:
                choice.rides[0], choice.rides[1], choice.count = first, second, 2
                if self.weigh(&choice, start.end, finish.end):
                    lost = 0 if self.thorough else self.lost_time_cost(&choice)
                    if choice.added + lost <= query.budget:
                        self.offer(&choice)

    cdef void lower_bar(self, long long cost) noexcept:
        self.to_beat, self.budget = cost, min(<long long>self.budget, cost // 100)

    cdef void offer(self, Choice* choice) noexcept:
        cdef int index
        if total_cost(choice) > self.to_beat:
            return
        if self.best.count and total_cost(choice) == self.to_beat:
            if choice.arrival > self.best.arrival:
                return
            for index in range(choice.count * (choice.arrival == self.best.arrival)):
                if self.planner.sooner(&choice.rides[index], &self.best.rides[index]):
                    break
                if self.planner.sooner(&self.best.rides[index], &choice.rides[index]):
                    return
        self.best = choice[0]
        self.lower_bar(total_cost(choice))
