"""Speeds by the hour: a file of factors or speeds, for kinds of road or for single ways."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.limits import MAX_SPEED_KMH
from sride_data import limits
from sride_data.importing.job import Job
from sride_data.importing.network import Amounts
from sride_data.importing.osm import SPEEDS_KMH
from sride_data.importing.streets.map_file import Integers, OsmMap
from sride_data.regions.travel import DAY_SECONDS
from sride_data.tables import cells
from sride_data.tables.table import Table, listed
from sride_data.wording import counted

_ROLES = "kind", "way", "start", "end", "factor", "kmh"
_ALL = "all"


class _SpeedRow(NamedTuple):
    start: int
    end: int
    line: int
    factor: float  # 0 where the row gives a speed
    kmh: float


class Speeds:
    """Read before the map, so that a mistake in it shows at once."""

    def __init__(self, job: Job) -> None:
        self._rows: dict[str | int, list[_SpeedRow]] = {}  # by kind or by way, in order of time
        self._starts: list[int] = []
        job.used.add("speeds")
        if job.options.speeds:
            self._read(job, job.table(job.options.speeds, *_ROLES))

    def periods(
        self, job: Job, osm: OsmMap, way: Integers, meters: Amounts, seconds: Amounts
    ) -> dict[int, Amounts]:
        """Each segment's seconds, by the start of the period. Equal periods share an array."""
        if not self._rows:
            return {}
        used, inverse = np.unique(way, return_inverse=True)
        roads = [(osm.ways[n].id, osm.ways[n].tags.get("highway", "")) for n in used.tolist()]
        names = [(id_, kind, kind.removesuffix("_link"), _ALL) for id_, kind in roads]
        if absent := self._rows.keys() - {name for each in names for name in each}:
            examples = listed(sorted(map(str, absent)), 3)
            if len(absent) == len(self._rows):
                raise InputError(f"{job.options.speeds}: names no road of the map, but {examples}")
            job.drop(
                len(absent), "speed", f"for a way or kind that no road has, such as {examples}"
            )
        periods: dict[int, Amounts] = {}
        latest = seconds
        for start in self._starts:
            now = {n: row[3:] for n, rows in self._rows.items() if (row := _at(rows, start))}
            chosen = [next((now[name] for name in each if name in now), (1, 0)) for each in names]
            factor, kmh = np.array(chosen)[inverse].T
            with np.errstate(divide="ignore", invalid="ignore"):
                changed = np.where(factor, seconds / factor, meters * 3.6 / kmh)
            known = (seconds, *periods.values())
            changed = next((each for each in known if np.array_equal(each, changed)), changed)
            if changed is not latest:
                periods[start] = latest = changed
        job.read.append(
            f"{job.options.speeds}: speeds for {counted(len(periods), 'period')} of the day"
        )
        return periods

    def _read(self, job: Job, table: Table) -> None:
        columns = {role: job.find(table, role) for role in _ROLES}
        job.need(table, "start"), job.need(table, "end")
        for either, other in ("kind", "way"), ("factor", "kmh"):
            if columns[either] is None and columns[other] is None:
                cause = f"needs a column {either!r} or {other!r}, but has {listed(table.names)}"
                raise table.fault(table.header_line, cause)
        for count, (line, row) in enumerate(table.rows()):
            if count == limits.MAX_SPEED_ROWS:
                raise InputError(f"{table.path}: has more than the limit of {count:,} rows")
            self._add(table, line, {r: (n, row[n]) for r, n in columns.items() if n is not None})
        if not self._rows:
            raise InputError(f"{table.path}: has no rows below its header")
        for rows in self._rows.values():
            rows.sort()
            for earlier, later in pairwise(rows):
                if later.start < earlier.end:
                    raise table.fault(later.line, f"its hours overlap those of line {earlier.line}")
        times = {time for rows in self._rows.values() for row in rows for time in row[:2]}
        self._starts = sorted(times - {DAY_SECONDS})
        if len(self._starts) > limits.MAX_PERIODS:
            limit = f"the limit of {limits.MAX_PERIODS} periods"
            raise InputError(f"{table.path}: its hours cut the day into more than {limit}")

    def _add(self, table: Table, line: int, row: dict[str, tuple[int, str]]) -> None:
        def value(role: str, convert: Callable[[str], float], least: float, most: float) -> float:
            column, text = row[role]
            with table.blame(line, column):
                if not least <= (number := convert(text)) <= most:
                    limit = "00:00 to 24:00" if most == DAY_SECONDS else f"{least:g} to {most:g}"
                    raise InputError(f"{quoted(text)} is not from {limit}")
            return number

        given = {role for role, (_, text) in row.items() if not cells.is_blank(text)}
        if len(given & {"factor", "kmh"}) != 1 or not given & {"kind", "way"}:
            raise table.fault(line, "needs a kind or a way, and either a factor or kmh")
        start, end = (round(value(role, _clock, 0, DAY_SECONDS)) for role in ("start", "end"))
        if start == end:
            raise table.fault(line, "ends when it starts. For the whole day, write 00:00 and 24:00")
        factor = value("factor", table.number, 0.01, 3) if "factor" in given else 0
        kmh = value("kmh", table.number, 1, MAX_SPEED_KMH) if "kmh" in given else 0
        column, text = row["way" if "way" in given else "kind"]
        with table.blame(line, column):
            name = _way_id(table.settled(text)) if "way" in given else _kind(text)
        spans = [(start, end)] if start < end else [(start, DAY_SECONDS), (0, end)]
        rows = self._rows.setdefault(name, [])
        rows += [_SpeedRow(start, end, line, factor, kmh) for start, end in spans if start < end]


def _at(rows: list[_SpeedRow], time: int) -> _SpeedRow | None:
    row = rows[bisect_right(rows, time, key=lambda row: row.start) - 1] if rows else None
    return row if row and row.start <= time < row.end else None


def _clock(text: str) -> int:
    is_hour = text.isdecimal() and len(text) <= 2
    return cells.time_of_day(f"{text}:00" if is_hour else text)


def _way_id(text: str) -> int:
    digits = cells.id_key(text.removeprefix("-"))
    if not (digits.isascii() and digits.isdecimal() and len(digits) < 20):
        raise InputError(f"{quoted(text)} is not the number of a way in OpenStreetMap")
    return -int(digits) if text.startswith("-") else int(digits)


def _kind(text: str) -> str:
    if (kind := text.lower().replace(" ", "_")) not in (_ALL, *SPEEDS_KMH):
        raise InputError(f"{quoted(text)} is not one of {', '.join([_ALL, *SPEEDS_KMH])}")
    return kind
