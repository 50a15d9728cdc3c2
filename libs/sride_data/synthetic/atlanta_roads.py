"""Synthetic travel between Atlanta's zones: by streets, or by freeway where that is faster."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sride_data.regions.travel import Travel
from sride_data.synthetic.atlanta_facts import CENTRES, FREEWAYS

# A point is a complex number: kilometres east and north of Downtown.
Points = NDArray[np.complex128]
Floats = NDArray[np.float64]

_KM_PER_DEGREE_LAT = 111.2
_KM_PER_DEGREE_LON = 92.5
_STREET_DETOUR = 1.3
_FREEWAY_DETOUR = 1.05
_KM_BETWEEN_RAMPS = 3.5
_RAMP_SECONDS = 45
_RAMPS_TRIED = 3
_COLUMNS_AT_ONCE = 128


def to_point(lat: float, lon: float) -> complex:
    middle = CENTRES[0]
    return complex((lon - middle.lon) * _KM_PER_DEGREE_LON, (lat - middle.lat) * _KM_PER_DEGREE_LAT)


def to_lat_lon(point: complex) -> tuple[float, float]:
    middle = CENTRES[0]
    lat = middle.lat + point.imag / _KM_PER_DEGREE_LAT
    return round(lat, 5), round(middle.lon + point.real / _KM_PER_DEGREE_LON, 5)


def road_travel(zones: Points) -> Travel:
    """Times include parking and walking at both ends, as a travel model's do."""
    ramps, freeway_km, freeway_seconds = _freeways()
    access_km, access_seconds = _streets(zones, ramps)
    access_seconds += _RAMP_SECONDS
    nearest = np.argsort(access_seconds, axis=1)[:, :_RAMPS_TRIED]
    access = np.take_along_axis(_packed(access_km, access_seconds), nearest, axis=1)
    to_ramp = (access[:, :, None] + _packed(freeway_km, freeway_seconds)[nearest]).min(axis=1)
    parking = np.rint(100 + 220 * _crowding(zones)).astype(np.int64)
    shape = len(zones), len(zones)
    meters, seconds = np.empty(shape, np.uint32), np.empty(shape, np.uint16)
    for start in range(0, len(zones), _COLUMNS_AT_ONCE):
        ends = slice(start, start + _COLUMNS_AT_ONCE)
        best = _packed(*_streets(zones, zones[ends]))
        for ramp, way_off in zip(nearest[ends].T, access[ends].T, strict=True):
            np.minimum(best, to_ramp[:, ramp] + way_off, out=best)
        meters[:, ends] = best & 0xFFFFFFFF
        seconds[:, ends] = (best >> 32) + parking[:, None] + parking[ends]
    np.fill_diagonal(seconds, 0)
    return Travel(meters, seconds)


def _packed(km: Floats, seconds: Floats) -> NDArray[np.int64]:
    """Seconds above meters in one number, so that the faster of two ways brings its length."""
    return np.asarray(seconds.astype(np.int64) << 32 | (km * 1000).astype(np.int64))


def _crowding(points: Points) -> Floats:
    """1 Downtown, falling to 0 in the country."""
    return np.exp(-np.abs(points) / 25)


def _streets(starts: Points, ends: Points) -> tuple[Floats, Floats]:
    km = np.abs(starts[:, None] - ends) * _STREET_DETOUR
    start_pace, end_pace = (3600 / (46 - 22 * _crowding(points)) for points in (starts, ends))
    return km, km * (start_pace[:, None] / 2 + end_pace / 2)


def _freeways() -> tuple[Points, Floats, Floats]:
    """The ramps, and the kilometres and seconds between each two of them."""
    numbers: dict[complex, int] = {}
    links: list[tuple[int, int]] = []
    for line in FREEWAYS.values():
        for start, end in pairwise(to_point(*corner) for corner in line):
            along = np.linspace(start, end, 2 + int(abs(end - start) / _KM_BETWEEN_RAMPS))
            links += pairwise(numbers.setdefault(ramp, len(numbers)) for ramp in along.tolist())
    ramps = np.array(list(numbers))
    one, other = np.array([*links, *(link[::-1] for link in links)]).T
    km = np.abs(ramps[one] - ramps[other]) * _FREEWAY_DETOUR
    best = np.full((len(ramps), len(ramps)), 1 << 60)
    np.fill_diagonal(best, 0)
    best[one, other] = _packed(km, km * 3600 / (100 - 50 * _crowding(ramps[one])))
    for via in range(len(ramps)):
        np.minimum(best, best[:, via, None] + best[via], out=best)
    return ramps, (best & 0xFFFFFFFF) / 1000, (best >> 32).astype(np.float64)
