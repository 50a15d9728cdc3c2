"""Drivers whose stops the system plans."""

import pytest

from sride_core import Engine
from sride_core.model.travel import NO_ROAD_SECONDS
from tests.engine.town import NAMES, roads

ROADS = "A-D 30, A-B 10, B-C 17, C-D 10, A-C 24, B-D 24, A-E 8, E-B 8, E-C 20, E-D 28"


@pytest.fixture(autouse=True)
def _with_roads(town):
    town.configure(ROADS)


def test_a_flexible_driver_starts_on_the_direct_way(town):
    assert town.flexible("X", "A 8:00, D by 8:40") == {"X": "A 8:00, D 8:30"}
    assert "takes 1800 seconds" in town.flexible("Y", "A 8:00, D by 8:29")


def test_the_slack_counts_from_the_direct_trip(town):
    town.flexible("X", "A 8:00, D by 8:40", seats=2)
    assert town.request("B 8:00-8:30, C by 9:00") == "B 8:10 ~X~ C 8:27"
    assert town.news["X"] == "A 8:00, B 8:10, C 8:27, D 8:37"
    assert town.request("E 8:00-8:30, D by 9:00") == "waits"


def test_riders_already_booked_are_retimed_within_their_windows(town):
    town.flexible("X", "A 8:00, D by 8:50", seats=2)
    town.request("B 8:00-8:16, C by 9:00")
    assert town.request("E 8:00-8:30, D by 9:00") == "E 8:08 ~X~ D 8:43"
    assert town.news["r1"] == "retimed B 8:16 ~X~ C 8:33"


@pytest.mark.parametrize("first", ["B 8:00-8:15, C by 9:00", "B 8:00-8:30, C by 8:32"])
def test_no_detour_breaks_a_promise(town, first):
    town.flexible("X", "A 8:00, D by 8:50", seats=2)
    town.request(first)
    assert town.request("E 8:00-8:10, D by 9:00") == "waits"


def test_the_driver_who_adds_least_is_chosen(town):
    town.flexible("far", "A 7:55, D by 9:00")
    town.flexible("near", "B 8:10, D by 9:00")
    assert town.request("B 8:00-8:30, C by 9:00") == "B 8:10 ~near~ C 8:27"


def test_a_ride_may_not_add_more_driving_than_the_rule_allows(town):
    town.configure(ROADS, max_detour_percent=40)
    town.flexible("X", "A 8:00, D by 9:00")
    assert town.request("B 8:00-8:30, C by 9:00") == "waits"


def test_a_waiting_rider_is_fetched_by_a_new_driver_who_may_wait_a_little(town):
    town.request("B 8:12-8:30, C by 9:00")
    assert town.flexible("X", "A 8:00, D by 8:40") == {
        "X": "A 8:00, B 8:10-8:12, C 8:29, D 8:39",
        "r1": "B 8:12 ~X~ C 8:29",
    }


def test_the_stop_that_the_driver_heads_for_stays(town):
    town.flexible("X", "A 8:00, D by 9:30", seats=2)
    town.request("B 8:00-8:30, D by 9:30")
    assert town.at("8:01").request("E 8:00-8:15, D by 9:30") == "waits"
    assert town.request("C 8:00-8:30, D by 9:30") == "C 8:27 ~X~ D 8:37"


def test_a_rider_changes_between_fixed_and_flexible_cars(town):
    town.configure(ROADS + ", F-C 40, F-B 25, B-G 40, C-G 25")
    town.request("F 7:00-8:00, C by 9:00")
    town.offer("in", "F 7:40, B 8:05")
    news = town.flexible("X", "A 8:00, D by 8:40")
    assert news["r1"] == "F 7:40 ~in~ B 8:05 | B 8:10 ~X~ C 8:27"
    town.flexible("Y", "A 9:00, D by 9:40")
    town.request("B 9:00-9:30, G by 11:00")
    news = town.offer("out", "C 9:35, G 10:00")
    assert news["r2"] == "B 9:10 ~Y~ C 9:27 | C 9:35 ~out~ G 10:00"


def test_a_cancellation_spares_the_driver_the_detour(town):
    town.flexible("X", "A 8:00, D by 8:50", seats=2)
    town.request("A 8:00-8:00, D by 9:00")
    town.request("B 8:00-8:30, C by 9:00")
    assert town.cancel_request("r2") == {"X": "A 8:00, D 8:30", "r1": "retimed A 8:00 ~X~ D 8:30"}


def test_leaving_later_never_arrives_earlier(town):
    town.configure("A-B 10", periods={7 * 3600: roads("A-B 30"), 9 * 3600: roads("A-B 10")})
    plans = [
        town.flexible(time, f"A {time}, B by 12:00")[time].split(", ")[1]
        for time in ("6:59", "7:00", "8:59", "9:01", "9:25")
    ]
    assert plans == ["B 7:09", "B 7:30", "B 9:29", "B 9:30", "B 9:35"]


def test_periods_follow_the_local_clock(town):
    town.configure("A-B 10", periods={9 * 3600: roads("A-B 30")}, timezone="Europe/Berlin")
    assert town.flexible("X", "A 8:00, B by 9:00") == {"X": "A 8:00, B 8:30"}


@pytest.mark.parametrize(
    ("cancelled", "kept", "plan"),
    [
        ("B 8:00-8:30, A by 9:00", "A 8:20-8:30, D by 9:30", "A 8:00-8:20, D 8:50"),
        ("D 8:00-8:30, C by 9:00", "A 8:00-8:00, D by 8:30", "A 8:00, D 8:30"),
    ],
)
def test_a_dropped_round_trip_leaves_one_call_at_its_stop(town, cancelled, kept, plan):
    town.configure(ROADS, max_detour_percent=300)
    town.flexible("X", "A 8:00, D by 9:30", seats=2)
    town.request(cancelled)
    town.request(kept)
    assert town.cancel_request("r1") == {"X": plan}


def test_a_pickup_needs_no_road_of_its_own_to_the_next_call(town):
    table = roads(ROADS)
    table[NAMES.index("B"), NAMES.index("D")] = NO_ROAD_SECONDS
    town.configure(ROADS, periods={0: table})
    town.flexible("X", "A 8:00, D by 8:40")
    assert town.request("B 8:00-8:30, C by 9:00") == "B 8:10 ~X~ C 8:27"


def test_a_restart_changes_no_choice_where_a_way_round_beats_the_direct_road(town):
    town.configure("A-D 30, A-B 10, B-C 12, C-D 10, B-D 30, E-B 5, E-F 27, C-F 15, B-F 24")
    town.flexible("X", "A 8:00, D by 9:00")
    town.flexible("Y", "E 8:00, F by 9:00")
    town.delay("X", "A", 1)
    restarted = Engine.restore(town.engine.snapshot(), town.strategy, town.travel)
    answer = town.request("B 8:00-8:30, C by 9:00")
    town.engine = restarted
    assert town.request("B 8:00-8:30, C by 9:00") == answer != "waits"
