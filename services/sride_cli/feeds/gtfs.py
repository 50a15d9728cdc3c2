"""Writes open offers as a GTFS feed, so that journey planners can show them."""

import math
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sride_core import InputError, Region, Stop
from sride_core.model.geometry import position_meters
from sride_core.model.paths import LonLat
from sride_core.model.streets import CREDIT
from sride_core.model.timetable import TransitStop
from sride_data.staging import staged_file
from sride_data.tables.cells import clock_text, one_line
from sride_data.tables.results import write_csv
from sride_status.feeds.offers import ANY_ROUTE, OpenRoute, service_day

_CARPOOL = 1551  # an extended route type
_COLUMNS = {
    "agency": "agency_id agency_name agency_url agency_timezone agency_lang",
    "feed_info": "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date"
    " feed_version feed_contact_url",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": "route_id agency_id route_long_name route_type",
    "trips": "route_id service_id trip_id trip_headsign shape_id",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type"
    " drop_off_type shape_dist_traveled",
    "calendar_dates": "service_id date exception_type",
    "shapes": "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence shape_dist_traveled",
    "attributions": "organization_name is_producer attribution_url",
}
_Rows = dict[str, list[tuple[Any, ...]]]
Leg = tuple[str, str]


class Agency(NamedTuple):
    name: str
    url: str
    language: str


class Export(NamedTuple):
    """A leg without one of the `roads` is straight. A `live` feed has GTFS Realtime beside it."""

    region: Region
    transit_stops: Sequence[TransitStop]
    routes: Sequence[OpenRoute]
    roads: Mapping[Leg, list[LonLat] | None]
    now: int
    live: bool = False


def legs_of(routes: Iterable[OpenRoute]) -> list[Leg]:
    return sorted({(a.stop, b.stop) for route in routes for a, b in pairwise(route.calls)})


def write_gtfs(path: Path, export: Export, agency: Agency) -> int:
    """Each route of an offer is a trip, named OFFER:ROUTE. Returns how many were written."""
    region, tables = export.region, _timetable(export)
    if not tables["trips"]:
        when = datetime.fromtimestamp(export.now, ZoneInfo(region.timezone)).isoformat()
        raise InputError(f"no offer is open at {when}, and a GTFS feed needs at least one trip")
    days = sorted({trip[1] for trip in tables["trips"]})
    name, url, language = agency
    tables["calendar_dates"] = [(day, day, 1) for day in days]
    tables["agency"] = [(region.name, name, url, region.timezone, language)]
    tables["feed_info"] = [(name, url, language, days[0], days[-1], export.now, url)]
    if export.live:
        tables["routes"].append((ANY_ROUTE, region.name, name, _CARPOOL))
    if any(export.roads.values()):
        tables["attributions"] = [(CREDIT, 1, "https://www.openstreetmap.org/copyright")]
    with staged_file(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for table in filter(tables.get, _COLUMNS):
            member = zipfile.ZipInfo(f"{table}.txt")  # undated, so that equal feeds are equal files
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            columns = zip(_COLUMNS[table].split(), zip(*tables[table], strict=True), strict=True)
            with archive.open(member, "w") as content:
                write_csv(content, dict(columns), for_spreadsheets=False)
    return len(tables["trips"])


def _timetable(export: Export) -> _Rows:
    region, tables = export.region, defaultdict[str, list[tuple[Any, ...]]](list)
    zone = ZoneInfo(region.timezone)
    every: list[Stop | TransitStop] = [*region.stops, *export.transit_stops]
    stops = {s.id: Stop(s.id, one_line(s.name) or s.id, s.lat, s.lon) for s in every}
    lines: dict[Leg, int] = {}
    shapes: dict[tuple[str, ...], tuple[int, list[float]]] = {}
    for route in sorted(export.routes, key=lambda route: route[:2]):
        places = [n for n, call in enumerate(route.calls) if call.stop in stops]  # one may be lost
        if len(places) < 2:
            continue
        ids = tuple(route.calls[place].stop for place in places)
        if ids not in shapes:
            points, meters = _shape([stops[id] for id in ids], export.roads)
            shapes[ids] = len(shapes) + 1, meters
            tables["shapes"] += [(len(shapes), *point) for point in points]
        (shape, meters), (day, start) = shapes[ids], service_day(route.calls[0].arrival, zone)
        line = lines.setdefault((ids[0], ids[-1]), len(lines) + 1)
        tables["trips"].append((line, f"{day:%Y%m%d}", route.trip_id, stops[ids[-1]].name, shape))
        for place, along in zip(places, meters, strict=True):
            call, types = route.calls[place], route.service_types(place)
            clocks = clock_text(call.arrival - start), clock_text(call.time - start)
            tables["stop_times"].append(
                (route.trip_id, *clocks, call.stop, place + 1, *types, along)
            )
    # A trip that comes or changes in the realtime feed can call only at stops that are here.
    used = {id for ids in shapes for id in ids} | {s.id for s in region.stops if export.live}
    tables["stops"] = [(s.id, s.name, s.lat, s.lon) for s in stops.values() if s.id in used]
    tables["routes"] = [
        (line, region.name, f"{stops[first].name} - {stops[last].name}", _CARPOOL)
        for (first, last), line in lines.items()
    ]
    return tables


def _shape(
    stops: list[Stop], roads: Mapping[Leg, list[LonLat] | None]
) -> tuple[list[tuple[float, float, int, float]], list[float]]:
    """Each point with its number and its meters from the start, and the meters of each stop."""
    points, at_stops = [(stops[0].lat, stops[0].lon, 1, 0.0)], [0.0]
    for start, end in pairwise(stops):
        road = roads.get((start.id, end.id)) or []
        for place, (lon, lat) in enumerate([*road[1:-1], (end.lon, end.lat)], 2):
            before = points[-1]
            step = math.dist(position_meters(*before[:2]), position_meters(lat, lon))
            if step >= 1 or place >= len(road):  # GTFS wants the meters to rise at each stop.
                points.append((lat, lon, len(points) + 1, round(before[3] + max(step, 0.1), 1)))
        at_stops.append(points[-1][3])
    return points, at_stops
