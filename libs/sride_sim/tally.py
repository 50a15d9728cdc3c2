"""Adds finished trips up into a simulation's result."""

from collections import Counter

import numpy as np
from msgspec import Struct

from sride_data.regions.distances import METERS_PER_MILE
from sride_data.regions.opening import RegionData
from sride_sim.day import Day
from sride_sim.reliability import Reliability
from sride_sim.savings import Savings, savings_of
from sride_sim.scenario import Scenario
from sride_sim.service_days import idle_feeds, timetable_of
from sride_sim.tracking import TripResults
from sride_sim.transit import Gaps, Transit, TransitTotals

HALF_HOUR_SECONDS = 1800


class Summary(Struct, frozen=True, kw_only=True, omit_defaults=True, repr_omit_defaults=True):
    """The three changes in percent are against everyone who takes part driving alone, directly.

    `hops` counts itineraries by their number of hops. `extra_minutes` is how much longer than
    driving a matched rider takes on average. `left_out` trips stay at one stop or have no road.
    `slowed_pairs` of stops had travel times too fast for the engine. `short_cuts` are drivers whose
    route by other stops beats the direct way, and who count as driving that all the same.

    Where things can go wrong, all that goes by the bookings as the engine last held them, and only
    `reliability` by what really happened.
    """

    region: str
    synthetic: bool
    offers: int
    requests: int
    matched: int
    matched_percent: float
    miles_percent: float
    driving_percent: float
    journey_percent: float
    hops: dict[int, int]
    miles_saved: float
    extra_minutes: float
    mean_trip_miles: float
    mean_trip_minutes: float
    left_out: int
    slowed_pairs: int
    seconds: float
    engine_seconds: float
    reliability: Reliability | None = None
    short_cuts: int = 0
    savings: Savings | None = None
    transit: Transit | None = None


class Served(Struct, frozen=True):
    requests: list[int]
    matched: list[int]


class Result(Struct, frozen=True, omit_defaults=True):
    """Riders count at their origin, and in the half hour of the local day when they leave.

    Half of what a trip saves, or a driver adds, counts at each of its ends. With sites, only they
    are among `stops`.
    """

    summary: Summary
    by_stop: Served
    by_half_hour: Served
    changes_by_stop: list[int]
    stops: list[str]
    alightings_by_stop: list[int]
    meters_saved_by_stop: list[float]
    gaps_by_stop: Gaps | None = None


class Totals:
    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self._data, self._scenario = data, scenario
        self._sums: Counter[str] = Counter()
        self._hops: Counter[int] = Counter()
        last = (
            data.trips.depart_seconds.max() + 3600 * (scenario.stay_hours + 1) * scenario.way_home
        )
        half_hours = int(last) // HALF_HOUR_SECONDS + 1
        self._alightings = np.zeros(len(data.region.stops), np.int64)
        self._meters_saved = np.zeros(len(data.region.stops))
        self._by_stop = np.zeros((2, len(data.region.stops)), np.int64)
        self._by_half_hour = np.zeros((2, half_hours), np.int64)
        self._transit = TransitTotals(len(data.region.stops)) if scenario.takes_transit else None

    def add(self, results: TripResults) -> None:
        batch, matched = results.batch, results.hops > 0
        columns = {
            "offers": batch.driver,
            "requests": ~batch.driver,
            "direct_meters": batch.direct_meters,
            "direct_seconds": batch.direct_seconds,
            "driven_meters": results.driven_meters,
            "driven_seconds": results.driven_seconds,
            "journey_seconds": results.journey_seconds,
            "extra_seconds": (results.journey_seconds - batch.direct_seconds)[matched],
            "cars_removed": matched & (results.driven_meters == 0),
            "short_cuts": results.took_short_cut,
        }
        if self._transit:
            self._transit.add(results)
        np.add.at(self._alightings, batch.destination[matched], 1)
        for end in batch.origin, batch.destination:
            np.add.at(self._meters_saved, end, (batch.direct_meters - results.driven_meters) / 2)
        self._sums.update({name: int(column.sum()) for name, column in columns.items()})
        self._hops.update(results.hops[matched].tolist())
        for row, riders in enumerate([~batch.driver, matched]):
            np.add.at(self._by_stop[row], batch.origin[riders], 1)
            np.add.at(self._by_half_hour[row], batch.local_seconds[riders] // HALF_HOUR_SECONDS, 1)

    def result(
        self,
        changes_by_stop: list[int],
        day: Day,
        seconds: float,
        engine_seconds: float,
        reliability: Reliability | None = None,
    ) -> Result:
        sums, matched = self._sums, self._hops.total()
        trips = sums["offers"] + sums["requests"]
        meters, time = sums["direct_meters"], sums["direct_seconds"]
        transit = None
        if self._transit:
            idle, saved = (
                idle_feeds(timetable_of(self._data), day.date),
                meters - sums["driven_meters"],
            )
            transit = self._transit.result(day.date, idle, sums["requests"], saved)
        summary = Summary(
            region=self._data.region.name,
            synthetic=self._data.synthetic,
            offers=sums["offers"],
            requests=sums["requests"],
            matched=matched,
            matched_percent=_ratio(100 * matched, sums["requests"]),
            miles_percent=_ratio(100 * (sums["driven_meters"] - meters), meters),
            driving_percent=_ratio(100 * (sums["driven_seconds"] - time), time),
            journey_percent=_ratio(100 * (sums["journey_seconds"] - time), time),
            hops=dict(sorted(self._hops.items())),
            miles_saved=_ratio(meters - sums["driven_meters"], METERS_PER_MILE),
            extra_minutes=_ratio(sums["extra_seconds"], 60 * matched),
            mean_trip_miles=_ratio(meters, METERS_PER_MILE * trips),
            mean_trip_minutes=_ratio(time, 60 * trips),
            left_out=day.left_out,
            slowed_pairs=day.slowed_pairs,
            seconds=round(seconds, 3),
            engine_seconds=round(engine_seconds, 3),
            reliability=reliability,
            short_cuts=sums["short_cuts"],
            savings=savings_of(sums, day.city, self._scenario),
            transit=transit,
        )
        by_stop, by_half_hour = self._by_stop.tolist(), self._by_half_hour.tolist()
        return Result(
            summary,
            Served(*by_stop),
            Served(*by_half_hour),
            changes_by_stop,
            [stop.id for stop in self._data.region.stops],
            self._alightings.tolist(),
            self._meters_saved.tolist(),
            self._transit.gaps() if self._transit else None,
        )


def _ratio(part: float, whole: float) -> float:
    return round(part / whole, 3) if whole else 0.0
