"""Riders who can wait for the answer are chosen together."""

import pytest

from tests.engine.town import seconds

# X can take either rider, and is the better for the first. Y can take only the first.
ROADS = "A-D 30, A-B 5, B-D 26, A-C 5, C-D 27, E-D 30, E-B 8"


@pytest.fixture(autouse=True)
def _two_drivers(town):
    town.configure(ROADS)
    town.flexible("X", "A 8:00, D by 8:40")
    town.flexible("Y", "E 8:00, D by 8:40")


def test_first_come_first_served_wastes_a_driver(town):
    assert town.request("B 8:00-8:20, D by 9:00") == "B 8:05 ~X~ D 8:31"
    assert town.request("C 8:00-8:20, D by 9:00") == "waits"


def test_a_pool_serves_both_by_the_time_that_they_chose(town):
    for origin in "BC":
        assert town.request(f"{origin} 8:00-8:20, D by 9:00", decide_by=seconds("7:00")) == "waits"
    assert town.engine.explain("r1").code == "pooled"
    assert town.tick("6:59") == {}
    news = town.tick("7:00")
    assert (news["r1"], news["r2"]) == ("B 8:08 ~Y~ D 8:34", "C 8:05 ~X~ D 8:32")


def test_a_pair_is_booked_early_when_the_driver_is_about_to_leave(town):
    town.request("C 8:00-8:20, D by 9:00", decide_by=seconds("8:15"))
    assert town.tick("7:59") == {}
    assert town.tick("8:00")["r1"] == "C 8:05 ~X~ D 8:32"


def test_who_wants_an_answer_now_gets_it_now(town):
    town.request("C 8:00-8:20, D by 9:00", decide_by=seconds("7:00"))
    assert town.request("C 8:00-8:20, D by 9:00") == "C 8:05 ~X~ D 8:32"


def test_a_rider_whom_the_pool_cannot_serve_waits_on(town):
    town.request("F 8:00-8:20, G by 9:00", decide_by=seconds("7:00"))
    assert town.tick("7:00") == {}
    assert town.offer("Z", "F 8:10, G 8:40") == {"r1": "F 8:10 ~Z~ G 8:40"}


def test_a_pair_is_booked_early_when_the_rider_must_start_to_walk(town):
    town.offer("Z", "F 8:10, G 8:40")
    ends = {"origin": {"lat": 0.005, "lon": 0.005}, "decide_by": seconds("8:15")}
    town.request("F 7:50-8:20, G by 9:00", **ends)
    assert town.tick("7:59") == {}
    assert town.tick("8:00") == {"r1": "F 8:10 ~Z~ G 8:40"}


def test_a_cancelled_rider_leaves_the_pool(town):
    for origin in "CB":
        town.request(f"{origin} 8:00-8:20, D by 9:00", decide_by=seconds("7:00"))
    town.cancel_request("r1")
    assert town.tick("7:00") == {"X": "A 8:00, B 8:05, D 8:31", "r2": "B 8:05 ~X~ D 8:31"}


def test_a_broken_rider_is_not_pooled_again(town):
    town.request("B 8:00-8:20, D by 9:00", decide_by=seconds("8:15"))
    town.tick("8:00")
    assert town.cancel_offer("X")["r1"] == "B 8:08 ~Y~ D 8:34"


def test_a_thorough_pool_changes_cars_rather_than_have_a_driver_go_far(town):
    roads = "A-B 30, B-C 30, A-C 58, D-B 40, D-C 68"
    found = []
    for thorough in False, True:
        town.configure(roads, thorough=thorough)
        town.flexible("X", "A 8:00, B by 10:00")
        town.flexible("Y", "D 7:55, C by 9:30")
        town.request("A 8:00-8:20, C by 10:00", id="r", decide_by=seconds("7:00"))
        found.append(town.tick("7:00")["r"])
        town.at("6:00")
    assert found == ["A 8:00 ~X~ C 8:58", "A 8:00 ~X~ B 8:30 | B 8:35 ~Y~ C 9:05"]


def test_a_thorough_pool_leaves_a_car_to_the_rider_who_gains_more_than_a_change_would(town):
    town.configure("A-B 30, B-C 30, A-C 58, D-B 40, D-C 68", thorough=True)
    town.flexible("X", "A 8:00, B by 8:30")
    town.flexible("Y", "D 7:55, C by 9:30")
    town.request("A 8:00-8:20, C by 10:00", decide_by=seconds("7:00"))
    town.request("D 7:55-8:20, C by 10:00", decide_by=seconds("7:30"))
    assert town.tick("7:00") == {}
    assert town.tick("7:30") == {"r2": "D 7:55 ~Y~ C 9:03"}


def test_in_a_thorough_pool_those_who_are_overdue_are_still_chosen_together(town):
    town.configure(ROADS, thorough=True)
    for origin in "BC":
        town.request(f"{origin} 8:00-8:20, D by 9:00", decide_by=seconds("7:00"))
    town.tick("7:10")
    town.flexible("X", "A 8:00, D by 8:40")
    town.flexible("Y", "E 8:00, D by 8:40")
    news = town.tick("7:11")
    assert (news["r1"], news["r2"]) == ("B 8:08 ~Y~ D 8:34", "C 8:05 ~X~ D 8:32")


@pytest.mark.parametrize(
    ("thorough", "seats", "car"), [(True, 2, "X"), (True, 1, "Y"), (False, 2, "Y")]
)
def test_a_thorough_pool_fills_one_car_rather_than_send_a_second_round(town, thorough, seats, car):
    town.configure(ROADS, thorough=thorough)
    town.flexible("X", "A 8:00, D by 8:40", seats=seats)
    town.flexible("Y", "E 8:00, D by 8:40")
    for _ in range(2):
        town.request("B 8:00-8:20, D by 9:00", decide_by=seconds("7:00"))
    news = town.tick("7:00")
    assert sorted(news[id].split("~")[1] for id in ("r1", "r2")) == ["X", car]
