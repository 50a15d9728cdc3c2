"""Takes a plain scenario's trips from their columns to the engine's kernel, and the matches back.

Nobody cancels or asks after a trip here, so it needs no commands, outcomes or ledger, which cost
more than the search does. tests/sim/test_bulk.py holds it to the engine, trip by trip.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

from sride_core import InputError, limits
from sride_core.engine.index import Index
from sride_core.engine.room import NEVER
from sride_core.kernel.interface import CarEntry, Flexibility, SearchQuery, Spare
from sride_core.model.commands import Call
from sride_core.model.itinerary import Hop, Load
from sride_core.model.travel import RoadsById
from sride_core.state.ledger import Ledger
from sride_sim.batch import BATCH_TRIPS
from sride_sim.day import ticks

__all__ = ["BulkMatcher", "is_plain"]


def is_plain(region, scenario):
    rules = scenario.ruled(region).rules.in_force()
    if scenario.follows_rides or scenario.takes_transit or scenario.way_home or scenario.id_prefix:
        return False
    if region.fares or rules.prefer != "earliest":
        return False
    return not scenario.flexible or not (
        scenario.max_transfers or scenario.window_minutes or scenario.by_period or rules.thorough
    )


cdef struct PlannedCall:
    int stop
    bint halts
    long long arrival
    long long time


cdef struct Passenger:
    long long trip
    int board   # The places of the two calls in the plan.
    int alight
    long long latest
    long long deadline


cdef cppclass Plan:  # A flexible driver's.
    vector[PlannedCall] calls
    vector[Passenger] passengers


@cython.final
cdef class Columns:
    """Those of an OpenBatch."""

    cdef long long first, over_at
    cdef const int64_t[:] origin, destination, announced, depart, latest, deadline, between_seconds
    cdef const uint8_t[:] driver
    cdef int64_t[:] riders_carried, hops, arrival
    cdef int64_t[:, :] route_meters, route_seconds
    cdef int8_t[:] route
    cdef uint8_t[:] booked
    cdef vector[Plan] plans

    def __init__(self, trips, bint flexible):
        batch = trips.batch
        self.first, self.over_at = batch.first, trips.over_at
        self.origin = batch.origin.astype(np.int64)
        self.destination = batch.destination.astype(np.int64)
        self.announced, self.depart = batch.announced, batch.depart
        self.latest, self.deadline = batch.latest, batch.deadline
        self.between_seconds, self.driver = batch.between_seconds, batch.driver.view(np.uint8)
        self.route_meters, self.route_seconds = batch.route_meters, batch.route_seconds
        self.riders_carried, self.route = trips.riders_carried, trips.route
        self.hops, self.arrival = trips.hops, trips.arrival
        self.booked = trips.booked.view(np.uint8)
        self.plans.resize(len(batch.driver) * flexible)


@cython.final
cdef class FixedRoutes:
    """The drivers' routes with one number of legs."""

    cdef const int32_t[:, :] stops
    cdef const int64_t[:, :] elapsed
    cdef const uint8_t[:] exists

    def __init__(self, routes):
        self.stops, self.elapsed = routes.stops, routes.elapsed_seconds
        self.exists = routes.exists.view(np.uint8)


@cython.final
cdef class BulkMatcher:
    """A trip's id is its number, which is also its place in the queue."""

    cdef object kernel, roads, seats, max_hops, max_idle
    cdef list stop_ids, changes_by_stop
    cdef dict stop_numbers, batches, changed
    cdef const uint32_t[:, :] meters
    cdef bint flexible
    cdef long long now, period, patience, batch_trips, never

    def __init__(self, region, travel, meters, scenario, list changes_by_stop):
        index = Index(Ledger(region), "default", RoadsById(travel), None)
        self.kernel, self.roads, rules = index.kernel, index.roads, index.rules
        self.stop_ids = [stop.id for stop in region.stops]
        self.stop_numbers = {id: number for number, id in enumerate(self.stop_ids)}
        self.meters, self.changes_by_stop = meters, changes_by_stop
        self.flexible, self.seats = scenario.flexible, scenario.seats
        transfers = scenario.max_transfers
        self.max_hops = 1 + (rules.max_transfers if transfers is None else transfers)
        self.period, self.max_idle = rules.pool_seconds, rules.max_idle_seconds
        self.patience = scenario.pool_seconds
        self.batches, self.changed, self.batch_trips, self.never = {}, {}, BATCH_TRIPS, NEVER

    def play(self, trips, routes):
        cdef Columns batch = Columns(trips, self.flexible), other
        cdef list offered = [FixedRoutes(each) for each in routes]
        cdef int row, drivers = 0
        cdef long long before
        if self.kernel.live_legs >= limits.MAX_LEGS_HELD:
            raise InputError(f"the engine holds at most {limits.MAX_LEGS_HELD:,} legs at a time")
        self.batches = {
            key: other for key, other in self.batches.items() if other.over_at >= self.now
        }
        self.batches[batch.first // self.batch_trips] = batch
        for row in range(batch.driver.shape[0]):
            self.tick_until(batch.announced[row])
            before = self.begin(batch.announced[row])
            if not batch.driver[row]:
                self.add_rider(batch, row)
            elif self.flexible:
                self.add_flexible(batch, row)
            else:
                self.add_fixed(batch, row, offered, drivers)
                drivers += 1
            self.end(before)

    def finish(self, at):
        self.tick_until(at)
        self.end(self.begin(at))

    cdef void tick_until(self, long long at) except *:
        if self.patience and at // self.period > self.now // self.period:
            for tick in ticks(self.now, at, self.period):
                self.end(self.begin(tick))

    cdef long long begin(self, long long at) except -1:
        """With `end`, what `Engine.handle` does around a command. Returns the time before it."""
        before, self.now = self.now, max(self.now, at)
        if self.now > before:
            self.kernel.remove_overdue(self.now)
            self.kernel.advance(self.now)
        return before

    cdef void end(self, long long before) except *:
        self.book_waiting()
        if self.patience and self.now // self.period > before // self.period:
            for match in self.kernel.decide_pool(self.next_round()):
                self.book(match)
            self.book_waiting()

    cdef inline long long next_round(self) noexcept:
        return (self.now // self.period + 1) * self.period

    cdef inline Columns batch_of(self, long long trip):
        return self.batches[trip // self.batch_trips]

    cdef void add_rider(self, Columns batch, int row) except *:
        cdef long long latest = batch.latest[row]
        cdef long long until = min(batch.announced[row] + self.patience, latest)
        query = SearchQuery(
            self.stop_ids[batch.origin[row]], self.stop_ids[batch.destination[row]],
            batch.depart[row], latest, batch.deadline[row], 1, self.max_hops,
        )
        pooled_until = until if self.patience and until >= self.next_round() else None
        trip = batch.first + row
        self.kernel.add_rider(f"{trip}", trip, query, latest, pooled_until, False)

    cdef void add_fixed(self, Columns batch, int row, list offered, int driver) except *:
        cdef FixedRoutes routes
        cdef long long depart = batch.depart[row]
        cdef list all_calls = []
        cdef int call
        first = Call(self.stop_ids[batch.origin[row]], depart)
        for routes in offered:
            calls = [first]
            if routes.exists[driver]:
                for call in range(1, routes.stops.shape[1]):
                    stop = self.stop_ids[routes.stops[driver, call]]
                    calls.append(Call(stop, depart + routes.elapsed[driver, call]))
            else:
                stop = self.stop_ids[batch.destination[row]]
                calls.append(Call(stop, depart + batch.between_seconds[row]))
            all_calls.append(tuple(calls))
        trip = batch.first + row
        self.kernel.add_car(CarEntry(f"{trip}", trip, self.seats, tuple(all_calls), None))

    cdef void add_flexible(self, Columns batch, int row) except *:
        cdef int origin = batch.origin[row], destination = batch.destination[row]
        cdef long long depart = batch.depart[row], arrive
        arrive = depart + self.roads.seconds(self.stop_ids[origin], self.stop_ids[destination], 0)
        batch.plans[row].calls.push_back(PlannedCall(origin, True, depart, depart))
        batch.plans[row].calls.push_back(PlannedCall(destination, True, arrive, arrive))
        batch.route_seconds[row, 0] = arrive - depart
        self.changed[f"{batch.first + row}"] = None

    cdef void book_waiting(self) except *:
        while True:
            if self.changed:
                for id in self.changed:
                    self.enter(id)
                self.changed.clear()
            if (match := self.kernel.next_match()) is None:
                return
            self.book(match)

    cdef void book(self, match) except *:
        cdef tuple hops = match.itinerary.hops
        cdef long long trip = int(match.request), driver
        cdef Columns batch = self.batch_of(trip), cars
        cdef int row = trip - batch.first, car
        batch.booked[row], batch.hops[row] = True, len(hops)
        batch.arrival[row] = hops[len(hops) - 1].arrive
        for hop in hops:
            cars = self.batch_of(driver := int(hop.offer))
            car = driver - cars.first
            cars.booked[car], cars.route[car] = True, hop.route
            cars.riders_carried[car] += 1
            if hop is not hops[0]:
                self.changes_by_stop[self.stop_numbers[hop.from_stop]] += 1
            if self.flexible:
                if match.plans:
                    self.replan(cars, car, match.plans[hop.offer])
                rider = Passenger(trip, 0, 0, batch.latest[row], batch.deadline[row])
                take_aboard(&cars.plans[car], rider, hop.depart, hop.arrive)
                self.changed[hop.offer] = None
        self.kernel.remove_rider(match.request)
        self.kernel.change_seats(hops, -1, self.changed)

    cdef void replan(self, Columns batch, int row, list steps) except *:
        """`plans.inserted`, and the new arrivals of those who are booked already."""
        cdef Plan* plan = &batch.plans[row]
        cdef vector[PlannedCall] calls
        cdef vector[int] moved_to
        cdef PlannedCall call
        cdef Passenger* passenger
        cdef Columns riders
        cdef long long meters = 0
        cdef size_t index
        for step in steps:
            call = PlannedCall(self.stop_numbers[step.stop], step.halts, step.arrival, step.time)
            if step.old_index is not None:  # Every old call stays, and in its order.
                call.halts |= plan.calls[moved_to.size()].halts
                moved_to.push_back(calls.size())
            if calls.empty():
                call.arrival = plan.calls[0].arrival
            else:
                meters += self.meters[calls.back().stop, call.stop]
            calls.push_back(call)
        for index in range(plan.passengers.size()):
            passenger = &plan.passengers[index]
            call = calls[moved_to[passenger.alight]]
            if call.arrival != plan.calls[passenger.alight].arrival:
                riders = self.batch_of(passenger.trip)
                riders.arrival[passenger.trip - riders.first] = call.arrival
            passenger.board = moved_to[passenger.board]
            passenger.alight = moved_to[passenger.alight]
        batch.route_meters[row, 0] = meters
        batch.route_seconds[row, 0] = calls.back().arrival - calls.front().arrival
        plan.calls.swap(calls)

    cdef void enter(self, str id) except *:
        """Give the kernel a flexible driver's plan, as `Index.enter` does."""
        cdef long long trip = int(id), deadline, latest
        cdef Columns batch = self.batch_of(trip)
        cdef int row = trip - batch.first, index
        cdef Plan* plan = &batch.plans[row]
        cdef PlannedCall call
        cdef Passenger passenger
        cdef list calls = [], spare = [], loads = []
        for index in range(<int>plan.calls.size()):
            call, latest = plan.calls[index], self.never
            deadline = batch.deadline[row] if index + 1 == <int>plan.calls.size() else self.never
            if index == 0 and self.max_idle is not None:
                latest = call.arrival + self.max_idle
            for passenger in plan.passengers:
                if passenger.board == index:
                    latest = min(latest, passenger.latest)
                    arrive = plan.calls[passenger.alight].arrival
                    loads.append(Load(Hop(id, 0, "", call.time, "", arrive), 1))
                if passenger.alight == index:
                    deadline = min(deadline, passenger.deadline)
            stop = self.stop_ids[call.stop]
            calls.append(Call(stop, call.time, call.arrival, call.halts, call.halts))
            spare.append(Spare(deadline - call.arrival, latest - call.time))
        room = Flexibility(spare, 0, None, self.max_idle)  # One time all day needs no local clock.
        entry = CarEntry(id, trip, self.seats, (tuple(calls),), None, tuple(loads), room)
        self.kernel.remove_car(id)
        self.kernel.add_car(entry)


cdef void take_aboard(Plan* plan, Passenger rider, long long depart, long long arrive) noexcept:
    cdef PlannedCall call
    for call in plan.calls:
        rider.board += call.time < depart
        rider.alight += call.arrival < arrive
    plan.passengers.push_back(rider)
