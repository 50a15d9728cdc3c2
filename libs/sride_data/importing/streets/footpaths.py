"""The paths that a region keeps for walking."""

import numpy as np
from numpy.typing import NDArray

from sride_core.model.paths import HANDICAP_DECIMETERS, StoredPaths, StoredSegments
from sride_data.importing.network import parts_of
from sride_data.importing.osm import is_off_ground
from sride_data.importing.streets.map_file import Integers, OsmMap
from sride_data.importing.streets.routing_engine import LegalGraph
from sride_data.importing.streets.storing import numbers, stored_segments

_ENGINE_METERS_PER_SECOND = 5 / 3.6
_LIGHTS_METERS = 10
_LEAST_PART_METERS = 2_000


def stored_paths(
    osm: OsmMap, graph: LegalGraph | None, shores: StoredSegments, stopping: Integers
) -> StoredPaths:
    """Without stops. A small part that stands alone is kept only if it has a `stopping` point."""
    if graph is None:
        none = stopping[:0]
        nowhere = stored_segments(osm.lat, osm.lon, none, none)
        return StoredPaths(nowhere, numbers(none), numbers(none), shores, [])
    tail, head = _nodes(osm, graph)
    point = np.zeros(max(tail.max(), head.max()) + 1, np.int64)
    point[tail], point[head] = graph.tail, graph.head
    order = np.argsort(point, kind="stable")
    rank = np.argsort(order)
    point, tail, head = point[order], rank[tail], rank[head]
    once = np.unique(np.sort([tail, head], axis=0), axis=1, return_index=True)[1]
    tail, head, seconds = (
        np.minimum(tail, head)[once],
        np.maximum(tail, head)[once],
        graph.seconds[once],
    )
    meters = osm.meters(point[tail], point[head])

    part = parts_of(len(point), tail, head, "weak")
    lengths = np.bincount(part[tail], meters, part.max() + 1)
    wanted = lengths >= min(_LEAST_PART_METERS, lengths.max())
    wanted[part[np.isin(point, stopping)]] = True
    kept = wanted[part[tail]]
    tail, head, meters, seconds = tail[kept], head[kept], meters[kept], seconds[kept]

    # The engine's Earth is no sphere, and it rounds to 0.1 s, so only a clear excess counts.
    level = seconds * _ENGINE_METERS_PER_SECOND
    level = np.where(level > meters * 1.05 + 0.2, level, meters)
    lights = _lights(osm)[point]
    level += (lights[tail] + lights[head]) * _LIGHTS_METERS / 2
    off_ground = np.array([is_off_ground(way.tags) for way in osm.ways])
    ways = osm.ways_of(point[tail], point[head], ~off_ground)
    segments = stored_segments(osm.lat[point], osm.lon[point], tail, head)
    handicap = numbers(off_ground[ways] * HANDICAP_DECIMETERS)
    return StoredPaths(segments, numbers(level * 10), handicap, shores, [])


def _nodes(osm: OsmMap, graph: LegalGraph) -> tuple[Integers, Integers]:
    """Each segment's ends. Links meet only where a turn joins them, so a locked gate parts them."""
    start, end = graph.start, graph.start ^ 1
    count = (int(start.max()) | 1) + 1
    junction = len(osm.lat) + parts_of(count, end[graph.turn_from], start[graph.turn_to], "weak")
    edge = np.r_[True, graph.link[1:] != graph.link[:-1], True]
    tail = np.where(edge[:-1], junction[start[graph.link]], graph.tail)
    return tail, np.where(edge[1:], junction[end[graph.link]], graph.head)


def _lights(osm: OsmMap) -> NDArray[np.float64]:
    lights = np.zeros(len(osm.lat))
    for point, tags in osm.point_tags.items():
        lights[point] = "traffic_signals" in (tags.get("highway"), tags.get("crossing"))
    return lights
