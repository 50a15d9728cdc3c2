"""The files that one simulation can write."""

import importlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from sride_core import InputError
from sride_data.regions.opening import RegionData
from sride_data.tables.results import write_table
from sride_sim.recording import recording
from sride_sim.scenario import Scenario
from sride_sim.simulation import Observer, simulate
from sride_sim.tables import TripTable, stop_table
from sride_sim.tally import Result

_TABLE_SUFFIXES = (".csv", ".parquet", ".geojson")


@dataclass(frozen=True)
class Outputs:
    """Checked when made, so that a slip does not cost a long run."""

    keep: Path | None = None
    report: Path | None = None
    stops: Path | None = None
    trips: Path | None = None

    def __post_init__(self) -> None:
        for path in filter(None, [self.stops, self.trips]):
            _check_file(path, _TABLE_SUFFIXES)
            if path.suffix.lower() == ".parquet":
                importlib.import_module("polars")
        if self.stops and self.trips and self.stops.resolve() == self.trips.resolve():
            raise InputError(f"{self.stops}: the stops and the trips each need a file of their own")
        if self.report:
            _check_file(self.report, (".html", ".htm"))
            importlib.import_module("matplotlib")

    def simulate(
        self, data: RegionData, scenario: Scenario, progress: Callable[[int, int], None]
    ) -> Result:
        trips = TripTable(data, scenario.sites)
        observers: list[Observer] = [_Counter(progress), *([trips] if self.trips else [])]
        with ExitStack() as stack:
            if self.keep:
                observers.append(stack.enter_context(recording(self.keep, data, scenario)))
            result = simulate(data, scenario, observers)
        if self.stops:
            write_table(self.stops, stop_table(data, result))
        if self.trips:
            write_table(self.trips, trips.columns())
        if self.report:
            from sride_sim.report.one_run import write_run_report

            write_run_report(self.report, data, scenario, result)
        return result


class _Counter(Observer):
    def __init__(self, progress: Callable[[int, int], None]) -> None:
        self._progress = progress

    def progressed(self, trips_done: int, trip_count: int) -> None:
        self._progress(trips_done, trip_count)


def _check_file(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path}: is a folder")
    if path.name in ("stops.csv", "trips.csv", "travel.csv") and (
        path.with_name("region.toml").exists()
    ):
        raise InputError(f"{path}: is part of a region. Choose another name for the results")
    nearest = next(folder for folder in path.absolute().parents if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"{path}: {nearest} is not a folder")
