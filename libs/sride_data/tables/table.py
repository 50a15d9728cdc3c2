"""The one reader of tables. It finds the header, and yields cleaned rows."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import files, limits
from sride_data.tables import cells, units
from sride_data.tables.grids import CsvGrid, Grid, ParquetGrid, Row, sheets
from sride_data.tables.ids import Ids

_SAMPLE_ROWS = 500
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.A | re.I)
_MOST_LISTED = 20
_ROUNDING = 0.002  # a sheet adds up its numbers before it rounds them for show
_FENCE = ["```"]  # ends a table that was copied from a chat or a wiki
_OTHER_PACKINGS = (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!\x1a")


def open_table(
    path: Path, known: Iterable[str] | None, member: str | None = None, ids: Ids | None = None
) -> "Table":
    """The table in a CSV, Excel or Parquet file, whose rows may refer to the stops in `ids`.

    `known` are names that its header may have. Without them it is a corner cell, then ids.
    """
    start = files.magic(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file. Save it as .xlsx or as CSV")
    if start.startswith(_OTHER_PACKINGS):
        raise InputError(f"{path}: is packed, but not with gzip or zip. Unpack it first")
    grids: list[Grid]
    if start.startswith(b"PAR1"):
        grids = [ParquetGrid(path)]
    elif not (grids := sheets(path)):
        files.check_packing(path, member)
        grids = [CsvGrid(path, member, separator) for separator in ",;\t| "]
    keys = set(map(cells.name_key, known or ()))

    def fit(candidate: tuple[Grid, Row]) -> tuple[int, int]:
        grid, (_, row) = candidate
        if known is None and ids:  # counts may look like ids, so the first of equals must win
            return len(set(filter(ids.has, row[1:]))) - (grid.separator == " "), 0
        matches = len(keys.intersection(map(cells.name_key, row)))
        if grid.separator == " ":  # any title splits at spaces, so these come last
            return matches - 1, 0
        return matches, sum(map(bool, row))

    candidates = [(grid, row) for grid in grids for row in grid.top() if any(row[1])]
    if not candidates:
        raise InputError(f"{path}: is empty")
    grid, (line, names) = max(candidates, key=fit)
    return Table(path, grid, line, names, ids)


class Table:
    def __init__(
        self, path: Path, grid: Grid, header_line: int, names: list[str], ids: Ids | None = None
    ) -> None:
        self.path, self.grid, self.header_line = path, grid, header_line
        while not names[-1] or (names[-1] == ";" and names[1:]):  # TNTP ends its rows so
            names.pop()
        if len(names) > limits.MAX_COLUMNS:
            raise InputError(f"{path}: has more than the limit of {limits.MAX_COLUMNS:,} columns")
        self.names = names
        self._keys = [cells.name_key(name) for name in names]
        self._ids = ids
        self.used: set[int] = set()  # the columns that have been read
        self.skipped: dict[int, str] = {}  # by line, the "units" and "totals" that are not data

    def find(self, *names: str) -> int | None:
        """The place of the first of these columns that the table has."""
        for key in map(cells.name_key, names):
            if self._keys.count(key) > 1:
                name = quoted(self.names[self._keys.index(key)])
                raise self.fault(self.header_line, f"has more than one column named {name}")
            if key in self._keys:
                return self._keys.index(key)
        return None

    def need(self, *names: str, advice: str = "") -> int:
        column = self.find(*names)
        if column is None:
            cause = (
                f"has no column {quoted(names[0])}, only {likeliest(names[0], self.names)}{advice}"
            )
            raise self.fault(self.header_line, cause)
        return column

    def rows(self, records: Iterable[Row] | None = None) -> Iterator[Row]:
        """The rows that hold data, each as wide as the header."""
        for line, row in self._filled_rows(records):
            if line <= self.last_heading_line:
                continue
            if self._is_total(row):
                self.skipped[line] = "totals"
            else:
                yield line, row

    @cached_property
    def last_heading_line(self) -> int:
        return self._units[0]

    def unit(self, column: int, quantity: str) -> str | None:
        """The unit of time or distance that a row under the header gives the column."""
        return units.stated_unit(units.words_of(self.unit_text(column)), quantity)

    def unit_text(self, column: int) -> str:
        return self._units[1][column]

    @cached_property
    def _units(self) -> Row:
        """The first row, if it holds nothing but units."""
        for line, row in itertools.islice(self._filled_rows(), 1):
            filled = list(filter(None, row))
            is_record = self._ids and any(map(self._ids.has, filled))
            if all(map(units.is_unit, filled)) and not is_record and len(row) > 1:
                self.skipped[line] = "units"
                return line, row
        return self.header_line, [""] * len(self.names)

    def _is_total(self, row: list[str]) -> bool:
        """A row that starts with "Total" and holds only numbers, unless it may be a record.

        Where rows refer to stops, it is a record if a stop has that id. Elsewhere it is one
        unless each of its numbers is the sum of its column.
        """
        if not cells.says_total(label := next(filter(None, row), "")):
            return False
        rest = {n: text for n, text in enumerate(row) if text and n > row.index(label)}
        if self._ids:
            return not self._ids.has(label) and all(
                cells.says_total(text) or self.amount(text) is not None for text in rest.values()
            )
        return len(row) > 1 and all(
            (value := self.amount(text)) is not None
            and math.isclose(value, self._sums[column], rel_tol=_ROUNDING)
            for column, text in rest.items()
        )

    @cached_property
    def _sums(self) -> list[float]:
        sums = [0.0] * len(self.names)
        for _, row in self._filled_rows():
            if not cells.says_total(next(filter(None, row), "")):
                sums = [so_far + (self.amount(t) or 0) for so_far, t in zip(sums, row, strict=True)]
        return sums

    def amount(self, text: str) -> float | None:
        try:
            return self.number(text.rstrip("% "))
        except InputError:
            return None

    def _filled_rows(self, records: Iterable[Row] | None = None) -> Iterator[Row]:
        width, limit = len(self.names), files.EmptyLineLimit(self.path)
        for line, row in self.grid.records() if records is None else records:
            if self.grid.separator in ("\t", " "):
                row = _between_blanks(row, width)
            empty = not any(row) or row[:width] == self.names or row == _FENCE
            if line <= self.header_line or limit.passes_over(line, empty):
                continue
            if any(row[width : width + 2]):  # anything further out is a note in the margin
                raise self.fault(
                    line,
                    f"has {len(row)} cells, but the header has {width}."
                    " A cell that holds the separator needs quotes",
                )
            yield line, row[:width] + [""] * (width - len(row))

    @cached_property
    def decimal_comma(self) -> bool | None:
        """Whether the table's first rows show a decimal comma. None if they do not tell."""
        sample = itertools.islice(self._filled_rows(), _SAMPLE_ROWS)
        return cells.uses_decimal_comma(cell for _, row in sample for cell in row)

    @property
    def decimal_point(self) -> bool:
        """Whether 1.234 is a little over one. Semicolons hint at a place where it is not."""
        if self.decimal_comma is None:
            return self.grid.separator != ";"
        return not self.decimal_comma

    def number(self, text: str) -> float:
        return cells.number(
            text, False if "." in text and self.decimal_point else self.decimal_comma
        )

    def settled(self, text: str) -> str:
        """7.000 is 7 or 7000, also as an id, and only the table's other numbers tell which."""
        if not text.endswith((".000", ",000")) or not cells.is_ambiguous(text):
            return text
        return f"{self.number(text):.0f}" if "." in text or self.decimal_comma else text

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self.grid.line_word} {line}: {cause}")

    @contextmanager
    def blame(self, line: int, column: int) -> Iterator[None]:
        """Adds the file, line and column to an InputError that holds only a cause."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.path}, "):
                raise
            raise self.fault(line, f"{self.names[column] or 'first cell'}: {error}") from None


def _between_blanks(row: list[str], width: int) -> list[str]:
    """A row of numbers may mix tabs and spaces, and end in a semicolon."""
    words = " ".join(row).rstrip("; ").split()
    if len(words) == width and all(map(_PLAIN_NUMBER.fullmatch, words)):
        return words
    return ["" if cell == ";" and n >= width else cell for n, cell in enumerate(row)]


def likeliest(wanted: str, names: Sequence[str]) -> str:
    """The names, for one who misspelt `wanted`. Of too many to show, those most like it."""
    if len(names) > _MOST_LISTED:
        key = wanted[:40].casefold()
        names = sorted(names, key=lambda n: -SequenceMatcher(None, key, n[:40].casefold()).ratio())
    return listed(names)


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    shown = [quoted(name) for name in itertools.islice(names, most + 1)]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")
