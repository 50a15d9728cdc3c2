import datetime
from itertools import pairwise

import pytest

from sride_core import Checker, Expire, InputError, Offer, Request
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_sim.day import Day

EIGHT = int(datetime.datetime.fromisoformat("2026-03-02T08:00+01:00").timestamp())


def day(folder, **options):
    return list(day_commands(open_region(folder), Scenario(**options)))


def first(kind, commands):
    return next(command for command in commands if isinstance(command, kind))


def timetable(offer):
    return [
        " ".join(f"{call.stop}+{(call.time - offer.at - 900) / 60:g}" for call in route)
        for route in offer.routes
    ]


def test_trips_become_offers_and_requests_by_the_rules_of_the_study(town):
    commands = day(town(*["A,D,8:00"] * 9), seats=2, max_transfers=1)
    offer, request = first(Offer, commands), first(Request, commands)
    assert (offer.at, offer.seats) == (EIGHT - 900, 2)
    assert timetable(offer) == ["A+0 D+32", "A+0 B+12 D+34", "A+0 B+12 C+24 D+36"]
    assert (request.at, request.earliest, request.latest) == (EIGHT - 900, EIGHT, EIGHT + 1200)
    assert (request.arrive_by, request.max_transfers) == (request.latest + 2 * 1920 + 3600, 1)
    assert commands[-1] == Expire(request.arrive_by + 1)


def test_a_flexible_driver_has_half_the_direct_time_and_15_minutes_to_spare(town):
    offer = first(Offer, day(town(*["A,D,8:00"] * 9), flexible=True))
    assert (offer.routes, offer.origin, offer.destination) == ((), "A", "D")
    assert (offer.depart, offer.arrive_by) == (EIGHT, EIGHT + 1920 + 960 + 900)


def test_the_direct_route_stands_in_where_there_is_none_of_so_many_legs(town):
    travel = "from,to,meters,seconds\nA,B,5000,600\nB,C,5000,600\nA,C,9000,900\n"
    commands = day(town(*["A,C,8:00"] * 9, travel=travel), routes=(2, 3))
    assert timetable(first(Offer, commands)) == ["A+0 B+10 C+20", "A+0 C+15"]


def test_a_leg_too_fast_for_the_engine_is_slowed_to_its_limit(town):
    stops = "id,name,lat,lon\nA,A,50,8\nB,B,50,8\nC,C,50.2248,8\n"  # A to C is 25 km
    travel = "from,to,meters,seconds\nA,B,0,0\nB,C,25000,60\nA,C,25000,60\n"
    folder = town(*["A,C,8:00"] * 9, stops=stops, travel=travel)
    offer = first(Offer, day(folder, routes=(2,)))
    assert [call.time - EIGHT for call in offer.routes[0]] == [0, 1, 601]
    Checker(open_region(folder).region).check(offer)
    assert Day(open_region(folder), Scenario()).slowed_pairs == 2


def test_periods_count_only_when_asked_for(town):
    travel = "from,to,meters,seconds,seconds@07:00,seconds@10:00\nA,B,5000,600,1200,300\n"
    folder = town(*["A,B,6:00", "A,B,8:00", "A,B,11:00", "A,B,32:00"] * 9, travel=travel)

    def minutes(by_period):
        offers = [c for c in day(folder, routes=(1,), by_period=by_period) if isinstance(c, Offer)]
        return {8 + (o.at + 900 - EIGHT) // 3600: timetable(o)[0] for o in offers}

    assert set(minutes(False).values()) == {"A+0 B+10"}
    assert minutes(True) == {6: "A+0 B+10", 8: "A+0 B+20", 11: "A+0 B+5", 32: "A+0 B+20"}


def test_leaving_later_never_arrives_earlier(town):
    travel = "from,to,meters,seconds,seconds@08:00\nA,B,5000,1800,600\n"
    commands = day(town(*["A,B,7:59", "A,B,8:05"] * 9, travel=travel), routes=(1,), by_period=True)
    arrivals = {c.routes[0][-1].time - EIGHT for c in commands if isinstance(c, Offer)}
    assert arrivals == {29 * 60, 30 * 60}


def test_days_that_overlap_stay_in_order_with_fresh_ids(town):
    folder = town(*(f"A,C,{minute // 60}:{minute % 60:02}" for minute in range(3000)))
    *trips, _ = commands = day(folder, days=3, routes=(1,), id_prefix="x-")
    assert all(one.at <= other.at for one, other in pairwise(commands))
    assert [trip.id[3:] for trip in trips] == list(map(str, range(9000)))
    assert {trip.id[:3] for trip in trips} == {"x-o", "x-r"}


def test_eight_stays_eight_when_the_clocks_change(town):
    commands = day(town("A,B,8:00"), date=datetime.date(2027, 3, 27), days=2)
    assert [(c.at + 900) % 86_400 / 3600 for c in commands[:2]] == [7, 6]


def test_a_part_of_the_day_holds_its_start_but_not_its_end(town):
    folder = town("A,B,7:59:59", "A,B,8:00", "A,B,8:59:59", "A,B,9:00")
    commands = day(folder, start_seconds=8 * 3600, end_seconds=9 * 3600)
    assert [c.at + 900 - EIGHT for c in commands[:-1]] == [0, 3599]


def test_a_larger_share_adds_people_and_changes_no_role(town):
    folder = town(*(f"A,C,{minute // 60}:{minute % 60:02}" for minute in range(1000)))
    few, many = ({(c.at, type(c)) for c in day(folder, share=s)[:-1]} for s in (0.2, 0.6))
    assert few < many
    assert len(few) == pytest.approx(200, abs=40)
    assert day(folder, seed=7) == day(folder, seed=7) != day(folder, seed=8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"routes": (4,)}, "routes"),
        ({"routes": ()}, "routes"),
        ({"share": 25}, "share"),
        ({"share": float("nan")}, "share"),
        ({"seats": 0}, "seats"),
        ({"seats": 1.5}, "seats"),
        ({"seed": -1}, "seed"),
        ({"max_transfers": 16}, "max_transfers"),
        ({"start_seconds": 9, "end_seconds": 8}, "must end after"),
        ({"start_seconds": 80_000}, "no trip takes part"),
        ({"by_period": True}, "no travel times by period"),
    ],
)
def test_a_scenario_that_cannot_run_says_why(town, options, message):
    with pytest.raises(InputError, match=message):
        day(town("A,B,8:00"), **options)
