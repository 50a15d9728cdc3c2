"""Chooses meeting points by a quick estimate of what they save. Simulation then checks it."""

from collections.abc import Sequence

import numpy as np

from sride_data.regions.opening import RegionData
from sride_sim.scenario import Scenario
from sride_sim.sites import Ints, by_sites, places_of

MOST_ESTIMATES = 20_000
_MOST_PAIRS = 20_000
_PASSES = 4
_BIN_SECONDS = 900


def busiest_sites(
    data: RegionData, scenario: Scenario, candidates: Sequence[str], count: int
) -> tuple[str, ...]:
    """Those at which the most trips begin and end."""
    return _ids(data, _by_use(data, scenario, candidates)[:count])


def best_sites(
    data: RegionData, scenario: Scenario, candidates: Sequence[str], count: int, reach: float
) -> tuple[str, ...]:
    """From the busiest on, swaps one site for another while that raises the estimate.

    `reach` multiplies the drivers whom a rider could meet, as those of other pairs serve too.
    """
    estimate, ordered = _Estimate(data, scenario, reach), _by_use(data, scenario, candidates)
    sites, dice = ordered[:count].copy(), np.random.default_rng(0)
    best, tries = estimate.meters(sites), max(1, MOST_ESTIMATES // (_PASSES * count))
    for _ in range(_PASSES):
        before = best
        for slot in reversed(range(count)):
            for other in dice.permutation(np.setdiff1d(ordered, sites))[:tries]:
                tried = sites.copy()
                tried[slot] = other
                if (meters := estimate.meters(tried)) > best:
                    sites, best = tried, meters
        if best == before:
            break
    return _ids(data, sites)


class _Estimate:
    """Each trip's gain by way of the sites, times its chance of a driver between the same two."""

    def __init__(self, data: RegionData, scenario: Scenario, reach: float) -> None:
        trips, wanted = data.trips, np.flatnonzero(scenario.in_hours(data.trips.depart_seconds))
        size, self._travel, self._scenario = len(data.region.stops), data.travel, scenario
        pairs = trips.origin[wanted].astype(np.int64) * size + trips.destination[wanted]
        if len(np.unique(pairs)) > _MOST_PAIRS:
            pairs = np.random.default_rng(0).choice(pairs, _MOST_PAIRS, replace=False)
        pairs, counts = np.unique(pairs, return_counts=True)
        self._ends, self._trips = np.divmod(pairs, size), counts * (len(wanted) / counts.sum())
        # The share of a day's trips that leave in a second, as the average trip finds it.
        shares = np.bincount(trips.depart_seconds[wanted] // _BIN_SECONDS) / len(wanted)
        drivers = reach * scenario.share * scenario.drivers_percent / 100
        self._drivers_a_second = drivers * float(shares @ shares) / _BIN_SECONDS
        self._direct = self._travel.seconds[self._ends].astype(np.int64)
        self._transfer_seconds = data.region.rules.transfer_seconds

    def meters(self, sites: Ints) -> float:
        found, scenario = by_sites(self._travel, sites, *self._ends), self._scenario
        pair = found.first * len(sites) + found.last
        flow = np.bincount(pair, self._trips * (found.gain_meters > 0))[pair]
        allowed = scenario.allowed_seconds(
            found.between_seconds, self._direct, sum(found.way_seconds) + self._transfer_seconds
        )
        window = np.clip(allowed - found.between_seconds, 0, 60 * scenario.rider_window_minutes)
        chance = -np.expm1(-flow * self._drivers_a_second * window)
        return float((self._trips * found.gain_meters * chance ** (1 + scenario.way_home)).sum())


def _by_use(data: RegionData, scenario: Scenario, candidates: Sequence[str]) -> Ints:
    trips, size = data.trips, len(data.region.stops)
    wanted = scenario.in_hours(trips.depart_seconds)
    ends = np.bincount(np.r_[trips.origin[wanted], trips.destination[wanted]], minlength=size)
    places = places_of(data, "candidates", candidates) if candidates else np.arange(size)
    return places[np.argsort(-ends[places], kind="stable")]


def _ids(data: RegionData, places: Ints) -> tuple[str, ...]:
    return tuple(data.region.stops[place].id for place in sorted(places))
