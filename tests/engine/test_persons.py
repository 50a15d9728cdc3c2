import pytest

from tests.engine.town import seconds

RIDE = "A 8:00-8:30, B by 9:00"


@pytest.mark.parametrize(
    ("driver", "rider"),
    [
        ({"person": "ann"}, {"person": "ann"}),
        ({"person": "ann"}, {"avoid": ["ann"]}),
        ({"avoid": ["bo"]}, {"person": "bo"}),
    ],
)
def test_nobody_rides_with_themselves_or_with_someone_avoided(town, driver, rider):
    town.offer("X", "A 8:00, B 8:20", **driver)
    assert town.request(RIDE, **rider) == "waits"
    assert town.request(RIDE, **rider, client="another app") == "A 8:00 ~X~ B 8:20"


def test_fellow_riders_are_kept_apart_only_while_both_would_be_aboard(town):
    town.offer("X", "A 8:00, B 8:20, C 8:40", seats=3)
    town.request(RIDE, person="ann", avoid=["bo", "cy"])
    assert town.request("B 8:00-8:30, C by 9:00", person="cy") == "B 8:20 ~X~ C 8:40"
    assert town.request("A 8:00-8:30, C by 9:00", person="bo") == "waits"
    assert town.cancel_request("r1") == {"r3": "A 8:00 ~X~ C 8:40"}


def test_the_pool_keeps_people_apart_too(town):
    town.offer("X", "A 8:00, B 8:20", avoid=["bo"])
    town.offer("Y", "A 8:10, B 8:40")
    town.request(RIDE, person="bo", decide_by=seconds("6:02"))
    assert town.tick("6:02") == {"r1": "A 8:10 ~Y~ B 8:40"}


def test_being_avoided_looks_just_like_a_full_car(town):
    explanations = []
    for fields, others in ({"avoid": ["bo"]}, 0), ({}, 1):
        town.configure()
        town.offer("X", "A 8:00, B 8:20", **fields)
        for _ in range(others):
            town.request(RIDE)
        town.request(RIDE, id="mine", person="bo")
        hop = {"offer": "X", "from": "A", "to": "B"}
        explanations.append(
            (town.engine.explain("mine"), town.request(RIDE, person="bo", hops=[hop]))
        )
    assert explanations[0] == explanations[1]
    assert explanations[0][0].code == "no_departure"


def test_one_person_is_not_booked_into_two_cars_at_once(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "C 8:10, D 8:30")
    town.request(RIDE, person="ann")
    assert town.request("C 8:00-8:30, D by 9:00", person="ann") == "waits"
    assert town.engine.explain("r2").code == "busy"
    assert town.cancel_request("r1") == {"r2": "C 8:10 ~Y~ D 8:30"}


def test_someone_who_could_drive_or_ride_does_whichever_is_booked_first(town):
    town.offer("own", "A 8:00, C 8:30", person="ann")
    town.offer("X", "A 8:00, B 8:20")
    assert town.request(RIDE, person="ann") == "A 8:00 ~X~ B 8:20"
    assert town.request("A 8:00-8:30, C by 9:00") == "waits"
    assert town.cancel_request("r1") == {"r2": "A 8:00 ~own~ C 8:30"}
    assert town.request(RIDE, person="ann") == "waits"


def test_no_itinerary_has_one_person_drive_two_cars_at_once(town):
    town.offer("X", "A 8:00, B 8:10, D 8:40", person="ann")
    town.offer("Y", "B 8:20, C 8:30", person="ann")
    assert town.request("A 8:00-8:30, C by 9:00") == "waits"
    assert town.offer("Z", "B 8:25, C 8:45") == {"r1": "A 8:00 ~X~ B 8:10 | B 8:25 ~Z~ C 8:45"}


@pytest.mark.parametrize(("person", "third_day"), [("ann", "Y"), (None, "X")])
def test_a_tie_goes_to_the_driver_of_the_day_before(town, person, third_day):
    days = {"last": "2026-03-04"}
    town.offer("X", "A 8:00, B 8:20", repeat=days | {"skip": ["2026-03-03"]})
    town.offer("Y", "A 8:00, B 8:20", repeat=days)
    town.request(RIDE, person=person, repeat=days)
    assert [text.split("~")[1][0] for text in town.news.values()] == ["X", "Y", third_day]


def test_a_better_ride_wins_over_the_driver_of_the_day_before(town):
    town.offer("X", "A 8:00, B 8:20", repeat={"last": "2026-03-03"})
    town.offer("Y", "A 32:00, B 32:19")
    town.request(RIDE, person="ann", repeat={"last": "2026-03-03"})
    assert town.news["r1@2026-03-03"] == "A 32:00 ~Y~ B 32:19"


def test_a_persons_trips_have_a_limit(town):
    for _ in range(200):
        assert town.request(RIDE, person="ann") == "waits"
    assert town.request(RIDE, person="ann") == "person: is at the limit of 200 trips in three days"


def test_a_detour_does_not_move_the_persons_own_other_ride(town):
    town.configure("A-B 10, B-C 10, C-D 10, A-C 15, A-D 25, B-D 20")
    town.flexible("X", "A 8:00, D by 9:00", seats=2)
    assert town.request("C 8:00-8:30, D by 9:00", person="ann") == "C 8:15 ~X~ D 8:25"
    assert town.request("A 8:00-8:30, B by 9:00", person="ann") == "waits"


def test_a_ride_that_is_over_still_rules_out_a_drive_that_began_during_it(town):
    town.offer("own", "C 8:10, D 9:00, E 9:30", person="ann")
    town.offer("X", "A 8:00, B 8:20")
    town.request("A 8:00-8:05, B by 8:20", person="ann")
    assert town.at("8:50").request("D 9:00-9:30, E by 10:00") == "waits"
