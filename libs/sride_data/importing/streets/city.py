"""The steps from a map file to a region's stops, travel times and streets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from sride_core import Stop
from sride_core.model.paths import Paths
from sride_core.model.streets import StoredDrawing, StoredStreets, Streets
from sride_data.importing.job import Job
from sride_data.importing.streets.coverage import Coverage
from sride_data.importing.streets.driving import FAR_METERS, CarRoads
from sride_data.importing.streets.footpaths import stored_paths
from sride_data.importing.streets.map_file import read_osm_map, runs_of, wrapped
from sride_data.importing.streets.meeting_points import spaced_on_foot, stopping_places
from sride_data.importing.streets.naming import named_stops
from sride_data.importing.streets.routing_engine import legal_graphs
from sride_data.importing.streets.speeds import Speeds
from sride_data.importing.streets.storing import stored_lines
from sride_data.importing.streets.water import shores_of, water_shapes
from sride_data.regions.streets import COVERAGE_FILE, STREETS_FILE
from sride_data.regions.travel import Travel
from sride_data.tables.cells import one_line
from sride_data.tables.table import listed
from sride_data.wording import counted

_TOWN_KM = 200  # so many roads nearly always have a banned turn
_UNBUILT = "proposed", "construction", "abandoned", "razed"


class City:
    def __init__(self, job: Job, path: Path) -> None:
        self._job, self._speeds = job, Speeds(job)
        self._osm = osm = read_osm_map(job, path)
        by_car, on_foot = legal_graphs(job, osm)
        self._roads = roads = CarRoads(osm, by_car)
        self._paths = stored_paths(osm, on_foot, shores_of(osm), by_car.tail[roads.connected])
        km = roads.meters[roads.distinct].sum() / 1000
        restrictions = sum(tags["type"] != "multipolygon" for _, tags in osm.relations)
        job.read.append(
            f"{path}: {km:,.0f} km of roads open to cars,"
            f" {counted(restrictions, 'turn restriction')}."
            " Map data from OpenStreetMap contributors, under the ODbL"
        )
        if km > _TOWN_KM and not restrictions:
            job.doubts.append(
                f"{path} has no turn restrictions, as if it had been filtered down to its streets."
                " If so, cars take banned turns and water may be missing: take a whole extract"
            )
        if not job.options.speeds:
            job.assumed.append("roads are clear all day (give a rush hour with --speeds)")

    def meeting_points(self) -> list[Stop]:
        places = stopping_places(self._roads)
        return named_stops(spaced_on_foot(self._job, places, self._paths), places)

    def build(self, stops: Sequence[Stop]) -> tuple[Travel, dict[str, bytes]]:
        """The travel times, and the region's further files by name."""
        job, osm = self._job, self._osm
        travel, roads = self._roads.travel(job, stops, self._paths.shores.index(), self._speeds)
        paths = Paths(replace(self._paths, stops=[(stop.id, stop.lat, stop.lon) for stop in stops]))
        far = [stop.id for stop in stops if not paths.is_beside((stop.lat, stop.lon), FAR_METERS)]
        if far:
            job.doubts.append(
                f"{counted(len(far), 'stop has', 'stops have')} no path to walk on"
                f" within {FAR_METERS} m:"
                f" {listed(far, 5)}"
            )
        water = list(water_shapes(osm))
        streets = Streets(StoredStreets(paths.encode(), roads, self._drawing(water)))
        coverage = Coverage(job, self._roads, self._paths, stops)
        job.wrote.append(f"{COVERAGE_FILE}: {coverage.finding}")
        drawing = coverage.drawing(shape for _, shape in water)
        return travel, {STREETS_FILE: streets.encode(), COVERAGE_FILE: drawing.encode()}

    def _drawing(self, water: list[tuple[str, Any]]) -> StoredDrawing:
        features, lines = [], []
        for name, shape in water:
            rings = [shape.exterior, *shape.interiors] if shape.geom_type == "Polygon" else []
            features.append(("water", one_line(name), len(rings)))
            lines += [np.array(line.coords) for line in rings or [shape]]
        places = np.column_stack([self._osm.lon, self._osm.lat])
        for way in self._osm.ways:
            if (kind := way.tags.get("highway")) and kind not in _UNBUILT:
                for run in runs_of(way.points):
                    features.append((kind, one_line(way.tags.get("name", "")), 0))
                    lines.append(places[run])
        lon, lat = np.vstack(lines).T
        return StoredDrawing(stored_lines(lat, wrapped(lon), list(map(len, lines))), features)
