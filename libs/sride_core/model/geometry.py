"""Places on the Earth, as points in space: `math.dist` then gives the way as the crow flies."""

import math

STREET_FACTOR = 1.25  # Streets are taken to be this much longer than the straight line.
_EARTH_RADIUS_METERS = 6_371_000


def position_meters(lat: float, lon: float) -> tuple[float, float, float]:
    lat, lon = math.radians(lat), math.radians(lon)
    across = _EARTH_RADIUS_METERS * math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), _EARTH_RADIUS_METERS * math.sin(lat)
