"""Writes open offers as a GTFS feed, so that journey planners can show them."""

import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sride_core import InputError, Region
from sride_data.gtfs.offers import OpenRoute
from sride_data.staging import staged_file
from sride_data.tables.cells import clock_text, one_line
from sride_data.tables.results import write_csv

_CARPOOL = 1551  # an extended route type
_NEVER, _ASK_THE_DRIVER = 1, 3
_COLUMNS = {
    "agency": "agency_id agency_name agency_url agency_timezone agency_lang",
    "feed_info": "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date"
    " feed_version feed_contact_url",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": "route_id agency_id route_long_name route_type",
    "trips": "route_id service_id trip_id trip_headsign",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type"
    " drop_off_type",
    "calendar_dates": "service_id date exception_type",
}
_Rows = dict[str, list[tuple[Any, ...]]]


class Agency(NamedTuple):
    name: str
    url: str
    language: str


def write_gtfs(
    path: Path, region: Region, routes: Sequence[OpenRoute], agency: Agency, now: int
) -> int:
    """Each route of an offer is a trip, named OFFER:ROUTE. Returns how many were written."""
    tables = _timetable(region, routes)
    if not tables["trips"]:
        when = datetime.fromtimestamp(now, ZoneInfo(region.timezone)).isoformat()
        raise InputError(f"no offer is open at {when}, and a GTFS feed needs at least one trip")
    days = sorted({trip[1] for trip in tables["trips"]})
    name, url, language = agency
    tables["calendar_dates"] = [(day, day, 1) for day in days]
    tables["agency"] = [(region.name, name, url, region.timezone, language)]
    tables["feed_info"] = [(name, url, language, days[0], days[-1], now, url)]
    with staged_file(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for table, names in _COLUMNS.items():
            member = zipfile.ZipInfo(f"{table}.txt")  # undated, so that equal feeds are equal files
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            columns = zip(names.split(), zip(*tables[table], strict=True), strict=True)
            with archive.open(member, "w") as content:
                write_csv(content, dict(columns), for_spreadsheets=False)
    return len(tables["trips"])


def _timetable(region: Region, routes: Sequence[OpenRoute]) -> _Rows:
    zone = ZoneInfo(region.timezone)
    names = {stop.id: one_line(stop.name) or stop.id for stop in region.stops}
    lines: dict[tuple[str, str], int] = {}
    trips: list[tuple[Any, ...]] = []
    times: list[tuple[Any, ...]] = []
    for offer, number, planned in sorted(routes, key=lambda route: route[:2]):
        calls = [call for call in planned if call.stop in names]  # a region may lose a stop
        if len(calls) < 2:
            continue
        day, start = _service_day(calls[0].arrival, zone)
        trip, last = f"{offer}:{number}", len(calls) - 1
        line = lines.setdefault((calls[0].stop, calls[last].stop), len(lines) + 1)
        trips.append((line, f"{day:%Y%m%d}", trip, names[calls[last].stop]))
        for place, call in enumerate(calls):
            clocks = clock_text(call.arrival - start), clock_text(call.time - start)
            pickup = _ASK_THE_DRIVER if call.pickup and place < last else _NEVER
            dropoff = _ASK_THE_DRIVER if call.dropoff and place else _NEVER
            times.append((trip, *clocks, call.stop, place + 1, pickup, dropoff))
    used = {row[3] for row in times}
    return {
        "stops": [(s.id, names[s.id], s.lat, s.lon) for s in region.stops if s.id in used],
        "routes": [
            (line, region.name, f"{names[first]} - {names[last]}", _CARPOOL)
            for (first, last), line in lines.items()
        ],
        "trips": trips,
        "stop_times": times,
    }


def _service_day(first_time: int, zone: ZoneInfo) -> tuple[date, int]:
    """GTFS counts from twelve hours before noon, which is not midnight when the clocks change."""
    day = datetime.fromtimestamp(first_time, zone).date()
    while (start := int(datetime.combine(day, time(12), zone).timestamp()) - 43_200) > first_time:
        day -= timedelta(days=1)
    return day, start
