"""`sride plan`: what a scheme would save, how surely, and where to build."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

app = typer.Typer()


@app.command()
def plan(
    region: Annotated[str, typer.Argument(help="A region folder, or a built-in synthetic region.")],
    scenarios: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[SCENARIO.toml]...",
            help="Several are compared. Without any, DIR/scenario.toml, at first an example.",
        ),
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where results go. Give it again to resume.")
    ] = Path("plan"),
    workers: Annotated[
        int | None, Option(min=1, max=256, help="Runs at a time.  [default: one for each core]")
    ] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
) -> None:
    """Run a scheme's seeds and ranges, choose its meeting points, and write a report."""
    import textwrap
    from contextlib import ExitStack

    from sride_cli.progress import progress
    from sride_core import InputError
    from sride_data.regions.opening import open_region
    from sride_sim.planning.job import check_folder, make_plan
    from sride_sim.planning.scenario_file import EXAMPLE, read_scheme
    from sride_sim.planning.text import plan_text

    if dask and workers:
        raise InputError("give either --workers or --dask, not both")
    data = open_region(region)
    _ = data.trips  # Without any, an example is of no use.
    check_folder(out)
    if not scenarios and not (own := out / "scenario.toml").exists():
        out.mkdir(parents=True, exist_ok=True)
        own.write_text(EXAMPLE, "utf-8")
        print(f"Wrote {own}, an example. Put in your own assumptions, and run this again.")
    schemes = [read_scheme(path) for path in scenarios or [own]]
    with ExitStack() as held:
        executor = None
        if dask:
            from distributed import Client

            client = Client(dask, timeout=10)  # type: ignore[no-untyped-call]
            executor = held.enter_context(client).get_executor(pure=False)
        advance = held.enter_context(progress(f"Planning {data.title}", "runs"))
        found, paths = make_plan(data, schemes, out, executor, workers, advance)
    for paragraph in plan_text(found):
        print(textwrap.fill(paragraph, 100), end="\n\n")
    for path in paths:
        print(f"Wrote {path}")
