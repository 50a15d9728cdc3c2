from itertools import pairwise

import pytest
from msgspec.structs import replace

from sride_core import Engine, Fares, InputError, Repriced, TravelTimes
from tests.engine.lives import LIFE_SEEDS, lived_day
from tests.engine.town import NAMES, matrix, roads, trip
from tests.engine.world import World

RIDE = "A 8:00-8:30, C by 9:00"


@pytest.fixture
def town(town):
    """Neighbours are 5 km apart by road, and A and C 8 km. A kilometre costs the driver 25."""
    meters = [[5000 * abs(a - b) for b in range(len(NAMES))] for a in range(len(NAMES))]
    meters[0][2] = 8000
    travel = TravelTimes(NAMES, roads("A-B 10, B-C 10, A-C 15"), meters=matrix(meters, "I"))
    region = replace(town.region, fares=Fares("EUR", 10, 25, minimum=60))
    town.engine = Engine(region, town.strategy, travel)
    return town


def fares(town):
    riders = town.engine.snapshot().riders
    return {rider.request.id: [(hop.meters, hop.fare) for hop in rider.hops] for rider in riders}


def test_a_hop_has_its_distance_and_fare_before_it_is_booked(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20")
    [shown] = town.engine.preview(town.asked("request", **trip(RIDE)))
    town.request(RIDE)
    assert fares(town) == {"r1": [(shown.meters, shown.fare)]} == {"r1": [(10_000, 100)]}


def test_a_short_hop_costs_the_minimum_for_each_seat(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20", seats=2)
    town.request("A 8:00-8:30, B by 9:00", seats=2)
    assert fares(town) == {"r1": [(5000, 120)]}


def test_fares_fall_so_that_they_never_exceed_the_cost_and_do_not_rise_again(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20", seats=3)
    for _ in range(3):
        town.request(RIDE)
    assert fares(town) == {id: [(10_000, 83)] for id in ("r1", "r2", "r3")}
    town.cancel_request("r3")
    assert fares(town)["r1"] == [(10_000, 83)]
    town.change_request("r2", seats=2)
    assert town.outcomes[0].code == "would_break"


def test_a_shorter_trip_lowers_the_fares(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20, D 8:30", seats=3)
    for _ in range(3):
        town.request(RIDE)
    town.change_offer("X", "A 8:00, B 8:10, C 8:20")
    assert [o.fare for o in town.outcomes if isinstance(o, Repriced)] == [83, 83, 83]


def test_a_proposal_lowers_nobodys_fare_until_it_is_agreed(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20", seats=3)
    for confirm_seconds in None, None, 60:
        town.request(RIDE, confirm_seconds=confirm_seconds)
    assert [fare for [(_, fare)] in fares(town).values()] == [100, 100, 83]
    town.answer("r3", True)
    assert [fare for [(_, fare)] in fares(town).values()] == [83, 83, 83]


def test_a_flexible_drivers_rider_does_not_pay_for_the_detours_of_others(town):
    town.flexible("X", "A 8:00, C by 8:40", seats=2)
    town.request("B 8:00-8:30, C by 9:00")
    town.request(RIDE)
    assert fares(town) == {"r1": [(5000, 60)], "r2": [(8000, 80)]}


@pytest.mark.parametrize("bad", [{"currency": "euro"}, {"per_km": -1}, {"per_km": float("nan")}])
def test_bad_fares_are_refused(town, bad):
    with pytest.raises(InputError, match=f"fares.{next(iter(bad))}: "):
        Engine(replace(town.region, fares=replace(Fares("EUR", 10, 25), **bad)))


@pytest.mark.parametrize("seed", LIFE_SEEDS)
def test_whatever_people_do_no_fare_rises_and_no_driver_gains(seed):
    day = lived_day(seed, base="mixed")
    region = replace(day.region, fares=Fares("EUR", 100, 60, minimum=20))
    engine, world, lowered = Engine(region, travel=day.travel), World(region), 0
    for command in day.commands:
        for outcome in engine.handle(command):
            person = world.people.get(getattr(outcome, "request", None))
            before = {hop.offer: hop.fare for hop in person.hops} if person else {}
            world.apply(outcome)
            lowered += isinstance(outcome, Repriced)
            assert all(
                h.fare <= before.get(h.offer, h.fare) for h in (person.hops if person else ())
            )
        for car in (car for car in world.cars.values() if car.route is not None):
            stops = [call.stop for call in car.routes[car.route]]
            meters = sum(round(1.25 * world.meters(a, b)) for a, b in pairwise(stops))
            paid = sum(
                h.fare
                for one, h in world.held(car)
                if h not in one.hops[len(one.hops) - one.proposed :]
            )
            assert paid <= 60 * (meters + len(stops)) / 1000
    assert lowered > 0
