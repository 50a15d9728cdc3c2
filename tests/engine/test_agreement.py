import pytest

from tests.engine.town import seconds

TWO_CARS = "A 8:00 ~X~ B 8:20 | B 8:30 ~Y~ C 8:50"


def two_drivers_who_confirm(town):
    town.offer("X", "A 8:00, B 8:20", "D 8:00, E 8:20", confirm_seconds=600)
    town.offer("Y", "B 8:30, C 8:50", confirm_seconds=300)
    return town.request("A 8:00-8:30, C by 10:00")


def test_seats_are_held_until_all_have_agreed(town):
    assert two_drivers_who_confirm(town) == f"proposed until 6:05: {TWO_CARS}"
    assert town.request("A 8:00-8:30, B by 9:00") == "waits"
    assert town.answer("r1", True, "Y") == {"r1": "Y agreed"}
    assert town.tick("6:08") == {}
    assert town.answer("r1", True, "X") == {"r1": TWO_CARS}


@pytest.mark.parametrize("silent", [False, True])
def test_when_the_second_driver_declines_the_first_has_the_seat_and_routes_back(town, silent):
    two_drivers_who_confirm(town)
    town.answer("r1", True, "X")
    assert town.request("D 8:00-8:30, E by 9:00") == "waits"
    news = town.tick("6:06") if silent else town.at("6:01").answer("r1", False, "Y")
    assert news["r1"] == ("Y silent" if silent else "Y declined")
    assert news["r2"].endswith("D 8:00 ~X~ E 8:20")


def test_after_a_refusal_the_rider_keeps_the_place_and_gets_the_next_best(town):
    town.offer("X", "A 8:00, B 8:20", confirm_seconds=600)
    town.request("A 8:00-8:30, B by 9:00")
    town.request("A 8:05-8:30, B by 9:00")
    town.answer("r1", False, "X")
    assert town.story == {"r1": ["X declined"]}
    assert town.offer("Y", "A 8:10, B 8:30") == {"r1": "A 8:10 ~Y~ B 8:30"}
    assert town.cancel_offer("Y")["r1"] == "broken at A"


def test_a_rider_who_says_no_is_proposed_another_car(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "A 8:10, B 8:30")
    town.request("A 8:00-8:30, B by 9:00", confirm_seconds=120)
    town.answer("r1", False)
    assert town.story["r1"] == ["rider declined", "proposed until 6:02: A 8:10 ~Y~ B 8:30"]
    assert town.answer("r1", False, proposal=1) == {}
    assert town.unchanged() == "that proposal is over, and a later one is open"
    assert town.answer("r1", True, proposal=2) == {"r1": "A 8:10 ~Y~ B 8:30"}


def test_a_late_yes_does_not_accept_a_ride_that_the_rider_has_not_seen(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "A 8:10, B 8:30")
    town.request("A 8:00-8:30, B by 9:00", confirm_seconds=120)
    assert town.at("6:03").answer("r1", True) == {"r1": "proposed until 6:05: A 8:10 ~Y~ B 8:30"}
    assert town.unchanged() == "that proposal is over, and a later one is open"


def test_late_and_repeated_answers_say_what_they_found(town):
    def found(*answer):
        assert town.answer(*answer) == {}
        return town.unchanged()

    two_drivers_who_confirm(town)
    town.answer("r1", True, "X")
    assert found("r1", False, "X") == "the proposal waits only for others to answer"
    town.answer("r1", True, "Y")
    assert found("r1", False, "Y") == found("r1", False) == "the ride is booked already"
    assert found("r1", True, "Z") == found("nobody", True, "X")
    town.cancel_request("r1")
    assert found("r1", True) == "this trip has ended: cancelled"


def test_the_time_to_answer_ends_at_the_departure(town):
    town.offer("X", "A 8:00, B 8:20", confirm_seconds=3600)
    assert town.at("7:50").request("A 8:00-8:00, B by 9:00").startswith("proposed until 8:00")
    town.tick("8:01")
    assert town.story == {"r1": ["X silent", "expired"]}


def test_a_flexible_driver_who_declines_is_spared_the_detour(town):
    town.configure("A-B 10, B-C 10, A-C 15")
    town.flexible("X", "A 8:00, C by 8:40", confirm_seconds=60)
    town.request("B 8:00-8:30, C by 9:00", decide_by=seconds("6:01"))
    assert town.tick("6:01")["X"] == "A 8:00, B 8:10, C 8:20"
    assert town.answer("r1", False, "X") == {"r1": "X declined", "X": "A 8:00, C 8:15"}


def test_only_a_trips_own_client_answers_for_it(town):
    town.offer("X", "A 8:00, B 8:20", confirm_seconds=60, client="one")
    town.request("A 8:00-8:30, B by 9:00", confirm_seconds=60, client="two")
    assert town.answer("r1", True, "X", client="two") == "offer: 'X' belongs to another client"
    assert town.answer("r1", True, client="one") == "request: 'r1' belongs to another client"
