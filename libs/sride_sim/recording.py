"""Writes a simulation's commands and outcomes as `sride match` reads and prints them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import msgspec

from sride_core import Command, InputError, Outcome
from sride_data import read_region
from sride_data.regions.opening import RegionData
from sride_data.regions.streets import STREETS_FILE
from sride_data.regions.timetable import TIMETABLE_FILE
from sride_data.regions.travel import Travel
from sride_data.regions.writing import write_region
from sride_data.staging import staged_file
from sride_sim.scenario import Scenario
from sride_sim.service_days import timetable_of
from sride_sim.simulation import Observer
from sride_sim.sites import at_sites


class _FileWriter(Observer):
    def __init__(self, commands: IO[bytes], outcomes: IO[bytes]) -> None:
        self._commands, self._outcomes = commands, outcomes
        self._encode = msgspec.json.Encoder().encode_lines

    def handled(self, commands: Sequence[Command], outcomes: Sequence[Outcome]) -> None:
        self._commands.write(self._encode(commands))
        self._outcomes.write(self._encode(outcomes))


@contextmanager
def recording(folder: Path, data: RegionData, scenario: Scenario) -> Iterator[Observer]:
    """The region goes there too if it is built in, or if its rules and times steer the drivers."""
    if data.synthetic or scenario.flexible or scenario.sites:
        data = at_sites(data, scenario.sites) if scenario.sites else data
        region, travel = scenario.ruled(data.region), data.travel
        if data.synthetic:
            region = msgspec.structs.replace(region, name=f"{region.name}-synthetic")
        travel = travel if scenario.by_period else Travel(travel.meters, travel.seconds)
        for_transit = _transit_files(data) if scenario.takes_transit else {}
        if not (folder / "region.toml").exists():
            write_region(folder, region, travel, data.trips, for_transit)
        elif read_region(folder) != region or not _holds(folder, for_transit):
            raise InputError(
                f"{folder}: holds another region or other rules. Keep this run elsewhere"
            )
    with (
        staged_file(folder / "commands.jsonl") as commands,
        staged_file(folder / "outcomes.jsonl") as outcomes,
    ):
        yield _FileWriter(commands, outcomes)


def _transit_files(data: RegionData) -> dict[str, bytes]:
    streets = {STREETS_FILE: data.streets.encode()} if data.streets else {}
    return {TIMETABLE_FILE: timetable_of(data).encode(), **streets}


def _holds(folder: Path, files: dict[str, bytes]) -> bool:
    paths = {folder / name: content for name, content in files.items()}
    return all(path.is_file() and path.read_bytes() == content for path, content in paths.items())
