"""`sride feed amarillo`, and the limits that every feed is read within."""

import gzip
import time
from pathlib import Path

from tests.api.feeding import agency, services, valley  # noqa: F401
from tests.api.rail_town import amarillo, carpool, way
from tests.api.system import refusal

# ruff: noqa: F811
FRIDAY = "2027-03-26"
ONE, TWO = carpool("1", "H 08:00, S 08:10", FRIDAY), carpool("2", "H 08:05, S 08:15", FRIDAY)


def plans(valley):
    return {
        offer["id"]: ", ".join(
            f"{call['stop']} {call['time_local'][5:19]}" for call in offer["plan"]
        )
        for offer in valley.http.get("offers").json()["offers"]
    }


def test_offers_are_added_changed_withdrawn_and_brought_back(valley):
    def sync(*carpools):
        status, said = valley.feed("amarillo", amarillo(*carpools))
        assert status == 0
        return said.partition(", ")[2].strip()

    valley.offer("ours", "N 0, W 20")
    assert sync(ONE, TWO) == "2 added, 0 changed, 0 withdrawn"
    assert sync(ONE, TWO) == "0 added, 0 changed, 0 withdrawn"
    rider = valley.request("r", "H", "S").json()
    assert rider["hops"][0]["link"] == "https://lift.example/trip/1?a=1&b=<2>"
    assert rider["text"].endswith(
        f"The seat with lift:1 is not ours to promise: go to {ONE['deeplink']} to book it."
    )
    later = carpool("1", "H 08:02, S 08:12", FRIDAY)
    assert sync(later, TWO) == "0 added, 1 changed, 0 withdrawn"
    assert valley.get("request", "r").json()["hops"][0]["depart"] == valley.at(2)
    other = carpool("1", "N 09:00, W 09:10", FRIDAY, agency="other")
    assert sync(TWO, other) == "1 added, 0 changed, 1 withdrawn"
    assert way(valley.get("request", "r").json()) == ["lift:2"]
    assert sync(later, TWO) == "1 added, 0 changed, 1 withdrawn"
    assert sync(later, TWO) == "0 added, 0 changed, 0 withdrawn"
    assert plans(valley).keys() == {"lift:1.2", "lift:2", "ours"}


def test_a_renamed_feed_takes_over_its_offers_and_their_riders_keep_their_seats(valley):
    valley.feed("amarillo", amarillo(ONE, TWO))
    hops = valley.request("r", "H", "S").json()["hops"]
    Path("feed").rename("renamed")
    for changed in 2, 0:
        said = valley.feed("amarillo", "renamed")[1]
        assert said == f"renamed: 2 carpools, 0 added, {changed} changed, 0 withdrawn\n"
    assert valley.get("request", "r").json()["hops"] == hops


def test_an_entry_without_a_name_holds_back_every_withdrawal(valley):
    valley.feed("amarillo", amarillo(ONE, TWO))
    assert "so nothing is withdrawn" in valley.feed("amarillo", amarillo(ONE, {}))[1]
    assert plans(valley).keys() == {"lift:1", "lift:2"}


def test_weekdays_keep_the_local_time_and_roll_on(valley):
    exceptions = [
        {"date": "2027-03-27", "exceptionType": "added"},
        {"date": "2027-03-30", "exceptionType": "removed"},
    ]
    days = ["monday", "tuesday", "wednesday"]
    weekly = carpool("w", "H 23:50, S 24:10", days, exceptionDates=exceptions)
    valley.feed("amarillo", amarillo(weekly), "--days-ahead 4", key="app")
    app = valley.using(valley.keys["app"])
    assert plans(app) == {
        "lift:w@2027-03-27": "H 03-27T23:50:00, S 03-28T00:10:00",
        "lift:w@2027-03-29": "H 03-29T23:50:00, S 03-30T00:10:00",
    }
    valley.advance(24 * 60)
    said = valley.feed("amarillo", amarillo(weekly), "--days-ahead 4", key="app")[1]
    assert "1 added, 0 changed, 0 withdrawn" in said
    assert "lift:w@2027-03-31" in plans(app)


def test_stops_are_put_on_the_regions_and_missing_times_go_by_distance(valley):
    trip = carpool("1", "H 08:00, S, S, N 08:40, W", FRIDAY)
    trip["stops"][1]["pickup_dropoff"] = trip["stops"][2]["pickup_dropoff"] = "only_pickup"
    trip["stops"][3] |= {"id": "north"}
    trip["stops"].append({"name": "Far", "lat": "53.5", "lon": "13.4"})
    abroad = ONE | {"id": 7, "stops": [stop | {"lon": 9} for stop in ONE["stops"]]}
    assert "1 outside the region" in valley.feed("amarillo", amarillo(trip, abroad))[1]
    assert plans(valley) == {
        "lift:1": "H 03-26T08:00:00, S 03-26T08:10:00, rail:north 03-26T08:40:00, W 03-26T08:48:20"
    }
    assert valley.get("offer", "lift:1").json()["routes"][0][1]["dropoff"] is False


def test_a_car_that_has_left_is_not_withdrawn(valley):
    valley.feed("amarillo", amarillo(carpool("1", "H 08:00, S 08:10, N 08:40", FRIDAY), TWO))
    valley.advance(1)
    assert "0 withdrawn" in valley.feed("amarillo", amarillo(TWO))[1]


def test_a_faulty_carpool_is_named_and_stays_as_it_was(valley):
    valley.feed("amarillo", amarillo(ONE, TWO))
    before = plans(valley)
    for fields, cause in [
        ({"departureTime": "8 am"}, "'lift:1': Expected a time such as 07:30 - at `departureTime`"),
        ({"deeplink": "javascript:alert(1)"}, "link: 'javascript:alert(1)' is no address"),
        (carpool("1", "H 08:00, W 08:01", FRIDAY), "its times are faster than 150 km/h"),
        (carpool("1", "H 08:00, S 07:50", FRIDAY), "stops[1]: has a time before"),
        ({"agency": None}, "carpool 1: needs an agency and an id"),
    ]:
        status, said = valley.feed("amarillo", amarillo(ONE | fields, TWO))
        assert (status, plans(valley)) == (0, before)
        assert cause in said


def _drip(call):
    call.send(b"[", Content_Length=99)
    time.sleep(0.6)


BAD_ANSWERS = [
    (lambda call: call.send(b"[]"), "0 withdrawn. A feed with no usable carpool may be down"),
    (lambda call: call.send(amarillo(TWO | {"stops": []})), "so nothing is withdrawn"),
    (lambda call: call.send(b"[{}]"), "so nothing is withdrawn"),
    (lambda call: call.send(b""), "is empty. Nothing was changed"),
    (lambda call: call.send(b"[]", 503), "answered 503"),
    (lambda call: call.send(amarillo(TWO)[:-9]), "is cut off, or is not JSON"),
    (lambda call: call.send(amarillo(TWO), Content_Length=9999), "was cut off"),
    (lambda call: call.send(b'{"error": 1}'), "must be a JSON list of carpools"),
    (lambda call: call.send(b"", 302, Location="/other"), "may not choose another address"),
    (
        lambda call: call.send(gzip.compress(b" " * 2**21), Content_Encoding="gzip"),
        "is longer than the limit of --max-megabytes 1",
    ),
    (_drip, "was not whole within --timeout-seconds 0.5"),
]


def test_a_feed_that_is_down_empty_or_cut_off_withdraws_nothing(valley, agency):
    address = f"{agency.url}?key=hush"
    agency.answer = lambda call: call.send(amarillo(ONE))
    assert "1 added" in valley.feed("amarillo", address, "--header 'X-Api-Key: k'")[1]
    for agency.answer, cause in BAD_ANSWERS:
        seconds = 0.5 if agency.answer is _drip else 30
        said = valley.feed("amarillo", address, f"--max-megabytes 1 --timeout-seconds {seconds}")[1]
        assert cause in said
        assert "hush" not in said
        assert plans(valley).keys() == {"lift:1"}
    sent = [(each["X-Api-Key"], each["Authorization"]) for each in agency.calls]
    assert sent[0] == ("k", None)
    assert {*sent[1:]} == {(None, None)}


def test_a_drivers_own_browser_cannot_send_riders_to_a_page(valley):
    driver = valley.using(valley.offer("x", "H 0, S 10").json()["token"])
    assert refusal(driver.change("offer", "x", link="https://x.example"), 403).startswith("link: ")
