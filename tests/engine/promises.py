"""Replays outcomes and confirms every promise, without any of the engine's code."""

import math
from itertools import pairwise

from sride_core import Broken, Delay, Expired, Matched, Rejected, RequestCancelled, Retimed, Routed
from tests.engine.world import World, agree


class Promises:
    def __init__(self, region, seconds=None):
        self.world = World(region, seconds)
        self.delayed = set()
        self.touched = set()
        self.shortened = set()  # Drivers who lost a rider, and may since wait where they did not.
        self.kept = set()  # Riders who were delayed, and would sooner be late than lose the seat.
        self.changed_en_route = 0

    def begin(self, command, outcomes):
        world = self.world
        if isinstance(outcomes[0], Rejected):
            return
        world.now = max(world.now, command.at)
        waiting = (one for one in world.people.values() if one.state == "waiting")
        due = [one.request.id for one in waiting if world.notify_by(one) < world.now]
        assert [o.request for o in outcomes if isinstance(o, Expired)] == due
        if isinstance(command, Delay):
            self.delayed.add(command.id)

    def apply(self, command, outcome):
        world = self.world
        assert outcome.at == world.now
        person = world.people.get(getattr(outcome, "request", None))
        match outcome:
            case Routed():
                self.check_past(world.cars[outcome.offer].routes.get(outcome.route, ()), outcome)
                self.touched.add(outcome.offer)
            case Matched():
                assert person.state == "waiting"
                assert outcome.hops[0].depart >= world.now
                self.touched.update(hop.offer for hop in outcome.hops)
            case Retimed():
                keeps = (person.request.on_delay or world.rules.on_delay) == "keep"
                if keeps and isinstance(command, Delay):
                    self.kept.add(outcome.request)
                for old, new in zip(person.hops, outcome.hops, strict=True):
                    assert (old.offer, old.from_stop) == (new.offer, new.from_stop)
                    assert old.to_stop == new.to_stop
                    assert old.depart == new.depart or old.depart >= world.now
            case Broken():
                boarded = [hop.offer for hop in person.hops if hop.depart < world.now]
                assert [hop.offer for hop in outcome.hops] == boarded
                assert command.id in {hop.offer for hop in person.hops}
        if isinstance(outcome, Broken | RequestCancelled):
            self.shortened.update(hop.offer for hop in person.hops)
        if hasattr(outcome, "offer") and outcome.offer in world.cars:
            self.touched.add(outcome.offer)
        world.apply(outcome)

    def end(self):
        for id in self.touched:
            car = self.world.cars[id]
            for calls in car.routes.values():
                self.check_plan(car, calls)
            for person, _ in self.world.held(car):
                self.check_itinerary(person)
        self.touched.clear()

    def check_past(self, old, routed):
        departed = sum(call.time < self.world.now for call in old)
        assert routed.calls[:departed] == old[:departed], "the past was rewritten"
        if departed < len(old) and routed.calls[departed].stop != old[departed].stop:
            self.check_turn(old[departed - 1], routed.calls[departed], old[departed])

    def check_turn(self, left, turn, heading):
        world, self.changed_en_route = self.world, self.changed_en_route + 1
        assert world.rules.en_route, "the driver was turned round"
        there, on = world.seconds[left.stop, turn.stop], world.seconds[turn.stop, heading.stop]
        assert there + on <= world.seconds[left.stop, heading.stop] + 30, "it is not on the way"
        assert left.time + there >= world.now + world.rules.notice_seconds, "there is no notice"

    def check_plan(self, car, calls):
        offer = car.offer
        assert min(self.world.free_seats(car, calls)) >= 0, "a seat was sold twice"
        assert all(call.arrival <= call.time for call in calls)
        if not offer.routes:
            assert (calls[0].stop, calls[-1].stop) == (offer.origin, offer.destination)
            assert calls[0].arrival >= offer.depart
            assert calls[-1].time <= offer.arrive_by or offer.id in self.delayed
            for a, b in pairwise(calls):
                assert b.arrival - a.time >= self.world.seconds[a.stop, b.stop], "too fast"
            assert all(
                c.time - c.arrival >= self.world.rules.dwell_seconds
                for c in calls[1:-1]
                if c.pickup
            )
            if offer.id not in self.delayed:
                self.check_own_limits(offer, calls)

    def check_own_limits(self, offer, calls):
        rules, first, last = self.world.rules, calls[0], calls[-1]
        # Boardings keep their times, so one that a round trip led back to may now be waited for.
        assert first.time <= (offer.depart_by or first.time) or offer.id in self.shortened
        added = last.time - first.arrival - self.world.seconds[first.stop, last.stop]
        assert offer.max_detour_seconds is None or added <= offer.max_detour_seconds
        idle = rules.max_idle_seconds if offer.max_idle_seconds is None else offer.max_idle_seconds
        if idle is not None and offer.id not in self.shortened:
            assert all(c.time - c.arrival <= max(idle, rules.dwell_seconds) for c in calls)

    def check_itinerary(self, person):
        world, request, hops = self.world, person.request, person.hops
        assert len({hop.offer for hop in hops}) == len(hops) <= world.max_hops(request)
        walk = world.walks(request.origin)[hops[0].from_stop]
        kept = person.request.id in self.kept
        assert request.earliest + walk <= hops[0].depart
        assert hops[0].depart <= request.latest or kept
        for one, other in pairwise(hops):
            assert one.to_stop == other.from_stop
            wait = other.depart - one.arrive
            assert world.rules.transfer_seconds <= wait <= world.rules.max_wait_seconds
        if person.state == "matched":
            in_time = hops[-1].arrive + world.walks(request.destination)[hops[-1].to_stop]
            late_aboard = hops[-1].depart < world.now and hops[-1].offer in self.delayed
            assert in_time <= request.arrive_by or late_aboard or kept
            longest = request.max_ride_seconds or math.inf
            assert hops[-1].arrive - hops[0].depart <= longest or late_aboard or kept
        for hop, after in zip(hops, [*hops[1:], None], strict=True):
            if after is None or after.depart >= world.now:
                self.check_hop(request, hop)

    def check_hop(self, request, hop):
        car = self.world.cars[hop.offer]
        calls = car.routes[hop.route]
        assert agree(car.offer, request)
        assert not car.cancelled or hop.depart < self.world.now
        assert hop.depart < hop.arrive
        assert (hop.from_stop, hop.depart, True) in {(c.stop, c.time, c.pickup) for c in calls}
        assert (hop.to_stop, hop.arrive, True) in {(c.stop, c.arrival, c.dropoff) for c in calls}
