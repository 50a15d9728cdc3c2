"""Travel times between zones, as a travel model gives them: in a table or in OMX."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Stop
from sride_data import limits
from sride_data.importing.geometry import meters_between, stops_in_space
from sride_data.importing.job import Job
from sride_data.importing.measures import find_measures, states
from sride_data.importing.square import SquareTable, open_pairs
from sride_data.regions.distances import DETOUR
from sride_data.regions.travel import (
    NO_ROAD_METERS,
    NO_ROAD_SECONDS,
    Travel,
    distinct_pairs,
    fill,
    without_roads,
)
from sride_data.tables.columns import batches
from sride_data.tables.fields import Field, RowArrays, amount
from sride_data.tables.ids import UNKNOWN, Ids
from sride_data.tables.table import Table, listed
from sride_data.wording import counted

_CODES = 999, 999.9, 999.99, 1000, 9999, 9999.9, 9999.99, 10_000, 32_767, 99_999, 999_999


def read_skims(job: Job, path: Path, stops: Sequence[Stop], placed: bool) -> Travel:
    ids = Ids(stop.id for stop in stops)
    source = open_pairs(job, path, ids, "from", "to", "time", "distance")
    if isinstance(source, SquareTable) and not states(source.names[0], "time"):
        source.names = ["time"]
    distance, times, starts = find_measures(job, path, source)
    if distance is None:
        if not placed:
            raise InputError(f"{path}: which is the distance? Name it with --column distance=NAME")
        job.assumed.append(
            f"a road is {DETOUR} times the straight line (or give --column distance=NAME)"
        )
    names = list(dict.fromkeys(measure.name for measure in (*times, distance) if measure))
    found = (
        _pairs(job, source, names, ids) if isinstance(source, Table) else source.read(names, ids)
    )
    travel, points, count = without_roads(len(stops), starts), stops_in_space(stops), 0
    with job.progress(f"Reading {path.name}", "pairs") as report:
        for batch in found:
            known = (batch[0] != UNKNOWN) & (batch[1] != UNKNOWN)
            origin, destination, *columns = (array[known] for array in batch)
            values = dict(zip(names, columns, strict=True))
            if distance:
                meters = values[distance.name] * distance.scale
            else:
                meters = meters_between(points[origin], points[destination]) * DETOUR
            seconds = [np.where(values[n] > 0, values[n] * scale, math.nan) for n, scale in times]
            fill(travel, (origin, destination), meters, seconds)
            count += len(origin)
            report(count, None)
    if not count:
        others = f", but between {listed(sorted(ids.unknown), 3)}" if ids.unknown else ""
        raise InputError(f"{path}: has no times between the region's zones{others}")
    _drop_codes(job, travel, times[0].scale, distance.scale if distance else None)
    job.read.append(f"{path}: {counted(count, 'pair')} of the region's zones")
    job.assumed.append(
        "a car that stays at a stop takes no time, whatever the skims' diagonal says"
    )
    job.drop(len(ids.unknown), "zone", f"of {path.name} outside the region")
    return travel


def _drop_codes(job: Job, travel: Travel, to_seconds: float, to_meters: float | None) -> None:
    """Models write 999 or 9999 for "no path". It stands out as far above any real value."""

    def coded(matrix: NDArray[Any], scale: float, no_road: int) -> NDArray[np.bool_]:
        top = matrix.max(initial=0, where=matrix != no_road)
        code = next((c for c in _CODES if abs(c * scale - top) <= 1 and c * scale > 9000), None)
        if code is None or matrix.max(initial=0, where=matrix < top) > top / 2:
            return np.zeros(matrix.shape, np.bool_)
        job.assumed.append(f"{code:g} in the skims is a code for no path")
        return np.asarray(matrix == top)

    no_road = coded(travel.seconds, to_seconds, NO_ROAD_SECONDS)
    if to_meters:
        no_road |= coded(travel.meters, to_meters, NO_ROAD_METERS)
    travel.seconds[no_road], travel.meters[no_road] = NO_ROAD_SECONDS, NO_ROAD_METERS
    for seconds in travel.periods.values():
        seconds[no_road] = NO_ROAD_SECONDS
        np.copyto(seconds, travel.seconds, where=coded(seconds, to_seconds, NO_ROAD_SECONDS))


def _pairs(job: Job, table: Table, names: Sequence[str], ids: Ids) -> Iterator[RowArrays]:
    fields = [Field(job.need(table, "from"), ids.find), Field(job.need(table, "to"), ids.find)]
    fields += [amount(table, table.need(name), may_lack=True) for name in names]
    return distinct_pairs(table, batches(table, fields, limits.MAX_ROWS), len(ids))
