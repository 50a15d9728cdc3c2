"""The section on how near SRide comes to the best possible, and its table."""

from typing import Any

from matplotlib.figure import Figure

from sride_sim.hindsight.limit import Best, Limit
from sride_sim.report import charts, page
from sride_sim.study import Findings
from sride_sim.study_plan import HELD_VARIANTS, HeldRun, LimitRun

_GOALS = {"matched": "Riders matched", "miles_saved": "Miles saved"}
_COLOURS = charts.SERIES[1:]


def limit_rows(findings: Findings) -> list[dict[str, Any]]:
    return [
        {
            "share": run.scenario.share,
            "seed": run.scenario.seed,
            "trips": limit.trips,
            "requests": limit.requests,
            "direct_miles": limit.direct_miles,
            "plans": limit.plans,
            "goal": goal,
            "reached": float(getattr(limit, goal).reached),
            "bound": float(getattr(limit, goal).bound),
        }
        | {variant: float(_ours(findings, run, variant, goal)) for variant in HELD_VARIANTS}
        for run, limit in _limits(findings).items()
        for goal in _GOALS
    ]


def limit_section(findings: Findings) -> list[page.Html]:
    about = (
        "SRide hears of a trip 15 minutes ahead. The limit is the best that could be done with the"
        " whole day known in advance: once for the most matches, and once for the most miles saved."
        " Neither spares anyone's time, while one run of SRide weighs matches, miles and time."
        " This is the first seed, with flexible drivers."
    )
    parts = [page.heading("How near the best possible"), page.paragraph(about), _rules(findings)]
    if limits := _limits(findings):
        caption = (
            "Each line is a share of the bound, which no choice of plans can pass. The dashed line"
            " is the best choice that was found in hindsight, and the optimum lies between it and"
            " 100%."
        )
        header = "Taking part", "Goal", "Optimum", *map(str.capitalize, HELD_VARIANTS)
        rows = [_row(findings, run, each, goal) for goal in _GOALS for run, each in limits.items()]
        parts += [
            page.picture(_chart(findings), "Our share of the limit by trips taking part", caption),
            page.table(header, rows),
        ]
    return parts + [
        page.note(f"The day with {100 * run.scenario.share:g}% taking part is too large: {why}.")
        for run, why in findings.limits.items()
        if isinstance(why, str)
    ]


def _rules(findings: Findings) -> page.Html:
    allowed = (
        "A car has one seat, and takes any number of riders one after another, each all the way."
        " It goes directly from call to call, and may wait. A rider boards within 20 minutes and"
        " keeps the deadline. A driver never leaves early, and arrives within the"
        " slack of half the direct time plus 15 minutes. A car's riders together add at most"
        f" {findings.data.region.rules.max_detour_percent}% of their own direct times to its trip."
    )
    held = (
        "The runs beside the limit are held to these rides. Nobody changes cars, thorough matching"
        " keeps the same limit on detours, and any rules of the region for turning off on the way,"
        " for the time a stop takes and for idling are left out. A run with changes of car or more"
        " seats could pass this limit."
    )
    return page.points([("The rides that it allows", allowed), ("Like for like", held)])


def _limits(findings: Findings) -> dict[LimitRun, Limit]:
    return {run: limit for run, limit in findings.limits.items() if isinstance(limit, Limit)}


def _ours(findings: Findings, run: LimitRun, variant: str, goal: str) -> float:
    value: float = getattr(findings.held[HeldRun.beside(run, variant)], goal)
    return value


def _row(findings: Findings, run: LimitRun, limit: Limit, goal: str) -> list[str | page.Beside]:
    best: Best = getattr(limit, goal)
    whole = (limit.requests if goal == "matched" else limit.direct_miles) or 1
    ends = dict.fromkeys(f"{value / whole:.1%}" for value in (best.reached, best.bound))
    ours = (_ours(findings, run, variant, goal) for variant in HELD_VARIANTS)
    return [
        f"{100 * run.scenario.share:g}%",
        _GOALS[goal],
        " to ".join(ends),
        *(
            page.Beside(
                f"{value / whole:.1%}",
                f"{value / best.bound:.0%} of the bound" if best.bound else "",
            )
            for value in ours
        ),
    ]


def _chart(findings: Findings) -> Figure:
    titles = [f"{name}, as a share of the bound" for name in _GOALS.values()]
    figure, row = charts.panels(titles, 3.9, sharey=True)
    for axes, goal in zip(row, _GOALS, strict=True):
        limits = {run: each for run, each in _limits(findings).items() if getattr(each, goal).bound}
        trips = [limit.trips for limit in limits.values()]
        bests = {run: getattr(limit, goal) for run, limit in limits.items()}
        found = [100 * best.reached / best.bound for best in bests.values()]
        axes.plot(trips, found, "--", color=charts.INK, linewidth=1, label="Found in hindsight")
        for variant, colour in zip(HELD_VARIANTS, _COLOURS, strict=True):
            ours = [100 * _ours(findings, run, variant, goal) / b.bound for run, b in bests.items()]
            axes.plot(trips, ours, "o-", color=colour, markersize=4, label=variant.capitalize())
        charts.log_counts(axes, "Trips a day that take part")
        axes.yaxis.set_major_formatter(charts.PERCENT)
    row[0].set_ylim(0, 104)
    charts.legend(figure, row[0])
    return figure
