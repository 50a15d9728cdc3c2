"""Writes a study's tables and its report."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from msgspec import structs

from sride_core import InputError
from sride_data.tables.results import write_table
from sride_data.wording import counted
from sride_sim import paper
from sride_sim.reliability import SHARES
from sride_sim.report import page, wording
from sride_sim.report.benefit import mean, variants_section
from sride_sim.report.changes import change_rows, changes_section, length_rows
from sride_sim.report.differences import differences_section
from sride_sim.report.flexible import flexible_section
from sride_sim.report.limit import limit_rows, limit_section
from sride_sim.report.places import places_section
from sride_sim.report.reliability import reliability_section
from sride_sim.report.speed import speed_section
from sride_sim.report.uptake import uptake_section
from sride_sim.scenario import Scenario
from sride_sim.study import Findings
from sride_sim.text import paper_text, percent_text

Row = dict[str, Any]


def write_study(folder: Path, findings: Findings) -> list[Path]:
    tables = {folder / name: rows_of(findings) for name, rows_of in TABLES.items()}
    for path, rows in tables.items():
        if rows:
            write_table(path, {name: [row[name] for row in rows] for name in rows[0]})
    _write_report(folder / "report.html", findings)
    return [*(path for path, rows in tables.items() if rows), folder / "report.html"]


def _speed_rows(findings: Findings) -> list[Row]:
    return [asdict(run) | structs.asdict(speed) for run, speed in findings.speed.items()]


def _benefit_rows(findings: Findings) -> list[Row]:
    most_hops = max((n for r in findings.benefit.values() for n in r.summary.hops), default=1)
    rows = []
    for run, result in findings.benefit.items():
        scenario, figures = run.scenario, structs.asdict(result.summary)
        hops = figures.pop("hops")
        del figures["reliability"], figures["savings"]
        flexible = {
            "slack_percent": scenario.slack_percent,
            "slack_minutes": scenario.slack_minutes,
            "max_detour_percent": scenario.ruled(findings.data.region).rules.max_detour_percent,
        }
        row = {"variant": run.variant, "share": scenario.share, "seed": scenario.seed}
        row |= flexible if scenario.flexible else dict.fromkeys(flexible)
        rows.append(row | figures | {f"hops_{n}": hops.get(n, 0) for n in range(1, most_hops + 1)})
    return rows


def _reliability_rows(findings: Findings) -> list[Row]:
    return [
        {"variant": run.variant, "tracked": found.tracked, "hops": str(hops or "all")}
        | {name: getattr(shares, name) for name in ("booked", *SHARES)}
        for run, found in findings.reliability.items()
        for hops, shares in found.groups()
    ]


TABLES = {
    "study1.csv": _speed_rows,
    "study2.csv": _benefit_rows,
    "reliability.csv": _reliability_rows,
    "limit.csv": limit_rows,
    "changes.csv": change_rows,
    "changes_by_length.csv": length_rows,
}


def _write_report(path: Path, findings: Findings) -> None:
    data, parts = findings.data, []
    kinds = (
        findings.benefit,
        findings.reliability,
        findings.limits,
        findings.held,
        findings.thorough,
    )
    days = [run.scenario for runs in kinds for run in runs]
    if not (findings.speed or days):
        raise InputError(f"{data.title}: has so few trips that nobody takes part")
    seeds = {run.seed for run in findings.speed} | {scenario.seed for scenario in days}
    if days:
        parts += wording.data_notes(data)
    if findings.benefit:
        widest = paper.VARIANTS[-1]
        parts += [
            *_headline(findings, widest),
            *variants_section(findings),
            *uptake_section(findings),
            *flexible_section(findings),
            *places_section(
                data, findings.results(widest.name), f"Variant {widest.name}, mean of the seeds."
            ),
        ]
    if findings.limits:
        parts += limit_section(findings)
    if findings.thorough:
        parts += changes_section(findings)
    if findings.reliability:
        parts += reliability_section(findings)
    if findings.speed:
        parts += speed_section(findings)
    if (findings.benefit and data.is_atlanta) or findings.speed:
        parts += differences_section(findings)
    if findings.benefit or findings.limits or findings.thorough:
        parts += wording.method_section(data, Scenario())
    title = f"A study of ridesharing in {data.title}" if days else "A study of speed"
    runs = counted(len(findings.speed) + len(days), "run")
    relation = "beside" if data.is_atlanta else "by the method of"
    subtitle = (
        f"{runs} over {counted(len(seeds), 'seed')}, {relation} the paper by Shah and others (2020)"
    )
    page.write_page(path, title, subtitle, parts)


def _headline(findings: Findings, variant: paper.Variant) -> list[page.Html]:
    results = findings.results(variant.name)
    figures = {
        label: page.Beside(
            percent_text(figure, mean(results, figure)),
            f"paper: {paper_text(variant, figure)}" if findings.data.is_atlanta else "",
        )
        for figure, label in paper.FIGURES.items()
    }
    about = (
        "Here everyone takes part, and each driver offers one seat on a choice of three routes."
        f" {wording.FIGURES_TEXT} Each seed gives a day with other random choices."
    )
    return [page.paragraph(about), page.tiles(figures)]
