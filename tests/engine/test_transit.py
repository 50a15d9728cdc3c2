"""Cars, walks and transit in one itinerary. A change takes its walk and 5 minutes more."""

from datetime import date, timedelta

import msgspec
import pytest

from sride_core import Engine
from sride_core.model.timetable import NO_CHANGE
from tests.engine.timetables import TODAY, with_transit
from tests.engine.town import hops_text, seconds, trip

BOTH = ["car", "transit"]
CAR_TRAIN_CAR = "A 8:00 ~o1~ B 8:10 | b 8:20 ~t1~ e 8:40 | E 8:50 ~o2~ F 9:00"


@pytest.fixture
def town(town):
    town.configure(spacing=0.018)
    with_transit(town, t1="b 8:20, c 8:25, e 8:40", t2="b 8:50, c 8:55, e 9:10")
    return town


def book_three_hops(town, **fields):
    town.offer("o1", "A 8:00, B 8:10")
    town.offer("o2", "E 8:50, F 9:00")
    return town.request("A 7:55-8:05, F by 10:00", modes=BOTH, **fields)


def update(town, trip, **fields):
    return town.send("update_transit", runs=[{"trip": trip} | fields])


def test_a_car_to_the_train_and_another_from_it_hold_their_seats(town):
    assert book_three_hops(town) == CAR_TRAIN_CAR
    matched = msgspec.to_builtins(town.outcomes[-1])
    assert "no_car" not in matched
    depart, arrive = seconds("8:20"), seconds("8:40")
    assert matched["hops"][1] == {
        "mode": "transit",
        "trip": "t1",
        "line": "t",
        "headsign": "Town",
        "from": "b",
        "depart": depart,
        "to": "e",
        "arrive": arrive,
        "run": {"day": "2026-03-02", "start": 30_000, "depart": depart, "arrive": arrive},
        "transfer": {"meters": 120, "seconds": 120, "least_seconds": 420},
    }
    assert town.request("A 7:55-8:05, B by 10:00") == "waits"
    assert town.request("E 8:00-9:00, F by 10:00") == "waits"


def test_a_rider_who_does_not_ask_gets_no_transit(town):
    assert town.request("B 8:00-8:30, E by 10:00") == "waits"
    assert town.request("b 8:00-8:30, e by 10:00") == "waits"


def test_an_itinerary_with_no_car_is_marked_and_wins_a_tie(town):
    town.offer("o1", "B 8:20, E 8:42")
    assert town.request("B 8:00-8:30, E by 10:00", modes=BOTH) == "b 8:20 ~t1~ e 8:40"
    matched = town.outcomes[-1]
    assert (matched.no_car, matched.first_walk.seconds, matched.last_walk.meters) == (
        True,
        120,
        120,
    )
    town.offer("o2", "B 8:20, E 8:41")
    assert town.request("B 8:00-8:30, E by 10:00", modes=BOTH) == "B 8:20 ~o2~ E 8:41"
    assert (town.outcomes[-1].no_car, town.outcomes[-1].first_walk) == (False, None)


def test_a_rider_who_asks_for_transit_alone_takes_no_car(town):
    town.offer("o1", "B 8:10, E 8:20")
    assert town.request("B 8:00-8:30, E by 10:00", modes=["transit"]) == "b 8:20 ~t1~ e 8:40"


@pytest.mark.parametrize("order", [("o1", "o2"), ("o2", "o1")])
def test_a_waiting_rider_is_woken_by_the_last_car_that_is_missing(town, order):
    routes = {"o1": "A 8:00, B 8:10", "o2": "E 8:50, F 9:00"}
    assert town.request("A 7:55-8:05, F by 10:00", modes=BOTH) == "waits"
    assert town.offer(order[0], routes[order[0]]) == {}
    assert town.offer(order[1], routes[order[1]]) == {"r1": CAR_TRAIN_CAR}


def test_a_car_may_call_at_a_station(town):
    town.offer("o1", "A 8:00, b 8:15")
    assert town.request("A 8:00-8:05, e by 9:00", modes=BOTH) == (
        "A 8:00 ~o1~ b 8:15 | b 8:20 ~t1~ e 8:40"
    )


def test_flexible_drivers_drop_at_a_station_and_fetch_from_one(town):
    town.configure(
        "A-B 10, A-H 12, B-H 5, D-E 5, E-F 10, D-F 15, E-G 12, D-G 14, F-G 2", spacing=0.018
    )
    with_transit(town, t1="b 8:20, c 8:25, e 8:40")
    assert town.request("A 7:55-8:05, F by 10:00", modes=BOTH) == "waits"
    town.flexible("o1", "A 8:00, H by 8:30")
    assert town.flexible("o2", "D 8:40, G by 9:10") == {
        "o1": "A 8:00, B 8:10, H 8:15",
        "o2": "D 8:40, E 8:45-8:47, F 8:57, G 8:59",
        "r1": "A 8:00 ~o1~ B 8:10 | b 8:20 ~t1~ e 8:40 | E 8:47 ~o2~ F 8:57",
    }


@pytest.mark.parametrize("flexible", [False, True])
def test_a_train_hours_later_is_found_to_the_minute(town, flexible):
    """The search first tries for early arrivals, and then looks ahead for the soonest."""
    town.configure(
        "A-B 10, A-H 12, B-H 5, D-E 5, E-F 10, D-F 15, E-G 12, D-G 14, F-G 2", spacing=0.018
    )
    with_transit(town, t1="b 12:20, e 12:40", t2="b 12:21, e 12:41")
    if flexible:
        town.flexible("o1", "A 8:00, H by 8:30")
        town.flexible("o2", "D 12:40, G by 13:10")
    else:
        town.offer("o1", "A 8:00, B 8:10")
        town.offer("o2", "E 12:47, F 12:57")
    assert town.request("A 7:55-8:05, F by 12:56", modes=BOTH) == "waits"
    assert town.request("A 7:55-8:05, F by 12:57", modes=BOTH) == (
        "A 8:00 ~o1~ B 8:10 | b 12:20 ~t1~ e 12:40 | E 12:47 ~o2~ F 12:57"
    )


def test_a_later_rider_never_makes_another_miss_the_train(town):
    town.configure("A-B 10, A-H 12, B-H 5, A-G 5, G-B 9, A-D 5, D-B 8", spacing=0.018)
    with_transit(town, t1="b 8:20, e 8:40")
    town.flexible("o1", "A 8:00, H by 9:00", seats=3)
    town.request("A 8:00-8:00, e by 9:00", modes=BOTH)
    assert town.request("G 8:00-8:08, B by 9:00") == "waits"
    assert town.request("D 8:00-8:08, B by 9:00") == "D 8:05 ~o1~ B 8:13"


def test_a_later_rider_makes_nobody_wait_long_at_the_station(town):
    town.configure("D-E 5, E-F 10, D-F 15, D-G 5, G-E 5", spacing=0.018, max_wait_seconds=600)
    with_transit(town, t1="b 8:20, e 8:40")
    town.flexible("o1", "D 8:42, F by 10:00", seats=3)
    assert town.request("b 8:10-8:20, F by 10:00", modes=BOTH).endswith("E 8:47 ~o1~ F 8:57")
    assert town.request("G 8:48-8:48, F by 10:00") == "waits"
    assert town.request("G 8:47-8:47, F by 10:00") == "G 8:47 ~o1~ F 9:02"


def test_nobody_boards_where_a_bus_only_lets_people_off(town):
    with_transit(town, t1="b 8:20, c 8:25 no-pickup, d 8:30 no-dropoff, e 8:40")
    assert town.request("c 8:00-9:00, e by 9:00", modes=BOTH) == "waits"
    assert town.request("b 8:00-9:00, d by 9:00", modes=BOTH) == "waits"
    assert town.request("b 8:00-9:00, c by 9:00", modes=BOTH) == "b 8:20 ~t1~ c 8:25"


@pytest.mark.parametrize(
    ("changes", "second"),
    [
        ({}, "c2 8:32 ~v2~ e 8:50"),
        ({("c", "c2"): 60}, "c2 8:26 ~v1~ e 8:45"),
        ({("c", "c2"): 900}, "c2 8:40 ~v3~ e 8:55"),
        ({("c", "c2"): NO_CHANGE}, "c 9:30 ~v4~ e 9:45"),
    ],
)
def test_a_feed_says_how_long_a_change_takes(town, changes, second):
    trips = {"v1": "c2 8:26, e 8:45", "v2": "c2 8:32, e 8:50", "v3": "c2 8:40, e 8:55"}
    with_transit(town, changes=changes, t1="b 8:20, c 8:25", v4="c 9:30, e 9:45", **trips)
    assert town.request("b 8:00-8:30, e by 10:00", modes=BOTH) == f"b 8:20 ~t1~ c 8:25 | {second}"


def test_a_wheelchair_needs_an_accessible_vehicle_and_stops(town):
    trips = {"t1": "b 8:20, e 8:40", "t2": "b 8:30, e2 8:45", "t3": "b 8:40, e 9:00"}
    with_transit(town, wheelchair=["t2", "t3"], steps=["e2"], **trips)
    found = town.request("B 8:00-9:00, E by 10:00", modes=BOTH, needs=["wheelchair"])
    assert found == "b 8:40 ~t3~ e 9:00"


@pytest.mark.parametrize("modes", [["transit"], BOTH])
@pytest.mark.parametrize(
    ("access", "fields", "code", "words"),
    [
        ({}, {"needs": ["wheelchair"]}, "needs", "wheelchair"),
        ({"wheelchair": ["t1", "t2"], "steps": ["e"]}, {"needs": ["wheelchair"]}, "needs", "stop"),
        ({}, {"max_ride_seconds": 600}, "max_ride_seconds", "max_ride_seconds"),
        ({}, {"max_transfers": 0}, "max_transfers", "max_transfers"),
    ],
)
def test_a_rider_is_told_what_rules_out_the_only_trains(town, modes, access, fields, code, words):
    with_transit(town, t1="b 8:20, c 8:25", t2="c 8:35, e 8:50", **access)
    assert town.request("B 8:00-9:00, E by 10:00", modes=modes, **fields) == "waits"
    explanation = town.engine.explain("r1")
    assert explanation.code == code
    assert words in explanation.reason
    assert "car" not in explanation.reason.lower()


def test_a_trip_past_midnight_belongs_to_the_day_before(town):
    with_transit(town, days=[TODAY - timedelta(1)], t1="b 32:20, e 32:40")
    assert town.request("b 8:00-9:00, e by 10:00", modes=BOTH) == "b 8:20 ~t1~ e 8:40"
    assert town.request("b 32:00-33:00, e by 34:00", modes=BOTH) == "waits"


def test_times_count_from_noon_on_the_day_that_the_clocks_change(town):
    town.configure(spacing=0.018, timezone="America/New_York")
    with_transit(town, days=[date(2026, 3, 8)], t1="b 8:20, e 8:40")
    # 8:20 in summer time, six days on, is 12:20 in UTC.
    assert town.request("b 150:00-160:00, e by 160:00", modes=BOTH) == "b 156:20 ~t1~ e 156:40"


def test_a_rider_says_what_they_prefer(town):
    trips = {"t1": "b 8:00, c 8:10", "u1": "c 8:15, e 8:25", "v1": "b 8:05, e 8:30"}
    with_transit(town, v2="b 8:25, e 8:55", **trips)
    found = {
        prefer: town.request("b 8:00-8:30, e by 9:00", modes=BOTH, prefer=prefer)
        for prefer in ("earliest", "comfort", "latest")
    }
    assert found == {
        "earliest": "b 8:00 ~t1~ c 8:10 | c 8:15 ~u1~ e 8:25",
        "comfort": "b 8:05 ~v1~ e 8:30",
        "latest": "b 8:25 ~v2~ e 8:55",
    }


def test_options_offer_each_mode_and_any_of_them_can_be_booked(town):
    town.offer("o1", "B 8:10, E 8:30")
    request = town.asked("request", modes=BOTH, **trip("B 8:00-9:00, E by 10:00"))
    assert [hops_text(option.hops) for option in town.engine.options(request, 5)] == [
        "B 8:10 ~o1~ E 8:30",
        "b 8:20 ~t1~ e 8:40",
        "b 8:50 ~t2~ e 9:10",
    ]
    hop = {"trip": "t2", "from": "b", "to": "e"}
    assert town.request("B 8:00-9:00, E by 10:00", modes=BOTH, hops=[hop]) == "b 8:50 ~t2~ e 9:10"
    gone = town.request("B 8:00-9:00, E by 10:00", modes=BOTH, hops=[hop | {"trip": "t9"}])
    assert gone == "hops: this itinerary is not to be had any more"


def test_chosen_hops_of_both_modes_are_booked_as_they_are(town):
    town.offer("o1", "A 8:00, B 8:10")
    hops = [{"offer": "o1", "from": "A", "to": "B"}, {"trip": "t2", "from": "b", "to": "e"}]
    assert town.request("A 8:00-8:05, E by 10:00", modes=BOTH, hops=hops) == (
        "A 8:00 ~o1~ B 8:10 | b 8:50 ~t2~ e 9:10"
    )


def test_both_ways_are_booked_or_neither(town):
    assert (
        town.request("B 8:00-8:30, E by 9:00", modes=BOTH, back="17:00-18:00 by 19:00") == "waits"
    )
    assert town.offer("o1", "E 17:30, B 18:00") == {
        "r1": "b 8:20 ~t1~ e 8:40",
        "r1@return": "E 17:30 ~o1~ B 18:00",
    }


def test_a_train_that_was_declined_is_not_proposed_again(town):
    town.request("b 8:00-9:00, e by 10:00", modes=BOTH, confirm_seconds=600)
    assert town.answer("r1", False) == {"r1": "proposed until 6:10: b 8:50 ~t2~ e 9:10"}
    assert town.answer("r1", True) == {"r1": "b 8:50 ~t2~ e 9:10"}
    assert town.outcomes[-1].no_car


def test_a_change_that_rules_out_the_train_is_refused(town):
    book_three_hops(town)
    assert "would break" in town.change_request("r1", modes=["car"])
    assert "would break" in town.change_request("r1", walk_meters=100)
    assert town.change_request("r1", walk_meters=200) == {}


def test_a_late_train_retimes_its_riders_until_they_would_miss_the_car(town):
    book_three_hops(town)
    assert update(town.at("8:15"), "t1", delay=180) == {
        "r1": "retimed A 8:00 ~o1~ B 8:10 | b 8:23 ~t1~ e 8:43 | E 8:50 ~o2~ F 9:00"
    }
    assert update(town, "t1", delay=180) == {}
    town.offer("o3", "E 9:30, F 9:40")
    update(town.at("8:30"), "t1", calls=[{"stop": "e", "arrive": seconds("8:49")}])
    assert town.story == {"r1": ["broken at e", "E 9:30 ~o3~ F 9:40"]}
    assert hops_text(town.outcomes[1].hops) == "A 8:00 ~o1~ B 8:10 | b 8:23 ~t1~ e 8:49"
    assert town.request("E 8:40-9:00, F by 10:00") == "E 8:50 ~o2~ F 9:00"


def test_a_cancelled_train_has_its_riders_take_the_next(town):
    book_three_hops(town)
    town.offer("o3", "E 9:30, F 9:40")
    update(town.at("8:22"), "t1", cancelled=True)
    assert town.story == {"r1": ["broken at B", "b 8:50 ~t2~ e 9:10 | E 9:30 ~o3~ F 9:40"]}


def test_a_late_car_that_misses_the_train_is_followed_by_the_next(town):
    town.offer("o1", "A 8:00, B 8:10")
    town.request("A 8:00-8:05, E by 10:00", modes=BOTH)
    town.at("8:05").delay("o1", "B", 4)
    assert town.story["r1"] == ["broken at B", "b 8:50 ~t2~ e 9:10"]


def test_a_late_train_serves_one_who_waits_and_an_early_one_leaves_its_rider(town):
    assert town.request("b 8:25-8:30, e by 10:00", modes=BOTH) == "waits"
    assert update(town, "t1", calls=[{"sequence": 10, "depart_delay": 360}]) == {
        "r1": "b 8:26 ~t1~ e 8:46"
    }
    assert update(town, "t1") == {"r1": "broken at b"}


def test_a_rider_whose_stop_is_skipped_goes_on_from_the_next(town):
    town.request("b 8:00-8:30, C by 10:00", modes=BOTH)
    town.offer("o1", "E 9:00, C 9:15")
    update(town.at("8:21"), "t1", calls=[{"stop": "c", "skipped": True}])
    assert town.story == {"r1": ["broken at e", "E 9:00 ~o1~ C 9:15"]}


def test_a_rider_who_would_sooner_be_late_keeps_the_train_unless_another_is_in_time(town):
    town.request("b 8:00-9:00, e by 9:00", modes=BOTH, on_delay="keep")
    town.request("b 8:00-9:00, e by 9:15", modes=BOTH, on_delay="keep")
    assert update(town, "t1", delay=2400) == {
        "r1": "retimed b 9:00 ~t1~ e 9:20",
        "r2": "b 8:50 ~t2~ e 9:10",
    }


def test_a_delay_carries_on_until_there_is_no_data(town):
    with_transit(town, t1="a 8:00, b 8:20, c 8:30, d 8:50, e 9:00")
    calls = [{"stop": "b", "arrive_delay": 120}, {"stop": "d", "no_data": True}]
    update(town, "t1", calls=calls)
    ends = [town.request(f"a 8:00-8:00, {stop} by 10:00", modes=BOTH)[-4:] for stop in "bcde"]
    assert ends == ["8:22", "8:32", "8:50", "9:00"]


def test_news_names_one_run_of_a_trip_with_frequencies(town):
    with_transit(town, **{"t1#1": "b 8:20, e 8:40", "t1#2": "b 8:30, e 8:50"})
    town.request("b 8:25-9:00, e by 10:00", modes=BOTH)
    runs = [{"trip": "t1", "delay": 60}, {"trip": "t9"}, {"trip": "t1", "day": "2026-03-03"}]
    assert town.send("update_transit", runs=runs) == {}
    assert town.outcomes[0].unknown == 3
    assert update(town, "t1", start=30_000, delay=60) == {}
    assert update(town, "t1", start=30_600, delay=60) == {"r1": "retimed b 8:31 ~t1~ e 8:51"}


def test_a_new_feed_keeps_bookings_though_its_trips_have_other_ids(town):
    book_three_hops(town)
    assert town.request("c 9:20-9:40, e by 10:00", modes=BOTH) == "waits"
    with_transit(town, t7="b 8:21, e 8:40", t8="c 9:30, e 9:45")
    assert town.tick("6:01") == {
        "r1": "retimed A 8:00 ~o1~ B 8:10 | b 8:21 ~t7~ e 8:40 | E 8:50 ~o2~ F 9:00",
        "r2": "c 9:30 ~t8~ e 9:45",
    }
    with_transit(town, t8="c 9:30, e 9:45")
    assert town.tick("6:02") == {"r1": "broken at A"}


def test_a_rider_is_told_that_the_feed_has_run_out(town):
    town.request("b 128:00-129:00, e by 130:00", modes=BOTH)
    assert "Has a feed run out?" in town.engine.explain("r1").reason


def test_an_outside_offer_gives_its_riders_its_link(town):
    town.offer("o1", "A 8:00, B 8:10", link="https://example.org/rides/7")
    town.request("A 8:00-8:05, B by 9:00")
    assert town.outcomes[-1].hops[0].link == "https://example.org/rides/7"
    assert town.offer("o2", "A 8:00, B 8:10", link="javascript:alert(1)").startswith("link: ")
    personal = town.offer("o3", "A 8:00, B 8:10", link="https://example.org/8", person="dana")
    assert personal.startswith("link: cannot go with person")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"modes": []}, "modes: must have car, transit or both, once each"),
        ({"modes": ["bus"]}, "modes[0]: must be one of car, transit"),
        (
            {"hops": [{"trip": "t1", "from": "b", "to": "e"}]},
            "hops[0]: is by transit, which modes does not have",
        ),
    ],
)
def test_a_bad_request_is_refused_by_its_field(town, fields, reason):
    assert town.request("b 8:00-9:00, e by 10:00", **fields) == reason


def test_without_a_timetable_cars_still_serve(town):
    town.engine = Engine(town.region)
    town.offer("o1", "A 8:00, B 8:10")
    assert "has no timetable" in town.request("A 8:00-8:05, B by 9:00", modes=["transit"])
    assert "has no timetable" in update(town, "t1")
    assert town.request("A 8:00-8:05, B by 9:00", modes=BOTH) == "A 8:00 ~o1~ B 8:10"
