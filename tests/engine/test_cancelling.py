"""Cancellations, and the rebooking of those whom they strand."""

from tests.engine.town import seconds


def test_a_cancelled_seat_goes_to_the_next_rider_unasked(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "B 8:30, C 8:50")
    town.request("A 8:00-8:00, C by 9:00")
    town.request("B 8:00-8:30, C by 9:00")
    assert town.cancel_request("r1") == {"r2": "B 8:30 ~Y~ C 8:50"}


def test_a_boarded_hop_keeps_its_seat(town):
    town.offer("X", "A 8:00, B 8:10, C 8:20")
    town.offer("Y", "C 8:30, D 8:50")
    town.request("A 8:00-8:00, D by 9:00")
    town.request("B 8:00-8:30, C by 9:00")
    town.request("C 8:00-8:30, D by 9:00")
    assert town.at("8:05").cancel_request("r1") == {"r3": "C 8:30 ~Y~ D 8:50"}


def test_a_broken_rider_keeps_the_place_in_the_queue_and_waits_until_latest(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:30, B by 9:00", notify_by=seconds("6:30"))
    town.request("A 8:00-8:30, B by 9:00")
    assert town.at("7:00").cancel_offer("X") == {"r1": "broken at A"}
    assert town.at("7:30").offer("Y", "A 8:10, B 8:30") == {"r1": "A 8:10 ~Y~ B 8:30"}


def test_a_stranded_rider_goes_on_from_the_last_stop_without_the_drivers_used(town):
    town.offer("X", "A 8:00, B 8:10-8:20, C 9:00")
    town.offer("Y", "B 8:15, C 8:30")
    assert town.request("A 8:00-8:00, C by 9:30") == "A 8:00 ~X~ B 8:10 | B 8:15 ~Y~ C 8:30"
    assert town.at("8:05").cancel_offer("Y") == {"r1": "broken at B"}
    assert town.offer("soon", "B 8:14, C 8:30") == {}
    assert town.offer("late", "B 8:36, C 8:50") == {}
    assert town.offer("Z", "B 8:35, C 9:10") == {"r1": "B 8:35 ~Z~ C 9:10"}


def test_a_stranded_rider_expires_with_the_longest_wait(town):
    town.offer("X", "A 8:00, B 8:10")
    town.offer("Y", "B 8:15, C 8:30")
    town.request("A 8:00-8:00, C by 9:30")
    town.at("8:05").cancel_offer("Y")
    assert town.tick("8:35") == {}
    assert town.tick("8:36") == {"r1": "expired"}


def test_cancelling_what_has_ended_is_no_error(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:00, B by 9:00")
    town.at("8:10")
    for cancel, id in (
        (town.cancel_offer, "X"),
        (town.cancel_request, "r1"),
        (town.cancel_offer, "?"),
    ):
        assert (cancel(id), town.kinds()) == ({}, ["Unchanged"])


def test_only_its_own_client_cancels_a_trip(town):
    town.offer("X", "A 8:00, B 8:20", client="one")
    assert town.cancel_offer("X", client="other") == "id: 'X' belongs to another client"
    town.cancel_offer("X", client="one")
    assert town.kinds() == ["OfferCancelled"]


def test_a_cancellation_that_comes_too_late_says_why(town):
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:00, B by 9:00")
    town.at("8:10").cancel_offer("X")
    assert town.outcomes[0].reason.startswith("the driver's last leg has departed")
    town.cancel_request("r1")
    assert town.outcomes[0].reason.startswith("the rider's last car has departed")


def test_the_state_says_how_a_rider_ended(town):
    for _ in range(2):
        town.request("A 6:00-6:10, B by 9:00")
    town.cancel_request("r1")
    town.tick("7:00")
    assert [rider.status for rider in town.engine.snapshot().riders] == ["cancelled", "expired"]
