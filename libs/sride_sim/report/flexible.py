"""The section on drivers whom the system routes."""

from collections import defaultdict

from matplotlib.figure import Figure

from sride_sim import paper
from sride_sim.report import charts, page
from sride_sim.report.benefit import mean, variant_cells, with_spread
from sride_sim.study import Findings
from sride_sim.study_plan import FLEXIBLE_SWEEP, FLEXIBLE_VARIANTS
from sride_sim.tally import Summary

_RIVALS = ("2(1,2)", "3(1,2,3)")


def flexible_section(findings: Findings) -> list[page.Html]:
    about = (
        "In the paper a driver guesses a route before any rider is known. A flexible driver gives"
        " only the two ends and a deadline, and the system adds stops for riders within that slack."
        " Unless stated, the slack is half the direct time plus 15 minutes, riders wait up to ten"
        " minutes to be chosen together, and nobody changes cars."
        " The paper has no such variant, so the fair rival is fixed routes on the same trips."
    )
    caption = (
        "Lower and further right is better. Each line is one slack, as a share of the direct time"
        " plus minutes, on the first seed. Its points are the rule for how much driving a rider may"
        " add, as a share of what driving alone would take."
    )
    rows: list[list[str | page.Beside]] = [
        [name.capitalize(), *(with_spread(findings.results(name), f) for f in paper.FIGURES)]
        for name in FLEXIBLE_VARIANTS
    ]
    for variant in (variant for variant in paper.VARIANTS if variant.name in _RIVALS):
        rows.append([f"Fixed routes {variant.name}", *variant_cells(findings, variant)])
    return [
        page.heading("Drivers routed by the system"),
        page.paragraph(about),
        page.picture(_chart(findings), "Miles and journey time against matches", caption),
        page.table(("Drivers", *paper.FIGURES.values()), rows),
    ]


def _chart(findings: Findings) -> Figure:
    lines: dict[str, dict[int | None, Summary]] = defaultdict(dict)
    for run, result in findings.benefit.items():
        if run.variant == FLEXIBLE_SWEEP:
            slack = f"Slack {run.scenario.slack_percent}% + {run.scenario.slack_minutes} min"
            lines[slack][run.scenario.max_detour_percent] = result.summary
    fixed = [findings.results(variant.name) for variant in paper.VARIANTS]
    figure, row = charts.panels(["Miles against matches", "Journey time against matches"], 4.8)
    for axes, name in zip(row, ["miles_percent", "journey_percent"], strict=True):
        charts.trade_off(axes, name, paper.VARIANTS if findings.data.is_atlanta else ())
        across, up = ([mean(results, f) for results in fixed] for f in ("matched_percent", name))
        axes.plot(across, up, "D", color=charts.INK, fillstyle="none", ms=5, label="Fixed routes")
        for (slack, line), colour in zip(lines.items(), charts.SERIES, strict=True):
            points = [(s.matched_percent, getattr(s, name)) for s in line.values()]
            axes.plot(*zip(*points, strict=True), "o-", color=colour, markersize=4, label=slack)
            if slack == list(lines)[1]:
                for detour, point in zip(line, points, strict=True):
                    charts.name_point(axes, f"{detour}%", point, colour)
    charts.legend(figure, row[0])
    return figure
