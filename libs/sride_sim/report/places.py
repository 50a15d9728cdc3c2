"""The section on where and when riders are served."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from sride_core import Stop
from sride_data.regions.opening import RegionData
from sride_sim.report import charts, maps, page
from sride_sim.tables import stops_of
from sride_sim.tally import Result

_LISTED_STOPS = 8

Floats = NDArray[np.float64]


def places_section(data: RegionData, results: Sequence[Result], about: str) -> list[page.Html]:
    """Counts are means over `results`."""
    stops = stops_of(data, results[0])
    requests = np.mean([result.by_stop.requests for result in results], axis=0)
    matched = np.mean([result.by_stop.matched for result in results], axis=0)
    changes = np.mean([result.changes_by_stop for result in results], axis=0)
    parts = [page.heading("Where and when riders are served"), page.paragraph(about)]
    if not requests.any():
        return [*parts, page.paragraph("Nobody asked for a ride.")]
    if len({(stop.lat, stop.lon) for stop in stops}) > 1:
        figure = _maps(stops, requests, matched, changes)
        caption = "A circle is a stop. Its area follows the requests made there, or the changes."
        caption += maps.caveat(data)
        parts.append(page.picture(figure, "Maps of riders served and of changes of car", caption))
    rows = (
        (
            stops[n].name or stops[n].id,
            f"{requests[n]:,.0f}",
            f"{matched[n] / requests[n]:.0%}",
            f"{changes[n]:,.0f}",
        )
        for n in np.argsort(-requests, kind="stable")[:_LISTED_STOPS]
        if requests[n]
    )
    caption = "Riders count in the half hour in which they are first ready to leave."
    return [
        *parts,
        page.table(("Busiest stops", "Requests", "Matched", "Changes of car"), rows),
        page.picture(_over_the_day(results), "Requests and matches over the day", caption),
    ]


def _maps(stops: Sequence[Stop], requests: Floats, matched: Floats, changes: Floats) -> Figure:
    titles = "Share of riders matched, by origin", "Where riders change cars"
    figure, (served, changing) = charts.panels(titles, 5.8)
    miles = maps.draw_stops([served, changing], stops, 2)
    largest = min(420, 2600 / math.sqrt(len(stops)))
    asked = np.argsort(-requests)[: np.count_nonzero(requests)]
    dots = served.scatter(
        miles.real[asked],
        miles.imag[asked],
        largest * requests[asked] / requests.max(),
        100 * matched[asked] / requests[asked],
        cmap="viridis_r",
        vmin=0,
        vmax=100,
        linewidths=0,
        rasterized=True,
    )
    figure.colorbar(dots, ax=served, shrink=0.55, format=charts.PERCENT).outline.set_visible(False)
    maps.label(served, stops, miles, largest * requests / requests.max())
    areas = largest * changes / (changes.max() or 1)
    changing.scatter(miles.real, miles.imag, areas, charts.OURS, alpha=0.6, lw=0, rasterized=True)
    maps.label(changing, stops, miles, areas)
    if not changes.any():
        changing.set_title("No rider changes cars", loc="left", fontsize=11, fontweight="bold")
    return figure


def _over_the_day(results: Sequence[Result]) -> Figure:
    figure, (axes,) = charts.panels(["Riders in each half hour"], 3.2)
    requests = np.mean([result.by_half_hour.requests for result in results], axis=0)
    matched = np.mean([result.by_half_hour.matched for result in results], axis=0)
    used = np.flatnonzero(requests)
    for counts, colour, name in (requests, charts.GREY, "Asked"), (matched, charts.OURS, "Matched"):
        axes.bar(used / 2 + 0.25, counts[used], 0.44, color=colour, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 3, 6], integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{int(hour) % 24:02}:00"))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5], integer=True))
    axes.yaxis.set_major_formatter(charts.COUNT)
    charts.legend(figure, axes)
    return figure
