"""The section on where to put the meeting points."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sride_data.regions.opening import RegionData
from sride_sim.planning import text
from sride_sim.planning.figures import chance_interval
from sride_sim.planning.runs import BEST_SITES, BUSIEST_SITES, SCENARIO, Case, SchemeRuns
from sride_sim.planning.tables import site_rows
from sride_sim.report import charts, maps, page
from sride_sim.savings_text import amount_text
from sride_sim.sites import by_sites, places_of

_COMPARED = "trips_taking_part", "matched_percent", "car_trips_a_day", "km_a_year"


def sites_section(data: RegionData, found: SchemeRuns) -> list[page.Html]:
    if not (rows := site_rows(data, found)):
        return []
    count, walk = len(rows), found.scheme.scenario.walk_meters
    about = (
        f"{text.sites_text(found)} Those who share a car go to the site nearest to each end."
        f" A rider walks up to {walk:,} m of that at each end, and any longer way counts as"
        " driven, so that rider removes no car trip. A trip that could save nothing that way"
        " does not take part."
    )
    cases = {f"The chosen {count}": BEST_SITES, f"The busiest {count}": BUSIEST_SITES}
    cases["The scenario as it is"] = SCENARIO

    def cell(case: Case, figure: str) -> str | page.Beside:
        found_in = chance_interval(found.runs[case], figure)
        return page.Beside(
            text.figure_text(figure, found_in.middle), text.ends_text(figure, found_in)
        )

    compared = ([name, *(cell(case, f) for f in _COMPARED)] for name, case in cases.items())
    listed = (
        [
            f"{number}. {_site_name(row['stop'], row['name'])}",
            *(amount_text(row[name]) for name in ("boardings", "alightings", "changes")),
            amount_text(row["meters_saved"] / 1000),
            "yes" if row["among_the_busiest"] else "no",
        ]
        for number, row in enumerate(rows, start=1)
    )
    caption = "A line joins each stop to its nearest site. The numbers are those of the table."
    header = "Site, a day", "Boardings", "Alightings", "Changes", "Km saved", "Among the busiest"
    figure = _map(data, found, [row["stop"] for row in rows])
    return [
        page.paragraph(about),
        page.picture(
            figure, "Maps of the chosen and the busiest sites", caption + maps.caveat(data)
        ),
        page.table(["Sites", *(text.label(figure, found) for figure in _COMPARED)], compared),
        page.table(header, listed),
    ]


def _site_name(stop: str, name: str) -> str:
    return f"Stop {stop}" if name in ("", stop) else name


def _map(data: RegionData, found: SchemeRuns, best: list[str]) -> Figure:
    stops, every = data.region.stops, np.arange(len(data.region.stops))
    figure, row = charts.panels([f"The chosen {len(best)}", f"The busiest {len(best)}"], 5.2)
    miles = maps.draw_stops(row, stops, 9)
    for axes, case, colour in zip(
        row, (BEST_SITES, BUSIEST_SITES), (charts.OURS, charts.PAPER), strict=True
    ):
        axes.add_patch(
            Rectangle((0, 0), 1, 1, transform=axes.transAxes, fill=False, ec=charts.GREY)
        )
        sites = places_of(data, "sites", found.scenarios[case][0].sites)
        ways = np.array([miles, miles[sites[by_sites(data.travel, sites, every, every).first]]])
        axes.plot(ways.real, ways.imag, color=charts.GREY, linewidth=0.6, rasterized=True, zorder=1)
        axes.scatter(
            miles[sites].real, miles[sites].imag, 230, colour, edgecolors="white", zorder=2
        )
    for number, id in enumerate(best, start=1):
        point = miles[places_of(data, "sites", [id])[0]]
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "fontweight": "bold"}
        row[0].text(point.real, point.imag, str(number), color="white", fontsize=8.5, **style)
    return figure
