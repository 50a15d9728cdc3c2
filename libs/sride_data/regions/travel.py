"""Distances and times by car between every two stops: travel.csv, or travel.bin when large."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Region
from sride_core.model.travel import NO_ROAD_METERS as NO_ROAD_METERS
from sride_core.model.travel import NO_ROAD_SECONDS as NO_ROAD_SECONDS
from sride_data import limits
from sride_data.regions.reading import table_path
from sride_data.tables import cells
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, RowArrays, amount
from sride_data.tables.ids import Ids
from sride_data.tables.table import Table, open_table

TRAVEL_COLUMNS = ("from", "to", "meters", "seconds")
DAY_SECONDS = 86_400

_MAGIC, _FORMAT = b"SRIDETRV", 1
_HEADER = struct.Struct("<8sIIII")  # magic, format, stops, checksum of their ids, periods
_HEADER_BYTES = 4096  # the periods' starts follow the header, and the matrices start on a page


@dataclass(frozen=True, eq=False)
class Travel:
    """Matrices [from, to] in the order of the region's stops.

    `periods` maps a second of the local day to the times that hold from then on.
    """

    meters: NDArray[np.uint32]
    seconds: NDArray[np.uint16]
    periods: dict[int, NDArray[np.uint16]] = field(default_factory=dict)


def without_roads(stop_count: int, starts: Sequence[int]) -> Travel:
    """Matrices to be filled in, where no stop can reach another yet."""

    def matrix(no_road: int, dtype: type) -> NDArray[Any]:
        values: NDArray[Any] = np.full((stop_count, stop_count), no_road, dtype)
        np.fill_diagonal(values, 0)
        return values

    if len(starts) > limits.MAX_PERIODS:
        raise InputError(f"travel times have more than the limit of {limits.MAX_PERIODS} periods")
    if _matrix_bytes(stop_count, len(starts)) > limits.MAX_TRAVEL_BYTES:
        raise InputError(
            f"travel times for {stop_count:,} stops in {len(starts)} periods are larger than the"
            f" limit of {limits.MAX_TRAVEL_BYTES >> 30} GiB"
        )
    periods = {start: matrix(NO_ROAD_SECONDS, np.uint16) for start in starts}
    return Travel(matrix(NO_ROAD_METERS, np.uint32), matrix(NO_ROAD_SECONDS, np.uint16), periods)


def fill(
    travel: Travel, pairs: Any, meters: NDArray[np.float64], times: Sequence[NDArray[np.float64]]
) -> None:
    """Set the cells that `pairs` index. `times` are the plain seconds, then each period's.

    Where the plain time or the distance is NaN there is no road. A period's NaN is the plain time.
    """
    road = (times[0] <= limits.MAX_TRAVEL_SECONDS) & (meters <= limits.MAX_TRAVEL_METERS)
    travel.meters[pairs] = np.where(road, np.rint(meters), NO_ROAD_METERS)
    for matrix, seconds in zip([travel.seconds, *travel.periods.values()], times, strict=True):
        known = np.where(seconds <= limits.MAX_TRAVEL_SECONDS, seconds, times[0])
        matrix[pairs] = np.where(road, np.maximum(np.rint(known), 1), NO_ROAD_SECONDS)
        np.fill_diagonal(matrix, 0)
    np.fill_diagonal(travel.meters, 0)


def read_travel(folder: Path | str, region: Region) -> Travel | None:
    """None if the region has no travel file. The matrices of travel.bin are mapped, read-only."""
    text, binary = table_path(folder, "travel.csv"), Path(folder, "travel.bin")
    if text and binary.exists():
        raise InputError(f"{folder}: has both {text.name} and travel.bin. Remove one of them")
    if text:
        return _read_table(text, region)
    return _map_binary(binary, region) if binary.exists() else None


def write_binary(stream: IO[bytes], region: Region, travel: Travel) -> None:
    count = len(travel.periods)
    header = _HEADER.pack(_MAGIC, _FORMAT, len(region.stops), _checksum(region), count)
    stream.write((header + struct.pack(f"<{count}I", *travel.periods)).ljust(_HEADER_BYTES, b"\0"))
    stream.write(np.ascontiguousarray(travel.meters, "<u4").data)
    for seconds in travel.seconds, *travel.periods.values():
        stream.write(np.ascontiguousarray(seconds, "<u2").data)


def distinct_pairs(
    table: Table, source: Iterator[RowArrays], stop_count: int
) -> Iterator[RowArrays]:
    """The rows whose first two fields are known stops. A pair that comes twice is a fault."""
    seen = np.zeros(stop_count**2, np.bool_)
    for batch in source:
        known = (batch[1] >= 0) & (batch[2] >= 0)
        lines, origin, destination, *values = (array[known] for array in batch)
        pairs = origin.astype(np.int64) * stop_count + destination
        again = np.ones(len(pairs), np.bool_)
        again[np.unique(pairs, return_index=True)[1]] = False
        again |= seen[pairs]
        if again.any():
            raise table.fault(lines[again][0], "repeats the pair of stops of an earlier row")
        seen[pairs] = True
        yield [origin, destination, *values]


def _read_table(path: Path, region: Region) -> Travel:
    ids = Ids(stop.id for stop in region.stops)
    table = open_table(path, TRAVEL_COLUMNS, ids=ids)
    origin, destination, meters, seconds = map(table.need, TRAVEL_COLUMNS)
    periods: dict[int, int] = {}
    for column, name in enumerate(table.names):
        if cells.name_key(name).startswith("seconds@"):
            with table.blame(table.header_line, column):
                start = cells.clock_seconds(name.partition("@")[2].strip())
                if start >= DAY_SECONDS or periods.setdefault(start, column) != column:
                    raise InputError("must start before 24:00, and not with another period")
    periods = dict(sorted(periods.items()))
    for column in meters, seconds, *periods.values():
        quantity, unit = ("distance", "meters") if column == meters else ("time", "seconds")
        if (stated := table.unit(column, quantity)) not in (None, unit):
            cause = f"{table.names[column]}: must be in {unit}, not {stated}"
            raise table.fault(table.last_heading_line, cause)
    if next(table.rows(), None) is None:
        raise InputError(f"{path}: has no rows below its header. Fill it in, or remove the file")
    travel = without_roads(len(ids), list(periods))
    fields = [
        Field(origin, ids.need),
        Field(destination, ids.need),
        amount(table, meters, limits.MAX_TRAVEL_METERS),
        amount(table, seconds, limits.MAX_TRAVEL_SECONDS),
        *(amount(table, n, limits.MAX_TRAVEL_SECONDS, may_lack=True) for n in periods.values()),
    ]
    for batch in distinct_pairs(table, batches(table, fields, limits.MAX_ROWS), len(ids)):
        fill(travel, (batch[0], batch[1]), batch[2], batch[3:])
    return travel


def _map_binary(path: Path, region: Region) -> Travel:
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or not header.startswith(_MAGIC):
        raise InputError(f"{path}: is not a travel file of SRide's")
    _, version, count, checksum, period_count = _HEADER.unpack_from(header)
    if version != _FORMAT:
        raise InputError(
            f"{path}: has format {version}, but this SRide reads {_FORMAT}. Upgrade it"
        )
    if (count, checksum) != (len(region.stops), _checksum(region)):
        raise InputError(f"{path}: was made for other stops than stops.csv has. Import it again")
    size = _HEADER_BYTES + _matrix_bytes(count, period_count)
    if period_count > limits.MAX_PERIODS or path.stat().st_size != size:
        raise InputError(f"{path}: is cut short or damaged. Import it again")
    starts = struct.unpack_from(f"<{period_count}I", header, _HEADER.size)
    content = np.asarray(np.memmap(path, np.uint8, "r", _HEADER_BYTES))
    meters = content[: 4 * count**2].view("<u4").reshape(count, count)
    seconds, *periods = content[4 * count**2 :].view("<u2").reshape(-1, count, count)
    return Travel(meters, seconds, dict(zip(starts, periods, strict=True)))


def _matrix_bytes(stop_count: int, period_count: int) -> int:
    return stop_count**2 * (4 + 2 + 2 * period_count)


def _checksum(region: Region) -> int:
    return crc32("\n".join(cells.id_key(stop.id) for stop in region.stops).encode())
