"""Turns a batch of trips into offers and requests."""

from typing import cast

import numpy as np

from sride_core import Call, Offer, Region, Request
from sride_core.model.commands import ONLY_CARS, Return
from sride_sim.batch import TripBatch
from sride_sim.roads import Ints, Routes
from sride_sim.scenario import Scenario

_SHARED_SECONDS = 2**16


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


class CommandMaker:
    def __init__(self, region: Region, scenario: Scenario) -> None:
        self._scenario, self._times = scenario, _SharedTimes()
        self._stop_ids = np.array([stop.id for stop in region.stops], object)

    def make(self, batch: TripBatch, routes: list[Routes]) -> list[Offer | Request]:
        driver, drivers = batch.driver, np.flatnonzero(batch.driver)
        offers = iter(
            self._fixed_offers(batch, drivers, routes)
            if routes
            else self._flexible_offers(batch, drivers)
        )
        # A rider's way home is part of the request for the way out.
        sends = driver | (np.arange(len(driver)) % (1 + self._scenario.way_home) == 0)
        requests = iter(self._requests(batch, np.flatnonzero(sends & ~driver)))
        return [next(offers) if own else next(requests) for own in driver[sends].tolist()]

    def _fixed_offers(self, batch: TripBatch, rows: Ints, offered: list[Routes]) -> list[Offer]:
        depart = batch.depart[rows]
        firsts, alternatives = self._calls(batch.origin[rows], depart), []
        for routes in offered:
            calls = self._routes(routes, depart, firsts)
            if not routes.exists.all():
                lasts = self._calls(batch.destination[rows], depart + batch.between_seconds[rows])
                both = zip(routes.exists, calls, firsts, lasts, strict=True)
                calls = [own if exists else (first, last) for exists, own, first, last in both]
            alternatives.append(calls)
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
        scenario, early = self._scenario, self._scenario.early_seconds
        slack = scenario.slack_seconds(batch.between_seconds[rows])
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
        patience = scenario.pool_seconds
        ways_back: list[Return | None] = [None] * len(rows)
        if scenario.way_home:
            times = batch.depart, batch.latest, batch.deadline
            ways_back = list(map(Return, *(each[rows + 1].tolist() for each in times)))
        return [
            Request(
                at,
                f"{scenario.id_prefix}r{number}",
                origin,
                destination,
                depart,
                latest,
                deadline,
                max_transfers=scenario.max_transfers,
                decide_by=at + patience if patience else None,
                way_back=way_back,
                modes=scenario.modes if scenario.takes_transit else ONLY_CARS,
                walk_meters=scenario.walk_meters if scenario.takes_transit else None,
            )
            for (at, number, origin, destination, depart, deadline), latest, way_back in zip(
                self._listed(batch, rows), batch.latest[rows].tolist(), ways_back, strict=True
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
