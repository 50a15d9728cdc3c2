"""A map read without the routing engine: the roads by their main tags, and where a car may stop."""

import re
from array import array
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sride_core import InputError, Stop
from sride_core.limits import MAX_NAME_LENGTH
from sride_data import files, limits
from sride_data.importing.geometry import Space, in_space, meters_between, nearest
from sride_data.importing.job import Job
from sride_data.importing.matsim.elements import matsim_kind
from sride_data.importing.network import Nodes, RoadNetwork
from sride_data.tables.cells import one_line
from sride_data.wording import counted

# km/h where a way has no limit of its own. Those that suit a meeting point come first, best first.
STREETS = {
    "secondary": 50,
    "tertiary": 50,
    "primary": 60,
    "unclassified": 40,
    "residential": 30,
    "living_street": 10,
}
_FAST_ROADS = {"motorway": 110, "motorway_link": 60, "trunk": 90, "trunk_link": 50}
_OTHERS = {"primary_link": 40, "secondary_link": 40, "tertiary_link": 30, "road": 30, "service": 15}
SPEEDS_KMH = STREETS | _FAST_ROADS | _OTHERS
_SHARE_OF_LIMIT = 0.7  # junctions, lights and other cars take the rest
MAX_STOPPING_KMH = 80
_NEAR_METERS = 1_500
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "delivery", "permit", "psv"}


class _Way(NamedTuple):
    kmh: float
    forward: bool
    backward: bool
    rank: int | None  # as a place to stop, lowest first. None: not on this way
    fast: bool  # not even where it meets a street
    name: str


def osm_format(path: Path) -> str | None:
    if b"OSMHeader" in (start := files.magic(path)):
        return "pbf"
    is_xml = start.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<?xml", b"<osm"))
    return "osm" if is_xml and not matsim_kind(path) else None


def is_fast(tags: Mapping[str, str]) -> bool:
    return tags.get("highway") in _FAST_ROADS or tags.get("motorroad") == "yes"


def is_off_ground(tags: Mapping[str, str]) -> bool:
    return any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge"))


def is_circle(tags: Mapping[str, str]) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def too_large(path: Path, limit: str) -> InputError:
    return InputError(f"{path}: has more than the limit of {limit}. Cut out the region first")


def read_map(job: Job, path: Path) -> RoadNetwork:
    ways, owner, refs, lat, lon = _read_ways(job, path)
    # A link runs from one junction to the next, and keeps the length of the bends between them.
    edge = np.r_[True, owner[1:] != owner[:-1], True]
    _, inverse, uses = np.unique(refs, return_inverse=True, return_counts=True)
    points = in_space(lat, lon)
    along = np.r_[0, np.cumsum(meters_between(points[1:], points[:-1]) * ~edge[1:-1])]
    kept = np.flatnonzero(edge[:-1] | edge[1:] | (uses[inverse] > 1))
    ids, first, node = np.unique(refs[kept], return_index=True, return_inverse=True)
    way = owner[kept]
    link = np.flatnonzero(way[1:] == way[:-1])
    kmh, forward, backward = (np.array([w[n] for w in ways])[way[link]] for n in range(3))
    meters = np.diff(along[kept])[link]
    seconds = meters * 3.6 / (kmh * _SHARE_OF_LIMIT)
    tail, head = node[link], node[link + 1]
    network = RoadNetwork(
        ids={str(id_): place for place, id_ in enumerate(ids.tolist())},
        tail=np.r_[tail[forward], head[backward]],
        head=np.r_[head[forward], tail[backward]],
        meters=np.r_[meters[forward], meters[backward]],
        times=[np.r_[seconds[forward], seconds[backward]]],
        where_to_stop="on streets and never on a motorway, trunk road, bridge or tunnel",
    )
    for place, name in _named(_places(ways, way, node), points[kept[first]]).items():
        at = kept[first[place]]
        network.places[place] = Stop(str(ids[place]), name, float(lat[at]), float(lon[at]))
    one_way = sum(not (w.forward and w.backward) for w in ways)
    job.read.append(
        f"{path}: {counted(len(ways), 'road')} open to cars, {one_way:,} of them one-way"
    )
    job.assumed.append(
        f"cars drive at {_SHARE_OF_LIMIT:.0%} of the speed limit, or of the usual one for the kind"
        " of road, all day, and may turn wherever roads meet"
    )
    return network


def _read_ways(job: Job, path: Path) -> tuple[list[_Way], Nodes, Nodes, np.ndarray, np.ndarray]:
    """The ways, and for each of their nodes in turn its way, id, latitude and longitude."""
    import osmium

    ways: list[_Way] = []
    owner, refs, lat, lon = array("q"), array("q"), array("d"), array("d")
    with (
        job.progress(f"Reading {path.name}", "roads") as report,
        files.read_by_library(path, "OpenStreetMap data"),
    ):
        source = osmium.io.File(str(path.resolve()), osm_format(path) or "")
        reader = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        reader.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        reader.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in SPEEDS_KMH)))
        for found in reader:
            if not isinstance(found, osmium.osm.Way) or not (way := _way(dict(found.tags))):
                continue
            ways.append(way)
            for point in found.nodes:
                if (location := point.location).valid():
                    owner.append(len(ways) - 1)
                    refs.append(point.ref)
                    lat.append(location.lat)
                    lon.append(location.lon)
                elif owner and owner[-1] == len(ways) - 1:
                    ways.append(way)  # the extract's edge cuts the way: what follows is another
            if len(refs) > limits.MAX_ROAD_LINKS:
                raise too_large(path, f"{limits.MAX_ROAD_LINKS:,} points of roads")
            report(len(ways), None)
    if len(set(owner)) == len(owner):
        raise InputError(f"{path}: has no roads that a car may use")
    return ways, np.array(owner), np.array(refs), np.array(lat), np.array(lon)


def _way(tags: Mapping[str, str]) -> _Way | None:
    kind = tags["highway"]
    access = next(
        (tags[k] for k in ("motorcar", "motor_vehicle", "vehicle", "access") if k in tags), ""
    )
    circle = is_circle(tags)
    one_way = tags.get("oneway", "yes" if circle or kind == "motorway" else "no")
    if access in _CLOSED or tags.get("area") == "yes" or one_way == "reversible":
        return None
    kmh = float(SPEEDS_KMH[kind])
    if limit := re.fullmatch(r"([1-9]\d{0,2}(?:\.\d+)?) ?(mph|km/h)?", tags.get("maxspeed", "")):
        kmh = min(float(limit[1]) * (1.609344 if limit[2] == "mph" else 1), 150)
    suits = kind in STREETS and not (is_off_ground(tags) or circle) and kmh <= MAX_STOPPING_KMH
    rank = list(STREETS).index(kind) if suits else None
    forward, backward = one_way != "-1", one_way not in ("yes", "true", "1")
    return _Way(kmh, forward, backward, rank, is_fast(tags), tags.get("name", ""))


def _places(ways: list[_Way], way: Nodes, node: Nodes) -> dict[int, str]:
    """The nodes where a car may stop, with their names. Corners of named main streets lead."""
    meeting: defaultdict[int, list[_Way]] = defaultdict(list)
    for place, index in zip(node.tolist(), way.tolist(), strict=True):
        meeting[place].append(ways[index])
    ranked = []
    for place, here in meeting.items():
        streets = sorted((w.rank, w.name) for w in here if w.rank is not None)
        if streets and not any(w.fast for w in here):
            names = list(dict.fromkeys(one_line(name) for _, name in streets if name))[:2]
            ranked.append((-len(names), streets[0][0], place, " / ".join(names)[:MAX_NAME_LENGTH]))
    return {place: name for *_, place, name in sorted(ranked)}


def _named(places: dict[int, str], points: Space) -> dict[int, str]:
    """Riders are told these names, so a street without one borrows the nearest."""
    known = [place for place, name in places.items() if name]
    others = [place for place, name in places.items() if not name]
    names = dict.fromkeys(others, "Unnamed street")
    if known and others:
        for place, meters, at in zip(others, *nearest(points[others], points[known]), strict=True):
            if meters <= _NEAR_METERS:
                names[place] = f"Near {places[known[at]]}"[:MAX_NAME_LENGTH]
    return places | names
