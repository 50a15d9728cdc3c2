"""`sride study`: both of the paper's studies, as CSV and an HTML report."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from typer import Option

app = typer.Typer()

Number = TypeVar("Number")


class Part(StrEnum):
    speed = "speed"
    benefit = "benefit"
    reliability = "reliability"
    limit = "limit"
    changes = "changes"


@app.command()
def study(
    region: Annotated[
        str, typer.Argument(help="For Study 2: a region folder, or a built-in synthetic region.")
    ] = "atlanta",
    out: Annotated[
        Path, Option(metavar="DIR", help="Where results go. Give it again to resume.")
    ] = Path("study"),
    seeds: Annotated[int, Option(help="How often each run is repeated.")] = 3,
    only: Annotated[
        Part | None,
        Option(
            help="Only Study 1 (speed), Study 2 (benefit), days with mishaps (reliability), the"
            " optimum in hindsight (limit), or where a change of car pays (changes)."
        ),
    ] = None,
    sizes: Annotated[
        str, Option(metavar="LIST", help="Offers in each day of Study 1.")
    ] = "1000,2000,5000,10000,12000,20000",
    shares: Annotated[
        str, Option(metavar="LIST", help="Shares of trips that take part, in the sweep.")
    ] = "0.01,0.02,0.05,0.1,0.2,0.5",
    workers: Annotated[
        int | None, Option(min=1, max=256, help="Runs at a time.  [default: one for each core]")
    ] = None,
) -> None:
    """Rerun the paper's two studies, and write tables and a report."""
    from sride_cli.progress import progress
    from sride_core import InputError
    from sride_sim.planning.job import RECORD
    from sride_sim.report.study import TABLES, write_study
    from sride_sim.study import run_study
    from sride_sim.study_plan import Plan

    plan = Plan(
        seeds,
        _numbers("--sizes", sizes, int, "1000,5000"),
        _numbers("--shares", shares, float, "0.1,0.5"),
        speed=only in (None, Part.speed),
        benefit=only in (None, Part.benefit),
        reliability=only in (None, Part.reliability),
        limit=only in (None, Part.limit),
        changes=only in (None, Part.changes),
    )
    if (out / RECORD).exists():
        raise InputError(f"--out: {out} holds a plan, whose report would be lost")
    with progress("Study", "runs") as advance:
        findings = run_study(region, plan, out, workers, advance)
    for path in (paths := write_study(out, findings)):
        print(f"Wrote {path}")
    if others := [name for name in TABLES if (out / name).exists() and out / name not in paths]:
        typer.echo(
            f"The report leaves out the earlier {', '.join(others)}. Their runs are kept, and"
            " without --only the report has all parts.",
            err=True,
        )


def _numbers(
    option: str, text: str, kind: Callable[[str], Number], example: str
) -> tuple[Number, ...]:
    from sride_core.errors import InputError, quoted

    try:
        return tuple(map(kind, text.split(",")))
    except ValueError:
        raise InputError(
            f"{option}: must be a list such as {example}, not {quoted(text)}"
        ) from None
