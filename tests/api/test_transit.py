"""Rides by bus and train through the services, and `sride feed gtfs-rt`."""

from contextlib import closing

import pytest
from msgspec.structs import replace

from sride_cli.feeds.following import BadFeed
from sride_cli.feeds.server import Server
from sride_cli.feeds.transit_sync import TransitSync
from tests.api import rail_town
from tests.api.feeding import EIGHT, services, valley  # noqa: F401
from tests.api.rail_town import BOTH, realtime, trip_update, way
from tests.api.system import eventually, notices, refusal

# ruff: noqa: F811
ON_TIME = trip_update("later", delay=0)


def late(minutes, **fields):
    return trip_update(
        "early", {"stop_sequence": 1, "departure": {"delay": 60 * minutes}}, **fields
    )


def runs(valley):
    return {run["trip"]: run for run in valley.http.get("transit-updates").json()["runs"]}


def test_a_rider_is_told_of_lines_platforms_and_walks(valley):
    rider = valley.commute()
    assert rider["text"] == (
        "Your ride: Home on Fri 26 Mar at 08:00 to South Square at 08:10 with x,"
        " then walk 111 m (2 min), then transfer: South (platform 2) at 08:20 to"
        " North <i>End</i> (platform 1a) at 08:40 by S1 towards Uplands,"
        " then walk 111 m (2 min), then transfer: North Square at 08:50 to Work at 09:00 with y."
    )
    train = rider["hops"][1]
    assert (train["mode"], train["from_platform"], train["to_platform"]) == ("transit", "2", "1a")
    assert not {"offer", "route", "no_car"} & {*train, *rider}
    shape = valley.get("request", "r", "/shape").json()["features"]
    assert [f["properties"]["mode"] for f in shape] == ["drive", "walk", "transit", "walk", "drive"]
    assert b"by S1" in valley.get("request", "r", "/calendar").content.replace(b"\r\n ", b"")
    figures = valley.http.get("figures").json()
    assert (figures["hops"], figures["seats_filled"]) == ({"2": 1}, 2)
    valley.advance(180)
    total = eventually(lambda: (t := valley.http.get("report").json()["total"])["rides"] and t)
    assert total["shared_meters"] == total["avoided_meters"] == 13_900


def test_an_option_without_a_car_is_marked_and_can_be_chosen_with_own_ids(valley):
    app = valley.using(valley.keys["app"])
    body = app.request_body("r", "S", "N", 10, modes=BOTH, language="de", person="p")
    preview = app.http.post("previews?options=2", json=body).json()
    assert preview["no_car"] is preview["options"][0]["no_car"] is True
    hops = [
        {name: hop[name] for name in ("trip", "from", "to", "depart")} for hop in preview["hops"]
    ]
    rider = app.post("requests", body | {"hops": hops}).json()
    assert (rider["no_car"], way(rider)) == (True, ["rail:early"])
    assert "mit Linie S1 Richtung Uplands" in rider["text"]
    assert rider["text"].endswith("ohne Auto, und es ist kein Platz reserviert.")
    assert app.http.delete("people/p").status_code == 202
    eventually(lambda: app.http.get("people/p").status_code == 404)
    assert app.get("request", "r").json()["status"] == "cancelled"


def test_the_timetables_stops_are_listed_and_their_names_outlast_a_feed(valley):
    assert valley.details()["feeds"] == [{"name": "rail", "last_day": "2027-03-26"}]
    assert valley.http.get("stops").json()["transit_stops"][0]["platform"] == "2"
    valley.request("r", "rail:south", "rail:middle", 15, modes=["transit"])
    valley.advance(35)
    moved = [replace(stop, id=f"{stop.id}2") for stop in rail_town.STATIONS]
    valley.set_up(rail_town.timetable(EIGHT, stations=moved))
    assert valley.http.get("stops").json()["transit_stops"][0]["id"] == "rail:south2"
    assert valley.get("request", "r").json()["hops"][0]["to_name"] == "Middle"
    assert refusal(valley.request("s", "rail:south", "W", 40), 422).startswith("origin: ")


def test_each_kind_of_hop_has_what_the_openapi_document_requires_of_it(valley):
    schemas = valley.http.get(f"{valley.url}/openapi.json").json()["components"]["schemas"]
    for hop, name in zip(valley.commute()["hops"], ["NamedHop", "TransitHop"], strict=False):
        required, known = set(schemas[name]["required"]), schemas[name]["properties"].keys()
        assert {"from", "depart", "to", "arrive"} < required <= hop.keys() <= known


def test_only_an_operator_tells_of_trains(valley):
    app, news = valley.using(valley.keys["app"]), [{"trip": "rail:early", "delay": 60}]
    assert "scope admin" in refusal(app.post("transit-updates", {"runs": news}), 403)
    assert "scope admin" in refusal(app.http.get("transit-updates"), 403)
    batch = app.post("batches", {"commands": [{"type": "update_transit", "runs": news}]})
    assert batch.json()["results"][0]["code"] == 422
    wrong = valley.post("transit-updates", {"runs": [{"trip": "rail:early", "calls": [{}]}]})
    assert refusal(wrong, 422) == "runs[0].calls[0]: needs a sequence or a stop"
    assert "limit of 2000" in refusal(valley.post("transit-updates", {"runs": news * 2001}), 422)
    answer = valley.post("transit-updates", {"runs": [*news, {"trip": "rail:ghost"}]})
    assert answer.json() == {"status": "done", "changed": 1, "unknown": 1}
    assert valley.post("transit-updates", {"runs": news}, wait=0).status_code == 202
    assert runs(valley).keys() == {"rail:early"}
    valley.advance(3 * 24 * 60)
    assert runs(valley) == {}


def test_seconds_are_no_news_until_they_add_up(valley):
    valley.commute()
    with valley.stream(valley.path("request", "r", "/events")) as events:
        notices(events, 1)
        for seconds in 20, 40, 130:
            valley.post("transit-updates", {"runs": [{"trip": "rail:early", "delay": seconds}]})
        [notice] = notices(events, 1)
    assert notice["type"] == "request.retimed"
    assert "at 08:42 by S1 towards Uplands (2 min late)" in notice["data"]["text"]


def at_middle(**fields):
    return {"stop_id": "middle", **fields}


@pytest.mark.parametrize(
    ("update", "minutes"),
    [
        (trip_update("early", delay=180), (23, 43)),
        (late(3, start_date="20270326", start_time="08:20:00"), (23, 43)),
        (late(3, start_date="20270327"), (20, 40)),
        (trip_update("early", at_middle(arrival={"time": EIGHT + 34 * 60, "delay": 9})), (20, 44)),
        (trip_update("early", at_middle(arrival={"time": 0, "delay": 120})), (20, 42)),
        (trip_update("early", at_middle(schedule_relationship="NO_DATA"), delay=60), (21, 40)),
        (trip_update("early", at_middle(schedule_relationship="SKIPPED"), delay=60), (21, 41)),
        (trip_update("early", {"stop_sequence": 3, "schedule_relationship": "SKIPPED"}), None),
        (trip_update("early", schedule_relationship="CANCELED"), None),
        (trip_update("early", schedule_relationship="DELETED"), None),
        (late(3, schedule_relationship="DUPLICATED"), (20, 40)),
    ],
)
def test_each_kind_of_trip_update(valley, update, minutes):
    valley.commute()
    assert valley.feed("gtfs-rt", realtime(update))[0] == 0
    trains = valley.get("request", "r").json()["hops"][1:2]
    times = [(hop["depart"], hop["arrive"]) for hop in trains]
    assert times == ([tuple(map(valley.at, minutes))] if minutes else [])


def test_a_run_is_on_time_again_only_if_it_leaves_a_full_and_good_feed(valley):
    added = trip_update("extra", schedule_relationship="NEW")
    said = valley.feed("gtfs-rt", realtime(late(5), added, trip_update("ghost", delay=1)))[1]
    assert said == (
        "feed: 2 runs, 2 sent, 1 changed, 1 added trip passed over, 1 not in the timetable\n"
    )
    for content, cause in [
        (realtime(), "0 runs, 0 sent, 0 changed. A feed with no usable run may be down"),
        (realtime(ON_TIME, incrementality="DIFFERENTIAL"), "1 run,"),
        (realtime(ON_TIME, late(5))[:-3], "is cut off"),
        (realtime(ON_TIME, late(5, start_date="Friday")), "start_date: 'Friday' is not a date"),
        (realtime(ON_TIME, timestamp=valley.at(-60)), "is 1,800 seconds old"),
        (b"<html>Down</html>", "is not GTFS Realtime"),
    ]:
        assert cause in valley.feed("gtfs-rt", content)[1]
        assert runs(valley).keys() == {"rail:early"}
    assert "1 on time again" in valley.feed("gtfs-rt", realtime(ON_TIME))[1]
    assert runs(valley) == {}


@pytest.mark.parametrize("minutes", [44, 46])
def test_a_run_that_has_ended_stays_as_late_as_it_was(valley, minutes):
    valley.feed("gtfs-rt", realtime(late(5)))
    valley.advance(minutes)
    assert ("on time again" in valley.feed("gtfs-rt", realtime(ON_TIME))[1]) == (minutes < 45)


def test_only_what_has_changed_is_sent_until_there_is_a_new_timetable(valley):
    def sent(*updates):
        return sync.take(realtime(*updates, timestamp=valley.at(-30))).counts["sent"]

    with closing(Server(valley.url, valley.region, valley.keys["admin"])) as server:
        sync = TransitSync(server, None, 900)
        assert [sent(ON_TIME, late(n)) for n in (1, 1, 2)] == [2, 0, 1]
        with pytest.raises(BadFeed, match="is cut off"):
            sent(ON_TIME)
        valley.set_up(rail_town.timetable(EIGHT, rail_town.TRAINS | {"last": 90}))
        assert sent(ON_TIME, late(2)) == 2


def test_wrong_settings_are_named(valley):
    assert "Its feeds are rail" in valley.feed("gtfs-rt", realtime(ON_TIME), "--feed bus")[1]
    for options, key, setting, cause in [
        ("", "app", "SRIDE_API_KEY", "scope admin"),
        ("", "wrong", "SRIDE_API_KEY", "a valid key"),
        ("--region nowhere", "admin", "--region", "there is no region"),
    ]:
        status, said = valley.feed("gtfs-rt", realtime(ON_TIME), options, key)
        assert (status, said.split(": ")[1]) == (2, setting)
        assert cause in said
    assert valley.feed("gtfs-rt", "missing.pb") == (
        2,
        "sride: missing.pb: No such file or directory. Nothing was changed\n",
    )
