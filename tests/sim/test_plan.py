"""`sride plan` and `sride.plan`, on a small town."""

import csv
import re
import statistics
from concurrent.futures import Executor, Future
from pathlib import Path

import polars
import pytest
from distributed import LocalCluster

import sride as package
from sride_core import InputError
from sride_sim.planning.scenario_file import example_scheme, read_scheme

FIXTURE = Path(__file__).parent / "scenario-v1.toml"
# A and B are the busiest stops, but others serve more of the trips.
TRIPS = [f"{ends},8:{n % 60:02}" for n in range(60) for ends in ("A,D", "B,A", "B,C")]
TRIPS += [f"C,B,8:{n:02}" for n in range(40)]


class InProcess(Executor):
    runs = 0

    def submit(self, run):
        self.runs += 1
        future = Future()
        future.set_result(run())
        return future


@pytest.fixture
def region(town):
    return package.load_region(town(*TRIPS))


def figure(plan, name, scenario="Pilot"):
    return plan.figures.filter(scenario=scenario, figure=name).row(0, named=True)


@pytest.mark.long
def test_one_command_answers_and_a_dask_cluster_gives_the_same(sride, town, tmp_path):
    folder = town(*TRIPS)
    said = " ".join(sride("plan", folder, FIXTURE, "--out=here").stdout.split())
    for words in "in the whole city", "matters most is share", "starts to work":
        assert words in said
    sites = list(csv.DictReader((tmp_path / "here/sites.csv").read_text().splitlines()))
    assert sorted(row["among_the_busiest"] for row in sites) == ["False", "True"]
    saved = polars.read_csv(tmp_path / "here/runs.csv").filter(case="sites")
    best, busiest = (saved.filter(subject=s)["km_a_day"] for s in ("best", "busiest"))
    assert (best > busiest).all()
    report = (tmp_path / "here/report.html").read_text()
    assert "paper" not in report.partition("</style>")[2].lower()
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        sride("plan", folder, FIXTURE, "--out=there", "--dask", cluster.scheduler_address)
    for name in "figures.csv", "runs.csv", "sites.geojson", "report.html":
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()


def test_no_interval_has_more_than_all_riders_matched(region, tmp_path):
    few = package.Scenario(share=0.05, routes=(1,))
    scheme = package.Scheme(name="Pilot", scenario=few, seeds=2, uptake=(), site_count=0)
    found = figure(
        package.plan(region, scheme, out=tmp_path, executor=InProcess()), "matched_percent"
    )
    assert found["low"] == 0 < found["mean"] < found["high"] == 100


def test_intervals_come_from_the_runs_and_a_second_plan_does_only_what_is_new(region, tmp_path):
    first, again = InProcess(), InProcess()
    plan = package.plan(region, FIXTURE, out=tmp_path, executor=first)
    seeds = plan.runs.filter(case="scenario")["km_a_day"].to_list()
    alone = package.simulate(region, read_scheme(FIXTURE).scenario).summary
    assert seeds[0] == alone.savings.day.km
    found, half = figure(plan, "km_a_day"), 3.1824 * statistics.stdev(seeds) / 2
    expected = [statistics.mean(seeds) + each for each in (0, -half, half)]
    assert [found["mean"], found["low"], found["high"]] == pytest.approx(expected, rel=1e-4)
    draws = plan.runs.filter(case="draws")
    assert draws["seats"].value_counts()["count"].to_list() == [10, 10]
    assert sorted(int((share - 0.2) / 0.04) for share in draws["share"]) == list(range(20))
    assert 17 <= draws["km_a_day"].is_between(found["draws_low"], found["draws_high"]).sum() <= 19

    next((tmp_path / "runs").glob("plan-*")).write_text("{cut off")
    other = package.Scheme(
        name="<b>$x$",
        scenario=package.Scenario(share=0.6, routes=(1,), drivers_percent=100),
        seeds=4,
        uptake=(),
        site_count=0,
    )
    both = package.plan(region, FIXTURE, other, out=tmp_path, executor=again)
    assert (again.runs, first.runs > 50) == (1 + 4, True)
    assert both.figures.filter(scenario="Pilot").equals(plan.figures)
    assert figure(both, "km_a_day", other.name)["high"] == 0
    assert f"{other.name} saves" in repr(both)
    assert "less than Pilot. The difference is not chance" in repr(both)
    assert "<b>" not in (tmp_path / "report.html").read_text()
    assert both.sites["meters_saved"].sum() == pytest.approx(
        1000 * both.runs.filter(polars.col("subject") == "best")["km_a_day"].mean(), abs=1
    )


def quick_scheme(site_count=0, **settings):
    scenario = package.Scenario(routes=(1,), **settings)
    return package.Scheme(
        name="Pilot", scenario=scenario, seeds=2, uptake=(), site_count=site_count
    )


def test_other_prices_need_no_new_run_and_give_what_a_simulation_would(region, tmp_path):
    package.plan(region, quick_scheme(2), out=tmp_path, executor=InProcess())
    prices = {"value_per_hour": 900, "cost_per_km": 0.3, "days_per_year": 200, "currency": "GBP"}
    scheme, again = quick_scheme(2, co2_grams_per_km=120, **prices), InProcess()
    plan = package.plan(region, scheme, out=tmp_path, executor=again)
    year = package.simulate(region, scheme.scenario).summary.savings.year
    first = plan.runs.filter(case="scenario").row(0, named=True)
    assert again.runs == 0
    assert first["net_money_a_year"] == year.net_money < 0
    assert first["co2_tonnes_a_year"] == year.co2_tonnes > 0
    said = " ".join(repr(plan).split())
    assert re.search(r"Travellers lose [\d,]+ hours .* a net loss of [\d,]+ GBP a year", said)
    assert "leave from 08:00 to 08:59, with no added way home" in said


@pytest.mark.parametrize("name", ["sites.csv", "report.html"])
def test_a_plan_replaces_only_the_files_that_a_plan_wrote(region, tmp_path, name):
    (mine := tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}: is not a plan's, and would be lost"):
        package.plan(region, quick_scheme(), out=tmp_path, executor=InProcess())
    assert mine.read_text() == "mine"
    mine.unlink()
    for count in 2, 0:
        package.plan(region, quick_scheme(count), out=tmp_path, executor=InProcess())
        assert (tmp_path / "sites.csv").exists() == bool(count)
    (tmp_path / "sites.csv").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        package.plan(region, quick_scheme(2), out=tmp_path, executor=InProcess())


def test_a_study_leaves_a_plans_report_alone(sride, region, tmp_path):
    package.plan(region, quick_scheme(), out=tmp_path / "board", executor=InProcess())
    refused = sride("study", "--only=speed", "--sizes=5", "--out=board", status=2)
    assert "--out: board holds a plan" in refused.stderr


def test_a_plan_names_its_mishaps(region, tmp_path):
    scheme = quick_scheme(tracked=True, absent_percent=50)
    package.plan(region, scheme, out=tmp_path, executor=InProcess())
    assert "50% of drivers never come" in (tmp_path / "report.html").read_text()


def test_the_example_is_a_scheme_and_a_range_gives_its_middle(tmp_path):
    assert example_scheme().site_count == 10
    (path := tmp_path / "wide.toml").write_text("[ranges]\nseats = [1, 5]\nshare = [0.1, 0.3]")
    scheme = read_scheme(path)
    assert (scheme.name, scheme.scenario.seats, scheme.scenario.share) == ("wide", 3, 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "reads version 1"),
        ("share = 0.1", "unknown field `share`"),
        ("[scenario]\nseat = 2", "'seat' is not a setting. Did you mean seats"),
        ("[scenario]\nseats = [1, 2]", "seats: .* will not do"),
        ("[scenario]\nfrom = 'noon'", "from: 'noon'"),
        ("[ranges]\nslack_minutes = [0, 5]", "slack_minutes: needs flexible"),
        ("[ranges]\nseats = 2", "ranges.seats: must be the least and the most"),
        ("[ranges]\nseats = [1, inf]", "ranges.seats: must be the least and the most"),
        ("[ranges]\nseats = [3, 1]", "the least must come first"),
        ("[ranges]\nshare = [0, 0.5]", "ranges.share: must be above 0"),
        ("[ranges]\nflexible = [0, 1]", "cannot have a range"),
        ("[scenario]\nseats = 4\n[ranges]\nseats = [1, 3]", "does not hold the scenario's own"),
        ("[scenario]\nabsent_percent = 5", "absent_percent: needs tracked"),
        ("[scenario]\nlate_percent = 0\n[ranges]\nlate_percent = [0, 9]", "needs tracked"),
        ("[runs]\nuptake = [5, 10]", "uptake: each share"),
        ("[runs]\nseeds = 1", "seeds: must be from 2"),
        ("[sites\n", "is not valid TOML"),
    ],
)
def test_a_slip_in_a_scenario_file_names_the_file_and_the_field(tmp_path, text, message):
    (path := tmp_path / "scheme.toml").write_text(text)
    with pytest.raises(InputError, match=f"scheme.toml: .*{message}"):
        read_scheme(path)


def test_an_unknown_candidate_is_refused_before_any_run(region, tmp_path):
    executor = InProcess()
    with pytest.raises(InputError, match="candidates: town has no stop with the id 'Z'"):
        package.plan(region, package.Scheme(candidates=("A", "Z")), out=tmp_path, executor=executor)
    assert executor.runs == 0
