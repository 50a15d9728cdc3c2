"""How much of a map's streets lie within a short walk of a stop, as a figure and as a drawing."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from sride_core import Stop
from sride_core.model.packing import UNITS_PER_DEGREE
from sride_core.model.paths import Paths, StoredPaths
from sride_core.model.streets import CREDIT
from sride_data.importing.geometry import EARTH_RADIUS_METERS
from sride_data.importing.job import Job
from sride_data.importing.osm import STREETS, is_off_ground
from sride_data.importing.streets.driving import CarRoads
from sride_data.importing.streets.map_file import wrapped
from sride_data.wording import counted

_WALK_METERS = 500
_STEP_METERS = 50
_LOW_SHARE = 0.9
_SIZE, _MARGIN, _TOP = 1200, 30, 80  # of the drawing, in pixels
_ROAD, _FAR, _STOP, _WATER = "#9aa3ab", "#d9480f", "#0b5394", "#c6e0f2"


class Coverage:
    """Streets count whether or not a car may use them, but not bridges and tunnels."""

    def __init__(
        self, job: Job, roads: CarRoads, stored: StoredPaths, stops: Sequence[Stop]
    ) -> None:
        self._roads, self._stops, osm = roads, stops, roads.osm
        counts = [w.tags.get("highway") in STREETS and not is_off_ground(w.tags) for w in osm.ways]
        tail, head, _ = (values[np.array(counts)[osm.segments[2]]] for values in osm.segments)
        meters = osm.meters(tail, head)
        steps = np.ceil(meters / _STEP_METERS).astype(np.int64)
        at = np.repeat(np.arange(len(tail)), steps)
        step = np.arange(len(at)) - np.searchsorted(at, at)
        self._start, middle, self._end = (
            np.column_stack(osm.between(tail[at], head[at], (step + part) / steps[at]))
            for part in (0, 0.5, 1)
        )
        # A walk is as long both ways, so one search from each stop finds all the doors.
        doors = [(str(n), *door) for n, door in enumerate((middle / UNITS_PER_DEGREE).tolist())]
        paths, self._near = Paths(replace(stored, stops=doors)), np.zeros(len(at), np.bool_)
        for stop in stops:
            self._near[[int(n) for _, n in paths.within(stop.lat, stop.lon, _WALK_METERS)]] = True
        share = (meters[at] / steps[at])[self._near].sum() / max(meters.sum(), 1e-9)
        self.finding = (
            f"{share:.1%} of {meters.sum() / 1000:,.0f} km of streets are within a walk of"
            f" {_WALK_METERS} m from a stop"
        )
        apart = roads.meters[roads.distinct][~roads.connected[roads.distinct]].sum()
        if apart >= 1000:
            job.assumed.append(
                f"{apart / 1000:,.0f} km of roads get no car from the others or none back, as at"
                " the edge of a map or behind a gate"
            )
        if meters.any() and share < _LOW_SHARE:
            job.doubts.append(f"only {self.finding}")

    def drawing(self, water: Iterable[Any]) -> str:
        """In SVG. `water` is Shapely's shapes. A stop shows its name under the pointer."""
        stops = np.array([(stop.lat, stop.lon) for stop in self._stops]) * UNITS_PER_DEGREE
        osm, graph, distinct = self._roads.osm, self._roads.graph, self._roads.distinct
        points = np.column_stack([osm.lat, osm.lon])
        east, every = osm.lon[0], np.vstack([stops, self._start, self._end])
        squeeze = math.cos(math.radians(np.median(every[:, 0]) / UNITS_PER_DEGREE))

        def flat(places: Any) -> Any:
            return np.column_stack([wrapped(places[:, 1] - east) * squeeze, -places[:, 0]])

        low, span = flat(every).min(axis=0), np.ptp(flat(every), axis=0)
        scale = _SIZE / max(span.max(), 1000)
        width = max(span[0] * scale, 800) + 2 * _MARGIN
        height = span[1] * scale + _TOP + 3 * _MARGIN

        def pixels(places: Any) -> list[str]:
            found = (flat(places) - low) * scale + (_MARGIN, _TOP + _MARGIN)
            return [f"{x:.1f} {y:.1f}" for x, y in found.tolist()]

        def lines(tails: Any, heads: Any, colour: str, thickness: float) -> str:
            ends = zip(pixels(tails), pixels(heads), strict=True)
            line = "".join(f"M{start}L{end}" for start, end in ends)
            return f'<path d="{line}" stroke="{colour}" stroke-width="{thickness}"/>'

        shapes = []
        for shape in water:
            is_area = shape.geom_type == "Polygon"
            rings = [shape.exterior, *shape.interiors] if is_area else [shape]
            line = "".join("M" + "L".join(pixels(np.array(r.coords)[:, ::-1])) for r in rings)
            fill = _WATER if is_area else "none"
            shapes.append(f'<path d="{line}" stroke="{_WATER}" stroke-width="2" fill="{fill}"/>')
        dots = [
            f'<path d="M{at}h0"><title>{html.escape(stop.name)}</title></path>'
            for stop, at in zip(self._stops, pixels(stops), strict=True)
        ]
        per_meter = scale * UNITS_PER_DEGREE / math.radians(EARTH_RADIUS_METERS)
        bar_meters, foot = 10 ** math.floor(math.log10(300 / per_meter)), height - _MARGIN / 2
        return f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}"
 font-family="sans-serif" font-size="15" stroke-linecap="round" fill-rule="evenodd">
<rect width="100%" height="100%" fill="white"/>
{"".join(shapes)}
{lines(points[graph.tail[distinct]], points[graph.head[distinct]], _ROAD, 0.8)}
{lines(self._start[~self._near], self._end[~self._near], _FAR, 2)}
<g stroke="{_STOP}" stroke-width="{6 if len(dots) < 2000 else 3}">{"".join(dots)}</g>
<rect width="100%" height="{_TOP}" fill="white"/>
<rect y="{foot - 22:.0f}" width="100%" height="40" fill="white"/>
<text x="{_MARGIN}" y="34" font-size="20">{self.finding}</text>
<text x="{_MARGIN}" y="62"><tspan fill="{_STOP}">● {counted(len(dots), "stop")}</tspan>
<tspan dx="20" fill="#667">— roads</tspan>
<tspan dx="20" fill="{_FAR}">▬ streets further from a stop</tspan></text>
<path d="M{_MARGIN} {foot - 5:.0f}h{bar_meters * per_meter:.0f}" stroke="black" stroke-width="2"/>
<text x="{_MARGIN + bar_meters * per_meter + 8:.0f}" y="{foot:.0f}">{bar_meters:,} m</text>
<text x="{width - _MARGIN:.0f}" y="{foot:.0f}" text-anchor="end">{CREDIT}</text>
</svg>
"""
