"""Chooses meeting points so that every street is a short walk from one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from sride_core import InputError
from sride_core.model.packing import UNITS_PER_DEGREE
from sride_core.model.paths import Paths, StoredPaths
from sride_data.importing.geometry import in_space, nearest
from sride_data.importing.job import SPACING_METERS, Job
from sride_data.importing.osm import MAX_STOPPING_KMH, STREETS, is_circle, is_fast, is_off_ground
from sride_data.importing.streets.driving import CarRoads
from sride_data.importing.streets.map_file import MISSING, OsmMap, Tags, landmark_kind
from sride_data.tables.cells import one_line
from sride_data.wording import counted

_MOST_POINTS = 10_000
_STEP_METERS = 50  # between the places that are tried along a street
_LANDMARK_METERS = 100
_TO_PATH_METERS = 30
_KINDS = [*STREETS, "service"]
_LANDMARKS = "park and ride", "station", "car park"


class StoppingPlace(NamedTuple):
    lat: float
    lon: float
    streets: tuple[str, ...]  # the names of those that meet there, the largest first
    landmark: tuple[str, str] | None = None  # its kind and its name


def stopping_places(roads: CarRoads) -> list[StoppingPlace]:
    """Where a car may stop. Landmarks lead, then corners of named streets, main ones first."""
    osm, graph = roads.osm, roads.graph
    ranks = np.array([_rank(way.tags) for way in osm.ways])
    names = [one_line(way.tags.get("name") or way.tags.get("ref", "")) for way in osm.ways]
    fit = roads.distinct[(roads.connected & (ranks[roads.way] >= 0))[roads.distinct]]
    fast = np.array([is_fast(way.tags) for way in osm.ways])[roads.way]
    barred = {*graph.tail[fast].tolist(), *graph.head[fast].tolist()}
    barred |= {point for point, tags in osm.point_tags.items() if "barrier" in tags}
    tail, head, way = graph.tail[fit], graph.head[fit], roads.way[fit]

    meeting: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for point, n in zip(np.r_[tail, head].tolist(), np.r_[way, way].tolist(), strict=True):
        meeting[point].append((int(ranks[n]), names[n]))
    ranked = []
    for point, here in meeting.items():
        if point not in barred:
            streets = tuple(dict.fromkeys(name for _, name in sorted(here) if name))[:2]
            order = -len(streets), len(here) < 3, min(here)[0]
            ranked.append((order, StoppingPlace(*osm.degrees(point), streets)))
    steps = np.ceil(roads.meters[fit] / _STEP_METERS).clip(1).astype(np.int64)
    at = np.repeat(np.arange(len(fit)), steps - 1)
    share = (np.arange(len(at)) - np.searchsorted(at, at) + 1) / steps[at]
    between = np.column_stack(osm.between(tail[at], head[at], share)) / UNITS_PER_DEGREE
    for (lat, lon), n in zip(between.tolist(), way[at].tolist(), strict=True):
        streets = (names[n],) if names[n] else ()
        ranked.append(((-len(streets), True, int(ranks[n])), StoppingPlace(lat, lon, streets)))
    places = [place for _, place in sorted(ranked)]
    return _at_landmarks(osm, places) + places if places else []


def spaced_on_foot(
    job: Job, places: list[StoppingPlace], stored: StoredPaths
) -> list[StoppingPlace]:
    """The places in their order, skipping each that is a short walk from one already taken."""
    paths = Paths(replace(stored, stops=[(str(n), *p[:2]) for n, p in enumerate(places)]))
    gap, most = job.options.spacing or SPACING_METERS, max(_MOST_POINTS, job.options.sample or 0)
    job.used.add("spacing")
    while True:
        taken, served = [], set[str]()
        with job.progress("Choosing meeting points", "places") as report:
            for n, place in enumerate(places):
                at = place.lat, place.lon
                if str(n) not in served and paths.is_beside(at, _TO_PATH_METERS):
                    taken.append(place)
                    served.update(id_ for _, id_ in paths.within(*at, gap - 1))
                    report(n, len(places))
        if len(taken) <= most:
            break
        gap = math.ceil(gap * max(1.1, math.sqrt(len(taken) / most)))
    if not taken:
        raise InputError(f"{job.options.roads}: has no connected streets where a car may stop")
    job.assumed.append(
        f"{counted(len(taken), 'meeting point')}, a walk of at least {gap:,} m apart (--spacing),"
        " and never on a motorway, trunk road, bridge or tunnel."
        " Look them over before riders use them"
    )
    return taken


def _rank(tags: Tags) -> int:
    """How well a way suits a meeting point, the best 0. Negative if it does not."""
    digits = tags.get("maxspeed", "").partition(" ")[0].removesuffix("mph")[:4]
    kmh = int(digits) * (1.61 if "mph" in tags["maxspeed"] else 1) if digits.isdecimal() else 0
    # A service road without a name is a drive, an aisle or a yard, which nobody could be sent to.
    private = tags.get("highway") == "service" and "name" not in tags
    unfit = kmh > MAX_STOPPING_KMH or is_circle(tags) or is_off_ground(tags) or is_fast(tags)
    kind = tags.get("highway")
    return -1 if private or unfit or kind not in _KINDS else _KINDS.index(kind)


def _at_landmarks(osm: OsmMap, places: list[StoppingPlace]) -> list[StoppingPlace]:
    """For each landmark, the place that is nearest to any of its points."""
    landmarks = [
        (kind, tags, points)
        for tags, points in _tagged(osm)
        if (kind := landmark_kind(tags)) and points
    ]
    if not landmarks:
        return []
    points = [point for _, _, own in landmarks for point in own]
    meters, near = nearest(osm.space[points], in_space(*np.array([p[:2] for p in places]).T))
    found, first = [], 0
    for kind, tags, own in landmarks:
        best, first = first + int(meters[first : first + len(own)].argmin()), first + len(own)
        if meters[best] <= _LANDMARK_METERS:
            name = one_line(tags.get("name", ""))
            place = places[near[best]]._replace(landmark=(kind, name))
            found.append((_LANDMARKS.index(kind), not name, place))
    return [place for *_, place in sorted(found)]


def _tagged(osm: OsmMap) -> Iterator[tuple[Tags, list[int]]]:
    yield from ((tags, [point]) for point, tags in osm.point_tags.items())
    outlines = [[point for point in way.points if point != MISSING] for way in osm.ways]
    yield from zip((way.tags for way in osm.ways), outlines, strict=True)
    for members, tags in osm.relations:
        yield (
            tags,
            [p for kind, n, _ in members if kind == "w" and n != MISSING for p in outlines[n]],
        )
