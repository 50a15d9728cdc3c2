"""The report of a plan: what a scheme saves, how surely, and where to build."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from sride_data.regions.opening import RegionData
from sride_data.wording import counted
from sride_sim.planning import text
from sride_sim.planning.figures import (
    DRAWS_COVERAGE,
    FIGURES,
    MEAN_COVERAGE,
    chance_interval,
    differences,
    draws_interval,
    mean_interval,
    values,
)
from sride_sim.planning.runs import DRAWS, FEW_SEEDS, SCENARIO, SchemeRuns
from sride_sim.report import charts, page, wording
from sride_sim.report.sites import sites_section
from sride_sim.savings_text import amount_text, behaviour_text, factors_text
from sride_sim.text import exceptions, mishaps_text, scenario_text

_TILES = "car_trips_a_day", "km_a_year", "co2_tonnes_a_year", "city_km_percent"
_COLOURS = charts.OURS, charts.PAPER, *charts.SERIES[:2]


def write_plan_report(path: Path, data: RegionData, found: Sequence[SchemeRuns]) -> None:
    parts = wording.data_notes(data)
    if len(found) > 1:
        parts += _side_by_side(found)
    for each in found:
        name = f"{each.scheme.name}: " if len(found) > 1 else ""
        parts += [page.heading(f"{name}What it saves"), *_answer(each)]
        parts += [page.heading(f"{name}How surely"), *_intervals(each)]
        if each.scheme.ranges:
            parts += [page.heading(f"{name}Which setting matters most"), *_settings(each)]
        if sites := sites_section(data, each):
            parts += [page.heading(f"{name}Where to put the meeting points"), *sites]
    if curves := [each for each in found if each.scheme.uptake]:
        parts += [page.heading("How many must take part"), *_uptake(curves)]
    parts += wording.method_section(data, found[0].scheme.scenario, [*map(_assumed, found)])
    runs = counted(
        len({s for each in found for some in each.scenarios.values() for s in some}), "run"
    )
    subtitle = f"From {runs} of SRide's matcher on the region's trips."
    page.write_page(path, f"A ridesharing scheme for {data.title}", subtitle, parts, cites=False)


def _answer(found: SchemeRuns) -> list[page.Html]:
    def tile(figure: str) -> page.Beside:
        mean = text.figure_text(figure, found.mean(SCENARIO, figure))
        if DRAWS in found.runs:
            ends = text.ends_text(figure, draws_interval(values(found.runs[DRAWS], figure)))
            return page.Beside(mean, f"{ends} over the ranges")
        ends = text.ends_text(figure, chance_interval(found.runs[SCENARIO], figure))
        return page.Beside(mean, f"{ends} by chance")

    tiles = page.tiles({text.label(figure, found): tile(figure) for figure in _TILES})
    return [tiles, *map(page.paragraph, text.findings(found))]


def _intervals(found: SchemeRuns) -> list[page.Html]:
    scheme, drawn = found.scheme, found.runs.get(DRAWS)
    about = (
        f"The first interval is the {MEAN_COVERAGE}% one for the mean over {scheme.seeds} seeds. It"
        " covers only the chance of who takes part and who drives."
    )
    if drawn:
        about += (
            f" The second holds the middle {DRAWS_COVERAGE}% of {scheme.draws} runs, each with its"
            " own seed and with every setting drawn evenly from its range, apart from the others."
        )
    about += (
        " No interval covers an error in the trips, the travel times, or a setting that is fixed."
    )
    rows = []
    for figure in FIGURES:
        chance = chance_interval(found.runs[SCENARIO], figure)
        cells = [text.figure_text(figure, chance.middle), text.ends_text(figure, chance)]
        cells += [text.ends_text(figure, draws_interval(values(drawn, figure)))] if drawn else []
        rows.append([text.label(figure, found), *cells])
    header = ["Figure", "Mean", "By chance alone", *(["Over the ranges too"] if drawn else [])]
    return [page.paragraph(about), page.table(header, rows)]


def _settings(found: SchemeRuns) -> list[page.Html]:
    swings, money = found.swings(text.HEADLINE), found.swings("net_money_a_year")
    figure, (axes,) = charts.panels([text.label(text.HEADLINE, found)], 1.3 + 0.42 * len(swings))
    seeds = min(found.scheme.seeds, FEW_SEEDS)
    middle = fmean(values(found.runs[SCENARIO][:seeds], text.HEADLINE))
    for end, (colour, name) in enumerate([(charts.PAPER, "least"), (charts.OURS, "most")]):
        lengths = [ends[end] - middle for ends in swings.values()]
        places = [place + 0.36 * (end - 0.5) for place in range(len(swings))]
        axes.barh(places, lengths, 0.34, middle, color=colour, label=f"At its {name}")
    axes.set_yticks(range(len(swings)), [*swings])
    axes.axvline(middle, color=charts.INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    charts.legend(figure, axes)
    caption = (
        f"One setting at a time is moved to each end of its range, on the first {seeds} seeds."
    )
    rows = (
        [
            name,
            f"{getattr(found.scheme.scenario, name):g}",
            " to ".join(f"{end:g}" for end in found.scheme.ranges[name]),
            *(" to ".join(map(amount_text, each[name])) for each in (swings, money)),
        ]
        for name in swings
    )
    figures = (text.label(each, found) for each in (text.HEADLINE, "net_money_a_year"))
    return [
        page.picture(figure, "The saving at each end of each setting's range", caption),
        page.table(["Setting", "Value", "Range", *figures], rows),
    ]


def _uptake(found: Sequence[SchemeRuns]) -> list[page.Html]:
    caption = "Lines are means, and bands run from the lowest seed to the highest."
    caption += " The dashed line is the share of riders at which a scheme counts as working."
    return [
        *(page.paragraph(f"{each.scheme.name}: {text.works_text(each)}") for each in found),
        page.picture(_uptake_chart(found), "Matches and distance by uptake", caption),
    ]


def _uptake_chart(found: Sequence[SchemeRuns]) -> Figure:
    figures = "matched_percent", "participants_km_percent", "city_km_percent"
    figure, row = charts.panels([text.label(each, found[0]) for each in figures], 3.7)
    for each, colour in zip(found, _COLOURS, strict=False):
        percents = [100 * share for share in each.scheme.uptake]
        name = each.scheme.name.replace("$", r"\$").lstrip("_")  # Matplotlib reads both as markup.
        for axes, shown in zip(row, figures, strict=True):
            charts.line_with_range(axes, percents, each.uptake(shown), colour, name or "Scheme")
            charts.log_counts(axes, "Trips that take part")
            axes.xaxis.set_major_formatter(charts.PERCENT)
            axes.yaxis.set_major_formatter(charts.PERCENT)
            axes.tick_params("x", labelsize=8.5)
        row[0].axhline(each.scheme.works_at_percent, color=colour, linewidth=1, linestyle="--")
    row[0].set_ylim(0, 100)
    charts.legend(figure, row[0])
    return figure


def _side_by_side(found: Sequence[SchemeRuns]) -> list[page.Html]:
    first, rows = found[0], []
    currencies = {each.scheme.scenario.currency for each in found}
    for figure in FIGURES if len(currencies) == 1 else FIGURES[:-2]:
        row: list[str | page.Beside] = [text.label(figure, first)]
        row += (text.figure_text(figure, each.mean(SCENARIO, figure)) for each in found)
        for other in found[1:]:
            more = mean_interval(differences(other.runs[SCENARIO], first.runs[SCENARIO], figure))
            ends = f"{amount_text(more.low)} to {amount_text(more.high)}"
            unit = " points" if figure.endswith("_percent") else ""
            row.append(page.Beside(amount_text(more.middle) + unit, ends))
        rows.append(row)
    names = [each.scheme.name for each in found]
    about = (
        f"A difference is taken seed by seed. Under it is its {MEAN_COVERAGE}% interval for chance."
    )
    return [
        page.heading("Side by side"),
        *map(page.paragraph, [*text.comparisons(found), about]),
        page.table(["Figure", *names, *(f"{name} less {names[0]}" for name in names[1:])], rows),
    ]


def _assumed(found: SchemeRuns) -> tuple[str, str]:
    scenario, first = found.scheme.scenario, next(filter(None, found.runs[SCENARIO]))
    settings = scenario_text(scenario)
    parts = behaviour_text(scenario), factors_text(scenario), *exceptions(first.summary, scenario)
    if scenario.follows_rides:
        parts += (mishaps_text(scenario),)
    return found.scheme.name, " ".join([f"{settings[0].upper()}{settings[1:]} and on.", *parts])
