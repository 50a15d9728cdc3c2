"""The fast way through a large table. A function here gives None where it has any doubt."""

import importlib.util
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_data import files, limits
from sride_data.tables import cells
from sride_data.tables.fields import Field, RowArrays
from sride_data.tables.grids import CsvGrid
from sride_data.tables.table import Table

if TYPE_CHECKING:
    import polars

# A column's distinct cells, the code of each, and the code of each row.
_Coded = tuple[Iterable[str], NDArray[Any], NDArray[Any]]

_HIGHEST_CODE = 2**20
_LARGE_BYTES = 2**18
_BLOCK_BYTES = 2**24


def suits_polars(grid: CsvGrid) -> bool:
    if grid.separator == " " or files.encoding_of(grid.path, grid.member) != "utf-8":
        return False
    with files.open_bytes(grid.path, grid.member) as stream:
        start = stream.read(_LARGE_BYTES)
    return (
        len(start) == _LARGE_BYTES
        and b"\r" not in start[:-1].replace(b"\r\n", b"")
        and importlib.util.find_spec("polars") is not None
    )


def blocks(grid: CsvGrid, header_line: int) -> Iterable[tuple[int, int, bytes]]:
    """Whole rows below the header, with the number of their first line and their count of lines."""
    longest = limits.MAX_LINE_CHARACTERS
    with files.open_bytes(grid.path, grid.member) as stream:
        for _ in range(header_line):
            stream.readline()
        line = header_line + 1
        while block := stream.read(_BLOCK_BYTES):
            tail = stream.readline(4 * longest + 1)
            quotes = _count(block, '"') if b'"' in block else 0
            for _ in range(1000):  # to the end of a quoted cell that has line breaks in it
                if (quotes + tail.count(b'"')) % 2 == 0 or len(tail) > longest:
                    break
                tail += stream.readline(4 * longest + 1)
            block += tail
            line_count = _count(block, "\n") + (not block.endswith(b"\n"))
            yield line, line_count, block
            line += line_count


def _count(block: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def split(
    table: Table, fields: Sequence[Field], block: bytes, line_count: int
) -> "polars.DataFrame | None":
    """The fields' cells, if each line of the block is one row that is no wider than the header."""
    import polars

    width = len(table.names)
    beyond = [str(width), str(width + 1)]
    # A first line of our own fixes the width, and keeps Polars from taking the block for a zip.
    separator = table.grid.separator or ","
    header = separator.join(map(str, range(width + 2))).encode() + b"\n"
    try:
        frame = (
            polars.scan_csv(header + block, separator=separator, infer_schema=False)
            .select(*{str(field.column) for field in fields}, *beyond)
            .collect()
        )
    except polars.exceptions.PolarsError:
        return None
    narrow = all(frame[name].null_count() == frame.height for name in beyond)
    return frame if narrow and frame.height == line_count and b"\0" not in block else None


def from_frame(
    table: Table, frame: "polars.DataFrame", fields: Sequence[Field], line: int
) -> RowArrays | None:
    import polars

    if line <= table.last_heading_line:
        return None
    if frame.select(polars.all_horizontal(polars.all().is_null()).any()).item():
        return None
    batch: RowArrays = [np.arange(line, line + frame.height)]
    for field in fields:
        texts = frame[str(field.column)]
        if field.plain_up_to is not None:
            values = texts.cast(polars.Float64, strict=False).to_numpy()
            if ((values >= 0) & (values <= field.plain_up_to)).all():
                batch.append(values)
                continue
        distinct, slots, codes = _as_integers(texts) or _as_texts(texts)
        meanings = np.zeros(int(slots[-1]) + 1, field.dtype)
        try:
            meanings[slots] = [field.convert(text) for text in distinct]
        except InputError:
            return None
        batch.append(meanings.take(codes))
    return batch


def _as_integers(texts: "polars.Series") -> _Coded | None:
    """Small whole numbers in their shortest spelling are their own codes, with no hashing."""
    import polars

    if texts.null_count() or not texts[0].isdigit():
        return None
    numbers = texts.cast(polars.UInt32, strict=False)
    if numbers.null_count() or (codes := numbers.to_numpy()).max() > _HIGHEST_CODE:
        return None
    counts = np.bincount(codes)
    slots = np.flatnonzero(counts)
    distinct = list(map(str, slots.tolist()))
    shortest = np.dot(counts[slots], list(map(len, distinct)))
    return (distinct, slots, codes) if shortest == texts.str.len_bytes().sum() else None


def _as_texts(texts: "polars.Series") -> _Coded:
    import polars

    texts = texts.fill_null("")
    distinct = texts.unique()
    codes = texts.cast(polars.Enum(distinct)).to_physical().to_numpy()
    return map(_plain, distinct.to_list()), np.arange(len(distinct)), codes


def _plain(cell: str) -> str:
    if '"' in cell:
        raise InputError("Polars and the csv module read a quote after a space differently")
    if cells.says_total(text := cells.cleaned(cell)):
        raise InputError("only the whole row tells whether it is a record")
    return text
