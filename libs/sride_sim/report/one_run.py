"""The report on one simulation."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sride_data.regions.opening import RegionData
from sride_data.wording import counted
from sride_sim import paper
from sride_sim.report import charts, page, wording
from sride_sim.report.places import places_section
from sride_sim.report.reliability import run_reliability_section
from sride_sim.report.transit import transit_section
from sride_sim.savings import Savings
from sride_sim.savings_text import amounts_table, changes_table, factors_text
from sride_sim.scenario import Scenario
from sride_sim.tally import Result, Summary
from sride_sim.text import exceptions, paper_text, percent_text, savings_warning, scenario_text


def write_run_report(path: Path, data: RegionData, scenario: Scenario, result: Result) -> None:
    summary, variant = result.summary, paper.nearest_variant(scenario)
    beside_paper = data.is_atlanta and not summary.transit
    figures = {
        label: page.Beside(
            percent_text(figure, getattr(summary, figure)),
            f"the paper: {paper_text(variant, figure)}" if beside_paper else "",
        )
        for figure, label in paper.FIGURES.items()
    }
    settings = f"This run's settings: {scenario_text(scenario)}. The seed fixes its random choices."
    parts = [
        *wording.data_notes(data),
        *map(page.note, savings_warning(summary)),
        page.paragraph(_in_words(summary, scenario)),
        *transit_section(data, result),
        *(_savings_section(summary.savings, scenario) if summary.savings else []),
        page.heading("Among those who take part"),
        page.tiles(figures),
        page.paragraph(f"{wording.FIGURES_TEXT} {settings}"),
        *(run_reliability_section(summary.reliability, scenario) if summary.reliability else []),
        *places_section(data, [result], "Riders count at the stop where their trip starts."),
    ]
    if beside_paper:
        caption = f"The variant nearest to this run is {variant.name}, whose figures stand above."
        parts += [
            page.heading("Beside the paper"),
            page.paragraph(wording.VARIANTS_TEXT),
            page.picture(_beside_paper(summary), "This run among the paper's variants", caption),
            page.points([wording.other_trips(data, summary)]),
        ]
    parts += wording.method_section(data, scenario)
    what = "ridesharing and transit save" if summary.transit else "ridesharing saves"
    title = f"What {what} in {data.title}"
    page.write_page(path, title, _drivers_text(scenario), parts)


def _savings_section(savings: Savings, scenario: Scenario) -> list[page.Html]:
    tables = changes_table(savings), amounts_table(savings)
    return [
        page.heading("What it saves"),
        *(page.table(header, rows) for header, *rows in tables),
        page.paragraph(f"A saving below zero is a loss. {factors_text(scenario)}"),
    ]


def _drivers_text(scenario: Scenario) -> str:
    routes = "one route" if len(scenario.routes) == 1 else f"one of {len(scenario.routes)} routes"
    way = "a route that is planned round the riders" if scenario.flexible else routes
    return (
        f"A simulation in which each driver offers {counted(scenario.seats, 'seat')} on {way},"
        " by the method of Shah and others (2020)."
    )


def _in_words(summary: Summary, scenario: Scenario) -> str:
    text = (
        f"{counted(summary.offers, 'driver')} offered seats, and {summary.matched:,} of"
        f" {counted(summary.requests, 'rider')} found a ride. Cars drove"
        f" {abs(summary.miles_saved):,.0f} miles {'less' if summary.miles_saved >= 0 else 'more'}"
        " than if everyone had driven alone."
    )
    if summary.matched:
        vehicles = "vehicles" if summary.transit else "cars"
        changing = 1 - summary.hops.get(1, 0) / summary.matched
        text += (
            f" A matched rider took {summary.extra_minutes:.0f} minutes longer than by driving,"
            f" waits included, and {changing:.0%} of them changed {vehicles}."
        )
    return " ".join([text, *exceptions(summary, scenario)])


def _beside_paper(summary: Summary) -> Figure:
    titles = "Miles against matches", "Journey time against matches", "Itineraries by hops"
    figure, (miles, journey, hops) = charts.panels(titles, 3.8)
    for axes, name in (miles, "miles_percent"), (journey, "journey_percent"):
        charts.trade_off(axes, name, paper.VARIANTS)
        ours = summary.matched_percent, getattr(summary, name)
        axes.plot(*ours, "o", color=charts.OURS, markersize=10, label="This run")
    counts = summary.hops or {1: 0}
    bars = hops.bar(list(map(str, counts)), list(counts.values()), 0.6, color=charts.OURS)
    hops.bar_label(bars, fmt="{:,.0f}", fontsize=9, padding=2)
    hops.set_ylim(0, 1.1 * max(*counts.values(), 1))
    hops.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5], integer=True))
    hops.yaxis.set_major_formatter(charts.COUNT)
    hops.set_xlabel("Hops")
    charts.legend(figure, miles)
    return figure
