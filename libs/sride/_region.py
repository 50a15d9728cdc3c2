from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from sride._extras import frame
from sride_core import InputError
from sride_core.errors import quoted
from sride_core.model.timetable import TransitStop
from sride_data.regions.opening import RegionData, open_region

if TYPE_CHECKING:
    from polars import DataFrame


class Region:
    """Made by `load_region`."""

    def __init__(self, data: RegionData) -> None:
        self._data = data

    def __repr__(self) -> str:
        return f"<Region {self._data.title}, {len(self._data.region.stops):,} stops>"

    @property
    def name(self) -> str:
        return self._data.region.name

    @property
    def stops(self) -> "DataFrame":
        """id, name, lat, lon."""
        return frame(msgspec.to_builtins(list(self._data.region.stops)))

    @property
    def transit_stops(self) -> "DataFrame":
        """id, name, lat, lon, platform, step_free. It is empty without a timetable."""
        timetable = self._data.timetable
        rows = [msgspec.structs.asdict(stop) for stop in (timetable.stops if timetable else ())]
        return frame(
            rows, {field.name: field.type for field in msgspec.structs.fields(TransitStop)}
        )

    @property
    def trips(self) -> "DataFrame":
        """origin, destination, and depart_seconds from local midnight."""
        trips, ids = self._data.trips, self.stops["id"]
        ends = {"origin": ids[trips.origin], "destination": ids[trips.destination]}
        return frame(ends | {"depart_seconds": trips.depart_seconds})


def data_of(region: Region) -> RegionData:
    if not isinstance(region, Region):
        raise InputError(f"region: must come from sride.load_region, and not be {quoted(region)}")
    return region._data


def load_region(name: str | Path) -> Region:
    """A region folder, or the built-in synthetic "atlanta" or "atlanta-metro"."""
    # No shell has expanded a ~ here.
    return Region(open_region(Path(name).expanduser() if str(name).startswith("~/") else name))
