"""A region in which cars are shared only between some of the stops."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data.regions.opening import LoadedRegionData, RegionData
from sride_data.regions.travel import NO_ROAD_SECONDS, Travel
from sride_data.regions.trips import Trips, Ways

Ints = NDArray[np.signedinteger[Any]]


class BySites(NamedTuple):
    """Trips by way of the sites nearest to their ends. `first` and `last` count among the sites.

    `gain_meters` is half of what two such trips save in one car, and 0 unless they save any.
    """

    first: Ints
    last: Ints
    way_meters: tuple[Ints, Ints]
    way_seconds: tuple[Ints, Ints]
    between_meters: Ints
    between_seconds: Ints
    gain_meters: NDArray[np.float64]


def places_of(data: RegionData, field: str, ids: Sequence[str]) -> Ints:
    """Among the region's stops, in their order."""
    places = {stop.id: place for place, stop in enumerate(data.region.stops)}
    if unknown := [id for id in ids if id not in places]:
        raise InputError(f"{field}: {data.title} has no stop with the id {quoted(unknown[0])}")
    return np.array(sorted({places[id] for id in ids}))


def by_sites(travel: Travel, sites: Ints, origin: Ints, destination: Ints) -> BySites:
    every = np.arange(len(travel.seconds))
    to_site, from_site = (
        _nearest(travel.seconds[:, sites], sites),
        _nearest(travel.seconds[sites].T, sites),
    )
    first, last = to_site[origin], from_site[destination]

    def parts(matrix: NDArray[Any]) -> tuple[Ints, Ints, Ints]:
        there, on = matrix[every, sites[to_site]], matrix[sites[from_site], every]
        between = matrix[np.ix_(sites, sites)] * ~np.eye(len(sites), dtype=np.bool_)
        there[sites] = on[sites] = 0
        return (
            there.astype(np.int64)[origin],
            on.astype(np.int64)[destination],
            between.astype(np.int64)[first, last],
        )

    meters, seconds = parts(travel.meters), parts(travel.seconds)
    gain = travel.meters[origin, destination] - meters[0] - meters[1] - meters[2] / 2
    slowest = np.maximum.reduce([*seconds, travel.seconds[origin, destination]])
    gain = np.where((gain > 0) & (first != last) & (slowest < NO_ROAD_SECONDS), gain, 0)
    return BySites(first, last, meters[:2], seconds[:2], meters[2], seconds[2], gain)


def at_sites(data: RegionData, ids: Sequence[str]) -> RegionData:
    """All trips stay, so the same people take part. Those who gain nothing keep to one stop."""
    sites, travel, trips = places_of(data, "sites", ids), data.travel, data.trips
    found = by_sites(travel, sites, trips.origin, trips.destination)
    gains, ends = found.gain_meters > 0, (trips.origin, trips.destination)
    drives = (travel.seconds[ends] < NO_ROAD_SECONDS) & (trips.origin != trips.destination)
    own = trips.ways or Ways.of(*np.zeros((2, len(trips))))
    ways = Ways(
        (own.meters + np.column_stack(found.way_meters) * gains[:, None]).astype(np.int32),
        (own.seconds + np.column_stack(found.way_seconds) * gains[:, None]).astype(np.int32),
        (travel.meters[ends] * drives - found.between_meters * gains).astype(np.int32),
        (travel.seconds[ends] * drives - found.between_seconds * gains).astype(np.int32),
    )
    first, last = found.first.astype(np.int32), np.where(gains, found.last, found.first)
    pairs = np.ix_(sites, sites)
    periods = {start: seconds[pairs] for start, seconds in travel.periods.items()}
    return LoadedRegionData(
        data,
        replace(data.region, stops=tuple(data.region.stops[place] for place in sites)),
        Travel(travel.meters[pairs], travel.seconds[pairs], periods),
        Trips(first, last.astype(np.int32), trips.depart_seconds, ways),
        None,
    )


def _nearest(seconds: NDArray[Any], sites: Ints) -> Ints:
    """For each stop. A site is its own nearest, whatever the diagonal says."""
    nearest: Ints = seconds.argmin(axis=1)
    nearest[sites] = np.arange(len(sites))
    return nearest
