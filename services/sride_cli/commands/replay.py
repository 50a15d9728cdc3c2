"""`sride replay`: a day's commands into Kafka."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from sride_bus.settings import KafkaSettings, TopicSettings
from sride_cli import day_options
from sride_service.options import service_command

app = typer.Typer()


@service_command(app)
def replay(
    region: Annotated[str, Argument(help="A region folder, or the synthetic atlanta.")],
    kafka: KafkaSettings,
    topics: TopicSettings,
    commands: Annotated[
        Path | None, Argument(help="Commands as JSON Lines, in place of the region's day.")
    ] = None,
    speed: Annotated[
        float | None, Option(help="Times faster than real time.  [default: flat out]")
    ] = None,
    name: Annotated[str | None, Option(help="Set the region up under this name.")] = None,
    wait: Annotated[bool, Option(help="Wait for the outcomes, and sum them up.")] = True,
    routes: day_options.Routes = None,
    flexible: day_options.Flexible = False,
    seats: day_options.Seats = 1,
    share: day_options.Share = 1.0,
    seed: day_options.Seed = 1,
    start: day_options.Start = "0:00",
    until: day_options.Until = None,
    days: day_options.Days = 1,
) -> None:
    """Send a region's day, or a commands file, into Kafka.

    The region is set up on a replay's clock. A second replay of its day takes the next date.
    """
    from sride_cli.replay_run import run_replay
    from sride_cli.servers import kafka_log
    from sride_core import InputError
    from sride_data.regions.opening import open_region
    from sride_sim import Scenario
    from sride_sim.scenario import parse_scenario

    if speed is not None and not speed >= 0.01:
        raise InputError("--speed: must be at least 0.01. Leave it out to replay flat out")
    shape = {"flexible": flexible, "seats": seats, "share": share, "seed": seed, "days": days}
    scenario = parse_scenario(routes, start, until, **shape)
    if commands and scenario != Scenario():
        raise InputError("give either a commands file or options that shape the day, not both")
    data = open_region(region)
    with kafka_log(kafka, topics) as log:
        run_replay(log, data, name, commands or scenario, speed, wait)
