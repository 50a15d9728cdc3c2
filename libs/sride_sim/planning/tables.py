"""A plan's results as columns, for files and data frames."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sride_data.regions.opening import RegionData
from sride_sim.planning.figures import FIGURES, chance_interval, draws_interval, values
from sride_sim.planning.runs import BEST_SITES, BUSIEST_SITES, DRAWS, SCENARIO, SchemeRuns
from sride_sim.tables import Columns, stop_table

SITE_COUNTS = "boardings", "alightings", "changes", "meters_saved"


def figure_table(found: Sequence[SchemeRuns]) -> Columns:
    """`low` and `high` are for chance alone, and those of the draws for the ranges too."""
    rows = []
    for each, figure in ((each, figure) for each in found for figure in FIGURES):
        mean, low, high = chance_interval(each.runs[SCENARIO], figure)
        drawn = draws_interval(values(each.runs[DRAWS], figure)) if DRAWS in each.runs else None
        row = {"scenario": each.scheme.name, "figure": figure, "mean": mean, "low": low}
        ends = {"draws_low": drawn and drawn.low, "draws_high": drawn and drawn.high}
        rows.append(row | {"high": high} | ends)
    return _columns(rows)


def run_table(found: Sequence[SchemeRuns]) -> Columns:
    settings = dict.fromkeys(["seed", "share", *(n for each in found for n in each.scheme.ranges)])
    return _columns(
        {"scenario": each.scheme.name, "case": case.kind, "subject": str(case.subject)}
        | {name: getattr(scenario, name) for name in settings}
        | {figure: values([run], figure)[0] for figure in FIGURES}
        for each in found
        for case, scenarios in each.scenarios.items()
        for scenario, run in zip(scenarios, each.runs[case], strict=True)
    )


def site_rows(data: RegionData, found: SchemeRuns) -> list[dict[str, Any]]:
    """The best sites, the one that saves most first, with the means of a day."""
    if BEST_SITES not in found.runs:
        return []
    runs, (scenario, *_) = found.runs[BEST_SITES], found.scenarios[BEST_SITES]
    stops = [stop for stop in data.region.stops if stop.id in scenario.sites]
    sums = {name: np.zeros(len(stops)) for name in SITE_COUNTS}
    for table in (stop_table(data, run) for run in runs if run):
        for name in SITE_COUNTS:
            sums[name] += table[name]
    busiest, days = found.scenarios[BUSIEST_SITES][0].sites, len(runs) * scenario.days
    rows = [
        {"scenario": found.scheme.name, "stop": stop.id, "name": stop.name}
        | {"lat": stop.lat, "lon": stop.lon, "among_the_busiest": stop.id in busiest}
        | {name: round(float(sums[name][place]) / days, 1) for name in SITE_COUNTS}
        for place, stop in enumerate(stops)
    ]
    return [rows[place] for place in np.argsort(-sums["meters_saved"], kind="stable")]


def site_table(data: RegionData, found: Sequence[SchemeRuns]) -> Columns:
    return _columns(row for each in found for row in site_rows(data, each))


def _columns(rows: Iterable[dict[str, Any]]) -> Columns:
    listed = list(rows)
    return {name: [row[name] for row in listed] for name in (listed[0] if listed else ())}
