"""Lists every plan that a flexible driver with one seat could drive.

A plan takes riders one after another, each all the way, and goes directly from call to call. It
keeps each rider's window and deadline, and the driver's departure and deadline. It adds no more
time to the driver's trip than the detour limits of its riders together.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import floyd_warshall

from sride_data.regions.opening import RegionData
from sride_sim.day import Day
from sride_sim.roads import Ints
from sride_sim.scenario import Scenario

MOST_STOPS = 2000
MOST_RIDES = 400_000_000  # In all plans together. That many take about 3 GB.
_TRIED_PER_RIDE = 3  # Plans that come to nothing take no memory, but time.
_SAMPLED = 64  # One driver in so many shows early that a day has far too many plans.
_DRIVERS_AT_ONCE = 128
_STEPS_AT_ONCE = 100_000


class TooLarge(Exception):
    """The day is past one of the limits on size."""


@dataclass(frozen=True)
class DriverPlans:
    """Plans with equally many riders. `riders` has a row for the first, the second and so on.

    People are given by the numbers of their trips in the simulation.
    """

    driver: NDArray[np.int32]
    riders: NDArray[np.int32]
    meters_saved: NDArray[np.int32]


class _Begun(NamedTuple):
    """Plans as far as their latest drop-off. `limit` is the arrival that their detours allow."""

    place: Ints
    riders: Ints
    time: Ints
    limit: Ints
    meters_saved: Ints


class _Choices(NamedTuple):
    """For each place at which a car can be empty, whom it could fetch next.

    A place is a `driver` at a `stop`, and each driver begins at one of the `first_places`.
    Choices are sorted by `key`: their place, and the last time to leave it for that `rider`.
    """

    driver: Ints
    stop: Ints
    first_places: Ints
    key: Ints
    rider: Ints
    next_place: Ints


class PlanSearch:
    """For a scenario of flexible drivers with one seat, no window and no change of car."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        batches = [batch for batch, _ in Day(data, scenario).columns()]

        def column(name: str) -> Ints:
            return np.concatenate([getattr(batch, name) for batch in batches])

        ends = np.array([column("origin"), column("destination")])
        stops, places = np.unique(ends, return_inverse=True)
        if len(stops) > MOST_STOPS:
            raise TooLarge(f"its trips use over {MOST_STOPS:,} stops")
        self._origin, self._destination = places.reshape(ends.shape)
        self._meters = data.travel.meters[np.ix_(stops, stops)].astype(np.int64)
        self._seconds = data.travel.seconds[np.ix_(stops, stops)].astype(np.int32).clip(1)
        np.fill_diagonal(self._meters, 0)
        np.fill_diagonal(self._seconds, 0)
        # A way by other riders' stops may beat the direct one, so only these may rule a ride out.
        self._least = floyd_warshall(self._seconds).astype(np.int32)

        began = column("depart").min()
        self._depart = (column("depart") - began).astype(np.int32)
        self._deadline = (column("deadline") - began).astype(np.int32)
        self._direct = self._seconds[self._origin, self._destination]
        self._window_seconds = 60 * scenario.rider_window_minutes
        self._latest = np.minimum(
            self._depart + self._window_seconds, self._deadline - self._direct
        )
        self._detour_percent = scenario.ruled(data.region).rules.max_detour_percent
        self._detour = self._direct.astype(np.int64) * self._detour_percent // 100
        # A rider's own way is still driven, in the driver's car.
        carried = self._meters[self._origin, self._destination] * ~column("driver")
        self._spared_meters = column("direct_meters") - column("way_driven_meters") - carried
        self._drivers = np.flatnonzero(column("driver"))
        self._riders = np.flatnonzero(~column("driver"))
        self._riders_depart = self._depart[self._riders]
        self.trip_count, self.rider_count = len(self._depart), len(self._riders)
        self.direct_meters = int(column("direct_meters").sum())

    def all_plans(self) -> list[DriverPlans]:
        """Raises TooLarge."""
        self._plans_of(self._drivers[_SAMPLED::_SAMPLED], 2 * MOST_RIDES // _SAMPLED)
        return self._plans_of(self._drivers, MOST_RIDES)

    def _plans_of(self, drivers: Ints, most_rides: int) -> list[DriverPlans]:
        found, rides, tried = [], 0, 0
        # Drivers who are on the road at much the same time have few riders to look at.
        drivers = drivers[np.lexsort([self._deadline[drivers], self._depart[drivers] // 900])]
        for first in range(0, len(drivers), _DRIVERS_AT_ONCE):
            some = drivers[first : first + _DRIVERS_AT_ONCE]
            choices = self._choices(some)
            empty = _Begun(
                choices.first_places,
                np.empty((0, len(some)), np.int32),
                self._depart[some],
                self._depart[some] + self._direct[some],
                self._spared_meters[some],
            )
            for begun in self._continued(empty, choices):
                found.append(self._finished(begun, choices))
                rides, tried = rides + found[-1].riders.size, tried + begun.riders.size
                if max(rides, tried // _TRIED_PER_RIDE) > most_rides:
                    raise TooLarge(f"it has too many plans, as the limit is {MOST_RIDES:,} rides")
        return [plans for plans in found if len(plans.driver)]

    def _pairs(self, drivers: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Rows of `drivers`, riders they might take, and the soonest and last time to do so."""
        span = self._depart[drivers].min() - self._window_seconds, self._deadline[drivers].max()
        riders = self._riders[slice(*np.searchsorted(self._riders_depart, span))]
        there = self._least[self._origin[drivers]].take(self._origin[riders], axis=1)
        onward = self._least.T[self._destination[drivers]].take(self._destination[riders], axis=1)
        last = self._deadline[drivers, None] - onward - self._direct[riders]
        last = np.minimum(last, self._latest[riders])
        soonest = np.maximum(self._depart[drivers, None] + there, self._depart[riders])
        rows, columns = np.nonzero(soonest <= last)
        order = np.argsort(_key(rows, last[rows, columns]), kind="stable")
        pairs = rows[order], columns[order]
        return pairs[0], riders[pairs[1]], soonest[pairs], last[pairs]

    def _choices(self, drivers: Ints) -> _Choices:
        rows, riders, soonest, last = self._pairs(drivers)
        # A car is empty at each drop-off, and at its start.
        row: Ints = np.concatenate([rows, np.arange(len(drivers))])
        stop: Ints = np.concatenate([self._destination[riders], self._origin[drivers]])
        time: Ints = np.concatenate([soonest + self._direct[riders], self._depart[drivers]])
        _, firsts, places = np.unique(_key(row, stop), return_index=True, return_inverse=True)
        row, stop, empty_from = row[firsts], stop[firsts], time[firsts]
        np.minimum.at(empty_from, places, time)
        keys, pairs, pickups = [], [], self._origin[riders]
        for place, pair in _still_open(_key(rows, last), row, empty_from):
            leave_by = last[pair] - self._seconds[stop[place], pickups[pair]]
            kept = np.flatnonzero(leave_by >= empty_from[place])
            keys.append(_key(place[kept], leave_by[kept]))
            pairs.append(pair[kept])
        order = np.argsort(key := np.concatenate(keys), kind="stable")
        pair = np.concatenate(pairs)[order]
        return _Choices(
            drivers[row], stop, places[len(rows) :], key[order], riders[pair], places[pair]
        )

    def _continued(self, begun: _Begun, choices: _Choices) -> Iterator[_Begun]:
        """With one more rider, with two and so on. Depth first, so that memory stays bounded."""
        for rows, choice in _still_open(choices.key, begun.place, begun.time):
            earlier, rider = begun.riders.take(rows, axis=1), choices.rider[choice]
            if not (new := (earlier != rider).all(axis=0)).all():
                rows, choice, earlier, rider = rows[new], choice[new], earlier[:, new], rider[new]
            if not len(rows):
                continue
            empty_leg = choices.stop[begun.place[rows]], self._origin[rider]
            boards = np.maximum(begun.time[rows] + self._seconds[empty_leg], self._depart[rider])
            longer = _Begun(
                choices.next_place[choice],
                np.vstack([earlier, rider], dtype=np.int32),
                boards + self._direct[rider],
                begun.limit[rows] + self._detour[rider],
                begun.meters_saved[rows] + self._spared_meters[rider] - self._meters[empty_leg],
            )
            if self._detour_percent <= 100:  # No further rider allows more time than they take.
                kept = longer.time <= longer.limit
                longer = _Begun(*(each.compress(kept, axis=-1) for each in longer))
            yield longer
            yield from self._continued(longer, choices)

    def _finished(self, begun: _Begun, choices: _Choices) -> DriverPlans:
        driver = choices.driver[begun.place]
        last_leg = choices.stop[begun.place], self._destination[driver]
        arrival = begun.time + self._seconds[last_leg]
        kept = arrival <= np.minimum(begun.limit, self._deadline[driver])
        return DriverPlans(
            driver[kept].astype(np.int32),
            begun.riders.compress(kept, axis=1).astype(np.int32, copy=False),
            (begun.meters_saved - self._meters[last_leg])[kept].astype(np.int32),
        )


def _key(group: Ints, time: Ints | int) -> Ints:
    return (group.astype(np.int64) << 32) + time


def _still_open(keys: Ints, groups: Ints, times: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Pairs each row with all sorted keys of its group from its time on, some rows at a time."""
    first = np.searchsorted(keys, _key(groups, times))
    counts = np.searchsorted(keys, _key(groups + 1, 0)) - first
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _STEPS_AT_ONCE)) + 1
    for low, high in pairwise([0, *cuts, len(counts)]):
        some = counts[low:high]
        rows = np.repeat(np.arange(low, high), some)
        yield rows, np.arange(len(rows)) + np.repeat(first[low:high] - some.cumsum() + some, some)
