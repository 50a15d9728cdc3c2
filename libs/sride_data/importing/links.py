"""A road network as a table of links, among them those of GMNS."""

from pathlib import Path

import numpy as np

from sride_core import InputError
from sride_core.errors import quoted
from sride_data import limits
from sride_data.importing import gmns
from sride_data.importing.job import Job
from sride_data.importing.measures import Measure, find_length, find_measures, has_time
from sride_data.importing.modes import admits_cars
from sride_data.importing.network import RoadNetwork
from sride_data.tables import cells
from sride_data.tables.columns import read_columns
from sride_data.tables.fields import Field, amount
from sride_data.tables.table import Table
from sride_data.tables.units import SPEEDS, stated_speed
from sride_data.wording import counted

_BOTH, _FORWARD, _BACKWARD = 0, 1, -1
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}


def read_links(job: Job, path: Path) -> RoadNetwork:
    table = job.table(path, "from", "to", "time", "distance", "speed")
    ids: dict[str, int] = {}

    def node(text: str) -> int:
        if not text:
            raise InputError("is empty")
        return ids.setdefault(cells.id_key(text), len(ids))

    ends = [Field(job.need(table, "from"), node), Field(job.need(table, "to"), node)]
    config = gmns.read_config(job, path)
    speed = None if has_time(job, path, table) else _speed(job, table, config)
    starts: list[int] = []
    if speed:
        distance, times = find_length(job, path, table, config.length_unit), [speed]
    else:
        distance, times, starts = find_measures(job, path, table, length_unit=config.length_unit)
    if distance is None:
        raise InputError(f"{path}: which column is the length? Give --column distance=NAME")
    measures = list(dict.fromkeys([distance, *times]))
    amounts = [amount(table, table.need(m.name), may_lack=m is speed) for m in measures]
    ways, uses = _ways(job, table, ends[0]), job.find(table, "uses")
    admits = _constant(ends[0], 1) if uses is None else Field(uses, admits_cars, np.int8)
    columns = read_columns(table, [*ends, ways, admits, *amounts], limits.MAX_ROAD_LINKS)
    tail, head, way, is_open = columns[:4]
    if not len(tail):
        raise InputError(f"{path}: has no rows below its header")
    job.read.append(f"{path}: {counted(len(tail), 'link')} between {counted(len(ids), 'node')}")
    values = {m: column * m.scale for m, column in zip(measures, columns[4:], strict=True)}
    job.drop(int((is_open == 0).sum()), "link", "closed to cars")
    if speed:
        moves = values[speed] > 0
        job.drop(int((is_open & ~moves).sum()), "link", "without a speed")
        is_open = is_open & moves
        values[speed] = values[distance] / np.where(moves, values[speed], 1)
    forward, backward = (np.flatnonzero(is_open * (way != w)) for w in (_BACKWARD, _FORWARD))
    rows = np.r_[forward, backward]
    return RoadNetwork(
        ids,
        np.r_[tail[forward], head[backward]],
        np.r_[head[forward], tail[backward]],
        values[distance][rows],
        [*map({time: values[time][rows] for time in times}.__getitem__, times)],
        starts,
    )


def _speed(job: Job, table: Table, config: gmns.Config) -> Measure | None:
    """Its scale gives meters a second."""
    if (column := job.find(table, "speed")) is None:
        return None
    name, below = table.names[column], table.unit_text(column)
    unit = job.options.speed_unit or stated_speed(name) or stated_speed(below) or config.speed_unit
    if unit is None:
        raise InputError(
            f"{table.path}: does not state the unit of {quoted(name)}."
            f" Give --speed-unit {'|'.join(SPEEDS)}"
        )
    job.used.add("speed_unit")
    job.assumed.append(f"a link's time is its length over {name} ({unit}), with no congestion")
    return Measure(name, SPEEDS[unit][0])


def _ways(job: Job, table: Table, other: Field) -> Field:
    """Gives the direction in which each link is driven."""
    one_way, two_way = job.find(table, "directed"), table.find("two_way", "bidirectional")
    if (column := two_way if one_way is None else one_way) is None or job.options.two_way:
        if not job.options.two_way:
            job.assumed.append("each link is one-way (or give --two-way)")
        if (flag := column if job.options.two_way else table.find("dir", "direction")) is not None:
            job.doubts.append(
                f"{quoted(table.names[flag])} is not taken as a link's direction. If 0 means both"
                " ways and 1 one way, give only --column directed=NAME"
            )
        return _constant(other, _BOTH if job.options.two_way else _FORWARD)

    def way(text: str) -> int:
        if (key := cells.id_key(text).lower()) in _YES | _NO:
            return _FORWARD if (key in _YES) == (column == one_way) else _BOTH
        if key in ("-1", "-1.0") and column == one_way:
            return _BACKWARD
        raise InputError(f"{quoted(text)} is neither true nor false")

    job.read.append(f"{table.path}: {table.names[column]} tells which links run both ways")
    return Field(column, way, np.int8)


def _constant(beside: Field, value: int) -> Field:
    return Field(beside.column, lambda _: value, np.int8)
