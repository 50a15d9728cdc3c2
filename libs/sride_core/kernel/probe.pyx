cimport cython

from sride_core.kernel.ball cimport Reach
from sride_core.kernel.base cimport AHEAD, BACK, NEVER, prefetch, prefetch_all
from sride_core.kernel.network cimport DROPOFF, PICKUP, Car, Leg
from sride_core.kernel.riders cimport ANY_CAR, HINTED, SEVERAL_STOPS

cdef enum:
    UNKNOWN = 100
    SEARCH_COST = 8  # A search for one rider costs about as much as expanding this many stops.


@cython.final
cdef class Probe:
    def __init__(self, Network net, Riders riders):
        self.net, self.riders = net, riders
        self.ahead, self.back = Ball(net, AHEAD), Ball(net, BACK)

    cdef void wake_for(self, int car) noexcept:
        cdef int most_hops = self.riders.most_hops(), rider
        cdef Ball ball
        self.seed(car)
        while True:
            if self.unseen_hops[AHEAD] + self.unseen_hops[BACK] < most_hops:
                self.widen(most_hops)  # A rider whom neither ball has met could still be served.
                continue
            ball = self.side_in_doubt()
            if ball is None:
                break
            ball.expand()
            self.look_again(ball)
        for rider in self.seen:
            if self.possible(&self.sightings[rider]):
                self.riders.wake(rider, HINTED, ANY_CAR)

    cdef void seed(self, int slot) noexcept:
        cdef Car* car = &self.net.cars[slot]
        cdef int index, first_departure = NEVER
        cdef Leg* leg
        self.stamp += 1
        if self.stamp == 0:
            self.sightings.clear()
            self.stamp = 1
        self.sightings.resize(self.riders.all.size())
        self.seen.clear()
        self.ahead.clear(self.riders.last_deadline)
        self.back.clear(0)
        for index in range(car.first_leg, car.first_leg + car.leg_count):
            leg = &self.net.legs[index]
            if leg.free > 0:
                first_departure = min(first_departure, leg.time[AHEAD])
                if leg.flags & PICKUP:
                    self.back.reach(leg.stop[AHEAD], -leg.time[AHEAD])
                if leg.flags & DROPOFF:
                    self.ahead.reach(leg.stop[BACK], -leg.time[BACK])
        self.back.limit = -max(self.net.now, first_departure - self.riders.longest_span)
        self.meet_riders(self.ahead, None)
        self.meet_riders(self.back, None)

    cdef void widen(self, int most_hops) noexcept:
        """Before the last and largest meeting, the other ball grows too, and rules most out."""
        cdef Ball ball = self.back, other = self.ahead
        if ball.frontier.size() > other.frontier.size():
            ball, other = other, ball
        ball.expand()
        if self.unseen_hops[AHEAD] + self.unseen_hops[BACK] + 1 < most_hops or (
            ball.frontier.size() * self.riders.waiting.size()
            < other.frontier.size() * self.net.stop_count
        ):
            self.meet_riders(ball, None)
            return
        other.expand()
        self.look_again(other)
        self.meet_riders(ball, other)

    cdef void meet_riders(self, Ball ball, Ball other) noexcept:
        """The `other` ball has just grown by a hop, without meeting anyone new."""
        cdef int stop, way = ball.way
        cdef size_t index
        cdef vector[Waiter]* at = self.riders.at[1 - way].data()
        cdef Waiter* waiter
        cdef Sighting* sighting
        for stop in ball.frontier:  # In stages, as a ball grows.
            prefetch(&at[stop])
        for stop in ball.frontier:
            prefetch_all(at[stop].data(), at[stop].data() + at[stop].size())
        self.met.clear()
        for stop in ball.frontier:
            self.net.work += 4 + 2 * at[stop].size()
            for index in range(at[stop].size()):
                waiter = &at[stop][index]
                if (other is None or reaches(other, waiter.other)) and suits(
                    &ball.stops[stop], waiter.here
                ):
                    prefetch(&self.sightings[waiter.rider])
                    self.met.push_back(waiter)
        for waiter in self.met:
            sighting = &self.sightings[waiter.rider]
            if sighting.stamp != self.stamp:
                sighting.stamp, sighting.max_hops = self.stamp, waiter.max_hops
                sighting.hops[AHEAD] = sighting.hops[BACK] = UNKNOWN
                if other is not None:
                    sighting.hops[1 - way] = other.depth
                sighting.other = waiter.other
                self.seen.push_back(waiter.rider)
            sighting.hops[way] = min(sighting.hops[way], ball.depth)
        self.note_depth(ball)

    cdef inline bint possible(self, Sighting* sighting) noexcept:
        return (
            min(sighting.hops[AHEAD], self.unseen_hops[AHEAD])
            + min(sighting.hops[BACK], self.unseen_hops[BACK])
            < sighting.max_hops
        )

    cdef Ball side_in_doubt(self):
        """The ball for which another hop is cheaper than searching for the riders in doubt."""
        cdef int rider, way, kept = 0
        cdef int in_doubt[2]
        cdef Sighting* sighting
        in_doubt[AHEAD] = in_doubt[BACK] = 0
        for rider in self.seen:
            sighting = &self.sightings[rider]
            if self.possible(sighting):
                self.seen[kept] = rider
                kept += 1
                for way in range(2):
                    in_doubt[way] += sighting.hops[way] == UNKNOWN
        self.seen.resize(kept)
        if in_doubt[BACK] * SEARCH_COST > <int>self.back.frontier.size():
            return self.back
        if in_doubt[AHEAD] * SEARCH_COST > <int>self.ahead.frontier.size():
            return self.ahead
        return None

    cdef void look_again(self, Ball ball) noexcept:
        """Only riders already seen can be served now, so ask the ball about each of them."""
        cdef int rider, way = ball.way
        cdef Sighting* sighting
        for rider in self.seen:
            sighting = &self.sightings[rider]
            if sighting.hops[way] == UNKNOWN and reaches(ball, sighting.other):
                sighting.hops[way] = ball.depth
        self.net.work += self.seen.size()
        self.note_depth(ball)

    cdef inline void note_depth(self, Ball ball) noexcept:
        self.unseen_hops[ball.way] = UNKNOWN if ball.frontier.empty() else ball.depth + 1


cdef inline bint reaches(Ball ball, Window window) noexcept:
    if window.stop == SEVERAL_STOPS:
        return True
    return ball.holds(window.stop) and suits(&ball.stops[window.stop], window)


cdef inline bint suits(Reach* reach, Window window) noexcept:
    return reach.first <= window.high and reach.last >= window.low
