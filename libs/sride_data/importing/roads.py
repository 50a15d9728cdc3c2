"""Reads a road network in any format, and joins the stops to it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sride_core import InputError, Stop
from sride_data import limits
from sride_data.importing import osm, tntp
from sride_data.importing.geometry import meters_between, nearest, spaced, stops_in_space
from sride_data.importing.job import SPACING_METERS, Job
from sride_data.importing.links import read_links
from sride_data.importing.matsim.elements import matsim_kind
from sride_data.importing.matsim.network import read_network
from sride_data.importing.measures import find_measures
from sride_data.importing.network import Access, RoadNetwork
from sride_data.importing.points import ZoneNodes, read_points
from sride_data.importing.streets.city import City
from sride_data.importing.streets.routing_engine import engine_folder
from sride_data.regions.trips import ACCESS_KMH
from sride_data.tables import cells
from sride_data.tables.columns import read_columns
from sride_data.tables.fields import Field, amount
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import listed
from sride_data.wording import counted

_MOST_MEETING_POINTS = 3_000
_FAR_METERS = 5_000


def read_roads(job: Job, path: Path) -> RoadNetwork | City:
    is_map, is_tntp = osm.osm_format(path) is not None, tntp.is_tntp(path)
    is_matsim = matsim_kind(path)
    if job.options.two_way and (is_map or is_tntp or is_matsim):
        raise InputError(f"--two-way: {path} states its links' directions itself")
    if is_map:
        return _read_map(job, path)
    if is_matsim:
        if job.options.nodes:
            raise InputError(f"--nodes: {path} has its own coordinates")
        return read_network(job, path)
    network = tntp.read_network(job, path) if is_tntp else read_links(job, path)
    if job.options.nodes:
        points = read_points(job, job.options.nodes, "node")
        found = ((network.ids.get(cells.id_key(stop.id)), stop) for stop in points.stops)
        network.places = {node: stop for node, stop in found if node is not None}
        if not points.placed or not network.places:
            raise InputError(f"{points.path}: has coordinates for none of the nodes in {path}")
    return network


def _read_map(job: Job, path: Path) -> RoadNetwork | City:
    options = job.options
    if options.nodes:
        raise InputError(f"--nodes: {path} has its own coordinates")
    job.refuse("periods", *(() if options.connectors else ("time_unit", "distance_unit")))
    if path.stat().st_size > limits.MAX_MAP_BYTES:
        raise osm.too_large(path, f"{limits.MAX_MAP_BYTES >> 30} GiB")
    if not engine_folder():
        lack = "is not installed (it comes with the `planner` extra on Python 3.12 or later)"
    elif options.connectors or (options.zones and not read_points(job, options.zones).placed):
        lack = "takes only zones with coordinates, and no --connectors"
    else:
        return City(job, path)
    if options.speeds:
        raise InputError(f"--speeds: needs the routing engine, which {lack}")
    job.doubts.append(
        f"the routing engine {lack}. Without it, cars ignore barriers and banned turns, walks are"
        " straight lines, meeting points are only at corners, and the region has no streets to draw"
    )
    return osm.read_map(job, path)


def meeting_points(job: Job, network: RoadNetwork) -> list[Stop]:
    places = list(_connected_places(job, network).values())
    points, gap = stops_in_space(places), job.options.spacing or SPACING_METERS
    job.used.add("spacing")
    while len(taken := spaced(points, gap)) > max(_MOST_MEETING_POINTS, job.options.sample or 0):
        gap = round(gap * 1.2) + 1
    job.assumed.append(
        f"{counted(len(taken), 'meeting point')}, at least {gap:,} m apart (--spacing),"
        f" {network.where_to_stop}. Look them over before riders use them"
    )
    return [places[place] for place in taken]


def access_of(
    job: Job, network: RoadNetwork, stops: Sequence[Stop], placed: bool, nodes_of: ZoneNodes
) -> Access:
    if job.options.connectors:
        return _read_connectors(job, job.options.connectors, network, stops, placed)
    every, none = np.arange(len(stops)), np.zeros(len(stops))
    own = [network.ids.get(nodes_of.nodes.get(cells.id_key(s.id), ""), UNKNOWN) for s in stops]
    if nodes_of.nodes and UNKNOWN not in own:
        job.used.add("nodes")
        if centroids := [network.ids[id_] for id_ in nodes_of.centroids if id_ in network.ids]:
            job.assumed.append("no way passes through a node that is a centroid")
            network.ends_only = np.isin(np.arange(len(network.ids)), centroids)
        return Access(every, np.array(own), none, none)
    if placed and network.places and not network.zone_count:
        job.used.add("nodes")
        places = _connected_places(job, network)
        meters, found = nearest(stops_in_space(stops), stops_in_space(list(places.values())))
        if meters.any():
            job.assumed.append(
                f"each zone joins the nearest road node in a straight line at {ACCESS_KMH} km/h"
            )
        if far := [stop.id for stop, m in zip(stops, meters, strict=True) if m > _FAR_METERS]:
            job.doubts.append(f"zones over {_FAR_METERS:,} m from any road: {listed(far, 5)}")
        return Access(every, np.array(list(places))[found], meters, meters * 3.6 / ACCESS_KMH)
    nodes = np.array([network.ids.get(cells.id_key(stop.id), UNKNOWN) for stop in stops])
    linked = nodes != UNKNOWN
    if not network.zone_count:
        if linked.mean() < 0.9:
            missing = listed((stops[place].id for place in every[~linked]), 3)
            raise InputError(
                f"{job.options.roads}: has no nodes for some zones ({missing}). Join zones to the"
                " roads with --connectors FILE, or give the nodes' coordinates with --nodes FILE"
            )
        job.assumed.append("each zone is the road node with the same id")
    return Access(every[linked], nodes[linked], none[linked], none[linked])


def _connected_places(job: Job, network: RoadNetwork) -> dict[int, Stop]:
    core = network.core()
    places = {node: stop for node, stop in network.places.items() if core[node]}
    if not places:
        raise InputError(f"{job.options.roads}: has no connected streets where a car may stop")
    return places


def _read_connectors(
    job: Job, path: Path, network: RoadNetwork, stops: Sequence[Stop], placed: bool
) -> Access:
    ids = Ids(stop.id for stop in stops)
    table = job.table(path, "zone", "node", "time", "distance", ids=ids)
    fields = [
        Field(job.need(table, "zone"), ids.find),
        Field(job.need(table, "node"), lambda text: network.ids.get(cells.id_key(text), UNKNOWN)),
    ]
    distance, (time, *_), _ = find_measures(job, path, table, main=False)
    fields += [amount(table, table.need(m.name)) for m in (time, distance) if m]
    columns = read_columns(table, fields, limits.MAX_ROAD_LINKS)
    known = (columns[0] != UNKNOWN) & (columns[1] != UNKNOWN)
    if not known.any():
        raise InputError(f"{path}: has no row that joins one of the zones to a node of the roads")
    job.read.append(f"{path}: {counted(len(known), 'connector')}, usable both ways")
    job.drop(int((~known).sum()), "connector", "whose zone or node is not in the region")
    stop, node, times, *lengths = (column[known] for column in columns)
    if distance:
        meters = lengths[0] * distance.scale
    elif placed and all(place in network.places for place in node.tolist()):
        job.used.add("nodes")
        ends = stops_in_space([network.places[place] for place in node.tolist()])
        meters = meters_between(stops_in_space(stops)[stop], ends)
        job.assumed.append("a connector is as long as the straight line from its zone to its node")
    else:
        meters = times * time.scale * ACCESS_KMH / 3.6
        job.assumed.append(f"a connector's length is its time at {ACCESS_KMH} km/h")
    return Access(stop, node, meters, times * time.scale)
