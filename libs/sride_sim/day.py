"""Who takes part in a scenario, in which role and when."""

import datetime
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from sride_core import Expire, InputError, Offer, Request
from sride_core.model.timetable import day_start
from sride_data.regions.opening import RegionData
from sride_sim.batch import BATCH_TRIPS, BatchMaker, TripBatch
from sride_sim.roads import Ints, RouteFinder, Routes
from sride_sim.route_search import NO_WAY_SECONDS
from sride_sim.scenario import NOTICE_SECONDS, Scenario
from sride_sim.service_days import date_for
from sride_sim.sites import at_sites
from sride_sim.trip_commands import CommandMaker

Step = Offer | Request | Expire
_DEPARTURE = np.dtype(
    [("trip", np.int32), ("depart", np.int64), ("driver", np.bool_), ("stay", np.int32)]
)
_STAY_SPREAD_SECONDS = 3600


class NobodyTakesPart(InputError):
    """The scenario leaves no trip to simulate."""


class CityTotals(NamedTuple):
    """All trips in the chosen part of one day, with everyone driving alone."""

    trips: int = 0
    meters: int = 0
    seconds: int = 0


class Day:
    """The trips that take part in a scenario, on each of its dates. `data` has only its sites."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self.data = data = at_sites(data, scenario.sites) if scenario.sites else data
        self._scenario, self._trips = scenario, data.trips
        self.date = date_for(data, scenario)
        roads = RouteFinder(data, scenario.by_period)
        self._maker = BatchMaker(data, scenario, roads)
        self._last_at = self._over_at = 0
        trips = self._trips
        in_hours = scenario.in_hours(trips.depart_seconds)
        self._usable, self.city = in_hours.copy(), CityTotals()
        self._add_to_city(roads, in_hours, trips.origin, trips.destination, trips.depart_seconds)
        if scenario.way_home:
            leaving = trips.depart_seconds + round(3600 * scenario.stay_hours)
            self._add_to_city(roads, in_hours, trips.destination, trips.origin, leaving)
        self.slowed_pairs = roads.slowed_pairs
        self.left_out = int(in_hours.sum() - self._usable.sum()) * scenario.days
        self._rows = 1 + scenario.way_home  # For each person who takes part.
        people = sum(int(self._draw(day)[0].sum()) for day in range(scenario.days))
        self.trip_count = self._rows * people
        if self.trip_count == 0:
            raise NobodyTakesPart(
                f"{data.title}: no trip takes part. It has {len(trips):,}, of which"
                f" {in_hours.sum():,} leave in the chosen part of the day, and"
                f" {self._usable.sum():,} of those go to another stop by a known road"
            )

    def batches(self) -> Iterator[tuple[TripBatch, list[Step]]]:
        maker = CommandMaker(self.data.region, self._scenario)
        for batch, routes in self.columns():
            yield batch, self._with_ticks(maker.make(batch, routes))

    def columns(self) -> Iterator[tuple[TripBatch, list[Routes]]]:
        """Each batch but the last has BATCH_TRIPS trips, in the order of their announcement."""
        waiting = np.empty(0, _DEPARTURE)
        first, size = 0, BATCH_TRIPS // self._rows
        for day in range(self._scenario.days):
            waiting = np.concatenate([waiting, self._departures(day)])
            early = self._scenario.early_seconds
            opens = waiting["depart"] - early * waiting["driver"]
            waiting = waiting[order := np.argsort(opens, kind="stable")]
            ready = len(waiting)
            if day + 1 < self._scenario.days:
                # A day's trips may run past midnight, in among the next day's.
                ready = int(np.searchsorted(opens[order], self._midnight(day + 1) - early))
                ready -= ready % size
            for start in range(0, ready, size):
                part = waiting[start : start + size]
                columns = part["trip"], part["depart"], part["driver"], part["stay"]
                batch, routes = self._maker.make(self._rows * (first + start), *columns)
                self._over_at = max(self._over_at, batch.over_at)
                yield batch, routes
            first, waiting = first + ready, waiting[ready:]

    def last_commands(self) -> list[Step]:
        """After the batches, these end every trip."""
        return self._with_ticks([Expire(self.end)])

    @property
    def end(self) -> int:
        """When the trips of the batches so far are all over."""
        return self._over_at + 1

    def _add_to_city(
        self, roads: RouteFinder, wanted: NDArray[np.bool_], start: Ints, end: Ints, leaving: Ints
    ) -> None:
        """Only the trips that go to another stop by a known road can take part."""
        seconds = roads.seconds(start, end, leaving)
        meters = self.data.travel.meters[start, end].astype(np.int64) * (seconds > 0)
        counted = wanted & (seconds < NO_WAY_SECONDS)
        self._usable &= counted & (seconds > 0)
        if ways := self._trips.ways:
            meters, seconds = meters + ways.direct_more_meters, seconds + ways.direct_more_seconds
        sums = counted.sum(), meters[counted].sum(), seconds[counted].sum()
        self.city = CityTotals(
            *(held + int(more) for held, more in zip(self.city, sums, strict=True))
        )

    def _with_ticks(self, commands: Sequence[Step]) -> list[Step]:
        if not self._scenario.pool_seconds:
            return list(commands)
        step = self.data.region.rules.pool_seconds
        ticked: list[Step] = []
        for command in commands:
            ticked += [*map(Expire, ticks(self._last_at, command.at, step)), command]
            self._last_at = command.at
        return ticked

    def _draw(self, day: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Who takes part and who drives. A larger share adds people, and changes nobody's role."""
        dice = np.random.default_rng([self._scenario.seed, day])
        taking_part = self._usable & (dice.random(len(self._trips)) < self._scenario.share)
        return taking_part, dice.random(len(self._trips)) < self._scenario.drivers_percent / 100

    def _departures(self, day: int) -> NDArray[np.void]:
        taking_part, driver = self._draw(day)
        found = np.empty(taking_part.sum(), _DEPARTURE)
        found["trip"] = np.flatnonzero(taking_part)
        found["driver"] = driver[taking_part]
        found["depart"] = self._trips.depart_seconds[taking_part]
        found["depart"] += self._midnight(day)
        spread = np.random.default_rng([self._scenario.seed, day, 2]).random(len(self._trips))
        stay_seconds = 3600 * self._scenario.stay_hours + _STAY_SPREAD_SECONDS * (2 * spread - 1)
        found["stay"] = stay_seconds[taking_part]
        return found

    def _midnight(self, day: int) -> int:
        """Noon less twelve hours, as in GTFS: right for the daytime when the clocks change."""
        return day_start(self.date + datetime.timedelta(day), ZoneInfo(self.data.region.timezone))


def ticks(last: int, at: int, step: int) -> range:
    """The rounds of the pool between two commands. `last` is 0 before the first.

    Pools are decided as the clock moves. In a live system, the expiry service moves it.
    """
    if not last:
        return range(0)
    return range(last - last % step + step, min(at, last + NOTICE_SECONDS + step), step)


def day_commands(data: RegionData, scenario: Scenario) -> Iterator[Step]:
    """The scenario's commands in order of time, and a last one that ends every trip."""
    day = Day(data, scenario)
    for _, commands in day.batches():
        yield from commands
    yield from day.last_commands()
