"""The figures that a plan reports, and the intervals round them."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from sride_sim.savings import Savings
from sride_sim.tally import Result, Summary

MEAN_COVERAGE, DRAWS_COVERAGE = 95, 90


def _of(read: Callable[[Savings], float]) -> Callable[[Summary], float]:
    return lambda summary: read(summary.savings) if summary.savings else 0


_READERS: dict[str, Callable[[Summary], float]] = {
    "trips_taking_part": _of(lambda s: s.participants.trips),
    "matched_percent": lambda summary: summary.matched_percent,
    "extra_minutes": lambda summary: summary.extra_minutes,
    "participants_km_percent": _of(lambda s: s.participants.km_percent),
    "city_km_percent": _of(lambda s: s.city.km_percent),
    "city_car_trips_percent": _of(lambda s: s.city.car_trips_percent),
    "car_trips_a_day": _of(lambda s: s.day.car_trips),
    "km_a_day": _of(lambda s: s.day.km),
    "car_trips_a_year": _of(lambda s: s.year.car_trips),
    "km_a_year": _of(lambda s: s.year.km),
    "driving_hours_a_year": _of(lambda s: s.year.driving_hours),
    "travellers_hours_a_year": _of(lambda s: s.year.travellers_hours),
    "co2_tonnes_a_year": _of(lambda s: s.year.co2_tonnes),
    "running_costs_a_year": _of(lambda s: s.year.running_costs),
    "net_money_a_year": _of(lambda s: s.year.net_money),
}
FIGURES = tuple(_READERS)
_BOUNDS = {"matched_percent": (0.0, 100.0), "trips_taking_part": (0.0, math.inf)}
Run = Result | None  # None where the share is so small that nobody takes part.


class Interval(NamedTuple):
    middle: float
    low: float
    high: float


def values(runs: Sequence[Run], figure: str) -> list[float]:
    return [float(_READERS[figure](run.summary) if run else 0) for run in runs]


def differences(runs: Sequence[Run], others: Sequence[Run], figure: str) -> list[float]:
    """Run by run, as those of one seed have the same people. That takes most of the chance out."""
    pairs = zip(values(runs, figure), values(others, figure), strict=False)
    return [one - other for one, other in pairs]


def mean_interval(sample: Sequence[float]) -> Interval:
    """Student's, for the mean over all seeds."""
    from scipy.special import stdtrit

    t = float(stdtrit(len(sample) - 1, 0.5 + MEAN_COVERAGE / 200))
    mean, half = fmean(sample), t * stdev(sample) / math.sqrt(len(sample))
    return Interval(mean, mean - half, mean + half)


def chance_interval(runs: Sequence[Run], figure: str) -> Interval:
    """The mean's interval, cut to what the figure can be."""
    least, most = _BOUNDS.get(figure, (-math.inf, math.inf))
    mean, low, high = mean_interval(values(runs, figure))
    return Interval(mean, max(least, low), min(most, high))


def draws_interval(sample: Sequence[float]) -> Interval:
    """The median, and the middle part of the draws."""
    tail = (100 - DRAWS_COVERAGE) / 2
    return Interval(*np.percentile(sample, [50, tail, 100 - tail]).tolist())


def crossing(curve: Sequence[tuple[float, float]], level: float) -> float | None:
    """Where a curve first reaches a level, on a logarithmic axis: 0 if it starts there or above."""
    if curve and curve[0][1] >= level:
        return 0
    for (few, low), (many, high) in pairwise(curve):
        if high >= level:
            return float(few * (many / few) ** ((level - low) / (high - low)))
    return None
