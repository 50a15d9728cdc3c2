import csv
import io
import json
import secrets
import time
import zipfile
from contextlib import closing

import gtfs_guru
import pytest

from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from tests.api.system import App, running, town

EXPORT = "export gtfs --agency-url https://example.org"
MONDAY = "2027-03-01"


def time_of(text):
    """From "8:00" on Monday in Berlin, or from a whole time."""
    return text if "T" in text else f"{MONDAY}T{text:0>5}:00+01:00"


def offer(id_, *routes, **more):
    calls = [[call.split() for call in route.split(", ")] for route in routes]
    routes = [[{"stop": stop, "time": time_of(at)} for stop, at in route] for route in calls]
    return {"type": "offer", "id": id_, "seats": 1, "routes": routes, **more}


def request(id_, origin, destination):
    times = {"earliest": time_of("7:00"), "latest": time_of("9:00"), "arrive_by": time_of("12:00")}
    return {"type": "request", "id": id_, "origin": origin, "destination": destination, **times}


def read_feed():
    """The feed's tables, once a validator written by others has accepted it."""
    report = gtfs_guru.validate("feed.zip", date=MONDAY)
    assert [notice.code for notice in report.errors()] == []
    with zipfile.ZipFile("feed.zip") as feed:
        texts = {name.removesuffix(".txt"): feed.read(name).decode() for name in feed.namelist()}
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}


def timetable(feed):
    """For each trip its day, and its calls with their pick-up and drop-off types."""
    trips = {trip["trip_id"]: trip["service_id"] for trip in feed["trips"]}
    for call in feed["stop_times"]:
        trips[call["trip_id"]] += (
            ", {stop_id} {departure_time} {pickup_type}{drop_off_type}".format(**call)
        )
    return trips


@pytest.fixture
def export(planner):
    planner.write(
        "zones.csv", "id,name,lat,lon\nA,Ash,52.5,13.4\nB,=1+1,52.55,13.4\nC,Dôme,52.6,13.4\n"
    )
    planner.write("s.csv", "from,to,km,minutes\nA,C,12,20\n")
    planner.imports("--timezone Europe/Berlin --skims s.csv")

    def run(*commands, options=""):
        lines = [json.dumps({"at": time_of("6:00")} | command) for command in commands]
        planner.write("commands.jsonl", "\n".join(lines))
        status, _, error = planner.sride(
            f"{EXPORT} out feed.zip --commands commands.jsonl {options}"
        )
        return read_feed() if status == 0 else error

    return run


def test_a_weekly_trip_past_midnight_keeps_its_service_day(export):
    night = "A 23:50, B 2027-03-02T00:20:00+01:00, C 2027-03-02T00:50:00+01:00"
    feed = export(offer("x", night, repeat={"weekdays": ["mon"], "last": "2027-03-08"}))
    calls = "A 23:50:00 31, B 24:20:00 33, C 24:50:00 13"
    assert timetable(feed) == {
        "x@2027-03-01:0": f"20270301, {calls}",
        "x@2027-03-08:0": f"20270308, {calls}",
    }
    assert [(r["route_long_name"], r["route_type"]) for r in feed["routes"]] == [
        ("Ash - Dôme", "1551")
    ]
    assert [stop["stop_name"] for stop in feed["stops"]] == ["Ash", "=1+1", "Dôme"]


def test_times_count_from_twelve_hours_before_noon_when_the_clocks_change(export):
    spring = offer("s", "A 2027-03-28T01:30:00+01:00, B 2027-03-28T03:10:00+02:00")
    autumn = offer("a", "A 2027-10-31T00:30:00+02:00, B 2027-10-31T00:50:00+02:00")
    assert timetable(export(spring, autumn)) == {
        "s:0": "20270328, A 02:30:00 31, B 03:10:00 13",
        "a:0": "20271030, A 24:30:00 31, B 24:50:00 13",
    }


def test_a_booking_closes_the_other_routes_and_the_full_leg(export):
    choice = offer("x", "A 8:00, C 8:30", "A 8:00, B 8:20, C 8:40")
    assert timetable(export(choice)).keys() == {"x:0", "x:1"}
    booked = choice, request("r", "A", "B")
    assert timetable(export(*booked)) == {
        "x:1": "20270301, A 08:00:00 11, B 08:20:00 31, C 08:40:00 13"
    }
    freed = timetable(export(*booked, {"type": "cancel_request", "id": "r"}))
    assert freed == {"x:1": "20270301, A 08:00:00 31, B 08:20:00 33, C 08:40:00 13"}


def test_a_held_seat_is_taken_until_it_is_declined_and_a_change_shows(export):
    held = offer("x", "A 8:00, B 8:20, C 8:40", confirm_seconds=60), request("r", "A", "B")
    assert "A 08:00:00 11" in timetable(export(*held))["x:0"]
    no = {"type": "answer", "request": "r", "offer": "x", "accept": False}
    later = offer("x", "A 8:05, C 8:45") | {"type": "change_offer"}
    assert "A 08:00:00 31" in timetable(export(*held, no))["x:0"]
    assert timetable(export(*held, no, later)) == {"x:0": "20270301, A 08:05:00 31, C 08:45:00 13"}


def test_only_offers_that_anyone_can_still_join_are_listed(export):
    feed = export(
        offer("full", "B 8:00, A 8:20"),
        request("r", "B", "A"),
        offer("gone", "A 6:30, B 6:50"),
        offer("private", "A 8:00, B 8:20", groups=["staff"]),
        offer("both", "A 8:00, B 8:20", groups=["staff", "public"]),
        offer("cancelled", "A 8:00, B 8:20"),
        offer("refused", "A 8:00, Z 8:20"),
        {"type": "cancel_offer", "id": "cancelled", "at": time_of("7:00")},
    )
    assert timetable(feed).keys() == {"both:0"}


def test_flexible_and_late_drivers_are_listed_as_now_planned(export):
    ends = {"origin": "A", "destination": "C", "depart": time_of("8:00")}
    flexible = offer("x", arrive_by=time_of("9:00"), **ends)
    feed = export(flexible, {"type": "delay", "id": "x", "stop": "A", "seconds": 300})
    assert timetable(feed) == {"x:0": "20270301, A 08:05:00 31, C 08:25:00 13"}


def test_a_finished_day_is_exported_as_of_an_earlier_time(export):
    day = offer("x", "A 8:00, B 8:20"), {"type": "expire", "at": time_of("23:00")}
    assert "no offer is open at 2027-03-01T23:00:00+01:00" in export(*day)
    assert timetable(export(*day, options=f"--at {time_of('7:00')}")).keys() == {"x:0"}


def test_offers_from_a_running_server(planner, monkeypatch):
    log, store, key = (
        SqliteLog(planner.folder / "log"),
        SqliteStore(planner.folder / "store"),
        secrets.token_hex(16),
    )
    log.create(1)
    provision(log, town())
    ingest = Ingest(log, store, IngestSettings(key), ListenSettings(port=0))
    keyless = Ingest(log, store, IngestSettings(), ListenSettings(port=0))
    services = Matcher(log, store), *notifier_services(log, store, NotifierSettings()), ingest
    with closing(log), closing(store), running(*services, keyless):
        app = App(ingest.url, key, int(time.time()) + 86_400, prefix="")
        others = [app.offer_body(f"y{n}", "D 0, C 20") | {"type": "offer"} for n in range(250)]
        app.post("batches", {"commands": others}).raise_for_status()
        app.offer("x", "A 0, B 20, C 40")
        assert app.request("r", "A", "B").json()["status"] == "matched"
        words = f"{EXPORT} town feed.zip --url {ingest.url}"
        assert "answered 401" in planner.sride(f"{words} --api-key wrong")[2]
        assert "Put it in SRIDE_API_KEY" in planner.sride(words)[2]
        for path in "", "/", "/v1/regions/town", "/console/?region=town":
            assert "251 trips" in planner.sride(f"{words} --url {keyless.url}{path}")[1]
        bare = keyless.url.removeprefix("http://")
        assert "--url: must be a whole address" in planner.sride(f"{words} --url {bare}")[2]
        monkeypatch.setenv("SRIDE_API_KEY", key)
        assert "251 trips of 251 open offers" in planner.sride(words)[1]
    calls = [call for call in read_feed()["stop_times"] if call["trip_id"] == "x:0"]
    assert [call["pickup_type"] for call in calls] == ["1", "3", "1"]
    assert "no answer from the server" in planner.sride(words)[2]


def test_names_and_ids_that_look_like_formulas_are_unchanged(planner, export):
    planner.write("zones.csv", "id,name,lat,lon\n+1,-Nord,52.5,13.4\n@2,'Süd,52.55,13.4\n")
    planner.imports("--timezone Europe/Berlin")
    feed = export(offer("-x", "+1 8:00, @2 8:20"))
    assert [(s["stop_id"], s["stop_name"]) for s in feed["stops"]] == [
        ("+1", "-Nord"),
        ("@2", "'Süd"),
    ]
    assert timetable(feed) == {"-x:0": "20270301, +1 08:00:00 31, @2 08:20:00 13"}
