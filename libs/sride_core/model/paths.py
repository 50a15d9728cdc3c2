"""Where people can walk: from a door to the nearest path, and along paths to a stop."""

from array import array
from collections import defaultdict
from itertools import groupby
from math import dist, remainder
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sride_core.errors import InputError
from sride_core.kernel.paths import ArcGraph, SegmentIndex
from sride_core.model.geometry import position_meters
from sride_core.model.packing import UNITS_PER_DEGREE, Numbers, from_numbers, pack, unpack

LatLon = tuple[float, float]
LonLat = tuple[float, float]  # GeoJSON's order

HANDICAP_DECIMETERS = 500  # the most that a segment has
_MARK, _FORMAT = b"SRIDEPTH", 1
_FURTHEST_METERS = 10_000  # from a door or a stop to its path


class StoredSegments(Struct, frozen=True):
    """Points, and straight segments from a `tail` point to a `head` point."""

    lat: Numbers
    lon: Numbers
    tail: Numbers
    head: Numbers

    def index(self) -> SegmentIndex:
        return SegmentIndex(*map(from_numbers, (self.lat, self.lon, self.tail, self.head)))


class StoredPaths(Struct, frozen=True):
    segments: StoredSegments  # each can be walked both ways
    decimeters: Numbers  # the level walk that takes as long as the segment
    handicap: Numbers  # decimeters: a door is seldom on a bridge or in a tunnel, however near
    shores: StoredSegments  # which nobody crosses but on a path
    stops: list[tuple[str, float, float]]  # id, lat, lon


class _Entry(NamedTuple):
    """Where a place joins the paths."""

    segment: int
    share: float  # of the way from the segment's tail to its head
    decimeters: int


class Paths:
    """Meters are those of a level walk that takes as long, so steps and traffic lights add some."""

    def __init__(self, stored: StoredPaths) -> None:
        self._stored, self._encoded = stored, b""
        self.stops = stored.stops
        segments = stored.segments
        self._lat, self._lon = from_numbers(segments.lat), from_numbers(segments.lon)
        self._tail, self._head = from_numbers(segments.tail), from_numbers(segments.head)
        self._cost, self._handicap = from_numbers(stored.decimeters), from_numbers(stored.handicap)
        self._index = SegmentIndex(self._lat, self._lon, self._tail, self._head)
        self._shores = stored.shores.index()
        # The stops are the nodes after the points. No arc leaves one.
        tail, head = self._tail + self._head, self._head + self._tail
        cost = self._cost * 2
        self._stops_on: dict[int, list[tuple[int, _Entry]]] = defaultdict(list)
        for node, (_, lat, lon) in enumerate(self.stops, len(self._lat)):
            if entry := self._entry((lat, lon), _FURTHEST_METERS):
                self._stops_on[entry.segment].append((node, entry))
                for decimeters, point in self._ends(entry):
                    tail.append(point)
                    head.append(node)
                    cost.append(decimeters)
        self._graph = ArcGraph(len(self._lat) + len(self.stops), tail, head, cost)

    @classmethod
    def decode(cls, value: bytes) -> "Paths":
        """Raises InputError, with the cause alone."""
        stored = unpack(_MARK, _FORMAT, StoredPaths, value)
        try:
            paths = cls(stored)
        except (ValueError, LookupError, OverflowError) as error:
            raise InputError(f"is damaged: {error}") from None
        paths._encoded = bytes(value)
        return paths

    def encode(self) -> bytes:
        """Paths that were decoded give the same bytes back, whichever zlib made them."""
        self._encoded = self._encoded or pack(_MARK, _FORMAT, self._stored)
        return self._encoded

    def with_stops(self, stops: list[tuple[str, float, float]]) -> "Paths":
        """The same paths, to these stops too. Each is an id, a latitude and a longitude."""
        return Paths(replace(self._stored, stops=[*self.stops, *stops]))

    def within(self, lat: float, lon: float, meters: int) -> list[tuple[int, str]]:
        """The meters to each stop in reach of a door, and its id. The nearest first."""
        if not (door := self._entry((lat, lon), meters)):
            return []
        beside = self._stops_on.get(door.segment, ())
        sources = self._ends(door) + [(self._along(door, stop), node) for node, stop in beside]
        first = len(self._lat)
        found = self._graph.reach(sources, _most_decimeters(meters), first)
        return sorted([(_meters(cost), self.stops[node - first][0]) for cost, node in found])

    def between(self, a: LatLon, b: LatLon, meters: int) -> int | None:
        """The meters of the shortest walk, if there is one within the limit."""
        walk = self._walk(a, b, meters)
        return _meters(walk[0]) if walk else None

    def line(self, a: LatLon, b: LatLon, meters: int) -> list[LonLat] | None:
        """The points of that walk, from `a` to `b`."""
        if not (walk := self._walk(a, b, meters)):
            return None
        _, start, nodes, end = walk
        middle = [degrees_at(self._lat, self._lon, node) for node in nodes]
        return without_repeats([a[::-1], self._place(start), *middle, self._place(end), b[::-1]])

    def is_beside(self, place: LatLon, meters: int) -> bool:
        """Whether the path that a walk from this place starts on is so near."""
        entry = self._entry(place, meters)
        return entry is not None and entry.decimeters <= _most_decimeters(meters)

    def _walk(
        self, a: LatLon, b: LatLon, meters: int
    ) -> tuple[int, _Entry, list[int], _Entry] | None:
        most = _most_decimeters(meters)
        if dist(position_meters(*a), position_meters(*b)) > meters + 1:
            return None
        if not (start := self._entry(a, meters)) or not (end := self._entry(b, meters)):
            return None
        direct: tuple[int, list[int]] | None = None
        if start.segment == end.segment and (cost := self._along(start, end)) <= most:
            direct, most = (cost, []), cost - 1
        found = self._graph.route(self._ends(start), self._ends(end), most) or direct
        return (found[0], start, found[1], end) if found else None

    def _entry(self, place: LatLon, meters: int) -> _Entry | None:
        lat, lon = place[0] * UNITS_PER_DEGREE, place[1] * UNITS_PER_DEGREE
        # A handicap must choose the same segment whatever the limit is.
        most = _most_decimeters(min(meters, _FURTHEST_METERS)) + HANDICAP_DECIMETERS
        found = self._index.nearest(lat, lon, most, self._handicap, self._shores)
        return _Entry(*found) if found else None

    def _ends(self, entry: _Entry) -> list[tuple[int, int]]:
        segment, share, away = entry
        part = round(self._cost[segment] * share)
        rest = self._cost[segment] - part
        return [(away + part, self._tail[segment]), (away + rest, self._head[segment])]

    def _along(self, a: _Entry, b: _Entry) -> int:
        return a.decimeters + round(self._cost[a.segment] * abs(a.share - b.share)) + b.decimeters

    def _place(self, entry: _Entry) -> LonLat:
        ends = self._tail[entry.segment], self._head[entry.segment]
        (lon, lat), (to_lon, to_lat) = (degrees_at(self._lat, self._lon, end) for end in ends)
        lon = remainder(lon + entry.share * remainder(to_lon - lon, 360), 360)
        return round(lon, 6), round(lat + entry.share * (to_lat - lat), 6)


def degrees_at(lat: "array[int]", lon: "array[int]", point: int) -> LonLat:
    return lon[point] / UNITS_PER_DEGREE, lat[point] / UNITS_PER_DEGREE


def without_repeats(points: list[LonLat]) -> list[LonLat]:
    """A line in GeoJSON needs two points, even if they are the same."""
    distinct = [point for point, _ in groupby(points)]
    return distinct if len(distinct) > 1 else distinct * 2


def _meters(decimeters: int) -> int:
    return (decimeters + 5) // 10


def _most_decimeters(meters: int) -> int:
    return int(meters) * 10 + 4
