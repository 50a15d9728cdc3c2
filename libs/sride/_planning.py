from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING

from sride._extras import frame, planner_extra
from sride._region import Region, data_of
from sride_core import InputError
from sride_sim.planning.job import make_plan
from sride_sim.planning.runs import SchemeRuns
from sride_sim.planning.scenario_file import Scheme, example_scheme, read_scheme
from sride_sim.planning.tables import figure_table, run_table, site_table
from sride_sim.planning.text import plan_text

if TYPE_CHECKING:
    from polars import DataFrame


class Plan:
    """Made by `plan`."""

    def __init__(self, region: Region, found: Sequence[SchemeRuns]) -> None:
        self._data, self._found = region._data, found

    def __repr__(self) -> str:
        return "\n\n".join(plan_text(self._found))

    @property
    def figures(self) -> "DataFrame":
        """The table figures.csv of `sride plan`."""
        return frame(figure_table(self._found))

    @property
    def runs(self) -> "DataFrame":
        """The table runs.csv."""
        return frame(run_table(self._found))

    @property
    def sites(self) -> "DataFrame":
        """The table sites.csv."""
        return frame(site_table(self._data, self._found))


def plan(
    region: Region,
    *schemes: Scheme | str | Path,
    out: str | Path = "plan",
    executor: Executor | None = None,
) -> Plan:
    """As `sride plan`, for schemes or scenario files. The report and the saved runs go to `out`.

    Without an executor it starts a process for each core, so a script needs a `__main__` guard.
    """
    data = data_of(region)
    if not all(isinstance(each, Scheme | str | Path) for each in schemes):
        raise InputError("schemes: each must be a sride.Scheme, or the path of a scenario file")
    read = [s if isinstance(s, Scheme) else read_scheme(Path(s).expanduser()) for s in schemes]
    with planner_extra():
        found, _ = make_plan(data, read or [example_scheme()], Path(out).expanduser(), executor)
    return Plan(region, found)
