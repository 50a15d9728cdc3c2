cimport cython
from libc.limits cimport LLONG_MAX
from libcpp.algorithm cimport partial_sort

from sride_core.kernel.base cimport AHEAD, BACK
from sride_core.kernel.feasibility cimport opens
from sride_core.kernel.network cimport FLEXIBLE, LAST, WINDOW, Leg
from sride_core.kernel.preferences cimport ride_cost, start_cost, walk_cost


cdef bint likelier(const Carrier& one, const Carrier& other) noexcept:
    if one.estimate != other.estimate:
        return one.estimate < other.estimate
    if one.order != other.order:
        return one.order < other.order
    return one.end.stop < other.end.stop


cdef void keep_likeliest(vector[Carrier]& carriers, size_t count) noexcept:
    count = min(count, carriers.size())
    partial_sort(carriers.begin(), carriers.begin() + count, carriers.end(), likelier)
    while count and carriers[count - 1].estimate == LLONG_MAX:
        count -= 1
    carriers.resize(count)


@cython.final
cdef class Shortlist:
    def __init__(self, Network net, Planner planner):
        self.net, self.planner = net, planner

    cdef void for_one_car(
        self, Query* query, vector[Carrier]& starts, vector[Carrier]& finishes, size_t count
    ) noexcept:
        """Keep the starts that look best together with a finish of the same car."""
        cdef size_t index
        cdef int leg
        cdef Carrier* start
        for index in range(finishes.size()):
            finishes[index].estimate = self.at_end(query, &finishes[index], BACK)
        self.note_best(finishes)
        for index in range(starts.size()):
            start = &starts[index]
            start.estimate, leg = LLONG_MAX, start.leg
            while True:
                if self.best_of_leg[leg] >= 0:
                    estimate = self.whole_ride(query, start, &finishes[self.best_of_leg[leg]])
                    start.estimate = min(start.estimate, estimate)
                if self.net.legs[leg].flags & LAST or self.net.legs[leg + 1].free < query.seats:
                    break
                leg += 1
        self.forget_best(finishes)
        keep_likeliest(starts, count)

    cdef void for_two_cars(
        self, Query* query, vector[Carrier]& carriers, int way, size_t count
    ) noexcept:
        """Keep each leg's best stop, for the legs that look best."""
        cdef size_t index
        if carriers.size() <= count:
            return
        for index in range(carriers.size()):
            carriers[index].estimate = self.at_end(query, &carriers[index], way)
        self.note_best(carriers)
        for index in range(carriers.size()):
            if self.best_of_leg[carriers[index].leg] != <int>index:
                carriers[index].estimate = LLONG_MAX
        self.forget_best(carriers)
        keep_likeliest(carriers, count)

    cdef void note_best(self, vector[Carrier]& carriers) noexcept:
        cdef size_t index
        cdef int* best
        self.best_of_leg.resize(self.net.legs.size(), -1)
        for index in range(carriers.size()):
            best = &self.best_of_leg[carriers[index].leg]
            if best[0] < 0 or likelier(carriers[index], carriers[best[0]]):
                best[0] = index

    cdef void forget_best(self, vector[Carrier]& carriers) noexcept:
        cdef size_t index
        for index in range(carriers.size()):
            self.best_of_leg[carriers[index].leg] = -1

    cdef long long at_end(self, Query* query, Carrier* carrier, int way) noexcept:
        """What one end costs the rider and the driver. Of equals, the shorter walk."""
        cdef long long cost = 100LL * carrier.added + carrier.end.walk // 16
        if way == BACK:
            return cost + walk_cost(query, carrier.end)
        cdef Leg* leg = &self.net.legs[carrier.leg]
        cdef int ready = opens(query, carrier.end, AHEAD, self.net.now)
        if ready > carrier.time and not leg.flags & WINDOW:
            cost += 100LL * (ready - carrier.time)  # The driver waits.
        return cost + start_cost(query, carrier.end, max(ready, carrier.time))

    cdef long long whole_ride(self, Query* query, Carrier* start, Carrier* finish) noexcept:
        cdef Leg* leg = &self.net.legs[start.leg]
        cdef int ride = self.planner.least(start.end.stop, finish.end.stop), added
        cdef long long cost = self.at_end(query, start, AHEAD) + finish.estimate
        if start.leg == finish.leg and leg.flags & FLEXIBLE:  # This tells which way the car goes.
            added = self.planner.least(leg.stop[AHEAD], start.end.stop) + ride
            added += self.planner.least(finish.end.stop, leg.stop[BACK])
            added += leg.time[AHEAD] + leg.time[BACK]
            cost += 100LL * (max(added, start.added, finish.added) - start.added - finish.added)
        return cost + ride_cost(query, 0, ride)
