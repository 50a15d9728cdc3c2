import pytest

from tests.engine.town import seconds, times

RIDE = "A 8:00-8:30, B by 9:00"
WEEK = {"last": "2026-03-04"}


def refused(town, news):
    assert [outcome.code for outcome in town.outcomes] == ["would_break"]
    return news


def test_a_waiting_rider_who_changes_keeps_the_place_in_the_queue(town):
    town.request("A 7:00-7:30, B by 9:00")
    town.request(RIDE)
    assert town.change_request("r1", **times("8:00-8:30 by 9:00")) == {}
    assert town.offer("X", "A 8:00, B 8:20") == {"r1": "A 8:00 ~X~ B 8:20"}


def test_a_booking_that_still_holds_stays_even_if_a_better_one_is_to_be_had(town):
    town.offer("X", "A 8:10, B 8:30", seats=2)
    town.offer("Y", "A 7:30, B 7:50", seats=2)
    town.request(RIDE)
    town.change_request("r1", earliest=seconds("7:00"), seats=2)
    assert town.kinds() == ["RequestChanged"]
    assert town.request(RIDE) == "waits"
    assert town.change_request("r1", seats=1) == {"r2": "A 8:10 ~X~ B 8:30"}


@pytest.mark.parametrize(
    "fields",
    [
        {"earliest": seconds("8:01")},
        {"arrive_by": seconds("8:19")},
        {"max_ride_seconds": 1199},
        {"seats": 2},
        {"origin": "C"},
        {"destination": "C"},
        {"needs": ["ramp"]},
        {"avoid": ["ann"]},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_a_rider_loses_a_booking_only_with_force(town, fields):
    town.offer("X", "A 8:00, B 8:20", person="ann")
    town.request(RIDE)
    town.request(RIDE)
    reason = refused(town, town.change_request("r1", **fields))
    assert reason == f"{next(iter(fields))}: would break the booking of 'r1'. It needs force"
    news = town.change_request("r1", **fields, force=True)
    assert news == {"r1": f"broken at {fields.get('origin', 'A')}", "r2": "A 8:00 ~X~ B 8:20"}


def test_another_door_near_the_same_stop_keeps_the_booking_with_a_new_walk(town):
    town.offer("X", "A 8:10, H 8:30")
    town.request("A 8:00-8:30, H by 9:00")
    town.change_request("r1", origin={"lat": 0.001, "lon": 0})
    [changed] = town.outcomes
    assert (changed.first_walk.stop, changed.first_walk.meters) == ("A", 111)


def test_with_fewer_seats_the_last_booked_lose_theirs(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40", seats=3)
    town.request("A 7:00-7:30, B by 9:00")
    for text in RIDE, "B 8:00-8:30, C by 9:00":
        town.request(text)
    town.change_request("r1", latest=seconds("8:30"))
    assert town.change_offer("X", seats=2) == {}
    assert "'r1'" in refused(town, town.change_offer("X", seats=1))
    assert town.change_offer("X", seats=1, force=True) == {"r1": "broken at A"}
    assert town.change_offer("X", seats=2) == {"r1": "A 8:00 ~X~ B 8:20"}


def test_new_routes_move_the_riders_whom_they_still_suit(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40", seats=2)
    town.request(RIDE)
    town.request("B 8:00-8:25, C by 9:00")
    later = "D 8:00, E 8:20", "A 8:10, B 8:30, C 8:50"
    assert "'r2'" in refused(town, town.change_offer("X", *later))
    news = town.change_offer("X", *later, force=True)
    assert news == {"r1": "retimed A 8:10 ~X~ B 8:30", "r2": "broken at B"}
    assert town.request("D 8:00-8:30, E by 9:00") == "waits"


def test_a_flexible_driver_keeps_the_pick_ups_that_fit_the_new_trip(town):
    town.configure("A-B 10, B-C 10, A-C 15, C-D 5, A-D 18, B-D 15")
    town.flexible("X", "A 8:00, C by 8:40")
    assert town.request("B 8:05-8:15, C by 9:00") == "B 8:10 ~X~ C 8:20"
    assert town.change_offer("X", destination="D") == {"X": "A 8:00, B 8:10, C 8:20, D 8:25"}
    news = town.change_offer("X", depart=seconds("7:50"), arrive_by=seconds("8:20"))
    assert news == {"X": "A 7:50, B 8:00-8:05, C 8:15, D 8:20", "r1": "retimed B 8:05 ~X~ C 8:15"}
    assert refused(town, town.change_offer("X", arrive_by=seconds("8:10")))
    news = town.change_offer("X", arrive_by=seconds("8:10"), force=True)
    assert news == {"X": "A 7:50, D 8:08", "r1": "broken at B"}


def test_what_is_under_way_cannot_be_changed(town):
    town.offer("X", "A 8:00, B 8:20", seats=2)
    town.request(RIDE, seats=2)
    town.at("8:05")
    assert (
        town.change_offer("X", seats=1, force=True)
        == "seats: are fewer than the riders who are aboard"
    )
    assert town.change_offer("X", "A 8:10, B 8:30").startswith("routes: cannot change")
    assert (
        town.change_request("r1", origin="C") == "origin: cannot change, as the rider has set out"
    )


def test_a_driver_without_riders_who_overslept_can_start_again(town):
    town.offer("X", "A 8:00, B 8:20")
    town.at("8:05").request(RIDE)
    assert town.change_offer("X", "A 8:10, B 8:30") == {"r1": "A 8:10 ~X~ B 8:30"}


def test_a_change_is_checked_as_the_whole_trip_and_can_be_repeated(town):
    town.request(RIDE, client="one")
    assert town.change_request("r1", latest=seconds("7:00")) == "latest: is before earliest"
    assert town.change_request("r1", seats=2, client="two") == "id: 'r1' belongs to another client"
    assert town.change_request("r1", repeat=WEEK).startswith("repeat: is for a series")
    assert town.change_request("r1") == "the change names no field to change"
    for _ in range(2):
        town.change_request("r1", seats=2)
    assert town.unchanged() == "the trip is like this already"
    town.change_request("nobody", seats=2)
    assert town.unchanged() == "this trip has ended, or is not known"


def test_one_day_of_a_series_changes_or_the_rest_of_it(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEK)
    town.request(RIDE, repeat=WEEK)
    news = town.change_offer("X@2026-03-02", "A 8:05, B 8:25")
    assert news == {"r1@2026-03-02": "retimed A 8:05 ~X@2026-03-02~ B 8:25"}
    assert town.change_offer("X", "A 8:10, B 8:30", **{"from": "2026-03-03"}) == {
        "r1@2026-03-03": "retimed A 32:10 ~X@2026-03-03~ B 32:30",
        "r1@2026-03-04": "retimed A 56:10 ~X@2026-03-04~ B 56:30",
    }
    reason = refused(town, town.change_request("r1", latest=seconds("8:07")))
    assert reason == "latest: would break the booking of 'r1@2026-03-03' and 1 more. It needs force"


def test_a_series_can_drop_days_and_gain_them_back(town):
    town.offer("X", "A 8:00, B 8:20", repeat=WEEK)
    town.request(RIDE, repeat={"last": "2026-03-05"})
    no_tuesday = WEEK | {"weekdays": ["mon", "wed"]}
    assert refused(town, town.change_offer("X", repeat=no_tuesday))
    assert town.change_offer("X", repeat=no_tuesday, force=True) == {"r1@2026-03-03": "broken at A"}
    assert [*town.change_offer("X", repeat={"last": "2026-03-05"})] == [
        "r1@2026-03-03",
        "r1@2026-03-05",
    ]
    assert len(town.cancel_offer("X")) == 4
