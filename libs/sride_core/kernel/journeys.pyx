cimport cython
from libc.limits cimport LLONG_MAX

from sride_core.kernel.bags cimport as_good, beats
from sride_core.kernel.base cimport AHEAD, BACK, NEVER
from sride_core.kernel.feasibility cimport (
    EARLIEST, LATEST, UNLIMITED, closes, may_alight, opens,
)
from sride_core.kernel.insertion cimport TOO_FAR, Ask
from sride_core.kernel.lines cimport NO_CHANGE, USUAL_CHANGE, Day, Footpath, first_leaving, time_at
from sride_core.kernel.modes cimport BY_CAR, BY_TRANSIT, NO_STOP, Arrival, ChosenRide
from sride_core.kernel.nearby cimport Carrier
from sride_core.kernel.network cimport (
    BANNED, DROPOFF, FIRST, FLEXIBLE, LAST, PICKUP, Car, Leg, Link, first_from, leg_of,
)
from sride_core.kernel.preferences cimport start_cost, walk_cost
from sride_core.kernel.remainder cimport TOO_COSTLY

from msgspec.structs import replace

from sride_core.model.itinerary import Transfer

cdef enum:
    NO_END = -1
    ORIGIN = -2
    MOST_TRIES = 50
    FIRST_SLACK_SECONDS = 600  # Beyond the direct drive.
    QUICK_ATTEMPTS = 3         # They serve most riders for less than a look ahead costs.
    MOST_DETOUR_WORK = 15_000  # For the first hop, and again for each round's last.
    EFFORT_PER_SECOND = 4      # Of a driver's detour, in meters on foot.


cdef inline bint is_detour(const Step* step) noexcept:
    return step.mode == BY_CAR and step.trip != NO_DETOUR


cdef inline bint outranks(Rank one, Rank other) noexcept:
    if one.cost != other.cost:
        return one.cost < other.cost
    if one.arrival != other.arrival:
        return one.arrival < other.arrival
    if one.hops != other.hops:
        return one.hops < other.hops
    return one.cars < other.cars if one.cars != other.cars else one.effort < other.effort


@cython.final
cdef class Journeys:
    def __init__(self, Modes modes, Reach back):
        self.net, self.modes, self.back = modes.net, modes, back
        self.arrived, self.ready = Bags(2 * self.net.stop_count), Bags(2 * self.net.stop_count)
        self.ahead, self.remainder = Reach(modes), Remainder(modes)
        self.end_at.assign(self.net.stop_count, NO_END)

    cdef bint find(self, Query* query) noexcept:
        """For the query that `modes` has read. `result` then gives the itinerary."""
        cdef int index, way
        cdef End end
        self.query, self.weighted = query, query.prefer != EARLIEST
        self.arrived.only_time = self.ready.only_time = not self.weighted and (
            query.max_ride == UNLIMITED and query.max_walk == UNLIMITED
        )
        self.best.rank = Rank(LLONG_MAX, query.deadline, 0, False, 0)
        self.best.steps.clear()
        for index in range(<int>query.ends[BACK].size()):
            self.end_at[query.ends[BACK][index].stop] = index
        for end in query.ends[AHEAD]:
            if end.meters == 0:
                self.end_at[end.stop] = ORIGIN
        self.search()
        for way in range(2):
            for end in query.ends[way]:
                self.end_at[end.stop] = NO_END
        return not self.best.steps.empty()

    cdef void search(self) noexcept:
        cdef Query* query = self.query
        cdef Step step
        self.cars = self.modes.cars and (self.net.linked_count or self.modes.nearby.used)
        self.bounded = self.estimated = False
        if not self.modes.chosen.empty():
            self.attempt(self.modes.chosen.size(), query.deadline, LLONG_MAX)
            return
        if self.cars or self.weighted:
            self.attempt(1, query.deadline, LLONG_MAX)
        if self.weighted:
            self.widen_in_cost()
        elif self.cars:
            self.widen_in_time()
        else:
            self.attempt(query.max_hops, query.deadline, LLONG_MAX)
        for step in self.best.steps:
            if step.mode == BY_CAR and step.vehicle >= 0:  # Transit alone wins a tie.
                self.cars = False
                self.attempt(self.best.rank.hops, self.best.rank.arrival, LLONG_MAX)
                return

    cdef void widen_in_time(self) noexcept:
        cdef int start = max(self.query.earliest, self.net.now), end = -NEVER
        cdef int seconds = self.query.direct + FIRST_SLACK_SECONDS, attempts = 0, soonest
        self.bounded = self.query.max_hops > 1
        while self.bounded and end < self.best.rank.arrival:
            if attempts == QUICK_ATTEMPTS:
                self.ahead.grow(AHEAD, self.best.rank.arrival, True, None)
                if (soonest := self.ahead.soonest_arrival()) > self.best.rank.arrival:
                    return
                seconds = max(seconds, soonest - start)
            end = min(start + seconds, self.best.rank.arrival)
            self.back.grow(BACK, end, True, self.ahead if attempts >= QUICK_ATTEMPTS else None)
            self.attempt(self.query.max_hops, end, LLONG_MAX)
            seconds, attempts = seconds + seconds // 3, attempts + 1

    cdef void widen_in_cost(self) noexcept:
        cdef Query* query = self.query
        cdef long long ceiling = 0, more = 100LL * (query.direct + FIRST_SLACK_SECONDS)
        if query.max_hops < 2:
            return
        self.remainder.grow(min(self.best.rank.cost, TOO_COSTLY - 1), self.cars)
        self.estimated = True
        while ceiling < self.best.rank.cost:
            ceiling, more = ceiling + more, max(ceiling + more, 4) // 4
            if query.prefer == LATEST or ceiling > 100LL * (query.deadline - query.earliest):
                ceiling, self.bounded = LLONG_MAX, True
                self.back.grow(BACK, query.deadline, self.cars, None)
            self.attempt(query.max_hops, query.deadline, ceiling)

    cdef void attempt(self, int hops, int time, long long cost) noexcept:
        """Improve on `best`, within these."""
        self.most_hops, self.tries_left = min(hops, self.query.max_hops), MOST_TRIES
        self.time_ceiling, self.cost_ceiling = time, cost
        self.solve()

    cdef void solve(self) noexcept:
        cdef vector[Step] steps
        cdef int step
        self.tries_left -= 1
        self.run()
        step = self.winner
        while step != NO_STEP:
            steps.insert(steps.begin(), self.steps[step])
            step = self.steps[step].parent
        if not steps.empty() and not self.branch(steps):
            self.best.rank = self.bar
            self.best.steps.swap(steps)
            self.best.detours.swap(self.detours)

    cdef bint branch(self, vector[Step]& steps) noexcept:
        """If a driver is boarded twice, part that driver's boardings, and ban each part in turn."""
        cdef Step one, other
        cdef int part, leg
        cdef Car car
        cdef vector[int] bans
        for one in steps:
            for other in steps:
                if not (one.mode == other.mode == BY_CAR and 0 <= one.vehicle < other.vehicle):
                    continue
                if self.net.legs[one.vehicle].car != self.net.legs[other.vehicle].car:
                    continue
                car = self.net.cars[self.net.legs[one.vehicle].car]
                for part in range(2):
                    bans.clear()
                    for leg in range(car.first_leg, car.first_leg + car.leg_count):
                        if (leg < other.vehicle) == part and not self.net.legs[leg].flags & BANNED:
                            bans.push_back(leg)
                            self.net.legs[leg].flags ^= BANNED
                    if self.tries_left > 0:
                        self.solve()
                    for leg in bans:
                        self.net.legs[leg].flags ^= BANNED
                return True
        return False

    cdef void run(self) noexcept:
        """Leave in `winner` the best way that outranks `best`, even with a driver twice."""
        cdef vector[int] by_car
        cdef int index, hop
        self.bar, self.winner = self.best.rank, NO_STEP
        self.limit = min(self.time_ceiling, NEVER if self.weighted else self.bar.arrival)
        self.most = min(self.cost_ceiling, self.bar.cost)
        if self.cars:
            self.seen.resize(self.net.legs.size())
            self.on_leg.resize(self.net.legs.size())
        self.set_out()
        for hop in range(1, self.most_hops + 1):
            self.hop = hop
            if hop == 1 or not self.modes.chosen.empty():
                self.stamp += 1
            by_car.swap(self.by_car)
            self.by_car.clear()
            for index in range(<int>self.modes.services.size()):
                self.ride_service(index)
            if self.cars:
                self.ride_cars(by_car)
            if hop == 1 and self.modes.is_at_origin() or not self.modes.chosen.empty():
                self.ready.clear()  # They were good only for this hop.
            self.change_all()
            if self.ready.fresh.empty() and self.by_car.empty():
                break

    cdef void set_out(self) noexcept:
        cdef Arrival arrival = self.modes.arrival
        cdef Entry entry = Entry(Worth(0, 0, 0, 0), 0, NO_STEP, 0, 0, 0)
        cdef Step last
        cdef End end
        cdef int index, mode
        self.steps.clear()
        self.detours.clear()
        self.by_car.clear()
        self.arrived.clear()
        self.ready.clear()
        self.hop = 0
        if arrival.stop != NO_STOP:
            last.stop, last.time, last.mode = arrival.stop, arrival.time, arrival.mode
            last.parent, last.vehicle, last.worth = NO_STEP, -1, entry.worth
            self.steps.push_back(last)
            entry.time, entry.step = arrival.time, 0
            self.arrived.insert(2 * arrival.stop + arrival.mode, &entry)
            if arrival.mode == BY_CAR:
                self.by_car.push_back(0)
            self.change_all()
            return
        for index in range(<int>self.query.ends[AHEAD].size()):
            end = self.query.ends[AHEAD][index]
            entry.time, entry.least = opens(self.query, end, AHEAD, self.net.now), index
            for mode in range(2):
                self.ready.insert(2 * end.stop + mode, &entry)

    cdef inline Worth boarding(self, Entry* entry, int depart) noexcept:
        """The worth of a rider who boards at this time, less the cost of riding until then."""
        cdef Query* query = self.query
        cdef Worth worth = entry.worth
        cdef End end
        if entry.step == NO_STEP:
            end = query.ends[AHEAD][entry.least]
            worth.cost, worth.effort = start_cost(query, end, depart), end.meters
            worth.start = 0 if query.max_ride == UNLIMITED else -depart
            worth.meters = 0 if query.max_walk == UNLIMITED else end.meters
        else:
            worth.cost += query.weights.wait * depart
        worth.cost -= query.weights.ride * depart
        return worth

    cdef inline bint is_chosen(self, int mode, int way, int stop) noexcept:
        """Whether this hop may begin at the stop, or BACK end there."""
        if self.modes.chosen.empty():
            return True
        cdef ChosenRide* ride = &self.modes.chosen[self.hop - 1]
        return ride.stop[way] == stop and ride.trips.empty() == (mode == BY_CAR)

    cdef inline bint is_chosen_run(self, const Service* service, int trip, int depart) noexcept:
        if self.modes.chosen.empty():
            return True
        cdef ChosenRide* ride = &self.modes.chosen[self.hop - 1]
        for number in ride.trips:
            if number == service.pattern.first_trip + trip:
                return ride.depart == NEVER or ride.depart == depart
        return False

    cdef void ride_service(self, int index) noexcept:
        cdef const Service* service = &self.modes.services[index]
        cdef const int* newest = self.ready.newest.data()
        cdef int call, stop, bag, time
        cdef size_t at
        cdef Step step
        self.aboard.clear()
        for call in range(service.pattern.call_count):
            stop = service.pattern.stops[call]
            bag = 2 * stop + BY_TRANSIT
            if not self.aboard.empty() and self.modes.may_leave(service, AHEAD, call):
                for at in range(self.aboard.size()):
                    time = time_at(service, AHEAD, self.aboard[at].trip, call, False)
                    if self.arrived.may_take(bag, time) and (
                        self.leads_on(stop, time, self.aboard[at].worth.cost)
                    ):
                        step = self.aboard[at]
                        step.stop, step.time, step.alight = stop, time, call
                        self.arrive(&step)
            if newest[bag] == self.hop - 1 and self.modes.may_enter(service, AHEAD, call):
                for at in range(self.ready.bags[bag].size()):
                    if self.ready.bags[bag][at].hop == self.hop - 1:
                        self.board_service(index, call, &self.ready.bags[bag][at])

    cdef inline void board_service(self, int index, int call, Entry* entry) noexcept:
        """Only a rider who weighs more than the arrival can gain by letting a vehicle go by."""
        cdef const Service* service = &self.modes.services[index]
        cdef int trip, depart, seat, end = service.pattern.trip_count, high = self.limit
        cdef bint any_trip = not self.ready.only_time, first = entry.step == NO_STEP
        cdef Step step
        cdef Step* rival
        cdef long long cost
        if not self.is_chosen(BY_TRANSIT, AHEAD, service.pattern.stops[call]):
            return
        if self.aboard.empty():
            self.seats.assign(end if any_trip else 1, -1)
        elif not any_trip:
            end = self.aboard[0].trip + 1
        if first:
            high = min(high, closes(self.query, AHEAD, self.net.now))
        if self.bounded:
            high = min(high, -self.back.left[service.pattern.stops[call]])
        for trip in range(first_leaving(service, AHEAD, call, entry.time, end), end):
            depart = time_at(service, AHEAD, trip, call, True)
            if depart > high:
                return
            if not self.modes.runs(service, AHEAD, trip):
                continue
            if not self.is_chosen_run(service, trip, depart):
                continue
            step.worth = self.boarding(entry, depart)
            cost = step.worth.cost + self.query.weights.ride * depart
            if self.is_too_costly(service.pattern.stops[call], cost):
                if first and self.query.prefer == LATEST:
                    continue
                return
            step.mode, step.parent, step.vehicle, step.trip = BY_TRANSIT, entry.step, index, trip
            step.board, step.depart = call, depart
            step.change.meters, step.change.least = entry.meters, entry.least
            seat = self.seats[trip * any_trip]
            rival = &self.aboard[seat] if seat >= 0 else NULL
            if rival != NULL and beats(&step.worth, trip, &rival.worth, rival.trip):
                rival[0] = step
            elif rival == NULL or not beats(&rival.worth, rival.trip, &step.worth, trip):
                self.seats[trip * any_trip] = self.aboard.size()
                self.aboard.push_back(step)
            if not (any_trip and (first or self.weighted)):
                return

    cdef void ride_cars(self, vector[int]& by_car) noexcept:
        cdef int bag, high, index, stop, walk, transfer = self.net.change.transfer
        cdef int most = self.modes.walks.size()
        cdef Entry entry
        cdef Footpath path
        for bag in self.ready.fresh:
            if bag & 1 != BY_CAR:
                continue
            for entry in self.ready.bags[bag]:
                high = closes(self.query, AHEAD, self.net.now) if entry.step == NO_STEP else NEVER
                if entry.hop == self.hop - 1:
                    self.board_cars(bag >> 1, &entry, high)
        for index in by_car:
            stop, high = self.steps[index].stop, self.steps[index].time + self.net.change.max_wait
            if self.steps[index].time > self.limit or self.steps[index].worth.cost > self.most:
                continue
            entry = self.waiting(index, 0, transfer)
            self.board_cars(stop, &entry, high)
            for path in self.modes.footpaths(AHEAD, stop)[0]:
                if path.meters >= most:
                    break
                if not self.net.links[AHEAD][path.stop].empty():
                    walk = self.modes.walks[path.meters]
                    entry = self.waiting(index, path.meters, walk + transfer)
                    self.board_cars(path.stop, &entry, high + walk)
        if self.hop == 1:
            self.first_detours()
        if self.hop > 1 or not self.modes.is_at_origin():
            self.last_detours()

    cdef void board_cars(self, int stop, Entry* entry, int high) noexcept:
        cdef vector[Link]* links = &self.net.links[AHEAD][stop]
        cdef int index, count = links.size()
        cdef long long cost
        cdef Link* link
        high = min(high, -self.back.left[stop] if self.bounded else self.limit)
        if entry.time > high or not self.is_chosen(BY_CAR, AHEAD, stop):
            return
        for index in range(first_from(links.data(), count, entry.time), count):
            if links[0][index].time > high:
                return
            link = &links[0][index]
            cost = self.boarding(entry, link.time).cost
            if self.is_too_costly(stop, cost + self.query.weights.ride * link.time):
                if self.query.prefer == LATEST and entry.step == NO_STEP:
                    continue
                return
            # Most legs can be dismissed by their link alone, which spares a miss of the cache.
            if link.leg_and_flags & LAST and not self.leads_on(
                link.end_stop, link.end_time, cost
            ):
                continue
            if link.end_time <= self.limit:
                self.ride_car(leg_of(link[0]), entry)

    cdef inline void ride_car(self, int board, Entry* entry) noexcept:
        cdef Leg* leg = &self.net.legs[board]
        cdef int index = board
        cdef Step step
        if self.bounded and not self.back.ridden[board]:
            return
        if leg.flags & (PICKUP | BANNED) != PICKUP or not self.net.welcomes(self.query, leg):
            return
        if not self.net.may_use(self.query, board, AHEAD, leg.stop[AHEAD]):
            return
        if leg.flags & FLEXIBLE and self.has_ridden(entry.step, leg.car, False):
            return
        cdef Worth worth = self.boarding(entry, leg.time[AHEAD])
        step.mode, step.parent, step.vehicle, step.trip = BY_CAR, entry.step, board, NO_DETOUR
        step.board, step.depart = leg.stop[AHEAD], leg.time[AHEAD]
        step.change.meters, step.change.least = entry.meters, entry.least
        while leg.free >= self.query.seats and -leg.time[BACK] <= self.limit:
            if self.seen[index] == self.stamp and as_good(&self.on_leg[index], &worth):
                return
            self.seen[index], self.on_leg[index] = self.stamp, worth
            step.stop, step.time, step.worth = leg.stop[BACK], -leg.time[BACK], worth
            if leg.flags & DROPOFF and self.leads_on(step.stop, step.time, worth.cost):
                self.arrive(&step)
            if leg.flags & LAST:
                return
            leg += 1
            index += 1

    cdef bint has_ridden(self, int step, int car, bint in_any_way) noexcept:
        """With a detour, unless `in_any_way`."""
        cdef Step* taken
        while step != NO_STEP:
            taken = &self.steps[step]
            if taken.mode == BY_CAR and taken.vehicle >= 0:
                if self.net.legs[taken.vehicle].car == car and (in_any_way or is_detour(taken)):
                    return True
            step = taken.parent
        return False

    cdef void first_detours(self) noexcept:
        """From an origin to any stop from which the way may go on."""
        cdef Query* query = self.query
        cdef Carrier start
        cdef Entry entry = Entry(Worth(0, 0, 0, 0), 0, NO_STEP, 0, 0, 0)
        cdef vector[int] stops
        cdef long long cost
        cdef int stop, seconds, soonest, high = closes(query, AHEAD, self.net.now)
        cdef Ask ask = Ask(0, 0, 0, high, 0, query.seats, query.budget)
        cdef long long give_up_at = self.net.work + MOST_DETOUR_WORK
        for stop in self.modes.road_stops:
            if self.most_hops > 1 or self.end_at[stop] >= 0:
                stops.push_back(stop)
        for start in self.modes.carriers[AHEAD]:
            if self.net.work > give_up_at:
                return
            if not self.is_chosen(BY_CAR, AHEAD, start.end.stop):
                continue
            if self.modes.is_at_origin():
                entry.least = 0
                while query.ends[AHEAD][entry.least].stop != start.end.stop:
                    entry.least += 1
            else:
                entry = self.waiting(0, 0, self.net.change.transfer)
            ask.pickup, ask.low = start.end.stop, opens(query, start.end, AHEAD, self.net.now)
            soonest = max(ask.low, start.time)
            self.modes.planner.rides.clear()
            cost = self.boarding(&entry, soonest if query.prefer != LATEST else high).cost
            if query.prefer == LATEST:
                cost += query.weights.ride * (<long long>high - soonest)
                cost -= query.weights.start * (<long long>high - soonest)
            self.net.work += 1 + stops.size() // 8
            for stop in stops:
                seconds = self.modes.planner.least(ask.pickup, stop)
                if 0 < seconds < TOO_FAR and self.leads_on(stop, soonest + seconds, cost):
                    ask.dropoff, ask.deadline = stop, self.limit
                    self.modes.planner.find_rides(start.leg, &ask)
            self.take_detours(&entry)

    cdef void last_detours(self) noexcept:
        """From any stop that transit has led to, to a destination."""
        cdef Query* query = self.query
        cdef Carrier finish
        cdef Entry* entry
        cdef Ask ask = Ask(0, 0, 0, 0, 0, query.seats, query.budget)
        cdef int bag, board, latest, soonest = NEVER
        cdef Leg* leg
        cdef size_t at
        cdef vector[int] bags
        cdef long long give_up_at = self.net.work + MOST_DETOUR_WORK
        for bag in self.ready.fresh:
            if bag & 1 == BY_CAR and self.modes.planner.rows[bag >> 1] >= 0:
                if self.is_chosen(BY_CAR, AHEAD, bag >> 1):
                    bags.push_back(bag)
                    soonest = min(soonest, self.ready.soonest[bag])
        for finish in self.modes.carriers[BACK]:
            if self.net.work > give_up_at or bags.empty():
                return
            ask.dropoff = finish.end.stop
            leg, ask.deadline = &self.net.legs[finish.leg], self.limit - finish.end.walk
            latest = min(ask.deadline, leg.spare[BACK] - leg.time[BACK])
            if finish.time > latest or soonest > latest:
                continue
            self.net.work += 1 + bags.size() // 4
            for bag in bags:
                ask.pickup = bag >> 1
                ask.high = latest - self.modes.planner.least(ask.pickup, ask.dropoff)
                for at in range(self.ready.bags[bag].size() * (ask.pickup != ask.dropoff)):
                    entry, board = &self.ready.bags[bag][at], finish.leg
                    if entry.hop != self.hop - 1 or entry.time > ask.high:
                        continue
                    ask.low = entry.time
                    self.modes.planner.rides.clear()
                    while self.net.can_carry(&self.net.legs[board], query.seats):
                        self.modes.planner.find_rides(board, &ask)
                        if self.net.legs[board].flags & FIRST:
                            break
                        board -= 1
                    self.take_detours(entry)

    cdef void take_detours(self, Entry* entry) noexcept:
        """The rides that the planner has found."""
        cdef Ride ride
        cdef Step step
        for ride in self.modes.planner.rides:
            if self.has_ridden(entry.step, self.net.legs[ride.board].car, True):
                return
            step.stop, step.time = ride.dropoff, ride.arrive
            step.mode, step.parent = BY_CAR, entry.step
            step.vehicle, step.trip = ride.board, self.detours.size()
            step.board, step.depart = ride.pickup, ride.depart
            step.change.meters, step.change.least = entry.meters, entry.least
            step.worth = self.boarding(entry, ride.depart)
            step.worth.cost += self.query.weights.ride * ride.added
            step.worth.effort += EFFORT_PER_SECOND * ride.added
            if self.leads_on(step.stop, step.time, step.worth.cost):
                self.detours.push_back(ride)
                self.arrive(&step)

    cdef inline bint is_too_costly(self, int stop, long long cost) noexcept:
        """For a rider who boards here, having paid this much."""
        if self.estimated and self.hop > 1:
            cost += self.remainder.boarded[stop]
        return cost > self.most

    cdef inline bint leads_on(self, int stop, int time, long long cost) noexcept:
        """For a rider who alights here. `cost` is as `boarding` gave it."""
        if time > self.limit or self.hop == self.most_hops and self.end_at[stop] < 0:
            return False
        if self.estimated and (
            cost + self.query.weights.ride * time + self.remainder.alighted[stop] > self.most
        ):
            return False
        return not self.bounded or time <= -self.back.ready[stop]

    cdef inline void arrive(self, Step* step) noexcept:
        """Its worth comes as `boarding` gave it."""
        cdef Query* query = self.query
        cdef int end = self.end_at[step.stop]
        cdef Entry entry
        step.worth.cost += query.weights.ride * step.time
        if end == ORIGIN or step.worth.cost > self.most:
            return
        if not may_alight(query, -step.worth.start, step.time):
            return
        if not self.is_chosen(step.mode, BACK, step.stop):
            return
        if end != NO_END and self.hop >= <int>self.modes.chosen.size():
            self.finish(step, query.ends[BACK][end])
        if self.hop == self.most_hops or step.worth.cost + query.weights.change > self.most:
            return
        entry.worth, entry.time, entry.hop = step.worth, step.time, self.hop
        entry.worth.cost -= query.weights.wait * step.time
        entry.step = self.steps.size()
        cdef bint kept = self.arrived.insert(2 * step.stop + step.mode, &entry)
        if step.mode == BY_CAR and (kept or not is_detour(step)):
            self.by_car.push_back(entry.step)
        elif not kept:
            return
        self.steps.push_back(step[0])

    cdef void finish(self, Step* step, End end) noexcept:
        cdef Rank rank = Rank(
            step.worth.cost + walk_cost(self.query, end), step.time + end.walk, self.hop, self.cars,
            step.worth.effort + end.meters,
        )
        if rank.arrival > self.limit or step.worth.meters + end.meters > self.query.max_walk:
            return
        if rank.cost <= self.most and outranks(rank, self.bar):
            self.bar, self.most, self.winner = rank, rank.cost, self.steps.size()
            self.steps.push_back(step[0])
            if not self.weighted:
                self.limit = rank.arrival

    cdef void change_all(self) noexcept:
        """Have this round's arrivals wait for the next vehicle, at their stop or after a walk."""
        cdef int bag, stop, most = self.modes.walks.size()
        cdef Entry entry
        cdef Footpath path
        self.ready.fresh.clear()
        for bag in self.arrived.fresh:
            stop = bag >> 1
            for entry in self.arrived.bags[bag]:
                if entry.hop != self.hop:
                    continue
                self.change_at(entry.step, self.modes.stay(stop))
                for path in self.modes.footpaths(AHEAD, stop)[0]:
                    if path.meters >= most:
                        break
                    self.change_at(entry.step, path)
        self.arrived.fresh.clear()
        if not self.modes.chosen.empty():
            self.arrived.clear()

    cdef inline void change_at(self, int step, Footpath path) noexcept:
        """A feed speaks only of changes between its own vehicles."""
        cdef Step* last = &self.steps[step]
        cdef int usual = self.modes.walks[path.meters] + self.net.change.transfer, least = usual
        if last.mode == BY_TRANSIT and path.seconds != USUAL_CHANGE:
            least = path.seconds
        if least != NO_CHANGE:
            self.wait_at(step, BY_TRANSIT, path.stop, path.meters, least)
        if self.cars and last.mode == BY_TRANSIT and self.modes.has_cars(path.stop):
            self.wait_at(step, BY_CAR, path.stop, path.meters, usual)

    cdef inline void wait_at(self, int step, int mode, int stop, int meters, int least) noexcept:
        cdef int time = self.steps[step].time + least
        if time > self.limit or not self.ready.may_take(2 * stop + mode, time):
            return
        if self.bounded and time > -self.back.left[stop]:
            return
        cdef Entry entry = self.waiting(step, meters, least)
        cdef long long cost = entry.worth.cost + self.query.weights.wait * entry.time
        if self.estimated and self.hop:
            cost += self.remainder.boarded[stop]
        if cost <= self.most and entry.worth.meters <= self.query.max_walk:
            self.ready.insert(2 * stop + mode, &entry)

    cdef inline Entry waiting(self, int step, int meters, int least) noexcept:
        """The rider after a change. A walk takes no longer than the feed allows for all of it."""
        cdef Query* query = self.query
        cdef Step* last = &self.steps[step]
        cdef int walk = min(self.modes.walks[meters], least)
        cdef Entry entry = Entry(last.worth, last.time + least, step, meters, least, self.hop)
        entry.time = max(entry.time, self.net.now + walk)
        entry.worth.cost += query.weights.change + query.weights.walk * walk
        entry.worth.cost -= query.weights.wait * (last.time + walk)
        entry.worth.meters += 0 if query.max_walk == UNLIMITED else meters
        entry.worth.effort += meters
        return entry

    cdef tuple result(self):
        """The hops of `best`, and the new plan of each driver who makes a detour."""
        cdef Step step, before
        cdef const Service* service
        cdef list hops = []
        cdef dict plans = {}
        cdef int index, meters, least, walk
        for index in range(<int>self.best.steps.size()):
            step = self.best.steps[index]
            if step.vehicle < 0:
                continue
            if step.mode == BY_TRANSIT:
                service = &self.modes.services[step.vehicle]
                hop = (<Day>self.modes.days[service.day]).hop(
                    service, step.trip, step.board, step.alight, self.net.stop_ids
                )
            else:
                hop = self.net.hop(step.vehicle, step.board, step.depart, step.stop, step.time)
                if is_detour(&step):
                    if plan := self.modes.planner.plan(self.best.detours[step.trip]):
                        plans[hop.offer] = plan
            if index:
                before = self.best.steps[index - 1]
                meters, least = step.change.meters, step.change.least
                walk = min(self.modes.walks[meters], least)
                if before.mode == BY_TRANSIT or step.mode == BY_TRANSIT:
                    hop = replace(hop, transfer=Transfer(meters, walk, least))
                elif before.stop != step.board:
                    most = walk + self.net.change.max_wait
                    hop = replace(hop, transfer=Transfer(meters, walk, least, most))
            hops.append(hop)
        return tuple(hops), plans
