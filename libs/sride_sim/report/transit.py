"""The section on who takes transit, and where carpools fill its gaps."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sride_core import Stop, Timetable
from sride_data.regions.opening import RegionData
from sride_sim.report import charts, maps, page
from sride_sim.service_days import timetable_of
from sride_sim.tables import stops_of
from sride_sim.tally import Result
from sride_sim.transit import Gaps, Transit
from sride_sim.transit_text import ACCOUNTING_TEXT, served_table, transit_notes

_LISTED_STOPS = 8


def transit_section(data: RegionData, result: Result) -> list[page.Html]:
    found, gaps, stops = result.summary.transit, result.gaps_by_stop, stops_of(data, result)
    if found is None or gaps is None:
        return []
    header, *rows = served_table(found)
    parts = [
        page.heading("By car, by transit and by both"),
        page.table(header, rows),
        page.paragraph(" ".join([*transit_notes(found), ACCOUNTING_TEXT])),
    ]
    if not found.gaps:
        return parts
    parts.append(page.heading("Where carpools fill transit's gaps"))
    if len({(stop.lat, stop.lon) for stop in stops}) > 1:
        caption = (
            "A gap is a rider whom transit alone cannot bring there in time. A circle's area"
            " follows the count of such riders from one stop, at one scale in both maps. The grey"
            " lines join the stops of the day's buses and trains."
        )
        figure = _maps(stops, gaps, timetable_of(data), found)
        parts.append(page.picture(figure, "Maps of transit's gaps, filled and left", caption))
    listed = (
        (stops[n].name or stops[n].id, f"{gaps.riders[n]:,}", f"{gaps.filled[n]:,}")
        for n in np.argsort(np.negative(gaps.riders), kind="stable")[:_LISTED_STOPS]
        if gaps.riders[n]
    )
    return [*parts, page.table(("Stops with the most gaps", "Gaps", "Filled by carpools"), listed)]


def _maps(stops: list[Stop], gaps: Gaps, timetable: Timetable, found: Transit) -> Figure:
    figure, row = charts.panels(("Gaps that carpools fill", "Gaps that are left"), 5.8)
    miles = maps.draw_stops(row, stops, 0)
    counts = np.array([gaps.filled, np.subtract(gaps.riders, gaps.filled)])
    areas = min(420, 6000 / math.sqrt(len(stops))) * counts / counts.max()
    for axes, own, colour in zip(row, areas, (charts.OURS, charts.PAPER), strict=True):
        _draw_lines(axes, stops, timetable, found)
        axes.scatter(miles.real, miles.imag, own, colour, alpha=0.65, lw=0, rasterized=True)
        maps.label(axes, stops, miles, own)
    return figure


def _draw_lines(axes: Axes, stops: list[Stop], timetable: Timetable, found: Transit) -> None:
    """They may run far out of the region, so they have no say in the map's extent."""
    miles = maps.in_miles(timetable.plain_stops, stops)
    legs = {
        (min(leg), max(leg))
        for feed in timetable.schedule.feeds
        for pattern in feed.patterns
        if any(feed.services[trip.service].has(found.date) for trip in pattern.trips)
        for leg in zip(pattern.stops, pattern.stops[1:], strict=False)
    }
    ends = miles[np.array(sorted(legs))]
    lines = LineCollection(
        list(np.stack([ends.real, ends.imag], axis=2)),
        colors=charts.GREY,
        linewidths=0.5,
        zorder=0,
        rasterized=True,
    )
    axes.add_collection(lines, autolim=False)
