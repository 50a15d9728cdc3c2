"""Trips as columns, with their times and routes. By default, as in the paper's Study 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sride_data.regions.opening import RegionData
from sride_sim.roads import Ints, RouteFinder, Routes
from sride_sim.scenario import Scenario

BATCH_TRIPS = 2048


@dataclass(frozen=True)
class TripBatch:
    """Trips numbered from `first`. `deadline` is the latest that each can end, and `latest` that
    a rider can board.

    `route_meters` and `route_seconds` have a column for each route that the trip's driver offers.
    For a flexible driver they follow the current plan. `direct` is driving alone, and `between`
    from stop to stop. The `way` to the one and from the other is gone only by those who share.

    With a way home, each trip is followed by its return.
    """

    first: int
    origin: Ints
    destination: Ints
    local_seconds: Ints
    depart: Ints
    driver: NDArray[np.bool_]
    deadline: Ints
    direct_meters: Ints
    direct_seconds: Ints
    route_meters: Ints
    route_seconds: Ints
    between_meters: Ints
    between_seconds: Ints
    way_driven_meters: Ints
    way_driven_seconds: Ints
    way_seconds: Ints
    way_walked_meters: Ints
    announced: Ints
    latest: Ints

    @property
    def over_at(self) -> int:
        return int(self.deadline.max())


class BatchMaker:
    def __init__(self, data: RegionData, scenario: Scenario, roads: RouteFinder) -> None:
        self._trips, self._scenario, self._roads = data.trips, scenario, roads
        self._rules = data.region.rules.in_force()

    def make(
        self, first: int, chosen: Ints, depart: Ints, driver: NDArray[np.bool_], stay: Ints
    ) -> tuple[TripBatch, list[Routes]]:
        """`chosen` are places in the region's trips. Any way home begins `stay` seconds later.

        The routes are the drivers', if they are fixed. The direct way stands in where none exists.
        """
        trips, scenario = self._trips, self._scenario
        ends = trips.origin[chosen], trips.destination[chosen], trips.depart_seconds[chosen]
        announced = depart - scenario.notice_seconds - scenario.early_seconds * driver
        if scenario.way_home:
            ends = _each(ends[0], ends[1]), _each(ends[1], ends[0]), _each(ends[2], ends[2] + stay)
            depart = _each(depart, depart + stay)
            chosen, driver, announced = chosen.repeat(2), driver.repeat(2), announced.repeat(2)
        between = self._roads.routes(*ends, legs=1)
        more_meters, more_seconds, *ways = self._ways(chosen, driver)
        columns = 1 if scenario.flexible else len(scenario.routes)
        direct_seconds, lost_seconds = (
            between.seconds + more_seconds,
            ways[2] + self._rules.transfer_seconds,
        )
        deadline = depart + scenario.allowed_seconds(between.seconds, direct_seconds, lost_seconds)
        batch = TripBatch(
            first,
            *ends,
            depart.copy(),
            driver.copy(),
            deadline,
            between.meters + more_meters,
            direct_seconds,
            np.repeat(between.meters[:, None], columns, axis=1),
            np.repeat(between.seconds[:, None], columns, axis=1),
            between.meters,
            between.seconds,
            ways[0],
            ways[1],
            ways[2],
            ways[3],
            announced,
            np.minimum(depart + 60 * scenario.rider_window_minutes, deadline),
        )
        drivers = np.flatnonzero(driver)
        if not scenario.flexible:
            return batch, self._fixed_routes(batch, drivers)
        direct = between.seconds[drivers]
        allowed = scenario.early_seconds + direct + scenario.slack_seconds(direct)
        batch.deadline[drivers] = depart[drivers] + allowed
        return batch, []

    def _ways(self, chosen: Ints, driver: NDArray[np.bool_]) -> tuple[Ints, ...]:
        """What driving alone adds, and then the four fields of the way to and from the stops."""
        if (ways := self._trips.ways) is None:
            none = np.zeros(len(chosen), np.int64)
            return (none,) * 6
        meters, seconds = ways.meters[chosen], ways.seconds[chosen]
        driven = driver[:, None] | (meters > self._scenario.walk_meters)
        taken = np.where(driven, seconds, np.ceil(meters / self._rules.walk_speed).astype(np.int64))
        parts = meters * driven, seconds * driven, taken, meters * ~driven
        sums = (part.sum(axis=1) for part in parts)
        return ways.direct_more_meters[chosen], ways.direct_more_seconds[chosen], *sums

    def _fixed_routes(self, batch: TripBatch, rows: Ints) -> list[Routes]:
        """Also fills in the drivers' deadlines and the cost of their routes."""
        ends = batch.origin[rows], batch.destination[rows], batch.local_seconds[rows]
        offered = [self._roads.routes(*ends, legs) for legs in self._scenario.routes]
        for column, routes in enumerate(offered):
            batch.route_meters[rows[routes.exists], column] = routes.meters[routes.exists]
            batch.route_seconds[rows[routes.exists], column] = routes.seconds[routes.exists]
        batch.deadline[rows] = batch.depart[rows] + batch.route_seconds[rows].max(axis=1)
        return offered


def _each(out: Ints, back: Ints) -> Ints:
    """Each trip's value, and then its return's."""
    return np.column_stack([out, back]).ravel()
