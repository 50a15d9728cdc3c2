"""Who is served by car, by transit and by both, and what carpools add to transit."""

import datetime
from collections import Counter

import numpy as np
from msgspec import Struct

from sride_data.regions.distances import METERS_PER_MILE
from sride_sim.tracking import SERVED_BY, TripResults


class Riders(Struct, frozen=True):
    """The share is of all requests. Minutes beyond driving, and meters on foot, are means."""

    count: int
    percent: float
    extra_minutes: float
    walk_meters: float


class Transit(Struct, frozen=True):
    """`alone` are the riders whom transit would serve if nobody offered a seat.

    The others are its `gaps`. The miles that `alone` would save are no gain from ridesharing, so
    `miles_saved_by_carpools` is what the run saves beyond them. `idle_feeds` do not run on `date`.
    """

    date: datetime.date
    idle_feeds: list[str]
    by_car: Riders
    by_transit: Riders
    by_both: Riders
    alone: Riders
    gaps: int
    gaps_filled: int
    miles_saved_by_transit: float
    miles_saved_by_carpools: float


class Gaps(Struct, frozen=True):
    """By stop: the riders from there whom transit alone cannot serve, and those who got a car."""

    riders: list[int]
    filled: list[int]


class TransitTotals:
    def __init__(self, stop_count: int) -> None:
        self._sums: dict[str, Counter[str]] = {name: Counter() for name in (*SERVED_BY, "alone")}
        self._gaps = np.zeros((2, stop_count), np.int64)
        self._meters_saved_alone = 0

    def add(self, results: TripResults) -> None:
        batch, own = results.batch, results.transit
        assert own is not None
        actual = results.journey_seconds, own.walk_meters
        groups = {name: (own.served_by == n, *actual) for n, name in enumerate(SERVED_BY)}
        groups["alone"] = own.alone, own.alone_journey_seconds, own.alone_walk_meters
        for name, (rows, seconds, meters) in groups.items():
            self._sums[name].update(
                count=int(rows.sum()),
                extra_seconds=int((seconds - batch.direct_seconds)[rows].sum()),
                walk_meters=int(meters[rows].sum()),
            )
        saved = batch.direct_meters - batch.way_driven_meters
        self._meters_saved_alone += int(saved[own.alone].sum())
        gap = ~batch.driver & ~own.alone
        for row, riders in enumerate([gap, gap & (results.hops > 0)]):
            np.add.at(self._gaps[row], batch.origin[riders], 1)

    def gaps(self) -> Gaps:
        return Gaps(*self._gaps.tolist())

    def result(
        self, date: datetime.date, idle_feeds: list[str], requests: int, meters_saved: int
    ) -> Transit:
        def riders(name: str) -> Riders:
            sums = self._sums[name]
            count = sums["count"] or 1
            return Riders(
                sums["count"],
                round(100 * sums["count"] / (requests or 1), 3),
                round(sums["extra_seconds"] / 60 / count, 3),
                round(sums["walk_meters"] / count, 3),
            )

        gaps, filled = self._gaps.sum(axis=1).tolist()
        return Transit(
            date,
            idle_feeds,
            riders("car"),
            riders("transit"),
            riders("both"),
            riders("alone"),
            gaps,
            filled,
            round(self._meters_saved_alone / METERS_PER_MILE, 3),
            round((meters_saved - self._meters_saved_alone) / METERS_PER_MILE, 3),
        )
