"""Zones, stops and road nodes: from a table, GeoJSON or GTFS, in any named coordinate system."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from statistics import median
from typing import NamedTuple

from sride_core import InputError, Stop
from sride_data import limits
from sride_data.importing import gmns
from sride_data.importing.geojson import FeatureGrid, is_geojson
from sride_data.importing.geometry import city_of, in_space, meters_between, stops_in_space
from sride_data.importing.gis import GisGrid, is_gis_file
from sride_data.importing.job import Job
from sride_data.importing.projections import in_degrees
from sride_data.regions.reading import check_degrees
from sride_data.tables import cells
from sride_data.tables.table import Table
from sride_data.wording import counted


class ZoneNodes(NamedTuple):
    """Where the zones are nodes of a network: each zone's node, and the centroids. All are keys."""

    nodes: Mapping[str, str] = {}
    centroids: Collection[str] = ()


class Points(NamedTuple):
    path: Path
    places: list[str]  # where each stands in the file
    stops: list[Stop]
    placed: bool  # without coordinates, all are at 0, 0
    nodes: list[tuple[str, bool]]  # of nodes that name a zone: their own key, and if a centroid
    zone_nodes: ZoneNodes = ZoneNodes()


def read_points(job: Job, path: Path, id_role: str = "id") -> Points:
    path = path / "stops.txt" if (path / "stops.txt").is_file() else path
    crs = job.options.crs
    if is_gis_file(path):
        layer = GisGrid(job, path)
        table, crs = job.watch(layer.table()), layer.crs or crs
    elif is_geojson(path):
        grid = FeatureGrid(path)
        table, crs = job.watch(grid.table()), crs or grid.crs
    else:
        crs = crs or gmns.read_config(job, path).crs
        table = job.table(path, id_role, "name", "lat", "lon", member="stops.txt")
    points = _read_rows(job, table, id_role, table.number if crs else cells.degrees)
    if not points.stops:
        lacks = "no node with a zone_id" if next(table.rows(), None) else "no rows below its header"
        raise InputError(f"{path}: has {lacks}")
    if points.placed:
        job.used.add("crs")
        points = _projected_back(job, points, crs) if crs else points
        _check_position(job, points)
    return _one_for_each_zone(job, points) if points.nodes else points


def _read_rows(job: Job, table: Table, id_role: str, number: Callable[[str], float]) -> Points:
    node, zone = table.find("node_id"), table.find("zone_id")
    are_nodes = id_role == "id" and not job.column("id") and None not in (node, zone)
    id_, role = zone if are_nodes else job.find(table, id_role), table.find("node_type")
    if id_ is None and (id_ := table.find("feature_id")) is None:
        id_ = job.need(table, id_role)
    name = job.find(table, "name") if id_role == "id" else None
    placed = job.find(table, "lat") is not None or job.find(table, "lon") is not None
    axes = [job.need(table, "lat"), job.need(table, "lon")] if placed else []
    kind = table.find("location_type")
    points, others = Points(table.path, [], [], placed, []), 0
    for line, row in table.rows():
        if kind is not None and cells.id_key(row[kind]) in ("1", "2", "3", "4"):
            others += 1
            continue
        if are_nodes and node is not None:
            if cells.is_blank(row[id_]):
                continue
            is_centroid = role is not None and "centroid" in row[role].lower()
            points.nodes.append((cells.id_key(row[node]), is_centroid))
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
    table.used.update(
        n for n in (id_, name, *axes, kind, *(node, role) * are_nodes) if n is not None
    )
    used = ", ".join(table.names[column] for column in (id_, name, *axes) if column is not None)
    job.read.append(f"{table.path}: {counted(len(points.stops) + others, 'place')} ({used})")
    job.drop(others, "row", "of GTFS stations and their parts, which are not stops")
    return points


def _one_for_each_zone(job: Job, points: Points) -> Points:
    """Its centroid, or else the node in the middle of those that name it."""
    members: dict[str, list[int]] = {}
    for place, stop in enumerate(points.stops):
        members.setdefault(cells.id_key(stop.id), []).append(place)
    if len(members.get("0", ())) > 1:
        del members["0"]
        job.assumed.append("a node with the zone_id 0 is in no zone")
    chosen = {}
    for zone, places in members.items():
        places = [place for place in places if points.nodes[place][1]] or places
        own = stops_in_space([points.stops[place] for place in places])
        chosen[zone] = places[int(meters_between(own, own.mean(axis=0)).argmin())]
    if any(places[1:] for places in members.values()):
        job.assumed.append("a zone of several nodes lies at its centroid, or the one in the middle")
    nodes = {zone: points.nodes[place][0] for zone, place in chosen.items()}
    return points._replace(
        places=[points.places[place] for place in chosen.values()],
        stops=[points.stops[place] for place in chosen.values()],
        zone_nodes=ZoneNodes(nodes, [node for node, is_centroid in points.nodes if is_centroid]),
    )


def _projected_back(job: Job, points: Points, crs: str) -> Points:
    xs, ys = [stop.lon for stop in points.stops], [stop.lat for stop in points.stops]
    lats, lons = in_degrees(job, points.path, xs, ys, crs)
    moved = zip(points.stops, lats.tolist(), lons.tolist(), strict=True)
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
