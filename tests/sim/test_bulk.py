"""A simulation that nobody watches skips the engine's ledger, and gives what the engine gives."""

import pytest
from msgspec.structs import replace

from sride_core import Engine
from sride_sim import Scenario
from sride_sim.simulation import Observer, simulate
from sride_sim.tables import TripTable
from tests.sim.crowds import RULES, crowded_town

SCENARIOS = {
    "fixed": {},
    "seats": {"routes": (2, 3), "seats": 3, "max_transfers": 1, "notice_minutes": 0},
    "ahead": {"notice_minutes": 24 * 60, "days": 2, "share": 0.3, "rider_extra_minutes": 20},
    "sites": {"sites": ("s1", "s2", "s3")},
    "flexible": {"flexible": True},
    "vans": {"flexible": True, "seats": 4, "drivers_percent": 15},
    "at_once": {"flexible": True, "seats": 2, "pool_minutes": 0, "slack_minutes": 0},
    "sparse": {"flexible": True, "share": 0.02, "days": 3, "rider_window_minutes": 2},
}


class Watcher(Observer):
    def handled(self, commands, outcomes):
        pass


def run(data, scenario, *observers):
    table = TripTable(data, scenario.sites)
    result = simulate(data, scenario, [table, *observers])
    summary = replace(result.summary, seconds=0, engine_seconds=0)
    return replace(result, summary=summary), {k: list(v) for k, v in table.columns().items()}


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES)))
def test_each_trip_fares_as_in_the_engine(town, monkeypatch, seed, rules, name):
    data = crowded_town(town, seed, rules, trip_count=2500, minutes=300)
    scenario = Scenario(seed=seed, **SCENARIOS[name])
    expected = run(data, scenario, Watcher())
    assert expected[0].summary.matched > 0 or name == "sparse"
    monkeypatch.delattr(Engine, "handle")
    assert run(data, scenario) == expected


@pytest.mark.parametrize(
    "settings",
    [
        {"way_home": True},
        {"flexible": True, "thorough": True, "max_transfers": 0},
        {"flexible": True, "max_transfers": 1},
        {"flexible": True, "window_minutes": 10},
        {"late_percent": 50},
    ],
    ids=str,
)
def test_watching_changes_no_other_scenario_either(town, settings):
    data, scenario = crowded_town(town, 0, "plain", 300, 60), Scenario(**settings)
    assert run(data, scenario) == run(data, scenario, Watcher())
