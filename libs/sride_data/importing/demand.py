"""Trips, from a list with a row for each or from a table with a count for each pair of zones."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sride_core import InputError
from sride_data import limits
from sride_data.importing import tntp
from sride_data.importing.counts import check_no_count_is_missed, count_names, joined, repeated
from sride_data.importing.departures import DepartColumn, Profile
from sride_data.importing.job import Job
from sride_data.importing.modes import ModeChoice
from sride_data.importing.periods import LEFT_OUT, PeriodColumn
from sride_data.importing.square import open_pairs
from sride_data.regions.trips import Trips
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, RowArrays, amount
from sride_data.tables.ids import Ids
from sride_data.tables.table import Table, listed
from sride_data.wording import counted

# The digits of a US census block, and how many of them name its group, tract and county.
_BLOCK_DIGITS = 15, 12, 11, 5


def read_demand(job: Job, path: Path, ids: Ids) -> Trips:
    """An end in a zone that `ids` lacks is UNKNOWN."""
    if tntp.is_tntp(path):
        return _from_counts(job, path, tntp.read_trip_table(job, path, ids), [""])
    source = open_pairs(job, path, ids, "origin", "destination", "depart", "count")
    if isinstance(source, Table):
        return _from_table(job, source, ids)
    names = count_names(job, path, source.names)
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
    origin, destination = repeated(job, path, source, names)
    return Trips(origin, destination, profile.draw(len(origin)))


def _from_table(job: Job, table: Table, ids: Ids) -> Trips:
    path, find = table.path, _zone_finder(job, table, ids)
    fields = [Field(job.need(table, role), find) for role in ("origin", "destination")]
    if not isinstance(timing := _timing(job, table), Profile):
        fields.append(timing.field)
    names = count_names(job, path, table.names)
    counts = [amount(table, table.need(name), limits.MAX_TRIPS, may_lack=True) for name in names]
    mode = job.need(table, "mode") if job.options.modes else job.find(table, "mode")
    used = [field.column for field in fields + counts] + ([] if mode is None else [mode])
    source = _of_wanted_modes(job, table, fields + counts, mode, len(counts))
    if names:
        unused = [name for column, name in enumerate(table.names) if column not in used]
        # A block is only part of a zone, so a pair of zones has many rows.
        origin, destination, *starts = repeated(
            job, path, source, names, unused * (find == ids.find)
        )
    else:
        check_no_count_is_missed(job, table, used, isinstance(timing, DepartColumn))
        origin, destination, *starts = joined(path, source)
        job.assumed.append("each row is one trip (or give --column count=NAME)")
    if isinstance(timing, Profile):
        return Trips(origin, destination, timing.draw(len(origin)))
    departures = timing.spread(starts[0])
    kept = departures != LEFT_OUT
    return Trips(origin[kept], destination[kept], departures[kept])


def _timing(job: Job, table: Table) -> DepartColumn | PeriodColumn | Profile:
    if (column := job.find(table, "depart")) is not None:
        timing = DepartColumn(job, table, column)
        if job.options.profile or job.options.window:
            raise InputError(
                f"{table.path}: has departure times, so it takes no --profile or --window"
            )
        return timing
    if (column := job.find(table, "period")) is not None:
        return PeriodColumn(job, table.path, column)
    return Profile(job, table.path, ", or name their column with --column depart=NAME")


def _zone_finder(job: Job, table: Table, ids: Ids) -> Callable[[str], int]:
    """In LODES an end is a census block, which may lie in a larger zone whose id begins its own."""
    if cells.name_key(table.names[job.need(table, "origin")]) not in ("hgeocode", "wgeocode"):
        return ids.find
    job.doubts.append(
        "LODES counts jobs. Each is taken as one trip from home to work by car, though many"
        " workers go by other modes, or not every day"
    )

    def find(text: str) -> int:
        block = cells.id_key(text).zfill(_BLOCK_DIGITS[0])  # A spreadsheet drops a leading zero.
        return ids.find(next((block[:n] for n in _BLOCK_DIGITS if ids.has(block[:n])), text))

    return find


def _of_wanted_modes(
    job: Job, table: Table, fields: list[Field], mode: int | None, count_fields: int
) -> Iterator[RowArrays]:
    choice, rows = ModeChoice(job), 0
    fields = fields + ([] if mode is None else [Field(mode, choice.wants, np.int8)])
    with job.progress(f"Reading {table.path.name}", "rows") as report:
        for _, *batch in batches(table, fields, limits.MAX_TRIPS):
            rows += len(batch[0])
            report(rows, None)
            if mode is not None:
                wanted = batch.pop().astype(np.bool_)
                trips = np.nansum(batch[-count_fields:], axis=0) if count_fields else None
                choice.counts.update(dict(enumerate(np.bincount(wanted, trips))))  # type: ignore[arg-type]
                batch = [array[wanted] for array in batch]
            yield batch
    choice.review(table.path)
    used = ", ".join(table.names[field.column] for field in fields)
    job.read.append(f"{table.path}: {counted(rows, 'row')} ({used})")
