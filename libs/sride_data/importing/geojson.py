"""GeoJSON points and polygons, as a table with a row for each feature."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from sride_core import InputError
from sride_data import files, limits
from sride_data.tables import cells
from sride_data.tables.grids import Grid, Row
from sride_data.tables.table import Table


class _Feature(msgspec.Struct):
    geometry: dict[str, Any] | None = None
    properties: dict[str, Any] | None = None
    id: str | int | float | None = None


class _NamedSystem(msgspec.Struct):
    properties: dict[str, str]


class _Collection(msgspec.Struct):
    features: list[_Feature]
    crs: _NamedSystem | None = None  # dropped from the standard, but GIS programs still write it


class FeatureGrid(Grid):
    line_word = "feature"

    def __init__(self, path: Path) -> None:
        self._path = path
        collection = _read_collection(path)
        self._features = collection.features
        system = collection.crs.properties.get("name", "") if collection.crs else ""
        self.crs = system if system and not system.endswith(("CRS84", ":4326")) else None
        keys = dict.fromkeys(key for f in self._features for key in f.properties or ())
        self._keys = [key for key in keys if cells.name_key(key) not in ("lon", "lat", "")]
        if len(self._keys) * len(self._features) > limits.MAX_GEOJSON_CELLS:
            limit = f"{limits.MAX_GEOJSON_CELLS:,}"
            raise InputError(f"{path}: has more than the limit of {limit} properties in all")

    def table(self) -> Table:
        own_id = ["feature_id"] if any(f.id is not None for f in self._features) else []
        return Table(self._path, self, 0, ["lon", "lat", *self._keys, *own_id])

    def records(self) -> Iterator[Row]:
        for number, feature in enumerate(self._features, 1):
            try:
                point = _point_of(feature.geometry)
            except InputError as error:
                raise InputError(f"{self._path}, feature {number}: {error}") from None
            values = [*point, *map((feature.properties or {}).get, self._keys), feature.id]
            yield number, ["" if value is None else str(value).strip() for value in values]


def is_geojson(path: Path) -> bool:
    start = files.peek(path)
    return start.startswith(("{", "[{", "[\n")) or '"FeatureCollection"' in start


def _read_collection(path: Path) -> _Collection:
    text = files.read_text(path)
    try:
        try:
            return msgspec.json.decode(text, type=_Collection)
        except msgspec.ValidationError:
            raise
        except msgspec.DecodeError:
            # Python's own parser names the line, and takes the NaN that Python itself writes.
            fields = json.loads(text, parse_constant=lambda _: None)
            return msgspec.json.decode(msgspec.json.encode(fields), type=_Collection)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (ValueError, msgspec.MsgspecError, RecursionError) as error:
        raise InputError(f"{path}: is not a GeoJSON FeatureCollection: {error}") from None


def _point_of(geometry: dict[str, Any] | None) -> tuple[object, object]:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *_]}:
            return x, y
        case {"type": "Polygon" | "MultiPolygon" | "MultiPoint"} as shape:
            return middle_of(msgspec.json.encode(shape).decode())
    raise InputError("its geometry must be a point or a polygon")


def middle_of(geometry: str | bytes | None) -> tuple[float, float]:
    """Of GeoJSON or WKB: the centroid, or a point inside a shape that does not hold its own."""
    import shapely

    try:
        shape = (shapely.from_geojson if isinstance(geometry, str) else shapely.from_wkb)(geometry)
        if shape is None or shape.is_empty or shapely.get_dimensions(shape) == 1:
            raise InputError("its geometry must be a point or a polygon")
        middle = shape.centroid if shape.covers(shape.centroid) else shape.representative_point()
        return middle.x, middle.y
    except (shapely.errors.ShapelyError, RecursionError) as error:
        raise InputError(f"its polygon is not valid: {str(error).strip()[:200]}") from None
