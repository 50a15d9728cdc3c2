"""Gives meeting points names that differ, and that a person can find."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sride_core import Stop
from sride_core.limits import MAX_NAME_LENGTH
from sride_data.importing.geometry import in_space, meters_between
from sride_data.importing.streets.meeting_points import StoppingPlace

_COMPASS = "north north-east east south-east south south-west west north-west"
_LONGEST_PART = (MAX_NAME_LENGTH - 60) // 2
_NEAR_METERS = 1_500


def named_stops(chosen: Sequence[StoppingPlace], places: Sequence[StoppingPlace]) -> list[Stop]:
    """An id is the place itself, such as S3005970W5116565, so a new import keeps it."""
    namer = _Namer(places)
    namesakes = defaultdict(list)
    for place in chosen:
        namesakes[namer.name(place)].append(place)
    stops = {}
    for name, group in namesakes.items():
        for n, place in enumerate(sorted(group)):
            told = _direction(sorted(group)[n - 1], place) if len(group) == 2 else n + 1
            own = name if len(group) == 1 else f"{name} ({told})"
            north, east = round(place.lat * 1e5), round(place.lon * 1e5)
            id_ = f"{'NS'[north < 0]}{abs(north)}{'EW'[east < 0]}{abs(east)}"
            stops[id_] = Stop(id_, own, place.lat, place.lon)
    return sorted(stops.values(), key=lambda stop: stop.name)


class _Namer:
    def __init__(self, places: Sequence[StoppingPlace]) -> None:
        from scipy.spatial import KDTree

        self._on: dict[str, list[StoppingPlace]] = defaultdict(list)
        self._named = [place._replace(landmark=None) for place in places if place.streets]
        for place in self._named:
            for street in place.streets:
                self._on[street].append(place)
        self._tree = KDTree(_space(self._named))

    def name(self, place: StoppingPlace) -> str:
        street = _short(place.streets[0]) if place.streets else ""
        if place.landmark:
            kind, name = place.landmark
            if name:
                said = kind in name.lower()
                return _short(name) + ("" if said else f" ({kind})") + (street and f", {street}")
            return f"{kind.capitalize()}: {self._address(place)}"
        return self._address(place)

    def _address(self, place: StoppingPlace) -> str:
        if len(place.streets) == 2:
            return " at ".join(map(_short, place.streets))
        if not place.streets:
            meters, at = self._tree.query(_space([place])[0], distance_upper_bound=_NEAR_METERS)
            if math.isinf(meters):
                return f"Unnamed street at {place.lat:.4f}, {place.lon:.4f}"
            near = self._named[at]
            return f"Side street {_away(near, place)} of {_short(near.streets[0])}"
        street = place.streets[0]
        along = self._on[street]
        corners = [each for each in along if len(each.streets) == 2]
        if corners:
            meters = meters_between(_space(corners), _space([place]))
            if meters.min() <= _NEAR_METERS:
                corner = corners[int(meters.argmin())]
                other = next(name for name in corner.streets if name != street)
                return f"{_short(street)}, {_away(corner, place)} of {_short(other)}"
        space = _space(along)
        one = int(meters_between(space, space[0]).argmax())
        ends = sorted([along[one], along[int(meters_between(space, space[one]).argmax())]])
        near, far = sorted(ends, key=lambda end: _meters(end, place))
        end, meters = f"{_direction(far, near)} end", round(_meters(near, place), -1)
        return f"{_short(street)}, " + (f"{meters:,.0f} m from its {end}" if meters else end)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_PART else name[: _LONGEST_PART - 1] + "…"


def _space(places: Sequence[StoppingPlace]) -> np.ndarray:
    return in_space([place.lat for place in places], [place.lon for place in places])


def _meters(a: StoppingPlace, b: StoppingPlace) -> float:
    return math.dist(*_space([a, b]))


def _away(start: StoppingPlace, end: StoppingPlace) -> str:
    return f"{max(round(_meters(start, end), -1), 10):,.0f} m {_direction(start, end)}"


def _direction(start: StoppingPlace, end: StoppingPlace) -> str:
    east = math.remainder(end.lon - start.lon, 360) * math.cos(math.radians(start.lat))
    return _COMPASS.split()[round(math.atan2(east, end.lat - start.lat) * 4 / math.pi) % 8]
