"""Positions for zones that have no coordinates, drawn from the distances between them."""

from collections.abc import Sequence

import numpy as np

from sride_core import Stop
from sride_core.limits import MAX_SPEED_KMH
from sride_data.importing.geometry import EARTH_RADIUS_METERS
from sride_data.regions.travel import NO_ROAD_METERS, Travel

_LANDMARKS = 200


def laid_out(stops: Sequence[Stop], travel: Travel) -> list[Stop]:
    """Landmark multidimensional scaling, round latitude 0 and longitude 0."""
    marks = slice(None, None, len(stops) // _LANDMARKS + 1)
    meters = np.minimum(travel.meters[:, marks], travel.meters[marks].T).astype(np.float64)
    meters[meters == NO_ROAD_METERS] = meters[meters != NO_ROAD_METERS].max()
    squares = meters**2 - (meters[marks] ** 2).mean(axis=0)
    centred = -0.5 * (squares - squares.mean(axis=1, keepdims=True))
    sizes, axes = np.linalg.eigh(centred[marks])
    plane = np.zeros((len(stops), 2))
    plane[:, : len(sizes)] = centred @ axes[:, -2:] / np.sqrt(np.maximum(sizes[-2:], 1))
    degrees = np.degrees(plane * _shrinking(plane, travel) / EARTH_RADIUS_METERS).round(6)
    return [Stop(s.id, s.name, *point) for s, point in zip(stops, degrees.tolist(), strict=True)]


def _shrinking(plane: np.ndarray, travel: Travel) -> float:
    """The scale at which no travel time is too fast for the engine as the crow flies."""
    fastest = 0.0
    for place, point in enumerate(plane):
        seconds = np.min([m[place] for m in (travel.seconds, *travel.periods.values())], axis=0)
        fastest = max(fastest, (np.hypot(*(plane - point).T) / np.maximum(seconds, 1)).max())
    return min(1, 0.9 * MAX_SPEED_KMH / 3.6 / max(fastest, 1))
