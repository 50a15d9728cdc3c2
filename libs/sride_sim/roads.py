"""Drivers' routes and their timetables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, TravelTimes
from sride_data.regions.distances import drivable_seconds
from sride_data.regions.opening import RegionData
from sride_sim.route_search import NO_WAY_SECONDS, RouteSearch

Ints = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class Routes:
    """A route for each trip. `elapsed_seconds` counts from the departure to each of `stops`."""

    stops: NDArray[np.int32]
    elapsed_seconds: Ints
    meters: Ints
    exists: NDArray[np.bool_]

    @property
    def seconds(self) -> Ints:
        return self.elapsed_seconds[:, -1]


class RouteFinder:
    def __init__(self, data: RegionData, by_period: bool) -> None:
        travel = data.travel
        if by_period and not travel.periods:
            raise InputError(f"{data.title} has no travel times by period (seconds@HH:MM)")
        periods = {0: travel.seconds} | (travel.periods if by_period else {})
        self._starts = sorted(periods)
        self._seconds = [drivable_seconds(data.region.stops, periods[at]) for at in self._starts]
        self.slowed_pairs = int((self._seconds[0] > periods[0]).sum())
        ids = [stop.id for stop in data.region.stops]
        by_start = dict(zip(self._starts, self._seconds, strict=True))
        self._times = TravelTimes(ids, by_start[0], by_start)
        self._meters = travel.meters
        self._searches: dict[int, RouteSearch] = {}

    def seconds(self, origins: Ints, destinations: Ints, local_seconds: Ints) -> Ints:
        """The direct times for those who leave at these times of the day."""
        if len(self._seconds) == 1:
            return self._seconds[0][origins, destinations].astype(np.int64)
        return np.fromiter(map(self._times.seconds, origins, destinations, local_seconds), np.int64)

    def routes(self, origins: Ints, destinations: Ints, local_seconds: Ints, legs: int) -> Routes:
        """The fastest loopless routes, by the travel times in force as each driver sets out."""
        periods = self._periods(local_seconds)
        stops = np.empty((len(origins), legs + 1), np.int32)
        # A search holds three matrices, so keep only those of the periods in hand.
        self._searches = {
            period: self._searches.get(period) or RouteSearch(self._seconds[period])
            for period in set(periods.tolist())
        } or self._searches
        for period, search in self._searches.items():
            rows = periods == period
            stops[rows] = search.routes(origins[rows], destinations[rows], legs)
        found = (stops >= 0).all(axis=1)
        stops[~found] = 0
        elapsed = np.zeros(stops.shape, np.int64)
        for leg in range(legs):
            leaving = local_seconds + elapsed[:, leg]
            taken = self.seconds(stops[:, leg], stops[:, leg + 1], leaving)
            elapsed[:, leg + 1] = elapsed[:, leg] + taken
        exists = found & (elapsed[:, -1] < NO_WAY_SECONDS)
        meters = self._meters[stops[:, :-1], stops[:, 1:]].sum(axis=1, dtype=np.int64)
        return Routes(stops, elapsed, meters, exists)

    def _periods(self, local_seconds: Ints) -> Ints:
        return np.searchsorted(self._starts, local_seconds % 86_400, side="right") - 1
