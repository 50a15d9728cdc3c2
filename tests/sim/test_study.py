import csv
import re

from sride_core import Checker, Offer, Request, parse_command
from sride_data import read_region
from sride_sim.study import run_study
from sride_sim.study1 import study1_day, write_study1
from sride_sim.study_plan import Plan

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
    page = (out / "report.html").read_text()
    assert page.count("<img") == 8
    assert not re.search(r'(src|href)="(?!data:)', page)

    damaged, *others = sorted((out / "runs").glob("benefit-*"), key=lambda p: -p.stat().st_size)
    damaged.write_text(damaged.read_text()[:50])
    times = [path.stat().st_mtime_ns for path in others]
    plan = Plan(seeds=2, sizes=(50, 100), shares=(0.0001, 0.5))
    findings = run_study(str(study[1]), plan, out, 1, lambda done, total: None)
    assert [path.stat().st_mtime_ns for path in others] == times
    assert [r.summary.matched for r in findings.benefit.values()] == [
        int(r["matched"]) for r in benefit
    ]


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
