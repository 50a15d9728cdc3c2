cimport cython
from libc.string cimport memset

from sride_core.kernel.base cimport BACK, DAY, EPOCH, NEVER, inner, outer, require
from sride_core.kernel.feasibility cimport UNLIMITED, read_terms
from sride_core.kernel.objects cimport CallFields, call_fields, field_at

from sride_core.dicts import keeping_hashes
from sride_core.model.commands import Call
from sride_core.model.itinerary import Hop

cdef object CALL_TYPE = Call
cdef CallFields CALL = call_fields(Call)


@cython.final
cdef class Network:
    def __init__(self, list stop_ids, rules, long long now):
        self.now = inner(now)
        self.change = ChangeRule(rules.transfer_seconds, rules.max_wait_seconds)
        self.en_route, self.notice = rules.en_route, rules.notice_seconds
        self.stop_ids, self.stop_count = stop_ids, len(stop_ids)
        self.stop_slots = StopSlots(stop_ids)
        self.car_ids, self.car_slots = [], keeping_hashes({})
        self.links[AHEAD].resize(self.stop_count)
        self.links[BACK].resize(self.stop_count)

    cdef int add_car(self, entry) except -1:
        """Store the legs of a CarEntry. They are found only after `open_car`."""
        cdef int count = 0, route = 0, seats = entry.seats, slot = self.take_car_slot(entry.id)
        cdef tuple routes = entry.routes
        terms = entry.terms
        for calls in routes:
            count += max(0, len(<tuple>calls) - 1)
        cdef int leg = self.take_legs(count)
        self.last_version += 1
        self.cars[slot] = Car(
            place=entry.place, version=self.last_version, first_leg=leg, leg_count=count,
            live_count=0, linked_count=0, open_until=-NEVER, opened=False,
            booked=bool(entry.loads), gained=False,
        )
        read_terms(&self.terms[slot], terms)
        for calls in routes:
            if calls:
                self.read_route(leg, <tuple>calls)
            for _ in range(len(<tuple>calls) - 1):
                self.legs[leg].car, self.legs[leg].route, self.legs[leg].free = slot, route, seats
                self.legs[leg].flags |= PICKY * (terms is not None)
                leg += 1
            route += 1
        for load in <tuple>entry.loads:
            hop = load.hop
            self.change_seats(slot, hop.route, inner(hop.depart), inner(hop.arrive), -load.seats)
        if (flexibility := entry.flexibility) is not None:
            self.read_leeway(slot, flexibility)
        return slot

    cdef void read_leeway(self, int slot, flexibility) except *:
        cdef Leeway* leeway = &self.leeways[slot]
        cdef Leg* legs = &self.legs[self.cars[slot].first_leg]
        cdef int index, flags = FLEXIBLE
        leeway.max_idle = leeway.max_added = UNLIMITED
        leeway.legs.clear()
        leeway.turns.clear()
        leeway.local_shift = (<long long>EPOCH + flexibility.utc_offset) % DAY
        if flexibility.max_idle_seconds is not None:
            leeway.max_idle = flexibility.max_idle_seconds
        if flexibility.max_added_seconds is not None:
            leeway.max_added = flexibility.max_added_seconds
        if flexibility.leave_from is not None:
            leeway.leave_from, flags = inner(flexibility.leave_from), FLEXIBLE | WINDOW
            leeway.door = flexibility.door_seconds
        for index in range(self.cars[slot].leg_count):
            legs[index].flags |= flags
            if self.en_route:
                leeway.legs.push_back(OpenLeg(legs[index].free, legs[index].time[AHEAD]))

    cdef void read_route(self, int first, tuple calls) except *:
        cdef int index, stop, time, last = len(calls) - 1
        cdef Leg* leg
        for index in range(last + 1):
            call = calls[index]
            if type(call) is not CALL_TYPE:
                raise TypeError("a route must be made of Calls")
            stop = self.stop_slots.of(field_at(call, CALL.stop))
            time = inner(field_at(call, CALL.time))
            if index > 0:
                leg = &self.legs[first + index - 1]
                arrive = field_at(call, CALL.arrive)
                self.warm(BACK, stop)
                leg.stop[BACK], leg.time[BACK] = stop, -(time if arrive is None else inner(arrive))
                leg.flags |= DROPOFF * (field_at(call, CALL.dropoff) is True)
                leg.flags |= LAST * (index == last)
            if index < last:
                leg = &self.legs[first + index]
                memset(leg, 0, sizeof(Leg))
                self.warm(AHEAD, stop)
                leg.stop[AHEAD], leg.time[AHEAD] = stop, time
                leg.flags = PICKUP * (field_at(call, CALL.pickup) is True) | FIRST * (index == 0)

    cdef int take_car_slot(self, str id) except -1:
        cdef int slot
        if self.unused_cars.empty():
            slot = self.cars.size()
            self.cars.resize(slot + 1)
            self.terms.resize(slot + 1)
            self.leeways.resize(slot + 1)
            self.car_ids.append(id)
        else:
            slot = self.unused_cars.back()
            self.unused_cars.pop_back()
            self.car_ids[slot] = id
        self.car_slots[id] = slot
        return slot

    cdef int take_legs(self, int count) except -1:
        cdef vector[int]* unused = &self.unused_legs[count]
        cdef int first = self.legs.size()
        if unused.empty():
            self.legs.resize(first + count)
        else:
            first = unused.back()
            unused.pop_back()
        return first

    cdef void open_car(self, int slot) except *:
        cdef Car* car = &self.cars[slot]
        cdef int index
        cdef Leg* leg
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            leg = &self.legs[index]
            if leg.time[AHEAD] < self.now:
                leg.free = 0
                continue
            leg.flags |= LIVE
            car.live_count += 1
            self.departures.push(-(<long long>leg.time[AHEAD] * (1LL << 32) + index))
            if leg.free > 0:
                self.link(index)
        self.live_count += car.live_count
        car.opened = True
        if car.live_count == 0:
            self.retire_car(slot)
        if car.version:
            self.note_gain(slot)

    cdef void note_gain(self, int slot) noexcept:
        if not self.cars[slot].gained:
            self.cars[slot].gained = True
            self.gained.push_back(slot)

    cdef void remove_car(self, int slot) except *:
        self.cars[slot].open_until = -NEVER
        if self.cars[slot].live_count:
            self.close_routes(slot, -1)
        else:
            self.forget_car(slot)

    cdef void close_routes(self, int slot, int kept_route) except *:
        cdef Car car = self.cars[slot]
        cdef int index
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            if self.legs[index].flags & LIVE and self.legs[index].route != kept_route:
                self.close_leg(index)

    cdef void close_leg(self, int index) except *:
        cdef Leg* leg = &self.legs[index]
        if leg.free > 0:
            self.unlink(index)
        leg.free = 0
        leg.flags &= ~LIVE
        self.live_count -= 1
        self.cars[leg.car].live_count -= 1
        if self.cars[leg.car].live_count == 0:
            self.retire_car(leg.car)

    cdef void retire_car(self, int slot) except *:
        """It has no live leg, but may still be able to turn off."""
        if self.cars[slot].open_until < self.now:
            self.forget_car(slot)
        else:
            self.under_way.push(pair[int, int](-self.cars[slot].open_until, slot))

    cdef void forget_car(self, int slot) except *:
        cdef Car* car = &self.cars[slot]
        car.version, car.gained = 0, False
        self.unused_legs[car.leg_count].push_back(car.first_leg)
        self.unused_cars.push_back(slot)
        del self.car_slots[self.car_ids[slot]]
        self.car_ids[slot] = None

    cdef void change_seats(self, int slot, int route, int depart, int arrive, int by) noexcept:
        """Times rise along a route, so they alone tell which legs a hop covers."""
        cdef Car* car = &self.cars[slot]
        cdef int index
        cdef Leg* leg
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            leg = &self.legs[index]
            if leg.route != route or leg.time[AHEAD] < depart or -leg.time[BACK] > arrive:
                continue
            if leg.flags & LIVE:
                if leg.free == 0:
                    self.link(index)
                elif leg.free + by == 0:
                    self.unlink(index)
            if leg.flags & LIVE or not car.opened:
                leg.free += by
                require(leg.free >= 0 or leg.time[AHEAD] < self.now, "no seat is sold twice")

    cdef void hide_seats(self, tuple closed) except *:
        """Every search passes over a leg without seats, so none has to know why it has none."""
        cdef int index, slot
        cdef long long start, end
        cdef Car* car
        cdef Leg* leg
        cdef OpenLeg* open
        for span in closed:
            if (found := self.car_slots.get(span.offer)) is None:
                continue
            slot, start, end = found, span.start, span.end
            car = &self.cars[slot]
            for index in range(car.first_leg, car.first_leg + car.leg_count):
                leg = &self.legs[index]
                if outer(leg.time[AHEAD]) >= end or outer(-leg.time[BACK]) <= start:
                    continue
                if leg.route == span.except_route:
                    continue
                self.hidden.push_back(HiddenSeats(index, leg.free, 0))
                leg.free = 0
                if self.en_route and leg.flags & FLEXIBLE:
                    open = &self.leeways[slot].legs[index - car.first_leg]
                    self.hidden.back().open_seats, open.seats = open.seats, 0

    cdef void show_seats(self) noexcept:
        cdef HiddenSeats was
        cdef Leg* leg
        cdef OpenLeg* open
        while not self.hidden.empty():
            was = self.hidden.back()
            self.hidden.pop_back()
            leg = &self.legs[was.leg]
            leg.free = was.free
            if self.en_route and leg.flags & FLEXIBLE:
                open = &self.leeways[leg.car].legs[was.leg - self.cars[leg.car].first_leg]
                open.seats = was.open_seats

    cdef int advance(self, int now) except -1:
        """Remove the legs that have departed, and count them."""
        cdef int index, removed = 0
        cdef Car* car
        self.now = now
        while not self.departures.empty() and (-self.departures.top()) >> 32 < now:
            index = (-self.departures.top()) & 0xFFFFFFFFLL
            self.departures.pop()
            # The entry of a closed leg stays behind, and its slot may be another leg's by now.
            if self.legs[index].flags & LIVE and self.legs[index].time[AHEAD] < now:
                self.close_leg(index)
                removed += 1
        while not self.under_way.empty() and -self.under_way.top().first < now:
            index = self.under_way.top().second
            self.under_way.pop()
            car = &self.cars[index]  # It may be another's by now.
            if car.version and car.live_count == 0 and car.open_until < now:
                self.forget_car(index)
        return removed

    cdef void link(self, int index) noexcept:
        cdef Leg* leg = &self.legs[index]
        cdef vector[Link]* links
        cdef int way, at
        for way in range(2):
            links = &self.links[way][leg.stop[way]]
            at = first_from(links.data(), links.size(), leg.time[way] + 1)
            while (
                way == AHEAD
                and at > 0
                and links[0][at - 1].time == leg.time[AHEAD]
                and self.precedes(index, leg_of(links[0][at - 1]))
            ):
                at -= 1
            links.insert(
                links.begin() + at,
                Link(
                    leg.time[way],
                    -leg.time[1 - way],
                    leg.stop[1 - way],
                    <unsigned>index << LINK_FLAG_BITS | leg.flags & ((1 << LINK_FLAG_BITS) - 1),
                ),
            )
        self.linked_count += 1
        self.cars[leg.car].linked_count += 1
        self.watch.leg_linked(index)

    cdef void unlink(self, int index) noexcept:
        cdef Leg* leg = &self.legs[index]
        cdef vector[Link]* links
        cdef int way, at
        self.warm(BACK, leg.stop[BACK])
        for way in range(2):
            links = &self.links[way][leg.stop[way]]
            at = first_from(links.data(), links.size(), leg.time[way])
            while leg_of(links[0][at]) != index:
                at += 1
            links.erase(links.begin() + at)
        self.linked_count -= 1
        self.cars[leg.car].linked_count -= 1
        self.watch.leg_unlinked(index)

    cdef object hop(self, int leg, int from_stop, int depart, int to_stop, int arrive):
        return Hop(
            self.car_ids[self.legs[leg].car],
            self.legs[leg].route,
            self.stop_ids[from_stop],
            outer(depart),
            self.stop_ids[to_stop],
            outer(arrive),
        )

    cdef void check(self) noexcept:
        cdef int index, way, stop, live = 0, linked = 0, links = 0
        cdef Leg* leg
        cdef Link* link
        require(self.hidden.empty(), "a search leaves no seat hidden")
        require(sizeof(Leg) == 32, "two legs fit a line of the cache")
        for index in range(<int>self.legs.size()):
            leg = &self.legs[index]
            require(not leg.flags & BANNED, "a search leaves no leg banned")
            if leg.flags & LIVE:
                require(leg.time[AHEAD] >= self.now, "a live leg has not departed")
                require(leg.time[AHEAD] < -leg.time[BACK], "a leg takes time")
                require(self.cars[leg.car].live_count > 0, "a live leg has a car")
                live, linked = live + 1, linked + (leg.free > 0)
        for way in range(2):
            for stop in range(self.stop_count):
                for index in range(<int>self.links[way][stop].size()):
                    link = &self.links[way][stop][index]
                    leg, links = &self.legs[leg_of(link[0])], links + 1
                    require(leg.flags & LIVE and leg.free > 0, "a linked leg has a seat")
                    require(leg.stop[way] == stop and leg.time[way] == link.time, "a link is true")
                    require(index == 0 or (link - 1).time <= link.time, "links are in order")
        require(live == self.live_count, "the live legs are counted")
        require(linked == self.linked_count and links == 2 * linked, "each free leg is linked")
