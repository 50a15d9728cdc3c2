"""The water on a map: shores, which only a road or a path crosses, and shapes to draw."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from sride_core.model.paths import StoredSegments
from sride_data.importing.streets.map_file import (
    MISSING,
    OsmMap,
    is_water_area,
    is_water_line,
    runs_of,
    wrapped,
)
from sride_data.importing.streets.storing import stored_segments

_Runs = list[list[int]]


def shores_of(osm: OsmMap) -> StoredSegments:
    pairs = [pair for _, runs, _ in _waters(osm) for run in runs for pair in pairwise(run)]
    return stored_segments(osm.lat, osm.lon, *np.array(pairs, np.int64).reshape(-1, 2).T)


def water_shapes(osm: OsmMap) -> Iterator[tuple[str, Any]]:
    """Names, and Shapely's polygons or lines in the map's units. An open outline stays a line."""
    import shapely

    places = np.column_stack([osm.lon[0] + wrapped(osm.lon - osm.lon[0]), osm.lat])
    coast = [
        places[run]
        for way in osm.ways
        if way.tags.get("natural") == "coastline"
        for run in runs_of(way.points)
    ]
    if coast:
        yield from (("", face) for face in _sea(coast, places[osm.segments[0]]))
    for name, runs, is_area in _waters(osm):
        lines = shapely.MultiLineString([places[run] for run in runs])
        areas = shapely.get_parts(shapely.build_area(lines)) if is_area else ()
        yield from ((name, shape) for shape in (areas if len(areas) else lines.geoms))


def _waters(osm: OsmMap) -> Iterator[tuple[str, _Runs, bool]]:
    for way in osm.ways:
        if is_water_area(way.tags) or is_water_line(way.tags):
            yield way.tags.get("name", ""), runs_of(way.points), is_water_area(way.tags)
    for members, tags in osm.relations:
        if is_water_area(tags):
            ways = [osm.ways[n] for kind, n, _ in members if kind == "w" and n != MISSING]
            yield tags.get("name", ""), [run for way in ways for run in runs_of(way.points)], True


def _sea(coast: list[Any], streets: Any) -> list[Any]:
    """The parts of the map that lie to the right of the coastline, and nowhere to its left."""
    import shapely

    frame = shapely.box(*streets.min(axis=0) - 1, *streets.max(axis=0) + 1)
    lines = shapely.union_all([frame.exterior, *map(shapely.LineString, coast)])
    start, end = np.vstack([run[:-1] for run in coast]), np.vstack([run[1:] for run in coast])
    middle, aside = (start + end) / 2, (end - start)[:, ::-1] * [1e-4, -1e-4]
    return [
        face
        for face in shapely.polygonize(shapely.get_parts(lines)).geoms
        if shapely.contains_xy(face, middle + aside).any()
        and not shapely.contains_xy(face, middle - aside).any()
    ]
