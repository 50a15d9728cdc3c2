import pytest

from sride_core import InputError
from tests.engine.town import hops_text, route, seconds, trip


def options(town, text, count=5, **fields):
    found = town.engine.options(town.asked("request", **trip(text) | fields), count)
    return [hops_text(option.hops) for option in found]


def chosen(*hops):
    return [dict(zip(("from", "offer", "to"), hop.split(), strict=True)) for hop in hops]


def test_options_differ_in_their_drivers_and_come_best_first(town):
    for id, calls in ("Z", "A 8:20, B 8:50"), ("X", "A 8:00, B 8:20"), ("Y", "A 8:10, B 8:30"):
        town.offer(id, calls)
    all_three = ["A 8:00 ~X~ B 8:20", "A 8:10 ~Y~ B 8:30", "A 8:20 ~Z~ B 8:50"]
    assert options(town, "A 8:00-8:30, B by 9:00") == all_three
    assert options(town, "A 8:00-8:30, B by 9:00", 2) == all_three[:2]
    assert options(town, "B 8:00-8:30, A by 9:00") == []


def test_a_ride_without_a_change_gets_a_place_before_more_of_the_same(town):
    town.offer("X", "A 8:00, B 8:10")
    town.offer("Y", "B 8:15, C 8:25")
    town.offer("Y2", "B 8:16, C 8:26")
    town.offer("Z", "A 8:20, C 8:50")
    assert options(town, "A 8:00-8:30, C by 9:00", 2) == [
        "A 8:00 ~X~ B 8:10 | B 8:15 ~Y~ C 8:25",
        "A 8:20 ~Z~ C 8:50",
    ]


def test_a_shorter_walk_is_an_option_even_in_the_same_car(town):
    town.offer("X", "H 8:00, D 8:10, A 8:30")
    door = {"lat": 0.0001, "lon": 0}
    found = options(town, "H 8:00-8:30, A by 9:00", destination=door, walk_meters=400)
    assert found == ["H 8:00 ~X~ D 8:10", "H 8:00 ~X~ A 8:30"]
    booked = town.request("H 8:00-8:30, A by 9:00", destination=door, hops=chosen("H X A"))
    assert booked == found[1]


def test_flexible_drivers_are_options_and_can_be_chosen(town):
    town.configure("A-B 10, B-C 10, A-C 20, D-B 5, D-C 14")
    town.flexible("X", "A 8:00, C by 8:40")
    town.flexible("Y", "D 8:00, C by 8:40")
    assert options(town, "B 8:00-8:30, C by 9:00") == ["B 8:10 ~X~ C 8:20", "B 8:05 ~Y~ C 8:15"]
    assert town.request("B 8:00-8:30, C by 9:00", hops=chosen("B Y C")) == "B 8:05 ~Y~ C 8:15"


def test_chosen_hops_are_booked_or_gone_and_nothing_takes_their_place(town):
    town.offer("X", "A 8:00, B 8:20")
    town.offer("Y", "A 8:10, B 8:30")
    assert town.request("A 8:00-8:30, B by 9:00", hops=chosen("A Y B")) == "A 8:10 ~Y~ B 8:30"
    for hop in "A Y B", "A nobody B", "A X C":
        refusal = town.request("A 8:00-8:30, B by 9:00", id="late", hops=chosen(hop))
        assert refusal == "hops: this itinerary is not to be had any more"
        assert [outcome.code for outcome in town.outcomes] == ["gone"]
    assert town.request("A 8:00-8:30, B by 9:00", id="late") == "A 8:00 ~X~ B 8:20"


@pytest.mark.parametrize("count", [0, 11])
def test_the_number_of_options_has_a_limit(town, count):
    with pytest.raises(InputError, match=r"options: .*10"):
        options(town, "A 8:00-8:30, B by 9:00", count)


def test_a_driver_sees_how_many_waiting_riders_an_offer_would_serve(town):
    town.offer("on", "C 8:50, D 9:00")
    for text in "A 8:00-8:30, B by 9:00", "A 8:00-8:30, B by 9:00", "B 8:00-8:30, D by 9:00":
        town.request(text)
    town.request("A 8:00-8:30, B by 9:00", avoid=["ann"])
    town.request("B 8:00-8:30, A by 9:00")
    before = town.engine.snapshot()

    def served(**fields):
        offer = town.asked("offer", routes=[route("A 8:00, B 8:20, C 8:40")], **fields)
        return town.engine.preview_offer(offer)

    assert [served(seats=seats) for seats in (1, 2, 3)] == [2, 3, 4]
    assert served(seats=3, person="ann") == 3
    assert town.engine.snapshot() == before
    assert [*town.offer("X", "A 8:00, B 8:20, C 8:40")] == ["r1", "r3"]


def test_a_flexible_offer_counts_pooled_riders_too(town):
    town.configure("A-B 10, B-C 10, A-C 20")
    town.request("B 8:00-8:30, C by 9:00", decide_by=seconds("7:00"))
    plan = {"origin": "A", "destination": "C", "depart": seconds("8:00"), "seats": 1}
    assert town.engine.preview_offer(town.asked("offer", **plan, arrive_by=seconds("8:30"))) == 1
