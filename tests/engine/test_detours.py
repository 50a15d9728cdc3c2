"""Two cars that meet, and the pool's assignment, against brute force."""

import itertools
import random

import pytest
from msgspec.structs import replace

from sride_core import Accepted, Engine, Expire, Matched, Offer, Request, Routed
from tests.engine.days import SEEDS, random_day
from tests.engine.oracle import Oracle
from tests.engine.town import MIDNIGHT
from tests.engine.world import World


def ends_of_plans(world):
    return {id: max(c[-1].time for c in car.routes.values()) for id, car in world.cars.items()}


def added_and_arrival(world, before, match):
    cars = [hop.offer for hop in match.hops if not world.cars[hop.offer].offer.routes]
    added = sum(world.cars[id].routes[0][-1].time - before[id] for id in cars)
    return added, match.hops[-1].arrive + (match.last_walk.seconds if match.last_walk else 0)


def two_car_bookings(seed):
    """Checks each new rider whom no one car can serve, and counts those who got two."""
    day = random_day(seed, size=40, mixed=True)
    region = replace(day.region, rules=replace(day.region.rules, max_detour_percent=300))
    engine, world, count = Engine(region, travel=day.travel), World(region, day.seconds), 0
    for command in day.commands:
        pairs, got = None, None
        for outcome in engine.handle(command):
            world.apply(outcome)
            if isinstance(outcome, Accepted) and isinstance(command, Request):
                person, oracle = world.people[command.id], Oracle(world)
                one_car = oracle.best(person) or oracle.cheapest_insertion(person)
                if not (one_car or world.pooled(person)):
                    pairs, before = [*oracle.two_cars(person)], ends_of_plans(world)
            elif isinstance(outcome, Matched) and pairs is not None and got is None:
                mine = outcome.request == command.id
                got = mine and added_and_arrival(world, before, outcome)
        if got:
            assert got in [cost for cost, _ in pairs]
            count += 1
        for cost, at_a_call in pairs or ():
            assert not at_a_call or (got and got <= cost)
    return count


def test_two_cars_meet_where_it_adds_least():
    assert sum(map(two_car_bookings, range(3 * len(SEEDS)))) >= len(SEEDS) // 2


def pooled_morning(seed):
    """Five drivers, and five riders who are all due in one round."""
    day, dice = random_day(seed, size=1), random.Random(seed)
    ids, start = [stop.id for stop in day.region.stops][:5], MIDNIGHT + 7200
    commands = []
    for n in range(5):
        ends, depart = dice.sample(ids, 2), start + 60 * dice.randint(0, 10)
        arrive_by = depart + day.seconds[*ends] + 60 * dice.randint(5, 30)
        commands.append(Offer(MIDNIGHT, f"o{n}", 1, (), None, *ends, depart, arrive_by))
        trip = *dice.sample(ids, 2), start, start + 1500, start + 4000
        options = {"max_transfers": 0, "decide_by": MIDNIGHT + 3600}
        commands.append(Request(MIDNIGHT, f"r{n}", *trip, **options))
    return (
        replace(day.region, rules=replace(day.region.rules, max_detour_percent=200)),
        day,
        commands,
    )


@pytest.mark.parametrize("seed", range(5 * len(SEEDS)))
def test_the_pool_finds_the_heaviest_assignment(seed):
    region, day, commands = pooled_morning(seed)
    engine, world = Engine(region, travel=day.travel), World(region, day.seconds)
    for outcome in itertools.chain.from_iterable(map(engine.handle, commands)):
        world.apply(outcome)
    oracle, before = Oracle(world), ends_of_plans(world)

    def weight(person, added, arrival):
        return max(1, max(oracle.direct(person)) - added - oracle.lost_time(person, arrival))

    table = [
        [
            max((weight(person, *ride) for ride in oracle.one_car(person, car)), default=0)
            for car in world.cars.values()
        ]
        for person in world.people.values()
    ]
    orders = itertools.permutations(range(5))
    heaviest = max(sum(row[car] for row, car in zip(table, cars, strict=True)) for cars in orders)
    weights = {}
    for outcome in engine.handle(Expire(MIDNIGHT + 3600)):
        if isinstance(outcome, Routed):
            world.apply(outcome)
        elif isinstance(outcome, Matched):  # A car's later riders come from the queue.
            got = weight(world.people[outcome.request], *added_and_arrival(world, before, outcome))
            weights.setdefault(outcome.hops[0].offer, got)
    assert sum(weights.values()) == heaviest > 0
