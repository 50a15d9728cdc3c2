"""The files of one feed, in a zip file or a folder, and what is common to reading them."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.limits import MAX_NAME_LENGTH
from sride_core.rules.regions import check_id
from sride_data import files, limits
from sride_data.importing.job import Job
from sride_data.tables import cells
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import Table, listed, open_table
from sride_data.wording import counted

Convert = Callable[[str], Any]


class FeedSource:
    def __init__(self, job: Job, path: Path) -> None:
        self.job, self.path = job, path
        named = Path(os.path.normpath(path.absolute()))
        self.name = unicodedata.normalize("NFC", named.name if path.is_dir() else named.stem)
        if ":" in self.name or not self.name.isprintable() or not self.name:
            raise InputError(f"{path}: its name begins each id, and may have no colon. Rename it")
        self._files = _folder_files(path) if path.is_dir() else _archive_files(path)

    def names(self) -> list[str]:
        return list(self._files)

    def has(self, name: str) -> bool:
        """Some feeds have an empty file in place of none."""
        if name not in self._files:
            return False
        with self._naming(name), files.open_text(*self._location(name)) as stream:
            empty = not stream.read(8192).strip("\ufeff\x1a \t\r\n")
        if empty:
            self.job.doubts.append(f"{self.place(name)}: is empty, and so is passed over")
        return not empty

    def place(self, name: str, line: int | None = None) -> str:
        file = self.path / self._files[name]
        return str(file) if line is None else f"{file}, line {line}"

    @contextmanager
    def table(self, name: str, columns: Iterable[str]) -> Iterator[Table]:
        if name not in self._files:
            raise InputError(f"{self.path}: has no {name}, which a GTFS feed needs")
        path, member = self._location(name)
        with self._naming(name):
            yield open_table(path, columns, member)

    def records(
        self,
        name: str,
        needed: Mapping[str, Convert],
        optional: Mapping[str, Convert] | None = None,
        most_rows: int = limits.MAX_FEED_ROWS,
    ) -> Iterator[tuple[int, list[Any]]]:
        """Each row's line, and what these columns mean. One that is missing counts as empty."""
        converts = {**needed, **(optional or {})}
        with self.table(name, converts) as table:
            columns = [*map(table.need, needed), *map(table.find, optional or ())]
            fields = list(zip(converts, columns, converts.values(), strict=True))
            for count, (line, row) in enumerate(table.rows()):
                if count == most_rows:
                    raise table.fault(line, f"is past the limit of {most_rows:,} rows")
                values = []
                for title, column, convert in fields:
                    try:
                        values.append(convert("" if column is None else row[column]))
                    except InputError as error:
                        raise table.fault(line, f"{title}: {error}") from None
                yield line, values

    def own_id(self, text: str) -> str:
        """The id in the timetable, which holds several feeds."""
        return f"{self.name}:{text}"

    def new_ids(self) -> Convert:
        """Reads the column that tells a file's rows apart."""
        seen: set[str] = set()

        def convert(text: str) -> str:
            if filled(text) in seen:
                raise InputError(f"{quoted(text)} is also on an earlier line")
            check_id("with the feed's name before it", self.own_id(text))
            seen.add(text)
            return text

        return convert

    def tell(self, notes: list[str], name: str, lines: Sequence[int], noun: str, what: str) -> None:
        """Adds to a section of the summary, if there are such lines."""
        if lines:
            first = "the first at " if len(lines) > 1 else ""
            place = self.place(name, min(lines))
            notes.append(f"{counted(len(lines), noun)} {what} ({first}{place})")

    def _location(self, name: str) -> tuple[Path, str | None]:
        return (self.path / self._files[name], None) if self.path.is_dir() else (self.path, name)

    @contextmanager
    def _naming(self, name: str) -> Iterator[None]:
        """The reader of tables knows only the zip file's name."""
        try:
            yield
        except InputError as error:
            cause = str(error).removeprefix(str(self.path))
            if self.path.is_dir() or not cause.startswith((",", ":")):
                raise
            raise InputError(self.place(name) + cause) from None


def _folder_files(path: Path) -> dict[str, str]:
    found = list(path.glob("*.[tT][xX][tT]")) or list(path.glob("*/*.[tT][xX][tT]"))
    return _by_name(path, (file.relative_to(path).as_posix() for file in found))


def _archive_files(path: Path) -> dict[str, str]:
    if not files.magic(path).startswith(b"PK"):
        raise InputError(f"{path}: is neither a zip file nor a folder, as a GTFS feed is")
    with files.open_archive(path) as archive:
        return _by_name(path, files.members(archive))


def _by_name(path: Path, members: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for member in sorted(members):
        name = Path(member).name.lower()
        if name.endswith(".txt") and not name.startswith("."):
            if name in found and name == "stop_times.txt":
                both = listed([found[name], member])
                raise InputError(f"{path}: holds several feeds: {both}. Give each its own --gtfs")
            found[name] = member.lstrip("/")
    return found


def filled(text: str) -> str:
    if not text:
        raise InputError("is empty")
    return text


def label(text: str) -> str:
    """Text for riders."""
    return cells.one_line(text)[:MAX_NAME_LENGTH]


def whole(least: int, most: int, empty: int | None = None) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text and empty is not None:
            return empty
        digits = filled(text) if text.isascii() and text.isdigit() else cells.id_key(filled(text))
        if not (digits.isdecimal() and len(digits) < 20 and least <= int(digits) <= most):
            raise InputError(f"{quoted(text)} is not a whole number from {least} to {most:,}")
        return int(digits)

    return convert


def place_among(ids: Ids, home: str) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if (place := ids.find(text)) == UNKNOWN:
            raise InputError(f"{quoted(text)} is not in {home}")
        return place

    return convert
