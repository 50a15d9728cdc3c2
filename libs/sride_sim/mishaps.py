"""What goes wrong with each trip. The model is synthetic, and fitted to nothing."""

import random
from typing import NamedTuple

import numpy as np

from sride_core import Rules
from sride_sim.batch import TripBatch
from sride_sim.scenario import MAX_LATE_MINUTES, Scenario


class Mishap(NamedTuple):
    """A driver sets off `late_seconds` late. An `absent` driver or rider never comes."""

    late_seconds: int = 0
    absent: bool = False


def draw_mishaps(scenario: Scenario, batch: TripBatch) -> list[Mishap]:
    """One for each trip. They are the same with tracking and without, and a higher rate adds."""
    dice, size = np.random.default_rng([scenario.seed, batch.first, 1]), len(batch.driver)
    late = 100 * dice.random(size) < scenario.late_percent
    minutes = np.minimum(dice.exponential(scenario.late_minutes, size), MAX_LATE_MINUTES)
    rates = np.where(batch.driver, scenario.absent_percent, scenario.no_show_percent)
    absent = 100 * dice.random(size) < rates
    seconds = (60 * minutes * (late & batch.driver)).astype(int)
    return list(map(Mishap, seconds.tolist(), absent.tolist()))


def declines(scenario: Scenario, offer: str, request: str) -> bool:
    dice = random.Random(f"{scenario.seed} {offer} {request}")
    return 100 * dice.random() < scenario.decline_percent


def overrun_seconds(scenario: Scenario, rules: Rules) -> int:
    """How long after its deadline something can still happen to a trip."""
    if not scenario.follows_rides:
        return 0
    return 60 * MAX_LATE_MINUTES + rules.max_wait_seconds + rules.silent_seconds
