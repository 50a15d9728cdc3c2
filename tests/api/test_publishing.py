"""`sride export gtfs` and `GET /gtfs-rt` agree. `make read-back` has a router read them too."""

import re

from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor

from tests.api.feeding import services, valley  # noqa: F401
from tests.data.test_gtfs import read_feed

# ruff: noqa: F811


def export(valley, key="admin"):
    """Gives the address of the realtime feed, within the region's."""
    words = f"export gtfs {valley.region} feed.zip --agency-url https://rides.example"
    return re.search(r"gtfs-rt\?since=\d+", valley.sride(words, key)[1])[0]


def updates(app, path):
    answer = app.http.get(path)
    assert answer.headers["content-type"] == "application/octet-stream"
    return {each.id: each.trip_update for each in FeedMessage.FromString(answer.content).entity}


def relations(found):
    name = TripDescriptor.ScheduleRelationship.Name
    return {id: name(update.trip.schedule_relationship) for id, update in found.items()}


def test_the_realtime_feed_brings_an_earlier_export_up_to_date(valley):
    for id in "late", "cancelled", "changed":
        valley.offer(id, "S 0, N 30")
    valley.offer("full", "W 0, N 10")
    valley.offer("midnight", "H 955, S 965")
    valley.offer("private", "H 0, S 10", groups=["staff"])
    valley.offer("outside", "H 0, S 10", link="https://lift.example/1")
    path, feed = export(valley), read_feed()
    exported = {trip["trip_id"]: trip["service_id"] for trip in feed["trips"]}
    assert {id: each.trip.start_date for id, each in updates(valley, path).items()} == exported
    assert {*relations(updates(valley, path)).values()} == {"SCHEDULED"}

    valley.advance(-29)
    valley.post("offers/late/delays", {"stop": "N", "seconds": 90})
    valley.post("offers/midnight/delays", {"stop": "H", "seconds": 600})
    valley.cancel("offer", "cancelled")
    valley.change("offer", "changed", routes=valley.offer_body("", "H 0, S 10, N 40")["routes"])
    valley.request("r", "W", "N")
    valley.offer("new", "H 0, W 50")
    found = updates(valley, path)
    assert relations(found) == {
        "late:0": "SCHEDULED",
        "midnight:0": "SCHEDULED",
        "cancelled:0": "CANCELED",
        "changed:0": "CANCELED",
        "changed:0:live": "NEW",
        "full:0": "CANCELED",
        "new:0": "NEW",
    }
    assert found["midnight:0"].trip.start_date == exported["midnight:0"]
    assert found.pop("new:0").trip.route_id in {route["route_id"] for route in feed["routes"]}
    for id, trip in ("late", "late:0"), ("changed", "changed:0:live"):
        calls = [(c.stop_id, c.departure.time) for c in found[trip].stop_time_update]
        assert calls == [(c["stop"], c["time"]) for c in valley.get("offer", id).json()["plan"]]


def test_a_key_publishes_only_its_own_offers_under_its_own_ids(valley):
    app = valley.using(valley.keys["app"])
    valley.offer("theirs", "H 0, S 10")
    app.offer("1", "H 0, rail:south 10")
    assert updates(app, export(valley, "app")).keys() == {"1:0"}
    feed = read_feed()
    assert [stop["stop_id"] for stop in feed["stops"]] == ["H", "S", "N", "W", "rail:south"]
    assert [point["shape_dist_traveled"] for point in feed["shapes"]] == ["0.0", "5670.9"]
