"""`sride match` gives what the release gave, byte for byte, wherever no fault was corrected."""

import json
from functools import partial

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from sride_core import Configure, Delay, Engine
from sride_data.regions.travel import NO_ROAD_SECONDS, Travel
from sride_data.regions.writing import write_region
from tests.engine.days import SEEDS, ahead_day, random_day, rough_day, sparse_day
from tests.release.versions import MAIN

DAYS = {
    "tangled": partial(random_day, size=400),
    "flexible": partial(random_day, size=400, mixed=True),
    "rough": partial(rough_day, size=400),
    "sparse": sparse_day,
    "ahead": ahead_day,
}
# One process for all the days, as starting it takes longer than a day does.
MATCH_ALL = """
import sys
from sride_cli.main import app

for folder in sys.argv[1:]:
    app(["match", folder, f"{folder}/commands.jsonl"], standalone_mode=False)
"""
# A cancellation that comes too late says so. The release gave its general reason.
LATE = "has departed, by the plan, so nothing is left to cancel"
REASONS = f"the driver's last leg {LATE}", f"the rider's last car {LATE}"


def without_faults(day):
    """Leaves out a delay to a car that stands at a call, and new rules for a change of car."""
    engine = Engine(day.region, travel=day.travel)
    for command in day.commands:
        if isinstance(command, Configure):
            wait = day.region.rules.max_wait_seconds
            rules = replace(command.region.rules, max_wait_seconds=wait)
            command = replace(command, region=replace(command.region, rules=rules))
        if isinstance(command, Delay) and any(
            call.arrival < command.at <= call.time
            for driver in engine.snapshot().drivers
            if driver.offer.id == command.id
            for calls in driver.routes
            for call in calls
        ):
            continue
        engine.handle(command)
        yield command


def write_day(folder, day):
    travel = None
    if day.tables:
        seconds = {start: np.array(rows, np.uint16) for start, rows in day.tables.items()}
        missing = np.any([table == NO_ROAD_SECONDS for table in seconds.values()], axis=0)
        for start, table in seconds.items():  # In a folder, a road exists all day or never.
            table[missing] = NO_ROAD_SECONDS
            day.tables[start] = table.tolist()
        travel = Travel(10 * seconds[0].astype(np.uint32), seconds.pop(0), seconds)
    write_region(folder, day.region, travel)
    lines = msgspec.json.Encoder().encode_lines(without_faults(day))
    (folder / "commands.jsonl").write_bytes(lines + b"not JSON\n")
    return folder


@pytest.mark.parametrize("kind", DAYS)
def test_a_day_has_the_outcomes_of_the_release(release, kind, tmp_path):
    folders = [write_day(tmp_path / str(seed), DAYS[kind](seed)) for seed in SEEDS[:6]]
    ours = MAIN.python(MATCH_ALL, *folders)
    for reason in REASONS:
        ours = ours.replace(reason, "this trip has ended, or is not known")
    assert ours.count('"type":"matched"') > 16 * len(folders)
    theirs = release.python(MATCH_ALL, *folders)
    for our_line, their_line in zip(ours.splitlines(), theirs.splitlines(), strict=True):
        assert our_line == their_line


@pytest.mark.parametrize(
    "day",
    [
        "--share=0.1 --seats=2 --max-transfers=2",
        "--from=7:00 --until=7:45 --max-transfers=3",  # Crowded enough for the search to narrow.
        "--flexible --share=0.1 --seats=2 --max-transfers=2",
    ],
)
def test_a_simulated_day_is_that_of_the_release(release, day, tmp_path):
    found = []
    for version in MAIN, release:
        kept = tmp_path / version.name
        options = *day.split(), "--keep", kept
        figures = json.loads(version.run("simulate", "atlanta", "--json", *options))
        found.append((figures, (kept / "outcomes.jsonl").read_bytes()))
    (ours, our_outcomes), (theirs, their_outcomes) = found
    assert hash(our_outcomes) == hash(their_outcomes)
    del theirs["seconds"], theirs["engine_seconds"]
    if ours.get("short_cuts"):  # The release counted them as savings, which they are not.
        assert ours["miles_saved"] < theirs.pop("miles_saved")
        for name in "miles_percent", "driving_percent", "journey_percent":
            assert 0 < ours[name] - theirs.pop(name) < 0.1
    assert theirs.items() <= ours.items()
