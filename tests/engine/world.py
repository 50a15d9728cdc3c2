"""What the outcomes say is true, kept without any of the engine's code."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from sride_core import (
    Accepted,
    Broken,
    Expired,
    Matched,
    Offer,
    OfferCancelled,
    Request,
    RequestCancelled,
    Retimed,
    Routed,
)


@dataclass
class Car:
    offer: Offer
    place: int
    routes: dict  # The open ones, by number.
    cancelled: bool = False
    riders: set = field(default_factory=set)


@dataclass
class Person:
    request: Request
    state: str = "waiting"
    hops: list = field(default_factory=list)
    broken: bool = False


class World:
    def __init__(self, region, seconds=None):
        self.region, self.rules, self.seconds = region, region.rules.in_force(), seconds
        self.now, self.cars, self.people = 0, {}, {}
        self.boardings = defaultdict(list)  # By stop, of every route there has been.

    def apply(self, outcome):
        self.now = outcome.at
        person = self.people.get(getattr(outcome, "request", None))
        match outcome:
            case Accepted(command=Offer() as offer):
                self.cars[offer.id] = Car(offer, len(self.cars), {})
                for number, calls in enumerate(offer.routes):
                    self.plan(self.cars[offer.id], number, calls)
            case Accepted(command=Request() as request):
                self.people[request.id] = Person(request)
            case Routed():
                self.plan(self.cars[outcome.offer], outcome.route, outcome.calls)
            case OfferCancelled():
                self.cars[outcome.offer].cancelled = True
            case Matched():
                person.state, person.hops = "matched", [*person.hops, *outcome.hops]
                for hop in outcome.hops:
                    car = self.cars[hop.offer]
                    car.routes = {hop.route: car.routes[hop.route]}
                    car.riders.add(outcome.request)
            case Retimed():
                person.hops = [*outcome.hops]
            case Broken():
                person.state, person.hops, person.broken = "waiting", [*outcome.hops], True
            case Expired() | RequestCancelled():
                person.state = "ended"
                person.hops = [hop for hop in person.hops if hop.depart < self.now]

    def plan(self, car, number, calls):
        car.routes[number] = calls
        for index, call in enumerate(calls[:-1]):
            if call.pickup:
                self.boardings[call.stop].append((call.time, car, number, calls, index))

    def held(self, car):
        people = map(self.people.get, car.riders)
        return [(one, hop) for one in people for hop in one.hops if hop.offer == car.offer.id]

    def free_seats(self, car, calls):
        held = self.held(car)
        return [
            car.offer.seats
            - sum(one.request.seats for one, hop in held if hop.depart <= call.time < hop.arrive)
            for call in calls[:-1]
        ]

    def notify_by(self, person):
        request = person.request
        if person.hops:
            return person.hops[-1].arrive + self.rules.max_wait_seconds
        return request.latest if person.broken or request.notify_by is None else request.notify_by

    def pooled(self, person):
        period, decide_by = self.rules.pool_seconds, person.request.decide_by
        if person.broken or decide_by is None:
            return False
        return min(decide_by, self.notify_by(person)) // period > self.now // period

    def meters(self, *ends):
        places = {stop.id: stop for stop in self.region.stops}
        a, b = (places.get(end, end) for end in ends)
        return round(111_194.93 * math.dist((a.lat, a.lon), (b.lat, b.lon)))

    def max_hops(self, request):
        own = request.max_transfers
        return 1 + (self.rules.max_transfers if own is None else own)

    def walks(self, end):
        """The seconds to each stop within reach, the nearest first. Right near the equator."""
        if isinstance(end, str):
            return {end: 0}
        away = sorted((self.meters(end, stop.id), stop.id) for stop in self.region.stops)
        return {stop: meters for meters, stop in away if meters <= self.rules.max_walk_meters}


def agree(offer, request):
    return (
        {*(offer.groups or ["public"])} & {*(request.groups or ["public"])}
        and {*offer.needs} <= {*request.provides}
        and {*request.needs} <= {*offer.provides}
    )
