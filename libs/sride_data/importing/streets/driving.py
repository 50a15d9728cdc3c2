"""Joins stops to the legal roads, for the travel times and for the ways that they are for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sride_core import Stop
from sride_core.kernel.paths import SegmentIndex
from sride_core.model.packing import UNITS_PER_DEGREE
from sride_core.model.paths import HANDICAP_DECIMETERS
from sride_core.model.streets import StoredRoads
from sride_data.importing.geometry import meters_between, stops_in_space
from sride_data.importing.job import Job
from sride_data.importing.network import (
    Access,
    RoadNetwork,
    fastest_ways,
    parts_of,
    weights_of,
)
from sride_data.importing.osm import SPEEDS_KMH, is_off_ground
from sride_data.importing.streets.map_file import Integers, OsmMap
from sride_data.importing.streets.routing_engine import LegalGraph
from sride_data.importing.streets.speeds import Speeds
from sride_data.importing.streets.storing import numbers, stored_lines
from sride_data.regions.travel import Travel
from sride_data.regions.trips import ACCESS_KMH
from sride_data.tables.table import listed
from sride_data.wording import counted

_FURTHEST_METERS = 1_000
FAR_METERS = 200
_SAME_PLACE_METERS = 1


class _Join(NamedTuple):
    stop: int
    segment: int
    share: float
    meters: float  # from the stop to there


class _Stretches(NamedTuple):
    """The links, cut at the stops. The first fields are of each part of a segment, in order."""

    segment: Integers
    share: NDArray[np.float64]  # of that segment
    tail: Integers
    head: Integers
    stretch: Integers
    first: Integers  # each stretch's first part
    last: Integers


class CarRoads:
    def __init__(self, osm: OsmMap, graph: LegalGraph) -> None:
        self.osm, self.graph = osm, graph
        is_road = [way.tags.get("highway") in SPEEDS_KMH for way in osm.ways]
        self.way = osm.ways_of(graph.tail, graph.head, is_road)
        self.meters = osm.meters(graph.tail, graph.head)
        self._keys = osm.pair_keys(graph.tail, graph.head)
        part = parts_of(len(graph.start), graph.turn_from, graph.turn_to, "strong")[graph.link]
        largest = self._keys[part == np.bincount(part, self.meters).argmax()]
        # The segments, each in one direction, and whether a car can come there and leave again.
        self.distinct: Integers = np.unique(self._keys, return_index=True)[1]
        self.connected = np.isin(self._keys, largest)

    def travel(
        self, job: Job, stops: Sequence[Stop], shores: SegmentIndex, speeds: Speeds
    ) -> tuple[Travel, StoredRoads]:
        osm, count = self.osm, len(stops)
        joins = self._joins(job, stops, shores)
        points, cuts, lat, lon = self._points(joins)
        parts = self._cut(cuts, points)
        # A node is the start of a stretch. The stops come first, and no way passes through one.
        source, target, turning = self._turns(parts)
        arriving, reached = _pairs(parts.head[parts.last], points)
        leaving, left = _pairs(parts.tail[parts.first], points)
        stop = np.array([join.stop for join in joins], np.int64)
        aside = np.array([join.meters for join in joins])
        one, other = _pairs(points, points)  # stops that join at one point need no road
        space = stops_in_space(stops)
        apart = meters_between(space[stop[one]], space[stop[other]])
        tail = np.r_[count + source, count + arriving, stop[left], stop[one]]
        head = np.r_[count + target, stop[reached], count + leaving, stop[other]]
        aside = np.r_[0 * source, aside[reached], aside[left], apart]
        driven, turning = np.r_[source, arriving], np.r_[turning, 0 * arriving]
        undriven = np.zeros(len(left) + len(one))

        def summed(values: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.bincount(parts.stretch, values[parts.segment] * parts.share)[driven]

        def times(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
            """Traffic that slows a road slows the turn off it as much."""
            slowed = (summed(seconds) + 1e-9) / (summed(self.graph.seconds) + 1e-9)
            on_road = np.r_[summed(seconds) + turning * slowed, undriven]
            return np.asarray(on_road + aside * 3.6 / ACCESS_KMH)

        meters, plain = np.r_[summed(self.meters), undriven] + aside, times(self.graph.seconds)
        periods = speeds.periods(job, osm, self.way, self.meters, self.graph.seconds)
        distinct = {id(self.graph.seconds): plain}
        distinct |= {id(s): times(s) for s in periods.values() if id(s) not in distinct}
        by_period = [distinct[id(seconds)] for seconds in periods.values()]
        ends_only = np.arange(count + len(parts.first)) < count
        network = RoadNetwork({}, tail, head, meters, [plain, *by_period], list(periods))
        network.ends_only = ends_only
        access = Access(np.arange(count), np.arange(count), np.zeros(count), np.zeros(count))
        travel = fastest_ways(network, access, count, job.progress)

        line = np.insert(parts.tail, parts.last + 1, parts.head[parts.last])
        stretches = stored_lines(lat[line], lon[line], parts.last - parts.first + 2)
        arcs = np.where(tail < count, tail, tail + count), head + count, weights_of([plain], meters)
        return travel, StoredRoads(stretches, *map(numbers, arcs))

    def _joins(self, job: Job, stops: Sequence[Stop], shores: SegmentIndex) -> list[_Join]:
        """Each stop joins the nearest connected road, unless it plainly lies on a road apart."""
        osm, graph = self.osm, self.graph
        unfit = np.array(
            [is_off_ground(w.tags) or "motorway" in w.tags.get("highway", "") for w in osm.ways]
        )
        found: list[dict[int, _Join]] = [{}, {}]
        for joins, connected in zip(found, (True, False), strict=True):
            among = self.distinct[self.connected[self.distinct] == connected]
            index = SegmentIndex(osm.lat, osm.lon, graph.tail[among], graph.head[among])
            handicap = unfit[self.way[among]] * np.int64(HANDICAP_DECIMETERS)
            for place, stop in enumerate(stops):
                at = stop.lat * UNITS_PER_DEGREE, stop.lon * UNITS_PER_DEGREE
                if near := index.nearest(*at, _FURTHEST_METERS * 10, handicap, shores):
                    joins[place] = _Join(place, int(among[near[0]]), near[1], near[2] / 10)
        main, apart = found
        for place, join in apart.items():
            if place in main and join.meters + FAR_METERS < main[place].meters:
                del main[place]
        if cut_off := [stop.id for place, stop in enumerate(stops) if place not in main]:
            job.doubts.append(
                f"{counted(len(cut_off), 'stop is', 'stops are')} not joined to the map's roads,"
                f" for lying across water, on a road apart or over {_FURTHEST_METERS:,} m away:"
                f" {listed(cut_off, 5)}"
            )
        if far := [stops[place].id for place, join in main.items() if join.meters > FAR_METERS]:
            job.doubts.append(
                f"{counted(len(far), 'stop is', 'stops are')} over {FAR_METERS} m from a road:"
                f" {listed(far, 5)}"
            )
        if any(join.meters > _SAME_PLACE_METERS for join in main.values()):
            job.assumed.append(f"a stop joins its road in a straight line at {ACCESS_KMH} km/h")
        return sorted((apart | main).values())

    def _points(
        self, joins: Sequence[_Join]
    ) -> tuple[Integers, list[tuple[int, float, int]], Integers, Integers]:
        """The point of each join; the segment, share and point of each cut; all points' places."""
        osm, tail, head = self.osm, self.graph.tail, self.graph.head
        order = np.argsort(self._keys, kind="stable")
        keys = self._keys[order]
        points, cuts = [], []
        added: dict[tuple[int, float], int] = {}
        for _, segment, share, _ in joins:
            if min(share, 1 - share) * self.meters[segment] <= _SAME_PLACE_METERS:
                points.append(tail[segment] if share < 0.5 else head[segment])
                continue
            if (segment, share) not in added:
                point = added[segment, share] = len(osm.lat) + len(added)
                low, high = np.searchsorted(keys, self._keys[segment] + np.arange(2))
                for twin in order[low:high].tolist():
                    cuts.append((twin, share if tail[twin] == tail[segment] else 1 - share, point))
            points.append(added[segment, share])
        cut = np.array([segment for segment, _ in added], np.int64)
        lat, lon = osm.between(tail[cut], head[cut], np.array([share for _, share in added]))
        return np.array(points, np.int64), cuts, np.r_[osm.lat, lat], np.r_[osm.lon, lon]

    def _cut(self, cuts: list[tuple[int, float, int]], points: Integers) -> _Stretches:
        graph = self.graph
        segment, start, tail = np.array(cuts).reshape(-1, 3).T
        segment = np.r_[np.arange(len(graph.link)), segment].astype(np.int64)
        start, tail = np.r_[0 * graph.link, start], np.r_[graph.tail, tail].astype(np.int64)
        order = np.lexsort((start, segment))
        segment, start, tail = segment[order], start[order], tail[order]
        ends = np.r_[segment[1:] != segment[:-1], True]
        share = np.where(ends, 1, np.roll(start, -1)) - start
        head = np.where(ends, graph.head[segment], np.roll(tail, -1))
        begins = np.r_[True, np.diff(graph.link[segment]) != 0] | np.isin(tail, points)
        first = np.flatnonzero(begins)
        last = np.r_[first[1:], len(segment)] - 1
        return _Stretches(segment, share, tail, head, np.cumsum(begins) - 1, first, last)

    def _turns(self, parts: _Stretches) -> tuple[Integers, Integers, NDArray[np.float64]]:
        """From each stretch to the next of its link, and from a link's last to another's first."""
        graph = self.graph
        link = graph.link[parts.segment[parts.first]]
        inner = np.flatnonzero(link[1:] == link[:-1])
        source = np.r_[np.searchsorted(link, graph.turn_from, "right") - 1, inner]
        target = np.r_[np.searchsorted(link, graph.turn_to), inner + 1]
        return source, target, np.r_[graph.turn_seconds, 0 * inner]


def _pairs(a: Integers, b: Integers) -> tuple[Integers, Integers]:
    """The places in `a` and in `b` of every two that are equal."""
    places: dict[int, list[int]] = {}
    for place, value in enumerate(b.tolist()):
        places.setdefault(value, []).append(place)
    found = [(n, m) for n in np.flatnonzero(np.isin(a, b)).tolist() for m in places[a[n]]]
    in_a, in_b = np.array(found, np.int64).reshape(-1, 2).T
    return in_a, in_b
