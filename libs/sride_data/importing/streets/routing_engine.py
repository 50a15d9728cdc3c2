"""Has OSRM turn a map into the graph of what is legal, and reads that graph from its files.

OSRM's interface gives routes one by one, but a region needs the graph itself, to keep. The files'
layout is that of the version that pyproject.toml names, and a test holds it to OSRM's own routes.
"""

import importlib.util
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.model.packing import UNITS_PER_DEGREE
from sride_data.importing.job import Job
from sride_data.importing.streets.map_file import MISSING, Integers, OsmMap, is_travelled, wrapped

_NODE = np.dtype([("lon", "<i4"), ("lat", "<i4"), ("id", "<u8")])
_FORWARD, _BACKWARD = 1, 2  # flags of a segment


class LegalGraph(NamedTuple):
    """One-way links between junctions, their segments in order, and the turns from link to link."""

    link: Integers  # of each segment
    tail: Integers  # points of the map
    head: Integers
    seconds: NDArray[np.float64]
    start: Integers  # of each link: a number that the end of its reverse has too, and no other
    turn_from: Integers
    turn_to: Integers
    turn_seconds: NDArray[np.float64]  # with the waits at lights and gates


def engine_folder() -> Path | None:
    found = importlib.util.find_spec("osrm")
    folder = Path(found.origin).parent if found and found.origin else None
    return folder if folder and (folder / "share" / "profiles").is_dir() else None


def legal_graphs(job: Job, osm: OsmMap) -> tuple[LegalGraph, LegalGraph | None]:
    """For cars, and on foot if there is anywhere to walk."""
    with _sorted_file(job, osm) as path:
        if not (by_car := _extract(job, osm, path, "by_car")):
            raise InputError(f"{osm.path}: has no roads that a car may use")
        return by_car, _extract(job, osm, path, "on_foot")


@contextmanager
def _sorted_file(job: Job, osm: OsmMap) -> Iterator[Path]:
    """The ways to travel, as OSRM wants them: sorted, with ids from 1, and clear of 180 degrees."""
    import osmium
    from osmium.osm.mutable import Node, Relation, Way

    tail, head, _ = osm.segments
    lon, half = osm.lon, 180 * UNITS_PER_DEGREE
    if (np.abs(lon[tail] - lon[head]) > half).any():
        lon = wrapped(lon + half)
    points, absent = np.union1d(tail, head), len(lon) + 1
    places = (np.column_stack([lon, osm.lat])[points] / UNITS_PER_DEGREE).tolist()
    with tempfile.TemporaryDirectory(prefix="sride-map-") as folder:
        path = Path(folder, "map.osm.pbf")
        with osmium.SimpleWriter(path) as writer, job.progress("Sorting", "points") as report:
            for done, (point, place) in enumerate(zip(points.tolist(), places, strict=True)):
                if done % 2**14 == 0:
                    report(done, len(points))
                tags = osm.point_tags.get(point, {})
                writer.add_node(Node(id=point + 1, location=tuple(place), tags=tags))
            for id_, way in enumerate(osm.ways, 1):
                if is_travelled(way.tags):
                    nodes = [absent if point == MISSING else point + 1 for point in way.points]
                    writer.add_way(Way(id=id_, nodes=nodes, tags=way.tags))
            for id_, (members, tags) in enumerate(osm.relations, 1):
                if tags["type"] != "multipolygon" and all(n != MISSING for _, n, _ in members):
                    members = [(kind, place + 1, role) for kind, place, role in members]
                    writer.add_relation(Relation(id=id_, members=members, tags=tags))
        yield path


def _extract(job: Job, osm: OsmMap, path: Path, profile: str) -> LegalGraph | None:
    folder = engine_folder()
    assert folder
    script = Path(__file__).with_name(f"{profile}.lua")
    command: list[Path | str] = [
        folder / "bin" / "osrm-extract",
        "--dump-nbg-graph",
        "-p",
        script,
        path,
    ]
    environment = os.environ | {"LUA_PATH": str(folder / "share" / "profiles" / "?.lua")}
    output: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        job.progress(f"Finding the legal ways {profile.replace('_', ' ')}", "steps") as report,
        subprocess.Popen(command, env=environment, text=True, errors="replace", **output) as child,
    ):
        log = []
        for line in child.stdout or ():
            log.append(line.strip())
            report(len(log), None)
    if child.returncode and any("no edges remaining" in line for line in log):
        return None
    if child.returncode:
        errors = [line.rpartition("] ")[2] for line in log if "[error]" in line]
        cause = errors[0] if errors else f"it ended with {child.returncode}, perhaps out of memory"
        raise InputError(f"{osm.path}: the routing engine cannot read it: {cause}")
    return _read_graph(path.with_name("map.osrm"))


def _read_graph(base: Path) -> LegalGraph:
    def read(ending: str, member: str, dtype: Any = "<u4") -> NDArray[Any]:
        with tarfile.open(f"{base}.{ending}") as archive:
            stream = archive.extractfile(member)
            assert stream
            values = np.frombuffer(stream.read(), dtype)
        return values if values.dtype.names else values.astype(np.int64)

    points = read("nbg", "/extractor/nodes", _NODE)["id"].astype(np.int64) - 1
    firsts = read("geometry", "/common/segment_data/index")
    nodes = read("geometry", "/common/segment_data/nodes")
    forward, shape = np.divmod(read("ebg_nodes", "/common/ebg_node_data/nodes")[::3], 2**31)
    sizes = np.diff(firsts)[shape] - 1
    link = np.repeat(np.arange(len(shape)), sizes)
    step = np.arange(len(link)) - (np.cumsum(sizes) - sizes)[link]
    at = firsts[shape][link] + np.where(forward[link], step, sizes[link] - step)
    tail, head = nodes[at], nodes[at + 2 * forward[link] - 1]
    real = tail != head  # a repeated node stands for a wait there
    link, tail, head = link[real], tail[real], head[real]

    a, b, _, tenths, _, _, _, flags = read("nbg", "/extractor/edges").reshape(-1, 8).T
    along, against = flags & _FORWARD > 0, flags & _BACKWARD > 0
    keys = np.r_[(a * len(points) + b)[along], (b * len(points) + a)[against]]
    tenths = np.r_[tenths[along], tenths[against]]
    order = np.lexsort((tenths, keys))
    found = order[np.searchsorted(keys[order], wanted := tail * len(points) + head)]
    assert (keys[found] == wanted).all(), "OSRM's files have another layout"
    seconds = tenths[found] / 10

    turn_from, turn_to, *_, packed = read("ebg", "/common/edge_based_edge_list").reshape(-1, 6).T
    turning = (packed % 2**30 / 10 - np.bincount(link, seconds)[turn_from]).clip(0)
    start = 2 * shape + 1 - forward
    return LegalGraph(link, points[tail], points[head], seconds, start, turn_from, turn_to, turning)
