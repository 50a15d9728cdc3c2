cimport cython

from sride_core.kernel.base cimport NEVER, outer
from sride_core.kernel.network cimport (
    DROPOFF, FIRST, FLEXIBLE, LAST, MOST_SPARE, PICKUP, WINDOW, Car, OpenLeg, Turn,
)

from sride_core.kernel.interface import PlanStep

cdef enum:
    MOST_PLANNED_LEGS = 40


@cython.final
cdef class Planner:
    def __init__(self, Network net, Roads roads, rows, int dwell):
        self.net, self.roads, self.rows, self.dwell = net, roads, rows, dwell
        self.no_leeway.max_added = self.no_leeway.max_idle = self.no_leeway.local_shift = 0
        self.stops.assign(0 if roads is None else roads.size, -1)
        for stop in range(net.stop_count):
            if self.rows[stop] >= 0:
                self.stops[self.rows[stop]] = stop

    cdef inline int drive(self, int start, int end, int time) noexcept:
        """The arrival of a car that leaves at `time`."""
        return self.drive_by(start, end, time, AHEAD)

    cdef inline int drive_by(self, int start, int end, int time, int way) noexcept:
        cdef int seconds = NO_ROAD
        cdef long long local = <long long>time + self.leeway.local_shift
        if self.rows[start] >= 0 and self.rows[end] >= 0:
            if way == AHEAD:
                seconds = self.roads.between(self.rows[start], self.rows[end], local)
            else:
                seconds = self.roads.between_to(self.rows[start], self.rows[end], local)
        return time + (TOO_FAR if seconds == NO_ROAD else max(seconds, 1))

    cdef inline int arrival(self, Leg* leg, int stop, int time) noexcept:
        """When the leg ends, if the car sets out for its end from `stop` at `time`."""
        if stop == leg.stop[AHEAD] and time == leg.time[AHEAD]:
            return -leg.time[BACK]
        return max(-leg.time[BACK], self.drive(stop, leg.stop[BACK], time))

    cdef inline int departure(self, Leg* leg, int arrival) noexcept:
        """When the leg begins, if the one before it ends at `arrival`."""
        return max(leg.time[AHEAD], arrival + self.dwell_before(leg))

    cdef inline int added(self, Leg* leg, int arrival) noexcept:
        """How much later the trip ends if this leg ends at `arrival`. TOO_FAR if it may not."""
        cdef int time
        while arrival + leg.time[BACK] <= leg.spare[BACK]:
            if leg.flags & LAST:
                return arrival + leg.time[BACK]
            leg += 1
            time = self.departure(leg, arrival)
            if time == leg.time[AHEAD]:
                return 0
            if time - leg.time[AHEAD] > leg.spare[AHEAD]:
                break
            arrival = self.arrival(leg, leg.stop[AHEAD], time)
        return TOO_FAR

    cdef void find_turns(self, int index) noexcept:
        """Note where the driver could quit this leg once it is under way."""
        cdef Leg* leg = &self.net.legs[index]
        cdef int stop, start = self.rows[leg.stop[AHEAD]], end = self.rows[leg.stop[BACK]]
        cdef int depart = leg.time[AHEAD], soonest, time
        cdef Leeway* leeway = &self.net.leeways[leg.car]
        cdef Passing passing
        cdef Car* car = &self.net.cars[leg.car]
        cdef OpenLeg* open_leg = &leeway.legs[index - car.first_leg]
        if start < 0 or end < 0:
            return
        self.roads.find_passed(start, end, <long long>depart + leeway.local_shift, self.passed)
        for passing in self.passed:
            stop, soonest = self.stops[passing.row], depart + passing.there
            if stop >= 0 and soonest < -leg.time[BACK]:
                # A driver who is late may have lost the time before the stop, or after it.
                time = max(soonest, -leg.time[BACK] - passing.on)
                leeway.turns.push_back(Turn(index, stop, soonest - self.net.notice, time))
                open_leg.open_until = max(open_leg.open_until, soonest - self.net.notice)
                car.open_until = max(car.open_until, open_leg.open_until)

    cdef void find_rides(self, int board, Ask* ask) noexcept:
        """Add to `rides` every way to carry the rider that begins on this leg."""
        cdef Leg* leg = &self.net.legs[board]
        cdef Car* car = &self.net.cars[leg.car]
        cdef bint roomy = leg.flags & FLEXIBLE and car.leg_count < MOST_PLANNED_LEGS
        cdef Ride ride
        self.net.work += 1
        if not self.net.can_carry(leg, ask.seats):
            return
        self.leeway = &self.net.leeways[leg.car] if leg.flags & FLEXIBLE else &self.no_leeway
        ride.board, ride.alight, ride.pickup, ride.dropoff = board, board, ask.pickup, ask.dropoff
        ride.leave, ride.turn, ride.turn_at, ride.lapses = NEVER, NO_TURN, 0, leg.time[AHEAD]
        if leg.flags & WINDOW:
            leg = self.choose_leave(&ride, ask)
        if leg.stop[AHEAD] == ask.pickup and leg.time[AHEAD] >= self.net.now:
            if not self.board_at_call(leg, &ride, ask):
                return
        elif not (roomy and self.board_on_the_way(leg, &ride, ask)):
            return
        if ride.depart <= ask.high:
            self.carry(leg, ride, ask, roomy)

    cdef inline bint board_at_call(self, Leg* leg, Ride* ride, Ask* ask) noexcept:
        ride.depart = max(leg.time[AHEAD], ask.low)
        if not leg.flags & PICKUP:  # A flexible driver was only to turn off here.
            if not leg.flags & FLEXIBLE or leg.time[AHEAD] < self.net.now + self.net.notice:
                return False
            ride.depart = max(ride.depart, leg.time[AHEAD] + self.dwell)
        if ride.depart == leg.time[AHEAD]:
            return True
        if ride.depart - leg.time[AHEAD] > leg.spare[AHEAD]:
            return False
        if leg.flags & FIRST:  # One with a window waits at home, as `choose_leave` has seen to.
            return not leg.flags & WINDOW
        # The call that a driver is heading for stays as it is, unless plans change en route.
        if (leg - 1).time[AHEAD] < self.net.now and not self.net.en_route:
            return False
        return self.may_wait(-(leg - 1).time[BACK], ride.depart)

    cdef inline bint board_on_the_way(self, Leg* leg, Ride* ride, Ask* ask) noexcept:
        cdef int there = self.drive_by(leg.stop[AHEAD], ask.pickup, leg.time[AHEAD], BACK)
        # Also for one under way, who could else pass the time by driving on and turning back.
        if not self.may_wait(there, ask.low):
            return False
        if leg.time[AHEAD] < self.net.now:
            if leg.stop[BACK] == ask.pickup:
                return False
            there = self.choose_turn(ride)
        ride.depart = max(there + self.dwell, ask.low)
        return self.may_wait(there, ride.depart)

    cdef inline bint may_wait(self, int arrival, int depart) noexcept:
        return depart - arrival <= max(self.leeway.max_idle, self.dwell)

    cdef int choose_turn(self, Ride* ride) noexcept:
        """The soonest that a driver under way can be at the pick-up. Of equals, the last turn."""
        cdef int there, best = self.net.now + TOO_FAR
        cdef Turn turn
        for turn in self.leeway.turns:
            if turn.leg != ride.board or turn.lapses < self.net.now:
                continue
            self.net.work += 1
            there = turn.time
            if turn.stop != ride.pickup:
                there = self.drive(turn.stop, ride.pickup, turn.time)
            if there <= best or turn.stop == ride.pickup:
                best, ride.lapses = there, turn.lapses
                ride.turn, ride.turn_at = turn.stop, turn.time
            if turn.stop == ride.pickup:
                break
        return best

    cdef Leg* choose_leave(self, Ride* ride, Ask* ask) noexcept:
        """The leg to board, once a driver who is still at home leaves just in time for it."""
        cdef Leg* leg = &self.net.legs[ride.board]
        cdef Leg* first = &self.net.legs[self.net.cars[leg.car].first_leg]
        cdef int planned = first.time[AHEAD], warning = self.leeway.door + self.net.notice
        if planned - self.leeway.door < self.net.now:
            return leg
        cdef int low = min(planned, max(self.leeway.leave_from, self.net.now + warning))
        cdef int high = planned + first.spare[AHEAD], leave, middle
        cdef int ready = self.ready(leg, ask.pickup, 0)
        leave = max(low, min(high, planned + ask.low - ready))
        if self.ready(leg, ask.pickup, leave - planned) != ready + leave - planned:
            # The drive takes another time then, so look for the last start that is not late.
            leave = low
            while leave < high:
                middle = high - (high - leave) // 2
                if self.ready(leg, ask.pickup, middle - planned) <= ask.low:
                    leave = middle
                else:
                    high = middle - 1
        if leave == planned:
            return leg
        cdef Leg* legs = self.legs_from(leg.car, leave)
        if legs == NULL:
            return leg
        ride.leave = leave
        ride.lapses = leave - warning if leave < planned else planned - self.leeway.door
        return legs + (leg - first)

    cdef inline int ready(self, Leg* leg, int pickup, int later) noexcept:
        """When the car could leave the pick-up, if the leg began so much later."""
        if leg.stop[AHEAD] == pickup:
            return leg.time[AHEAD] + later
        return self.drive(leg.stop[AHEAD], pickup, leg.time[AHEAD] + later) + self.dwell

    cdef Leg* legs_from(self, int car, int leave) noexcept:
        """The driver's legs if the first departs at another time. NULL if that breaks a promise."""
        cdef Leg* old = &self.net.legs[self.net.cars[car].first_leg]
        cdef int index, way, arrival = 0
        cdef int later[2]
        cdef Leg* new
        self.moved.assign(old, old + self.net.cars[car].leg_count)
        for index in range(<int>self.moved.size()):
            new = &self.moved[index]
            new.time[AHEAD] = self.departure(old, arrival) if index else leave
            if new.time[AHEAD] < old.time[AHEAD]:
                arrival = self.drive(old.stop[AHEAD], old.stop[BACK], leave)
            else:
                arrival = self.arrival(old, old.stop[AHEAD], new.time[AHEAD])
            new.time[BACK] = -arrival
            later[AHEAD], later[BACK] = new.time[AHEAD] - old.time[AHEAD], arrival + old.time[BACK]
            for way in range(2):
                if later[way] > old.spare[way]:
                    return NULL
                new.spare[way] = min(old.spare[way] - later[way], <int>MOST_SPARE)
            old += 1
        return self.moved.data()

    cdef inline void carry(self, Leg* leg, Ride ride, Ask* ask, bint roomy) noexcept:
        cdef int stop = ride.pickup, time = ride.depart, arrival, arrival_after
        while time < ask.deadline:
            self.net.work += 1
            arrival = self.arrival(leg, stop, time)
            if leg.stop[BACK] == ask.dropoff:
                if leg.flags & (DROPOFF | FLEXIBLE):
                    arrival_after = arrival if leg.flags & DROPOFF else arrival + self.dwell
                    ride.arrive, ride.added = arrival, self.added(leg, arrival_after)
                    self.keep(ride, ask)
                    return
            elif roomy:
                ride.arrive = self.drive_by(stop, ask.dropoff, time, BACK)
                arrival_after = self.arrival(leg, ask.dropoff, ride.arrive + self.dwell)
                ride.added = self.added(leg, arrival_after)
                self.keep(ride, ask)
            if leg.flags & LAST or stop == leg.stop[BACK]:
                return
            if arrival + leg.time[BACK] > leg.spare[BACK]:
                return
            leg += 1
            ride.alight += 1
            stop, time = leg.stop[AHEAD], self.departure(leg, arrival)
            if time - leg.time[AHEAD] > leg.spare[AHEAD] or leg.free < ask.seats:
                return

    cdef inline void keep(self, Ride ride, Ask* ask) noexcept:
        if ride.arrive <= ask.deadline and ride.added <= min(ask.budget, self.leeway.max_added):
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
        cdef bint changed = ride.leave != NEVER
        self.leeway = &self.net.leeways[leg.car]
        cdef Leg* legs = &self.net.legs[car.first_leg]
        if changed:
            legs = self.legs_from(leg.car, ride.leave)
        cdef int index, stop, time, arrival = legs.time[AHEAD]
        cdef bint boards, halts
        cdef list calls = [], names = self.net.stop_ids
        for index in range(car.leg_count):
            leg = legs + index
            stop, time = leg.stop[AHEAD], self.departure(leg, arrival) if index else arrival
            boards = car.first_leg + index == ride.board
            halts = index > 0 and car.first_leg + index - 1 == ride.alight and stop == ride.dropoff
            if halts and not leg.flags & PICKUP:
                time = max(time, arrival + self.dwell)
            if boards and stop == ride.pickup and ride.turn == NO_TURN:
                time, boards, halts = ride.depart, False, True
            changed |= halts and not leg.flags & PICKUP
            calls.append(PlanStep(names[stop], outer(arrival), outer(time), index, halts))
            if boards:
                if ride.turn != NO_TURN:
                    stop, time = ride.turn, ride.turn_at
                arrival = time
                if stop != ride.pickup:
                    if ride.turn != NO_TURN:
                        calls.append(PlanStep(names[stop], outer(time), outer(time), halts=False))
                    arrival = self.drive(stop, ride.pickup, time)
                stop, time = ride.pickup, ride.depart
                calls.append(PlanStep(names[stop], outer(arrival), outer(time)))
            if car.first_leg + index == ride.alight and leg.stop[BACK] != ride.dropoff:
                stop, time = ride.dropoff, ride.arrive + self.dwell
                calls.append(PlanStep(names[stop], outer(ride.arrive), outer(time)))
            changed |= time != leg.time[AHEAD]
            arrival = self.arrival(leg, stop, time)
        calls.append(PlanStep(names[leg.stop[BACK]], outer(arrival), outer(arrival), car.leg_count))
        return calls if changed else None
