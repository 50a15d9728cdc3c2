"""A day's demand, as a region keeps it in trips.csv."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Region
from sride_data import limits
from sride_data.regions.reading import table_path
from sride_data.tables import cells
from sride_data.tables.columns import read_columns
from sride_data.tables.fields import Field, amount
from sride_data.tables.ids import Ids
from sride_data.tables.table import open_table

TRIP_COLUMNS = ("origin", "destination", "depart")
WAY_COLUMNS = ("meters_to_stop", "meters_from_stop")
ACCESS_KMH = 30  # between a door or a zone and its stop or road


@dataclass(frozen=True, eq=False)
class Ways:
    """From each trip's own origin to its stop, and from its other stop on: two columns.

    `seconds` are by car. Driving alone is longer than from stop to stop by `direct_more_meters`
    and `direct_more_seconds`, which may be negative, and are 0 where they are not known.
    """

    meters: NDArray[np.int32]
    seconds: NDArray[np.int32]
    direct_more_meters: NDArray[np.int32]
    direct_more_seconds: NDArray[np.int32]

    @classmethod
    def of(cls, to_stop: NDArray[Any], from_stop: NDArray[Any]) -> "Ways":
        """From the meters alone."""
        meters = np.rint(np.column_stack([to_stop, from_stop])).astype(np.int32)
        seconds = np.rint(meters * (3.6 / ACCESS_KMH)).astype(np.int32)
        return cls(meters, seconds, *np.zeros((2, len(meters)), np.int32))


@dataclass(frozen=True, eq=False)
class Trips:
    """Ends are places in the region's stops. Seconds count from local midnight, past a day too."""

    origin: NDArray[np.int32]
    destination: NDArray[np.int32]
    depart_seconds: NDArray[np.int32]
    ways: Ways | None = None  # None if every trip begins and ends at its stops.

    def __len__(self) -> int:
        return len(self.origin)


def read_trips(folder: Path | str, region: Region) -> Trips:
    path = table_path(folder, "trips.csv")
    if path is None:
        raise InputError(f"{folder}: has no trips.csv. Run its `sride import` again with --trips")
    ids = Ids(stop.id for stop in region.stops)
    table = open_table(path, TRIP_COLUMNS, ids=ids)
    origin, destination, depart = map(table.need, TRIP_COLUMNS)
    fields = (
        Field(origin, ids.need),
        Field(destination, ids.need),
        Field(depart, cells.time_of_day),
    )
    ways = []
    if any(table.find(name) is not None for name in WAY_COLUMNS):
        ways = [amount(table, table.need(name), limits.MAX_TRAVEL_METERS) for name in WAY_COLUMNS]
    columns = read_columns(table, (*fields, *ways), limits.MAX_TRIPS)
    return Trips(columns[0], columns[1], columns[2], Ways.of(*columns[3:]) if ways else None)
