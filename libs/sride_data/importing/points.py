"""Zones, stops and road nodes: from a table, GeoJSON or GTFS, in any named coordinate system."""

from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from sride_core import InputError, Stop
from sride_core.errors import quoted
from sride_data import files, limits
from sride_data.importing.geojson import FeatureGrid, is_geojson
from sride_data.importing.geometry import city_of, in_space, meters_between
from sride_data.importing.job import Job
from sride_data.regions.reading import check_degrees
from sride_data.tables import cells
from sride_data.tables.table import Table
from sride_data.wording import counted


class Points(NamedTuple):
    path: Path
    places: list[str]  # where each stands in the file
    stops: list[Stop]
    placed: bool  # without coordinates, all are at 0, 0


def read_points(job: Job, path: Path, id_role: str = "id") -> Points:
    path = path / "stops.txt" if (path / "stops.txt").is_file() else path
    if files.is_shapefile(path):
        raise InputError(f"{path}: is a shapefile. Save it as GeoJSON, with QGIS or ogr2ogr")
    crs = job.options.crs
    if is_geojson(path):
        grid = FeatureGrid(path)
        table, crs = grid.table(), crs or grid.crs
    else:
        table = job.table(path, id_role, "name", "lat", "lon", member="stops.txt")
    points = _read_rows(job, table, id_role, table.number if crs else cells.degrees)
    if not points.stops:
        raise InputError(f"{path}: has no rows below its header")
    if points.placed:
        job.used.add("crs")
        points = _projected_back(job, points, crs) if crs else points
        _check_position(job, points)
    return points


def _read_rows(job: Job, table: Table, id_role: str, number: Callable[[str], float]) -> Points:
    id_ = job.find(table, id_role)
    if id_ is None and (id_ := table.find("feature_id")) is None:
        id_ = job.need(table, id_role)
    name = job.find(table, "name") if id_role == "id" else None
    placed = job.find(table, "lat") is not None or job.find(table, "lon") is not None
    axes = [job.need(table, "lat"), job.need(table, "lon")] if placed else []
    kind = table.find("location_type")
    points, others = Points(table.path, [], [], placed), 0
    for line, row in table.rows():
        if kind is not None and cells.id_key(row[kind]) in ("1", "2", "3", "4"):
            others += 1
            continue
        position = [0.0, 0.0]
        for axis, column in enumerate(axes):
            with table.blame(line, column):
                position[axis] = number(row[column].rstrip(";"))  # TNTP ends a row so
        with table.blame(line, id_):
            own_id = table.settled(row[id_])
        points.places.append(f"{table.grid.line_word} {line}")
        points.stops.append(Stop(own_id, "" if name is None else row[name], *position))
        if len(points.stops) > limits.MAX_POINTS:
            raise InputError(f"{table.path}: has more than the limit of {limits.MAX_POINTS:,} rows")
    used = ", ".join(table.names[column] for column in (id_, name, *axes) if column is not None)
    job.read.append(f"{table.path}: {counted(len(points.stops) + others, 'place')} ({used})")
    job.drop(others, "row", "of GTFS stations and their parts, which are not stops")
    return points


def _projected_back(job: Job, points: Points, crs: str) -> Points:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{points.path}: {quoted(crs)} is no known coordinate system."
            " Give one such as --crs EPSG:2240"
        ) from None
    xs, ys = [stop.lon for stop in points.stops], [stop.lat for stop in points.stops]
    if system.is_projected and max(map(abs, xs + ys)) <= 180:
        job.assumed.append(f"{points.path} is in degrees already, so {crs} does not apply to it")
        return points
    lons, lats = transformer.transform(xs, ys)
    area, lat, lon = system.area_of_use, median(lats), median(lons)
    if area and not (
        area.south - 2 <= lat <= area.north + 2
        and (area.west > area.east or area.west - 6 <= lon <= area.east + 6)
    ):
        raise InputError(
            f"{points.path}: its points lie outside the area of {crs} ({system.name})."
            " Check --crs, and that x and y are not swapped"
        )
    job.read.append(f"{points.path}: coordinates converted from {system.name}")
    moved = zip(points.stops, lats, lons, strict=True)
    return points._replace(
        stops=[Stop(s.id, s.name, round(y, 6), round(x, 6)) for s, y, x in moved]
    )


def _check_position(job: Job, points: Points) -> None:
    for place, stop in zip(points.places, points.stops, strict=True):
        try:
            check_degrees(stop)
        except InputError as error:
            raise InputError(f"{points.path}, {place}: {error}") from None
    city = city_of(job.options.timezone)
    lat, lon = median(s.lat for s in points.stops), median(s.lon for s in points.stops)
    if city and abs(lon) <= 90:
        given, swapped = meters_between(in_space([lat, lon], [lon, lat]), in_space(*city))
        if given > 2_000_000 and swapped < given / 3:
            raise InputError(
                f"{points.path}: latitude and longitude look swapped: lat {lat:.2f}, lon {lon:.2f}"
                f" is far from {job.options.timezone}, and the reverse is near it."
                " Name the columns with --column lat=NAME --column lon=NAME"
            )
