import random
import subprocess
import sys
from itertools import pairwise, permutations
from pathlib import Path

import pytest

from tests.data.conftest import seconds_at
from tests.streets.maps import DrawnMap, length, streets

A, B, HALF_WAY = (0, 0), (1000, 0), (500, 0)
ENDS = {"a": A, "b": B}


def two_ways(**short_cut):
    """Way 1 is an ordinary road of 5,000 m, and way 2 a short cut of 1,000 m."""
    town = DrawnMap()
    town.road(A, (0, -2000), (1000, -2000), B, highway="secondary")
    town.road(A, HALF_WAY, B, **short_cut)
    return town


def meters(planner, origin="a", destination="b"):
    """Of the travel times, which the drawn way must agree with."""
    found = int(planner.way(origin, destination)[0])
    assert length(streets().drive(origin, destination)) == pytest.approx(found, abs=2)
    return found


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 1000, 1000),
        ({"access": "private;delivery"}, 5000, 5000),
        ({"highway": "service", "service": "emergency_access"}, 5000, 5000),
        ({"motor_vehicle:backward": "no"}, 1000, 5000),
        ({"oneway": "-1"}, 5000, 1000),
        ({"hov": "designated"}, 5000, 5000),
    ],
)
def test_a_car_takes_a_short_cut_only_if_it_may(planner, tags, there, back):
    planner.imports(two_ways(**tags).save(ENDS))
    assert (meters(planner), meters(planner, "b", "a")) == (there, back)


@pytest.mark.parametrize(
    ("tags", "on_foot"),
    [({"barrier": "bollard"}, 1000), ({"barrier": "gate", "access": "private"}, 5000)],
)
def test_a_barrier_half_way(planner, tags, on_foot):
    town = two_ways()
    town.node(HALF_WAY, **tags)
    planner.imports(town.save(ENDS))
    assert meters(planner) == 5000
    assert streets().paths.between(town.at(*A), town.at(*B), 6000) == pytest.approx(on_foot, abs=1)


@pytest.mark.parametrize("by_way", [False, True])
def test_a_forbidden_turn(planner, by_way):
    town, start, before = DrawnMap(), (0, 100), (0, 50)
    first, second = town.road(start, before), town.road(before, A, name="Middle")
    town.road(A, (0, -2000), (1000, -2000), B)
    short_cut = town.road(A, B)
    members = (
        [("way", first, "from"), ("way", second, "via")]
        if by_way
        else [("way", second, "from"), ("node", town.node(A), "via")]
    )
    town.relation(
        *members, ("way", short_cut, "to"), type="restriction", restriction="no_left_turn"
    )
    planner.imports(town.save({"a": start, "b": B}, sign=-1))
    assert (meters(planner), meters(planner, "b", "a")) == (5100, 1100)


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [({"maxspeed": "walk"}, 7), ({"maxspeed": "DE:zone30"}, 30), ({"maxspeed:forward": "20"}, 20)],
)
def test_a_speed_limit_bounds_the_time(planner, tags, kmh):
    town = DrawnMap()
    town.road(A, B, highway="primary", **tags)
    planner.imports(town.save(ENDS))
    assert planner.way("a", "b") == (1000, pytest.approx(3600 / (0.8 * kmh), rel=0.02))


def test_a_stop_on_an_island_is_reported_and_not_joined(planner):
    town = two_ways()
    shore = town.line((300, 50), (700, 50), (700, 400), (300, 400), (300, 50))
    town.relation(("way", shore, "outer"), type="multipolygon", natural="water", name="Mere")
    town.road((0, 600), (100, 600))  # an island that the map draws no water round
    town.line(A, (0, 600), route="ferry", motor_vehicle="yes")
    summary = planner.imports(town.save(ENDS | {"wet": (500, 80), "dry": (50, 610)}))
    assert "2 stops are not joined to the map's roads" in summary
    assert "'wet', 'dry'" in summary
    for stop in "wet", "dry":
        assert planner.way("a", stop) is planner.way(stop, "a") is None
        assert streets().drive("a", stop) is None
    water, *roads = streets().features()["features"]
    assert water["properties"] == {"kind": "water", "name": "Mere"}
    assert length(water["geometry"]["coordinates"][0]) == pytest.approx(1500, abs=1)
    assert {road["properties"]["kind"] for road in roads} == {"secondary", "residential"}


def test_stops_join_the_middle_of_the_street_beside_them(planner):
    town = DrawnMap()
    town.road((0, 0), (6000, 0), (6000, 200), (3000, 200), (3000, 900))
    town.line((-500, 100), (5900, 100), waterway="river")
    stops = {"a": (0, 0), "b": (3000, 30), "c": (2000, -10), "d": (2000, -10), "e": (4000, 110)}
    planner.imports(town.save(stops))
    found = [meters(planner, *pair) for pair in ("ab", "bc", "cb", "ae")]
    assert found == [3030, 1040, 1040, 8290]
    assert meters(planner, "c", "d") == 0


def test_a_road_across_longitude_180(planner):
    town = DrawnMap(lon=180)
    town.road((-700, 0), (-200, 0), (800, 0))
    planner.imports(town.save({"a": (-700, 0), "b": (500, 0)}))
    assert meters(planner) == 1200
    assert planner.way("a", "b")[1] == pytest.approx(1200 * 3.6 / 25, rel=0.02)
    assert streets().paths.within(*town.at(100, 30), 1000) == [(430, "b"), (830, "a")]


def test_a_road_that_leaves_the_extract_is_cut_there(planner):
    town = two_ways()
    options = town.save(ENDS)
    del town.nodes[HALF_WAY]
    planner.write("map.osm", town.xml())
    planner.imports(options)
    assert meters(planner) == 5000


def test_times_are_those_of_the_engines_own_routes(planner):
    """The import reads OSRM's files itself, so this holds it to their layout."""
    import osrm

    town, draw = DrawnMap(), random.Random(1)
    corner = {(x, y): (300 * x + draw.randrange(90), 300 * y) for x in range(6) for y in range(6)}
    stops = {}
    for line in range(6):
        for row in [corner[line, n] for n in range(6)], [corner[n, line] for n in range(6)]:
            for a, b in pairwise(row):
                middle = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
                one_way = "yes" if 0 < line < 5 and draw.random() < 0.3 else "no"
                town.road(a, middle, maxspeed=draw.choice(["20", "50"]), oneway=one_way)
                town.road(middle, b, maxspeed=draw.choice(["20", "50"]), oneway=one_way)
                if draw.random() < 0.4:
                    stops[f"s{len(stops)}"] = (a[0] + middle[0]) / 2, (a[1] + middle[1]) / 2
    for place in draw.sample(sorted(corner.values()), 8):
        town.node(place, highway="traffic_signals")
    planner.imports(town.save(stops))
    profile = Path(osrm.__file__).parent / "share/profiles/car.lua"
    for step in ["extract", "-p", profile, "map.osm"], ["contract", "map.osrm"]:
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
    places = [town.at(*place)[::-1] for place in stops.values()]
    table = osrm.OSRM("map.osrm").Table(osrm.TableParameters(coordinates=places))["durations"]
    seconds = planner.travel.seconds
    assert len(stops) > 8
    for a, b in permutations(range(len(stops)), 2):
        assert seconds[a, b] == pytest.approx(table[a][b], abs=1)


def test_speeds_by_kind_and_by_way_make_periods(planner):
    planner.write(
        "speeds.csv",
        "kind,way,start,end,factor,kmh\n"
        "all,,07:00,09:00,0.5,\n"
        ",2,08:00,09:00,,1\n"
        "residential,,23:00,01:00,2,\n"
        ",99,07:00,08:00,,30\n",
    )
    summary = planner.imports(two_ways().save(ENDS) + " --speeds speeds.csv")
    assert "1 speed for a way or kind that no road has, such as '99'" in summary
    hours = [0, 1, 7, 8, 9, 23]
    found = [seconds_at(planner.travel, hour * 3600)[0, 1] for hour in hours]
    assert found == pytest.approx([72, 144, 288, 2 * 5000 * 3.6 / 55, 144, 72], rel=0.01)
    assert sorted(planner.travel.periods) == [hour * 3600 for hour in hours]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "has no rows"),
        ("avenue,7,9,0.5", "line 2: kind: 'avenue' is not one of all, secondary"),
        ("all,7,9,50", "line 2: factor: '50' is not from 0.01 to 3"),
        ("all,7,25,0.5", "line 2: end: '25' is not from 00:00 to 24:00"),
        ("all,7,7,0.5", "line 2: ends when it starts"),
        ("all,7,9,", "line 2: needs a kind or a way, and either a factor or kmh"),
        ("all,7,9,0.5\nall,8,10,0.6", "line 3: its hours overlap those of line 2"),
        ("motorway,7,9,0.5", "names no road of the map"),
    ],
)
def test_a_faulty_file_of_speeds_is_refused(planner, rows, cause):
    planner.write("speeds.csv", f"kind,start,end,factor\n{rows}\n")
    assert cause in planner.refuses(two_ways().save(ENDS) + " --speeds speeds.csv")


def test_stops_on_a_map_with_nowhere_to_walk(planner):
    town = DrawnMap()
    town.road(A, B, highway="trunk")
    assert "2 stops have no path to walk on" in planner.imports(town.save(ENDS))
    assert meters(planner) == 1000
    assert streets().paths.within(*town.at(*A), 1000) == []
