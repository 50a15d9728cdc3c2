"""In a crowd, the default strategy rules most rides out by bounds. The others plan them all."""

import pytest

from sride_core import Engine, Matched
from sride_sim import Scenario, day_commands
from tests.sim.crowds import RULES, crowded_town

SCENARIOS = {
    "pooled": {},
    "few_drivers": {"drivers_percent": 35, "rider_window_minutes": 5},
    "seats": {"seats": 2},
    "at_once": {"pool_minutes": 0, "drivers_percent": 40},
    "thorough": {"thorough": True, "max_transfers": 0},
}


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES)))
def test_bounds_change_no_outcome(town, seed, rules, name):
    data = crowded_town(town, seed, rules, trip_count=1500, minutes=10)
    scenario = Scenario(flexible=True, **SCENARIOS[name])
    region, travel = scenario.ruled(data.region), data.travel_times(False)
    bounded, plain = (Engine(region, strategy, travel) for strategy in ("default", "dynamic"))
    matches = 0
    for command in day_commands(data, scenario):
        outcomes = bounded.handle(command)
        assert outcomes == plain.handle(command)
        matches += sum(type(outcome) is Matched for outcome in outcomes)
    assert matches > 300
