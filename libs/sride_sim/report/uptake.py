"""The section on how many people must take part."""

import math

from matplotlib.figure import Figure

from sride_sim.planning.figures import crossing
from sride_sim.report import charts, page
from sride_sim.report.benefit import mean, values, with_spread
from sride_sim.study import Findings
from sride_sim.study_plan import FLEXIBLE, SWEPT_VARIANTS
from sride_sim.tally import Result

_NAMES = dict(zip(SWEPT_VARIANTS, ["Single hops", "Three routes", "Flexible drivers"], strict=True))


def uptake_section(findings: Findings) -> list[page.Html]:
    caption = (
        "Lines are means, and bands run from the lowest seed to the highest."
        " Miles are those of the people who take part, not of the whole region."
        " Three routes is the paper's 3(1,2,3), and flexible drivers are described below."
    )
    header = "Taking part", "Trips a day", *(f"{name}, matched" for name in _NAMES.values())
    rows = (
        [
            f"{100 * share:g}%",
            f"{_trips(findings.results(FLEXIBLE, share)):,.0f}",
            *(with_spread(findings.results(v, share), "matched_percent") for v in SWEPT_VARIANTS),
        ]
        for share in findings.shares
    )
    return [
        page.heading("How many must take part"),
        page.paragraph("A rider needs a driver nearby, so matches grow with the number of users."),
        page.tiles({_NAMES[variant]: _needed(findings, variant) for variant in SWEPT_VARIANTS}),
        page.picture(_chart(findings), "Matches and miles by trips that take part", caption),
        page.table(header, rows),
    ]


def _trips(results: list[Result]) -> float:
    return mean(results, "offers") + mean(results, "requests")


def _needed(findings: Findings, variant: str) -> page.Beside:
    """Where the curve crosses a half, on a straight line between two shares of the sweep."""
    samples = [findings.results(variant, share) for share in findings.shares]
    curve = [(_trips(results), mean(results, "matched_percent")) for results in samples]
    if (trips := crossing(curve, 50)) == 0:
        return page.Beside(f"under {curve[0][0]:,.0f}", "trips a day match half of the riders")
    if trips:
        return page.Beside(
            f"about {round(trips, 1 - int(math.log10(trips))):,.0f}",
            f"trips a day, {trips / curve[-1][0]:.0%} of all, match half of the riders",
        )
    return page.Beside(
        f"{curve[-1][1]:.0f}% at best", "of the riders match, if everyone takes part"
    )


def _chart(findings: Findings) -> Figure:
    figure, row = charts.panels(["Riders matched", "Miles driven"], 3.9)
    for axes, name in zip(row, ["matched_percent", "miles_percent"], strict=True):
        for variant, colour in zip(SWEPT_VARIANTS, charts.SERIES, strict=True):
            samples = [findings.results(variant, share) for share in findings.shares]
            trips = list(map(_trips, samples))
            figures = [values(results, name) for results in samples]
            charts.line_with_range(axes, trips, figures, colour, _NAMES[variant])
        charts.log_counts(axes, "Trips a day that take part")
        axes.yaxis.set_major_formatter(charts.PERCENT)
    row[0].set_ylim(0, 100)
    charts.legend(figure, row[0])
    return figure
