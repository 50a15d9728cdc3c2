import csv
import re
from itertools import product

from sride_core import Checker, Offer, Request, parse_command
from sride_data import read_region
from sride_data.regions.opening import open_region
from sride_sim.lengths import simulate_by_length
from sride_sim.report.study import write_study
from sride_sim.scenario import Scenario
from sride_sim.study import Findings, run_study
from sride_sim.study1 import study1_day, write_study1
from sride_sim.study_plan import LimitRun, Plan

TRIPS = [f"{ends},8:{minute:02}" for ends in ("A,C", "B,D", "A,D") for minute in range(0, 60, 3)]


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_study_writes_tables_and_a_report_and_resumes(sride, town, tmp_path):
    study = "study", town(*TRIPS), "--seeds=2", "--sizes=50,100", "--shares=0.0001,0.5"
    out = tmp_path / "study"
    sride(*study)
    speed, benefit = rows(out / "study1.csv"), rows(out / "study2.csv")
    assert len(speed) == 2 * 2 * 3
    assert len({(row["size"], row["seed"], row["matches"]) for row in speed}) == 2 * 2
    assert len({row["variant"] for row in benefit}) == 8 + 4
    assert {row["share"] for row in benefit} == {"0.5", "1.0"}
    assert "reliability" not in benefit[0]
    overall = [row for row in rows(out / "reliability.csv") if row["hops"] == "all"]
    assert len({(row["variant"], row["tracked"]) for row in overall}) == 2 * 2
    assert all(int(row["booked"]) > 0 for row in overall)
    limits = rows(out / "limit.csv")
    assert [(row["share"], row["goal"]) for row in limits] == [
        *product(["0.5", "1.0"], ["matched", "miles_saved"])
    ]
    for row, variant in product(limits, ["flexible", "thorough"]):
        assert 0 < float(row[variant]) <= float(row["reached"]) == float(row["bound"])
    assert len(rows(out / "changes.csv")) == 2 * 2
    page = (out / "report.html").read_text()
    assert page.count("<img") == 11
    assert not re.search(r'(src|href)="(?!data:)', page)

    damaged, *others = sorted((out / "runs").glob("benefit-*"), key=lambda p: -p.stat().st_size)
    damaged.write_text(damaged.read_text()[:50])
    others += [path for path in (out / "runs").iterdir() if not path.name.startswith("benefit")]
    times = [path.stat().st_mtime_ns for path in others]
    plan = Plan(seeds=2, sizes=(50, 100), shares=(0.0001, 0.5), limit=True, changes=True)
    findings = run_study(str(study[1]), plan, out, 1, lambda done, total: None)
    assert [path.stat().st_mtime_ns for path in others] == times
    assert [r.summary.matched for r in findings.benefit.values()] == [
        int(r["matched"]) for r in benefit
    ]


def test_a_report_of_one_part_says_which_others_it_leaves_out(sride, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/limit.csv").write_text("share\n1\n")
    done = sride("study", "--only=speed", "--sizes=5", "--seeds=1", "--workers=1")
    assert "The report leaves out the earlier limit.csv." in done.stderr


def test_the_riders_who_change_cars_are_counted_by_length_and_by_stop(town, tmp_path):
    # In each hour, a trip of 9.3 miles, and two of 3.1 and 6.2 that together cover it.
    hourly = "A,D,{}:00", "A,B,{}:00", "B,D,{}:08"
    findings = Findings(open_region(town(*(t.format(hour) for hour in range(24) for t in hourly))))
    for run in Plan(1, (), (), speed=False, benefit=False, changes=True).runs():
        findings.thorough[run] = simulate_by_length(findings.data, run.scenario)
    write_study(tmp_path, findings)
    none, one = days = rows(tmp_path / "changes.csv")
    assert int(none["changed"]) == 0 < int(one["changed"])
    bands = rows(tmp_path / "changes_by_length.csv")
    for day, name in product(days, ["requests", "matched"]):
        own = (band for band in bands if band["max_transfers"] == day["max_transfers"])
        assert sum(int(band[name]) for band in own) == int(day[name])
    changing = [(b["max_transfers"], b["from_miles"]) for b in bands if int(b["changed"])]
    assert changing == [("1", "6")]
    page = (tmp_path / "report.html").read_text()
    assert f"<td>Stop B</td><td>{one['changed']}</td><td>100.0%</td>" in page


def test_a_day_too_large_for_the_limit_is_named_in_the_report(town, tmp_path):
    findings = Findings(open_region(town(*TRIPS)))
    (saved := tmp_path / "run.json").write_text('"its trips use over 2,000 stops"')
    assert findings.load(LimitRun(Scenario(flexible=True)), saved)
    (report,) = write_study(tmp_path, findings)
    assert "100% taking part is too large: its trips use over 2,000 stops." in report.read_text()


def test_runs_on_other_trips_are_not_mixed_in(town, tmp_path):

    def trips_found(trips):
        plan = Plan(seeds=1, sizes=(), shares=(), speed=False)
        findings = run_study(str(town(*trips)), plan, tmp_path, 1, lambda done, total: None)
        return {r.summary.offers + r.summary.requests for r in findings.benefit.values()}

    assert (trips_found(TRIPS), trips_found(TRIPS[:7])) == ({60}, {7})


def test_the_random_day_is_valid_and_the_same_as_a_folder(tmp_path):
    region, commands = study1_day(500, seed=3)
    checker = Checker(region)
    for command in commands:
        checker.check(command)
    kinds = [type(command) for command in commands]
    assert (kinds.count(Offer), kinds.count(Request), len(region.stops)) == (500, 500, 1000)
    write_study1(tmp_path, 500, seed=3)
    lines = (tmp_path / "commands.jsonl").read_text().splitlines()
    assert (read_region(tmp_path), list(map(parse_command, lines))) == (region, commands)
