"""In a crowd, the default strategy rules most rides out by bounds. The others plan them all."""

import numpy as np
import pytest

from sride_core import Engine, Expire, Matched, Offer, Region, Request, Rules, Stop, TravelTimes
from sride_sim import Scenario, day_commands
from tests.sim.crowds import RULES, crowded_town

SCENARIOS = {
    "pooled": {},
    "few_drivers": {"drivers_percent": 35, "rider_window_minutes": 5},
    "seats": {"seats": 2},
    "at_once": {"pool_minutes": 0, "drivers_percent": 40},
    "thorough": {"thorough": True, "max_transfers": 0},
}
STRATEGIES = "default", "dynamic"


def matches_of_both(engines, commands):
    matches = []
    for command in commands:
        bounded, plain = (engine.handle(command) for engine in engines)
        assert bounded == plain
        matches += [outcome for outcome in plain if type(outcome) is Matched]
    return matches


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES)))
def test_bounds_change_no_outcome(town, seed, rules, name):
    data = crowded_town(town, seed, rules, trip_count=1500, minutes=10)
    scenario = Scenario(flexible=True, **SCENARIOS[name])
    region, travel = scenario.ruled(data.region), data.travel_times(False)
    engines = [Engine(region, strategy, travel) for strategy in STRATEGIES]
    assert len(matches_of_both(engines, day_commands(data, scenario))) > 300


def test_nor_for_riders_who_were_waiting_when_the_roads_changed(town):
    data = crowded_town(town, 0, "hasty", trip_count=1500, minutes=10)
    commands = [*day_commands(data, Scenario(flexible=True, pool_minutes=2, drivers_percent=40))]
    before = Engine(data.region, travel=data.travel_times(False))
    for command in commands[:750]:
        before.handle(command)
    seconds = np.where(data.travel.seconds < 65_535, data.travel.seconds // 2, 65_535)
    faster = TravelTimes([stop.id for stop in data.region.stops], seconds.astype(np.uint16))
    engines = [Engine.restore(before.snapshot(), strategy, faster) for strategy in STRATEGIES]
    assert len(matches_of_both(engines, commands[750:])) > 100


def test_nor_among_equal_cars_whose_costs_are_rounded():
    """The cars go from A to D. The rider adds one second, and loses one."""
    stops = tuple(Stop(id, id, place / 10, 0) for place, id in enumerate("ABCD"))
    seconds = [[0, 100, 700, 800], [100, 0, 600, 700], [700, 600, 0, 101], [800, 700, 101, 0]]
    travel = TravelTimes("ABCD", np.array(seconds, np.uint16))
    region, now = Region("line", "UTC", Rules(60, 900, 0, thorough=True), stops), 1_772_409_600
    way = {"origin": "A", "destination": "D", "depart": now + 1000, "arrive_by": now + 3000}
    commands = [
        *(Offer(now, f"o{number}", 1, **way) for number in range(100)),
        Request(now, "r", "B", "C", now + 1099, now + 2000, now + 4000, decide_by=now + 300),
        *map(Expire, range(now + 60, now + 900, 60)),
    ]
    engines = [Engine(region, strategy, travel) for strategy in STRATEGIES]
    assert len(matches_of_both(engines, commands)) == 1
