"""Reads streets.bin, which a region from a map has."""

import math
from pathlib import Path

from sride_core import InputError, Region
from sride_core.model.geometry import position_meters
from sride_core.model.streets import Streets

STREETS_FILE, COVERAGE_FILE = "streets.bin", "coverage.svg"
_MOVED_METERS = 10  # a spreadsheet may round the coordinates


def read_streets(folder: Path | str, region: Region) -> Streets | None:
    path = Path(folder, STREETS_FILE)
    if not path.exists():
        return None
    advice = "Import the map again, or remove this file"
    try:
        streets = Streets.decode(path.read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}. {advice}") from None
    made_for = {id_: position_meters(lat, lon) for id_, lat, lon in streets.paths.stops}
    if made_for.keys() != {stop.id for stop in region.stops} or any(
        math.dist(made_for[stop.id], position_meters(stop.lat, stop.lon)) > _MOVED_METERS
        for stop in region.stops
    ):
        raise InputError(f"{path}: was made for other stops than stops.csv has. {advice}")
    return streets
