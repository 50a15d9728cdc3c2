"""What a rider prefers. Stops lie 111 m apart, and a rider walks that in 111 seconds."""

import pytest

from tests.engine.town import seconds


def door(stops_east, meters_north=0):
    return {"lat": meters_north / 111_195, "lon": stops_east / 1000}


def test_comfort_takes_a_direct_car_over_a_long_wait_that_gains_a_minute(town):
    town.offer("X", "A 8:00, B 8:10", seats=2)
    town.offer("Y", "B 8:35, C 8:45", seats=2)
    town.offer("Z", "A 8:00, C 8:46")
    assert town.request("A 8:00-8:10, C by 9:00").endswith("~Y~ C 8:45")
    assert town.request("A 8:00-8:10, C by 9:00", prefer="comfort") == "A 8:00 ~Z~ C 8:46"


def test_the_weights_are_rules(town):
    town.configure(prefer="comfort", wait_weight=1, change_penalty_seconds=59)
    town.offer("X", "A 8:00, B 8:10")
    town.offer("Y", "B 8:35, C 8:45")
    town.offer("Z", "A 8:00, C 8:46")
    assert town.request("A 8:00-8:10, C by 9:00").endswith("~Y~ C 8:45")


def test_comfort_boards_at_the_door_and_not_a_kilometre_back(town):
    town.offer("X", "A 8:00, 1 8:03, 7 8:30", seats=2)
    ends = {"origin": door(8), "destination": "7"}
    assert town.request("A 7:30-8:30, 7 by 9:00", **ends) == "A 8:00 ~X~ 7 8:30"
    assert town.request("A 7:30-8:30, 7 by 9:00", **ends, prefer="comfort") == "1 8:03 ~X~ 7 8:30"


def test_so_it_does_with_a_flexible_driver_who_has_yet_to_plan_that_call(town):
    town.configure("A-1 3, 1-7 27, A-7 30", preset="live")
    town.flexible("X", "A 8:00, 7 by 9:00")
    assert town.request("A 7:30-8:30, 7 by 9:00", origin=door(8)) == "1 8:04 ~X~ 7 8:31"


def test_under_comfort_nobody_walks_further_than_all_the_way(town):
    town.offer("X", "A 8:00, 7 8:05")
    ends = {"origin": door(5.7), "destination": door(8.3)}
    assert town.request("A 7:30-8:30, 7 by 9:00", **ends, prefer="comfort") == "waits"
    assert town.engine.explain("r1").code == "walk"
    assert town.request("A 7:30-8:30, 7 by 9:00", **ends) == "A 8:00 ~X~ 7 8:05"


def test_latest_sets_off_as_late_as_is_in_time(town):
    for id, route in ("X", "A 8:00, B 8:10"), ("Y", "A 8:30, B 8:59"), ("Z", "A 8:40, B 9:01"):
        town.offer(id, route)
    assert town.request("A 8:00-8:50, B by 9:00", prefer="latest") == "A 8:30 ~Y~ B 8:59"


def test_a_ride_may_not_take_longer_than_the_rider_allows(town):
    town.offer("X", "A 8:00, B 8:50, C 9:30")
    assert town.request("A 8:00-12:00, C by 13:00", max_ride_seconds=2700) == "waits"
    assert town.engine.explain("r1").code == "max_ride_seconds"
    assert town.offer("Y", "A 10:00, C 10:30") == {"r1": "A 10:00 ~Y~ C 10:30"}
    assert town.delay("Y", "C", 16)["r1"] == "broken at A"


def test_a_later_rider_may_not_make_it_longer(town):
    town.configure("A-D 30, A-B 10, B-D 25")
    town.flexible("X", "A 8:00, D by 9:00", seats=2)
    town.request("A 8:00-8:30, D by 9:00", max_ride_seconds=34 * 60)
    assert town.request("B 8:00-8:30, D by 9:00") == "waits"


@pytest.mark.parametrize(("prefer", "car"), [("earliest", "X"), ("comfort", "Y"), ("latest", "Z")])
def test_the_pool_gives_a_rider_the_car_preferred(town, prefer, car):
    for id, route in ("X", "A 8:00, B 8:40"), ("Y", "A 8:25, B 8:45"), ("Z", "A 8:30, B 9:30"):
        town.offer(id, route)
    town.request("A 8:00-8:30, B by 10:00", prefer=prefer, decide_by=seconds("7:00"))
    assert f"~{car}~" in town.tick("7:00")["r1"]


@pytest.fixture
def keeping(town):
    town.configure(on_delay="keep")
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:00, B by 8:20")
    return town


def test_a_late_rider_keeps_the_only_car(keeping):
    news = keeping.send("delay", id="X", stop="A", seconds=15)
    assert news["r1"] == "retimed A 8:00:15 ~X~ B 8:20:15"
    assert keeping.request("A 8:00-9:00, B by 9:00") == "waits"


def test_but_moves_to_one_that_is_in_time_and_frees_the_seat(keeping):
    keeping.offer("Y", "A 8:00, B 8:20")
    keeping.request("A 8:01-8:30, B by 9:00")
    news = keeping.delay("X", "A", 5)
    assert (news["r1"], news["r2"]) == ("A 8:00 ~Y~ B 8:20", "A 8:05 ~X~ B 8:25")


def test_of_two_late_riders_the_second_does_not_lose_a_seat_for_one_that_is_gone(town):
    town.offer("X", "A 8:00, B 8:20", seats=2)
    town.offer("Y", "A 8:00, B 8:20")
    for _ in range(2):
        town.request("A 8:00-8:00, B by 8:20", on_delay="keep")
    news = town.delay("X", "A", 5)
    assert (news["r1"], news["r2"]) == ("A 8:00 ~Y~ B 8:20", "retimed A 8:05 ~X~ B 8:25")


def test_a_late_rider_may_keep_the_first_car_and_a_missed_change_still_breaks(town):
    town.configure(preset="live")
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:25, C 8:40")
    town.request("A 8:00-8:10, C by 8:50")
    town.offer("Z", "B 8:30, C 8:50")
    assert town.delay("Y", "B", 11)["r1"] == "A 8:00 ~X~ B 8:20 | B 8:30 ~Z~ C 8:50"
    assert town.delay("X", "A", 6)["r1"] == "broken at A"


def test_a_rule_or_a_request_wins_over_the_preset(town):
    town.configure(preset="live", prefer="earliest")
    rules = town.region.rules.in_force()
    assert (rules.prefer, rules.on_delay, rules.dwell_seconds) == ("earliest", "keep", 60)
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:00, B by 8:20", on_delay="break")
    assert town.delay("X", "A", 1)["r1"] == "broken at A"


def test_a_slow_walker_is_given_the_time(town):
    town.offer("X", "A 8:00, 7 8:30")
    trip = {"text": "A 7:55-8:00, 7 by 9:00", "origin": door(0, 250)}
    assert town.request(**trip, walk_speed=1) == "waits"
    assert town.request(**trip) == "A 8:00 ~X~ 7 8:30"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"prefer": "cheap"}, "prefer: must be one of earliest, comfort, latest"),
        ({"on_delay": 1}, "on_delay: must be one of break, keep"),
        ({"walk_speed": 0}, "walk_speed: must be from 0.2 to the limit of 10, not 0.0"),
        ({"max_ride_seconds": 0}, "max_ride_seconds: must be from 1 to the limit of 604800, not 0"),
    ],
)
def test_a_bad_wish_is_refused(town, fields, reason):
    assert town.request("A 8:00-8:00, B by 9:00", **fields) == reason


def test_a_late_rider_who_may_have_set_off_is_not_sent_to_another_stop(town):
    town.configure(on_delay="keep")
    town.offer("X", "A 8:00, 7 8:20")
    town.request("A 7:50-8:10, 7 by 8:20", origin=door(2))
    town.offer("Y", "E 8:05, 7 8:20")
    assert town.at("7:59").delay("X", "A", 1)["r1"] == "retimed A 8:01 ~X~ 7 8:21"


def test_a_wait_at_a_change_that_grows_too_long_breaks_it_too(town):
    town.configure(on_delay="keep")
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:25, C 8:40")
    town.request("A 8:00-8:10, C by 8:50")
    assert town.delay("Y", "B", 21)["r1"] == "broken at A"
