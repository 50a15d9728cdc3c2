"""Seeded days on which people choose, answer, change and report, in answer to what they hear."""

import heapq
import random
from datetime import date
from functools import cache, partial
from itertools import count

from msgspec.structs import replace

from sride_core import (
    Accepted,
    Answer,
    CancelRequest,
    ChangeOffer,
    ChangeRequest,
    ChosenHop,
    Delay,
    Engine,
    InputError,
    Offer,
    Proposed,
    Repeat,
    Report,
    Request,
    Return,
)
from tests.engine.days import SEEDS, Day, live_day, random_day, rough_day
from tests.engine.world import World

LIFE_SEEDS = SEEDS[::3]  # Such a day takes as long as several others.
BASES = {
    "fixed": random_day,
    "mixed": partial(random_day, mixed=True),
    "live": live_day,
    "rough": rough_day,
}


@cache
def lived_day(seed, size=70, base="fixed"):
    day, dice = BASES[base](seed, size), random.Random(seed)
    silent_seconds = dice.choice([300, 900])
    region = replace(day.region, rules=replace(day.region.rules, silent_seconds=silent_seconds))
    day = Day(region, day.seconds, day.tables, day.commands)
    return Day(region, day.seconds, day.tables, _People(day, dice, size).live())


class _People:
    def __init__(self, day, dice, size):
        self.dice, self.stops = dice, {stop.id: stop for stop in day.region.stops}
        self.names = [f"p{number}" for number in range(size // 3)]
        self.engine, self.world = Engine(day.region, travel=day.travel), World(day.region)
        self.agenda, self.order = [], count()
        for command in day.commands:
            self.plan(command.at, partial(self.dressed, command))

    def plan(self, at, write):
        heapq.heappush(self.agenda, (at, next(self.order), write))

    def within(self, at, minutes, write, *arguments):
        at += self.dice.choice([1, 60]) * self.dice.randint(0, minutes)
        self.plan(at, partial(write, at, *arguments))

    def sometimes(self, chance):
        return self.dice.random() < chance

    def live(self):
        commands = []
        while self.agenda:
            if command := heapq.heappop(self.agenda)[2]():
                commands.append(command)
                for outcome in self.engine.handle(command):
                    self.world.apply(outcome)
                    self.hear(outcome)
        return commands

    def hear(self, outcome):
        at, trip = outcome.at, getattr(outcome, "command", None)
        if isinstance(outcome, Proposed):
            for party in outcome.awaited:
                for _ in range(self.dice.choice([0, 1, 1, 1, 2])):
                    self.within(at, 4, Answer, outcome.request, self.sometimes(0.8), party.offer)
        elif isinstance(outcome, Accepted) and isinstance(trip, Offer | Request):
            change = self.offer_change if isinstance(trip, Offer) else self.request_change
            while self.sometimes(0.35):
                self.within(at, 45, change, trip)
            if outcome.way_out and self.sometimes(0.1):
                self.within(at, 45, CancelRequest, trip.id)
            if isinstance(trip, Offer) and trip.tracked and not trip.repeat:
                start = trip.depart or trip.routes[0][0].time
                for _ in range(self.dice.choice([0, 3, 10, 20])):
                    at = start + self.dice.randint(-300, 2400)
                    self.plan(max(at, outcome.at), partial(self.report, at, trip.id))

    def dressed(self, command):
        if isinstance(command, Delay) and self.sometimes(0.4):
            self.within(command.at, 5, lambda at: replace(command, at=at, take_back=True))
        if not isinstance(command, Offer | Request):
            return command
        dice = self.dice
        command = replace(
            command,
            person=dice.choice(self.names) if self.sometimes(0.6) else None,
            avoid=self.avoided() if self.sometimes(0.2) else (),
            confirm_seconds=dice.choice([60, 300, 3600]) if self.sometimes(0.2) else None,
        )
        if isinstance(command, Offer):
            return replace(command, tracked=self.sometimes(0.5))
        if self.sometimes(0.3):
            command = replace(command, way_back=self.way_back(command))
        return self.choose(command) if self.sometimes(0.2) and not command.repeat else command

    def avoided(self):
        return tuple(self.dice.sample(self.names, len(self.names) // 3))

    def way_back(self, request):
        earliest = request.earliest + 60 * self.dice.randint(0, 50)
        return Return(earliest, earliest + 1800, earliest + 5400)

    def choose(self, request):
        try:
            options = self.engine.options(request, 3)
        except InputError:
            return request
        if not options:
            return request
        hops = (ChosenHop(h.offer, h.from_stop, h.to_stop) for h in self.dice.choice(options).hops)
        request = replace(request, hops=tuple(hops))
        if self.sometimes(0.5):
            return request
        return self.within(request.at, 10, lambda at: replace(request, at=at))

    def shift(self):
        return 60 * self.dice.randint(-6, 8)

    def offer_change(self, at, offer):
        dice, shift = self.dice, self.shift()
        offer = self.world.cars[offer.id].offer if not offer.repeat else offer
        choices = [{"seats": dice.randint(1, 3)}, {"avoid": self.avoided()}, {"needs": ()}]
        if offer.routes:
            routes = tuple(tuple(call.later(shift) for call in calls) for calls in offer.routes)
            choices += [{"routes": routes}, {"routes": routes[::-1]}] * 2
        else:
            times = {"depart": offer.depart + shift, "arrive_by": offer.arrive_by + shift}
            times["depart_by"] = offer.depart_by and offer.depart_by + shift
            choices += times, times, {"arrive_by": offer.arrive_by + shift}
            choices += {"destination": dice.choice([*self.stops])}, {"max_detour_seconds": 240}
        return ChangeOffer(at, offer.id, force=self.sometimes(0.5), **self.one_of(choices, offer))

    def request_change(self, at, request):
        dice, shift = self.dice, self.shift()
        request = self.world.people[request.id].request if not request.repeat else request
        choices = [
            {"seats": dice.randint(1, 2)},
            {"avoid": self.avoided() if self.sometimes(0.5) else ()},
            {"earliest": request.earliest + shift, "latest": request.latest + shift},
            {"arrive_by": request.arrive_by + 3 * shift},
            {dice.choice(["origin", "destination"]): dice.choice([*self.stops])},
            {"max_transfers": dice.randint(0, 2)},
            {"way_back": self.way_back(request)},
        ]
        fields = self.one_of(choices, request)
        return ChangeRequest(at, request.id, force=self.sometimes(0.5), **fields)

    def one_of(self, choices, trip):
        if trip.repeat and self.sometimes(0.4):
            return {"repeat": Repeat(date(2026, 3, self.dice.randint(2, 4)))}
        return self.dice.choice(choices)

    def report(self, at, id):
        """Of about the time that is due by the plan, but anything may come late or be wrong."""
        dice, car = self.dice, self.world.cars[id]
        calls = dice.choice([*car.routes.values()])
        time = at - dice.choice([0, 0, 0, 200, 900])
        told = {"time": time} if self.sometimes(0.7) else {}
        due = min(range(len(calls)), key=lambda n: abs(calls[n].time - time) + dice.randint(0, 300))
        held = sorted(self.world.held(car), key=lambda pair: pair[0].request.id)
        if held and self.sometimes(0.5):
            person, hop = dice.choice(held)
            nearer_the_start = time < (hop.depart + hop.arrive) / 2
            event = (
                dice.choice(["picked_up"] * 4 + ["no_show"]) if nearer_the_start else "dropped_off"
            )
            return Report(at, id, event, request=person.request.id, **told)
        if self.sometimes(0.5):
            return Report(at, id, dice.choice(["arrived", "departed"]), calls[due].stop, **told)
        a, b, share = (
            self.stops[calls[max(due - 1, 0)].stop],
            self.stops[calls[due].stop],
            dice.random(),
        )
        lat, lon = a.lat + share * (b.lat - a.lat), a.lon + share * (b.lon - a.lon)
        return Report(at, id, "position", lat=lat, lon=lon, **told)
