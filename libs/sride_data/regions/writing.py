"""Writes a region folder, whole or not at all."""

import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Region
from sride_core.rules.regions import check_region
from sride_core.spreadsheets import as_text
from sride_data.regions.reading import FORMAT, PACKINGS, STOP_COLUMNS, check_timezone
from sride_data.regions.streets import COVERAGE_FILE, STREETS_FILE
from sride_data.regions.timetable import TIMETABLE_FILE
from sride_data.regions.travel import NO_ROAD_SECONDS, TRAVEL_COLUMNS, Travel, write_binary
from sride_data.regions.trips import TRIP_COLUMNS, WAY_COLUMNS, Trips
from sride_data.tables import cells
from sride_data.tables.results import write_csv

_TABLES = ("stops.csv", "travel.csv", "trips.csv")
# region.toml comes last: a folder becomes a region when it arrives.
OWN_FILES = (
    *(table + end for table in _TABLES for end in PACKINGS),
    "travel.bin",
    STREETS_FILE,
    COVERAGE_FILE,
    TIMETABLE_FILE,
    "region.toml",
)

_MOST_STOPS_AS_TEXT = 500
_BATCH_ROWS = 2**17

Coded = tuple[NDArray[np.bytes_], NDArray[Any]]  # distinct cells, and which one each row has


def write_region(
    folder: Path | str,
    region: Region,
    travel: Travel | None = None,
    trips: Trips | None = None,
    further_files: Mapping[str, bytes] | None = None,
) -> None:
    """Write a new region, or replace an older one. Other files in its folder are left alone."""
    check_region(region)
    check_timezone("timezone", region.timezone)
    check_target(Path(folder))
    folder = Path(folder).resolve()
    exists = folder.exists()
    draft = (folder if exists else folder.parent) / f".region.{os.getpid()}.tmp"
    draft.mkdir(parents=True)
    try:
        _write_files(draft, region, travel, trips)
        for name, content in (further_files or {}).items():
            (draft / name).write_bytes(content)
        if exists:
            _move_in(draft, folder)
        else:
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def check_target(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but a region is a folder")
    found = [name for name in OWN_FILES if (folder / name).exists()]
    if found and "region.toml" not in found:
        raise InputError(f"{folder}: is not a region, and its {found[0]} would be lost")


def _move_in(draft: Path, folder: Path) -> None:
    """File by file, as the folder may be a mount point or someone's working directory."""
    for name in OWN_FILES:
        if (draft / name).exists():
            (draft / name).replace(folder / name)
        else:
            (folder / name).unlink(missing_ok=True)


def _write_files(folder: Path, region: Region, travel: Travel | None, trips: Trips | None) -> None:
    settings = f'format = {FORMAT}\nname = "{region.name}"\ntimezone = "{region.timezone}"\n'
    for title, table in ("rules", region.rules), ("fares", region.fares):
        settings += f"\n[{title}]\n" if table else ""
        for name, value in (msgspec.to_builtins(table) or {}).items():
            # Text, numbers, booleans and lists of them are spelt alike in JSON and in TOML.
            settings += (
                "" if value is None else f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
            )
    (folder / "region.toml").write_text(settings, "utf-8")
    with (folder / "stops.csv").open("wb") as stream:
        write_csv(stream, {n: [getattr(stop, n) for stop in region.stops] for n in STOP_COLUMNS})
    ids = np.array([_id_cell(stop.id) for stop in region.stops])
    if travel is not None and len(ids) > _MOST_STOPS_AS_TEXT:
        with (folder / "travel.bin").open("wb") as stream:
            write_binary(stream, region, travel)
    elif travel is not None:
        with (folder / "travel.csv").open("wb") as stream:
            _write_travel(stream, ids, travel)
    if trips is not None:
        clocks = _clock_cells(int(trips.depart_seconds.max(initial=0)))
        columns = [(ids, trips.origin), (ids, trips.destination), (clocks, trips.depart_seconds)]
        columns += map(_coded, trips.ways.meters.T if trips.ways else ())
        with (folder / "trips.csv").open("wb") as stream:
            _write_coded(stream, (*TRIP_COLUMNS, *WAY_COLUMNS)[: len(columns)], columns)


def _write_travel(stream: IO[bytes], ids: NDArray[np.bytes_], travel: Travel) -> None:
    starts = sorted(travel.periods)
    names = [f"seconds@{cells.short_clock_text(start)}" for start in starts]
    pairs = np.nonzero(travel.seconds != NO_ROAD_SECONDS)
    columns: list[Coded] = [(ids, pairs[0]), (ids, pairs[1])]
    matrices: list[NDArray[Any]] = [travel.meters, travel.seconds]
    for matrix in matrices + [travel.periods[start] for start in starts]:
        columns.append(_coded(matrix[pairs]))
    _write_coded(stream, [*TRAVEL_COLUMNS, *names], columns)


def _coded(numbers: NDArray[Any]) -> Coded:
    values, codes = np.unique(numbers, return_inverse=True)
    return values.astype(np.bytes_), codes


def _write_coded(stream: IO[bytes], names: Iterable[str], columns: Sequence[Coded]) -> None:
    """Millions of rows a second: lay the cells out at fixed widths, then drop the padding."""
    stream.write(",".join(names).encode() + b"\n")
    ends = [b","] * (len(columns) - 1) + [b"\n"]
    texts = [np.strings.add(column[0], end) for column, end in zip(columns, ends, strict=True)]
    for start in range(0, len(columns[0][1]), _BATCH_ROWS):
        parts = [
            text.take(codes[start : start + _BATCH_ROWS])
            for text, (_, codes) in zip(texts, columns, strict=True)
        ]
        padded = np.hstack([part.view(np.uint8).reshape(len(part), -1) for part in parts])
        stream.write(padded.tobytes().translate(None, b"\0"))


def _clock_cells(last_second: int) -> NDArray[np.bytes_]:
    """HH:MM:SS for every second from 0 to at least the last."""
    minutes = np.array([b"%02d:%02d" % divmod(n, 60) for n in range(last_second // 60 + 1)])
    seconds = np.array([b":%02d" % n for n in range(60)])
    return np.asarray(np.strings.add(minutes[:, None], seconds).ravel())


def _id_cell(id_: str) -> bytes:
    text = as_text(id_)
    return ('"' + text.replace('"', '""') + '"' if set(text) & {",", '"'} else text).encode()
