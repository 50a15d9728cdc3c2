"""The usual trips of a plain ledger, handled without the general code.

Each step says which general one it stands for, and leaves to that one whatever is not usual.
tests/engine/test_plain_path.py holds both to the same outcomes and the same state.
"""

cimport cython
from libcpp.vector cimport vector

from msgspec.structs import replace

from sride_core import limits
from sride_core.engine import plans, serving
from sride_core.engine.driving import ZONE_STEP_SECONDS, utc_offset
from sride_core.engine.index import AFTER_WAYS_BACK
from sride_core.engine.replanning import replan
from sride_core.engine.room import NEVER
from sride_core.kernel.interface import CarEntry, Flexibility, Match, SearchQuery, Spare
from sride_core.model.commands import Call, Offer, Request
from sride_core.model.itinerary import Load
from sride_core.model.outcomes import Accepted, Expired, Matched, Routed
from sride_core.state.ledger import DRIVERS, NEAR_SECONDS, REMEMBER_SECONDS, RIDERS
from sride_core.state.records import Driver, Rider

__all__ = ["PlainPath"]

cdef enum:
    FEW_RIDERS = 16


cdef struct Limit:  # What is planned for `time` must happen by `latest`.
    long long time
    long long latest


@cython.final
cdef class PlainPath:
    cdef object recorder, admission, ledger, index, kernel, deferred, rules, is_usual
    cdef dict riders, to_forget
    cdef list outcomes
    cdef object cause, at
    cdef long long now, remember_seconds, near_seconds
    cdef bint earliest
    cdef vector[Limit] departures, arrivals

    def __init__(self, recorder, admission):
        self.recorder, self.admission = recorder, admission
        self.ledger, self.index = recorder.ledger, recorder.index
        self.kernel, self.deferred = self.index.kernel, self.index.deferred
        self.riders, self.to_forget = self.ledger.riders, self.ledger.to_forget
        self.rules, self.is_usual = self.ledger.rules, admission.checker.is_usual
        self.remember_seconds, self.near_seconds = REMEMBER_SECONDS, NEAR_SECONDS
        self.earliest = self.rules.prefer == "earliest"

    def handle(self, command, cause, now):
        if not (self.ledger.plain and self.is_usual(command) and self.is_new(command)):
            return None
        calls = None
        if type(command) is Offer and not command.routes:
            if (calls := self.direct_way(command)) is None:
                return None
        self.begin(cause, now)
        self.outcomes.append(Accepted(cause, now, command))
        self.ledger.places = place = self.ledger.places + 1
        if type(command) is Offer:
            self.accept_offer(command, place, calls)
        else:
            self.accept_request(command, place)
        self.book_waiting()
        return self.outcomes

    def search(self, request, now):
        if not (self.ledger.plain and self.earliest and type(request) is Request):
            return None
        if not self.is_usual(request) or request.arrive_by >= self.deferred.horizon:
            return None
        match = self.kernel.search(request.id, self.query_of(request), max(request.at, now))
        return [] if match is None else [match.itinerary]

    def serve(self):
        self.join()
        self.book_waiting()

    def decide_pool(self):
        self.join()
        for match in self.kernel.decide_pool(self.index.next_round()):
            self.book(match)
        self.book_waiting()

    cdef int join(self) except -1:
        """Go on with the command that the recorder has begun."""
        recorder = self.recorder
        self.outcomes, self.cause, self.at = recorder.outcomes, recorder.cause, recorder.now
        self.now = self.at
        return 0

    cdef bint is_new(self, trip) except -1:
        """And there is room for it: `Admission.admit`."""
        id, drivers = trip.id, self.ledger.drivers
        if type(trip) is Offer:
            known, routes = drivers, trip.routes
            time = routes[0][0].time if routes else trip.depart
        else:
            known, time = self.riders, trip.arrive_by
        return not (
            id in known
            or "@" in <str>id
            or (self.ledger.series and (type(trip), id) in self.ledger.series)
            or time >= self.deferred.horizon
            or len(drivers) + len(self.riders) >= limits.MAX_TRIPS_HELD
            or self.kernel.live_legs + self.deferred.live_legs >= limits.MAX_LEGS_HELD
            or self.admission.spare_bytes <= 0
        )

    cdef object direct_way(self, offer):
        """`Driving.first_plans`."""
        origin, destination, depart = offer.origin, offer.destination, offer.depart
        seconds = self.index.roads.seconds(origin, destination, depart + self.offset(depart))
        if seconds is None or depart + seconds > offer.arrive_by:
            return None
        return Call(origin, depart), Call(destination, depart + seconds)

    cdef inline object offset(self, time):
        return utc_offset(self.index.zone, time // ZONE_STEP_SECONDS)

    cdef int begin(self, cause, now) except -1:
        """`Recorder.begin`."""
        recorder, ledger = self.recorder, self.ledger
        self.outcomes, self.cause, self.at, self.now = [], cause, now, now
        recorder.outcomes, recorder.cause, recorder.now = self.outcomes, cause, now
        if now >= self.deferred.due or now > ledger.next_forgetting:
            recorder.pass_time(now)
        ledger.cause, ledger.now = cause, now
        for id in <list>self.kernel.remove_overdue(now):
            self.outcomes.append(expired := Expired(cause, now, id))
            rider = self.riders.get(id)
            if rider is None or rider.hops or rider.forget_at < now:
                ledger.apply(expired)
            else:
                self.riders[id] = replace(rider, state="ended", end="expired")
        self.kernel.advance(now)
        return 0

    cdef object note(self, kind, id, long long end):
        """`Ledger.note`."""
        end = max(end, self.now + self.remember_seconds)
        minute = (end + 59) // 60 * 60
        boxed = <object>minute
        due = self.to_forget.get(boxed) if minute <= self.now + self.near_seconds else None
        if due is None:
            return self.ledger.note(kind, id, end)
        due[kind].append(id)
        return boxed

    cdef int accept_offer(self, offer, place, first_plan) except -1:
        """`Recorder.emit` of its Accepted, and for a flexible driver of its Routed."""
        cdef tuple routes = offer.routes, calls
        cdef long long end = 0
        id = offer.id
        if first_plan is None:
            for calls in routes:
                end = max(end, <long long>calls[len(calls) - 1].time)
            self.ledger.drivers[id] = Driver(offer, place, self.at, self.note(DRIVERS, id, end))
            self.kernel.add_car(CarEntry(id, place, offer.seats, routes, None))
        else:
            forget_at = self.note(DRIVERS, id, offer.arrive_by)
            self.ledger.drivers[id] = Driver(offer, place, self.at, forget_at, (first_plan,))
            self.outcomes.append(Routed(self.cause, self.at, id, first_plan))
            self.index.changed[id] = None
        return 0

    cdef int accept_request(self, request, place) except -1:
        """`Recorder.emit` of its Accepted."""
        id, latest, arrive_by = request.id, request.latest, request.arrive_by
        if (notify_by := request.notify_by) is None:
            notify_by = latest
        cdef long long end = max(<long long>arrive_by, <long long>latest, <long long>notify_by)
        self.riders[id] = rider = Rider(request, place, self.note(RIDERS, id, end))
        if not self.earliest:
            self.index.add_rider(rider)
            return 0
        query = self.query_of(request)
        pooled_until = None if request.decide_by is None else self.index.pooled_until(rider)
        self.kernel.add_rider(id, place + AFTER_WAYS_BACK, query, notify_by, pooled_until, False)
        return 0

    cdef object query_of(self, request):
        """`queries.query_of`, for one who prefers to arrive earliest."""
        if (transfers := request.max_transfers) is None:
            transfers = self.rules.max_transfers
        return SearchQuery(
            request.origin, request.destination, request.earliest, request.latest,
            request.arrive_by, request.seats, transfers + 1,
        )

    cdef int book_waiting(self) except -1:
        """`serving.serve`."""
        index = self.index
        while True:
            if changed := index.changed:
                for id in <dict>changed:
                    if not self.enter_flexible(id):
                        index.enter(id)
                index.changed = {}
            if (found := self.kernel.next_match()) is None:
                break
            if type(found) is Match:
                self.book(found)
            else:
                serving.serve_in_person(self.recorder, found.request, found)
        if index.timetable_is_new:
            serving.serve(self.recorder)
        return 0

    cdef int book(self, match) except -1:
        """`booking.book`."""
        id, way, drivers = match.request, match.itinerary, self.ledger.drivers
        cdef tuple hops = way.hops
        if new_plans := match.plans:
            for offer, steps in (<dict>new_plans).items():
                if not self.plan_for_first_rider(drivers[offer], steps):
                    replan(self.recorder, plans.inserted(drivers[offer], steps))
        rider, cars = self.riders[id], [drivers[hop.offer] for hop in hops]
        matched = Matched(self.cause, self.at, id, hops, way.first_walk, way.last_walk)
        cdef bint usual = not rider.hops
        for driver in cars:
            usual &= len(driver.riders) < FEW_RIDERS and id not in driver.riders
        if not usual:
            self.index.hold(id, hops)
            self.recorder.emit(matched)
            return 0
        changed = self.index.changed
        for hop, driver in zip(hops, cars):
            drivers[hop.offer] = replace(driver, route=hop.route, riders=driver.riders + (id,))
            if driver.replanned and not driver.offer.routes:
                changed[hop.offer] = None
        self.kernel.remove_rider(id)
        self.kernel.change_seats(hops, -rider.request.seats, changed)
        self.outcomes.append(matched)
        self.riders[id] = replace(
            rider, state="matched", hops=hops, first_walk=way.first_walk, last_walk=way.last_walk
        )
        return 0

    cdef bint plan_for_first_rider(self, driver, list steps) except -1:
        """`plans.inserted` and `replan`."""
        offer, calls = driver.offer, []
        if driver.riders or steps[len(steps) - 1].time > driver.forget_at:
            return False
        if not self.is_usual(offer):
            return False
        old = driver.replanned[0]
        for step in steps:
            time, arrival, halts = step.time, step.arrival if calls else old[0].arrival, step.halts
            if not halts and step.old_index is not None:
                halts = old[step.old_index].pickup
            calls.append(Call(step.stop, time, None if arrival == time else arrival, halts, halts))
        plan = tuple(calls)
        self.outcomes.append(Routed(self.cause, self.at, offer.id, plan))
        self.ledger.drivers[offer.id] = replace(driver, replanned=(plan,), leave=None)
        self.index.changed[offer.id] = None
        return True

    cdef bint enter_flexible(self, id) except -1:
        """`Index.enter`, with `entry_of` and `flexibility`, if each rider has a single hop."""
        cdef long long time, arrival
        driver = self.ledger.drivers.get(id)
        if driver is None or driver.cancelled or not (routes := driver.replanned):
            return False
        offer, max_idle = driver.offer, self.rules.max_idle_seconds
        cdef tuple calls = routes[0]
        first, last = calls[0], calls[len(calls) - 1]
        if offer.routes or first.time >= self.deferred.horizon or not self.is_usual(offer):
            return False
        self.departures.clear()
        self.arrivals.assign(1, Limit(arrival_at(last), offer.arrive_by))
        if max_idle is not None:
            self.departures.push_back(Limit(first.time, arrival_at(first) + max_idle))
        if (loads := self.read_riders(id, driver.riders)) is None:
            return False
        spare = []
        for call in calls:
            time, arrival = call.time, arrival_at(call)
            spare.append(Spare(to_spare(self.arrivals, arrival), to_spare(self.departures, time)))
        room = Flexibility(spare, self.offset(offer.depart), None, max_idle)
        self.index.has_flexible = True
        self.kernel.remove_car(id)
        if self.deferred.live_legs:
            self.deferred.discard(id)
        self.kernel.add_car(CarEntry(id, driver.place, offer.seats, routes, None, loads, room))
        return True

    cdef tuple read_riders(self, offer, tuple ids):
        """Notes their limits, and returns their loads: `hop_limits` and `loads_on`."""
        loads = []
        for id in ids:
            if (rider := self.riders.get(id)) is None or not (hops := rider.hops):
                continue
            request, walk, hop = rider.request, rider.last_walk, hops[0]
            if len(hops) > 1 or rider.state != "matched" or request.max_ride_seconds:
                return None
            if hop.offer == offer:
                loads.append(Load(hop, request.seats))
                self.departures.push_back(Limit(hop.depart, request.latest))
                deadline = request.arrive_by - (0 if walk is None else walk.seconds)
                self.arrivals.push_back(Limit(hop.arrive, deadline))
        return tuple(loads)


cdef inline long long arrival_at(call) except -1:
    arrive = call.arrive
    return call.time if arrive is None else arrive


cdef long long to_spare(vector[Limit]& limits, long long time) except? -1:
    cdef long long latest = NEVER
    cdef Limit limit
    for limit in limits:
        if limit.time == time:
            latest = min(latest, limit.latest)
    return latest - time
