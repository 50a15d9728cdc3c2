"""What must add up, on seeded random towns whose travel times have short cuts."""

import dataclasses
import random
from itertools import permutations

import msgspec
import polars
import pytest

from sride_core import Offer, Request
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_sim.simulation import simulate
from sride_sim.tables import TripTable, stop_table
from tests.sim.test_simulate import cast

SCENARIOS = {
    "fixed": {},
    "direct": {"routes": (1,), "seats": 3},
    "flexible": {"flexible": True, "window_minutes": 20, "days": 2},
    "home": {"flexible": True, "way_home": True, "rider_extra_minutes": 40},
    "sites": {"sites": ("A", "C", "D"), "way_home": True, "walk_meters": 2500},
}


def random_town(town, seed):
    dice = random.Random(seed)
    travel = "from,to,meters,seconds\n" + "".join(
        f"{a},{b},{dice.randint(2_000, 30_000)},{dice.randint(400, 2400)}\n"
        for a, b in permutations("ABCD", 2)
    )
    trips = (f"{','.join(dice.sample('ABCD', 2))},8:{dice.randrange(60):02}" for _ in range(150))
    return open_region(town(*trips, travel=travel))


def run(data, scenario):
    table = TripTable(data, scenario.sites)
    return simulate(data, scenario, [table]), polars.DataFrame(table.columns())


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("seed", range(4))
def test_with_no_match_every_change_is_zero(town, name, seed):
    scenario = Scenario(seed=seed, drivers_percent=100 * (seed % 2), **SCENARIOS[name])
    summary = simulate(random_town(town, seed), scenario).summary
    assert summary.offers + summary.requests > 0 == summary.matched
    assert summary.miles_percent == summary.driving_percent == summary.journey_percent == 0
    savings = summary.savings
    assert {*msgspec.structs.astuple(savings.day), *msgspec.structs.astuple(savings.city)[1:]} == {
        0
    }


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("seed", range(4))
def test_totals_are_the_sums_of_the_trips_rows(town, name, seed):
    data, scenario = random_town(town, seed), Scenario(seed=seed, share=0.8, **SCENARIOS[name])
    result, rows = run(data, scenario)
    savings, days = result.summary.savings, scenario.days
    meters = (rows["direct_meters"] - rows["driven_meters"]).sum()
    assert result.summary.matched == (rows["hops"] > 0).sum() > 0
    assert days * savings.participants.trips == len(rows)
    assert days * savings.day.car_trips == (rows["driven_meters"] == 0).sum()
    assert days * savings.day.km * 1000 == pytest.approx(meters)
    for field, column in ("driving", "driven"), ("travellers", "journey"):
        seconds = (rows["direct_seconds"] - rows[f"{column}_seconds"]).sum()
        assert days * getattr(savings.day, f"{field}_hours") == pytest.approx(seconds / 3600)
    stops = stop_table(data, result)
    assert sum(stops["meters_saved"]) == pytest.approx(meters)
    assert sum(stops["boardings"]) == sum(stops["alightings"]) == rows["hops"].sum()
    assert savings.city.trips == 150 * (1 + scenario.way_home)
    if not scenario.way_home:
        city_meters = data.travel.meters[data.trips.origin, data.trips.destination].sum()
        assert savings.city.km_percent == pytest.approx(-100 * meters / days / city_meters)


def test_a_short_cut_by_a_third_stop_is_no_saving(town):
    travel = "from,to,meters,seconds\nA,C,12875,840\nA,B,4828,300\nB,C,4828,300\n"
    folder = town(*(f"A,C,{hour}:00" for hour in range(2, 20, 3)), travel=travel)
    alone = simulate(open_region(folder), Scenario()).summary
    assert (alone.matched, alone.miles_percent, alone.driving_percent) == (0, 0, 0)
    assert alone.short_cuts == alone.offers > 0
    shared = cast(town("A,C,8:00", "A,C,8:00", travel=travel), "rd").summary
    assert (shared.matched, shared.miles_percent, shared.driving_percent) == (1, -50, -50)


def test_the_city_and_the_year_follow_from_the_factors(town):
    folder = town("A,C,8:00", "A,C,8:10", "D,A,12:00", "D,A,20:00")
    factors = {"days_per_year": 200, "co2_grams_per_km": 100, "cost_per_km": 0.5}
    savings = cast(
        folder, "rdr", end_seconds=13 * 3600, value_per_hour=8, **factors
    ).summary.savings
    # The rider saves 10 km and 22 minutes of driving, and takes 15 minutes longer.
    day = msgspec.structs.astuple(savings.day)
    assert day == pytest.approx((1, 10, 22 / 60, -0.25, 0.001, 5, 3), abs=1e-6)
    assert (savings.year.km, savings.year.net_money) == (2000, 600)
    assert (savings.city.trips, savings.city.km_percent) == (3, pytest.approx(-100 * 10 / 35))


@pytest.mark.parametrize(("walk_meters", "driven", "cars"), [(800, 2500, 0), (2000, 0, 1)])
def test_the_way_to_a_stop_is_counted_for_those_who_share(town, walk_meters, driven, cars):
    folder = town()
    rows = "A,C,8:00,1500,1000\nA,C,8:10,200,100\nD,A,15:00,900,900\n"
    (folder / "trips.csv").write_text(
        f"origin,destination,depart,meters_to_stop,meters_from_stop\n{rows}"
    )
    day = cast(folder, "rdd", walk_meters=walk_meters).summary.savings.day
    assert (day.km, day.car_trips) == (pytest.approx((10_000 - driven - 300) / 1000), cars)


def test_with_sites_the_ways_to_them_are_those_of_the_travel_times(town):
    summary = cast(town("A,D,8:00", "A,D,8:10", "A,B,8:00"), "rd", sites=("B", "D")).summary
    # Both drive 5 km to B, and then one car goes 10 km. Alone, each would drive 15 km.
    assert (summary.savings.day.km, summary.savings.day.car_trips, summary.left_out) == (10, 0, 1)
    assert summary.savings.city.km_percent == pytest.approx(-100 * 10 / 35)


@pytest.mark.parametrize("flexible", [False, True])
def test_no_rider_takes_more_extra_time_than_is_accepted(flexible):
    scenario = Scenario(flexible=flexible, start_seconds=7 * 3600, end_seconds=7 * 3600 + 1200)

    def excess(scenario):
        rows = run(open_region("atlanta"), scenario)[1].filter(polars.col("hops") > 0)
        return (rows["journey_seconds"] - 1.1 * rows["direct_seconds"] - 600).max()

    choosy = dataclasses.replace(scenario, rider_extra_minutes=10, rider_extra_percent=10)
    assert -30 < excess(choosy) <= 0 < excess(scenario)


def test_a_rider_has_both_ways_or_neither(town):
    _, rows = run(random_town(town, 1), Scenario(way_home=True, stay_hours=8, routes=(1,)))
    out, back = rows[::2], rows[1::2]
    assert (out["origin"] == back["destination"]).all()
    assert (back["depart_seconds"] - out["depart_seconds"]).is_between(7 * 3600, 9 * 3600).all()
    assert ((out["hops"] > 0) == (back["hops"] > 0)).all()
    assert 0 < (out["hops"] > 0).sum() < (out["role"] == "rider").sum()


def test_behaviour_shapes_the_commands(town):
    scenario = Scenario(drivers_percent=20, notice_minutes=45, rider_window_minutes=5)
    commands = list(day_commands(random_town(town, 1), scenario))
    requests = [each for each in commands if isinstance(each, Request)]
    assert {(r.earliest - r.at, r.latest - r.earliest) for r in requests} == {(2700, 300)}
    offers = [each for each in commands if isinstance(each, Offer)]
    assert {offer.routes[0][0].time - offer.at for offer in offers} == {2700}
    assert 15 < len(offers) < 45
