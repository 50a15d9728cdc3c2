"""A feed's trips: their lines, their services and, with frequencies, when each run starts."""

from collections import defaultdict
from typing import NamedTuple

from sride_core import InputError
from sride_core.model.timetable import TransitTrip
from sride_data import limits
from sride_data.importing.transit.source import Convert, FeedSource, label, place_among, whole
from sride_data.tables import cells
from sride_data.tables.ids import UNKNOWN, Ids

TRIPS, FREQUENCIES = "trips.txt", "frequencies.txt"
_ACCESSIBLE = 1


class FeedTrips(NamedTuple):
    """A trip is known by its place in `trips`, and its `service` by one in the calendars' ids."""

    trips: list[TransitTrip]
    ids: Ids  # as the feed writes them
    lines: list[int]  # in trips.txt
    starts: dict[int, list[int]]  # of the trips with frequencies


def read_trips(source: FeedSource, services: Ids) -> FeedTrips:
    names: dict[str, Convert] = {"route_short_name": label, "route_long_name": label}
    rows = source.records("routes.txt", {"route_id": source.new_ids()}, names)
    routes = {id_: short or long or id_ for _, (id_, short, long) in rows}
    line_names = list(routes.values())
    needed = {
        "trip_id": source.new_ids(),
        "route_id": place_among(Ids(routes), "routes.txt"),
        "service_id": place_among(services, "calendar.txt or calendar_dates.txt"),
    }
    optional: dict[str, Convert] = {"trip_headsign": label, "wheelchair_accessible": whole(0, 2, 0)}
    trips, own_ids, lines = [], [], []
    for line, row in source.records(TRIPS, needed, optional, limits.MAX_TRANSIT_RUNS):
        id_, route, service, headsign, wheelchair = row
        accessible = wheelchair == _ACCESSIBLE
        trips.append(
            TransitTrip(source.own_id(id_), line_names[route], headsign, service, accessible)
        )
        own_ids.append(id_)
        lines.append(line)
    ids = Ids(own_ids)
    return FeedTrips(trips, ids, lines, _starts(source, ids) if source.has(FREQUENCIES) else {})


def _starts(source: FeedSource, trips: Ids) -> dict[int, list[int]]:
    needed: dict[str, Convert] = {
        "trip_id": trips.find,
        "start_time": cells.time_of_day,
        "end_time": cells.time_of_day,
        "headway_secs": whole(1, limits.MAX_DEPART_SECONDS),
    }
    starts: dict[int, set[int]] = defaultdict(set)
    count, strays, inexact = 0, [], []
    for line, row in source.records(FREQUENCIES, needed, {"exact_times": whole(0, 1, 0)}):
        trip, first, end, headway_seconds, exact = row
        if end < first:
            raise InputError(f"{source.place(FREQUENCIES, line)}: end_time: is before start_time")
        if trip == UNKNOWN:
            strays.append(line)
            continue
        runs = range(first, max(end, first + 1), headway_seconds)
        if (count := count + len(runs)) > limits.MAX_TRANSIT_RUNS:
            limit = f"the limit of {limits.MAX_TRANSIT_RUNS:,} runs"
            raise InputError(f"{source.place(FREQUENCIES, line)}: is past {limit}")
        starts[trip].update(runs)
        if not exact:
            inexact.append(line)
    job = source.job
    source.tell(job.dropped, FREQUENCIES, strays, "row", f"for a trip that is not in {TRIPS}")
    what = "with a headway but no exact times: vehicles leave on the dot from start_time"
    source.tell(job.assumed, FREQUENCIES, inexact, "row", what)
    return {trip: sorted(times) for trip, times in starts.items()}
