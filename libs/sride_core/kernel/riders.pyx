cimport cython

from sride_core.kernel.base cimport AHEAD, BACK, NEVER, inner, require
from sride_core.kernel.feasibility cimport (
    ANY_STOP, COMFORT, EARLIEST, LATEST, UNLIMITED, Pin, Weights, closes, is_simple, opens,
    read_terms,
)

from sride_core.dicts import keeping_hashes


cdef inline Window window(Query* query, End end, int way, int now) noexcept:
    return Window(end.stop, -closes(query, way, now), -opens(query, end, way, now))


cdef inline bint has_bounds(Rider* rider) noexcept:
    """Whether it changes nothing to not wake the rider for a leg that cannot go all the way.

    One who is woken by two cars tries every car again, so none of the old ones may have a ride.
    """
    return rider.tried_all and rider.query.max_hops == 1 and is_simple(&rider.query)


cdef int read_wishes(Query* query, given) except -1:
    query.prefer, query.weights = EARLIEST, Weights(0, 0, 0, 0, 0)
    query.max_ride, query.alight_by, query.max_walk = UNLIMITED, NEVER, UNLIMITED
    if given is None:
        return 0
    if (weights := given.weights) is not None:
        query.prefer = LATEST if given.latest else COMFORT
        query.weights = Weights(100, weights.walk, weights.wait, weights.start, weights.change)
    if given.max_ride_seconds is not None:
        query.max_ride = given.max_ride_seconds
    if given.alight_by is not None:
        query.alight_by = inner(given.alight_by)
    if given.max_walk_meters is not None:
        query.max_walk = given.max_walk_meters
    return 0


@cython.final
cdef class Riders:
    def __init__(self, Network net):
        self.net, self.ids, self.given, self.slots = net, [], [], keeping_hashes({})
        self.at[AHEAD].resize(net.stop_count)
        self.at[BACK].resize(net.stop_count)

    cdef void read(self, Query* query, given) except *:
        """Fill in a query from a SearchQuery, all but its `direct` and `budget`."""
        cdef Pin pin
        cdef int way
        self.read_ends(query.ends[AHEAD], given.origins)
        self.read_ends(query.ends[BACK], given.destinations)
        query.earliest, query.latest = inner(given.earliest), inner(given.latest)
        query.deadline, query.seats = inner(given.arrive_by), given.seats
        query.max_hops = given.max_hops
        query.ignore_groups, query.ignore_needs = given.ignore_groups, given.ignore_needs
        read_wishes(query, given.wishes)
        terms = given.terms
        read_terms(&query.terms, terms)
        query.used_cars.clear()
        for place in <tuple>given.used_cars:
            query.used_cars.push_back(place)
        query.pins.clear()
        for chosen in <tuple>given.chosen_cars:
            pin.place, pin.stop[AHEAD], pin.stop[BACK] = chosen.place, ANY_STOP, ANY_STOP
            if chosen.stops is not None:
                for way in range(2):
                    pin.stop[way] = self.net.stop_slots.of(chosen.stops[way])
            query.pins.push_back(pin)
        query.picky = terms is not None or not (query.used_cars.empty() and query.pins.empty())

    cdef int read_ends(self, vector[End]& ends, given) except -1:
        ends.clear()
        if type(given) is str:
            ends.push_back(End(self.net.stop_slots.of(given), 0, 0))
        else:
            for walk in given:
                stop = self.net.stop_slots.of(walk.stop)
                ends.push_back(End(stop, walk.seconds, walk.meters))
        return 0

    cdef int add(self, str id, long long place, given, int notify_by) except -1:
        cdef int slot
        if self.unused.empty():
            slot = self.all.size()
            self.all.resize(slot + 1)
            self.ids.append(id)
            self.given.append(given)
        else:
            slot = self.unused.back()
            self.unused.pop_back()
            self.ids[slot], self.given[slot] = id, given
        self.slots[id] = slot
        cdef Rider* rider = &self.all[slot]
        rider.place, rider.position, rider.reasons, rider.pooled_until = place, -1, 0, -NEVER
        rider.notify_by, rider.cut_off, rider.tried_all = notify_by, False, False
        self.read(&rider.query, given)
        return slot

    cdef void remove(self, int slot) except *:
        cdef Rider* rider = &self.all[slot]
        if rider.position >= 0:
            self.stop_waiting(slot)
        rider.place, rider.reasons, rider.pooled_until = -1, 0, -NEVER
        del self.slots[self.ids[slot]]
        self.ids[slot] = self.given[slot] = None
        self.unused.push_back(slot)

    cdef void note_deadline(self, int slot) noexcept:
        self.deadlines.push(pair[int, int](-self.all[slot].notify_by, slot))

    cdef list remove_overdue(self, int now):
        cdef list overdue = []
        cdef int slot
        while not self.deadlines.empty() and -self.deadlines.top().first < now:
            slot = self.deadlines.top().second
            self.deadlines.pop()
            if self.all[slot].place >= 0 and self.all[slot].notify_by < now:
                overdue.append((self.all[slot].place, self.ids[slot]))
                self.remove(slot)
        return [id for _, id in sorted(overdue)] if overdue else overdue

    cdef void wait(self, int slot) noexcept:
        cdef Rider* rider = &self.all[slot]
        cdef int way
        cdef End end
        cdef Waiter waiter
        cdef Query* query = &rider.query
        self.note_deadline(slot)
        if self.waiting.empty():
            self.longest_span, self.last_deadline = 0, -NEVER
        self.longest_span = max(self.longest_span, query.deadline - query.earliest)
        self.last_deadline = max(self.last_deadline, query.deadline)
        self.with_hops[query.max_hops] += 1
        rider.position = self.waiting.size()
        self.waiting.push_back(slot)
        self.with_bounds += has_bounds(rider)
        waiter.rider, waiter.max_hops, waiter.budget = slot, query.max_hops, query.budget
        waiter.direct = query.direct if has_bounds(rider) else NO_BOUND
        for way in range(2):
            waiter.other = Window(SEVERAL_STOPS, 0, 0)
            if query.ends[1 - way].size() == 1:
                waiter.other = window(query, query.ends[1 - way][0], 1 - way, self.net.now)
            for end in query.ends[way]:
                waiter.here = window(query, end, way, self.net.now)
                self.at[way][end.stop].push_back(waiter)
        self.net.watch.rider_waits(slot)

    cdef void stop_waiting(self, int slot) noexcept:
        cdef Rider* rider = &self.all[slot]
        cdef vector[Waiter]* waiters
        cdef int way, index
        cdef End end
        self.net.watch.rider_leaves(slot)
        self.with_hops[rider.query.max_hops] -= 1
        self.with_bounds -= has_bounds(rider)
        self.waiting[rider.position] = self.waiting.back()
        self.all[self.waiting.back()].position = rider.position
        self.waiting.pop_back()
        rider.position = -1
        for way in range(2):
            for end in rider.query.ends[way]:
                waiters, index = &self.at[way][end.stop], 0
                while waiters[0][index].rider != slot:
                    index += 1
                waiters[0][index] = waiters.back()
                waiters.pop_back()

    cdef int most_hops(self) noexcept:
        cdef int hops = MOST_HOPS
        while hops > 0 and self.with_hops[hops] == 0:
            hops -= 1
        return hops

    cdef void wake(self, int slot, int reason, int car) noexcept:
        cdef Rider* rider = &self.all[slot]
        if rider.reasons == 0:
            self.queue.push(pair[longlong, int](-rider.place, slot))
        if reason & HINTED and not rider.reasons & HINTED:
            self.hinted.push_back(slot)
        if reason & DETOUR:
            if rider.reasons & DETOUR and rider.detour_car != car:
                car = ANY_CAR
            rider.detour_car = car
        rider.reasons |= reason

    cdef int next_woken(self) noexcept:
        """The woken rider who was accepted first, or -1."""
        cdef pair[longlong, int] top
        while not self.queue.empty():
            top = self.queue.top()
            self.queue.pop()
            if self.all[top.second].place == -top.first and self.all[top.second].reasons:
                return top.second
        self.hinted.clear()
        return -1

    cdef void drop_hints(self) noexcept:
        for slot in self.hinted:
            self.all[slot].reasons &= ~HINTED
        self.hinted.clear()

    cdef void check(self) noexcept:
        cdef int index, counted = 0
        cdef Rider* rider
        for index in range(<int>self.waiting.size()):
            rider = &self.all[self.waiting[index]]
            require(rider.place >= 0 and rider.position == index, "a rider knows where it waits")
            require(rider.pooled_until == -NEVER, "a rider is pooled or waits, not both")
            require(rider.query.deadline <= self.last_deadline, "the last deadline is a bound")
        for index in range(MOST_HOPS + 1):
            counted += self.with_hops[index]
        require(counted == <int>self.waiting.size(), "the waiting are counted by their hops")
