"""`make chaos`: many faults in a seeded order, on servers of its own."""

import random
import shutil
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from sride_core import Command, InputError
from sride_data.command_files import read_commands
from sride_data.regions.opening import open_region
from sride_sim import Scenario
from sride_stack.servers import Kafka, Redis
from tools.chaos.days import eventful_day
from tools.chaos.faults import ALONGSIDE, FAULTS
from tools.chaos.judge import judge
from tools.chaos.trial import Trial


def main(
    faults: Annotated[int, Option(min=1)] = 200,
    seed: int = 1,
    region: Annotated[str, Option(help="A region folder, or the synthetic atlanta.")] = "atlanta",
    drivers: Literal["fixed", "flexible", "mixed"] = "mixed",
    share: Annotated[float, Option(help="Share of the day's trips that take part.")] = 1.0,
    commands: Annotated[Path | None, Option(help="Replay this file in place of the day.")] = None,
) -> None:
    """Break the real servers and services again and again, then judge the whole history."""
    if commands:
        day = [each for _, each in read_commands(commands) if not isinstance(each, InputError)]
    else:
        day = eventful_day(open_region(region), Scenario(seed=seed, share=share), drivers)
    folder = Path(tempfile.mkdtemp(prefix="sride-chaos-"))
    print(f"{faults} faults over {len(day):,} commands. If it fails, the logs stay in {folder}.")
    with ExitStack() as held:
        kafka, redis = Kafka(folder / "kafka"), Redis(folder / "redis")
        for server in kafka, redis:
            held.callback(server.process.stop)
            server.start()
        trial = held.enter_context(closing(Trial(folder, kafka, redis, region, seed)))
        _endure(trial, _strikes(faults, random.Random(seed)), day)
        print(f"Survived {faults} of {faults} faults. {judge(trial)}")
    shutil.rmtree(folder)


def _strikes(count: int, chance: random.Random) -> list[list[str]]:
    """Every kind comes once before any comes again, and some come together."""
    names: list[str] = []
    while len(names) < count:
        names += chance.sample(list(FAULTS), len(FAULTS))
    strikes: list[list[str]] = []
    for name in names[:count]:
        if strikes and name in ALONGSIDE and name not in strikes[-1]:
            strikes[-1].append(name)
        else:
            strikes.append([name])
    return strikes


def _endure(trial: Trial, strikes: list[list[str]], day: list[Command]) -> None:
    struck = 0
    for index, names in enumerate(strikes):
        struck += len(names)
        print(f"{struck:4} {', '.join(names)}: ", end="", flush=True)
        started = time.monotonic()
        part = day[len(day) * index // len(strikes) : len(day) * (index + 1) // len(strikes)]
        trial.endure([FAULTS[name] for name in names], part)
        print(f"all well after {time.monotonic() - started:.1f} s", flush=True)


if __name__ == "__main__":
    typer.run(main)
