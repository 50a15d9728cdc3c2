"""A synthetic valley with a railway, from south to north. Cars alone do not go all the way.

Home -car- South Square ~walk~ South ==S1== Middle ==S1== North ~walk~ North Square -car- Work
"""

import json
from array import array
from datetime import UTC, date, datetime, timedelta

from google.protobuf.json_format import ParseDict
from google.transit.gtfs_realtime_pb2 import FeedMessage

from sride_bus.travel import TravelTable
from sride_core import Region, Rules, Stop, Timetable
from sride_core.model import timetable as model

STOPS = (
    Stop("H", "Home", 52.40, 13.4),
    Stop("S", "South Square", 52.45, 13.4),
    Stop("N", "North Square", 52.60, 13.4),
    Stop("W", "Work", 52.65, 13.4),
)
STATIONS = [
    model.TransitStop("rail:south", "South", 52.451, 13.4, "2"),
    model.TransitStop("rail:middle", "Middle", 52.52, 13.4),
    model.TransitStop("rail:north", "North <i>End</i>", 52.599, 13.4, "1a"),
]
TRAINS = {"early": 20, "later": 50}  # Minutes after 08:00. Each takes 10 to the next station.
_MINUTES = 0, 10, 40, 50
_SECONDS = array("H", [60 * abs(a - b) for a in _MINUTES for b in _MINUTES])
TRAVEL = TravelTable(tuple("HSNW"), _SECONDS.tobytes())
BOTH = ["car", "transit"]


def valley(name="valley"):
    return Region(name, "Europe/Berlin", Rules(120, 1800, 3), STOPS)


def timetable(eight, trains=TRAINS, stations=STATIONS):
    """The trains run on the day whose 08:00 is `eight`."""
    trips = [model.TransitTrip(f"rail:{id}", "S1", "Uplands", 0, True) for id in trains]
    times = [3600 * 8 + 60 * (m + 10 * (n // 2)) for m in trains.values() for n in range(6)]
    pattern = model.Pattern([0, 1, 2], [1, 2, 3], b"\3\3\3", trips, array("i", times).tobytes())
    days = model.ServiceDays.of([datetime.fromtimestamp(eight, UTC).date()])
    paths = [model.Footpath(*ends, 111) for ends in [(0, 3), (3, 0), (2, 4), (4, 2)]]
    feed = model.Feed("rail", "Europe/Berlin", [days], [pattern])
    return Timetable.of(stations, model.Schedule([feed], ["S", "N"], paths))


class ValleyData:
    """In place of an opened folder."""

    known_travel = streets = None

    def __init__(self, name, eight):
        self.region, self.timetable = valley(name), timetable(eight)


def write_gtfs(folder, day: date, trains=TRAINS):
    """The same railway, as its agency would publish it."""
    calls = [
        f"{id},{(at := timedelta(hours=8, minutes=start + 10 * n))},{at},{stop.id[5:]},{n + 1}"
        for id, start in trains.items()
        for n, stop in enumerate(STATIONS)
    ]
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone", "R,https://r.example,Europe/Berlin"],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon,platform_code"]
        + [f"{s.id[5:]},{s.name},{s.lat},{s.lon},{s.platform}" for s in STATIONS],
        "routes": ["route_id,route_short_name,route_type", "s1,S1,2"],
        "trips": ["route_id,service_id,trip_id,trip_headsign"]
        + [f"s1,once,{id},Uplands" for id in trains],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
        "calendar_dates": ["service_id,date,exception_type", f"once,{day:%Y%m%d},1"],
    }
    (folder / "rail").mkdir(exist_ok=True)
    for name, lines in tables.items():
        (folder / "rail" / f"{name}.txt").write_text("\n".join(lines) + "\n")
    return folder / "rail"


def trip_update(trip, *calls, **fields):
    """`fields` are those of the trip, but for a `delay`."""
    delay = {"delay": fields.pop("delay")} if "delay" in fields else {}
    return {"trip": {"trip_id": trip, **fields}, "stop_time_update": [*calls], **delay}


def realtime(*updates, **header):
    entities = [{"id": str(n), "trip_update": each} for n, each in enumerate(updates)]
    message = {"header": {"gtfs_realtime_version": "2.0", **header}, "entity": entities}
    return ParseDict(message, FeedMessage()).SerializeToString()


def carpool(id, calls, day, agency="lift", **fields):
    """`calls` is such as "H 08:00, S". Each is some 100 m from the valley's stop."""
    stops = []
    for stop, *clock in map(str.split, calls.split(", ")):
        near = next(each for each in STOPS if each.id == stop)
        times = {"departureTime": clock[0]} if clock else {}
        stops.append({"name": near.name, "lat": near.lat, "lon": near.lon + 0.0015, **times})
    when = {"departureTime": stops[0]["departureTime"], "departureDate": day}
    link = f"https://{agency}.example/trip/{id}?a=1&b=<2>"
    return {"id": id, "agency": agency, "deeplink": link, "stops": stops, **when, **fields}


def amarillo(*carpools):
    return json.dumps(carpools, indent=1).encode()


def way(trip):
    return [hop.get("offer") or hop["trip"] for hop in trip["hops"]]
