"""How many trips a row of a trip table stands for."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import limits
from sride_data.importing.job import USUAL_NAMES, Job
from sride_data.importing.measures import states
from sride_data.tables import cells
from sride_data.tables.fields import RowArrays
from sride_data.tables.table import Table, likeliest, listed
from sride_data.tables.units import words_of
from sride_data.wording import counted

_BY_OCCUPANCY = re.compile(r"sov|hov([23](p|plus)?)?")
_WEIGHT = re.compile(r"weight|wgt|wt$|^wt|expan|expf|samplerate")
_LABELS = {"id", "no", "nr", "num", "number", "index", "unnamed", "lat", "lon", "x", "y", "year"}
_SAMPLE_ROWS = 500
_EACH_ROW_ONCE = "none"


def count_names(job: Job, path: Path, names: Sequence[str]) -> list[str]:
    by_key = {cells.name_key(name): name for name in names}
    if given := job.column("count"):
        if given.lower() == _EACH_ROW_ONCE and _EACH_ROW_ONCE not in by_key:
            return []
        for name in given.split("+"):
            if cells.name_key(name) not in by_key:
                raise InputError(
                    f"{path}: has no {quoted(name)} to count, only {likeliest(name, names)}"
                )
        return [by_key[cells.name_key(name)] for name in given.split("+")]
    totals = [by_key[key] for key in map(cells.name_key, USUAL_NAMES["count"]) if key in by_key]
    return totals[:1] or [name for key, name in by_key.items() if _BY_OCCUPANCY.fullmatch(key)]


def check_no_count_is_missed(job: Job, table: Table, used: Sequence[int], is_timed: bool) -> None:
    """For a table without a known count. `used` are its columns, the two ends first."""
    if job.column("count"):
        return
    rows = [row for _, row in islice(table.rows(), _SAMPLE_ROWS)]
    numeric = [
        name
        for column, name in enumerate(table.names)
        if column not in used and _holds_numbers(table, [row[column] for row in rows])
    ]
    asked = [name for name in numeric if _WEIGHT.search(cells.name_key(name))]
    others = [name for name in numeric if _may_count(name)]
    # A list of trips comes back to a pair, and a table of counts does not.
    if not is_timed and len({tuple(row[column] for column in used) for row in rows}) == len(rows):
        asked = asked or others
    if asked:
        raise InputError(
            f"{table.path}: does {listed(asked)} say how many trips a row is? Give --column"
            f" count=NAME, or --column count={_EACH_ROW_ONCE} if each row is one trip"
        )
    if others and not is_timed:
        job.doubts.append(f"if {listed(others)} counts trips, give --column count=NAME")


def repeated(
    job: Job,
    path: Path,
    source: Iterable[RowArrays],
    names: Sequence[str],
    unused: Collection[str] = (),
) -> RowArrays:
    """Each row as many times as its last arrays, one for each of `names`, add up to."""

    def with_counts() -> Iterator[RowArrays]:
        total, rows = 0.0, 0
        for batch in source:
            if np.isnan(batch[-len(names) :]).any():
                job.assumed.append("a count that is empty or not available means no trips")
            count = np.nansum(batch[-len(names) :], axis=0)
            total, rows = total + count.sum(), rows + int(np.count_nonzero(count))
            if max(total, rows) > limits.MAX_TRIPS:
                raise InputError(f"{path}: has more than the limit of {limits.MAX_TRIPS:,} trips")
            yield [array[count > 0] for array in (*batch[: -len(names)], count)]

    *columns, count = joined(path, with_counts())
    order = np.lexsort(columns[::-1])  # so that the order of the rows does not sway the rounding
    columns, whole = [column[order] for column in columns], _rounded(count[order])
    job.read.append(f"{path}: {count.sum():,.1f} trips ({' + '.join(names) or 'all pairs'})")
    if (count % 1).any():
        job.assumed.append(
            f"a fraction of a trip is carried to the next pair: {counted(int(whole.sum()), 'trip')}"
        )
    again = np.logical_and.reduce([(np.diff(each) == 0) & (each[1:] >= 0) for each in columns])
    if unused and again.any():
        job.doubts.append(
            f"the rows of one pair are added up, whatever their {listed(unused)}."
            " If that tells years, days or scenarios apart, keep only one of them"
        )
    return [np.repeat(column, whole) for column in columns]


def joined(path: Path, source: Iterable[RowArrays]) -> RowArrays:
    columns = [np.concatenate(arrays) for arrays in zip(*source, strict=True)]
    if not columns or not len(columns[0]):
        raise InputError(f"{path}: has no trips")
    return columns


def _rounded(counts: NDArray[np.float64]) -> NDArray[np.int64]:
    """Whole numbers with the same total, each within one of its count."""
    whole, fractions = np.divmod(counts, 1)
    carried = np.diff(np.floor(np.cumsum(fractions) + 0.500001), prepend=0)
    return np.asarray(whole + carried, np.int64)


def _holds_numbers(table: Table, texts: Sequence[str]) -> bool:
    filled = [text for text in texts if not cells.is_blank(text)]
    return bool(filled) and all(table.amount(text) is not None for text in filled)


def _may_count(name: str) -> bool:
    words = words_of(name)
    is_measure = states(name, "time") or states(name, "distance")
    return bool(words) and not is_measure and _LABELS.isdisjoint(words)
