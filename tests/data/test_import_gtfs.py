import random
import zipfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import sride
from sride_core.model.timetable import NO_CHANGE
from sride_data import limits
from sride_data.regions.timetable import read_timetable
from tests.data.feeds import CALLS, USUAL, WEEK, feed, footpaths, patterns, times_of, trips

RUN = [["t: A 08:00, B 08:04-08:05, C 08:20"]]
STATION = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,\
wheelchair_boarding,platform_code
A,Ash,33.702,-84.4,,,,
B,,33.712,-84.4,0,S,,1
D,Birch 2,33.717,-84.4,0,S,1,2
S,Birch,33.713,-84.4,1,,2,
door,Way in,33.713,-84.4,2,S,,
node,,,,3,S,,
C,Côte,33.742,-84.4,,,,"""
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id\n"


def only_feed():
    [own] = read_timetable("out").schedule.feeds
    return own


def days_in_march():
    [service] = only_feed().services
    return [day for day in range(1, 16) if service.has(date(2026, 3, day))]


def test_a_feed_becomes_the_regions_timetable(planner):
    summary = planner.imports(feed())
    assert patterns() == RUN
    [trip] = only_feed().patterns[0].trips
    assert (trip.id, trip.line, trip.headsign, trip.wheelchair) == ("bus:t", "7", "Côte", False)
    assert [stop.id for stop in read_timetable("out").stops] == ["bus:A", "bus:B", "bus:C"]
    assert [stop.id for stop in planner.region.stops] == ["1", "2", "3"]
    assert days_in_march() == [2, 3, 4, 5, 6, 9, 10, 11, 12, 13]
    assert "run out" not in summary


@pytest.mark.parametrize(
    "saved",
    [
        lambda: feed("bus.zip"),
        lambda: feed("bus.zip", inside="export/gtfs/"),
        lambda: feed(inside="export/"),
        lambda: feed(**{name: "\ufeff" + t.replace("\n", "\r\n") for name, t in USUAL.items()}),
        lambda: feed(**{name: text.replace(",", " , ") for name, text in USUAL.items()}),
        lambda: feed(stop_times="\n".join([CALLS, *USUAL["stop_times"].split("\n")[:0:-1]])),
        lambda: feed(frequencies="", transfers=TRANSFERS, calendar_dates="\n"),
        lambda: feed(calendar=USUAL["calendar"].replace("20260302", "46083")),
    ],
)
def test_a_feed_gives_the_same_however_it_is_saved(planner, saved):
    planner.imports(feed("clean/bus"))
    clean = Path("out/timetable.bin").read_bytes()
    planner.imports(saved())
    assert Path("out/timetable.bin").read_bytes() == clean


def test_exceptions_change_a_calendar_or_stand_alone(planner):
    dates = "service_id,date,exception_type\nwork,20260307,1\nwork,20260303,2\nwork,20260301,1"
    planner.imports(feed(calendar_dates=dates))
    assert days_in_march() == [1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 13]
    summary = planner.imports(feed(calendar=None, calendar_dates=dates))
    assert days_in_march() == [1, 7]
    assert (
        "calendar_dates.txt, line 2: the feed has run out: its last day was 2026-03-07" in summary
    )


def test_an_empty_file_is_passed_over_with_a_warning(planner):
    assert "bus/frequencies.txt: is empty" in planner.imports(feed(frequencies=""))


def test_a_feed_that_has_run_out_or_soon_will_is_named_with_its_line(planner):
    weeks = f"{WEEK}\nidle,1,1,1,1,1,1,1,20190101,99991231\nwork,1,1,1,1,1,1,1,20190101,"
    summary = planner.imports(feed("bus.zip", calendar=weeks + "20190715"))
    assert "bus.zip/calendar.txt, line 3: the feed has run out" in summary
    soon = f"{datetime.now(UTC) + timedelta(3):%Y%m%d}"
    assert "line 3: the feed runs out soon" in planner.imports(feed(calendar=weeks + soon))
    planner.imports(feed(calendar=weeks + "99991231"))
    assert only_feed().last_day == date(2099, 12, 31)


def test_feeds_keep_their_own_ids_and_time_zones(planner):
    west = feed("rail.v2.zip", agency="agency_timezone\nAmerica/Chicago")
    planner.imports(f"{feed()} {west}")
    timetable = read_timetable("out")
    bus, rail = timetable.schedule.feeds
    assert [timetable.stops[n].id for n in rail.patterns[0].stops] == [
        f"rail.v2:{s}" for s in "ABC"
    ]
    assert rail.day_start(date(2026, 3, 9)) - bus.day_start(date(2026, 3, 9)) == 3600
    assert bus.day_start(date(2026, 3, 8)) - bus.day_start(date(2026, 3, 7)) == 23 * 3600
    assert footpaths()["A>A"] == 0
    assert "has the same name as bus" in planner.refuses(f"{feed()} {feed('bus.zip')}")


def test_frequencies_become_runs_that_share_the_id(planner):
    rows = "trip_id,start_time,end_time,headway_secs\nt,23:30:00,24:00:00,900\nt,24:00,24:30,1800"
    summary = planner.imports(feed(frequencies=rows + "\ngone,1:00,2:00,60"))
    assert patterns() == [
        [
            "t: A 23:30, B 23:34-23:35, C 23:50",
            "t: A 23:45, B 23:49-23:50, C 24:05",
            "t: A 24:00, B 24:04-24:05, C 24:20",
        ]
    ]
    assert "1 row for a trip that is not in trips.txt (bus/frequencies.txt, line 4)" in summary


def test_times_go_on_past_midnight(planner):
    summary = planner.imports(feed(**trips(t="A 23:50, B 0:02, C 0:20", u="A 25:10, C 49:00")))
    assert patterns() == [["t: A 23:50, B 24:02, C 24:20"], ["u: A 25:10, C 49:00"]]
    assert "start again at midnight: they go on from 24:00 (bus/stop_times.txt, line 3)" in summary


@pytest.mark.parametrize(
    ("distances", "time"),
    [(("", "", ""), "08:05"), ((0, 3, 4), "08:15"), ((0, "", 4), "08:05"), ((0, 5, 4), "08:05")],
)
def test_a_blank_time_goes_by_the_shape_or_else_the_straight_line(planner, distances, time):
    rows = "t,,8:00:00,A,1,{}\nt,,,B,2,{}\nt,8:20:00,,C,3,{}".format(*distances)
    planner.imports(feed(stop_times=f"{CALLS},shape_dist_traveled\n{rows}"))
    assert patterns() == [[f"t: A 08:00, B {time}, C 08:20"]]


def test_blank_times_at_one_place_are_spread_evenly(planner):
    planner.imports(feed(**trips(t="A 8:00, A -, A 8:10, B -, C 8:30")))
    assert patterns() == [["t: A 08:00, A 08:05, A 08:10, B 08:15, C 08:30"]]


@pytest.mark.parametrize(("types", "word"), [("1,0", " off"), (",1", " on"), ("2,3", "")])
def test_a_call_may_only_let_people_on_or_off(planner, types, word):
    rows = f"t,8:00,8:00,A,1,,,\nt,8:05,8:05,B,5,{types},Uphill\nt,8:20,8:20,C,9,,,"
    planner.imports(feed(stop_times=f"{CALLS},pickup_type,drop_off_type,stop_headsign\n{rows}"))
    assert patterns() == [[f"t: A 08:00, B 08:05{word}, C 08:20"]]
    [pattern] = only_feed().patterns
    assert (pattern.sequences, pattern.headsigns) == ([1, 5, 9], ["", "Uphill", ""])


def test_a_trip_has_its_headsign_and_access(planner):
    listing = "route_id,service_id,trip_id,trip_headsign,wheelchair_accessible\nr,work,t,North,1"
    planner.imports(feed(trips=listing, routes="route_id,route_long_name\nr,Ring"))
    [trip] = only_feed().patterns[0].trips
    assert (trip.line, trip.headsign, trip.wheelchair) == ("Ring", "North", True)


def test_no_run_overtakes_another_of_its_pattern_and_none_is_lost(planner):
    draw = random.Random(1)
    minutes = {f"t{n}": sorted(draw.choices(range(60), k=3)) for n in range(9000)}
    calls = {trip: "A 08:{:02}, B 08:{:02}, C 08:{:02}".format(*m) for trip, m in minutes.items()}
    planner.imports(feed("bus.zip", **trips(**calls)))  # large enough for the fast reader
    assert sorted(run for own in patterns() for run in own) == sorted(map(": ".join, calls.items()))
    assert all((np.diff(times_of(own), axis=0) >= 0).all() for own in only_feed().patterns)
    assert len(only_feed().patterns) < 500


def test_a_trip_that_cannot_be_ridden_is_dropped_with_its_line(planner):
    long = ", ".join(["A 8:00"] * 1001)
    bad = {"back": "A 8:00, B -, C 7:59", "open": "A 8:00, C -", "one": "A 8:00", "long": long}
    summary = planner.imports(feed(**trips(t="A 8:00, C 8:20", **bad)))
    assert patterns() == [["t: A 08:00, C 08:20"]]
    for cause, line in ("backwards", 6), ("last call", 8), ("only one call", 9), ("000 calls", 10):
        assert f"{cause} (bus/stop_times.txt, line {line})" in summary


def test_a_trip_on_demand_is_dropped(planner):
    tables = trips(t="A 8:00, C 8:20", dial="A 8:00")
    tables["stop_times"] = tables["stop_times"].replace(CALLS, f"{CALLS},location_id")
    tables["stop_times"] += "\ndial,,,,1,north"
    assert "1 trip on demand" in planner.imports(feed(**tables))
    assert patterns() == [["t: A 08:00, C 08:20"]]


def test_platforms_belong_to_their_station(planner):
    planner.imports(feed(stops=STATION))
    assert [(s.id, s.name, s.platform, s.step_free) for s in read_timetable("out").stops[1:4]] == [
        ("bus:B", "Birch", "1", False),
        ("bus:D", "Birch 2", "2", True),
        ("bus:S", "Birch", "", False),
    ]
    inside = {pair: way for pair, way in footpaths().items() if set(pair) <= set("BDS>")}
    assert inside == {"B>S": 0, "S>B": 0, "D>S": 0, "S>D": 0, "B>D": 556, "D>B": 556}


def test_transfers_set_the_time_of_a_change(planner):
    rows = "B,D,1,,\nS,S,2,240,\nD,B,3,,\nA,C,0,,\nC,A,3,,\nA,B,2,60,t\nA,gone,2,60,\nC,C,3,,"
    summary = planner.imports(feed(stops=STATION, transfers=TRANSFERS + rows))
    found = footpaths()
    assert [found[pair] for pair in ("B>D", "D>B", "B>B", "A>C", "C>C")] == [
        (556, 0),
        (556, NO_CHANGE),
        (0, 240),
        4448,
        (0, NO_CHANGE),
    ]
    assert not {"C>A", "A>B", "A>A"} & found.keys()
    assert "1 transfer between particular trips or routes (bus/transfers.txt, line 7)" in summary
    assert "no stop or station (bus/transfers.txt, line 8)" in summary


def test_a_regions_own_stops_reach_as_far_as_its_riders_walk(planner):
    planner.write(
        "zones.csv", "id,lat,lon\n1,33.7,-84.4\n2,33.75,-84.4\n3,33.753,-84.4\n4,33.757,-84.4"
    )
    planner.imports(feed())
    near = {"A>1": 222, "1>A": 222, "C>2": 890, "2>C": 890, "2>3": 334, "3>2": 334}
    assert footpaths() == near
    planner.imports(f"{feed()} --footpath-meters 1150")
    assert footpaths().keys() - near.keys() == {"A>B", "B>A", "3>4", "4>3", "2>4", "4>2"}


def test_new_feeds_replace_only_the_timetable(planner):
    planner.imports(feed("old.zip"))
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    status, _, error = planner.sride(f"import {feed(stops=None)} out")
    assert (status, "bus: has no stops.txt" in error) == (2, True)
    for needless in "--spacing 300", "--timezone UTC", "--max-transfers 1":
        assert (
            f"{needless.split()[0]}: has no use"
            in planner.sride(f"import {feed()} {needless} out")[2]
        )
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    summary = sride.import_region("out", gtfs="bus")
    assert "no longer has 3 transit stops: 'old:A'" in summary
    assert [p.name for p in Path("out").iterdir() if p.read_bytes() != before[p]] == [
        "timetable.bin"
    ]
    assert "is not a region yet" in planner.sride(f"import {feed()} other")[2]
    assert "no longer has 3 transit stops" in planner.imports()
    assert read_timetable("out") is None


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("stop_times", ",B,", ",X,", ", line 3: stop_id: 'X' is not in stops.txt"),
        ("stop_times", "t,8:04", "u,8:04", ", line 3: trip_id: 'u' is not in trips.txt"),
        ("stop_times", "8:05:00", "8:65:00", ", line 3: departure_time: '8:65:00' is not a time"),
        ("stop_times", "C,3", "C,2", ", line 4: stop_sequence: an earlier line has the same"),
        ("stop_times", "C,3", "C", ", line 4: stop_sequence: is empty"),
        ("stop_times", "stop_id", "stop", ", line 1: has no column 'stop_id'"),
        ("stop_times", "t,8:20", 't,"8:20', ", line 4: a quote is never closed"),
        ("stops", "B,Birch", "A,Birch", ", line 3: stop_id: 'A' is also on an earlier line"),
        ("stops", "33.712", "", ", line 3: stop_lat: is empty"),
        ("stops", "33.712,-84.4", "-84.4,33.712", ", line 3: lat -84.4, lon 33.712: latitude and"),
        ("stops", "B,Birch", f"{'B' * 125},Birch", ", line 3: stop_id: with the feed's name"),
        ("trips", "r,work", "q,work", ", line 2: route_id: 'q' is not in routes.txt"),
        ("trips", "r,work", "r,rest", ", line 2: service_id: 'rest' is not in calendar.txt"),
        ("calendar", "20260302", "20260231", ", line 2: start_date: '20260231' is not a date"),
        ("calendar", "20900101", "20200101", ", line 2: end_date: is before start_date"),
        ("agency", "America/New_York", "Eastern", ", line 2: agency_timezone: 'Eastern' is not"),
        ("agency", "York", "York\nCoast,UTC", ", line 3: agency_timezone: a feed has one time"),
        ("routes", USUAL["routes"], "", ": is empty"),
    ],
)
def test_a_broken_feed_is_named_with_file_and_line(planner, table, old, new, message):
    for path in "bus", "bus.zip":
        broken = feed(path, **{table: USUAL[table].replace(old, new)})
        assert f"{path}/{table}.txt{message}" in planner.refuses(broken)
    assert not Path("out").exists()


def test_what_is_no_feed_is_refused(planner):
    assert "gone.zip: no such file" in planner.refuses("--gtfs gone.zip")
    assert "neither a zip file nor a folder" in planner.refuses("--gtfs zones.csv")
    assert "has neither calendar.txt nor" in planner.refuses(feed(calendar=None))
    never = USUAL["calendar"].replace(",1", ",0")
    assert "runs on no day (bus/trips.txt, line 2)" in planner.refuses(feed(calendar=never))
    assert "no trip is left" in planner.refuses(feed(**trips(t="A 8:00, B 7:00")))
    feed("cut.zip")
    Path("cut.zip").write_bytes(Path("cut.zip").read_bytes()[:-40])
    assert "cut.zip: cannot be unpacked" in planner.refuses("--gtfs cut.zip")
    feed("two.zip", inside="a/")
    with zipfile.ZipFile("two.zip", "a") as archive:
        archive.writestr("b/stop_times.txt", CALLS)
    assert "holds several feeds" in planner.refuses("--gtfs two.zip")


def test_a_feed_past_a_limit_is_refused(planner, monkeypatch):
    bomb = feed("bus.zip", stop_times=USUAL["stop_times"] + "\n" * 2**25)
    assert "bus.zip/stop_times.txt: unpacks to more than the limit" in planner.refuses(bomb)
    rows = "trip_id,start_time,end_time,headway_secs" + "\nt,0:00,168:00,1" * 5
    assert "line 6: is past the limit of 3,000,000 runs" in planner.refuses(feed(frequencies=rows))
    heap = USUAL["stops"] + "".join(f"\n{n},Heap,33,-84" for n in range(3200))
    assert "limit of 10,000,000 footpaths" in planner.refuses(feed("heap", stops=heap))
    monkeypatch.setattr(limits, "MAX_STOP_TIMES", 5)
    assert "past the limit of 5 calls" in planner.refuses(f"{feed('one')} {feed('two')}")


def test_a_timetable_of_format_1_opens():
    folder = Path(__file__).parent / "timetable_format_1"
    assert patterns(folder) == RUN
    assert footpaths(folder)["B>B"] == (0, 240)
    timetable = read_timetable(folder)
    assert (timetable.stops[1].platform, timetable.stops[1].step_free) == ("1", False)
    assert timetable.schedule.feeds[0].services[0].last == date(2026, 3, 13)
