"""Lines of cells as text, from each kind of file that holds a table."""

import csv
import datetime
import io
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sride_core import InputError
from sride_data import files, limits
from sride_data.tables import cells

if TYPE_CHECKING:
    import polars

Row = tuple[int, list[str]]  # a line's number, and its cells

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_CHARACTERS))


class Grid:
    separator: str | None = None
    line_word = "row"

    def records(self) -> Iterator[Row]:
        raise NotImplementedError

    def top(self) -> list[Row]:
        """The lines among which the header must be."""
        return list(itertools.islice(self.records(), limits.MAX_LINES_ABOVE_HEADER + 1))


class CsvGrid(Grid):
    separator: str
    line_word = "line"

    def __init__(self, path: Path, member: str | None, separator: str) -> None:
        self.path, self.member, self.separator = path, member, separator

    def records(self) -> Iterator[Row]:
        with files.open_text(self.path, self.member) as stream:
            yield from self.parse(files.lines(self.path, stream))

    def top(self) -> list[Row]:
        # Line by line, as a quote in a title, or a wrong separator, must not swallow the header.
        with files.open_text(self.path, self.member) as stream:
            top = itertools.islice(
                files.lines(self.path, stream), limits.MAX_LINES_ABOVE_HEADER + 1
            )
            return [
                (line, [cells.cleaned(cell) for cell in next(self._reader([text]), [])])
                for line, text in enumerate(top, 1)
            ]

    def parse(self, lines: Iterable[str], first_line: int = 1) -> Iterator[Row]:
        # An open quote swallows every later line. One more, which must come out alone, shows it.
        reader = self._reader(itertools.chain(lines, ["\0"]))
        line = first_line
        try:
            for row in reader:
                if row and row[-1].endswith("\0"):
                    if row == ["\0"] and first_line + reader.line_num == line + 1:
                        return
                    raise csv.Error
                yield line, [cells.cleaned(cell) for cell in row]
                line = first_line + reader.line_num
        except csv.Error:
            raise InputError(f"{self.path}, line {line}: a quote is never closed") from None

    def _reader(self, lines: Iterable[str]) -> Any:
        if self.separator == " ":
            lines = (line.replace("\t", " ") for line in lines)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)


class SheetGrid(Grid):
    def __init__(self, path: Path, sheet: Any) -> None:
        self._path, self._sheet = path, sheet
        self.line_word = f"sheet {sheet.title!r}, row"
        sheet.reset_dimensions()  # the size that a sheet claims is often wrong

    def records(self) -> Iterator[Row]:
        with files.read_by_library(self._path, "an Excel workbook"):
            rows = self._sheet.iter_rows(values_only=True)
            for line, row in enumerate(itertools.islice(rows, limits.MAX_SHEET_ROWS), 1):
                yield line, [_cell_text(value) for value in row]


class ParquetGrid(Grid):
    """The header counts as row 0."""

    def __init__(self, path: Path) -> None:
        from sride_data.tables.parquet import ParquetFile

        self._file = ParquetFile(path)
        self.row_count = self._file.row_count

    def top(self) -> list[Row]:
        return [(0, [cells.cleaned(name) for name in self._file.names])]

    def records(self) -> Iterator[Row]:
        for first, frame in self.frames(range(len(self._file.names)), 2**12):
            for line, row in enumerate(frame.iter_rows(), first):
                yield line, [cells.cleaned(cell or "") for cell in row]

    def frames(self, columns: Sequence[int], size: int) -> Iterator[tuple[int, "polars.DataFrame"]]:
        """These columns as text, named by their places, in slices with their first row's number."""
        for start in range(0, self.row_count, size):
            yield start + 1, self._file.texts(columns, start, size)


def sheets(path: Path) -> list[Grid]:
    """The sheets of an Excel workbook, or none if the file is something else."""
    if not files.magic(path).startswith(b"PK\x03\x04"):
        return []
    with files.open_archive(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return []
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
    files.check_unpacked(path, path.stat().st_size, unpacked_bytes, limits.MAX_DOCUMENT_BYTES)
    import openpyxl

    with files.read_by_library(path, "an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        return [SheetGrid(path, sheet) for sheet in book.worksheets]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return cells.clock_text(round(value.total_seconds()))
    return "" if value is None else cells.cleaned(str(value))
