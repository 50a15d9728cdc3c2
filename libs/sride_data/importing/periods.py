"""When trips leave whose rows name a period of the day, such as AM."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data.importing.departures import Profile, Seconds
from sride_data.importing.job import USUAL_PERIODS, Job
from sride_data.regions.travel import DAY_SECONDS
from sride_data.tables import cells
from sride_data.tables.fields import Field
from sride_data.tables.table import listed

_SPAN = re.compile(r"(\d\d?):?(\d\d)\s*[-–_]\s*(\d\d?):?(\d\d)", re.A)
_MOST_SECONDS = 2 * DAY_SECONDS
LEFT_OUT = -1


class PeriodColumn:
    """Its field gives a number for a row's span of time, which does not depend on other rows."""

    def __init__(self, job: Job, path: Path, column: int) -> None:
        self._job, self._path = job, path
        self._starts = {**USUAL_PERIODS, **job.options.periods}
        self._names: dict[int, str] = {}
        self.field = Field(column, self._number, np.int64)

    def spread(self, numbers: NDArray[np.int64]) -> Seconds:
        """LEFT_OUT for the trips of a period that lies outside --window."""
        job, departures = self._job, np.full(len(numbers), LEFT_OUT, np.int32)
        first, last = job.options.window or (0, _MOST_SECONDS)
        spans = {n: divmod(n, _MOST_SECONDS) for n in sorted(self._names)}
        within = {n: (max(a, first), min(b, last)) for n, (a, b) in spans.items()}
        within = {n: (start, end) for n, (start, end) in within.items() if start < end}
        if not within:
            raise InputError(f"{self._path}: none of {listed(self._names.values())} is in --window")
        if len(within) > 1 and (cut := [n for n in within if within[n] != spans[n]]):
            raise InputError(
                f"--window: holds only a part of {self._text(cut[0])}, beside other periods. Give"
                " whole periods, or move one with --period NAME=HH:MM"
            )
        for number in spans:
            rows = numbers == number
            if number in within:
                job.assumed.append(f"a period of the trips is {self._text(number)}")
                profile = Profile(job, self._path, window=within[number])
                departures[rows] = profile.draw(int(rows.sum()))
            else:
                job.drop(int(rows.sum()), "trip", f"of {self._text(number)}, outside --window")
        return departures

    def _number(self, text: str) -> int:
        if span := _SPAN.fullmatch(text):
            hour, minute, end_hour, end_minute = map(int, span.groups())
            start, end = 3600 * hour + 60 * minute, 3600 * end_hour + 60 * end_minute
        elif (name := text.upper()) in self._starts:
            start, every = self._starts[name], self._starts.values()
            end = min((each for each in every if each > start), default=min(every))
            self._job.used |= {"periods", f"period {name}"}
        else:
            raise InputError(
                f"{quoted(text)} is no known period. Give --period NAME=HH:MM, or for a time or"
                " its number --column depart=NAME"
            )
        end += DAY_SECONDS * (end <= start)
        if not start < end < _MOST_SECONDS:
            raise InputError(f"{quoted(text)} must end before 48:00")
        self._names[start * _MOST_SECONDS + end] = text
        return start * _MOST_SECONDS + end

    def _text(self, number: int) -> str:
        start, end = map(cells.short_clock_text, divmod(number, _MOST_SECONDS))
        return f"{self._names[number]} ({start} to {end})"
