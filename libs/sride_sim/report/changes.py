"""The section on where a change of car pays, and its tables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from msgspec import structs

from sride_core import Stop
from sride_sim import paper
from sride_sim.lengths import FROM_MILES, Band, ByLength
from sride_sim.report import charts, maps, page
from sride_sim.study import Findings
from sride_sim.tables import stops_of
from sride_sim.text import percent_text

_NAMES = "No change of car", "One change allowed"
_COLOURS = charts.SERIES[0], charts.OURS
_BANDS = [*(f"{low}\N{EN DASH}{high}" for low, high in pairwise(FROM_MILES)), f"{FROM_MILES[-1]}+"]
_LISTED_STOPS = 8

Pair = tuple[ByLength, ByLength]  # Without a change of car, and with one allowed.


def change_rows(findings: Findings) -> list[dict[str, Any]]:
    return [
        {name: getattr(run.scenario, name) for name in ("share", "seed", "max_transfers")}
        | {name: getattr(day.result.summary, name) for name in ("offers", "requests", "matched")}
        | {"changed": _changed(day)}
        | {name: getattr(day.result.summary, name) for name in paper.FIGURES}
        for run, day in findings.thorough.items()
    ]


def length_rows(findings: Findings) -> list[dict[str, Any]]:
    return [
        {name: getattr(run.scenario, name) for name in ("share", "seed", "max_transfers")}
        | structs.asdict(band)
        for run, day in findings.thorough.items()
        for band in day.bands
    ]


def changes_section(findings: Findings) -> list[page.Html]:
    pairs = {
        run.scenario.share: (findings.thorough[replace(run, scenario=without)], day)
        for run, day in findings.thorough.items()
        if run.scenario != (without := replace(run.scenario, max_transfers=0))
    }
    about = (
        "Thorough matching weighs everyone's time, and gives a rider two cars where that gains more"
        " than it costs the others. Each day here is run twice on the first seed, with flexible"
        " drivers: with one change of car allowed, and with none. Small print is the run with none."
    )
    return [
        page.heading("Where a change of car pays"),
        page.paragraph(about),
        *_by_share(pairs),
        *_by_length(pairs[1]),
        *_by_place(findings, pairs[1]),
    ]


def _changed(day: ByLength) -> int:
    return sum(band.changed for band in day.bands)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else math.nan


def _by_share(pairs: dict[float, Pair]) -> list[page.Html]:
    summaries = [[day.result.summary for day in pair] for pair in pairs.values()]
    trips = [each.offers + each.requests for each, _ in summaries]
    shown = {name: paper.FIGURES[name] for name in paper.FIGURES if name != "driving_percent"}
    figure, row = charts.panels([f"{title}, in points" for title in shown.values()], 3.4)
    for axes, name in zip(row, shown, strict=True):
        points = [getattr(one, name) - getattr(none, name) for none, one in summaries]
        axes.plot(trips, points, "o-", color=charts.OURS, markersize=4)
        axes.axhline(0, color=charts.GREY, linewidth=1)
        charts.log_counts(axes, "Trips a day that take part", steps=(1,))
    rows: list[list[str | page.Beside]] = [
        [
            f"{100 * share:g}%",
            f"{_changed(day):,}",
            *(
                page.Beside(*(percent_text(name, getattr(each, name)) for each in (one, none)))
                for name in paper.FIGURES
            ),
        ]
        for (share, (_, day)), (none, one) in zip(pairs.items(), summaries, strict=True)
    ]
    caption = "What allowing a change adds to each figure, in percentage points."
    return [
        page.picture(figure, "What a change of car adds, by trips that take part", caption),
        page.table(("Taking part", "Riders who change", *paper.FIGURES.values()), rows),
    ]


def _matched(band: Band) -> float:
    return _percent(band.matched, band.requests)


def _extra_minutes(band: Band) -> float:
    return band.extra_seconds / 60 / band.matched if band.matched else math.nan


def _by_length(pair: Pair) -> list[page.Html]:
    figure, row = charts.panels(["Riders matched", "Minutes that a matched rider loses"], 3.8)
    places = np.arange(len(_BANDS))
    for axes, value in zip(row, (_matched, _extra_minutes), strict=True):
        for day, shift, colour, name in zip(pair, (-0.2, 0.2), _COLOURS, _NAMES, strict=True):
            bars = axes.bar(
                places + shift, [*map(value, day.bands)], 0.38, color=colour, label=name
            )
            axes.bar_label(bars, fmt="{:.0f}", fontsize=8.5, padding=2)
        axes.set_xticks(places, _BANDS)
        axes.set_xlabel("Miles of the rider's direct trip")
        axes.grid(axis="x", visible=False)
        axes.margins(y=0.1)
    row[0].yaxis.set_major_formatter(charts.PERCENT)
    charts.legend(figure, row[0])
    rows: list[list[str | page.Beside]] = [
        [
            miles,
            f"{one.requests:,}",
            page.Beside(f"{_matched(one):.1f}%", f"{_matched(none):.1f}%"),
            f"{_percent(one.changed, one.requests):.1f}%",
        ]
        for miles, none, one in zip(_BANDS, pair[0].bands, pair[1].bands, strict=True)
        if one.requests
    ]
    caption = "Everyone takes part. The minutes lost are against driving alone."
    return [
        page.picture(figure, "Matches and lost time by the length of the trip", caption),
        page.table(("Miles", "Riders", "Matched", "Change cars"), rows),
    ]


def _by_place(findings: Findings, pair: Pair) -> list[page.Html]:
    none, one = (day.result for day in pair)
    stops, changes = stops_of(findings.data, one), np.array(one.changes_by_stop)
    if not changes.any():
        return [page.paragraph("No rider changes cars.")]
    rows = (
        (stops[n].name or stops[n].id, f"{changes[n]:,}", f"{changes[n] / changes.sum():.1%}")
        for n in np.argsort(-changes, kind="stable")[:_LISTED_STOPS]
        if changes[n]
    )
    table = page.table(("Stop", "Changes of car", "Of all changes"), rows)
    if len({(stop.lat, stop.lon) for stop in stops}) == 1:
        return [table]
    gained = np.subtract(one.by_stop.matched, none.by_stop.matched)
    caption = (
        "Everyone takes part. A circle is a stop, and its area follows the count, on one scale in"
        f" both maps. Orange is where fewer riders are matched.{maps.caveat(findings.data)}"
    )
    figure = _maps(stops, changes.tolist(), gained.tolist())
    return [page.picture(figure, "Maps of changes of car and of matches gained", caption), table]


def _maps(stops: Sequence[Stop], changes: list[int], gained: list[int]) -> Figure:
    figure, row = charts.panels(["Where riders change cars", "Matches gained, by origin"], 5.8)
    miles = maps.draw_stops(row, stops, 2)
    scale = min(420, 7000 / math.sqrt(len(stops))) / np.abs([changes, gained]).max()
    for axes, counts in zip(row, (changes, gained), strict=True):
        areas = scale * np.abs(counts)
        colours = [charts.OURS if count > 0 else charts.PAPER for count in counts]
        axes.scatter(miles.real, miles.imag, areas, colours, alpha=0.6, lw=0, rasterized=True)
        maps.label(axes, stops, miles, areas)
    return figure
