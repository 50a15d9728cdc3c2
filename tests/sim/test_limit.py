"""The optimum in hindsight, against brute force and against what the engine books."""

import random
from collections import defaultdict
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest

from sride_core import Matched, Offer, Request, Retimed
from sride_data.regions.distances import METERS_PER_MILE
from sride_data.regions.opening import open_region
from sride_sim.day import day_commands
from sride_sim.hindsight import plans
from sride_sim.hindsight.limit import find_limit, simulate_held
from sride_sim.hindsight.optimum import optimum
from sride_sim.hindsight.plans import PlanSearch
from sride_sim.scenario import Scenario
from sride_sim.simulation import Observer

FLEXIBLE = Scenario(flexible=True)


@pytest.fixture
def random_town(town):
    """Its roads are one-way, a few are missing, and many ways round beat the direct one."""

    def make(seed, trips, minutes, rules=""):
        dice, names = random.Random(seed), "ABCDEFG"
        stops = "".join(f"{name},{name},{50 + 0.002 * n},8\n" for n, name in enumerate(names))
        pairs = [pair for pair in permutations(names, 2) if dice.random() < 0.95]
        seconds = [dice.randrange(240, 1500) for _ in pairs]
        travel = "".join(
            f"{start},{end},{time * dice.randrange(8, 14)},{time}\n"
            for (start, end), time in zip(pairs, seconds, strict=True)
        )
        times = (divmod(480 + dice.randrange(minutes), 60) for _ in range(trips))
        folder = town(
            *(f"{','.join(dice.choice(pairs))},{hour}:{minute:02}" for hour, minute in times),
            stops=f"id,name,lat,lon\n{stops}",
            travel=f"from,to,meters,seconds\n{travel}",
        )
        with (folder / "region.toml").open("a") as settings:
            settings.write(rules)
        return open_region(folder)

    return make


def listed(groups):
    return [
        ((driver, *riders), meters)
        for each in groups
        for driver, riders, meters in zip(
            each.driver.tolist(), each.riders.T.tolist(), each.meters_saved.tolist(), strict=True
        )
    ]


def by_brute_force(data):
    """Each allowed plan, as the numbers of its driver and its riders, with the meters it saves."""
    commands = list(day_commands(data, FLEXIBLE))
    requests = [each for each in commands if isinstance(each, Request)]
    row = {stop.id: number for number, stop in enumerate(data.region.stops)}

    def way(matrix, *stops):
        return sum(int(matrix[row[a], row[b]]) for a, b in pairwise(stops) if a != b)

    seconds, meters, found = data.travel.seconds, data.travel.meters, {}

    def go_on(offer, riders, stops, time):
        people = [offer, *riders]
        direct = [way(seconds, each.origin, each.destination) for each in people]
        arrival = time + way(seconds, stops[-1], offer.destination)
        detours = sum(each * data.region.rules.max_detour_percent // 100 for each in direct[1:])
        if riders and arrival <= min(offer.arrive_by, offer.depart + direct[0] + detours):
            alone = sum(way(meters, each.origin, each.destination) for each in people)
            numbers = tuple(int(each.id[1:]) for each in people)
            found[numbers] = alone - way(meters, *stops, offer.destination)
        for rider in requests:
            boards = max(time + way(seconds, stops[-1], rider.origin), rider.earliest)
            alights = boards + way(seconds, rider.origin, rider.destination)
            if rider not in riders and boards <= rider.latest and alights <= rider.arrive_by:
                go_on(offer, [*riders, rider], [*stops, rider.origin, rider.destination], alights)

    for offer in commands:
        if isinstance(offer, Offer):
            go_on(offer, [], [offer.origin], offer.depart)
    return found


def best_of(worths):
    """Tries every plan, or none, for each driver in turn."""
    drivers = sorted({plan[0] for plan in worths})

    @cache
    def best(place, taken):
        if place == len(drivers):
            return 0
        own = (p for p in worths if p[0] == drivers[place] and taken.isdisjoint(p[1:]))
        with_one = (worths[p] + best(place + 1, taken.union(p[1:])) for p in own)
        return max([best(place + 1, taken), *with_one])

    return best(0, frozenset())


@pytest.mark.parametrize("seed", range(8))
def test_the_plans_and_the_optimum_are_those_of_brute_force(random_town, monkeypatch, seed):
    monkeypatch.setattr(plans, "_DRIVERS_AT_ONCE", 3)
    monkeypatch.setattr(plans, "_STEPS_AT_ONCE", 5)
    data = random_town(seed, 20, 45, f"max_detour_percent = {(100, 60, 200)[seed % 3]}")
    allowed = by_brute_force(data)
    assert sorted(listed(PlanSearch(data, FLEXIBLE).all_plans())) == sorted(allowed.items())
    limit = find_limit(data, FLEXIBLE)
    matched = best_of({plan: len(plan) - 1 for plan in allowed})
    assert limit.matched.reached == limit.matched.bound == matched > 0
    miles = pytest.approx(best_of(allowed) / METERS_PER_MILE, abs=0.001)
    assert limit.miles_saved.reached == limit.miles_saved.bound == miles


@pytest.mark.parametrize("goal", ["riders", "meters"])
def test_the_method_for_large_days_closely_brackets_the_exact_optimum(random_town, goal):
    search = PlanSearch(random_town(1, 300, 600), FLEXIBLE)
    groups = search.all_plans()
    worths = [
        each.meters_saved if goal == "meters" else np.full(len(each.driver), len(each.riders))
        for each in groups
    ]
    exact = optimum(groups, worths, search.trip_count)
    found = optimum(groups, worths, search.trip_count, most_exact_plans=100)
    assert exact.reached == exact.bound
    assert 0.96 * exact.bound <= found.reached <= exact.bound <= found.bound <= 1.02 * exact.bound
    all_plans = listed(groups)
    people = [person for number in found.chosen for person in all_plans[number][0]]
    assert len(people) == len(set(people))
    assert np.concatenate(worths)[found.chosen].sum() == found.reached


class Bookings(Observer):
    def __init__(self):
        self.hops = {}

    def handled(self, commands, outcomes):
        for outcome in outcomes:
            if isinstance(outcome, Matched | Retimed):
                (self.hops[int(outcome.request[1:])],) = outcome.hops

    def plans(self):
        riders = defaultdict(list)
        for rider, hop in sorted(self.hops.items(), key=lambda each: each[1].depart):
            riders[int(hop.offer[1:])].append(rider)
        return [(driver, *own) for driver, own in riders.items()]


@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize("rules", ["", 'preset = "live"', "max_detour_percent = 40"])
def test_every_plan_that_the_engine_books_is_allowed(random_town, thorough, rules):
    data, bookings = random_town(2, 400, 600, rules), Bookings()
    summary = simulate_held(data, Scenario(flexible=True, thorough=thorough), [bookings])
    allowed, booked = dict(listed(PlanSearch(data, FLEXIBLE).all_plans())), bookings.plans()
    assert any(len(plan) > 2 for plan in booked)
    assert set(booked) <= set(allowed)
    assert summary.matched == sum(len(plan) - 1 for plan in booked)
    # The simulation gives no credit for a way round that beats the direct one.
    assert summary.miles_saved <= sum(map(allowed.get, booked)) / METERS_PER_MILE + 0.001


def test_a_seat_is_sold_again_along_the_way(town):
    data = open_region(town("A,D,8:00", "A,B,8:00", "B,D,8:05"))
    scenario = next(
        each
        for each in (Scenario(flexible=True, seed=seed) for seed in range(99))
        if [c.id for c in day_commands(data, each) if isinstance(c, Offer)] == ["o0"]
    )
    limit, ours = find_limit(data, scenario), simulate_held(data, scenario)
    assert (limit.plans, limit.matched.bound, ours.matched) == (3, 2, 2)
    assert limit.miles_saved.bound == ours.miles_saved == round(15_000 / METERS_PER_MILE, 3)


@pytest.mark.parametrize(("name", "why"), [("MOST_RIDES", "5 rides"), ("MOST_STOPS", "5 stops")])
def test_a_day_that_is_too_large_says_why(random_town, monkeypatch, name, why):
    monkeypatch.setattr(plans, name, 5)
    assert why in find_limit(random_town(1, 40, 60), FLEXIBLE)
