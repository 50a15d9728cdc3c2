"""Turns coordinates of any named system into degrees."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sride_core import InputError
from sride_core.errors import quoted
from sride_data.importing.job import Job


def in_degrees(
    job: Job, path: Path, x: ArrayLike, y: ArrayLike, crs: str
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Latitudes and longitudes."""
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{path}: {quoted(crs)} is no known coordinate system. Give one such as --crs EPSG:2240"
        ) from None
    xs, ys = np.array(x, np.float64), np.array(y, np.float64)
    if system.is_projected and np.abs([xs, ys]).max() <= 180:
        job.assumed.append(f"{path} is in degrees already, so {system.name} does not apply to it")
        return ys, xs
    lons, lats = (np.array(each) for each in transformer.transform(xs.tolist(), ys.tolist()))
    area, lat, lon = system.area_of_use, np.median(lats), np.median(lons)
    inside = not area or (
        area.south - 2 <= lat <= area.north + 2
        and (area.west > area.east or area.west - 6 <= lon <= area.east + 6)
    )
    if not (inside and np.isfinite([lats, lons]).all()):
        raise InputError(
            f"{path}: its points lie outside the area of {crs[:40]} ({system.name})."
            " Check --crs, and that x and y are not swapped"
        )
    job.read.append(f"{path}: coordinates converted from {system.name}")
    return lats, lons
