import datetime
import json

import pytest

import sride as package
from sride import InputError, Scenario
from sride_data.regions.opening import open_region
from sride_sim import day_commands
from tests.data.feeds import WEEK, feed, trips

BOTH = "car", "transit"
MILES = 5000 / 1609.344  # between two of the town's stops
RAIL = {
    "agency": "agency_timezone\nEurope/Berlin",
    # b lies 111 m from B, which takes 112 s on foot.
    "stops": "stop_id,stop_lat,stop_lon\nb,50.041,8\nd,50.12,8",
    "calendar": f"{WEEK}\nwork,1,1,1,1,1,0,0,20190429,20190531",
    "calendar_dates": "service_id,date,exception_type\nwork,20190430,2",
    **trips(early="b 8:25, d 8:35", late="b 12:05, d 12:15", back="d 21:10, b 21:20"),
}


@pytest.fixture
def railway(town, tmp_path):
    def write(*lines):
        feed(tmp_path / "rail", **RAIL)
        package.import_region(folder := town(*lines), gtfs=tmp_path / "rail")
        return folder

    return write


def simulated(folder, **settings):
    return package.simulate(package.load_region(folder), Scenario(**{"modes": BOTH} | settings))


def seed_for(folder, roles):
    """The first with which the trips are these offers and requests."""
    data = open_region(folder)
    for seed in range(1000):
        *sent, _ = day_commands(data, Scenario(routes=[1], seed=seed))
        if "".join(trip.id[0] for trip in sent) == roles:
            return seed
    raise LookupError(roles)


def test_riders_count_by_what_serves_them_and_transits_savings_stand_apart(railway):
    folder = railway("A,B,8:00", "A,D,8:00", "A,B,10:00", "A,B,10:00", "B,D,12:00", "D,A,15:00")
    run = simulated(folder, routes=[1], seed=seed_for(folder, "ororrr"))
    assert run.trips["served_by"].to_list() == ["none", "both", "none", "car", "transit", "none"]
    assert run.trips["transit_alone"].to_list() == [0, 0, 0, 0, 1, 0]
    assert run.trips["walk_meters"].to_list() == [0, 111, 0, 0, 111, 0]
    # From five minutes before the departure. The train beats the drive's 22 minutes.
    assert (run.trips["journey_seconds"] / 60).to_list() == [12, 40, 12, 17, 20, 32]
    assert run.stops.select("gaps", "gaps_filled").rows() == [(2, 2), (0, 0), (0, 0), (1, 0)]
    found = run.summary.transit
    groups = found.by_car, found.by_transit, found.by_both, found.alone
    assert [(each.percent, each.extra_minutes) for each in groups] == [
        (25, 5),
        (25, -2),
        (25, 8),
        (25, -2),
    ]
    assert (found.gaps, found.gaps_filled) == (3, 2)
    assert found.miles_saved_by_transit == pytest.approx(2 * MILES, abs=0.001)
    assert found.miles_saved_by_carpools == pytest.approx(4 * MILES, abs=0.001)
    assert run.summary.miles_saved == pytest.approx(6 * MILES, abs=0.001)


def test_a_timetable_changes_nothing_for_those_who_do_not_ask(town, railway):
    lines = [f"{a},{b},8:{minute:02}" for a, b in ("AD", "BD", "AB") for minute in range(0, 40, 5)]
    before = simulated(town(*lines), modes=["car"])
    after = simulated(railway(*lines), modes=["car"])
    assert after.trips.equals(before.trips)
    assert after.summary.matched
    assert after.summary.transit is None


def test_the_day_is_one_on_which_the_feeds_run(town, railway):
    with pytest.raises(InputError, match="has no timetable"):
        simulated(town("B,D,12:00"))
    folder = railway("B,D,12:00")
    assert simulated(folder).summary.transit.date == datetime.date(2019, 5, 1)
    assert simulated(folder, date="2019-05-17").summary.transit.date.day == 17
    with pytest.raises(InputError, match=r"no transit runs on 2019-05-18\. A usual weekday"):
        simulated(folder, date="2019-05-18")


def test_transit_alone_serves_a_way_home_only_both_ways(railway):
    folder, settings = railway("B,D,12:00"), {"way_home": True, "drivers_percent": 0}
    patient = simulated(folder, rider_window_minutes=150, stay_hours=8, **settings).summary.transit
    assert (patient.by_transit.count, patient.alone.count, patient.gaps) == (2, 2, 0)
    stranded = simulated(folder, stay_hours=3, **settings).summary.transit
    assert (stranded.by_transit.count, stranded.alone.count, stranded.gaps) == (0, 0, 2)


def test_a_notebook_sees_transit_stops_and_hops(railway):
    region = package.load_region(railway("B,D,12:00"))
    assert region.transit_stops.row(0) == ("rail:b", "b", 50.041, 8, "", True)
    engine = package.Engine(region)
    times = dict.fromkeys(("at", "earliest"), "2019-05-02T12:00:00+02:00")
    times |= dict.fromkeys(("latest", "arrive_by"), "2019-05-02T13:00:00+02:00")
    trip = {"id": "ann", "origin": "B", "destination": "D", "modes": BOTH}
    engine.handle({"type": "request", **trip, **times})
    assert engine.hops.select("mode", "trip", "line", "offer").rows() == [
        ("transit", "rail:late", "7", None)
    ]


@pytest.mark.parametrize(
    "settings",
    [{"tracked": True}, {"sites": ["A", "B"]}, {"modes": []}, {"flexible": True, "thorough": True}],
)
def test_what_cannot_go_with_transit_is_refused(settings):
    with pytest.raises(InputError, match="modes: "):
        Scenario(**{"modes": BOTH} | settings)


def test_the_command_reports_and_keeps_a_day_that_replays(railway, sride, tmp_path):
    lines = [f"{a},{b},8:0{minute}" for a, b in ("AD", "BD", "AB", "DA") for minute in range(8)]
    options = "--modes", "car,transit", "--flexible", "--keep", "day", "--report", "day.html"
    text = sride("simulate", railway(*lines), *options).stdout
    assert "The timetable is that of Wednesday 2019-05-01" in text
    assert "Where carpools fill transit&#x27;s gaps" in (tmp_path / "day.html").read_text()
    kept = (tmp_path / "day/outcomes.jsonl").read_text()
    assert sride("match", "day", "day/commands.jsonl").stdout == kept
    hops = [hop for line in kept.splitlines() for hop in json.loads(line).get("hops", ())]
    assert any(hop.get("trip") == "rail:early" for hop in hops)
