from pathlib import Path
from typing import TYPE_CHECKING

from sride._extras import frame, planner_extra
from sride._region import Region, data_of
from sride_core import InputError
from sride_sim import Scenario, simulation
from sride_sim.tables import TripTable, stop_table
from sride_sim.tally import Result, Summary
from sride_sim.text import summary_text

if TYPE_CHECKING:
    from polars import DataFrame


class Simulation:
    """Made by `simulate`."""

    def __init__(
        self, region: Region, scenario: Scenario, result: Result, trips: TripTable
    ) -> None:
        self._data, self._scenario = region._data, scenario
        self._result, self._trips = result, trips

    def __repr__(self) -> str:
        return summary_text(self.summary, self._scenario, self._data.is_atlanta)

    @property
    def summary(self) -> Summary:
        """The fields of `sride simulate --json`."""
        return self._result.summary

    @property
    def stops(self) -> "DataFrame":
        """The table of `sride simulate --save-stops`."""
        return frame(stop_table(self._data, self._result))

    @property
    def trips(self) -> "DataFrame":
        """The table of `sride simulate --save-trips`."""
        return frame(self._trips.columns())

    def write_report(self, path: str | Path) -> None:
        """One self-contained HTML page."""
        with planner_extra():
            from sride_sim.report.one_run import write_run_report

        write_run_report(Path(path).expanduser(), self._data, self._scenario, self._result)


def simulate(region: Region, scenario: Scenario | None = None) -> Simulation:
    """Replay the region's trips through the engine."""
    data, scenario = data_of(region), scenario or Scenario()
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario: must be a sride.Scenario, not a {type(scenario).__name__}")
    trips = TripTable(data, scenario.sites)
    return Simulation(region, scenario, simulation.simulate(data, scenario, [trips]), trips)
