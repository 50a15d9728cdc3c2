"""What the outcomes say is true, kept without any of the engine's code."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

from msgspec.structs import replace

from sride_core import (
    Accepted,
    Agreed,
    Alighted,
    Boarded,
    Broken,
    Completed,
    Declined,
    Expired,
    Matched,
    NoShow,
    Offer,
    OfferCancelled,
    OfferChanged,
    Proposed,
    Repriced,
    Request,
    RequestCancelled,
    RequestChanged,
    Retimed,
    Routed,
    Sighted,
    Stranded,
)

_ENDS = {Expired: "expired", RequestCancelled: "cancelled", NoShow: "no_show"}


@dataclass
class Car:
    offer: Offer
    place: int
    plans: dict = field(default_factory=dict)  # All its routes, by number.
    route: int | None = None  # The one that a match or a report has committed it to.
    held_route: int | None = None  # The one that proposals hold.
    cancelled: bool = False
    riders: set = field(default_factory=set)
    left: int = 0  # Calls that were reported left.

    @property
    def routes(self):
        """The open ones."""
        only = self.held_route if self.route is None else self.route
        return self.plans if only is None else {n: c for n, c in self.plans.items() if n == only}


@dataclass
class Person:
    request: Request
    way_out: str | None = None
    state: str = "waiting"
    hops: list = field(default_factory=list)
    broken: bool = False
    proposed: int = 0
    awaited: dict = field(default_factory=dict)  # Deadlines by offer, and the rider's by None.
    declined: set = field(default_factory=set)
    stranded: bool = False

    @property
    def stands(self):
        return self.state in ("matched", "proposed")


class World:
    def __init__(self, region, seconds=None):
        self.region, self.rules, self.seconds = region, region.rules.in_force(), seconds
        self.now, self.cars, self.people = 0, {}, {}
        self.walks = cache(self.find_walks)
        self.boardings = defaultdict(list)  # By stop, of every route there has been.

    def apply(self, outcome):
        self.now = outcome.at
        person = self.people.get(getattr(outcome, "request", None))
        car = self.cars.get(getattr(outcome, "offer", None))
        match outcome:
            case Accepted(command=Offer(repeat=None) as offer):
                self.cars[offer.id] = car = Car(offer, len(self.cars))
                for number, calls in enumerate(offer.routes):
                    self.plan(car, number, calls)
            case Accepted(command=Request(repeat=None) as request):
                self.people[request.id] = Person(request, outcome.way_out)
            case Routed():
                self.plan(car, outcome.route, outcome.calls)
            case OfferCancelled() if car:
                car.cancelled = True
            case OfferChanged() if car:
                self.change(car, outcome)
            case Sighted():
                car.route, car.left = outcome.route, outcome.left
            case _ if person:
                before = person.hops
                self.move(person, outcome)
                for hop in before[len(person.hops) :]:
                    if not self.held(self.cars[hop.offer]):
                        self.cars[hop.offer].held_route = None

    def move(self, person, outcome):
        agreed = person.hops[: len(person.hops) - person.proposed]
        match outcome:
            case Matched() | Proposed():
                firm = isinstance(outcome, Matched)
                person.state, person.hops = (
                    "matched" if firm else "proposed",
                    [*agreed, *outcome.hops],
                )
                person.proposed = 0 if firm else len(outcome.hops)
                person.awaited = {} if firm else {one.offer: one.until for one in outcome.awaited}
                person.stranded &= not firm
                for hop in outcome.hops:
                    car = self.cars[hop.offer]
                    setattr(car, "route" if firm else "held_route", hop.route)
                    car.riders.add(outcome.request)
            case Agreed():
                del person.awaited[outcome.offer]
            case Declined():
                offers = [hop.offer for hop in person.hops[len(agreed) :]]
                person.declined.update([outcome.offer] if outcome.offer else offers)
                self.let_go(person, "waiting", agreed)
            case Retimed():
                person.hops = [*outcome.hops]
            case Broken():
                self.let_go(person, "waiting", outcome.hops)
                person.broken = True
            case Expired() | RequestCancelled() | NoShow():
                offers = [hop.offer for hop in person.hops]
                missed = offers.index(outcome.offer) if isinstance(outcome, NoShow) else None
                self.let_go(person, _ENDS[type(outcome)], self.boarded(person)[:missed])
            case Repriced():
                person.hops = [
                    replace(h, fare=outcome.fare) if h.offer == outcome.offer else h
                    for h in person.hops
                ]
            case RequestChanged():
                person.request = outcome.command
            case Stranded():
                person.stranded = True
            case Boarded() | Alighted() | Completed():
                end = "pickup" if isinstance(outcome, Boarded) else "dropoff"
                known = {end: "assumed" if outcome.assumed else "reported"}
                person.hops = [
                    replace(hop, tracking=replace(hop.tracking, **known))
                    if hop.offer == outcome.offer
                    else hop
                    for hop in person.hops
                ]
                person.state = "completed" if isinstance(outcome, Completed) else person.state

    def let_go(self, person, state, hops):
        person.state, person.hops, person.proposed, person.awaited = state, [*hops], 0, {}

    def change(self, car, outcome):
        car.offer = outcome.command
        if outcome.new_plan:
            firm, car.plans = car.route is not None, {}
            car.route, car.held_route = (outcome.route, None) if firm else (None, outcome.route)
            for number, calls in enumerate(car.offer.routes):
                self.plan(car, number, calls)

    def boarded(self, person):
        """Up to the last hop that a driver vouches for, and on while the rider can have kept up."""
        hops = person.hops[: len(person.hops) - person.proposed]
        vouched = [n + 1 for n, hop in enumerate(hops) if "reported" in evidence(hop)]
        count = max(vouched, default=0)
        for hop in hops[count:]:
            gone = hop.tracking.pickup == "assumed" if hop.tracking else hop.depart < self.now
            if not gone or (count and hops[count - 1].arrive > hop.depart):
                break
            count += 1
        return hops[:count]

    def other_way(self, person):
        back = person.request.way_back and f"{person.request.id}@return"
        return self.people.get(person.way_out or back)

    def span(self, person, hops):
        """From door to door."""
        first, last = self.walks(person.request.origin), self.walks(person.request.destination)
        return (
            hops[0].depart - first.get(hops[0].from_stop, 0),
            hops[-1].arrive + last.get(hops[-1].to_stop, 0),
        )

    def busy(self, trip):
        """When the trip's person is booked in another car."""
        if trip.person is None:
            return []
        riding = [
            self.span(one, one.hops)
            for one in self.people.values()
            if one.request.person == trip.person and one.request is not trip and one.hops
        ]
        return riding + [
            span_of(calls)
            for car in self.cars.values()
            if car.offer.person == trip.person and car.offer is not trip
            if not car.cancelled and self.held(car)
            for calls in car.routes.values()
        ]

    def plan(self, car, number, calls):
        car.plans[number] = calls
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
        if person.broken or person.declined or person.request.way_back or decide_by is None:
            return False
        return min(decide_by, self.notify_by(person)) // period > self.now // period

    def meters(self, *ends):
        places = {stop.id: stop for stop in self.region.stops}
        a, b = (places.get(end, end) for end in ends)
        return round(111_194.93 * math.dist((a.lat, a.lon), (b.lat, b.lon)))

    def max_hops(self, request):
        own = request.max_transfers
        return 1 + (self.rules.max_transfers if own is None else own)

    def find_walks(self, end):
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
        and not apart(offer, request)
    )


def apart(one, other):
    return one.person in (*other.avoid, other.person or "") or other.person in one.avoid


def evidence(hop):
    return (hop.tracking.pickup, hop.tracking.dropoff) if hop.tracking else ()


def span_of(calls):
    return calls[0].arrival, calls[-1].arrival


def overlap(one, other):
    return one[0] < other[1] and other[0] < one[1]
