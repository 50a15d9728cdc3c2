"""A MATSim network, of version 1 or 2."""

import math
from array import array
from pathlib import Path

import numpy as np

from sride_core import InputError, Stop
from sride_core.errors import quoted
from sride_data import limits
from sride_data.importing.job import Job
from sride_data.importing.matsim.elements import CRS_ATTRIBUTE, Element, elements
from sride_data.importing.modes import admits_cars
from sride_data.importing.network import RoadNetwork
from sride_data.importing.projections import in_degrees
from sride_data.tables import cells
from sride_data.wording import counted

_STOPPING_KMH = 65
STOPPING_TEXT = f"at nodes of roads with a free speed of at most {_STOPPING_KMH} km/h"


def read_network(job: Job, path: Path) -> RoadNetwork:
    nodes: dict[str, int] = {}
    link_ends: dict[str, int] = {}
    xs, ys, links, crs = array("d"), array("d"), array("d"), None
    with job.progress(f"Reading {path.name}", "lines") as report:
        for element in elements(path):
            if element.tag == "node":
                if nodes.setdefault(element.text("id"), len(xs)) != len(xs):
                    raise element.fault(f"id: {quoted(element.text('id'))} comes twice")
                xs.append(element.number("x"))
                ys.append(element.number("y"))
            elif element.tag == "link":
                tail, head = (_node(element, end, nodes) for end in ("from", "to"))
                link_ends[element.text("id")] = head
                if admits_cars(element.fields.get("modes", "car")):
                    speed = element.number("freespeed", 0, math.inf)
                    links.extend((tail, head, element.number("length", 0), speed))
                if len(link_ends) % 10_000 == 0:
                    report(element.line, None)
            elif element.fields.get("name") == CRS_ATTRIBUTE:
                crs = element.fields.get("value", "").strip()
            if len(xs) > limits.MAX_POINTS or len(links) > 4 * limits.MAX_ROAD_LINKS:
                raise element.fault("is past the limit of the nodes or the links")
    table = np.array(links).reshape(-1, 4)
    if not len(table := table[table[:, 3] > 0]):
        raise InputError(f"{path}: has no links for cars")
    job.read.append(f"{path}: {counted(len(link_ends), 'link')} between {counted(len(xs), 'node')}")
    job.drop(len(link_ends) - len(table), "link", "closed to cars, or without a speed")
    job.assumed.append("a link's time is its length over its freespeed, with no congestion")
    job.unused.append(f"{path}: capacities, lanes, and the attributes of nodes and links")
    crs = chosen_crs(job, path, crs)
    lats, lons = (np.round(each, 6).tolist() for each in in_degrees(job, path, xs, ys, crs))
    stops = [Stop(id, id, lat, lon) for id, lat, lon in zip(nodes, lats, lons, strict=True)]
    tail, head = table[:, :2].astype(np.int64).T
    slow = 3.6 * table[:, 3] <= _STOPPING_KMH
    # The more slow roads meet at a node, the better a place it is.
    roads = np.bincount(np.r_[tail[slow], head[slow]] if slow.any() else head, minlength=len(stops))
    places = np.argsort(-roads, kind="stable")[: np.count_nonzero(roads)].tolist()
    return RoadNetwork(
        {cells.id_key(id): node for id, node in nodes.items()} if _distinct(nodes) else nodes,
        tail,
        head,
        table[:, 2],
        [table[:, 2] / table[:, 3]],
        where_to_stop=STOPPING_TEXT if slow.any() else "at its nodes",
        places={node: stops[node] for node in places},
        link_ends={id: stops[node] for id, node in link_ends.items()},
        crs=crs,
    )


def chosen_crs(job: Job, path: Path, own: str | None) -> str:
    """MATSim calls coordinates that lie nowhere Atlantis."""
    if crs := job.options.crs or (own != "Atlantis" and own):
        job.used.add("crs")
        return crs
    raise InputError(
        f"{path}: does not name its coordinate system. Give one, as in --crs EPSG:25832"
    )


def _node(link: Element, end: str, nodes: dict[str, int]) -> int:
    if (id := link.text(end)) not in nodes:
        raise link.fault(f"{end}: there is no node {quoted(id)}")
    return nodes[id]


def _distinct(ids: dict[str, int]) -> bool:
    """Whether no two are the same number, as 7 and 007 are."""
    return len(set(map(cells.id_key, ids))) == len(ids)
