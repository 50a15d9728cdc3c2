"""The kernel's face to Python. The parts are included, not imported, so that they can be inlined."""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memset
from libcpp.algorithm cimport find, lower_bound, pop_heap, push_heap, sort, upper_bound
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from sride_core import limits
from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Hop

ctypedef long long longlong

include "objects.pxi"
include "stops.pxi"
include "lanes.pxi"
include "network.pxi"
include "riders.pxi"
include "ball.pxi"
include "search.pxi"
include "probe.pxi"
include "sweep.pxi"
include "adaptive.pxi"
include "trees.pxi"
include "roads.pxi"
include "insertion.pxi"
include "nearby.pxi"
include "detours.pxi"
include "assignment.pxi"
include "pool.pxi"
include "screen.pxi"

WATCHES = {"default": AdaptiveWatch, "dynamic": DynamicWatch, "recompute": RecomputeWatch}

cdef enum:
    FEW_HINTS = 3
    USUAL_DRIVE_SECONDS = 1800  # Stands in for a rider's own where no road is known.


@cython.final
cdef class Kernel:
    cdef Network net
    cdef Riders riders
    cdef Search search
    cdef Planner planner
    cdef Nearby nearby
    cdef Detours detours
    cdef Pool pool
    cdef int detour_percent
    cdef Rider guest
    cdef vector[pair[longlong, int]] unproven
    cdef vector[int] announced  # The cars that gained seats in this command.
    cdef bint hints_are_old
    cdef int matches  # In this command.

    def __init__(self, list stops, rules, long long now, str strategy, Roads roads, list rows):
        self.net = Network(stops, rules.transfer_seconds, rules.max_wait_seconds, now)
        self.riders = Riders(self.net)
        self.net.watch = WATCHES[strategy](self.net, self.riders)
        self.search = Search(self.net)
        self.planner = Planner(self.net, roads, rows)
        self.nearby = Nearby(self.net, self.riders, self.planner)
        self.detours = Detours(self.net, self.planner, self.nearby, rules.lost_time_percent)
        self.pool = Pool(self.net, self.riders, self.detours)
        self.detour_percent = rules.max_detour_percent

    def __dealloc__(self):
        # The watch and the network refer to each other. Parting them frees both at once.
        if self.net is not None:
            self.net.watch = None

    @property
    def live_legs(self):
        return self.net.live_count

    @property
    def unserved_riders(self):
        return len(self.riders.slots)

    def advance(self, long long now):
        return self.net.advance(inner(now))

    def add_car(self, str id, long long place, int seats, tuple routes, tuple terms):
        self.net.open_car(self.net.add_car(id, place, seats, routes, terms))

    def add_booked_car(
        self, str id, long long place, int seats, tuple routes, tuple terms,
        list loads, list spare, int utc_offset,
    ):
        cdef int taken, slot = self.net.add_car(id, place, seats, routes, terms)
        for hop, taken in loads:
            self.net.change_seats(slot, hop.route, inner(hop.depart), inner(hop.arrive), -taken)
        if spare is not None:
            self.net.cars[slot].local_shift = (<long long>EPOCH + utc_offset) % DAY
            self.nearby.read_spare(slot, spare)
        self.net.open_car(slot)

    def remove_car(self, str id):
        slot = self.net.car_slots.get(id)
        if slot is not None:
            self.net.close_routes(slot, -1)

    def change_seats(self, tuple hops, int by, dict except_offers):
        cdef int slot, route
        for hop in hops:
            found = self.net.car_slots.get(hop.offer)
            if found is None or except_offers and hop.offer in except_offers:
                continue
            slot, route = found, hop.route
            self.net.change_seats(slot, route, inner(hop.depart), inner(hop.arrive), by)
            if by > 0:
                self.net.note_gain(slot)
            else:
                self.net.close_routes(slot, route)
                self.hints_are_old = True

    def add_rider(self, str id, long long place, tuple query, long long notify_by, pooled_until):
        cdef int slot = self.riders.add(id, place, query, inner(notify_by))
        self.set_budget(&self.riders.all[slot])
        if pooled_until is None:
            self.riders.wake(slot, UNPROVEN | DETOUR)
        else:
            self.riders.all[slot].pooled_until = inner(pooled_until)
            self.pool.members.push_back(pair[longlong, int](place, slot))
            self.riders.note_deadline(slot)

    def remove_overdue(self, long long now):
        return self.riders.remove_overdue(inner(now))

    def remove_rider(self, str id):
        slot = self.riders.slots.get(id)
        if slot is not None:
            self.riders.remove(slot)

    def settle(self):
        cdef int slot
        self.announce()
        self.announced.clear()
        while (slot := self.riders.next_woken()) >= 0:
            self.riders.all[slot].reasons = 0
            self.keep_waiting(slot, True)

    def next_match(self):
        cdef int slot, reasons
        cdef Rider* rider
        if self.hints_are_old:
            self.renew_hints()
        self.announce()
        while (slot := self.riders.next_woken()) >= 0:
            rider = &self.riders.all[slot]
            reasons, rider.reasons = rider.reasons, 0
            if reasons & UNPROVEN:
                rider.cut_off = False
            if reasons & (UNPROVEN | HINTED) and self.search.find(rider, self.guide(slot)):
                return self.riders.ids[slot], tuple(self.search.hops()), None
            if reasons & DETOUR and self.nearby.used and self.detours.find(rider, rider.detour_car):
                return self.riders.ids[slot], *self.detour()
            self.keep_waiting(slot, reasons & (UNPROVEN | HINTED) and self.search.gave_up)
        self.announced.clear()
        self.matches = 0
        return None

    def decide_pool(self, long long next_round):
        return [] if self.pool.members.empty() else self.pool.decide(inner(next_round))

    def preview(self, tuple query):
        self.riders.read(&self.guest, query)
        self.set_budget(&self.guest)
        if self.search.find(&self.guest, NULL):
            return tuple(self.search.hops())
        if self.nearby.used and self.detours.find(&self.guest, ANY_CAR):
            return self.detour()[0]
        return None

    def explore(self, tuple query):
        self.riders.read(&self.guest, query)
        self.set_budget(&self.guest)
        self.nearby.carriers(&self.guest, AHEAD, self.detours.starts)
        self.nearby.carriers(&self.guest, BACK, self.detours.finishes)
        return self.search.tree(&self.guest), self.detours.starts.size(), self.detours.finishes.size()

    cdef inline const Guide* guide(self, int slot) noexcept:
        """For a rider whose every way must use the one car that has just gained seats."""
        if self.riders.all[slot].cut_off and self.announced.size() == 1:
            return self.net.watch.guide_for(slot)
        return NULL

    cdef tuple detour(self):
        cdef Choice* best = &self.detours.best
        return (
            tuple([self.planner.hop(best.rides[index]) for index in range(best.count)]),
            tuple([self.planner.plan(best.rides[index]) for index in range(best.count)]),
        )

    cdef void set_budget(self, Rider* rider) noexcept:
        rider.direct = TOO_FAR
        if not (rider.ends[AHEAD].empty() or rider.ends[BACK].empty()):
            rider.direct = self.planner.least(rider.ends[AHEAD][0].stop, rider.ends[BACK][0].stop)
        if rider.direct == TOO_FAR:
            rider.direct = USUAL_DRIVE_SECONDS
        rider.budget = rider.direct * self.detour_percent // 100

    cdef void keep_waiting(self, int slot, bint unproven) noexcept:
        cdef Rider* rider = &self.riders.all[slot]
        if rider.position < 0:
            self.riders.wait(slot)
        if unproven:
            self.unproven.push_back(pair[longlong, int](rider.place, slot))

    cdef void announce(self) noexcept:
        """Wake the riders whom the seats gained since the last call might serve."""
        cdef pair[longlong, int] entry
        cdef int car
        for car in self.net.gained:
            if not self.net.cars[car].gained:
                continue
            self.net.cars[car].gained = False
            self.announced.push_back(car)
            self.hint(car)
            if self.nearby.used:
                self.nearby.add(car)
            # No strategy can know better than a search that gave up, so all try these again.
            for entry in self.unproven:
                if self.riders.all[entry.second].place == entry.first:
                    self.riders.wake(entry.second, UNPROVEN)
            self.unproven.clear()
        self.net.gained.clear()

    cdef inline void hint(self, int car) noexcept:
        if self.net.cars[car].linked_count and not self.riders.waiting.empty():
            self.net.watch.wake_for(car)

    cdef void renew_hints(self) noexcept:
        """A match has taken seats. Looking again can be cheaper than searching for the rest.

        It is done ever more rarely, so that a bus which fills up costs no square of its riders.
        """
        cdef int car, linked = 0
        self.hints_are_old = False
        self.matches += 1
        cdef bint now = self.matches & (self.matches - 1) == 0 and not self.riders.hinted.empty()
        for car in self.announced:
            linked += self.net.cars[car].linked_count
        if linked == 0 or now and self.riders.queue.size() >= FEW_HINTS:
            self.riders.drop_hints()
            for car in self.announced:
                self.hint(car)
