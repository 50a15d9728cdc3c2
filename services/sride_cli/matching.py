"""The work of `sride match`."""

import itertools
import json
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import msgspec

from sride_cli.progress import progress
from sride_core import Engine, InputError, Outcome
from sride_data.command_files import read_commands
from sride_data.regions.opening import open_region

_BATCH_COMMANDS = 512


def match_file(region: str, commands: Path, strategy: str, stats: Path | None) -> None:
    data = open_region(region)
    travel = data.travel_times(by_period=True) if data.known_travel else None
    engine = Engine(data.region, strategy, travel, data.timetable)
    if str(commands) != "-" and not commands.exists():  # before the older --stats is emptied
        raise InputError(f"{commands}: no such file")
    if stats and stats.exists() and commands.exists() and stats.samefile(commands):
        raise InputError(f"--stats: {stats} is the file of commands")
    # Opened first, so that a path that cannot be written fails before the work and not after it.
    with stats.open("w") if stats else nullcontext() as stats_file:
        count, seconds = _run(engine, commands)
        if stats_file:
            print(json.dumps({"commands": count, "seconds": round(seconds, 6)}), file=stats_file)


def _run(engine: Engine, path: Path) -> tuple[int, float]:
    lines, encoder = read_commands(path), msgspec.json.Encoder()
    # Whoever feeds a pipe may be waiting for the answer before writing on.
    batch_size = _BATCH_COMMANDS if path.is_file() else 1
    count, seconds, out = 0, 0.0, sys.stdout.buffer
    with nullcontext() if sys.stdout.isatty() else progress("Matching", "commands") as report:
        while batch := list(itertools.islice(lines, batch_size)):
            outcomes: list[Outcome] = []
            began = time.perf_counter()
            for number, command in batch:
                if isinstance(command, InputError):
                    outcomes += engine.reject(str(command), number)
                else:
                    outcomes += engine.handle(command, number)
            seconds += time.perf_counter() - began
            count += len(batch)
            out.write(encoder.encode_lines(outcomes))
            out.flush()
            if report:
                report(count, None)
    return count, seconds
