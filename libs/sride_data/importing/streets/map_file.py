"""Reads what SRide needs of an OpenStreetMap file, in an order that its ids do not sway."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sride_core import InputError
from sride_core.model.packing import UNITS_PER_DEGREE
from sride_data import files, limits
from sride_data.importing.geometry import Space, in_space, meters_between
from sride_data.importing.job import Job
from sride_data.importing.osm import is_off_ground, osm_format, too_large

Integers = NDArray[np.int64]
Tags = Mapping[str, str]

MISSING = -1  # a way's point beyond the edge of the extract
_WAY_KEYS = "highway", "amenity", "railway", "man_made", "natural", "waterway", "landuse"
_NODE_KEYS = "highway", "barrier", "amenity", "railway", "crossing", "access"
_MORE_NODE_KEYS = "foot", "vehicle", "motor_vehicle", "motorcar"
_BAND = 2_000  # points are numbered in bands of latitude, so that neighbours have near numbers


class MapWay(NamedTuple):
    id: int
    points: list[int]
    tags: Tags


class MapRelation(NamedTuple):
    members: list[tuple[str, int, str]]  # "n" and a point or "w" and a way's place, and a role
    tags: Tags


@dataclass
class OsmMap:
    path: Path
    lat: Integers  # millionths of a degree, for each point
    lon: Integers
    point_tags: dict[int, Tags]
    ways: list[MapWay]
    relations: list[MapRelation]

    @cached_property
    def space(self) -> Space:
        return in_space(self.lat / UNITS_PER_DEGREE, self.lon / UNITS_PER_DEGREE)

    def degrees(self, point: int) -> tuple[float, float]:
        return int(self.lat[point]) / UNITS_PER_DEGREE, int(self.lon[point]) / UNITS_PER_DEGREE

    def meters(self, tail: Integers, head: Integers) -> NDArray[np.float64]:
        return meters_between(self.space[tail], self.space[head])

    def pair_keys(self, tail: Integers, head: Integers) -> Integers:
        """A number for each segment, the same in both directions."""
        return np.asarray(np.minimum(tail, head) * len(self.lat) + np.maximum(tail, head))

    def ways_of(self, tail: Integers, head: Integers, preferred: ArrayLike) -> Integers:
        """The way of each segment. Where ways overlap, a `preferred` one."""
        tails, heads, ways = self.segments
        keys = self.pair_keys(tails, heads)
        order = np.lexsort((~np.array(preferred)[ways], keys))
        return ways[order[np.searchsorted(keys[order], self.pair_keys(tail, head))]]

    @cached_property
    def segments(self) -> tuple[Integers, Integers, Integers]:
        """The two points and the way of each segment that one might travel."""
        points = np.array([point for way in self.ways for point in way.points], np.int64)
        way = np.repeat(np.arange(len(self.ways)), [len(way.points) for way in self.ways])
        travelled = np.array([is_travelled(way.tags) for way in self.ways], np.bool_)
        whole = (way[1:] == way[:-1]) & (np.minimum(points[1:], points[:-1]) != MISSING)
        at = np.flatnonzero(whole & travelled[way[1:]])
        return points[at], points[at + 1], way[at]

    def between(self, tail: Integers, head: Integers, share: Any) -> tuple[Integers, Integers]:
        """The latitude and longitude that lie a share of the way along each segment."""
        lon = self.lon[tail] + share * wrapped(self.lon[head] - self.lon[tail])
        lat = self.lat[tail] + share * (self.lat[head] - self.lat[tail])
        return np.rint(lat).astype(np.int64), wrapped(np.rint(lon).astype(np.int64))


def wrapped(lon: Integers) -> Integers:
    return (lon + 180 * UNITS_PER_DEGREE) % (360 * UNITS_PER_DEGREE) - 180 * UNITS_PER_DEGREE


def runs_of(points: Sequence[int]) -> list[list[int]]:
    """The parts of a way that lie within the extract."""
    runs: list[list[int]] = [[]]
    for point in points:
        if point == MISSING:
            runs.append([])
        else:
            runs[-1].append(point)
    return [run for run in runs if len(run) > 1]


def is_travelled(tags: Tags) -> bool:
    """Whether to ask the routing engine about a way. It is never asked about a ferry."""
    others = tags.get("railway") == "platform" or tags.get("man_made") == "pier"
    return "highway" in tags or others or tags.get("amenity") == "parking"


def is_water_area(tags: Tags) -> bool:
    kinds = tags.get("natural"), tags.get("waterway"), tags.get("landuse")
    return not {"water", "riverbank", "reservoir"}.isdisjoint(kinds)


def is_water_line(tags: Tags) -> bool:
    in_the_open = tags.get("waterway") in ("river", "canal") and not is_off_ground(tags)
    return in_the_open or tags.get("natural") == "coastline"


def landmark_kind(tags: Tags) -> str | None:
    if tags.get("amenity") == "parking" and tags.get("access") not in ("private", "no"):
        return "car park" if tags.get("park_ride", "no") == "no" else "park and ride"
    is_station = tags.get("railway") in ("station", "halt") or tags.get("amenity") == "bus_station"
    return "station" if is_station else None


def read_osm_map(job: Job, path: Path) -> OsmMap:
    with files.read_by_library(path, "OpenStreetMap data"):
        relations = _read_relations(job, path)
        members = {id_ for each in relations for kind, id_, _ in each.members if kind == "w"}
        ways = _read_ways(job, path, members)
        tags = _read_node_tags(job, path)
        wanted = {point for way in ways for point in way.points}.union(tags)
        ids, lat, lon = _read_nodes(job, path, wanted)
    order = np.lexsort((np.abs(ids), lat, lon, lat // _BAND))
    points = dict(zip(ids[order].tolist(), range(len(order)), strict=True))
    ways = [way._replace(points=[points.get(n, MISSING) for n in way.points]) for way in ways]
    ways.sort(key=lambda way: (way.points, sorted(way.tags.items())))
    places = {"n": points, "w": {way.id: place for place, way in enumerate(ways)}}
    for relation in relations:
        relation.members[:] = [
            (kind, places[kind].get(id_, MISSING), role) for kind, id_, role in relation.members
        ]
    relations.sort(key=lambda relation: relation.members)
    point_tags = {points[id_]: each for id_, each in tags.items() if id_ in points}
    found = OsmMap(path, lat[order], lon[order], dict(sorted(point_tags.items())), ways, relations)
    if not len(found.segments[0]):
        raise InputError(f"{path}: has no roads that a car may use")
    lines = [run for way in ways for run in runs_of(way.points)]
    ends = np.array([pair for run in lines for pair in pairwise(run)]).T
    if found.meters(*ends).sum() > limits.MAX_MAP_KM * 1000:
        raise too_large(path, f"{limits.MAX_MAP_KM:,} km of roads, paths and shores")
    return found


def _objects(job: Job, path: Path, kind: str, keys: Sequence[str] = ()) -> Iterator[Any]:
    """One pass over the file for each kind, as an editor saves them in any order."""
    import osmium

    source = osmium.io.File(str(path.resolve()), osm_format(path) or "")
    reader = osmium.FileProcessor(source, getattr(osmium.osm, kind.upper()))
    if keys:
        reader.with_filter(osmium.filter.KeyFilter(*keys))
    with job.progress(f"Reading {path.name}", f"{kind}s") as report:
        for count, found in enumerate(reader):
            if count % 2**14 == 0:
                report(count, None)
            yield found


def _read_relations(job: Job, path: Path) -> list[MapRelation]:
    relations = []
    for found in _objects(job, path, "relation", ["type"]):
        tags = dict(found.tags)
        is_area = tags["type"] == "multipolygon" and (is_water_area(tags) or landmark_kind(tags))
        if found.visible and (is_area or tags["type"].startswith("restriction")):
            members = [(each.type, each.ref, each.role) for each in found.members]
            relations.append(MapRelation([each for each in members if each[0] != "r"], tags))
    return relations


def _read_ways(job: Job, path: Path, members: set[int]) -> list[MapWay]:
    ways, count = {}, 0
    for found in _objects(job, path, "way", () if members else _WAY_KEYS):
        if found.id not in members and not any(key in found.tags for key in _WAY_KEYS):
            continue
        tags = dict(found.tags)
        kinds = is_travelled, is_water_area, is_water_line, landmark_kind
        if found.visible and (found.id in members or any(kind(tags) for kind in kinds)):
            ways[found.id] = MapWay(found.id, [node.ref for node in found.nodes], tags)
            if (count := count + len(found.nodes)) > limits.MAX_ROAD_LINKS:
                raise too_large(path, f"{limits.MAX_ROAD_LINKS:,} points of roads and shores")
    return list(ways.values())


def _read_node_tags(job: Job, path: Path) -> dict[int, Tags]:
    nodes = _objects(job, path, "node", _NODE_KEYS + _MORE_NODE_KEYS)
    return {node.id: dict(node.tags) for node in nodes}


def _read_nodes(job: Job, path: Path, wanted: set[int]) -> tuple[Integers, Integers, Integers]:
    found = array("q")
    for node in _objects(job, path, "node"):
        if node.id in wanted and node.visible and (location := node.location).valid():
            wanted.remove(node.id)
            found.extend((node.id, location.y, location.x))
    ids, lat, lon = np.array(found, np.int64).reshape(-1, 3).T
    return ids, (lat + 5) // 10, wrapped((lon + 5) // 10)
