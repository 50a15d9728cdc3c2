import csv
import json
from itertools import pairwise

import polars
import pytest

from sride_core import Expire, Offer
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_sim.simulation import Observer, simulate
from sride_sim.tables import TripTable

FIGURES = "matched_percent", "miles_percent", "driving_percent", "journey_percent"


def cast(folder, roles, **options):
    """Simulates with a seed that gives the trips these roles: `d` drives and `r` rides."""
    data = open_region(folder)
    for seed in range(200):
        scenario = Scenario(seed=seed, **options)
        trips = [c for c in day_commands(data, scenario) if not isinstance(c, Expire)]
        if "".join("rd"[isinstance(trip, Offer)] for trip in trips) == roles:
            return simulate(data, scenario)
    raise AssertionError(f"no seed gives {roles}")


def figures(result):
    return pytest.approx([getattr(result.summary, name) for name in FIGURES], abs=0.001)


def test_a_match_takes_one_car_off_the_road_and_adds_the_riders_wait(town):
    result = cast(town("A,C,8:00", "A,C,8:10"), "rd")
    # Each would drive 22 minutes. The rider is ready at 7:55 and arrives at 8:32.
    assert figures(result) == [100, -50, -50, 100 * ((22 + 37) / 44 - 1)]
    assert (result.summary.hops, result.summary.extra_minutes) == ({1: 1}, 15)


def test_a_driver_counts_on_the_committed_route(town):
    result = cast(town("A,B,8:00", "A,C,8:00"), "rd", routes=(1, 2))
    assert figures(result) == [100, -100 / 3, 100 * (24 / 34 - 1), 100 * ((24 + 17) / 34 - 1)]


def test_without_a_match_a_driver_takes_the_fastest_route_offered(town):
    result = cast(town("D,C,8:00", "A,C,8:00"), "rd", routes=(2, 3))
    assert figures(result) == [0, 0, 100 * (36 / 34 - 1), 100 * (36 / 34 - 1)]


def test_a_change_of_car_is_counted_at_its_stop(town):
    folder = town("A,C,8:00", "A,D,8:01", "D,C,8:02")
    result = cast(folder, "rdd", routes=(2,))
    assert (result.summary.hops, result.changes_by_stop) == ({2: 1}, [0, 1, 0, 0])
    assert result.by_stop.matched == [1, 0, 0, 0]
    assert cast(folder, "rdd", routes=(2,), max_transfers=0).summary.matched == 0


def test_a_flexible_driver_counts_on_the_last_plan(town):
    result = cast(town("A,D,8:00", "B,D,8:05"), "dr", flexible=True)
    # The driver reaches B at 8:12 and D at 8:34. The rider was ready at 8:00.
    assert figures(result) == [100, -40, 100 * (34 / 54 - 1), 100 * ((34 + 34) / 54 - 1)]


def test_trips_within_a_stop_or_with_no_road_are_left_out(town):
    travel = "from,to,meters,seconds\nA,B,5000,600\n"
    folder = town("A,A,8:00", "B,A,8:00", "A,B,8:00", travel=travel)
    summary = simulate(open_region(folder), Scenario()).summary
    assert (summary.left_out, summary.offers + summary.requests) == (2, 1)


def test_finished_trips_are_let_go_as_the_days_pass():
    class Held(Observer):
        now = most = 0

        def handled(self, commands, outcomes):
            self.now += len(commands)
            self.most = max(self.most, self.now)

        def finished(self, fates):
            self.now -= len(fates.hops)

    held = Held()
    summary = simulate(open_region("atlanta"), Scenario(share=0.02, days=10), [held]).summary
    assert summary.offers + summary.requests > 4 * held.most


@pytest.mark.parametrize("flexible", [False, True])
def test_the_trip_table_agrees_with_the_summary(flexible):
    data = open_region("atlanta")
    table = TripTable(data)
    scenario = Scenario(flexible=flexible, start_seconds=7 * 3600, end_seconds=7 * 3600 + 900)
    summary = simulate(data, scenario, [table]).summary
    trips = polars.DataFrame(table.columns())
    assert trips["hops"].sum() == trips["riders_carried"].sum() >= summary.matched > 500
    saved_meters = trips["direct_meters"].sum() - trips["driven_meters"].sum()
    assert summary.miles_saved == pytest.approx(saved_meters / 1609.344, abs=0.001)


@pytest.mark.parametrize(
    "drivers", [["--routes=1,3"], ["--flexible", "--max-detour-percent=70", "--max-transfers=1"]]
)
def test_kept_commands_give_the_kept_outcomes(sride, tmp_path, drivers):
    part = "--from", "7:00", "--until", "7:10"
    summary = json.loads(sride("simulate", "atlanta", *drivers, *part, "--json", "--keep=k").stdout)
    outcomes = (tmp_path / "k/outcomes.jsonl").read_text()
    assert sride("match", "k", "k/commands.jsonl").stdout == outcomes
    assert outcomes.count('"type":"matched"') == summary["matched"] == sum(summary["hops"].values())
    assert summary["synthetic"]
    assert summary.keys() >= {"offers", "requests", "seconds", *FIGURES}
    assert "reliability" not in summary
    times = [json.loads(line)["at"] for line in (tmp_path / "k/commands.jsonl").read_text().split()]
    assert all(one <= other for one, other in pairwise(times))


def test_results_go_to_files_and_names_stay_text(sride, town, tmp_path):
    names = "=1+1", "<b>x</b>", r"$\oops$", "東京"
    stops = "id,name,lat,lon\n" + "".join(
        f"{id_},{name},{50 + 0.04 * n},8\n"
        for n, (id_, name) in enumerate(zip("ABCD", names, strict=True))
    )
    folder = town(*["A,C,8:00", "B,D,8:10", "C,A,8:00", "D,A,8:00"] * 9, stops=stops)
    files = "--save-stops=stops.csv", "--save-trips=trips.geojson", "--report=out/report.html"
    done = sride("simulate", folder, "--routes=1,2", *files)
    assert "in the whole city" in done.stdout
    assert "paper" not in done.stdout
    assert done.stderr == ""
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text().splitlines()))
    assert rows[0]["name"] == "'=1+1"
    lines = json.loads((tmp_path / "trips.geojson").read_text())["features"]
    assert lines[0]["geometry"]["coordinates"] == [[8, 50], [8, 50.08]]
    riders = sum(line["properties"]["role"] == "rider" for line in lines)
    assert riders == sum(int(row["requests"]) for row in rows)
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page


def test_a_region_without_travel_times_says_that_they_are_estimated(sride, town):
    done = sride("simulate", town("A,B,8:00", travel=None), "--json", "--report=r.html")
    assert "estimated" in done.stderr
    assert json.loads(done.stdout)["mean_trip_miles"] == pytest.approx(3.593, abs=0.001)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("atlantis", "neither a folder nor a built-in region"),
        ("atlanta --routes 1;2", "--routes: must be a list"),
        ("atlanta --routes 1 --flexible", "not both"),
        ("atlanta --slack-minutes 5", "--slack-minutes: needs --flexible"),
        ("atlanta --share 25", "--share: must be above 0 and at most 1"),
        ("atlanta --flexible --max-detour-percent -1", "--max-detour-percent: must be from 0"),
        ("atlanta --absent-percent nan", "--absent-percent: must be from 0 to 100"),
        ("atlanta --late-minutes 5", "--late-minutes: needs --late-percent"),
        ("atlanta --from noon", "--from: 'noon'"),
        ("atlanta --save-trips trips.xls", "must end in"),
        ("town --save-trips town/trips.csv", "part of a region"),
        ("atlanta --keep town", "holds another region"),
    ],
)
def test_a_slip_gets_one_line(sride, town, arguments, message):
    town("A,B,8:00")
    (line,) = sride("simulate", *arguments.split(), status=2).stderr.splitlines()
    assert message in line
