"""Drivers who run late."""

import pytest

from tests.engine.town import roads


@pytest.fixture
def booked(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40")
    town.offer("Y", "C 8:50, D 9:10")
    town.request("A 8:00-9:00, D by 11:00")
    return town


def test_a_small_delay_retimes_the_rider(booked):
    assert booked.delay("X", "B", 5) == {
        "X": "A 8:00, B 8:25, C 8:45",
        "r1": "retimed A 8:00 ~X~ C 8:45 | C 8:50 ~Y~ D 9:10",
    }


def test_a_missed_change_is_told_and_rebooked_when_possible(booked):
    assert booked.delay("X", "A", 45) == {"X": "A 8:45, B 9:05, C 9:25", "r1": "broken at A"}
    assert booked.offer("Z", "C 9:30, D 9:50") == {"r1": "A 8:45 ~X~ C 9:25 | C 9:30 ~Z~ D 9:50"}


def test_a_rider_aboard_is_rebooked_at_once_from_the_late_arrival(booked):
    booked.offer("Z", "C 9:30, D 9:50")
    news = booked.at("8:10").delay("X", "A", 45)
    assert news == {"X": "A 8:00, B 9:05, C 9:25", "r1": "C 9:30 ~Z~ D 9:50"}
    assert booked.kinds() == ["Routed", "Broken", "Matched"]


def test_a_wait_that_grows_too_long_breaks_the_change(booked):
    assert booked.delay("Y", "C", 15)["r1"].startswith("retimed")
    assert booked.delay("Y", "C", 1)["r1"] == "broken at A"


def test_a_rider_in_the_last_car_is_only_told_the_new_time(booked):
    assert booked.at("9:00").delay("Y", "D", 180)["r1"].endswith("C 8:50 ~Y~ D 12:10")


def test_a_late_car_may_suit_a_waiting_rider(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:10-8:30, B by 9:00")
    assert town.delay("X", "A", 10)["r1"] == "A 8:10 ~X~ B 8:30"


def test_a_flexible_driver_sheds_a_detour_to_keep_the_deadline(town):
    town.configure("A-D 30, A-B 10, B-C 17, C-D 10, B-D 24, A-C 24")
    town.flexible("X", "A 8:00, D by 8:40")
    town.request("B 8:00-8:30, C by 9:00")
    assert town.delay("X", "A", 3)["r1"] == "retimed B 8:13 ~X~ C 8:30"
    assert town.delay("X", "A", 1) == {"X": "A 8:04, D 8:34", "r1": "broken at B"}


def test_a_delay_must_name_a_call(booked):
    assert booked.delay("X", "D", 5) == "stop: the driver does not call at 'D'"
    assert (booked.at("8:41").delay("X", "C", 5), booked.kinds()) == ({}, ["Unchanged"])


def test_riders_who_share_a_detour_are_shed_together(town):
    town.configure("A-D 30, A-B 10, B-C 17, C-D 10, B-D 24, A-C 24")
    town.flexible("X", "A 8:00, D by 8:40", seats=3)
    town.request("B 8:00-8:30, C by 9:00")
    town.request("B 8:00-8:30, C by 9:00")
    town.request("A 8:00-8:30, D by 9:00")
    assert town.delay("X", "A", 5) == {
        "X": "A 8:05, D 8:35",
        "r1": "broken at B",
        "r2": "broken at B",
        "r3": "retimed A 8:05 ~X~ D 8:35",
    }


def test_a_rider_is_not_shed_in_vain(town):
    town.configure("A-D 30, A-B 10, B-C 17, C-D 10, B-D 24, A-C 24, A-E 3, E-B 8, E-D 28")
    town.flexible("X", "A 8:00, D by 8:40", seats=2)
    town.request("B 8:00-8:30, C by 9:00")
    town.request("E 8:00-8:30, D by 9:00")
    town.delay("X", "A", 5)
    assert (town.news["X"], town.kinds().count("Broken")) == ("A 8:05, E 8:08, D 8:36", 1)


def test_a_flexible_driver_delayed_into_the_rush_hour_takes_its_time(town):
    town.configure("A-B 10", periods={8 * 3600: roads("A-B 30")})
    town.flexible("X", "A 7:55, B by 9:00", seats=2)
    town.request("A 7:50-8:30, B by 8:20")
    assert town.delay("X", "A", 10) == {"X": "A 8:05, B 8:35", "r1": "broken at A"}


def test_the_longest_trip_is_counted_for_each_route(town):
    town.offer("X", "A 8:00, B 8:20", "A 200:00, B 367:00")
    assert town.delay("X", "B", 60)["X"] == "A 200:00, B 368:00"
    assert town.delay("X", "B", 1) == "seconds: would take the trip past the limit of 7 days"


def test_a_delay_to_a_car_that_stands_at_a_call_leaves_its_arrival_alone(town):
    town.offer("X", "A 8:00, B 8:10-8:20, C 8:40")
    town.request("A 8:00-8:00, B by 8:10")
    assert town.at("8:15").delay("X", "B", 10) == {"X": "A 8:00, B 8:10-8:30, C 8:50"}
    assert town.delay("X", "A", 5) == {"X": "A 8:00, B 8:10-8:35, C 8:55"}


def test_so_it_does_for_a_flexible_driver_who_waits_for_a_rider(town):
    town.configure("A-C 15, A-B 10, B-C 10")
    town.flexible("X", "A 8:00, C by 9:00")
    town.request("B 8:15-8:40, C by 9:00")
    assert town.at("8:12").delay("X", "B", 10)["X"] == "A 8:00, B 8:10-8:25, C 8:35"


def take_back(town, stop, minutes):
    return town.send("delay", id="X", stop=stop, seconds=60 * minutes, take_back=True)


def test_a_delay_can_be_taken_back_but_no_further_than_the_plan_was(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40")
    town.request("B 8:00-9:00, C by 9:30")
    town.delay("X", "A", 20)
    assert take_back(town, "A", 10)["r1"] == "retimed B 8:30 ~X~ C 8:50"
    assert take_back(town, "A", 30)["X"] == "A 8:00, B 8:20, C 8:40"
    assert take_back(town, "B", 5) == {}


def test_a_flexible_driver_under_way_takes_a_delay_back_as_far_as_the_riders_allow(town):
    town.configure("A-B 10, B-C 10, A-C 15")
    town.flexible("X", "A 8:00, C by 9:00", seats=2)
    town.request("B 8:00-9:00, C by 9:30")
    town.at("8:02").delay("X", "B", 10)
    assert take_back(town, "B", 2)["X"] == "A 8:00, B 8:18, C 8:28"
    town.request("B 8:15-9:00, C by 9:30")
    assert take_back(town, "B", 8)["X"] == "A 8:00, B 8:15, C 8:25"
