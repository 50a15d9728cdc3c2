"""When trips leave: from a column of the trip list, or drawn from a profile of the day."""

import re
from collections.abc import Callable
from datetime import datetime
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import limits
from sride_data.importing.job import Job
from sride_data.regions.travel import DAY_SECONDS
from sride_data.tables import cells
from sride_data.tables.columns import read_columns
from sride_data.tables.fields import Field, amount
from sride_data.tables.table import Table
from sride_data.wording import counted

Seconds = NDArray[np.int32]

_SIZES = {"hour": 3600, "half-hour": 1800, "minutes": 60, "seconds": 1}
_FIRST_HALF_HOUR_SECONDS = 3 * 3600
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d[\d:.,]*( ?(Z|[+-][\d:]+))?")
# As spreadsheets save a date. It is dropped, so the order of day and month does not matter.
_LOCAL_DATE = re.compile(
    r"(\d{1,4}[-./ ]\w{1,9}\.?[-./ ]\d{1,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}),?\s+(?P<clock>\d+:.*)"
)


class DepartColumn:
    def __init__(self, job: Job, table: Table, column: int) -> None:
        self._job, self._table, self._name = job, table, table.names[column]
        self._meaning = job.options.depart or self._stated_meaning(column)
        self._dates: set[str] = set()
        convert: Callable[[str], int] = self._clock if self._meaning == "clock" else self._count
        self.field = Field(column, convert)

    def spread(self, starts: Seconds) -> Seconds:
        """Each departure moved to a second of its period, if the column holds whole periods."""
        job, size = self._job, _SIZES.get(self._meaning, 1)
        if len(self._dates) > 1:
            job.doubts.append(f"the trips of {len(self._dates):,} dates are all put on one day")
        if size < 1800 or (starts % size).any():
            return starts
        job.assumed.append(
            f"departures are spread evenly over each {self._meaning} (--seed {job.seed()})"
        )
        generator = np.random.default_rng(job.seed())
        return np.asarray(starts + generator.integers(0, size, len(starts), np.int32))

    def _stated_meaning(self, column: int) -> str:
        table, key = self._table, cells.name_key(self._name)
        sample = [row[column] for _, row in islice(table.rows(), 20) if row[column]]
        if not sample or any(":" in text for text in sample):
            return "clock"
        if _are_serial(sample) and not key.endswith(("hour", "minutes", "seconds")):
            self._job.assumed.append(f"{self._name} counts days, as a spreadsheet does (--depart)")
            return "clock"
        if key == "departperiod" and table.find("orig_taz") is not None:
            self._job.assumed.append(
                f"{self._name} counts half hours from 03:00, as in Atlanta's CT-RAMP (--depart)"
            )
            return "half-hour"
        if key.endswith("hour"):
            return "hour"
        raise InputError(
            f"{table.path}: does not say what {quoted(self._name)} means. Give --depart hour (8 is"
            " 08:00), half-hour (1 is 03:00), minutes or seconds (from midnight), or clock (HH:MM)"
        )

    def _clock(self, text: str) -> int:
        if serial := cells.serial_date(text):
            self._dates.add(str(serial[0]))
            return serial[1]
        if not _ISO.fullmatch(text):
            if not (dated := _LOCAL_DATE.fullmatch(text)):
                return cells.clock_seconds(text)
            self._dates.add(dated[1])
            return cells.clock_seconds(dated["clock"])
        try:
            time = datetime.fromisoformat(text)
            time = time.astimezone(ZoneInfo(self._job.options.timezone)) if time.tzinfo else time
        except (ValueError, OverflowError):
            raise InputError(f"{quoted(text)} is not a date and time") from None
        self._dates.add(time.date().isoformat())
        return time.hour * 3600 + time.minute * 60 + time.second

    def _count(self, text: str) -> int:
        value, size = self._table.number(text), _SIZES[self._meaning]
        first, last = (1, 48) if size == 1800 else (0, limits.MAX_DEPART_SECONDS // size - 1)
        if not first <= value <= last:
            raise InputError(
                f"{quoted(text)} is not from {first} to {last} (--depart {self._meaning})"
            )
        return round((value - first) * size) + first * _FIRST_HALF_HOUR_SECONDS


def _are_serial(texts: list[str]) -> bool:
    """Seconds from midnight are as large as dates, but whole, or spread over more than a year."""
    serials = [serial for text in texts if (serial := cells.serial_date(text))]
    days = [day for day, _ in serials]
    timed = any(second for _, second in serials)
    return len(serials) == len(texts) and timed and max(days) - min(days) <= 366


class Profile:
    """How a day's departures are shared among spans of time."""

    def __init__(
        self, job: Job, trips: Path, advice: str = "", window: tuple[int, int] | None = None
    ) -> None:
        self._seed, window = job.seed(), window or job.options.window
        if job.options.profile:
            starts, ends, shares = _read_profile(job, job.options.profile)
        elif window:
            starts, ends, shares = np.array(window[:1]), np.array(window[1:]), np.ones(1)
        else:
            raise InputError(
                f"{trips}: has no departure times. Give --window 06:00-10:00, --profile FILE or"
                f" both{advice}"
            )
        self._starts, self._ends = np.clip([starts, ends], *(window or (0, ends.max())))
        self._shares = shares * (self._ends - self._starts) / (ends - starts)
        if not self._shares.sum():
            raise InputError(f"{job.options.profile}: has no departures, or none within --window")
        span = " to ".join(map(cells.short_clock_text, (self._starts.min(), self._ends.max())))
        how = "by the profile, whatever the pair" if job.options.profile else "evenly"
        job.assumed.append(f"departures are drawn from {span} {how} (--seed {self._seed})")

    def draw(self, count: int) -> Seconds:
        generator = np.random.default_rng(self._seed)
        spans = generator.choice(len(self._shares), count, p=self._shares / self._shares.sum())
        return np.asarray(generator.integers(self._starts[spans], self._ends[spans]), np.int32)


def _read_profile(job: Job, path: Path) -> tuple[Seconds, Seconds, NDArray[np.float64]]:
    table = job.table(path, "start", "share")
    share = amount(table, job.need(table, "share"))
    without_percent = share._replace(convert=lambda text: share.convert(text.rstrip("% ")))
    fields = Field(job.need(table, "start"), cells.time_of_day), without_percent
    starts, shares = read_columns(table, fields, limits.MAX_PROFILE_ROWS)
    if len(starts) < 2 or len(set(starts)) < len(starts):
        raise InputError(f"{path}: needs two rows or more, each with a start of its own")
    if len(back := np.flatnonzero(np.diff(starts) < 0)) == 1 and starts[-1] < starts[0]:
        starts[back[0] + 1 :] += DAY_SECONDS  # the rows run on past midnight
    order = np.argsort(starts)
    starts = starts[order]
    job.read.append(f"{path}: {counted(len(starts), 'span')} of the day")
    return starts, np.r_[starts[1:], 2 * starts[-1] - starts[-2]], shares[order]
