"""A region's map: its paths, the way that a car takes between stops, and what there is to draw."""

from functools import cached_property
from typing import Any

from msgspec import Struct

from sride_core.kernel.paths import ArcGraph
from sride_core.model.packing import Numbers, from_numbers, pack, unpack
from sride_core.model.paths import LonLat, Paths, degrees_at, without_repeats

CREDIT = "© OpenStreetMap contributors"

_MARK, _FORMAT = b"SRIDEMAP", 1
_NO_LIMIT = 2**62


class StoredLines(Struct, frozen=True):
    """Line n has the points from `starts[n]` up to `starts[n + 1]`."""

    lat: Numbers
    lon: Numbers
    starts: Numbers


class StoredRoads(Struct, frozen=True):
    """A graph whose nodes are one-way stretches of road, and whose arcs are the legal turns.

    Before the stretches come a node for leaving each stop, then one for reaching each.
    """

    stretches: StoredLines
    tail: Numbers
    head: Numbers
    cost: Numbers


class StoredDrawing(Struct, frozen=True):
    """Each feature has a kind, a name and its count of rings. Without rings it is one line."""

    lines: StoredLines
    features: list[tuple[str, str, int]]


class StoredStreets(Struct, frozen=True):
    paths: bytes
    roads: StoredRoads
    drawing: StoredDrawing


class _Lines:
    def __init__(self, stored: StoredLines) -> None:
        self._lat, self._lon = from_numbers(stored.lat), from_numbers(stored.lon)
        self._starts = from_numbers(stored.starts)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, line: int) -> list[LonLat]:
        points = range(self._starts[line], self._starts[line + 1])
        return [degrees_at(self._lat, self._lon, point) for point in points]


class Streets:
    def __init__(self, stored: StoredStreets) -> None:
        self._stored, self._encoded = stored, b""
        self.paths = Paths.decode(stored.paths)
        self._places = {stop[0]: place for place, stop in enumerate(self.paths.stops)}

    @classmethod
    def decode(cls, value: bytes) -> "Streets":
        """Raises InputError, with the cause alone."""
        streets = cls(unpack(_MARK, _FORMAT, StoredStreets, value))
        streets._encoded = bytes(value)
        return streets

    def encode(self) -> bytes:
        self._encoded = self._encoded or pack(_MARK, _FORMAT, self._stored)
        return self._encoded

    def drive(self, from_stop: str, to_stop: str) -> list[LonLat] | None:
        """The legal way that the plain travel time is for. None if no road joins the stops."""
        start, end = self._places.get(from_stop), self._places.get(to_stop)
        if start is None or end is None:
            return None
        (stretches, graph), stops = self._roads, self.paths.stops
        found = graph.route([(0, start)], [(0, len(stops) + end)], _NO_LIMIT)
        if not found and start != end:
            return None
        nodes = found[1][1:-1] if found else []
        middle = [point for node in nodes for point in stretches[node - 2 * len(stops)]]
        return without_repeats([stops[start][:0:-1], *middle, stops[end][:0:-1]])

    def features(self) -> dict[str, Any]:
        """A GeoJSON FeatureCollection, water first. Show its `attribution` with it.

        `kind` is "water", or a street's `highway` in OpenStreetMap, such as "residential".
        """
        lines, first, features = _Lines(self._stored.drawing.lines), 0, []
        for kind, name, rings in self._stored.drawing.features:
            parts = [lines[line] for line in range(first, first + (rings or 1))]
            first += len(parts)
            geometry = {
                "type": "Polygon" if rings else "LineString",
                "coordinates": parts if rings else parts[0],
            }
            properties = {"kind": kind, "name": name}
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
        return {"type": "FeatureCollection", "attribution": CREDIT, "features": features}

    @cached_property
    def _roads(self) -> tuple[_Lines, ArcGraph]:
        roads = self._stored.roads
        stretches = _Lines(roads.stretches)
        arcs = map(from_numbers, (roads.tail, roads.head, roads.cost))
        return stretches, ArcGraph(2 * len(self.paths.stops) + len(stretches), *arcs)
