"""Pick-ups on the way, a driver's own limits, and a window for setting out."""

from datetime import date

import pytest

from sride_core import Routed
from tests.engine.town import clock, roads, seconds

# A, B, C and D lie along one road, and E is off it, nearest to C.
ROAD = "A-B 10, B-C 10, C-D 10, A-C 20, B-D 20, A-D 30, C-E 4, B-E 14, A-E 24, E-D 9"


def test_a_driver_who_has_left_stops_for_a_rider_ahead_only_en_route(town):
    for rules, expected in ({}, "waits"), ({"en_route": True}, "B 8:10 ~X~ C 8:20"):
        town.configure(ROAD, **rules)
        town.at("7:00").flexible("X", "A 8:00, D by 8:40")
        assert town.at("8:08").request("B 8:08-8:30, C by 9:00") == expected
    assert town.news["X"] == "A 8:00, B 8:10, C 8:20, D 8:30"


def test_not_without_notice(town):
    town.configure(ROAD, en_route=True)
    town.flexible("X", "A 8:00, D by 8:40")
    assert town.at("8:09").request("B 8:09-8:30, C by 9:00") == "waits"


def test_the_driver_turns_off_at_the_last_stop_that_serves_and_does_not_halt_there(town):
    town.configure(ROAD, preset="live")
    town.flexible("X", "A 8:00, D by 8:40", seats=2)
    assert town.at("8:05").request("E 8:05-8:30, D by 9:00") == "E 8:25 ~X~ D 8:34"
    assert town.news["X"] == "A 8:00, C 8:20, E 8:24-8:25, D 8:34"
    plan = next(outcome for outcome in town.outcomes if isinstance(outcome, Routed))
    assert [call.pickup for call in plan.calls] == [True, False, True, True]


def test_a_rider_aboard_keeps_the_seat_and_the_deadline(town):
    for seats, deadline, expected in (1, "9:00", False), (2, "8:30", False), (2, "8:31", True):
        town.configure(ROAD, preset="live")
        town.at("7:00").flexible("X", "A 8:00, D by 8:40", seats=seats)
        town.request(f"A 8:00-8:00, D by {deadline}")
        assert (town.at("8:05").request("B 8:05-8:30, D by 9:00") != "waits") == expected


def test_a_late_driver_is_not_promised_too_soon(town):
    town.configure(ROAD, en_route=True)
    town.flexible("X", "A 8:00, D by 9:00")
    town.at("8:02").delay("X", "D", 7)
    assert town.request("C 8:05-8:40, D by 9:00") == "C 8:27 ~X~ D 8:37"


def test_a_waiting_rider_is_fetched_by_an_offer_that_is_made_on_the_road(town):
    town.configure(ROAD, en_route=True)
    town.at("8:04").request("C 8:05-8:40, D by 9:00")
    assert town.flexible("X", "A 8:00, D by 9:00")["r1"] == "C 8:20 ~X~ D 8:30"


def test_each_halt_takes_its_time_also_when_the_driver_is_pushed_later(town):
    town.configure(ROAD, dwell_seconds=60, max_detour_percent=300)
    town.flexible("X", "A 8:00, D by 9:00", seats=2)
    town.request("C 8:00-8:40, E by 9:00")
    assert town.news["X"] == "A 8:00, C 8:20-8:21, E 8:25-8:26, D 8:35"
    town.request("B 8:00-8:40, D by 9:00")
    assert town.news["X"] == "A 8:00, B 8:10-8:11, C 8:21-8:22, E 8:26-8:27, D 8:36"
    assert town.cancel_request("r2")["X"] == "A 8:00, C 8:20-8:22, E 8:26-8:27, D 8:36"


def test_a_driver_adds_no_more_than_promised_in_all(town):
    town.configure(ROAD, dwell_seconds=60)
    town.flexible("X", "A 8:00, D by 9:00", seats=3, max_detour_seconds=270)
    assert town.request("E 8:00-8:40, D by 9:00") == "E 8:25 ~X~ D 8:34"
    assert town.request("B 8:00-8:40, D by 9:00") == "waits"


@pytest.mark.parametrize(("origin", "there"), [("A", "8:00"), ("B", "8:10")])
def test_a_driver_waits_no_longer_than_allowed(town, origin, there):
    town.configure(ROAD, preset="live")
    town.flexible("X", "A 8:00, D by 9:00")
    town.flexible("Y", "A 8:00, D by 9:00", max_idle_seconds=360)
    for minutes, car in (7, "waits"), (6, "~Y~"), (5, "~X~"):
        ready = clock(seconds(there) + 60 * minutes)
        assert car in town.request(f"{origin} {ready}-8:40, D by 9:00")


def test_a_fixed_route_calls_along_the_way_in_its_own_time(town):
    town.configure(ROAD, preset="live")
    news = town.offer("X", "A 8:00, D 8:36", along_the_way=True)
    assert news == {"X": "A 8:00, B 8:12, C 8:24, D 8:36"}
    assert town.request("B 8:00-8:30, C by 9:00") == "B 8:12 ~X~ C 8:24"
    assert town.delay("X", "C", 2)["r1"] == "retimed B 8:12 ~X~ C 8:26"


def test_of_two_equal_ways_it_follows_one(town):
    town.configure("A-D 20, A-B 9, B-D 11, A-C 10, C-D 10, B-C 8")
    assert town.offer("X", "A 8:00, D 8:20", along_the_way=True) == {"X": "A 8:00, B 8:09, D 8:20"}


@pytest.fixture
def at_home(town):
    town.configure(ROAD, preset="live")
    news = town.flexible("X", "A 8:00, D by 9:10", seats=2, depart_by=seconds("8:30"))
    assert news == {"X": "A 8:30, D 9:00"}
    return town


def test_a_booking_says_when_to_leave_and_a_later_one_only_puts_that_off(at_home):
    assert at_home.request("B 8:15-8:40, D by 9:00") == "B 8:15 ~X~ D 8:35"
    assert at_home.news["X"] == "A 8:04, B 8:14-8:15, D 8:35"
    assert at_home.request("A 7:50-8:03, D by 9:00") == "waits"
    assert at_home.request("C 8:45-8:50, D by 9:00") == "C 8:45 ~X~ D 8:55"
    assert at_home.news["X"] == "A 8:23, B 8:33-8:34, C 8:44-8:45, D 8:55"
    assert at_home.cancel_request("r1")["X"] == "A 8:24, C 8:44-8:45, D 8:55"


def test_a_driver_still_at_home_can_be_had_with_notice(at_home):
    assert at_home.at("8:10").request("A 8:10-8:40, D by 9:00") == "A 8:12 ~X~ D 8:42"


def test_the_earliest_arrival_is_by_leaving_sooner(town):
    town.configure(ROAD)
    town.flexible("X", "A 8:00, D by 8:50", depart_by=seconds("8:30"))
    assert town.news["X"] == "A 8:20, D 8:50"
    assert town.request("A 7:50-8:40, D by 9:00") == "A 8:00 ~X~ D 8:30"


def test_a_rider_who_prefers_the_latest_gets_the_end_of_the_window(at_home):
    assert at_home.request("B 8:00-8:25, D by 9:00", prefer="latest") == "B 8:25 ~X~ D 8:45"


@pytest.mark.parametrize(("stop", "leaves"), [("A", "8:35"), ("D", "8:30")])
def test_a_driver_who_has_reported_a_delay_is_not_sent_out_sooner(at_home, stop, leaves):
    at_home.delay("X", stop, 5)
    assert at_home.request("A 8:00-8:40, D by 9:30") == f"A {leaves} ~X~ D 9:05"


def test_each_day_of_a_series_has_its_window(town):
    town.configure(ROAD)
    options = {"depart_by": seconds("8:30"), "repeat": {"last": date(2026, 3, 3)}}
    assert town.flexible("X", "A 8:00, D by 9:10", **options)["X@2026-03-03"] == "A 32:30, D 33:00"


def test_the_way_from_a_drivers_door_takes_its_time(town):
    town.configure(ROAD, preset="live")
    far = {"lat": 6400 / 111_195, "lon": 0}
    assert town.flexible("X", "A 8:00, D by 9:00", origin=far) == {"X": "A 8:16:40, D 8:46:40"}
    assert town.outcomes[-1].leave == seconds("8:00")
    reason = town.flexible("Y", "D 8:00, A by 8:40", destination=far)
    assert reason == "arrive_by: is too soon, as the direct trip takes 2800 seconds"


def test_a_field_that_would_go_unused_is_refused(town):
    route, plan = "A 8:00, D 8:36", "A 8:00, D by 9:00"
    assert town.offer("X", route, along_the_way=True).startswith("along_the_way: needs travel")
    assert town.offer("X", route, max_idle_seconds=0).startswith("max_idle_seconds: is for a flex")
    assert town.flexible("X", plan, along_the_way=True).startswith("along_the_way: is for routes")
    assert town.flexible("X", plan, depart_by=0) == "depart_by: must be from depart to arrive_by"


def test_a_driver_who_can_be_booked_en_route_can_cancel_en_route(town):
    town.configure(ROAD, en_route=True)
    town.flexible("X", "A 8:00, D by 9:00")
    town.at("8:01").cancel_offer("X")
    assert town.kinds() == ["OfferCancelled"]
    assert town.request("C 8:05-8:40, D by 9:00") == "waits"


def test_a_driver_under_way_is_on_one_of_two_equal_ways_only(town):
    town.configure("A-D 20, A-B 9, B-D 11, A-C 10, C-D 10, B-C 8", en_route=True)
    town.flexible("X", "A 8:00, D by 8:20", seats=2)
    assert town.at("8:05").request("C 8:05-8:40, D by 9:00") == "waits"
    assert town.request("B 8:05-8:40, D by 9:00") == "B 8:09 ~X~ D 8:20"


def test_a_driver_does_not_drive_on_and_back_to_pass_the_time(town):
    town.configure(ROAD, preset="live", max_detour_percent=300)
    town.flexible("X", "A 8:00, D by 9:30")
    assert town.request("B 8:28-8:40, D by 9:30") == "waits"
    assert town.at("8:13").request("B 8:28-8:40, D by 9:30") == "waits"


@pytest.mark.parametrize("trip", ["C 8:05-8:30, D by 9:00", "B 8:05-8:30, C by 9:00"])
def test_the_stop_for_turning_off_becomes_a_halt_for_a_further_rider(town, trip):
    town.configure(ROAD, preset="live")
    town.flexible("X", "A 8:00, D by 8:50", seats=2)
    town.at("8:05").request("E 8:05-8:30, D by 9:00")
    town.request(trip)
    calls = next(outcome.calls for outcome in town.outcomes if isinstance(outcome, Routed))
    assert [(c.pickup, c.time - c.arrival) for c in calls if c.stop == "C"] == [(True, 60)]


def test_a_driver_is_told_in_time_to_leave_the_door_and_only_once(town):
    town.configure(ROAD, preset="live")
    door = {"lat": 3840 / 111_195, "lon": 0}
    town.flexible("X", "A 8:00, D by 9:50", seats=2, origin=door, depart_by=seconds("9:00"))
    assert town.at("8:10").request("A 8:10-9:00, D by 10:00") == "A 8:22 ~X~ D 8:52"
    assert town.outcomes[1].leave == seconds("8:12")
    assert town.at("8:13").request("A 8:40-9:00, D by 10:00") == "waits"


def test_latest_goes_as_far_as_the_driver_can(at_home):
    assert at_home.request("B 8:00-10:00, D by 11:00", prefer="latest") == "B 8:45 ~X~ D 9:05"


def test_the_time_to_leave_follows_the_rush_hour(town):
    town.configure(ROAD, {8 * 3600 + 2400: roads("A-B 25, B-D 40, A-D 65")}, preset="live")
    town.flexible("X", "A 8:00, D by 10:30", depart_by=seconds("9:00"))
    assert town.request("B 8:30-8:32, D by 9:00") == "B 8:30 ~X~ D 8:50"
    assert town.news["X"] == "A 8:19, B 8:29-8:30, D 8:50"
