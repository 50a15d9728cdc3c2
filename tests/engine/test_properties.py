"""Seeded random days against the oracle and the promises. SRIDE_TEST_DAYS sets how many."""

import random
from collections import Counter
from functools import partial
from itertools import product

import msgspec
import pytest
from msgspec.structs import replace

from sride_core import (
    STRATEGIES,
    Accepted,
    Engine,
    InputError,
    Itinerary,
    Matched,
    Outcome,
    Request,
    Snapshot,
)
from sride_core.state.templates import all_drivers
from tests.engine.days import (
    SEEDS,
    ahead_day,
    choosy_day,
    live_day,
    random_day,
    rough_day,
    sparse_day,
    thorough_day,
)
from tests.engine.lives import BASES, LIFE_SEEDS, lived_day
from tests.engine.oracle import Oracle
from tests.engine.promises import Promises

KINDS = {"fixed": random_day, "mixed": partial(random_day, mixed=True), "rough": rough_day}
KINDS |= {"sparse": sparse_day, "live": live_day, "rough-live": partial(live_day, rough=True)}
KINDS |= {"ahead": partial(ahead_day, base=live_day), "thorough": thorough_day}
LIVED = {f"lived-{base}": partial(lived_day, base=base) for base in BASES}


def run(day, strategy="default"):
    engine = Engine(day.region, strategy, day.travel)
    return [engine.handle(command) for command in day.commands]


def state(engine):
    """Which days are kept as templates depends on when the engine was built."""
    snapshot = engine.snapshot()
    drivers = sorted(all_drivers(snapshot), key=lambda driver: driver.place)
    return replace(snapshot, drivers=drivers, templates=())


def in_the_queue(world):
    return [p for p in world.people.values() if p.state == "waiting" and not world.pooled(p)]


@pytest.mark.parametrize("make_day", [random_day, choosy_day])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_rider_in_turn_gets_the_best_itinerary_and_nobody_waits_who_could_ride(seed, make_day):
    day = make_day(seed)
    promises = Promises(day.region)
    world, matches = promises.world, 0
    for command, outcomes in zip(day.commands, run(day), strict=True):
        promises.begin(command, outcomes)
        for outcome in outcomes:
            if isinstance(outcome, Matched):
                oracle, matches = Oracle(world), matches + 1
                served = ((one.request.id, oracle.best(one)) for one in in_the_queue(world))
                assert next(s for s in served if s[1]) == (outcome.request, outcome.hops)
            promises.apply(command, outcome)
        promises.end()
        assert not any(map(Oracle(world).best, in_the_queue(world)))
    assert matches > 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mixed_day_keeps_every_promise_and_inserts_where_it_adds_least(seed):
    day = random_day(seed, mixed=True)
    promises = Promises(day.region, day.seconds)
    world = promises.world
    for command, outcomes in zip(day.commands, run(day), strict=True):
        promises.begin(command, outcomes)
        cheapest = None
        for outcome in outcomes:
            promises.apply(command, outcome)
            if isinstance(outcome, Accepted) and isinstance(command, Request):
                person, oracle = world.people[command.id], Oracle(world)
                ends = {
                    id: car.routes[0][-1].time for id, car in world.cars.items() if 0 in car.routes
                }
                if not world.pooled(person):
                    cheapest = oracle.best(person) or oracle.cheapest_insertion(person)
            elif isinstance(outcome, Matched) and cheapest:
                hop = outcome.hops[-1]
                assert outcome.request == command.id
                if outcome.hops != cheapest:
                    added = world.cars[hop.offer].routes[0][-1].time - ends[hop.offer]
                    walk = outcome.last_walk.seconds if outcome.last_walk else 0
                    assert (len(outcome.hops), added, hop.arrive + walk) == (1, *cheapest)
                cheapest = None
        promises.end()
        oracle = Oracle(world)
        for person in in_the_queue(world):
            assert (oracle.best(person), oracle.cheapest_insertion(person)) == (None, None)


def judge_live_day(seed):
    """Returns how often a driver turned off or stopped on a leg that was under way."""
    day = live_day(seed, size=400)
    promises = Promises(day.region, day.seconds)
    for command, outcomes in zip(day.commands, run(day), strict=True):
        promises.begin(command, outcomes)
        for outcome in outcomes:
            promises.apply(command, outcome)
        promises.end()
    return promises.changed_en_route


def test_live_days_keep_every_promise():
    assert sum(map(judge_live_day, SEEDS)) > len(SEEDS)


def test_thorough_days_keep_every_promise():
    changes = 0
    for day in (thorough_day(seed, size=200) for seed in SEEDS):
        promises = Promises(day.region, day.seconds)
        for command, outcomes in zip(day.commands, run(day), strict=True):
            promises.begin(command, outcomes)
            for outcome in outcomes:
                promises.apply(command, outcome)
                changes += isinstance(outcome, Matched) and len(outcome.hops) > 1
            promises.end()
    assert changes > len(SEEDS)


def test_the_mixed_days_hold_every_kind_of_event():
    days = (run(random_day(seed, mixed=True)) for seed in range(12))
    outcomes = [outcome for day in days for results in day for outcome in results]
    kinds = Counter(type(outcome).__name__ for outcome in outcomes)
    assert min(kinds[kind] for kind in ("Routed", "Retimed", "Broken", "Expired")) > 50
    assert sum(isinstance(o, Matched) and len(o.hops) > 1 for o in outcomes) > 50


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_strategies_agree(seed, kind):
    day = KINDS[kind](seed, size=400)
    first, *others = (msgspec.json.encode(run(day, strategy)) for strategy in STRATEGIES)
    assert others == [first, first]


@pytest.mark.parametrize(("seed", "kind"), [*product(SEEDS, KINDS), *product(LIFE_SEEDS, LIVED)])
def test_an_engine_rebuilt_at_any_point_goes_on_identically(seed, kind):
    day, dice = LIVED[kind](seed) if kind in LIVED else KINDS[kind](seed, 150), random.Random(seed)
    original, rebuilt = (Engine(day.region, travel=day.travel) for _ in range(2))
    stored, since = msgspec.msgpack.encode(original.snapshot()), []
    for command in day.commands:
        if dice.random() < (0.04 if kind in LIVED else 0.2):
            snapshot = msgspec.msgpack.decode(stored, type=Snapshot)
            rebuilt = Engine.restore(snapshot, dice.choice(STRATEGIES), day.travel)
            for outcome in msgspec.msgpack.decode(
                msgspec.msgpack.encode(since), type=list[Outcome]
            ):
                rebuilt.apply(outcome)
            assert state(rebuilt) == state(original)
            assert rebuilt.live_legs == original.live_legs
            assert rebuilt.waiting_riders == original.waiting_riders
        if dice.random() < 0.01:
            stored, since = msgspec.msgpack.encode(rebuilt.snapshot()), []
        outcomes = original.handle(command)
        assert rebuilt.handle(command) == outcomes
        since += outcomes


@pytest.mark.parametrize("kind", ["fixed", "mixed", "rough", "live", "rough-live", "ahead"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_preview_is_the_booking_that_follows_and_changes_nothing(seed, kind):
    day, dice = KINDS[kind](seed, size=300), random.Random(seed)
    asked, left_alone = (Engine(day.region, travel=day.travel) for _ in range(2))
    booked = 0
    for command in day.commands:
        single = isinstance(command, Request) and not command.repeat
        if single:
            past = command.earliest - dice.choice([0, 600, 3000])
            command = replace(command, earliest=past, decide_by=None)
            try:
                asked.search(replace(command, at=command.at + 900))
                preview = asked.search(command)
            except InputError:
                preview = None
        outcomes = asked.handle(command)
        assert outcomes == left_alone.handle(command)
        if single:
            found = (o for o in outcomes if isinstance(o, Matched) and o.request == command.id)
            match = next(found, None)
            assert preview == (match and Itinerary(match.hops, match.first_walk, match.last_walk))
        booked += bool(single and preview)
    assert booked > 0
