"""Ordinary tables whose columns change the result: each is read rightly, or asked about."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import sride

WINDOW = "--window 07:00-08:00"
BY_PERIOD = "origin,destination,period,trips\n1,2,AM,100\n1,2,PM,300\n"
LINKS = "from,to,km,minutes,directed\n1,2,5,6,{}\n2,3,5,6,true\n3,2,5,6,true\n"


def section(summary, title):
    return re.search(rf"^{title}:\n((?:  .*\n?)*)", summary, re.M)[1]


@pytest.mark.parametrize("count", ["S000", "trip_weight", "Trips"])
def test_a_usual_count_is_used(planner, count):
    planner.write("t.csv", f"O,D,{count}\n1,2,7\n2,3,2\n")
    planner.imports(f"--trips t.csv {WINDOW}")
    assert planner.flows == {"1>2": 7, "2>3": 2}


def test_an_unknown_count_is_asked_about(planner):
    planner.write("t.csv", "O,D,Ton\n1,2,7\n2,3,2\n")
    assert "does 'Ton' say how many trips a row is?" in planner.refuses(f"--trips t.csv {WINDOW}")
    planner.imports(f"--trips t.csv {WINDOW} --column count=Ton")
    assert planner.flows == {"1>2": 7, "2>3": 2}
    summary = planner.imports(f"--trips t.csv {WINDOW} --column count=none")
    assert planner.flows == {"1>2": 1, "2>3": 1}
    assert "'Ton'" in section(summary, "Not used")


def test_the_weights_of_a_survey_count_or_are_asked_about(planner):
    survey = "origin,destination,depart,{}\n1,2,07:10,3\n1,2,08:20,2\n"
    planner.write("t.csv", survey.format("trip_weight"))
    planner.imports("--trips t.csv")
    assert [time for *_, time in planner.trips] == ["07:10:00"] * 3 + ["08:20:00"] * 2
    planner.write("t.csv", survey.format("WTTRDFIN"))
    assert "does 'WTTRDFIN' say" in planner.refuses("--trips t.csv")


def test_a_window_takes_only_its_own_periods(planner):
    planner.write("t.csv", BY_PERIOD)
    summary = planner.imports("--trips t.csv --window 06:00-10:00")
    assert planner.flows == {"1>2": 100}
    assert "300 trips of PM (15:00 to 19:00), outside --window" in section(summary, "Dropped")
    assert "only a part of AM" in planner.refuses("--trips t.csv --window 07:00-19:00")


def test_without_a_window_each_trip_leaves_in_its_period(planner):
    planner.write("t.csv", BY_PERIOD + "1,2,2000_2100,5\n")
    planner.imports("--trips t.csv")
    times = sorted(time for *_, time in planner.trips)
    assert len(times) == 405
    assert "06:00" < times[0] < times[99] < "10:00" < "15:00" < times[100] < times[399] < "19:00"
    assert "20:00" < times[400] < times[404] < "21:00"
    planner.write("t.csv", BY_PERIOD + "1,2,Dusk,5\n")
    assert "line 4: period: 'Dusk' is no known period" in planner.refuses("--trips t.csv")


def test_rows_that_an_unused_column_tells_apart_are_not_added_in_silence(planner):
    planner.write("t.csv", "origin,destination,scenario,trips\n1,2,base,10\n1,2,build,12\n")
    assert "whatever their 'scenario'" in planner.imports(f"--trips t.csv {WINDOW}")


def test_only_cars_count_unless_modes_are_chosen(planner):
    modes = [
        "DRIVEALONEFREE",
        "WALK",
        "BIKE",
        "WALK_LOC",
        "DRIVE_LOC",
        "TNC_SINGLE",
        "SHARED2FREE",
        "hovercraft",
    ]
    rows = "".join(f"1,2,7,{mode}\n" for mode in modes)
    planner.write("t.csv", "origin,destination,depart,trip_mode\n" + rows)
    summary = planner.imports("--trips t.csv --depart hour")
    assert planner.flows == {"1>2": 3}
    assert "5 trips of other modes" in section(summary, "Dropped")
    assert "'SHARED2FREE' counts as a car of its own" in section(summary, "Check")
    assert "'hovercraft' count as car trips" in section(summary, "Check")


@pytest.mark.parametrize(
    ("directed", "there", "back"),
    [("false", True, True), ("0", True, True), ("TRUE", True, False), ("-1", False, True)],
)
def test_a_link_runs_as_its_row_says(planner, directed, there, back):
    planner.write("l.csv", LINKS.format(directed))
    planner.imports("--roads l.csv")
    assert [planner.way(1, 2), planner.way(2, 1)] == [
        (5000, 360) if is_open else None for is_open in (there, back)
    ]


def test_a_direction_that_is_neither_is_refused(planner):
    planner.write("l.csv", LINKS.format("maybe"))
    assert "line 2: directed: 'maybe' is neither" in planner.refuses("--roads l.csv")


@pytest.mark.parametrize("code", ["999", "999.99", "9999", "99999"])
def test_a_code_for_no_path_is_no_road(planner, code):
    planner.write("s.csv", f"from,to,minutes,miles\n1,2,10,5\n2,1,11,5\n1,3,{code},7\n")
    planner.imports("--skims s.csv")
    assert (planner.way(1, 2), planner.way(1, 3)) == ((8047, 600), None)


def test_a_long_way_among_other_long_ways_is_no_code(planner):
    planner.write("s.csv", "from,to,minutes,miles\n1,2,800,700\n1,3,999,900\n")
    planner.imports("--skims s.csv")
    assert planner.way(1, 3)[1] == 999 * 60


def test_links_with_a_speed_and_no_time(planner):
    planner.write("l.csv", "from,to,length,free_speed\n1,2,6,60\n2,3,3,30\n3,1,1,0\n")
    assert "Give --speed-unit" in planner.refuses("--roads l.csv --distance-unit km")
    summary = planner.imports("--roads l.csv --distance-unit km --speed-unit kmh")
    assert (planner.way(1, 3), planner.way(3, 1)) == ((9000, 720), None)
    assert "1 link without a speed" in section(summary, "Dropped")


def test_every_column_that_was_not_used_is_named(planner):
    planner.write("zones.csv", "id,lat,lon,jobs\n1,33.7,-84.4,5\n2,33.75,-84.4,6\n")
    planner.write("s.csv", "from,to,minutes,miles,toll\n1,2,10,5,0\n")
    planner.write("t.csv", "origin,destination,depart,purpose,income\n1,2,07:00,work,9\n")
    assert section(planner.imports("--skims s.csv --trips t.csv"), "Not used").splitlines() == [
        "  zones.csv: 'jobs'",
        "  t.csv: 'purpose', 'income'",
        "  s.csv: 'toll'",
    ]


ROWS = st.tuples(
    st.integers(1, 4),
    st.integers(1, 4),
    st.sampled_from(["AM", "MD", "PM"]),
    st.sampled_from(["car", "walk"]),
    st.integers(0, 40),
)


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(rows=st.lists(ROWS, max_size=15))
def test_an_import_keeps_the_total_or_says_where_the_rest_went(planner, rows):
    rows = [(1, 2, "AM", "car", 1), *rows]
    lines = "".join(",".join(map(str, row)) + "\n" for row in rows)
    planner.write("t.csv", "origin,destination,period,mode,trips\n" + lines)
    planner.write("s.csv", "from,to,minutes,miles\n1,2,10,5\n2,1,11,5\n2,3,11,5\n")
    summary = planner.imports("--skims s.csv --trips t.csv --window 06:00-15:00")
    dropped = re.findall(r"^  (\d+) trips? ", section(summary, "Dropped"), re.M)
    assert len(planner.trips) + sum(map(int, dropped)) == sum(row[-1] for row in rows)


def test_the_package_imports_as_the_command_does(planner):
    planner.write("t.csv", "O,D,Ton\n1,2,7\n")
    said = planner.imports(f"--trips t.csv {WINDOW} --column count=Ton --max-transfers 1")
    trips, region = planner.trips, planner.region
    options = {
        "timezone": "America/New_York",
        "zones": "zones.csv",
        "trips": "t.csv",
        "max_transfers": 1,
    }
    summary = sride.import_region(
        "out", **options, window=("7:00", "8:00"), columns={"count": "Ton"}
    )
    assert (planner.trips, planner.region) == (trips, region)
    assert summary.partition("Wrote:")[0] in said
    with pytest.raises(sride.InputError, match="'skim' is not one of"):
        sride.import_region("out", **options, skim="s.csv")
    with pytest.raises(sride.InputError, match="time_unit"):
        sride.import_region("out", **options, time_unit="days")
