"""`sride demo`: a morning's trips through the embedded system, to watch in the console."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

from sride_cli import day_options
from sride_console.settings import ConsoleSettings
from sride_ingest.settings import IngestSettings
from sride_service.options import service_command

app = typer.Typer()


@service_command(app)
def demo(
    console: ConsoleSettings,
    ingest: IngestSettings,
    region: Annotated[
        str, Argument(help="A region folder with trips, or the synthetic atlanta.")
    ] = "atlanta",
    watch: Annotated[
        bool | None,
        Option(help="Play it slowly, and serve until Ctrl-C.  [default: in a terminal]"),
    ] = None,
    speed: Annotated[float, Option(help="Times faster than real time, when watching.")] = 20,
    routes: Annotated[
        str | None,
        Option(metavar="LIST", help="Legs of each route that a driver offers.  [default: 1,2]"),
    ] = None,
    flexible: day_options.Flexible = False,
    seats: day_options.Seats = 1,
    share: day_options.Share = 1.0,
    start: day_options.Start = "6:00",
    until: day_options.Until = "9:00",
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, Option(help="The port to listen on.  [default: 8000, or else a free one]")
    ] = None,
) -> None:
    """Replay a morning through the whole system, and watch it on a live map. Nothing is kept."""
    from sride_cli.demo.player import ApiOptions, run_demo
    from sride_core import InputError
    from sride_data.regions.opening import open_region
    from sride_sim.scenario import parse_scenario

    if not 0.1 <= speed <= 10_000:
        raise InputError("--speed: must be from 0.1 to 10000")
    if routes is None and not flexible:
        routes = "1,2"
    scenario = parse_scenario(routes, start, until, flexible=flexible, seats=seats, share=share)
    watching = sys.stdout.isatty() if watch is None else watch
    options = ApiOptions(host, port, ingest, console)
    run_demo(open_region(region), scenario, options, speed if watching else None)
