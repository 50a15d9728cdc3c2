"""A region with what a simulation needs beside it: travel times and a day's trips."""

from functools import cached_property
from pathlib import Path

from sride_core import InputError, Region, Timetable, TravelTimes
from sride_core.errors import quoted
from sride_core.model.streets import Streets
from sride_data import read_region
from sride_data.regions.distances import estimate_travel
from sride_data.regions.streets import read_streets
from sride_data.regions.timetable import read_timetable
from sride_data.regions.travel import Travel, read_travel
from sride_data.regions.trips import Trips, read_trips
from sride_data.synthetic.atlanta import BUILT_IN, SyntheticAtlanta


class RegionData:
    """Made by `open_region`. Travel and trips are read or generated when first used."""

    def __init__(self, source: Path | SyntheticAtlanta) -> None:
        self._source = source
        self.region: Region = read_region(source) if isinstance(source, Path) else source.region()

    @property
    def synthetic(self) -> bool:
        return isinstance(self._source, SyntheticAtlanta)

    @property
    def title(self) -> str:
        return f"{self.region.name} (synthetic)" if self.synthetic else self.region.name

    @property
    def is_atlanta(self) -> bool:
        """The paper's figures mean nothing beside another city's."""
        return self.synthetic or "atlanta" in self.region.name.lower()

    @property
    def location(self) -> str:
        """What `open_region` takes, in another process of this machine."""
        return str(self._source.resolve()) if isinstance(self._source, Path) else self.region.name

    def loaded(self) -> "RegionData":
        return LoadedRegionData(self, self.region, self.travel, self.trips, self.streets)

    @cached_property
    def known_travel(self) -> Travel | None:
        """None for a folder without travel times."""
        if isinstance(self._source, Path):
            return read_travel(self._source, self.region)
        return self._source.travel()

    @cached_property
    def travel(self) -> Travel:
        return self.known_travel or estimate_travel(self.region.stops)

    @cached_property
    def streets(self) -> Streets | None:
        """None unless the region was imported from a map."""
        return read_streets(self._source, self.region) if isinstance(self._source, Path) else None

    @cached_property
    def timetable(self) -> Timetable | None:
        """None unless the region was imported with GTFS."""
        return read_timetable(self._source) if isinstance(self._source, Path) else None

    def travel_times(self, by_period: bool) -> TravelTimes:
        """For the engine, which plans flexible drivers' stops with them."""
        ids, travel = [stop.id for stop in self.region.stops], self.travel
        paths = self.streets.paths if self.streets else None
        periods = travel.periods if by_period else {}
        return TravelTimes(ids, travel.seconds, periods, paths, travel.meters)

    @cached_property
    def trips(self) -> Trips:
        if isinstance(self._source, Path):
            return read_trips(self._source, self.region)
        return self._source.trips(self.travel)


class LoadedRegionData(RegionData):
    """It needs no file, so it can be sent to another machine."""

    def __init__(
        self,
        like: RegionData,
        region: Region,
        travel: Travel,
        trips: Trips,
        streets: Streets | None,
    ) -> None:
        self._synthetic = like.synthetic
        self.region, self.travel, self.trips, self.streets = region, travel, trips, streets
        self.timetable = like.timetable
        self.known_travel = travel if like.known_travel else None

    @property
    def synthetic(self) -> bool:
        return self._synthetic


def open_region(name: str | Path) -> RegionData:
    """A region folder, or else the built-in synthetic `atlanta` or `atlanta-metro`."""
    folder = Path(name)
    if name in BUILT_IN and not (folder / "region.toml").exists():
        return RegionData(BUILT_IN[str(name)])
    if not folder.exists():
        raise InputError(
            f"{quoted(str(name))} is neither a folder nor a built-in region ({', '.join(BUILT_IN)})"
        )
    return RegionData(folder)
