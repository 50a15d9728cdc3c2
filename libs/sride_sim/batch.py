"""Turns trips into offers and requests, by the rules of the paper's Study 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sride_core import Call, Offer, Request
from sride_data.regions.opening import RegionData
from sride_sim.roads import Ints, RouteFinder, Routes
from sride_sim.scenario import NOTICE_SECONDS, Scenario

BATCH_TRIPS = 2048
_WINDOW_SECONDS = 20 * 60
_SPARE_SECONDS = 60 * 60


@dataclass(frozen=True)
class TripBatch:
    """Trips numbered from `first`. `deadline` is the latest that each can end.

    `route_meters` and `route_seconds` have a column for each route that the trip's driver offers.
    For a flexible driver they follow the current plan.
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

    @property
    def over_at(self) -> int:
        return int(self.deadline.max())


class BatchMaker:
    def __init__(self, data: RegionData, scenario: Scenario, roads: RouteFinder) -> None:
        self._trips, self._scenario, self._roads = data.trips, scenario, roads
        self._stop_ids = np.array([stop.id for stop in data.region.stops], object)

    def make(
        self, first: int, chosen: Ints, depart: Ints, driver: NDArray[np.bool_]
    ) -> tuple[TripBatch, list[Offer | Request]]:
        """`chosen` are places in the region's trips."""
        trips = self._trips
        ends = trips.origin[chosen], trips.destination[chosen], trips.depart_seconds[chosen]
        direct = self._roads.routes(*ends, legs=1)
        columns = 1 if self._scenario.flexible else len(self._scenario.routes)
        batch = TripBatch(
            first,
            *ends,
            depart=depart.copy(),
            driver=driver.copy(),
            deadline=depart + _WINDOW_SECONDS + 2 * direct.seconds + _SPARE_SECONDS,
            direct_meters=direct.meters,
            direct_seconds=direct.seconds,
            route_meters=np.repeat(direct.meters[:, None], columns, axis=1),
            route_seconds=np.repeat(direct.seconds[:, None], columns, axis=1),
        )
        make_offers = self._flexible_offers if self._scenario.flexible else self._fixed_offers
        offers = iter(make_offers(batch, np.flatnonzero(driver)))
        requests = iter(self._requests(batch, np.flatnonzero(~driver)))
        return batch, [next(offers) if drives else next(requests) for drives in driver.tolist()]

    def _fixed_offers(self, batch: TripBatch, rows: Ints) -> list[Offer]:
        """Also fills in the drivers' deadlines and the cost of their routes."""
        ends = batch.origin[rows], batch.destination[rows], batch.local_seconds[rows]
        depart = batch.depart[rows]
        alternatives = []
        for column, legs in enumerate(self._scenario.routes):
            routes = self._roads.routes(*ends, legs)
            calls, exists = self._calls(routes, depart), routes.exists
            batch.route_meters[rows[exists], column] = routes.meters[exists]
            batch.route_seconds[rows[exists], column] = routes.seconds[exists]
            if not exists.all():
                direct = self._calls(self._roads.routes(*ends, 1), depart)
                calls = [a if ok else b for ok, a, b in zip(exists, calls, direct, strict=True)]
            alternatives.append(calls)
        batch.deadline[rows] = depart + batch.route_seconds[rows].max(axis=1)
        prefix, seats = f"{self._scenario.id_prefix}o", self._scenario.seats
        return [
            Offer(at, f"{prefix}{number}", seats, routes)
            for at, number, routes in zip(
                (depart - NOTICE_SECONDS).tolist(),
                (rows + batch.first).tolist(),
                zip(*alternatives, strict=True),
                strict=True,
            )
        ]

    def _calls(self, routes: Routes, depart: Ints) -> list[tuple[Call, ...]]:
        stops = self._stop_ids[routes.stops.ravel()].tolist()
        calls = map(Call, stops, (depart[:, None] + routes.elapsed_seconds).ravel().tolist())
        return list(zip(*[calls] * routes.stops.shape[1], strict=True))

    def _flexible_offers(self, batch: TripBatch, rows: Ints) -> list[Offer]:
        """Also fills in the drivers' deadlines."""
        scenario, direct = self._scenario, batch.direct_seconds[rows]
        slack = direct * scenario.slack_percent // 100 + 60 * scenario.slack_minutes
        early = scenario.early_seconds
        batch.deadline[rows] = batch.depart[rows] + early + direct + slack
        return [
            Offer(
                depart - early - NOTICE_SECONDS,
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
            for (number, origin, destination, depart, deadline), most in zip(
                self._listed(batch, rows), slack.tolist(), strict=True
            )
        ]

    def _requests(self, batch: TripBatch, rows: Ints) -> list[Request]:
        scenario = self._scenario
        patience = 60 * scenario.pool_minutes if scenario.flexible else 0
        return [
            Request(
                depart - NOTICE_SECONDS,
                f"{scenario.id_prefix}r{number}",
                origin,
                destination,
                depart,
                depart + _WINDOW_SECONDS,
                deadline,
                max_transfers=scenario.max_transfers,
                decide_by=depart - NOTICE_SECONDS + patience if patience else None,
            )
            for number, origin, destination, depart, deadline in self._listed(batch, rows)
        ]

    def _listed(self, batch: TripBatch, rows: Ints) -> "zip[tuple[int, str, str, int, int]]":
        return zip(
            (rows + batch.first).tolist(),
            self._stop_ids[batch.origin[rows]].tolist(),
            self._stop_ids[batch.destination[rows]].tolist(),
            batch.depart[rows].tolist(),
            batch.deadline[rows].tolist(),
            strict=True,
        )
