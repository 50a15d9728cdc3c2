"""The one writer of tables: CSV, Parquet or GeoJSON, by the file's suffix."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import msgspec

from sride_core import InputError
from sride_core.spreadsheets import as_text
from sride_data.staging import staged_file

Columns = Mapping[str, Iterable[Any]]

_POINT = (("lon", "lat"),)
_LINE = (("from_lon", "from_lat"), ("to_lon", "to_lat"))


def write_table(path: Path | str, columns: Columns) -> None:
    """Write lists or arrays of one length. GeoJSON needs the columns `lat` and `lon` for points,
    or `from_lat`, `from_lon`, `to_lat` and `to_lon` for lines."""
    path = Path(path)
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    if write is _write_geojson and not _corners(columns):
        raise InputError(f"{path}: this table has no coordinates. Write it as .csv or .parquet")
    with staged_file(path) as stream:
        write(stream, columns)


def write_csv(stream: IO[bytes], columns: Columns, for_spreadsheets: bool = True) -> None:
    def cell(value: object) -> object:
        return as_text(value) if for_spreadsheets and isinstance(value, str) else value

    text = io.TextIOWrapper(stream, "utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in _rows(columns))
    text.detach()


def _write_parquet(stream: IO[bytes], columns: Columns) -> None:
    import polars

    lists = {name: _values(column) for name, column in columns.items()}
    polars.DataFrame(lists, strict=False).write_parquet(stream)


def _write_geojson(stream: IO[bytes], columns: Columns) -> None:
    corners = _corners(columns)
    stream.write(b'{"type":"FeatureCollection","features":[')
    for index, row in enumerate(_rows(columns)):
        fields = dict(zip(columns, row, strict=True))
        points = [[fields.pop(name) for name in corner] for corner in corners]
        geometry = (
            {"type": "Point", "coordinates": points[0]}
            if corners == _POINT
            else {"type": "LineString", "coordinates": points}
        )
        placed = not any(None in point for point in points)
        feature = {
            "type": "Feature",
            "geometry": geometry if placed else None,
            "properties": fields,
        }
        stream.write((b",\n" if index else b"\n") + msgspec.json.encode(feature))
    stream.write(b"\n]}\n")


def _corners(columns: Columns) -> tuple[tuple[str, str], ...]:
    for corners in _LINE, _POINT:
        if all(name in columns for corner in corners for name in corner):
            return corners
    return ()


def _rows(columns: Columns) -> Iterable[tuple[Any, ...]]:
    return zip(*map(_values, columns.values()), strict=True)


def _values(column: Any) -> list[Any]:
    """Python's own values, also from NumPy's arrays and scalars, with None for NaN."""
    values = (
        column.tolist()
        if hasattr(column, "tolist")
        else (value.item() if hasattr(value, "item") else value for value in column)
    )
    return [None if isinstance(v, float) and math.isnan(v) else v for v in values]


_WRITERS = {".csv": write_csv, ".parquet": _write_parquet, ".geojson": _write_geojson}
