import itertools
import random

import numpy as np
import pytest

from tests.data.conftest import seconds_at

TNTP = """<NUMBER OF ZONES> 3
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 4
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b ;
1 2 900 1 1 0.15 ;
2 3 900 1 1 0.15 ;
1 4 900 5 4 0.15 ;
4 3 900 6 5 0.15;
"""


def test_names_that_state_units_and_periods_need_no_option(planner):
    planner.write(
        "s.csv",
        "orig_taz,dest_taz,miles,terminal_minutes,minutes_EA,minutes_AM,minutes_EV\n"
        "1,1,2,2,7,8,7\n1,2,5,2,10,12.5,11\n2,1,5,2,0,0,0\n9,1,5,2,1,1,1\n",
    )
    summary = planner.imports("--skims s.csv")
    assert [planner.way(1, 1), planner.way(1, 2), planner.way(2, 1)] == [(0, 0), (8047, 750), None]
    times = {hour: seconds_at(planner.travel, hour * 3600)[0, 1] for hour in (1, 3, 6, 18, 19, 26)}
    assert times == {1: 660, 3: 600, 6: 750, 18: 750, 19: 660, 26: 660}
    assert "minutes_AM from 06:00" in summary
    assert "no road joins 5 pairs" in summary


def test_periods_can_be_moved_and_added(planner):
    planner.write("s.csv", "from,to,km,minutes_am,minutes_night\n1,2,6,10,5\n")
    planner.imports("--skims s.csv --period am=7:30 --period night=22:00")
    assert {start: m[0, 1] for start, m in planner.travel.periods.items()} == {
        0: 300,
        27_000: 600,
        79_200: 300,
    }


def test_a_regions_own_travel_table_can_be_imported(planner):
    planner.write("s.csv", "from,to,meters,seconds,seconds@07:00\n1,2,6000,500,800\n")
    planner.imports("--skims s.csv")
    assert (planner.way(1, 2), planner.travel.periods[25_200][0, 1]) == ((6000, 500), 800)


def test_units_are_never_guessed(planner):
    planner.write("s.csv", "from,to,time,distance\n1,2,10,6\n")
    assert "--time-unit seconds|minutes|hours" in planner.refuses("--skims s.csv")
    assert "--distance-unit" in planner.refuses("--skims s.csv --time-unit minutes")
    assert "units right" not in planner.imports(
        "--skims s.csv --time-unit minutes --distance-unit km"
    )
    assert planner.way(1, 2) == (6000, 600)
    summary = planner.imports("--skims s.csv --time-unit seconds --distance-unit km")
    assert "cars average 2,160.0 km/h. Are the units right?" in summary


def test_rival_columns_are_asked_about(planner):
    planner.write("s.csv", "from,to,minutes,car_seconds,walk_minutes\n1,2,10,70,80\n")
    assert "which of 'minutes', 'car_seconds' is the time?" in planner.refuses("--skims s.csv")
    assert "1.3 times the straight line" in planner.imports("--skims s.csv --column time=minutes")
    assert planner.way(1, 2) == (7228, 600)


def test_a_square_table_has_a_row_for_each_origin(planner):
    planner.write("s.csv", ",3,1,2\n1,20,0,10\n2,,11,0\n3,0,21,12\n")
    assert "--time-unit" in planner.refuses("--skims s.csv")
    planner.imports("--skims s.csv --time-unit minutes")
    assert planner.travel.seconds.tolist() == [[0, 600, 1200], [660, 0, 65_535], [1260, 720, 0]]


def test_omx_skims_by_their_lookup(planner):
    values = np.arange(1.0, 10).reshape(3, 3)
    matrices = {"SOV_TIME__AM": values, "SOV_TIME__PM": values * 2, "SOVTOLL_TIME__AM": values * 9}
    options = "--skims s.omx --time-unit minutes --distance-unit km"
    planner.write_omx("s.omx", matrices | {"DIST": values}, TAZ=[3, 1, 2], district=[1, 1, 2])
    assert "--column lookup=NAME" in planner.refuses(options)
    planner.imports(f"{options} --column lookup=TAZ")
    assert (planner.way(3, 1), seconds_at(planner.travel, 16 * 3600)[2, 0]) == ((2000, 120), 240)
    planner.write_omx("s.omx", matrices | {"DIST": values})
    assert "first row is zone 1" in planner.imports(f"{options} --column time=SOVTOLL_TIME")
    assert planner.way(1, 3) == (3000, 1620)


def test_links_give_the_fastest_way_and_its_length(planner):
    generator, zones = random.Random(1), range(1, 13)
    planner.write("zones.csv", "id\n" + "".join(f"{zone}\n" for zone in zones))
    links = [(*generator.sample(zones, 2), *generator.sample(range(1, 900), 2)) for _ in range(40)]
    planner.write(
        "r.csv", "a,b,seconds,meters\n" + "".join(f"{a},{b},{s},{m}\n" for a, b, s, m in links)
    )
    planner.imports("--roads r.csv")
    best = {(zone, zone): (0, 0) for zone in zones}
    for _, origin, (a, b, seconds, meters) in itertools.product(zones, zones, links):
        if way := best.get((origin, a)):
            longer = way[0] + seconds, way[1] + meters
            best[origin, b] = min(best.get((origin, b), longer), longer)
    travel = planner.travel
    found = {
        (a, b): (travel.seconds[a - 1, b - 1], travel.meters[a - 1, b - 1])
        for a in zones
        for b in zones
    }
    assert {pair: way for pair, way in found.items() if way[0] != 65_535} == best


def test_no_way_cuts_through_a_zone_by_its_connectors(planner):
    planner.write("r.csv", "from,to,km,minutes_am,minutes_pm\nx,y,9,30,40\n")
    planner.write("c.csv", "zone,node,minutes,km\n1,x,1,1\n2,x,1,1\n2,y,1,1\n3,y,2,1\n")
    assert "--connectors FILE" in planner.refuses("--roads r.csv")
    planner.imports("--roads r.csv --connectors c.csv")
    assert [planner.way(1, 3), planner.way(3, 1), planner.way(3, 2)] == [
        (11_000, 1980),
        None,
        (2000, 180),
    ]
    assert seconds_at(planner.travel, 16 * 3600)[0, 2] == 2580
    planner.imports("--roads r.csv --connectors c.csv --two-way")
    assert planner.way(3, 1) == (11_000, 1980)


def test_zones_join_the_nearest_connected_node(planner):
    planner.write("r.csv", "from,to,km,minutes\nx,y,12,10\ny,x,12,10\ny,trap,1,1\n")
    planner.write("n.csv", "node,lat,lon\nx,33.7,-84.4\ny,33.79,-84.4\ntrap,33.8,-84.4\n")
    planner.imports("--roads r.csv --nodes n.csv")
    assert planner.way(3, 1) == (12_000 + 1112, 600 + 133)


def test_tntp_ways_pass_through_no_zone(planner):
    planner.write("net.tntp", TNTP)
    planner.write(
        "node.tntp", "Node X Y ;\n" + "".join(f"{n} -84.4 33.{n} ;\n" for n in range(1, 5))
    )
    options = "--roads net.tntp --zones node.tntp --time-unit minutes"
    assert "--distance-unit" in planner.refuses(options)
    assert "1 node beyond the 3 zones" in planner.imports(f"{options} --distance-unit km")
    assert [planner.way(1, 2), planner.way(1, 3), planner.way(3, 1)] == [
        (1000, 60),
        (11_000, 540),
        None,
    ]


def test_a_tntp_network_needs_no_file_of_zones(planner):
    planner.write("net.tntp", TNTP)
    planner.write("n.csv", "id,lat,lon\n1,33.1,-84\n2,33.2,-84\n3,33.3,-84\n")
    words = "import --roads net.tntp --time-unit minutes --distance-unit km --timezone UTC out"
    assert "schematic" in planner.sride(words)[1]
    planner.sride(f"{words} --nodes n.csv")
    assert [stop.lat for stop in planner.region.stops] == [33.1, 33.2, 33.3]


def test_tntp_may_state_its_units(planner):
    planner.write("net.tntp", "<ORIGINAL HEADER>~ Length (ft) Free Flow Time (min)\n" + TNTP)
    planner.imports("--roads net.tntp")
    assert planner.way(1, 3) == (3, 540)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 3 900 6 5 0.15;", "", "has 3 links, but <NUMBER OF LINKS> is 4"),
        ("900 6 5", "900 6 x", "line 9: 'x' is not a number"),
        ("900 6 5 0.15", "", "line 9: a link needs"),
    ],
)
def test_faults_in_tntp(planner, old, new, message):
    planner.write("net.tntp", TNTP.replace(old, new))
    assert message in planner.refuses("--roads net.tntp")
