"""Small random days with cars and transit, and a judge that tries every itinerary."""

import math
from collections import Counter
from itertools import combinations, pairwise
from random import Random
from typing import NamedTuple

from sride_core import (
    Accepted,
    Broken,
    Expired,
    Matched,
    Offer,
    OfferCancelled,
    Point,
    Region,
    RequestCancelled,
    Retimed,
    Rules,
    Stop,
    convert_command,
)
from sride_core.model.timetable import NO_CHANGE, TransitStop
from tests.engine.timetables import METER, meters, pattern, timetable
from tests.engine.town import seconds

START = seconds("8:00")


class Ride(NamedTuple):
    vehicle: str
    by_car: bool
    start: str
    depart: int
    end: str
    arrive: int


class Day:
    """Stops stand in a few clusters, so that most have footpaths to some others."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.clusters = [(random.uniform(0, 2000), random.uniform(0, 2000)) for _ in range(6)]
        rules = Rules(random.choice([0, 120]), random.choice([300, 900]), 3, max_walk_meters=400)
        own = tuple(Stop(f"S{n}", "", *self._place()) for n in range(7))
        self.region = Region("day", "UTC", rules, own)
        stops = [TransitStop(f"s{n}", "", *self._place(), step_free=n > 0) for n in range(9)]
        self.stops = {stop.id: stop for stop in (*own, *stops)}
        ids = [stop.id for stop in stops]
        lines = [self._line(name, ids) for name in "pqrt"]
        self.trips = {id: calls for line in lines for id, calls in line.items()}
        self.accessible = [id for id in self.trips if random.random() < 0.7]
        self.changes = {
            (random.choice(ids), random.choice(ids)): random.choice([0, 60, 600, NO_CHANGE])
            for _ in range(12)
        }
        patterns = [pattern(stops, line, self.accessible) for line in lines]
        self.timetable = timetable(self.region, stops, patterns, self.changes)

    def commands(self, flexible=False):
        random, offers, requests = self.random, [], []
        for count in range(60):
            at, draw = START - 600 + 40 * count, random.random()
            if draw < 0.4:
                offers.append(f"o{count}")
                plan = self._plan(at) if flexible and draw < 0.25 else self._routes(at)
                fields = {"type": "offer", "id": offers[-1], "seats": random.choice([1, 2])} | plan
            elif draw < 0.8 or not (offers and requests):
                requests.append(f"r{count}")
                fields = {"type": "request", "id": requests[-1]} | self._request(at)
            elif draw < 0.84:
                fields = {"type": "cancel_offer", "id": random.choice(offers)}
            elif draw < 0.88:
                fields = {"type": "cancel_request", "id": random.choice(requests)}
            else:
                news = random.choice([{"cancelled": True}, {}, {"delay": 240}, {"delay": 900}])
                runs = [{"trip": id} | news for id in random.sample([*self.trips], 4)]
                fields = {"type": "update_transit", "runs": runs}
            yield convert_command({"at": at} | fields)

    def _place(self):
        return [
            METER * (x + self.random.uniform(0, 350)) for x in self.random.choice(self.clusters)
        ]

    def _calls(self, stops, time, spread):
        calls = []
        for stop in stops:
            flags = {flag: False for flag in ("pickup", "dropoff") if self.random.random() < 0.08}
            calls.append({"stop": stop, "time": time} | flags)
            time += 60 * self.random.randint(2, spread)
        return calls

    def _line(self, name, ids):
        stops = self.random.choices(ids, k=self.random.randint(3, 5))
        calls, trips = self._calls(stops, START + 60 * self.random.randint(0, 10), 6), {}
        for number in range(4):
            trips[f"{name}{number}"] = calls
            later = 60 * self.random.randint(3, 12)
            calls = [
                c | {"time": c["time"] + later + 60 * n * (number % 2)} for n, c in enumerate(calls)
            ]
        return trips

    def _routes(self, at):
        stops = self.random.sample([*self.stops][:9], self.random.randint(2, 5))
        return {"routes": [self._calls(stops, at + 60 * self.random.randint(0, 30), 8)]}

    def _plan(self, at):
        origin, destination = self.random.sample([*self.stops][:7], 2)
        depart = at + 60 * self.random.randint(0, 30)
        ends = {"origin": origin, "destination": destination}
        return ends | {"depart": depart, "arrive_by": depart + 1500}

    def _request(self, at):
        random = self.random
        origin, destination = random.sample([*self.stops], 2)
        earliest = at + 60 * random.randint(0, 15)
        fields = {
            "origin": dict(zip(("lat", "lon"), self._place(), strict=True)),
            "max_ride_seconds": 60 * random.randint(5, 25),
            "walk_meters": random.choice([0, 200]),
            "needs": ["wheelchair"],
            "max_transfers": random.randint(0, 2),
            "modes": ["transit"],
            "seats": 2,
        }
        return {
            "origin": origin,
            "destination": destination,
            "earliest": earliest,
            "latest": earliest + 60 * random.randint(0, 20),
            "arrive_by": earliest + 60 * random.randint(20, 70),
            "modes": ["car", "transit"],
            "prefer": random.choice(["earliest", "earliest", "comfort", "latest"]),
        } | {name: value for name, value in fields.items() if random.random() < 0.12}


class Judge:
    """It knows only the day, the commands and the outcomes. Its drivers have one fixed route."""

    def __init__(self, day):
        self.day, self.rules, self.now = day, day.region.rules, 0
        self.offers, self.requests, self.hops, self.waiting = {}, {}, {}, set()
        self.delays, self.seen = {}, Counter()

    def follow(self, command, outcomes):
        self.now = command.at
        for run in getattr(command, "runs", ()):
            self.delays[run.trip] = None if run.cancelled else run.delay or 0
        for outcome in outcomes:
            self._follow(outcome)
        for id in self.waiting:
            assert min(self._ways(id), default=None) is None, f"{id} waits, but could ride"
        for id, hops in self.hops.items():
            if id not in self.waiting:
                self._check_transit(hops)

    def _follow(self, outcome):
        id = getattr(outcome, "request", None)
        match outcome:
            case Accepted(command=Offer() as offer):
                self.offers[offer.id] = offer
            case Accepted(command=request):
                self.requests[request.id], self.hops[request.id] = request, ()
                self.waiting.add(request.id)
            case OfferCancelled():
                del self.offers[outcome.offer]
            case Matched():
                ways = {rides: rank for rank, rides in self._ways(id)}
                assert ways[tuple(map(_ride, outcome.hops))] == min(ways.values())
                self.seen["".join("c" if hop.offer else "t" for hop in outcome.hops)] += 1
                self.seen["on the way"] += bool(self.hops[id])
                self.hops[id] += outcome.hops
                self.waiting.remove(id)
            case Retimed():
                self.hops[id] = outcome.hops
            case Broken():
                self.hops[id] = outcome.hops
                self.waiting.add(id)
            case Expired() | RequestCancelled():
                self.waiting.discard(id)
                del self.hops[id]  # Its seats are free, or their legs have departed.
                self.seen["ended"] += 1

    def _check_transit(self, hops):
        for hop in hops:
            if hop.trip and hop.depart >= self.now:
                assert _ride(hop) in self._transit_rides(hop.trip, False)
        for hop, after in pairwise(map(_ride, hops)):
            assert after.depart < self.now or after.depart >= hop.arrive

    def _transit_rides(self, id, wheelchair):
        delay = self.delays.get(id, 0)
        if delay is None or (wheelchair and id not in self.day.accessible):
            return
        calls = [
            c for c in self.day.trips[id] if not wheelchair or self.day.stops[c["stop"]].step_free
        ]
        for one, other in combinations(calls, 2):
            if one.get("pickup", True) and other.get("dropoff", True):
                times = one["time"] + delay, other["time"] + delay
                yield Ride(id, False, one["stop"], times[0], other["stop"], times[1])

    def _rides(self, request):
        for id in self.day.trips:
            yield from self._transit_rides(id, bool(request.needs))
        for offer in self.offers.values() if "car" in request.modes and not request.needs else ():
            held = [(h, self.requests[id].seats) for id, hops in self.hops.items() for h in hops]
            [calls] = offer.routes
            free = [
                offer.seats
                - sum(n for h, n in held if h.offer == offer.id and h.depart <= c.time < h.arrive)
                for c in calls
            ]
            for (start, one), (end, other) in combinations(enumerate(calls), 2):
                if one.pickup and other.dropoff and min(free[start:end]) >= request.seats:
                    yield Ride(offer.id, True, one.stop, one.time, other.stop, other.time)

    def _ends(self, request, limit):
        def near(end):
            place = end if isinstance(end, Point) else self.day.stops[end]
            away = {id: meters(place, stop) for id, stop in self.day.stops.items()}
            return {id: far for id, far in away.items() if far <= limit}

        first, last = near(request.origin), near(request.destination)
        if self.hops[request.id]:
            return {self.hops[request.id][-1].to_stop: 0}, last
        last = {id: far for id, far in last.items() if far < first.get(id, math.inf)}
        return {id: far for id, far in first.items() if id not in last}, last

    def _change(self, before, ride, limit):
        """The meters and the seconds of its walk, or None if it cannot be made."""
        far = meters(self.day.stops[before.end], self.day.stops[ride.start])
        given = self.day.changes.get((before.end, ride.start))
        if far > limit or (far > 400 and given is None):
            return None
        walk, least = _walk_seconds(far), _walk_seconds(far) + self.rules.transfer_seconds
        if given is not None and not (before.by_car or ride.by_car):
            walk, least = min(walk, given), math.inf if given == NO_CHANGE else given
        most = walk + self.rules.max_wait_seconds if before.by_car and ride.by_car else math.inf
        in_time = least <= ride.depart - before.arrive <= most and ride.depart >= self.now + walk
        return (far, walk) if in_time else None

    def _ways(self, id):
        """Each itinerary with its rank: set-off, cost, arrival, hops, and whether it has a car."""
        request, ridden = self.requests[id], tuple(map(_ride, self.hops[id]))
        limit = self.rules.max_walk_meters if request.walk_meters is None else request.walk_meters
        first, last = self._ends(request, limit)
        rides = [r for r in self._rides(request) if first.get(r.end) != 0]
        most_hops = 1 + (3 if request.max_transfers is None else request.max_transfers)
        most_meters = math.inf
        if request.prefer != "earliest" and not ridden and first and last:
            ends = (self.day.stops.get(end, end) for end in (request.origin, request.destination))
            if (direct := meters(*ends)) < max(first.values()) + max(last.values()):
                most_meters = direct

        def go_on(way, cost, walked):
            end = way[-1]
            if end.arrive - way[0].depart > (request.max_ride_seconds or math.inf):
                return
            if len(way) > len(ridden) and end.end in last:
                walk, new = _walk_seconds(last[end.end]), way[len(ridden) :]
                if end.arrive + walk <= request.arrive_by and walked + last[end.end] <= most_meters:
                    late = request.prefer == "latest" and not ridden
                    set_off = way[0].depart - _walk_seconds(first[way[0].start]) if late else 0
                    total = 0 if request.prefer == "earliest" else cost + 200 * walk
                    cars = any(ride.by_car for ride in new)
                    yield (-set_off, total, end.arrive + walk, len(way), cars), new
            for ride in rides if len(way) < most_hops else ():
                used = ride.by_car and any(ride.vehicle == one.vehicle for one in way)
                if used or ride.depart < end.arrive or ride.arrive > request.arrive_by:
                    continue
                if change := self._change(end, ride, limit):
                    far, walk = change
                    more = 60_000 + 200 * walk + 150 * (ride.depart - end.arrive - walk)
                    more += 100 * (ride.arrive - ride.depart)
                    yield from go_on((*way, ride), cost + more, walked + far)

        if ridden:
            yield from go_on(ridden, 0, 0)
        for ride in () if ridden else rides:
            if ride.start in first:
                walk = _walk_seconds(first[ride.start])
                if max(request.earliest, self.now) + walk <= ride.depart <= request.latest:
                    cost = 50 * (ride.depart - walk - request.earliest) + 200 * walk
                    cost += 100 * (ride.arrive - ride.depart)
                    yield from go_on((ride,), cost, first[ride.start])


def _walk_seconds(straight_meters):
    return math.ceil(straight_meters * 1.25 / 1.25)


def _ride(hop):
    return Ride(hop.vehicle, bool(hop.offer), hop.from_stop, hop.depart, hop.to_stop, hop.arrive)
