"""A road network, and the fastest ways over it between stops."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sride_core import Stop
from sride_core.kernel.paths import ArcGraph
from sride_data import limits
from sride_data.cores import core_count
from sride_data.importing.job import Progress
from sride_data.regions.travel import Travel, fill, without_roads

Nodes = NDArray[np.integer[Any]]
Amounts = NDArray[np.float64]

# A link weighs its milliseconds times this, plus its decimeters. A float holds the sums exactly,
# so one search gives the fastest time and that same way's length.
_TIME_WEIGHT = 2**26
_BATCH_STOPS = 64


@dataclass
class RoadNetwork:
    """One-way links between nodes that are numbered from 0."""

    ids: dict[str, int]  # by `cells.id_key`
    tail: Nodes
    head: Nodes
    meters: Amounts
    times: list[Amounts]  # plain seconds, then those of each period in `starts`
    starts: list[int] = field(default_factory=list)
    where_to_stop: str = ""  # how its places were chosen, if they are fit to be meeting points
    zone_count: int | None = None  # set if the first nodes are the zones
    ends_only: NDArray[np.bool_] | None = None  # nodes that no way may pass through
    places: dict[int, Stop] = field(default_factory=dict)  # where a car may stop, the best first
    link_ends: dict[str, Stop] = field(default_factory=dict)  # by id, where trips may name links
    crs: str | None = None  # of its file, which that of the trips may share

    def core(self) -> NDArray[np.bool_]:
        """The largest set of nodes that can all reach each other."""
        parts = parts_of(len(self.ids), self.tail, self.head, "strong")
        return np.asarray(parts == np.bincount(parts).argmax())


@dataclass
class Access:
    """Links between stops and nodes, both ways. No way passes through a stop by them."""

    stop: Nodes
    node: Nodes
    meters: Amounts
    seconds: Amounts


def parts_of(
    count: int, tail: Nodes, head: Nodes, connection: Literal["weak", "strong"]
) -> NDArray[np.int64]:
    """For each node, the number of its connected part."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    ends = tail.astype(np.int32), head.astype(np.int32)
    graph = csr_array((np.ones(len(tail)), ends), shape=(count, count))
    return np.asarray(connected_components(graph, connection=connection)[1], np.int64)


def fastest_ways(
    network: RoadNetwork, access: Access, stop_count: int, progress: Progress
) -> Travel:
    # Each node that must not be passed has a twin where ways end. Each stop has two nodes too.
    count = len(network.ids if network.ends_only is None else network.ends_only)
    twin = np.arange(count) + (0 if network.ends_only is None else count * network.ends_only)
    leave = twin.max() + 1 + np.arange(stop_count)
    reach = leave + stop_count
    tail = np.concatenate([network.tail, leave[access.stop], twin[access.node]])
    head = np.concatenate([twin[network.head], access.node, reach[access.stop]])
    meters = np.concatenate([network.meters, access.meters, access.meters])
    distinct = {id(times): times for times in network.times}
    ends = int(reach[-1]) + 1, tail.astype(np.int64), head.astype(np.int64)
    graphs = {
        key: ArcGraph(*ends, weights_of([times, *[access.seconds] * 2], meters))
        for key, times in distinct.items()
    }
    travel = without_roads(stop_count, network.starts)

    def sums_from(stop: int) -> dict[int, Amounts]:
        sums = {key: np.empty(stop_count) for key in graphs}
        for key, graph in graphs.items():
            graph.costs_from(leave[stop], sums[key])
        return sums

    with (
        progress("Finding the fastest ways", "stops") as report,
        ThreadPoolExecutor(core_count()) as threads,
        np.errstate(invalid="ignore"),
    ):
        for first in range(0, stop_count, _BATCH_STOPS):
            report(first, stop_count)
            rows = slice(first, first + _BATCH_STOPS)
            found = list(threads.map(sums_from, range(stop_count)[rows]))
            sums = {key: np.array([each[key] for each in found]) for key in graphs}
            seconds = [sums[id(times)] // _TIME_WEIGHT / 1000 for times in network.times]
            fill(travel, rows, sums[id(network.times[0])] % _TIME_WEIGHT / 10, seconds)
    return travel


def weights_of(seconds: Sequence[Amounts], meters: Amounts) -> NDArray[np.int64]:
    milliseconds = np.minimum(np.concatenate(seconds), limits.MAX_TRAVEL_SECONDS + 1) * 1000
    decimeters = np.minimum(np.rint(meters * 10), _TIME_WEIGHT - 1)
    return np.asarray(np.maximum(np.rint(milliseconds), 1) * _TIME_WEIGHT + decimeters, np.int64)
