"""Turns a table's columns into arrays, a batch at a time.

A large file goes through Polars in blocks. Polars only splits cells: what they mean is decided
by the same functions as for a small file, and a block with anything unusual in it is read again
row by row. So both ways give the same arrays and the same errors.
"""

import functools
import io
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sride_core import InputError
from sride_data import files
from sride_data.tables import cells, frames
from sride_data.tables.fields import Field, RowArrays
from sride_data.tables.grids import CsvGrid, ParquetGrid, Row
from sride_data.tables.table import Table

if TYPE_CHECKING:
    import polars

_BATCH_CELLS = 2**18


def read_columns(table: Table, fields: Sequence[Field], most_rows: int) -> RowArrays:
    """An array for each field."""
    parts = [batch[1:] for batch in batches(table, fields, most_rows)]
    empty = [np.empty(0, field.dtype) for field in fields]
    return [np.concatenate(arrays) for arrays in zip(empty, *parts, strict=True)]


def batches(table: Table, fields: Sequence[Field], most_rows: int) -> Iterator[RowArrays]:
    def prepared(field: Field) -> Field:
        cached = functools.lru_cache(2**17)(lambda text: field.convert(table.settled(text)))
        return field._replace(convert=cached)

    too_many = InputError(f"{table.path}: has more than the limit of {most_rows:,} rows")
    if isinstance(table.grid, ParquetGrid) and table.grid.row_count > most_rows:
        raise too_many
    table.used.update(field.column for field in fields)
    count = 0
    for batch in _batches(table, list(map(prepared, fields))):
        count += len(batch[0])
        if count > most_rows:
            raise too_many
        yield batch


def _batches(table: Table, fields: Sequence[Field]) -> Iterator[RowArrays]:
    grid = table.grid
    if isinstance(grid, ParquetGrid):
        columns = sorted({field.column for field in fields})
        for line, frame in grid.frames(columns, 2**20):
            if batch := frames.from_frame(table, frame, fields, line):
                yield batch
            else:
                yield from _from_rows(table, fields, table.rows(_rows_of(frame, line)))
    elif isinstance(grid, CsvGrid) and frames.suits_polars(grid):
        for line, line_count, block in frames.blocks(grid, table.last_heading_line):
            cut = frames.split(table, fields, block, line_count)
            if cut is not None and (batch := frames.from_frame(table, cut, fields, line)):
                yield batch
            else:
                lines = files.lines(table.path, files.decoded(io.BytesIO(block)), line)
                yield from _from_rows(table, fields, table.rows(grid.parse(lines, line)))
    else:
        yield from _from_rows(table, fields, table.rows())


def _from_rows(table: Table, fields: Sequence[Field], rows: Iterator[Row]) -> Iterator[RowArrays]:
    while part := list(itertools.islice(rows, math.ceil(_BATCH_CELLS / len(table.names)))):
        try:
            batch = _converted(fields, part)
        except InputError:
            for (line, row), field in itertools.product(part, fields):  # to name the cell
                with table.blame(line, field.column):
                    field.convert(row[field.column])
            raise
        yield batch


def _converted(fields: Sequence[Field], rows: Sequence[Row]) -> RowArrays:
    arrays = [np.array([f.convert(row[f.column]) for _, row in rows], f.dtype) for f in fields]
    return [np.array([line for line, _ in rows], np.int64), *arrays]


def _rows_of(frame: "polars.DataFrame", first_line: int) -> Iterator[Row]:
    places = range(int(frame.columns[-1]) + 1)
    for line, row in enumerate(frame.iter_rows(named=True), first_line):
        if any(row.values()):
            yield line, [cells.cleaned(row.get(str(place)) or "") for place in places]
