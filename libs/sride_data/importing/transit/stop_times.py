"""The calls of a feed's trips, with a time for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.limits import MAX_TRANSIT_CALLS
from sride_core.model.timetable import ALIGHTS, BOARDS
from sride_data import limits
from sride_data.importing.geometry import Space, in_space, meters_between
from sride_data.importing.transit.source import FeedSource, label, place_among, whole
from sride_data.importing.transit.stops import FeedStops
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, amount
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import Table

STOP_TIMES = "stop_times.txt"
_BLANK = -1
_NOT_HERE = 1  # as a pickup_type or a drop_off_type
_DAY_SECONDS = 86_400

Mask = NDArray[np.bool_]


@dataclass
class Calls:
    """An array for each column, in the order of the trips and then of their calls."""

    line: NDArray[np.int32]
    trip: NDArray[np.int32]
    sequence: NDArray[np.uint32]
    stop: NDArray[np.int32]
    arrive: NDArray[np.int32]
    depart: NDArray[np.int32]
    flags: NDArray[np.uint8]
    headsign: NDArray[np.int32]  # a place among the feed's, of which the first is ""
    distance: NDArray[np.float32]

    def keep(self, rows: NDArray[Any]) -> None:
        for name, column in vars(self).items():
            setattr(self, name, column[rows])

    @property
    def first(self) -> Mask:
        return np.diff(self.trip, prepend=np.int32(-1)).astype(np.bool_)

    @property
    def last(self) -> Mask:
        return np.roll(self.first, -1)


def read_calls(source: FeedSource, stops: FeedStops, trips: Ids) -> tuple[Calls, list[str]]:
    """The calls of the trips that can be ridden, and the headsigns that they refer to."""
    headsigns = {"": 0}
    calls = _read(source, stops.ids, trips, headsigns)
    calls.keep(np.lexsort((calls.sequence, calls.trip)))
    if (again := ~calls.first & (calls.sequence == np.roll(calls.sequence, 1))).any():
        place = source.place(STOP_TIMES, calls.line[again].min())
        raise InputError(f"{place}: stop_sequence: an earlier line has the same for this trip")
    calls.arrive = np.where(calls.arrive == _BLANK, calls.depart, calls.arrive)
    calls.depart = np.where(calls.depart == _BLANK, calls.arrive, calls.depart)
    _drop(source, calls, calls.stop == UNKNOWN, "on demand, to an area rather than a stop")
    _drop(source, calls, calls.first & calls.last, "with only one call")
    too_long = np.bincount(calls.trip)[calls.trip] > MAX_TRANSIT_CALLS
    _drop(source, calls, too_long, f"with more than the limit of {MAX_TRANSIT_CALLS:,} calls")
    untimed = (calls.first | calls.last) & (calls.depart == _BLANK)
    _drop(source, calls, untimed, "without a time at the first or the last call")
    _drop(source, calls, _count_past_midnight(source, calls), "whose times run backwards")
    _interpolate(source, calls, in_space(*np.array([(s.lat, s.lon) for s in stops.stops]).T))
    calls.flags[calls.first] &= BOARDS
    calls.flags[calls.last] &= ALIGHTS
    return calls, list(headsigns)


def _read(source: FeedSource, stops: Ids, trips: Ids, headsigns: dict[str, int]) -> Calls:
    known = "trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"
    parts: list[list[NDArray[Any]]] = []
    with (
        source.table(STOP_TIMES, known) as table,
        source.job.progress(f"Reading {source.name}", "stop times") as report,
    ):
        fields = _fields(table, stops, trips, headsigns)
        for lines, *columns in batches(table, fields, limits.MAX_STOP_TIMES):
            *plain, boards, alights, headsign, distance = columns
            parts.append(
                [lines.astype(np.int32), *plain, boards | alights, headsign, distance.astype("f4")]
            )
            report(int(lines[-1]), None)
        if not parts:
            raise table.fault(table.header_line, "has no rows below it")
    return Calls(*map(np.concatenate, zip(*parts, strict=True)))


def _fields(table: Table, stops: Ids, trips: Ids, headsigns: dict[str, int]) -> list[Field]:
    sequence = table.need("stop_sequence")
    stop, service_kind = place_among(stops, "stops.txt as a stop or a station"), whole(0, 3, 0)
    has_areas = table.find("location_id", "location_group_id") is not None

    def optional(name: str, convert: Any, dtype: type[np.number[Any]]) -> Field:
        if (column := table.find(name)) is None:
            usual = convert("")
            return Field(sequence, lambda _: usual, dtype)
        return Field(column, convert, dtype)

    def allows(name: str, flag: int) -> Field:
        return optional(name, lambda text: flag * (service_kind(text) != _NOT_HERE), np.uint8)

    def seconds(text: str) -> int:
        return cells.time_of_day(text) if text else _BLANK

    distance = table.find("shape_dist_traveled")
    return [
        Field(table.need("trip_id"), place_among(trips, "trips.txt")),
        Field(sequence, whole(0, 2**32 - 1), np.uint32),
        Field(table.need("stop_id"), lambda t: UNKNOWN if has_areas and not t else stop(t)),
        Field(table.need("arrival_time"), seconds),
        Field(table.need("departure_time"), seconds),
        allows("pickup_type", BOARDS),
        allows("drop_off_type", ALIGHTS),
        optional(
            "stop_headsign", lambda t: headsigns.setdefault(label(t), len(headsigns)), np.int32
        ),
        Field(sequence, lambda _: np.nan, np.float32)
        if distance is None
        else amount(table, distance, 1e30, may_lack=True),
    ]


def _drop(source: FeedSource, calls: Calls, faulty: Mask, cause: str) -> None:
    """One bad trip is no reason to do without a city's others."""
    if faulty.any():
        trips, firsts = np.unique(calls.trip[faulty], return_index=True)
        lines = calls.line[faulty][firsts].tolist()
        source.tell(source.job.dropped, STOP_TIMES, lines, "trip", cause)
        calls.keep(~np.isin(calls.trip, trips))
        if not len(calls.trip):
            raise InputError(f"{source.path}: no trip is left: {source.job.dropped[-1]}")


def _count_past_midnight(source: FeedSource, calls: Calls) -> Mask:
    """Takes 00:05 after 23:55 for 24:05. Gives the calls at which time still runs backwards."""
    timed = np.flatnonzero(calls.depart != _BLANK)
    times = np.column_stack([calls.arrive[timed], calls.depart[timed]]).ravel()
    begins = np.flatnonzero(calls.first[timed]) * 2
    steps = np.diff(times, prepend=times[:1])
    steps[begins] = 0
    wraps = (steps < -_DAY_SECONDS * 3 // 4) & (steps >= -_DAY_SECONDS)
    backwards = (steps < 0) & ~wraps
    if wraps.any():
        days = np.cumsum(wraps)
        days -= np.repeat(days[begins], np.diff(begins, append=len(times)))
        backwards |= days > 1
        times += np.minimum(days, 1) * _DAY_SECONDS
        calls.arrive[timed], calls.depart[timed] = times[::2], times[1::2]
        lines = calls.line[timed[np.flatnonzero(wraps) // 2]].tolist()
        what = "with times that start again at midnight: they go on from 24:00"
        source.tell(source.job.assumed, STOP_TIMES, lines, "trip", what)
    faulty = np.zeros(len(calls.trip), np.bool_)
    faulty[timed] = backwards[::2] | backwards[1::2]
    return faulty


def _interpolate(source: FeedSource, calls: Calls, places: Space) -> None:
    """A vehicle keeps one speed between two calls that have times."""
    blank, timed = np.flatnonzero(calls.depart == _BLANK), np.flatnonzero(calls.depart != _BLANK)
    if not len(blank):
        return
    after = np.searchsorted(timed, blank)
    before, after = timed[after - 1], timed[after]
    share = (blank - before) / (after - before)
    straight = np.r_[0, meters_between(places[calls.stop[:-1]], places[calls.stop[1:]]).cumsum()]
    unusable = np.r_[0, np.cumsum(~(np.diff(calls.distance) >= 0))]
    # Each measure replaces the one before, between the timed calls where it can be used.
    for along, usable in (straight, True), (calls.distance, unusable[after] == unusable[before]):
        length = along[after] - along[before]
        np.divide(along[blank] - along[before], length, out=share, where=usable & (length > 0))
    seconds = calls.arrive[after] - calls.depart[before]
    calls.arrive[blank] = calls.depart[blank] = calls.depart[before] + np.rint(share * seconds)
    what = "without a time: estimated from the distance between the calls that have one"
    source.job.assumed.append(f"{source.place(STOP_TIMES)}: {len(blank):,} of its calls are {what}")
