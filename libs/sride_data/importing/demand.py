"""Trips, from a list with a row for each or from a table with a count for each pair of zones."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import limits
from sride_data.importing import tntp
from sride_data.importing.departures import DepartColumn, Profile
from sride_data.importing.job import USUAL_NAMES, Job
from sride_data.importing.square import open_pairs
from sride_data.regions.trips import Trips
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, RowArrays, amount
from sride_data.tables.ids import Ids
from sride_data.tables.table import Table, likeliest, listed
from sride_data.wording import counted

_BY_OCCUPANCY = re.compile(r"sov|hov([23](p|plus)?)?")


def read_demand(job: Job, path: Path, ids: Ids) -> Trips:
    """An end in a zone that `ids` lacks is UNKNOWN."""
    if tntp.is_tntp(path):
        return _from_counts(job, path, tntp.read_trip_table(job, path, ids), [""])
    source = open_pairs(job, path, ids, "origin", "destination", "depart", "count")
    if isinstance(source, Table):
        return _from_table(job, source, ids)
    names = _count_names(job, path, source.names)
    if not names and len(source.names) > 1:
        raise InputError(
            f"{path}: which of {listed(source.names)} hold trips? Give --column count=A+B"
        )
    names = names or source.names
    return _from_counts(job, path, source.read(names, ids), names)


def _from_counts(job: Job, path: Path, source: Iterable[RowArrays], names: Sequence[str]) -> Trips:
    if job.options.modes or job.options.depart:
        raise InputError(f"{path}: is a trip table, which has nothing for --modes or --depart")
    profile = Profile(job, path)
    origin, destination = _repeated(job, path, source, names)
    return Trips(origin, destination, profile.draw(len(origin)))


def _from_table(job: Job, table: Table, ids: Ids) -> Trips:
    path, column = table.path, job.find(table, "depart")
    fields = [Field(job.need(table, role), ids.find) for role in ("origin", "destination")]
    advice = ", or name their column with --column depart=NAME"
    timing = Profile(job, path, advice) if column is None else DepartColumn(job, table, column)
    if isinstance(timing, DepartColumn):
        if job.options.profile or job.options.window:
            raise InputError(f"{path}: has departure times, so it takes no --profile or --window")
        fields.append(timing.field)
    names = _count_names(job, path, table.names)
    counts = [amount(table, table.need(name), limits.MAX_TRIPS, may_lack=True) for name in names]
    source = _of_wanted_modes(job, table, fields + counts)
    if names:
        origin, destination, *starts = _repeated(job, path, source, names)
    else:
        origin, destination, *starts = _joined(path, source)
        job.assumed.append("each row is one trip (or give --column count=NAME)")
    if isinstance(timing, Profile):
        return Trips(origin, destination, timing.draw(len(origin)))
    return Trips(origin, destination, timing.spread(starts[0]))


def _of_wanted_modes(job: Job, table: Table, fields: list[Field]) -> Iterator[RowArrays]:
    patterns = [cells.id_key(mode).casefold() for mode in job.options.modes]
    seen: set[str] = set()

    def is_wanted(mode: str) -> bool:
        if len(seen) < 100:
            seen.add(mode)
        return any(fnmatchcase(cells.id_key(mode).casefold(), pattern) for pattern in patterns)

    mode = [Field(job.need(table, "mode"), is_wanted, np.int8)] if patterns else []
    if not patterns and job.find(table, "mode") is not None:
        job.assumed.append("trips of every mode count, on foot too (choose some with --modes)")
    rows = others = 0
    with job.progress(f"Reading {table.path.name}", "rows") as report:
        for _, *batch in batches(table, fields + mode, limits.MAX_TRIPS):
            rows += len(batch[0])
            report(rows, None)
            if patterns:
                wanted = batch.pop().astype(np.bool_)
                others += len(wanted) - int(wanted.sum())
                batch = [array[wanted] for array in batch]
            yield batch
    if others and others == rows:
        raise InputError(f"{table.path}: --modes matches none of {listed(sorted(seen))}")
    used = ", ".join(table.names[field.column] for field in fields + mode)
    job.read.append(f"{table.path}: {counted(rows, 'row')} ({used})")
    job.drop(others, "row", "of other modes than --modes")


def _count_names(job: Job, path: Path, names: Sequence[str]) -> list[str]:
    by_key = {cells.name_key(name): name for name in names}
    if given := job.column("count"):
        for name in given.split("+"):
            if cells.name_key(name) not in by_key:
                raise InputError(
                    f"{path}: has no {quoted(name)} to count, only {likeliest(name, names)}"
                )
        return [by_key[cells.name_key(name)] for name in given.split("+")]
    totals = [by_key[key] for key in USUAL_NAMES["count"] if key in by_key]
    return totals[:1] or [name for key, name in by_key.items() if _BY_OCCUPANCY.fullmatch(key)]


def _repeated(job: Job, path: Path, source: Iterable[RowArrays], names: Sequence[str]) -> RowArrays:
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

    *columns, count = _joined(path, with_counts())
    order = np.lexsort(columns[::-1])  # so that the order of the rows does not sway the rounding
    whole = _rounded(count[order])
    job.read.append(f"{path}: {count.sum():,.1f} trips ({' + '.join(names) or 'all pairs'})")
    if (count % 1).any():
        job.assumed.append(
            f"a fraction of a trip is carried to the next pair: {counted(int(whole.sum()), 'trip')}"
        )
    return [np.repeat(column[order], whole) for column in columns]


def _rounded(counts: NDArray[np.float64]) -> NDArray[np.int64]:
    """Whole numbers with the same total, each within one of its count."""
    whole, fractions = np.divmod(counts, 1)
    carried = np.diff(np.floor(np.cumsum(fractions) + 0.500001), prepend=0)
    return np.asarray(whole + carried, np.int64)


def _joined(path: Path, source: Iterable[RowArrays]) -> RowArrays:
    columns = [np.concatenate(arrays) for arrays in zip(*source, strict=True)]
    if not columns or not len(columns[0]):
        raise InputError(f"{path}: has no trips")
    return columns
