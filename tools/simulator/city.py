"""A small synthetic region with a morning of trips."""

from pathlib import Path

import numpy as np

from sride_core import Region, Rules, Stop
from sride_data.regions.distances import estimate_travel
from sride_data.regions.trips import Trips
from sride_data.regions.writing import write_region


def write_city(folder: Path) -> Path:
    """25 stops on a grid, and 2,000 trips in three hours."""
    stops = tuple(Stop(str(n), f"Stop {n}", 48 + n // 5 / 30, 11 + n % 5 / 20) for n in range(25))
    chance = np.random.default_rng(1)
    origins, steps, departs = (
        chance.integers(low, high, 2000, np.int32)
        for low, high in [(0, 25), (1, 25), (7 * 3600, 10 * 3600)]
    )
    region = Region("city", "Europe/Berlin", Rules(120, 900, 2), stops)
    write_region(
        folder, region, estimate_travel(stops), Trips(origins, (origins + steps) % 25, departs)
    )
    return folder
