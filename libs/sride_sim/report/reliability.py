"""The sections on what becomes of booked riders when things go wrong."""

from matplotlib.figure import Figure

from sride_data.wording import counted
from sride_sim import text
from sride_sim.reliability import SHARES, Reliability
from sride_sim.report import charts, page
from sride_sim.scenario import Scenario
from sride_sim.study import Findings
from sride_sim.study_plan import MISHAPS, RELIABILITY_VARIANTS

_HEADING = "When things go wrong"
_TRACKING = {False: "Not tracked", True: "Tracked"}
_COLOURS = {False: charts.SERIES[0], True: charts.OURS}
# A share of fewer riders says little, and would draw the eye.
_FEWEST_PLOTTED = 20
_TERMS = (
    "A hop is a ride in one car. A tracked driver's app reports where the car is."
    " A stranded rider was never picked up, or was left at a change of car."
)
_MODEL = (
    "A car waits for nobody, and a rider gives up 15 minutes after the pick-up last told. A tracked"
    " driver cancels, or says exactly how late they are, when due to set off. The engine then"
    " rebooks where it can, and otherwise keeps a rider with a late car, unless a flexible driver"
    " would miss their own deadline. The rates are assumed, not observed."
)


def run_reliability_section(found: Reliability, scenario: Scenario) -> list[page.Html]:
    header, *rows = text.reliability_table(found)
    notes = " ".join(text.reliability_notes(found, scenario))
    return [
        page.heading(_HEADING),
        page.paragraph(_TERMS),
        page.table(header, rows),
        *map(page.paragraph, [notes, _MODEL]),
    ]


def reliability_section(findings: Findings) -> list[page.Html]:
    about = (
        "The paper takes every booking for a ride. Here people are late, decline and fail to come,"
        " and each change of car is one more thing that can go wrong. The same people meet the same"
        f" mishaps with tracking and without, on the first seed, and {MISHAPS.share:.0%} of the"
        " trips take part."
    )
    caption = (
        "Of booked riders, by the hops first booked. Riders who do not show up are neither stranded"
        f" nor arrive. A group of fewer than {_FEWEST_PLOTTED} riders is only in the table."
    )
    rows = [
        [
            f"{run.variant.capitalize()}, {_TRACKING[found.tracked].lower()}",
            "all" if hops is None else str(hops),
            f"{shares.booked:,}",
            *(f"{getattr(shares, name):.1f}%" for name in SHARES),
        ]
        for run, found in findings.reliability.items()
        for hops, shares in found.groups()
    ]
    return [
        page.heading(_HEADING),
        *map(page.paragraph, [about, _TERMS, f"{text.mishaps_text(MISHAPS)} {_MODEL}"]),
        page.picture(_chart(findings), "Stranded riders by number of hops", caption),
        page.table(["Drivers", "Hops", "Booked", *SHARES.values()], rows),
        page.paragraph(text.ON_TIME_TEXT),
    ]


def _chart(findings: Findings) -> Figure:
    titles = [f"Riders stranded: {variant}" for variant in RELIABILITY_VARIANTS]
    figure, row = charts.panels(titles, 3.8, sharey=True)
    panel = dict(zip(RELIABILITY_VARIANTS, row, strict=True))
    plotted: dict[str, set[int]] = {variant: set() for variant in panel}
    for run, found in findings.reliability.items():
        groups = {n: each for n, each in found.by_hops.items() if each.booked >= _FEWEST_PLOTTED}
        plotted[run.variant] |= set(groups)
        axes, shift = panel[run.variant], 0.19 if found.tracked else -0.19
        bars = axes.bar(
            [hops + shift for hops in groups],
            [each.stranded_percent for each in groups.values()],
            0.36,
            color=_COLOURS[found.tracked],
        )
        axes.bar_label(bars, fmt="{:.1f}%", fontsize=9, padding=2)
    for variant, axes in panel.items():
        hops = sorted(plotted[variant])
        axes.set_xticks(hops, [counted(count, "hop") for count in hops])
        if not hops:
            axes.text(0.5, 0.5, "Too few riders", ha="center", transform=axes.transAxes)
        axes.grid(axis="x", visible=False)
        axes.margins(y=0.12)
        axes.yaxis.set_major_formatter(charts.PERCENT)
    for tracked, label in _TRACKING.items():  # Bars of no group would have no colour.
        row[0].fill([], color=_COLOURS[tracked], label=label)
    charts.legend(figure, row[0])
    return figure
