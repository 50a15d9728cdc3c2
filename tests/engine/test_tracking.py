from itertools import permutations

import pytest

from tests.engine.town import seconds

RIDE = "A 8:00-8:30, B by 9:00"


@pytest.fixture
def town(town):
    town.configure(spacing=0.05)
    return town


def tracked_ride(town, calls="A 8:00, B 8:20", ride=RIDE, **fields):
    town.offer("X", calls, seats=2, tracked=True)
    return town.request(ride, **fields)


def test_a_ride_from_the_pick_up_to_its_end(town):
    tracked_ride(town)
    assert town.at("7:55").report("X", "arrived A") == {}
    assert town.at("8:00").report("X", "picked_up r1") == {"r1": "boarded X"}
    news = town.at("8:02").report("X", "departed A")
    assert news == {"X": "A 8:02, B 8:22", "r1": "retimed A 8:02 ~X~ B 8:22"}
    town.at("8:22").report("X", "dropped_off r1")
    assert town.story == {"r1": ["completed X"]}
    assert town.tick("12:00") == {}


def test_a_driver_who_has_fetched_the_rider_early_does_not_wait_for_the_start(town):
    tracked_ride(town)
    assert town.at("7:50").report("X", "picked_up r1")["r1"] == "retimed A 7:50 ~X~ B 8:10"


def test_a_delay_after_the_planned_pick_up_moves_it_and_nobody_is_aboard(town):
    tracked_ride(town)
    assert town.at("8:01").delay("X", "A", 10)["r1"] == "retimed A 8:10 ~X~ B 8:30"
    assert town.tick("8:20") == {}
    town.cancel_request("r1")
    assert town.story == {"r1": ["request_cancelled"]}


def test_a_driver_who_cancels_after_the_planned_pick_up_leaves_the_rider_to_be_rebooked(town):
    tracked_ride(town)
    town.offer("Y", "A 8:10, B 8:30")
    town.at("8:01").cancel_offer("X")
    assert town.story == {"r1": ["broken at A", "A 8:10 ~Y~ B 8:30"]}


def test_a_silent_driver_falls_back_to_the_plan_until_a_report_says_better(town):
    tracked_ride(town)
    assert town.tick("8:15") == {}
    assert town.tick("8:16") == {"r1": "boarded X assumed"}
    assert town.tick("8:36") == {"r1": "completed X assumed"}
    assert town.report("X", "dropped_off r1", time=seconds("8:20")) == {"r1": "completed X"}


def test_a_driver_who_turns_up_after_the_silence_has_yet_to_pick_the_rider_up(town):
    tracked_ride(town)
    town.tick("8:16")
    town.at("8:20").report("X", "arrived A")
    assert town.outcomes[-1].hops[0].tracking.pickup == "expected"
    assert town.report("X", "no_show r1") == {"r1": "no_show"}


def test_a_no_show_frees_every_seat_of_the_rider(town):
    town.offer("Y", "B 8:30, C 8:50")
    tracked_ride(town, ride="A 8:00-8:30, C by 9:00")
    town.request("B 8:00-8:30, C by 9:00")
    assert town.at("8:00").report("X", "no_show r1") == {"r1": "no_show", "r2": "B 8:30 ~Y~ C 8:50"}
    assert town.report("X", "no_show r1") == {}


def test_a_rider_who_was_reported_aboard_is_no_no_show(town):
    tracked_ride(town)
    town.at("8:00").report("X", "picked_up r1")
    assert town.report("X", "no_show r1") == {}
    assert town.unchanged() == "the rider was reported aboard"


def test_a_call_that_is_left_early_takes_nobody_more(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40", tracked=True)
    town.at("7:58").report("X", "departed A")
    assert town.request("A 7:00-8:30, B by 9:00") == "waits"
    assert town.request("B 8:00-8:30, C by 9:00") == "B 8:18 ~X~ C 8:38"


def test_a_position_gives_new_times_only_when_they_are_worth_telling(town):
    tracked_ride(town, "A 8:00, B 8:20, C 8:40", "B 8:00-8:40, C by 9:30")
    town.at("8:00").report("X", "departed A")
    assert town.at("8:06").report("X", "position 0.25") == {}
    assert town.kinds() == ["Located"]
    assert town.at("8:15").report("X", "position 0.5")["r1"] == "retimed B 8:25 ~X~ C 8:45"
    assert town.at("8:16").report("X", "position 0.5") == {}


def test_an_early_car_arrives_early_but_waits_for_a_rider_who_is_booked(town):
    tracked_ride(town, "A 8:00, B 8:20, C 8:40")
    town.request("B 8:00-8:40, C by 9:30")
    town.at("8:00").report("X", "departed A")
    assert town.at("8:05").report("X", "position 0.5") == {
        "X": "A 8:00, B 8:15-8:20, C 8:40",
        "r1": "retimed A 8:00 ~X~ B 8:15",
    }


def test_a_position_follows_the_stops_that_the_road_passes(town):
    town.configure("A-B 15, B-C 5, A-C 20", spacing=0.05)
    town.flexible("X", "A 8:00, C by 8:40", tracked=True)
    town.at("8:00").report("X", "departed A")
    assert town.at("8:15").report("X", "position 1") == {}
    assert town.at("8:20").report("X", "position 1") == {"X": "A 8:00, C 8:25"}


def test_a_car_that_has_yet_to_reach_its_first_stop_is_late_there(town):
    tracked_ride(town)
    assert town.at("7:30").report("X", "position -0.5") == {}
    news = town.at("8:05").report("X", "position 0")
    assert news["r1"] == "retimed A 8:05 ~X~ B 8:25"


def test_a_driver_who_leaves_early_without_saying_so_is_not_taken_for_late(town):
    town.offer("X", "A 8:00, B 8:20", tracked=True)
    for minute in range(50, 60):
        assert town.at(f"7:{minute}").report("X", f"position {(minute - 50) / 20}") == {}
    assert town.at("8:00").report("X", "position 0.5")["X"].endswith("B 8:10")


@pytest.mark.parametrize("on_delay", ["break", "keep"])
def test_a_change_of_car_at_risk_is_rebooked_before_it_is_missed(town, on_delay):
    town.offer("Y", "B 8:25, C 8:45")
    town.offer("Z", "B 8:40, C 9:00")
    tracked_ride(town, ride="A 8:00-8:30, C by 9:30", on_delay=on_delay)
    town.at("8:00").report("X", "departed A")
    town.at("8:13").report("X", "position 0.5")
    assert town.story["r1"][-2:] == ["broken at B", "B 8:40 ~Z~ C 9:00"]


def test_a_rider_who_keeps_holds_on_to_a_tight_change_until_it_is_missed(town):
    town.offer("Y", "B 8:25, C 8:45")
    tracked_ride(town, ride="A 8:00-8:30, C by 9:30", on_delay="keep")
    town.at("8:00").report("X", "departed A")
    assert town.at("8:13").report("X", "position 0.5")["r1"].startswith("retimed")
    assert town.at("8:21").report("X", "position 0.75")["r1"] == "broken at B"


def test_a_late_car_that_is_at_the_kerb_is_not_taken_from_the_rider(town):
    tracked_ride(town, ride="A 8:00-8:02, B by 8:20")
    assert town.at("8:05").report("X", "arrived A")["r1"] == "retimed A 8:05 ~X~ B 8:25"
    assert town.at("8:06").report("X", "picked_up r1")["r1"] == "retimed A 8:06 ~X~ B 8:26"


REPORTS = {
    "picked_up r1": "8:03",
    "departed A": "8:04",
    "position 0.5": "8:18",
    "dropped_off r1": "8:27",
    "departed B": "8:29",
}


def test_reports_in_any_order_and_twice_give_the_same_result(town):
    results = set()
    for order in permutations(REPORTS):
        town.configure(spacing=0.05)
        tracked_ride(town.at("6:00"), "A 8:00, B 8:20, C 8:40", id="r1")
        for text in order:
            town.at("8:30").report("X", text, time=seconds(REPORTS[text]))
        for text in order:
            town.report("X", text, time=seconds(REPORTS[text]))
            assert town.kinds() == ["Unchanged"]
        snapshot = town.engine.snapshot()
        [driver], [rider] = snapshot.drivers, snapshot.riders
        results.add((driver.routes, driver.progress, rider.hops, rider.status))
    [(_, _, [hop], status)] = results
    assert (hop.depart, hop.arrive, status) == (seconds("8:04"), seconds("8:27"), "completed")


def test_an_overtaken_report_without_a_time_moves_nothing(town):
    tracked_ride(town)
    town.at("8:20").report("X", "dropped_off r1")
    assert town.at("8:21").report("X", "departed A") == {}
    assert town.report("X", "picked_up r1") == {"r1": "boarded X"}


def test_reports_that_cannot_be_true_are_refused(town):
    tracked_ride(town, "A 32:00, B 32:20")
    town.offer("Y", "A 8:00, B 8:20")
    assert town.report("Y", "arrived A") == "id: the offer 'Y' is not tracked"
    assert town.report("X", "arrived A") == "at: is more than the limit of 6 hours before the trip"
    assert town.at("32:00").report("X", "arrived C") == "stop: the driver does not call at 'C'"
    assert "100 km from the route" in town.report("X", "position 30")
    assert town.report("X", "picked_up nobody") == {}


def test_a_driver_who_has_just_left_is_not_told_to_leave_later(town):
    town.configure("A-B 10, B-C 10, A-C 15", spacing=0.05)
    town.flexible("X", "A 8:00, C by 9:00", seats=2, depart_by=seconds("8:20"), tracked=True)
    town.request("B 8:10-8:40, C by 9:00")
    town.at("8:00").report("X", "departed A")
    town.request("B 8:20-8:40, C by 9:00")
    assert town.news["X"] == "A 8:00, B 8:10-8:20, C 8:30"
