import pytest

from sride_core import InputError

STOPS = "id,name,lat,lon\n1,Mill,33.70,-84.40\n{},33.75,-84.40\n3,Park,33.80,-84.40\n"
SKIMS = "--skims s.csv"


@pytest.mark.parametrize("corner", ["", "zone", "from/to"])
@pytest.mark.parametrize(("a", "b"), [("1", "2"), ("A", "B"), ("o", "d"), ("Total", "2")])
def test_a_square_table_of_two_zones(planner, corner, a, b):
    planner.write("zones.csv", f"id,lat,lon\n{a},33.7,-84.4\n{b},33.8,-84.4\n")
    planner.write("t.csv", f"{corner},{a},{b}\n{a},0,2\n{b},1,0\n")
    planner.write("s.csv", f"{corner},{a},{b}\n{a},1,20\n{b},21,2\n")
    planner.imports(f"--trips t.csv --window 7-8 {SKIMS} --time-unit minutes")
    assert planner.flows == {f"{a}>{b}": 2, f"{b}>{a}": 1}
    assert planner.way(b, a)[1] == 21 * 60


@pytest.mark.parametrize("stop", ["Total,", "Total,Total", "2,Total", "Grand Total,Fuel"])
def test_a_stop_that_is_called_total_is_kept(planner, stop):
    id_ = stop.partition(",")[0]
    planner.write("zones.csv", STOPS.format(stop))
    planner.write("t.csv", f"origin,destination,trips\n1,3,2\n{id_},3,2\n")
    assert "totals" not in planner.imports("--trips t.csv --window 7-8")
    assert planner.flows == {"1>3": 2, f"{id_}>3": 2}
    planner.write("out/stops.csv", STOPS.format(stop))
    assert [stop.id for stop in planner.region.stops] == ["1", id_, "3"]


def test_a_faulty_record_that_is_called_total_is_an_error(planner):
    planner.write("bad.csv", "id,name,lat,lon\n1,Mill,33.7,-84.4\nTotal,,33.9,\n")
    assert "line 3: lon: is empty" in planner.refuses("--zones bad.csv")
    planner.write("zones.csv", STOPS.format("Total,"))
    planner.write("t.csv", "origin,destination,trips\n1,3,2\nTotal,,2\n")
    assert "line 3: destination: is empty" in planner.refuses("--trips t.csv --window 7-8")


@pytest.mark.parametrize("rows", [2, 60_000])  # the second takes the way for large files
def test_the_summary_names_each_row_of_totals(planner, rows):
    planner.write("zones.csv", STOPS.format("2,") + "Total,,101.25,-253.2\n")
    planner.write("t.csv", "o,d,trips\n-,-,trips\n" + "1,3,1\n" * rows + f"Total,Total,{rows}\n")
    summary = planner.imports("--trips t.csv --window 7-8")
    assert "zones.csv, line 5: a row of totals" in summary
    assert f"t.csv, line {rows + 3}: a row of totals" in summary
    assert f"3 stops, no travel times, {rows:,} trips" in summary


@pytest.mark.parametrize("units", [",,km,min", "-,-,[km],(minutes)", "text,text,km,mins"])
def test_a_row_of_units_states_the_units(planner, units):
    planner.write("zones.csv", STOPS.format("2,").replace("lon\n", "lon\n-,-,deg,°\n"))
    planner.write("s.csv", f"from,to,distance,time\n{units}\n1,3,12,20\n")
    planner.imports(SKIMS)
    assert len(planner.region.stops) == 3
    assert planner.way(1, 3) == (12_000, 1200)


def test_a_row_of_units_must_agree_with_the_names(planner):
    planner.write("s.csv", "from,to,km,minutes\n,,miles,min\n1,3,12,20\n")
    assert "line 2: km: is in miles" in planner.refuses(SKIMS)
    planner.imports(f"{SKIMS} --distance-unit km")
    planner.write("out/travel.csv", "from,to,meters,seconds\n,,m,s\n1,3,12,20\n")
    assert planner.way(1, 3) == (12, 20)
    planner.write("out/travel.csv", "from,to,meters,seconds\n,,m,min\n1,3,12,20\n")
    with pytest.raises(InputError, match="line 2: seconds: must be in seconds, not minutes"):
        planner.way(1, 3)


@pytest.mark.parametrize("times", [("46083.3229166667", "46083.75"), ("0.322916667", "0.75")])
def test_a_time_as_a_spreadsheets_serial_number(planner, times):
    table = "origin,destination,depart\n1,2,{}\n2,3,{}\n".format(*times)
    expected = [("1", "2", "07:45:00"), ("2", "3", "18:00:00")]
    planner.write("t.csv", table)
    planner.imports("--trips t.csv")
    assert planner.trips == expected
    planner.write("out/trips.csv", table)
    assert planner.trips == expected


@pytest.mark.parametrize("times", [("30600", "30660"), ("30600.5", "45000.5"), ("7.5", "0.5")])
def test_other_numbers_are_not_taken_for_serial_dates(planner, times):
    planner.write("t.csv", "origin,destination,depart\n1,2,{}\n2,3,{}\n".format(*times))
    assert "does not say what 'depart' means" in planner.refuses("--trips t.csv")


def test_travel_times_without_rows_are_an_error(planner):
    planner.imports()
    planner.write("out/travel.csv", "from,to,meters,seconds\n\n")
    with pytest.raises(InputError, match=r"travel\.csv: has no rows below its header"):
        planner.way(1, 2)


@pytest.mark.parametrize(
    ("files", "option"),
    [
        ("", "--period AM=07:00"),
        ("", "--time-unit minutes"),
        ("", "--spacing 400"),
        ("", "--seed 1"),
        ("", "--column time=x"),
        ("--skims am.csv", "--period AM=07:00"),
        ("--skims am.csv", "--distance-unit km"),
        ("--skims am.csv", "--column lookup=x"),
        ("--skims s.csv --zones ids.csv", "--crs EPSG:2240"),
        ("--roads s.csv --connectors c.csv", "--nodes zones.csv"),
        ("--trips t.csv", "--seed 2"),
        ("--trips t.csv", "--column share=x"),
    ],
)
def test_an_option_without_a_use_is_refused(planner, files, option):
    planner.write("am.csv", "from,to,minutes_AM\n1,3,20\n")
    planner.write("s.csv", "from,to,km,minutes\n1,3,12,20\n")
    planner.write("c.csv", "zone,node,km,minutes\n1,1,1,1\n3,3,1,1\n")
    planner.write("ids.csv", "id\n1\n3\n")
    planner.write("t.csv", "origin,destination,depart\n1,3,07:00\n")
    error = planner.refuses(f"{files} {option}")
    assert error.startswith(f"sride: {option.split()[0]}")
    assert "has no use here" in error
    planner.imports(files)
