"""A feed's stops, platforms and stations."""

from typing import NamedTuple

from sride_core import InputError, Stop
from sride_core.model.timetable import TransitStop
from sride_core.rules.regions import check_stop
from sride_data import limits
from sride_data.importing.transit.source import FeedSource, label, whole
from sride_data.regions.reading import check_degrees
from sride_data.tables import cells
from sride_data.tables.ids import UNKNOWN, Ids

_FILE = "stops.txt"
_STATION = 1  # Higher kinds are entrances and the like, where no vehicle calls.
_NOT_STEP_FREE = 2


class FeedStops(NamedTuple):
    """A stop is known by its place in `stops`."""

    stops: list[TransitStop]
    ids: Ids  # as the feed writes them
    platforms: dict[int, list[int]]  # by station


class _Row(NamedTuple):
    line: int
    stop: Stop
    kind: int
    parent: str
    wheelchair: int
    platform: str


def read_stops(source: FeedSource) -> FeedStops:
    rows = _rows(source)
    ids = Ids(row.stop.id for row in rows)
    stops, platforms, orphans = [], dict[int, list[int]](), []
    for place, row in enumerate(rows):
        parent = ids.find(row.parent) if row.parent and row.kind != _STATION else None
        if parent == UNKNOWN or (parent is not None and rows[parent].kind != _STATION):
            orphans.append(row.line)
            parent = None
        above = row if parent is None else rows[parent]
        if parent is not None:
            platforms.setdefault(parent, []).append(place)
        own = row.stop
        name = own.name or above.stop.name or own.id
        step_free = (row.wheelchair or above.wheelchair) != _NOT_STEP_FREE
        id_ = source.own_id(own.id)
        stops.append(TransitStop(id_, name, own.lat, own.lon, row.platform, step_free))
    what = "in no station, as parent_station names none"
    source.tell(source.job.assumed, _FILE, orphans, "stop", what)
    return FeedStops(stops, ids, platforms)


def _rows(source: FeedSource) -> list[_Row]:
    needed = {"stop_id": source.new_ids(), "stop_lat": _degrees, "stop_lon": _degrees}
    optional = {
        "stop_name": label,
        "location_type": whole(0, 4, 0),
        "parent_station": str,
        "wheelchair_boarding": whole(0, 2, 0),
        "platform_code": label,
    }
    rows: list[_Row] = []
    for line, (id_, lat, lon, name, kind, *rest) in source.records(_FILE, needed, optional):
        if kind > _STATION:
            continue
        try:
            if lat is None or lon is None:
                raise InputError(f"{'stop_lat' if lat is None else 'stop_lon'}: is empty")
            if len(rows) == limits.MAX_TRANSIT_STOPS:
                raise InputError(f"is past the limit of {limits.MAX_TRANSIT_STOPS:,} stops")
            check_degrees(stop := Stop(id_, name, lat, lon))
            check_stop(stop)
        except InputError as error:
            raise InputError(f"{source.place(_FILE, line)}: {error}") from None
        rows.append(_Row(line, stop, kind, *rest))
    return rows


def _degrees(text: str) -> float | None:
    return cells.degrees(text) if text else None
