"""Turns trips into offers and requests. By default, the rules are those of the paper's Study 2."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from sride_core import Call, Offer, Request
from sride_core.model.commands import ONLY_CARS, Return
from sride_data.regions.opening import RegionData
from sride_sim.roads import Ints, RouteFinder, Routes
from sride_sim.scenario import Scenario

BATCH_TRIPS = 2048
_SHARED_SECONDS = 2**16


@dataclass(frozen=True)
class TripBatch:
    """Trips numbered from `first`. `deadline` is the latest that each can end.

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

    @property
    def over_at(self) -> int:
        return int(self.deadline.max())


class _SharedTimes:
    """Trips that name the same second hold one Python number for it, which saves memory."""

    def __init__(self) -> None:
        self._first, self._numbers = 0, np.empty(0, object)

    def listed(self, times: Ints) -> list[int]:
        if not len(times):
            return []
        low, high = int(times.min()), int(times.max())
        if high - low >= _SHARED_SECONDS // 2:
            return cast("list[int]", times.tolist())
        if low < self._first or high >= self._first + len(self._numbers):
            self._first = low - _SHARED_SECONDS // 4
            self._numbers = np.arange(self._first, self._first + _SHARED_SECONDS).astype(object)
        return cast("list[int]", self._numbers[times - self._first].tolist())


class BatchMaker:
    def __init__(self, data: RegionData, scenario: Scenario, roads: RouteFinder) -> None:
        self._trips, self._scenario, self._roads = data.trips, scenario, roads
        self._stop_ids = np.array([stop.id for stop in data.region.stops], object)
        self._rules, self._times = data.region.rules.in_force(), _SharedTimes()

    def make(
        self, first: int, chosen: Ints, depart: Ints, driver: NDArray[np.bool_], stay: Ints
    ) -> tuple[TripBatch, list[Offer | Request]]:
        """`chosen` are places in the region's trips. Any way home begins `stay` seconds later."""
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
        batch = TripBatch(
            first,
            *ends,
            depart.copy(),
            driver.copy(),
            depart + scenario.allowed_seconds(between.seconds, direct_seconds, lost_seconds),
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
        )
        make_offers = self._flexible_offers if scenario.flexible else self._fixed_offers
        offers = iter(make_offers(batch, np.flatnonzero(driver)))
        # A rider's way home is part of the request for the way out.
        sends = driver | (np.arange(len(driver)) % (1 + scenario.way_home) == 0)
        requests = iter(self._requests(batch, np.flatnonzero(sends & ~driver)))
        return batch, [next(offers) if own else next(requests) for own in driver[sends].tolist()]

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

    def _fixed_offers(self, batch: TripBatch, rows: Ints) -> list[Offer]:
        """Also fills in the drivers' deadlines and the cost of their routes."""
        ends = batch.origin[rows], batch.destination[rows], batch.local_seconds[rows]
        depart = batch.depart[rows]
        firsts, alternatives = self._calls(ends[0], depart), []
        for column, legs in enumerate(self._scenario.routes):
            routes = self._roads.routes(*ends, legs)
            calls, exists = self._routes(routes, depart, firsts), routes.exists
            batch.route_meters[rows[exists], column] = routes.meters[exists]
            batch.route_seconds[rows[exists], column] = routes.seconds[exists]
            if not exists.all():
                direct = self._routes(self._roads.routes(*ends, 1), depart, firsts)
                calls = [a if ok else b for ok, a, b in zip(exists, calls, direct, strict=True)]
            alternatives.append(calls)
        batch.deadline[rows] = depart + batch.route_seconds[rows].max(axis=1)
        prefix, seats = f"{self._scenario.id_prefix}o", self._scenario.seats
        return [
            Offer(at, f"{prefix}{number}", seats, routes)
            for at, number, routes in zip(
                self._times.listed(batch.announced[rows]),
                (rows + batch.first).tolist(),
                zip(*alternatives, strict=True),
                strict=True,
            )
        ]

    def _routes(self, routes: Routes, depart: Ints, firsts: list[Call]) -> list[tuple[Call, ...]]:
        """A driver's routes share their first call."""
        times = depart[:, None] + routes.elapsed_seconds[:, 1:]
        calls = iter(self._calls(routes.stops[:, 1:].ravel(), times.ravel()))
        return list(zip(firsts, *[calls] * times.shape[1], strict=True))

    def _calls(self, stops: Ints, times: Ints) -> list[Call]:
        return list(map(Call, self._stop_ids[stops].tolist(), self._times.listed(times)))

    def _flexible_offers(self, batch: TripBatch, rows: Ints) -> list[Offer]:
        """Also fills in the drivers' deadlines."""
        scenario, direct = self._scenario, batch.between_seconds[rows]
        slack = direct * scenario.slack_percent // 100 + 60 * scenario.slack_minutes
        early = scenario.early_seconds
        batch.deadline[rows] = batch.depart[rows] + early + direct + slack
        return [
            Offer(
                at,
                f"{scenario.id_prefix}o{number}",
                scenario.seats,
                origin=origin,
                destination=destination,
                depart=depart - early,
                arrive_by=deadline,
                depart_by=depart + early if early else None,
                # Leaving sooner does not make the driver any more willing to go round.
                max_detour_seconds=most if early else None,
            )
            for (at, number, origin, destination, depart, deadline), most in zip(
                self._listed(batch, rows), slack.tolist(), strict=True
            )
        ]

    def _requests(self, batch: TripBatch, rows: Ints) -> list[Request]:
        scenario = self._scenario
        patience, window = scenario.pool_seconds, 60 * scenario.rider_window_minutes
        ways_back: list[Return | None] = [None] * len(rows)
        if scenario.way_home:
            times = zip(
                batch.depart[rows + 1].tolist(), batch.deadline[rows + 1].tolist(), strict=True
            )
            ways_back = [Return(depart, min(depart + window, end), end) for depart, end in times]
        return [
            Request(
                at,
                f"{scenario.id_prefix}r{number}",
                origin,
                destination,
                depart,
                min(depart + window, deadline),
                deadline,
                max_transfers=scenario.max_transfers,
                decide_by=at + patience if patience else None,
                way_back=way_back,
                modes=scenario.modes if scenario.takes_transit else ONLY_CARS,
                walk_meters=scenario.walk_meters if scenario.takes_transit else None,
            )
            for (at, number, origin, destination, depart, deadline), way_back in zip(
                self._listed(batch, rows), ways_back, strict=True
            )
        ]

    def _listed(self, batch: TripBatch, rows: Ints) -> "zip[tuple[int, int, str, str, int, int]]":
        return zip(
            self._times.listed(batch.announced[rows]),
            (rows + batch.first).tolist(),
            self._stop_ids[batch.origin[rows]].tolist(),
            self._stop_ids[batch.destination[rows]].tolist(),
            self._times.listed(batch.depart[rows]),
            self._times.listed(batch.deadline[rows]),
            strict=True,
        )


def _each(out: Ints, back: Ints) -> Ints:
    """Each trip's value, and then its return's."""
    return np.column_stack([out, back]).ravel()
