"""The walks between stops, for a change of vehicle."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from sride_core import InputError, Region
from sride_core.limits import MAX_WALK_METERS
from sride_core.model.geometry import STREET_FACTOR
from sride_core.model.paths import Paths
from sride_core.model.timetable import NO_CHANGE, USUAL_CHANGE, Footpath, TransitStop
from sride_data import limits
from sride_data.importing.geometry import in_space
from sride_data.importing.job import Job
from sride_data.importing.transit.transfers import Changes
from sride_data.wording import counted

_OFF_MAP_METERS = 200  # from any path


class Footpaths:
    """A stop is a place among the transit stops, and then among the region's own."""

    def __init__(
        self, job: Job, stops: Sequence[TransitStop], region: Region, paths: Paths | None
    ) -> None:
        self._job, self._paths, self._transit_count = job, paths, len(stops)
        self._stops = [(s.id, s.lat, s.lon) for group in (stops, region.stops) for s in group]
        self._space = in_space(*np.array([stop[1:] for stop in self._stops]).T)
        self._to_car_meters = region.rules.max_walk_meters
        self._factor = STREET_FACTOR if paths else 1  # without paths, the engine applies it
        self._on_map = [
            paths is not None and paths.is_beside(stop[1:], _OFF_MAP_METERS) for stop in self._stops
        ]
        if paths and (off := self._on_map[: len(stops)].count(False)):
            job.assumed.append(
                f"{counted(off, 'transit stop lies', 'transit stops lie')} off the map's paths:"
                f" a walk to or from there is {STREET_FACTOR} times the straight line"
            )

    def build(
        self, most_meters: int, platforms: Mapping[int, list[int]], changes: Changes
    ) -> list[Footpath]:
        walks = {(a, b): meters for a, b, meters in self._within_reach(most_meters)}
        _check_count(2 * len(walks) + sum(len(own) ** 2 for own in platforms.values()))
        for station, own in platforms.items():
            # A map seldom has the ways within a station.
            for pair in combinations(own, 2):
                straight = self._straight(*pair)
                walks[pair] = min(walks.get(pair, straight), straight)
            walks |= {(min(station, place), max(station, place)): 0 for place in own}
        both_ways = walks | {(b, a): meters for (a, b), meters in walks.items()}
        for (a, b), seconds in changes.items():
            if a == b and seconds != USUAL_CHANGE:
                both_ways[a, b] = 0
            elif a != b and seconds != NO_CHANGE and (a, b) not in both_ways:
                both_ways[a, b] = self._far(a, b)
        _check_count(len(both_ways))
        return [
            Footpath(*pair, both_ways[pair], changes.get(pair, USUAL_CHANGE))
            for pair in sorted(both_ways)
        ]

    def _within_reach(self, most_meters: int) -> Iterator[tuple[int, int, int]]:
        """Each pair once, the lower place first."""
        from scipy.spatial import KDTree

        count, space = self._transit_count, self._space
        car_meters = max(most_meters, self._to_car_meters)
        every = KDTree(space)
        to_cars = KDTree(space[count:]).count_neighbors(KDTree(space[:count]), car_meters)
        _check_count(int(every.count_neighbors(every, most_meters) - len(space) + 2 * to_cars))
        paths = self._paths and self._paths.with_stops(self._stops[:count])
        with self._job.progress("Finding footpaths", "stops") as report:
            for b, (_, lat, lon) in enumerate(self._stops):
                reach = most_meters if b < count else car_meters
                near = [a for a in every.query_ball_point(space[b], reach + 1) if a < b]
                found = paths.within(lat, lon, reach) if paths and self._on_map[b] and near else []
                along = {id_: meters for meters, id_ in found}
                lengths = np.linalg.norm(space[near] - space[b], axis=1) * self._factor
                for a, straight in zip(near, lengths.tolist(), strict=True):
                    on_map = self._on_map[a] and self._on_map[b]
                    meters = along.get(self._stops[a][0]) if on_map else round(straight)
                    if meters is not None and meters <= (reach if a < count else most_meters):
                        yield a, b, meters
                report(b + 1, len(space))

    def _straight(self, a: int, b: int) -> int:
        return round(math.dist(self._space[a], self._space[b]) * self._factor)

    def _far(self, a: int, b: int) -> int:
        ends = self._stops[a][1:], self._stops[b][1:]
        along = self._paths.between(*ends, MAX_WALK_METERS) if self._paths else None
        on_map = self._on_map[a] and self._on_map[b]
        return along if on_map and along is not None else self._straight(a, b)


def _check_count(count: int) -> None:
    if count > limits.MAX_FOOTPATHS:
        raise InputError(
            f"--gtfs: the stops have more than the limit of {limits.MAX_FOOTPATHS:,} footpaths."
            " Check their coordinates, or lower --footpath-meters"
        )
