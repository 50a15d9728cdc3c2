cimport cython

from sride_core.kernel.base cimport AHEAD, BACK, outer
from sride_core.kernel.network cimport DROPOFF, FIRST, FLEXIBLE, LAST, PICKUP, Car

from sride_core.kernel.interface import PlanStep

cdef enum:
    MOST_PLANNED_LEGS = 40


@cython.final
cdef class Planner:
    def __init__(self, Network net, Roads roads, rows):
        self.net, self.roads, self.rows = net, roads, rows

    cdef inline int drive(self, int start, int end, int time) noexcept:
        """The arrival of a car that leaves at `time`."""
        cdef int seconds = NO_ROAD
        if self.rows[start] >= 0 and self.rows[end] >= 0:
            seconds = self.roads.between(
                self.rows[start], self.rows[end], <long long>time + self.local_shift
            )
        return time + (TOO_FAR if seconds == NO_ROAD else max(seconds, 1))

    cdef inline int arrival(self, Leg* leg, int stop, int time) noexcept:
        """When the leg ends, if the car sets out for its end from `stop` at `time`."""
        if stop == leg.stop[AHEAD] and time == leg.time[AHEAD]:
            return -leg.time[BACK]
        return max(-leg.time[BACK], self.drive(stop, leg.stop[BACK], time))

    cdef inline int added(self, Leg* leg, int arrival) noexcept:
        """How much later the trip ends if this leg ends at `arrival`. TOO_FAR if it may not."""
        while arrival + leg.time[BACK] <= leg.spare[BACK]:
            if leg.flags & LAST:
                return arrival + leg.time[BACK]
            leg += 1
            if arrival <= leg.time[AHEAD]:
                return 0
            if arrival - leg.time[AHEAD] > leg.spare[AHEAD]:
                break
            arrival = self.arrival(leg, leg.stop[AHEAD], arrival)
        return TOO_FAR

    cdef void find_rides(self, int board, Ask* ask) noexcept:
        """Add to `rides` every way to carry the rider that begins on this leg."""
        cdef Leg* leg = &self.net.legs[board]
        cdef Car* car = &self.net.cars[leg.car]
        cdef bint roomy = leg.flags & FLEXIBLE and car.leg_count < MOST_PLANNED_LEGS
        cdef int depart
        self.net.work += 1
        if not self.net.has_seats(leg, ask.seats):
            return
        self.local_shift = car.local_shift
        if leg.stop[AHEAD] == ask.pickup:
            depart = max(leg.time[AHEAD], ask.low)
            if not leg.flags & PICKUP or depart - leg.time[AHEAD] > self.spare_at_start(leg):
                return
        elif roomy:
            depart = max(self.drive(leg.stop[AHEAD], ask.pickup, leg.time[AHEAD]), ask.low)
        else:
            return
        if depart <= ask.high:
            self.carry(Ride(board, board, ask.pickup, ask.dropoff, depart, 0, 0), ask, roomy)

    cdef inline int spare_at_start(self, Leg* leg) noexcept:
        # The call that the driver is heading for stays as it is.
        if leg.flags & FIRST or (leg - 1).time[AHEAD] >= self.net.now:
            return leg.spare[AHEAD]
        return 0

    cdef inline void carry(self, Ride ride, Ask* ask, bint roomy) noexcept:
        cdef Leg* leg = &self.net.legs[ride.board]
        cdef int stop = ride.pickup, time = ride.depart, arrival
        while leg.free >= ask.seats and time < ask.deadline:
            self.net.work += 1
            arrival = self.arrival(leg, stop, time)
            if leg.stop[BACK] == ask.dropoff and leg.flags & DROPOFF:
                ride.arrive, ride.added = arrival, self.added(leg, arrival)
                self.keep(ride, ask)
                return
            if roomy:
                ride.arrive = self.drive(stop, ask.dropoff, time)
                ride.added = self.added(leg, self.arrival(leg, ask.dropoff, ride.arrive))
                self.keep(ride, ask)
            if leg.flags & LAST or stop == leg.stop[BACK]:
                return
            if arrival + leg.time[BACK] > leg.spare[BACK]:
                return
            leg += 1
            ride.alight += 1
            stop, time = leg.stop[AHEAD], max(leg.time[AHEAD], arrival)
            if time - leg.time[AHEAD] > leg.spare[AHEAD]:
                return

    cdef inline void keep(self, Ride ride, Ask* ask) noexcept:
        if ride.arrive <= ask.deadline and ride.added <= ask.budget:
            self.rides.push_back(ride)

    cdef bint sooner(self, Ride* one, Ride* other) noexcept:
        """A fixed order among rides that add as much and end as soon."""
        if one.depart != other.depart:
            return one.depart < other.depart
        if one.board != other.board:
            return self.net.precedes(one.board, other.board)
        if one.alight != other.alight:
            return one.alight < other.alight
        if one.pickup != other.pickup:
            return one.pickup < other.pickup
        return one.dropoff < other.dropoff

    cdef object hop(self, Ride ride):
        return self.net.hop(ride.board, ride.pickup, ride.depart, ride.dropoff, ride.arrive)

    cdef list plan(self, Ride ride):
        """The driver's calls with this ride in them, or None if they stay as they are."""
        cdef Leg* leg = &self.net.legs[ride.board]
        if not leg.flags & FLEXIBLE:
            return None
        cdef Car* car = &self.net.cars[leg.car]
        cdef int index, stop, time, arrival = self.net.legs[car.first_leg].time[AHEAD]
        cdef list calls = [], names = self.net.stop_ids
        cdef bint changed = False
        self.local_shift = car.local_shift
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            leg = &self.net.legs[index]
            stop, time = leg.stop[AHEAD], max(leg.time[AHEAD], arrival)
            if index == ride.board and stop == ride.pickup:
                time = ride.depart
            calls.append(PlanStep(names[stop], outer(arrival), outer(time), index - car.first_leg))
            if index == ride.board and stop != ride.pickup:
                arrival, stop, time = self.drive(stop, ride.pickup, time), ride.pickup, ride.depart
                calls.append(PlanStep(names[stop], outer(arrival), outer(time), None))
            if index == ride.alight and leg.stop[BACK] != ride.dropoff:
                stop, time = ride.dropoff, ride.arrive
                calls.append(PlanStep(names[stop], outer(time), outer(time), None))
            changed |= time != leg.time[AHEAD]
            arrival = self.arrival(leg, stop, time)
        calls.append(PlanStep(names[leg.stop[BACK]], outer(arrival), outer(arrival), car.leg_count))
        return calls if changed else None
