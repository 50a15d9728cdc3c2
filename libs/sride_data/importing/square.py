"""A matrix laid out as a table: zones along the header and down the first column."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sride_data import limits
from sride_data.importing.job import Job
from sride_data.importing.omx import Omx, is_omx
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, RowArrays, amount
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import Table

_TOTAL = UNKNOWN - 1  # the last column of a pivot table


class SquareTable:
    """It has one matrix, which the cell in its corner may name."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.names = [table.names[0]]

    def read(self, names: Sequence[str], ids: Ids) -> Iterator[RowArrays]:
        table, seen = self._table, set[int]()

        def find(name: str) -> int:
            return _TOTAL if cells.says_total(name) and not ids.has(name) else ids.find(name)

        with table.blame(table.header_line, 0):
            across = [table.settled(name) for name in table.names[1:]]
        zones = np.array([find(name) if name else UNKNOWN for name in across], np.int32)
        if len(known := zones[zones >= 0]) > len(set(known)):
            raise table.fault(table.header_line, "names a zone twice")
        fields = [amount(table, column + 1, may_lack=True) for column in range(len(zones))]
        for lines, origins, *values in batches(
            table, [Field(0, ids.find), *fields], limits.MAX_COLUMNS
        ):
            for line, origin in zip(lines.tolist(), origins.tolist(), strict=True):
                if origin in seen and origin >= 0:
                    raise table.fault(line, "repeats the zone of an earlier row")
                seen.add(origin)
            ends = np.repeat(origins, len(zones)), np.tile(zones, len(origins))
            is_pair = ends[1] != _TOTAL
            yield [array[is_pair] for array in (*ends, np.column_stack(values).ravel())]


def open_pairs(job: Job, path: Path, ids: Ids, *roles: str) -> Omx | SquareTable | Table:
    """A file of values for pairs of zones. The first two `roles` are the ends, in a long table."""
    if is_omx(path):
        return Omx(job, path)
    table = job.table(path, *roles, ids=ids)
    # Zones such as A and B are also usual names for the ends, but a square has no more names.
    if not all(map(ids.has, table.names[1:])) and job.find(table, roles[1]) is not None:
        return table
    square = job.table(path, ids=ids)
    across = square.names[1:]
    found = sum(map(ids.has, across))
    if found < max(2, min(len(across), len(ids)) / 2):
        return table
    # A long table that has lost its header starts with ids too, but has more rows than columns.
    down = sum(1 for _ in zip(range(2 * len(across) + 1), square.rows(), strict=False))
    if abs(down - len(across)) > 1:
        return table
    job.assumed.append(f"{path} is a matrix, with a row for each origin")
    return SquareTable(square)
