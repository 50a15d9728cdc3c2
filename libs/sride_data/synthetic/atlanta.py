"""The built-in synthetic Atlanta: zones scattered round the real centres, and a gravity model."""

import cmath
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sride_core import Region, Rules, Stop
from sride_data.regions.travel import Travel
from sride_data.regions.trips import Trips
from sride_data.synthetic.atlanta_facts import CENTRES, DAY_WAVES
from sride_data.synthetic.atlanta_roads import Floats, Points, road_travel, to_lat_lon, to_point

_SEED = 2020
_RULES = Rules(transfer_seconds=300, max_wait_seconds=1500, max_transfers=3)
_COMPASS = ("East", "NE", "North", "NW", "West", "SW", "South", "SE")
_CENTRE_POINTS = np.array([to_point(centre.lat, centre.lon) for centre in CENTRES])
_WEIGHTS = np.array([centre.weight for centre in CENTRES], float)
_RADII_KM = np.array([centre.radius_km for centre in CENTRES])


@dataclass(frozen=True)
class SyntheticAtlanta:
    """A pair's chance falls as its time to the power `decay`, fitted to a mean of 10.2 miles."""

    name: str
    zone_count: int
    trip_count: int
    hours: tuple[int, int]
    gap_km: float
    decay: float

    @cached_property
    def _zones(self) -> Points:
        """The centres themselves, then random points that keep a gap, wider in the country."""
        dice = np.random.default_rng([_SEED, 0])
        zones = np.resize(_CENTRE_POINTS, self.zone_count)
        placed = len(CENTRES)
        while placed < self.zone_count:
            centre = dice.choice(len(CENTRES), p=_WEIGHTS / _WEIGHTS.sum())
            radius_km = _RADII_KM[centre]
            point = _CENTRE_POINTS[centre] + complex(*dice.normal(0, 1.2 * radius_km, 2))
            if np.abs(zones[:placed] - point).min() > self.gap_km * math.sqrt(radius_km / 4):
                zones[placed] = point
                placed += 1
        return zones

    def region(self) -> Region:
        stops = []
        taken: Counter[str] = Counter()
        for number, point in enumerate(self._zones.tolist(), start=1):
            name = _nearby_name(point)
            taken[name] += 1
            unique = f"{name} {taken[name]}" if taken[name] > 1 else name
            stops.append(Stop(str(number), unique, *to_lat_lon(point)))
        return Region(self.name, "America/New_York", _RULES, tuple(stops))

    def travel(self) -> Travel:
        return road_travel(self._zones)

    def trips(self, travel: Travel) -> Trips:
        dice = np.random.default_rng([_SEED, 1])
        size = self._activity()
        pull = np.maximum(np.arange(1 << 16), 1.0) ** -self.decay
        pull[0] = 0  # only a zone itself is no time away
        leaving = size * np.array([pull[row] @ size for row in travel.seconds])
        counts = dice.multinomial(self.trip_count, leaving / leaving.sum())
        destinations = []
        for row, count in zip(travel.seconds, counts, strict=True):
            chances = pull[row] * size
            destinations.append(dice.choice(len(row), count, p=chances / chances.sum()))
        return Trips(
            np.repeat(np.arange(self.zone_count, dtype=np.int32), counts),
            np.concatenate(destinations, dtype=np.int32),
            self._departures(dice),
        )

    def _activity(self) -> Floats:
        """Zones are smaller where the city is dense, so their trips vary less than its density."""
        radii = np.abs(self._zones[:, None] - _CENTRE_POINTS) / _RADII_KM
        density: Floats = (_WEIGHTS / _RADII_KM**2 * np.exp(-radii)).sum(axis=1)
        return density**0.25

    def _departures(self, dice: np.random.Generator) -> np.typing.NDArray[np.int32]:
        seconds = np.arange(self.hours[0] * 3600, self.hours[1] * 3600, dtype=np.int32)
        chances = np.zeros(len(seconds))
        for hour, spread, share in DAY_WAVES:
            chances += share / spread * np.exp(-(((seconds / 3600 - hour) / spread) ** 2) / 2)
        return dice.choice(seconds, self.trip_count, p=chances / chances.sum())


def _nearby_name(point: complex) -> str:
    nearest = int(np.abs(_CENTRE_POINTS - point).argmin())
    offset = point - _CENTRE_POINTS[nearest]
    if offset == 0:
        return CENTRES[nearest].name
    return f"{CENTRES[nearest].name} {_COMPASS[round(cmath.phase(offset) / (math.pi / 4)) % 8]}"


BUILT_IN = {
    model.name: model
    for model in (
        SyntheticAtlanta("atlanta", 305, 190_142, hours=(3, 27), gap_km=3.5, decay=3.84),
        SyntheticAtlanta("atlanta-metro", 5922, 3_000_000, hours=(6, 10), gap_km=0.6, decay=3.1),
    )
}
