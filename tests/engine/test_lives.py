"""Days that mix every command, against the independent checker. SRIDE_TEST_DAYS sets how many."""

import random
from contextlib import suppress

import pytest
from msgspec.structs import replace

from sride_core import ChosenHop, Engine, Expire, InputError, Matched, Offer, Proposed, Request
from tests.engine.life_promises import LifePromises
from tests.engine.lives import LIFE_SEEDS, lived_day
from tests.engine.test_states import MOVES

JUDGED = "fixed", "mixed", "live"


def check_no_seat_is_leaked(engine, world, dice):
    """On a leg picked at random, a party gets just the seats that the outcomes have left."""
    legs = [
        (car, start, end, free)
        for car in dice.sample([*world.cars.values()], min(len(world.cars), 5))
        if car.offer.routes and len(car.routes) == 1 and not (car.cancelled or car.offer.person)
        for calls in car.routes.values()
        for start, end, free in zip(calls, calls[1:], world.free_seats(car, calls), strict=False)
        if start.time > world.now and start.pickup and end.dropoff and start.stop != end.stop
    ]
    for car, start, end, free in legs[:1]:
        ride = start.stop, end.stop, start.time, start.time, end.arrival
        terms = {"groups": car.offer.groups, "provides": car.offer.needs}
        hops = (ChosenHop(car.offer.id, start.stop, end.stop),)
        for seats in {max(free, 1), free + 1}:
            probe = Request(world.now, "probe", *ride, seats=seats, hops=hops, **terms)
            assert bool(engine.search(probe)) == (seats <= free)


def judge(seed, base):
    day, dice = lived_day(seed, base=base), random.Random(seed)
    engine, promises = Engine(day.region, travel=day.travel), LifePromises(day.region, day.seconds)
    for command in day.commands:
        promises.follow(command, engine.handle(command))
        if dice.random() < 0.3:
            assert promises.who_could_ride() == []
            riders = engine.snapshot().riders
            assert all(r.status == promises.world.people[r.request.id].state for r in riders)
            check_no_seat_is_leaked(engine, promises.world, dice)
    for days in 2, 3:
        engine.handle(Expire(engine.now + days * 86_400))
    snapshot = engine.snapshot()
    assert (snapshot.drivers, snapshot.riders, engine.waiting_riders) == ([], [], 0)
    return promises.moves


@pytest.mark.parametrize("base", JUDGED)
@pytest.mark.parametrize("seed", LIFE_SEEDS)
def test_every_promise_is_kept_whatever_people_do(seed, base):
    moves = {move for move in judge(seed, base) if move[0] != move[2]}
    assert len(moves) > 4
    assert moves <= MOVES


@pytest.mark.parametrize("base", ["fixed", "live"])
@pytest.mark.parametrize("seed", LIFE_SEEDS)
def test_previews_change_nothing_and_foretell_what_follows(seed, base):
    day = lived_day(seed, base=base)
    asked, left_alone = (Engine(day.region, travel=day.travel) for _ in range(2))
    foretold = 0
    for command in day.commands:
        for engine in asked, left_alone:
            engine.handle(Expire(command.at))
        options, riders = [], None
        with suppress(InputError):
            if isinstance(command, Request) and not command.decide_by:
                options = asked.options(command, 4)
            elif isinstance(command, Offer):
                riders = asked.preview_offer(command)
        outcomes = asked.handle(command)
        assert outcomes == left_alone.handle(command)
        booked = [o for o in outcomes if isinstance(o, Matched | Proposed)]
        if options:
            assert len({option.hops for option in options}) == len(options)
            assert [replace(hop, tracking=None) for hop in booked[0].hops] == [*options[0].hops]
        if riders is not None and base == "fixed":  # Elsewhere it also counts those in the pool.
            assert riders == sum(hop.offer == command.id for o in booked for hop in o.hops)
        foretold += bool(options or riders)
    assert foretold > 0
