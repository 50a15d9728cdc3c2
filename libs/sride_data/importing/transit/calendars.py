"""The days on which each of a feed's services runs."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.model.timetable import ServiceDays
from sride_data import limits
from sride_data.importing.transit.source import FeedSource, filled, whole
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field
from sride_data.tables.ids import Ids

_WEEKS, _DATES = "calendar.txt", "calendar_dates.txt"
_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_ADDED = 1
# The engine's times lie within these. Feeds write "for ever" as the year 9999.
_EARLIEST, _LATEST = date(1970, 1, 2).toordinal(), date(2099, 12, 31).toordinal()
_SERIAL_ZERO = date(1899, 12, 30)
_SOON_DAYS = 7


class _Week(NamedTuple):
    line: int
    runs: list[int]  # from Monday
    first: int
    last: int


class Calendars:
    """Days are ordinals here."""

    def __init__(self, source: FeedSource) -> None:
        self._source = source
        if not source.has(_WEEKS) and not source.has(_DATES):
            raise InputError(f"{source.path}: has neither {_WEEKS} nor {_DATES}, and needs one")
        self._places: dict[str, int] = {}
        self._weeks = self._read_weeks() if source.has(_WEEKS) else []
        self._week_ids = Ids(self._places)
        self._dates = self._read_dates() if source.has(_DATES) else np.zeros((4, 0), np.int32)
        self._starts = np.searchsorted(self._dates[1], np.arange(len(self._places) + 1))
        self.ids = Ids(self._places)

    def days(self, service: int) -> ServiceDays:
        _, _, days, kinds = self._exceptions(service)
        usual = days[:0]
        if service < len(self._weeks):
            week = self._weeks[service]
            usual = np.arange(max(week.first, _EARLIEST), min(week.last, _LATEST) + 1)
            usual = usual[np.array(week.runs, np.bool_)[(usual - 1) % 7]]
        days = np.setdiff1d(np.r_[usual, days[kinds == _ADDED]], days[kinds != _ADDED])
        days = days[(days >= _EARLIEST) & (days <= _LATEST)]
        if not len(days):
            return ServiceDays.of(())
        bits = np.zeros(days[-1] - days[0] + 1, np.bool_)
        bits[days - days[0]] = True
        return ServiceDays(date.fromordinal(days[0]), np.packbits(bits, None, "little").tobytes())

    def review(self, running: Collection[tuple[int, ServiceDays]], timezone: str) -> str:
        """Warns of a feed that does not serve the coming days. Gives the days that it serves."""
        first = min(days.first for _, days in running)
        last, service = max((days.last or first, service) for service, days in running)
        lines, _, days, _ = self._exceptions(service)
        if len(added := lines[days == last.toordinal()]):
            place = self._source.place(_DATES, added[0])
        else:
            place = self._source.place(_WEEKS, self._weeks[service].line)
        today, doubts = datetime.now(ZoneInfo(timezone)).date(), self._source.job.doubts
        if last < today:
            doubts.append(
                f"{place}: the feed has run out: its last day was {last}."
                " It serves a simulation, but no rider of today"
            )
        elif last < today + timedelta(_SOON_DAYS):
            doubts.append(f"{place}: the feed runs out soon: its last day is {last}")
        if first > today:
            doubts.append(f"{self._source.path}: nothing runs before {first}")
        return f"from {first} to {last}"

    def _exceptions(self, service: int) -> NDArray[np.int32]:
        return self._dates[:, self._starts[service] : self._starts[service + 1]]

    def _read_weeks(self) -> list[_Week]:
        source, weeks = self._source, list[_Week]()
        columns = {"service_id": source.new_ids(), "start_date": _day, "end_date": _day}
        columns |= dict.fromkeys(_WEEKDAYS, whole(0, 1))
        rows = source.records(_WEEKS, columns, most_rows=limits.MAX_SERVICES)
        for line, (id_, first, last, *runs) in rows:
            if last < first:
                raise InputError(f"{source.place(_WEEKS, line)}: end_date: is before start_date")
            self._places[id_] = len(weeks)
            weeks.append(_Week(line, runs, first, last))
        return weeks

    def _read_dates(self) -> NDArray[np.int32]:
        """Rows of lines, services, days and kinds, in the order of the services."""
        columns = {"service_id": self._service, "date": _day, "exception_type": whole(1, 2)}
        with self._source.table(_DATES, columns) as table:
            fields = [Field(table.need(name), convert) for name, convert in columns.items()]
            parts = [np.array(b, np.int32) for b in batches(table, fields, limits.MAX_FEED_ROWS)]
        dates = np.hstack([np.zeros((4, 0), np.int32), *parts])
        return dates[:, np.argsort(dates[1], kind="stable")]

    def _service(self, text: str) -> int:
        if self._week_ids.has(filled(text)):
            return self._week_ids.find(text)
        if text not in self._places and len(self._places) >= limits.MAX_SERVICES:
            raise InputError(f"is past the limit of {limits.MAX_SERVICES:,} services")
        return self._places.setdefault(text, len(self._places))


def _day(text: str) -> int:
    if serial := cells.serial_date(text):
        if serial[0]:
            return _SERIAL_ZERO.toordinal() + serial[0]
    elif parts := re.fullmatch(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)", cells.id_key(text), re.A):
        try:
            return date(*map(int, parts.groups())).toordinal()
        except ValueError:
            pass
    raise InputError(f"{quoted(text)} is not a date, YYYYMMDD")
