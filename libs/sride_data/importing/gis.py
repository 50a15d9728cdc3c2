"""A shapefile or a GeoPackage of points or polygons, as a table with a row for each feature."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from sride_core import InputError
from sride_data import files, limits
from sride_data.importing.geojson import middle_of
from sride_data.importing.job import Job
from sride_data.tables import cells
from sride_data.tables.grids import Grid, Row
from sride_data.tables.table import Table, listed

_SHAPEFILE, _SQLITE = b"\0\0\x27\x0a", b"SQLite format 3\0"


def is_gis_file(path: Path) -> bool:
    return files.magic(path).startswith((_SHAPEFILE, _SQLITE)) or bool(_packed_shapefiles(path))


class GisGrid(Grid):
    line_word = "feature"

    def __init__(self, job: Job, path: Path) -> None:
        import pyogrio.raw

        self._path = path
        with files.read_by_library(path, "a GIS file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            source, layer = _layer(job, path)
            most = limits.MAX_POINTS + 1
            meta, _, self._shapes, columns = pyogrio.raw.read(
                source, layer=layer, max_features=most
            )
        self.crs: str | None = meta["crs"]
        named = zip(map(str, meta["fields"]), columns, strict=True)
        self._columns = {n: c for n, c in named if cells.name_key(n) not in ("lon", "lat", "")}
        if not self._columns:
            raise InputError(f"{path}: has no attributes for ids. A shapefile needs its .dbf")

    def table(self) -> Table:
        return Table(self._path, self, 0, ["lon", "lat", *self._columns])

    def records(self) -> Iterator[Row]:
        rows = zip(self._shapes, *self._columns.values(), strict=True)
        for number, (shape, *values) in enumerate(rows, 1):
            try:
                point = middle_of(shape)
            except InputError as error:
                raise InputError(f"{self._path}, feature {number}: {error}") from None
            yield number, [_text(value) for value in (*point, *values)]


def _layer(job: Job, path: Path) -> tuple[str, str | None]:
    """What GDAL is to open, and the layer in it."""
    import pyogrio

    layers: dict[str, tuple[str, str | None]] = {
        PurePosixPath(member).stem: (f"/vsizip/{{{path.resolve()}}}/{member}", None)
        for member in _packed_shapefiles(path)
    }
    if not layers:
        if files.magic(path).startswith(_SHAPEFILE) and not _has_index(path):
            raise InputError(
                f"{path}: a shapefile must end in .shp, beside its .shx, .dbf and .prj"
            )
        found = pyogrio.list_layers(source := str(path.resolve()))
        layers = {str(n): (source, n) for n, kind in found if kind and "Line" not in kind}
    given = job.column("layer") if len(layers) > 1 else None
    if len(layers) == 1 or given in layers:
        return layers[given or next(iter(layers))]
    if not layers:
        raise InputError(f"{path}: has no layer of points or polygons")
    raise InputError(f"{path}: which of its layers {listed(layers)}? Give --column layer=NAME")


def _has_index(path: Path) -> bool:
    return path.suffix.lower() == ".shp" and any(
        path.with_suffix(end).exists() for end in (".shx", ".SHX")
    )


def _packed_shapefiles(path: Path) -> list[str]:
    if not files.magic(path).startswith(b"PK\x03\x04"):
        return []
    with files.open_archive(path) as archive, files.read_by_library(path, "a zip file"):
        names = [
            n for n in archive.namelist() if n.lower().endswith(".shp") and "__MACOSX" not in n
        ]
        if names:
            size = sum(member.file_size for member in archive.infolist())
            files.check_unpacked(path, path.stat().st_size, size, limits.MAX_MAP_BYTES)
        # GDAL goes by the content, and some of its formats name other files to open.
        return [name for name in names if archive.open(name).read(4) == _SHAPEFILE]


def _text(value: object) -> str:
    is_blank = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_blank else cells.cleaned(str(value))
