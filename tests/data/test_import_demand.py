import numpy as np
import pytest

WINDOW = "--window 07:00-08:00"
ACTIVITYSIM = (
    '"trip_id","trip_count","destination","origin","depart","trip_mode"\n'
    '1,4,2,1,18.0,"DRIVEALONEFREE"\n2,4,1,2,5.0,"WALK"\n3,4,3,1,7.0,"SHARED2FREE"\n'
)


def hours(planner):
    return [time[:2] for *_, time in planner.trips]


def test_ct_ramp_half_hours_start_at_three_and_run_past_midnight(planner):
    planner.write("t.csv", "hh_id,orig_taz,dest_taz,depart_period\n" + "1,1,2,1\n1,2,1,48\n" * 200)
    assert "half hours from 03:00" in planner.imports("--trips t.csv")
    first, last = (sorted(time for *_, time in planner.trips[start::2]) for start in (0, 1))
    assert "03:00" < first[0] < "03:01" < "03:29" < first[-1] < "03:30"
    assert "26:30" < last[0] < "26:31" < "26:59" < last[-1] < "27:00"


def test_the_seed_fixes_the_draw(planner):
    planner.write("t.csv", "orig_taz,dest_taz,depart_period\n" + "1,2,9\n" * 5)
    draws = [
        planner.imports(f"--trips t.csv --seed {seed}") and planner.trips for seed in (1, 1, 2)
    ]
    assert draws[0] == draws[1] != draws[2]


def test_activitysim_does_not_say_what_depart_means(planner):
    planner.write("t.csv", ACTIVITYSIM)
    assert "Give --depart hour" in planner.refuses("--trips t.csv")
    planner.imports("--trips t.csv --depart hour --modes *")
    assert (planner.flows, hours(planner)) == ({"1>2": 1, "2>1": 1, "1>3": 1}, ["18", "05", "07"])
    planner.imports("--trips t.csv --depart half-hour --modes *")
    assert hours(planner) == ["11", "05", "06"]


def test_modes_can_be_chosen(planner):
    planner.write("t.csv", ACTIVITYSIM)
    summary = planner.imports("--trips t.csv --depart hour --modes drive*,SHARED*")
    assert planner.flows == {"1>2": 1, "1>3": 1}
    assert "1 trip of other modes" in summary
    assert "matches none of 'DRIVE" in planner.refuses("--trips t.csv --depart hour --modes car")


@pytest.mark.parametrize(
    ("depart", "option", "time"),
    [
        ("8:05", "", "08:05:00"),
        ("12:05:09 AM", "", "00:05:09"),
        ("25:00", "", "25:00:00"),
        ("2026-07-01 08:05", "", "08:05:00"),
        ("2026-07-01T12:05:00Z", "", "08:05:00"),
        ("7/1/2026 8:05 PM", "", "20:05:00"),
        ("01.07.2026 08:05", "", "08:05:00"),
        ("8.25", "--depart hour", "08:15:00"),
        ("485", "--depart minutes", "08:05:00"),
        ("29100", "--depart seconds", "08:05:00"),
    ],
)
def test_exact_departures(planner, depart, option, time):
    planner.write("t.csv", f"origin,destination,depart\n1,2,{depart}\n")
    planner.imports(f"--trips t.csv {option}")
    assert planner.trips == [("1", "2", time)]


def test_an_omx_lookup_of_0_20_7(planner):
    planner.write("zones.csv", "id,lat,lon\n0,33,-84\n7,33.1,-84\n20,33.2,-84\n")
    planner.write_omx("t.omx", {"m1": np.array([[0, 0, 4], [0, 0, 0], [0, 0, 0]])}, taz=[0, 20, 7])
    planner.imports(f"--trips t.omx {WINDOW}")
    assert planner.flows == {"0>7": 4}


def test_of_several_matrices_the_trips_are_asked_for(planner):
    planner.write_omx("t.omx", {name: np.eye(3, k=1) for name in ("work", "shop", "truck")})
    assert "--column count=" in planner.refuses(f"--trips t.omx {WINDOW}")
    planner.imports(f"--trips t.omx {WINDOW} --column count=work+shop")
    assert planner.flows == {"1>2": 2, "2>3": 2}


@pytest.mark.parametrize(
    "table",
    [
        "<NUMBER OF ZONES> 2\n<END OF METADATA>\n\nOrigin 1\n 1 : 0.0; 2 : 5.0;\nOrigin 2\n 1 : 1;",
        "origin,destination,trips\n2,1,1\n1,2,5\n",
        "orig_taz,dest_taz,sov,hov2,hov3\n1,2,3,1,1\n2,1,0,,1\n",
        "o,d,sov,hov2,hov3plus\n1,2,3,1,1\n2,1,0,,1\n",
        "origin,destination,trips\n2,1,1\n1,2,5\nTotal,,6\n",
        "zone,1,2\n1,0,5\n2,1,0\n",
        "zone,1,2,Grand Total\n1,0,5,5\n2,1,0,1\nGrand Total,1,5,6\n",
    ],
)
def test_a_trip_table_has_the_same_directions_in_every_format(planner, table):
    planner.write("table", table)
    assert "Give --window" in planner.refuses("--trips table")
    assert "not in the region" not in planner.imports(f"--trips table {WINDOW}")
    assert (planner.flows, set(hours(planner))) == ({"1>2": 5, "2>1": 1}, {"07"})


def test_fractions_of_trips_keep_their_total(planner):
    planner.write("t.csv", "o,d,trips\n1,2,0.4\n1,3,0.4\n2,1,0.4\n2,3,0.4\n3,1,0.4\n3,2,2\n")
    planner.imports(f"--trips t.csv {WINDOW}")
    assert (len(planner.trips), planner.flows["3>2"]) == (4, 2)


def test_a_profile_spreads_departures_within_a_window(planner):
    planner.write("t.csv", "origin,destination,trips\n1,2,2000\n")
    planner.write("p.csv", "start,share\n22:00,50%\n23:00,10%\n00:00,30%\n01:00,0%\n")
    planner.imports("--trips t.csv --profile p.csv --window 23:00-26:00")
    drawn = hours(planner)
    assert set(drawn) == {"23", "24"}
    assert drawn.count("24") == pytest.approx(1500, abs=60)


def test_trips_without_a_road_are_dropped_and_counted(planner):
    planner.write("s.csv", "from,to,km,minutes\n1,2,6,10\n")
    planner.write("t.csv", "origin,destination,depart\n1,2,8:00\n2,1,8:00\n")
    summary = planner.imports("--skims s.csv --trips t.csv")
    assert "1 trip between zones that no road joins" in summary
    assert planner.flows == {"1>2": 1}


def test_trips_of_another_city_are_refused(planner):
    planner.write("t.csv", "origin,destination,depart\nx,y,8:00\n")
    assert "no trip is left: 1 trip with an end in a zone" in planner.refuses("--trips t.csv")
