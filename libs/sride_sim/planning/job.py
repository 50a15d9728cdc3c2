"""One plan, from its schemes to its files."""

import importlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path

from sride_core import InputError
from sride_data.regions.opening import RegionData
from sride_data.tables.results import write_table
from sride_sim.planning.runs import Planner, SchemeRuns
from sride_sim.planning.scenario_file import Scheme
from sride_sim.planning.tables import figure_table, run_table, site_table
from sride_sim.workers import local_workers

RECORD = ".plan"  # Names the files that a plan wrote, which are the only ones that it replaces.
_FILES = "figures.csv", "runs.csv", "sites.csv", "sites.geojson", "report.html"


def check_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but the results need a folder")
    record = folder / RECORD
    own = record.read_text("utf-8", "replace").split() if record.is_file() else []
    for name in _FILES:
        if name not in own and (folder / name).exists():
            raise InputError(
                f"{folder / name}: is not a plan's, and would be lost. Move it, or give the"
                " results another folder"
            )


def make_plan(
    data: RegionData,
    schemes: Sequence[Scheme],
    folder: Path,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[list[SchemeRuns], list[Path]]:
    """Returns what was found, and the files. Without an executor, it uses this machine's cores."""
    for library in "matplotlib", "scipy":  # Before the long part.
        importlib.import_module(library)
    check_folder(folder)
    source = data.loaded() if executor else data.location
    with nullcontext(executor) if executor else local_workers(workers) as chosen:
        found = Planner(data, source, folder, chosen, progress).run(schemes)
    sites = site_table(data, found)
    tables = {"figures.csv": figure_table(found), "runs.csv": run_table(found)}
    tables |= {"sites.csv": sites, "sites.geojson": sites}
    written = [*(name for name in tables if tables[name]), "report.html"]
    check_folder(folder)  # The runs may have taken long.
    for name, columns in tables.items():
        if not columns:
            (folder / name).unlink(missing_ok=True)  # It would pass for this plan's.
    (folder / RECORD).write_text("".join(f"{name}\n" for name in written), "utf-8")
    for name, columns in tables.items():
        if columns:
            write_table(folder / name, columns)
    from sride_sim.report.plan import write_plan_report

    write_plan_report(folder / "report.html", data, found)
    return found, [folder / name for name in written]
