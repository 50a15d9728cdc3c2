"""`sride bench`: measures what docs/performance.md states."""

import json
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def bench(
    parts: Annotated[
        list[str] | None,
        typer.Argument(
            help="Any of help, java, release, strategies, day, flexible, options, worst, series,"
            " metro, metro-flexible, gtfs, transit, nigiri-transit and nigiri-offers,"
            " and on a Kafka of its own replay, recovery, rebalance, neighbours, rebuild, latency,"
            " positions, clients, memory and scaling. All take over an hour, half of it for"
            " rebuild.",
        ),
    ] = None,
    region: Annotated[
        str, typer.Option(help="For release, day, flexible, options and nigiri-offers.")
    ] = "atlanta",
    metro: Annotated[str, typer.Option(help="For the metro's parts.")] = "atlanta-metro",
    city: Annotated[
        str, typer.Option(metavar="DIR", help="A region with a timetable, for the transit parts.")
    ] = "",
    nigiri: Annotated[
        str, typer.Option(metavar="PYTHON", help="A Python 3.11 that has pynigiri.")
    ] = "",
    baseline: Annotated[
        Path, typer.Option(metavar="DIR", help="The paper's method in Java, with its run.py.")
    ] = Path("../shared/baseline"),
    share: Annotated[float, typer.Option(help="Scales every input down, for a quick look.")] = 1.0,
    release: Annotated[
        Path | None,
        typer.Option(metavar="PYTHON", help="That of an earlier SRide, to measure beside this."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Measure speed and memory on this machine, each figure beside its target and method."""
    from sride_bench.parts import Inputs, measure

    for row in measure(parts or [], Inputs(region, metro, baseline, share, release, city, nigiri)):
        text = f"{row.what}\n  {row.measured}\n  target: {row.target}\n  method: {row.method}"
        print(json.dumps(row._asdict()) if as_json else text, flush=True)
