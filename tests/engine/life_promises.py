"""Confirms the promises of a booking's whole life, without any of the engine's code."""

from itertools import combinations, pairwise

from sride_core import (
    Accepted,
    Agreed,
    Answer,
    Broken,
    Declined,
    Delay,
    Matched,
    OfferChanged,
    Proposed,
    Report,
    RequestChanged,
    Retimed,
    Routed,
)
from tests.engine.oracle import Oracle
from tests.engine.world import World, agree, apart, evidence, overlap, span_of


class LifePromises:
    def __init__(self, region, seconds):
        self.world = World(region, seconds)
        self.moved = set()  # Trips whose times a delay or a report has had a say in.
        self.void = None  # The last command to void a plan that nobody had ridden, and its offer.
        self.moves = set()  # Each (state, outcome, state) that a rider has been through.

    def follow(self, command, outcomes):
        world, changed, cars = self.world, False, set()
        for outcome in outcomes:
            assert outcome.at >= world.now
            world.now = outcome.at
            person = world.people.get(getattr(outcome, "request", None))
            changed |= isinstance(outcome, OfferChanged | RequestChanged)
            if isinstance(outcome, Broken) and changed:
                assert command.force, "a change cost a booking, and nobody had said that it may"
            self.check_outcome(command, outcome, person)
            before = person and person.state
            world.apply(outcome)
            if person:
                self.moves.add((before, outcome.__struct_config__.tag, person.state))
            if isinstance(outcome, Accepted) and getattr(outcome.command, "hops", None):
                [booked] = (o for o in outcomes if is_booking(o) and o.request == command.id)
                taken = [(hop.offer, hop.from_stop, hop.to_stop) for hop in booked.hops]
                assert taken == [(hop.offer, hop.from_stop, hop.to_stop) for hop in command.hops]
        named = {getattr(o, field, None) for o in outcomes for field in ("offer", "request")}
        for person in world.people.values():
            if person.hops or person.state == "waiting":
                self.check_deadlines(person)
                offers = {hop.offer for hop in person.hops}
                if person.request.id in named or offers & named:
                    self.check_booked(person)
                    cars |= offers
        for id in sorted(cars):
            self.check_car(world.cars[id])

    def check_outcome(self, command, outcome, person):
        world = self.world
        match outcome:
            case Routed() | Retimed() if isinstance(command, Delay | Report):
                self.moved.add(getattr(outcome, "offer", None) or outcome.request)
            case Matched() if person.state == "proposed":
                other = world.other_way(person)
                assert not person.awaited, "it was booked before all had agreed"
                assert not (other and other.awaited and self.is_tied(person, other))
                assert [*outcome.hops] == person.hops[-person.proposed :]
            case Matched() | Proposed():
                self.check_booking(person, outcome)
            case Agreed():
                assert (type(command), command.accept, command.offer) == (
                    Answer,
                    True,
                    outcome.offer,
                )
                assert person.awaited[outcome.offer] >= world.now
            case Declined(silent=False):
                assert (type(command), command.accept, command.offer) == (
                    Answer,
                    False,
                    outcome.offer,
                )
            case Declined() if person.proposed:
                assert person.awaited[outcome.offer] < world.now
            case Broken():
                vouched = [hop.offer for hop in person.hops if "reported" in evidence(hop)]
                assert {*vouched} <= {hop.offer for hop in outcome.hops}, "a ride was undone"
        if isinstance(outcome, OfferChanged) and outcome.new_plan and outcome.offer in world.cars:
            car = world.cars[outcome.offer]
            assert not any(hop in world.boarded(one) for one, hop in world.held(car))
            self.void = outcome.cause, outcome.offer
        if isinstance(outcome, Routed) and (outcome.cause, outcome.offer) != self.void:
            self.check_past(command, world.cars[outcome.offer], outcome)

    def check_past(self, command, car, routed):
        """Only the driver's own report corrects a call that is over."""
        world, old = self.world, car.plans.get(routed.route, ())
        if not (isinstance(command, Report) and command.id == routed.offer):
            silence = world.rules.silent_seconds * car.offer.tracked
            over = max(car.left, sum(call.time + silence < world.now for call in old))
            assert routed.calls[:over] == old[:over], "the past was rewritten"

    def check_booking(self, person, outcome):
        world, hops = self.world, outcome.hops
        assert person.state == "waiting"
        assert hops[0].depart >= world.now
        assert self.is_allowed(person, hops), "people, or a refusal, rule this itinerary out"
        asking = {None: person.request} | {hop.offer: world.cars[hop.offer].offer for hop in hops}
        waits = {who: trip.confirm_seconds for who, trip in asking.items() if trip.confirm_seconds}
        awaited = {one.offer: one.until for one in getattr(outcome, "awaited", ())}
        assert awaited.keys() == waits.keys()
        assert all(awaited[who] <= min(world.now + waits[who], hops[0].depart) for who in waits)
        self.moved.discard(person.request.id if not person.hops else None)

    def is_allowed(self, person, hops):
        world, request = self.world, person.request
        cars = [world.cars[hop.offer] for hop in hops]
        drives = [(car, span_of(car.plans[hop.route])) for car, hop in zip(cars, hops, strict=True)]
        for car, hop in zip(cars, hops, strict=True):
            if car.left and hop.depart <= car.plans[hop.route][car.left - 1].time:
                return False
            for fellow, theirs in world.held(car):
                together = overlap((hop.depart, hop.arrive), (theirs.depart, theirs.arrive))
                if together and apart(request, fellow.request):
                    return False
        for car, span in drives:
            if not world.held(car) and any(overlap(span, busy) for busy in world.busy(car.offer)):
                return False
        for (one, span), (other, other_span) in combinations(drives, 2):
            same = one.offer.person and one.offer.person == other.offer.person
            if same and overlap(span, other_span):
                return False
        span, other = world.span(person, hops), world.other_way(person)
        if other and other.hops:
            start, end = world.span(other, other.hops)
            if span[0] < end if person.way_out else span[1] > start:
                return False
        span = (person.hops[-1].arrive, span[1]) if person.hops else span
        busy = any(overlap(span, each) for each in world.busy(request))
        return not busy and not person.declined & {hop.offer for hop in hops}

    def check_car(self, car):
        world = self.world
        if car.cancelled or not car.riders:
            return
        for calls in car.routes.values():
            assert all(a.arrival <= a.time < b.arrival <= b.time for a, b in pairwise(calls))
            legs = zip(world.free_seats(car, calls), calls[1:], strict=True)
            assert all(free >= 0 or end.arrival < world.now for free, end in legs), (
                "a seat is held twice"
            )
        held = [(one, hop) for one, hop in world.held(car) if hop not in world.boarded(one)]
        for (one, hop), (other, theirs) in combinations(held, 2):
            together = overlap((hop.depart, hop.arrive), (theirs.depart, theirs.arrive))
            assert not (together and apart(one.request, other.request))
        if held and car.offer.person and car.offer.id not in self.moved:
            self.check_not_twice(car.offer, span_of(*car.routes.values()))

    def check_not_twice(self, trip, span):
        world = self.world
        own = [one.request for one in world.people.values()] + [
            c.offer for c in world.cars.values()
        ]
        if not any(one.person == trip.person and one.id in self.moved for one in own):
            assert not any(overlap(span, busy) for busy in world.busy(trip)), "in two cars at once"

    def check_deadlines(self, person):
        world = self.world
        assert min(person.awaited.values(), default=world.now) >= world.now, (
            "a seat is held too long"
        )
        for hop in person.hops[: len(person.hops) - person.proposed]:
            for known, time in zip(evidence(hop), (hop.depart, hop.arrive), strict=False):
                assert known != "expected" or time + world.rules.silent_seconds >= world.now
        other = world.other_way(person)
        if other and self.is_tied(person, other):
            assert person.stands == other.stands, "one way is booked without the other"
        elif (
            person.way_out and other.state in ("expired", "cancelled", "no_show") and not other.hops
        ):
            assert person.hops or person.state != "waiting"
        elif person.way_out and person.state == "waiting":
            assert person.stranded
        if person.state == "proposed":
            assert person.awaited or (other.awaited and self.is_tied(person, other))

    def check_booked(self, person):
        world, request = self.world, person.request
        if person.stands and (to_board := person.hops[len(world.boarded(person)) :]):
            for hop in to_board:
                self.check_hop(request, hop)
            if request.id not in self.moved:
                self.check_times(person)

    def is_tied(self, *ways):
        def set_out(way):
            firm = len(way.hops) > way.proposed
            return firm and (way.hops[0].depart < self.world.now or self.world.boarded(way))

        return all((way.stands or way.state == "waiting") and not set_out(way) for way in ways)

    def check_hop(self, request, hop):
        car = self.world.cars[hop.offer]
        calls = car.routes[hop.route]
        assert agree(car.offer, request)
        assert not car.cancelled
        assert (hop.tracking is not None) == car.offer.tracked
        assert (hop.from_stop, hop.depart, True) in {(c.stop, c.time, c.pickup) for c in calls}
        assert (hop.to_stop, hop.arrive, True) in {(c.stop, c.arrival, c.dropoff) for c in calls}

    def check_times(self, person):
        world, request, hops = self.world, person.request, person.hops
        start, end = world.span(person, hops)
        assert hops[0].from_stop in world.walks(request.origin)
        assert hops[-1].to_stop in world.walks(request.destination)
        assert request.earliest <= start <= hops[0].depart <= request.latest
        assert end <= request.arrive_by
        assert len({hop.offer for hop in hops}) == len(hops) <= world.max_hops(request)
        for one, other in pairwise(hops):
            assert one.to_stop == other.from_stop
            wait = other.depart - one.arrive
            assert world.rules.transfer_seconds <= wait <= world.rules.max_wait_seconds
        if request.person:
            self.check_not_twice(request, (start, end))

    def who_could_ride(self):
        """Those who wait, though planned legs would take them: both ways, if they must."""
        world, oracle, could = self.world, Oracle(self.world), []

        def best(person, allowed=lambda hops: True):
            def may_ride(hops):
                return self.is_allowed(person, hops) and allowed(hops)

            # A way that is ruled out prunes nothing, so longer ones would take minutes to try.
            return oracle.best(person, may_ride, most_hops=3 + len(person.hops))

        for person in world.people.values():
            if person.state != "waiting" or world.pooled(person):
                continue
            other = world.other_way(person)
            if not (other and self.is_tied(person, other)):
                found = best(person)
            elif found := not person.way_out and best(person):
                there, cars = world.span(person, found)[1], {hop.offer for hop in found}
                drivers = {world.cars[id].offer.person for id in cars} - {None}
                found = best(
                    other,
                    lambda hops, other=other, there=there, cars=cars, drivers=drivers: (
                        world.span(other, hops)[0] >= there
                        and not any(
                            hop.offer in cars or world.cars[hop.offer].offer.person in drivers
                            for hop in hops
                        )
                    ),
                )
            if found:
                could.append((person.request.id, found))
        return could


def is_booking(outcome):
    return isinstance(outcome, Matched | Proposed)
