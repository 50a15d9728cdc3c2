"""SRIDE_TEST_SEEDS=1000 runs the simulator for longer."""

import os
from collections import Counter

import pytest

from sride_data.regions.opening import open_region
from sride_sim import Scenario
from tests.live.simulator import Simulation
from tools.chaos.days import eventful_day

SEEDS = int(os.environ.get("SRIDE_TEST_SEEDS", "10"))
STEPS = ("claim", "load_snapshot", "read", "follow", "poll", "commit", "save_snapshot", "save")


def simulate(city, seed):
    data = open_region(city)
    scenario = Scenario(seed=seed, share=0.1)
    try:
        return Simulation(data, eventful_day(data, scenario, "mixed"), seed).run()
    except Exception as error:
        error.add_note(f"The simulation's seed was {seed}.")
        raise


@pytest.mark.timeout(300 + 5 * SEEDS)
def test_no_crash_at_any_step_changes_the_history(city):
    crashes = sum((simulate(city, seed) for seed in range(SEEDS)), Counter())
    assert {f"{when} {step}" for when in ("before", "after") for step in STEPS} <= set(crashes)


def test_a_seed_repeats_its_run(city):
    assert simulate(city, 1) == simulate(city, 1)
