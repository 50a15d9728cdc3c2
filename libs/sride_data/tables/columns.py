"""Turns a table's columns into arrays, a batch at a time.

A large file goes through Polars in blocks. Polars only splits cells: what they mean is decided
by the same functions as for a small file, and a block with anything unusual in it is read again
row by row. So both ways give the same arrays and the same errors.
"""

import functools
import io
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_data import files
from sride_data.tables import cells, frames
from sride_data.tables.grids import CsvGrid, ParquetGrid, Row
from sride_data.tables.table import Table

if TYPE_CHECKING:
    import polars

Batch = list[NDArray[Any]]  # the rows' line numbers, then an array for each field

_BATCH_CELLS = 2**18
_NO_LIMIT = 1e300


class Field(NamedTuple):
    column: int
    convert: Callable[[str], float]
    dtype: type[np.number[Any]] = np.int32
    plain_up_to: float | None = None  # `convert` leaves plain numbers from 0 to this as they are


def amount(table: Table, column: int, most: float = _NO_LIMIT, may_lack: bool = False) -> Field:
    """A number that is not negative. Where it may lack, an empty cell is NaN."""

    def convert(text: str) -> float:
        if may_lack and cells.is_blank(text):
            return math.nan
        if may_lack and most == _NO_LIMIT and text.lower() in ("inf", "infinity"):
            return math.inf
        value = table.number(text)
        if not 0 <= value <= most:
            cause = "is negative" if value < 0 else f"is above the limit of {most:,.10g}"
            raise InputError(f"{text[:40]} {cause}")
        return value

    return Field(column, convert, np.float64, most if table.decimal_point else None)


def read_columns(table: Table, fields: Sequence[Field], most_rows: int) -> Batch:
    """An array for each field."""
    parts = [batch[1:] for batch in batches(table, fields, most_rows)]
    empty = [np.empty(0, field.dtype) for field in fields]
    return [np.concatenate(arrays) for arrays in zip(empty, *parts, strict=True)]


def batches(table: Table, fields: Sequence[Field], most_rows: int) -> Iterator[Batch]:
    def prepared(field: Field) -> Field:
        cached = functools.lru_cache(2**17)(lambda text: field.convert(table.settled(text)))
        return field._replace(convert=cached)

    too_many = InputError(f"{table.path}: has more than the limit of {most_rows:,} rows")
    if isinstance(table.grid, ParquetGrid) and table.grid.row_count > most_rows:
        raise too_many
    count = 0
    for batch in _batches(table, list(map(prepared, fields))):
        count += len(batch[0])
        if count > most_rows:
            raise too_many
        yield batch


def _batches(table: Table, fields: Sequence[Field]) -> Iterator[Batch]:
    grid = table.grid
    if isinstance(grid, ParquetGrid):
        columns = sorted({field.column for field in fields})
        for line, frame in grid.frames(columns, 2**20):
            batch = frames.from_frame(frame, fields, line)
            yield from [batch] if batch else _from_rows(table, fields, _rows_of(frame, line))
    elif isinstance(grid, CsvGrid) and frames.suits_polars(grid):
        for line, line_count, block in frames.blocks(grid, table.header_line):
            cut = frames.split(table, fields, block, line_count)
            if cut is not None and (batch := frames.from_frame(cut, fields, line)):
                yield batch
            else:
                lines = files.lines(table.path, files.decoded(io.BytesIO(block)), line)
                yield from _from_rows(table, fields, table.rows(grid.parse(lines, line)))
    else:
        yield from _from_rows(table, fields, table.rows())


def _from_rows(table: Table, fields: Sequence[Field], rows: Iterator[Row]) -> Iterator[Batch]:
    while part := list(itertools.islice(rows, math.ceil(_BATCH_CELLS / len(table.names)))):
        try:
            batch = _converted(fields, part)
        except InputError:
            batch = _converted(fields, [row for row in part if _is_data(table, fields, *row)])
        yield batch


def _converted(fields: Sequence[Field], rows: Sequence[Row]) -> Batch:
    arrays = [np.array([f.convert(row[f.column]) for _, row in rows], f.dtype) for f in fields]
    return [np.array([line for line, _ in rows], np.int64), *arrays]


def _is_data(table: Table, fields: Sequence[Field], line: int, row: list[str]) -> bool:
    """A row that cannot be read is a fault, unless it calls itself the total."""
    try:
        for field in fields:
            with table.blame(line, field.column):
                field.convert(row[field.column])
    except InputError:
        if not cells.is_total(row[0]):
            raise
        return False
    return True


def _rows_of(frame: "polars.DataFrame", first_line: int) -> Iterator[Row]:
    places = range(int(frame.columns[-1]) + 1)
    for line, row in enumerate(frame.iter_rows(named=True), first_line):
        if any(row.values()):
            yield line, [cells.cleaned(row.get(str(place)) or "") for place in places]
