"""Decides the region's stops, and which stop serves each zone that trips may name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Stop
from sride_core.limits import MAX_STOPS
from sride_data import limits
from sride_data.importing.geometry import nearest, spread, stops_in_space
from sride_data.importing.job import Job
from sride_data.importing.network import RoadNetwork
from sride_data.importing.points import Points, ZoneNodes, read_points
from sride_data.importing.roads import meeting_points
from sride_data.importing.streets.city import City
from sride_data.regions.distances import DETOUR
from sride_data.regions.reading import checked_stops
from sride_data.regions.trips import Trips
from sride_data.tables import cells
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.wording import counted


class Zones(NamedTuple):
    own: Sequence[Stop]
    others: Sequence[Stop]  # those that only --all-zones has
    placed: bool
    nodes: ZoneNodes


def read_zones(job: Job, network: RoadNetwork | City | None) -> Zones:
    own, placed, nodes = _own_zones(job, network)
    if not placed and not (job.options.skims or network):
        raise InputError(
            f"{job.options.zones}: has no coordinates. Name their columns with --column lat=NAME"
            " --column lon=NAME, or give --skims"
        )
    if not job.options.all_zones:
        return Zones(own, [], placed, nodes)
    every = read_points(job, job.options.all_zones)
    if not (placed and every.placed):
        raise InputError("--all-zones: finding the nearest zone needs coordinates in both files")
    ids = Ids(stop.id for stop in own)
    others = [stop for stop in _checked(every, limits.MAX_POINTS) if not ids.has(stop.id)]
    return Zones(own, others, placed, nodes)


def sample_of(job: Job, zones: Zones, trips: Trips | None) -> list[int]:
    """The places of the zones to keep: the busiest, but none too near a busier one."""
    count, total = job.options.sample, len(zones.own)
    if count is None or count >= total:
        return list(range(total))
    ends = np.zeros(0, np.int32) if trips is None else np.r_[trips.origin, trips.destination]
    order = np.argsort(-np.bincount(ends[ends >= 0], minlength=total)[:total], kind="stable")
    taken, apart = list(range(count)), ""
    if zones.placed:
        taken, gap_meters = spread(stops_in_space(zones.own)[order], count)
        apart = f", at least {gap_meters:,.0f} m apart"
    first = "first" if trips is None else "busiest"
    job.drop(total - count, "zone", f"outside the sample, which takes the {first}{apart}")
    return sorted(order[taken].tolist())


class Serving(NamedTuple):
    """For each zone its stop's place, or UNKNOWN, and the way there. The last is UNKNOWN's."""

    stop: NDArray[np.int32]
    meters: NDArray[np.float64]


def serving_stops(job: Job, zones: Zones, kept: list[int]) -> Serving:
    every = [*zones.own, *zones.others]
    serving = np.full(len(every) + 1, UNKNOWN, np.int32)
    way_meters = np.zeros(len(serving))
    if job.options.all_zones:
        points = stops_in_space(every)
        meters, serving[:-1] = nearest(points, points[kept])
        way_meters[:-1] = DETOUR * meters
        job.assumed.append(
            f"an end in the {counted(len(every) - len(kept), 'other zone')}"
            " moves to the nearest stop,"
            f" {meters.sum() / max(len(every) - len(kept), 1):,.0f} m away on average."
            f" Those who share a car go {DETOUR} times that far to get there, which is counted"
        )
    serving[kept] = np.arange(len(kept))
    way_meters[kept] = 0
    return Serving(serving, way_meters)


def _own_zones(
    job: Job, network: RoadNetwork | City | None
) -> tuple[Sequence[Stop], bool, ZoneNodes]:
    if job.options.zones:
        points = read_points(job, job.options.zones)
        if isinstance(network, RoadNetwork) and network.zone_count:
            points = _first_nodes(job, points, network.zone_count)
        return _checked(points), points.placed, points.zone_nodes
    return *_zones_of(job, network), ZoneNodes()


def _zones_of(job: Job, network: RoadNetwork | City | None) -> tuple[Sequence[Stop], bool]:
    if isinstance(network, City):
        return network.meeting_points(), True
    if network and network.zone_count:
        ids = [str(number) for number in range(1, network.zone_count + 1)]
        found = [network.places.get(network.ids.get(id_, UNKNOWN)) for id_ in ids]
        if all(found):
            job.used.add("nodes")
            return [Stop(i, i, s.lat, s.lon) for i, s in zip(ids, found, strict=True) if s], True
        return [Stop(id_, id_, 0, 0) for id_ in ids], False
    if network and network.where_to_stop:
        return meeting_points(job, network), True
    raise InputError(
        "--zones is missing. Only a map, TNTP, GMNS or MATSim as --roads can do without"
    )


def _first_nodes(job: Job, points: Points, zone_count: int) -> Points:
    wanted = {str(number) for number in range(1, zone_count + 1)}
    kept = [place for place, stop in enumerate(points.stops) if cells.id_key(stop.id) in wanted]
    if not kept:
        raise InputError(f"{points.path}: has none of the network's zones, 1 to {zone_count}")
    job.drop(len(points.stops) - len(kept), "node", f"beyond the {counted(zone_count, 'zone')}")
    return points._replace(
        places=[points.places[place] for place in kept],
        stops=[points.stops[place] for place in kept],
    )


def _checked(points: Points, most: int = MAX_STOPS) -> list[Stop]:
    stops = checked_stops(points.path, points.places, points.stops, most)
    return [Stop(stop.id, stop.name or stop.id, stop.lat, stop.lon) for stop in stops]
