"""Small synthetic GTFS feeds, and what a region's timetable holds, as text."""

import zipfile
from pathlib import Path

import numpy as np

from sride_core.model.timetable import ALIGHTS, BOARDS
from sride_data.regions.timetable import read_timetable
from sride_data.tables.cells import short_clock_text

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
# B is 1,112 m north of A, and C three times as far north of B. A is 222 m from the zone Mill.
USUAL = {
    "agency": "agency_name,agency_timezone\nTown,America/New_York",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
    "A,Ash,33.702,-84.4\nB,Birch,33.712,-84.4\nC,Côte,33.742,-84.4",
    "routes": "route_id,route_short_name,route_long_name\nr,7,Ring",
    "calendar": f"{WEEK}\nwork,1,1,1,1,1,0,0,20260302,20900101",
    "trips": "route_id,service_id,trip_id\nr,work,t",
    "stop_times": f"{CALLS}\nt,8:00:00,8:00:00,A,1\nt,8:04:00,8:05:00,B,2\nt,8:20:00,8:20:00,C,3",
}


def feed(path="bus", inside="", **tables):
    """Writes a folder or a zip file. A table that is None is left out."""
    texts = {f"{inside}{n}.txt": text for n, text in (USUAL | tables).items() if text is not None}
    if str(path).endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in texts.items():
                archive.writestr(name, text)
    else:
        for name in USUAL:
            Path(path, f"{name}.txt").unlink(missing_ok=True)
        for name, text in texts.items():
            Path(path, name).parent.mkdir(parents=True, exist_ok=True)
            Path(path, name).write_bytes(text.encode())
    return f"--gtfs {path}"


def trips(**calls):
    """The tables of trips such as "A 8:00, B -, C 8:10", where a dash is a blank time."""
    rows = [
        f"{trip},{time.strip('-')},{time.strip('-')},{stop},{sequence}"
        for trip, text in calls.items()
        for sequence, (stop, time) in enumerate(map(str.split, text.split(",")))
    ]
    listing = "\n".join(["route_id,service_id,trip_id", *(f"r,work,{trip}" for trip in calls)])
    return {"trips": listing, "stop_times": "\n".join([CALLS, *rows])}


def times_of(pattern):
    return np.frombuffer(pattern.times, "<i4").reshape(len(pattern.trips), -1, 2)


def patterns(folder="out"):
    """Each is a list of its runs, such as "t: A 08:00, B 08:04-08:05 off, C 08:20"."""
    timetable = read_timetable(folder)

    def call(pattern, index, times):
        clock = "-".join(dict.fromkeys(map(short_clock_text, times)))
        only = {BOARDS: " on", ALIGHTS: " off", 0: " pass"}.get(pattern.flags[index], "")
        within = 0 < index < len(pattern.stops) - 1
        return f"{_own(timetable.stops[pattern.stops[index]].id)} {clock}{only * within}"

    return [
        [
            f"{_own(trip.id)}: " + ", ".join(call(pattern, *each) for each in enumerate(times))
            for trip, times in zip(pattern.trips, times_of(pattern).tolist(), strict=True)
        ]
        for own in timetable.schedule.feeds
        for pattern in own.patterns
    ]


def footpaths(folder="out"):
    """Meters by "A>B", with the feed's seconds if it gives any."""
    timetable = read_timetable(folder)
    ids = [*(_own(stop.id) for stop in timetable.stops), *timetable.schedule.car_stops]
    return {
        f"{ids[way.start]}>{ids[way.end]}": (
            way.meters if way.seconds == -1 else (way.meters, way.seconds)
        )
        for way in timetable.schedule.footpaths
    }


def _own(id_):
    return id_.partition(":")[2]
