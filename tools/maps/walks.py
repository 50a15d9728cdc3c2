"""Imports a map, and holds its walks to those of OSRM's own foot profile.

python -m tools.maps.walks MAP.osm.pbf [GRID.csv] [--doors N] [--no-times]

Doors are drawn from the grid (lon, lat, population), or else along the residential streets.
It fails if too many riders are late, or too few of a grid's residents live near a meeting point.
"""

import argparse
import csv
import math
import random
import shutil
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import osrm

from sride_core.model.geometry import position_meters
from sride_data.regions.opening import RegionData, open_region
from tools.bench_import import measure
from tools.maps.timing import time_searches

WALK_SPEED = 1.25
CELL_METERS = 180  # the radius of a disc as large as a hexagon of the grid, H3's size 9
ON_STREET_METERS = 100
MOST_LATE, LEAST_NEAR = 0.03, 0.95

Door = tuple[float, float]


def crow(a: Door, b: Door) -> float:
    return math.dist(position_meters(*a), position_meters(*b))


def grid_doors(path: Path, count: int, draw: random.Random) -> list[Door]:
    with path.open(encoding="utf-8") as stream:
        cells = list(csv.DictReader(stream))
    doors = []
    for cell in draw.choices(cells, [float(cell["population"] or 0) for cell in cells], k=count):
        away, angle = CELL_METERS * draw.random() ** 0.5 / 111_195, draw.uniform(0, math.tau)
        lat = float(cell["lat"]) + away * math.sin(angle)
        doors.append(
            (lat, float(cell["lon"]) + away * math.cos(angle) / math.cos(math.radians(lat)))
        )
    return doors


def street_doors(data: RegionData, count: int, draw: random.Random) -> list[Door]:
    segments = [
        (a[::-1], b[::-1])
        for feature in data.streets.features()["features"]
        if feature["properties"]["kind"] == "residential"
        for a, b in pairwise(feature["geometry"]["coordinates"])
    ]
    chosen = draw.choices(segments, [crow(*ends) for ends in segments], k=count)
    return [tuple((a + draw.random() * np.subtract(b, a)).tolist()) for a, b in chosen]


class FootRouter:
    """OSRM as it comes, on the map as it came."""

    def __init__(self, path: Path, folder: Path) -> None:
        copy = shutil.copy(path, folder / "foot.osm.pbf")
        profile, base = Path(osrm.__file__).parent / "share/profiles/foot.lua", folder / "foot.osrm"
        for step in ["extract", "-p", profile, copy], ["partition", base], ["customize", base]:
            subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
        self._engine = osrm.OSRM(storage_config=str(base), algorithm="MLD", use_shared_memory=False)

    def to_path(self, door: Door) -> float:
        found = self._engine.Nearest(osrm.NearestParameters(coordinates=[door[::-1]]))
        return found["waypoints"][0]["distance"]

    def meters(self, door: Door, stop: Door) -> float:
        """With the straight ways from the door to its path, and from the stop's."""
        try:
            found = self._engine.Route(osrm.RouteParameters(coordinates=[door[::-1], stop[::-1]]))
        except RuntimeError:
            return math.inf
        return found["routes"][0]["distance"] + sum(end["distance"] for end in found["waypoints"])


def judge_walks(
    data: RegionData, router: FootRouter, doors: list[Door], draw: random.Random
) -> tuple[float, float]:
    """The share of riders who are late, and of doors near a stop: the worse of each."""
    paths, stops = data.streets.paths, {s.id: (s.lat, s.lon) for s in data.region.stops}
    on_streets = [door for door in doors if router.to_path(door) <= ON_STREET_METERS]
    print(f"{len(on_streets):,} of {len(doors):,} doors are within {ON_STREET_METERS} m of a path")
    late = {"the nearest stop": [], "any stop in reach": [], "any, by a straight line at 1 m/s": []}
    near, near_by_osrm, served = [], [], []
    for door in doors:
        walks = paths.within(*door, 1000)
        served.append(bool(walks))
        if walks:
            straight = [
                (m * WALK_SPEED, id_) for id_ in stops if (m := crow(door, stops[id_])) <= 1000
            ]
            chosen = walks[0], draw.choice(walks), draw.choice(straight)
            for shares, (meters, stop) in zip(late.values(), chosen, strict=True):
                shares.append((router.meters(door, stops[stop]) - meters) / WALK_SPEED > 120)
    for door in on_streets:
        near.append(bool(paths.within(*door, 500)))
        close = (stop for stop in stops.values() if crow(door, stop) <= 500)
        near_by_osrm.append(any(router.meters(door, stop) <= 500 for stop in close))
    for which, shares in late.items():
        print(f"Over two minutes late at {which}: {np.mean(shares):.1%}")
    print(f"Of those on a street, within 500 m of a stop: {np.mean(near):.1%}", end="")
    print(f", and by OSRM's walks {np.mean(near_by_osrm):.1%}")
    print(f"Of all doors, with no stop within 1,000 m: {1 - np.mean(served):.1%}")
    worst = max(np.mean(late["the nearest stop"]), np.mean(late["any stop in reach"]))
    return worst, min(np.mean(near), np.mean(near_by_osrm))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("grid", type=Path, nargs="?")
    parser.add_argument("--doors", type=int, default=3000)
    parser.add_argument("--no-times", action="store_true", help="do not time the searches")
    given, draw = parser.parse_args(), random.Random(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = "-m", "sride_cli", "import", "--timezone", "UTC", "region", "--roads"
        measure("sride import", folder, *words, str(given.map.resolve()))
        data = open_region(folder / "region")
        print(f"{len(data.region.stops):,} meeting points")
        if given.grid:
            doors = grid_doors(given.grid, given.doors, draw)
        else:
            doors = street_doors(data, given.doors, draw)
        late, near = judge_walks(data, FootRouter(given.map, folder), doors, draw)
        if not given.no_times:
            time_searches(data, doors, draw)
    if late >= MOST_LATE or (given.grid and near < LEAST_NEAR):
        sys.exit(f"Under {MOST_LATE:.0%} may be late, and {LEAST_NEAR:.0%} must be near a stop")


if __name__ == "__main__":
    main()
