"""A day's demand, as a region keeps it in trips.csv."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sride_core import InputError, Region
from sride_data import limits
from sride_data.regions.reading import table_path
from sride_data.tables import cells
from sride_data.tables.columns import read_columns
from sride_data.tables.fields import Field
from sride_data.tables.ids import Ids
from sride_data.tables.table import open_table

TRIP_COLUMNS = ("origin", "destination", "depart")


@dataclass(frozen=True, eq=False)
class Trips:
    """Ends are places in the region's stops. Seconds count from local midnight, past a day too."""

    origin: NDArray[np.int32]
    destination: NDArray[np.int32]
    depart_seconds: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.origin)


def read_trips(folder: Path | str, region: Region) -> Trips:
    path = table_path(folder, "trips.csv")
    if path is None:
        raise InputError(f"{folder}: has no trips.csv. `sride import --trips` makes one")
    ids = Ids(stop.id for stop in region.stops)
    table = open_table(path, TRIP_COLUMNS, ids=ids)
    origin, destination, depart = map(table.need, TRIP_COLUMNS)
    fields = (
        Field(origin, ids.need),
        Field(destination, ids.need),
        Field(depart, cells.time_of_day),
    )
    return Trips(*read_columns(table, fields, limits.MAX_TRIPS))
