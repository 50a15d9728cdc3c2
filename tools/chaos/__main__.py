"""`make chaos`: many faults in a seeded order, on a cluster of its own."""

import random
import shutil
import tempfile
import time
import traceback
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from sride_core import Command, InputError
from sride_data.command_files import read_commands
from sride_data.regions.opening import open_region
from sride_sim import Scenario
from sride_stack.cluster import Cluster
from sride_stack.servers import KAFKA_VERSION
from tools.chaos.days import eventful_day
from tools.chaos.faults import FAULTS, strike_together
from tools.chaos.judge import judge
from tools.chaos.trial import Trial

_AT_ONCE = 6


def main(
    faults: Annotated[int, Option(min=1)] = 300,
    only: Annotated[list[str] | None, Option(help="A fault's name. May repeat.")] = None,
    alone: Annotated[bool, Option(help="Begin with each kind of fault by itself.")] = True,
    kafka_version: str = KAFKA_VERSION,
    seed: int = 1,
    region: Annotated[str, Option(help="A region folder, or the synthetic atlanta.")] = "atlanta",
    drivers: Literal["fixed", "flexible", "mixed"] = "mixed",
    share: Annotated[float, Option(help="Share of the day's trips that take part.")] = 0.2,
    commands: Annotated[Path | None, Option(help="Replay this file in place of the day.")] = None,
) -> None:
    """Break the real servers and services again and again, then judge the whole history."""
    if unknown := set(only or ()) - FAULTS.keys():
        raise typer.BadParameter(f"{min(unknown)} is none of: {', '.join(FAULTS)}")
    if commands:
        day = [each for _, each in read_commands(commands) if not isinstance(each, InputError)]
    else:
        day = eventful_day(open_region(region), Scenario(seed=seed, share=share), drivers)
    folder = Path(tempfile.mkdtemp(prefix="sride-chaos-"))
    print(f"{faults} faults over {len(day):,} commands. If it fails, the logs stay in {folder}.")
    with ExitStack() as held:
        cluster = held.enter_context(closing(Cluster(folder, kafka_version)))
        for broker in cluster.kafka.processes:
            broker.own_session = True  # or the clients that keep trying starve one that starts
        cluster.start()
        trial = held.enter_context(closing(Trial(folder, cluster, region, seed)))
        strikes = _strikes(only or list(FAULTS), faults, alone, random.Random(seed))
        amiss = _endure(trial, strikes, day)
        print(f"{faults - amiss} of {faults} faults went as expected.", flush=True)
        print(judge(trial))
    if amiss:
        raise typer.Exit(1)
    shutil.rmtree(folder)


def _strikes(kinds: list[str], count: int, alone: bool, chance: random.Random) -> list[list[str]]:
    """Each kind by itself, and then as many at once as share no part, the least used first."""
    strikes = [[name] for name in chance.sample(kinds, len(kinds))][: count if alone else 0]
    used = Counter(name for (name,) in strikes)
    while used.total() < count:
        names: list[str] = []
        for name in sorted(kinds, key=lambda name: used[name] + 2 * chance.random()):
            free = not any(FAULTS[name].parts & FAULTS[other].parts for other in names)
            if free and len(names) < min(_AT_ONCE, count - used.total()):
                names.append(name)
        used.update(names)
        strikes.append(names)
    return strikes


def _endure(trial: Trial, strikes: list[list[str]], day: list[Command]) -> int:
    """Returns how many faults did not go as expected. It goes on as long as the system recovers."""
    struck = amiss = 0
    for index, names in enumerate(strikes):
        struck += len(names)
        print(f"{time.strftime('%X')} {struck:4} {', '.join(names)}: ", end="", flush=True)
        started = time.monotonic()
        part = day[len(day) * index // len(strikes) : len(day) * (index + 1) // len(strikes)]
        try:
            strike_together(trial, names, part)
        except ExceptionGroup as group:
            amiss += len(group.exceptions)
            traceback.print_exception(group)
        print(f"all well after {time.monotonic() - started:.1f} s", flush=True)
    return amiss


if __name__ == "__main__":
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command()(main)
    app()
