"""`sride import`: a region from a planner's files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

app = typer.Typer()


def _option(help_text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(help=help_text, metavar=metavar, **more)


def _file(help_text: str) -> Any:
    return _option(help_text, "FILE")


class _OneFileEach(TyperCommand):
    """Of an option that is given twice, only the last would count, and nothing would say so."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = [word.partition("=")[0] for word in args]
        for each in self.params:
            if each.metavar in ("FILE", "LIST") and given.count(each.opts[0]) > 1:
                cause = f"takes one {each.metavar.lower()}. Join them first"
                raise typer.BadParameter(cause, ctx, param_hint=each.opts[0])
        return super().parse_args(ctx, args)


@app.command("import", cls=_OneFileEach)
def import_files(
    region: Annotated[Path, typer.Argument(help="The folder to write.", metavar="REGION")],
    timezone: Annotated[str, _option("IANA time zone, such as America/New_York.", "ZONE")] = "",
    zones: Annotated[Path | None, _file("Zones or stops: a table, a GIS file or GTFS.")] = None,
    skims: Annotated[Path | None, _file("Times between zones: a table or OMX.")] = None,
    roads: Annotated[Path | None, _file("A table, TNTP, GMNS, MATSim or OpenStreetMap.")] = None,
    trips: Annotated[Path | None, _file("A table, OMX, TNTP, LODES or MATSim plans.")] = None,
    gtfs: Annotated[
        list[Path] | None,
        _option(
            "Buses and trains: a zip or a folder. May repeat. Alone, renews only them.", "FEED"
        ),
    ] = None,
    footpath_meters: Annotated[
        int | None, _option("Longest walk between two stops: 400.", "METERS", min=0, max=5000)
    ] = None,
    speeds: Annotated[Path | None, _file("A map's speeds by hour, by kind or by way.")] = None,
    flows: Annotated[Path | None, _file("A TNTP network's flows, for congested times.")] = None,
    connectors: Annotated[Path | None, _file("Links from zones to road nodes.")] = None,
    nodes: Annotated[Path | None, _file("Coordinates of the road nodes.")] = None,
    two_way: Annotated[bool, typer.Option("--two-way", help="Each link runs both ways.")] = False,
    column: Annotated[
        list[str] | None, _option("A column with an unusual name. May repeat.", "ROLE=NAME")
    ] = None,
    crs: Annotated[str | None, _option("System of projected coordinates.", "EPSG:N")] = None,
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours"] | None, _option("Unit of the travel times.")
    ] = None,
    distance_unit: Annotated[
        Literal["meters", "km", "miles", "feet"] | None, _option("Unit of the distances.")
    ] = None,
    speed_unit: Annotated[
        Literal["kmh", "mph", "mps"] | None, _option("Unit of the links' speeds.")
    ] = None,
    period: Annotated[
        list[str] | None, _option("When a period of the skims starts. May repeat.", "AM=HH:MM")
    ] = None,
    depart: Annotated[
        Literal["clock", "hour", "half-hour", "minutes", "seconds"] | None,
        _option("What a trip's departure is. Half hour 1 starts at 03:00."),
    ] = None,
    window: Annotated[
        str | None, _option("When trips without a time leave.", "HH:MM-HH:MM")
    ] = None,
    profile: Annotated[Path | None, _file("Their share by time of day: start, share.")] = None,
    modes: Annotated[str, _option("Modes to keep, if not the cars': 'DRIVE*'.", "LIST")] = "",
    sample: Annotated[int | None, _option("Keep this many zones.", "N", min=2)] = None,
    all_zones: Annotated[
        Path | None, _file("All the model's zones: trip ends there move to the nearest stop.")
    ] = None,
    spacing: Annotated[
        int | None,
        _option("Least gap between a map's meeting points: 400.", "METERS", min=1, max=10**6),
    ] = None,
    name: Annotated[str | None, _option("The region's name, if not the folder's.")] = None,
    transfer_seconds: Annotated[int, _option("Least wait at a change of car.")] = 300,
    max_wait_seconds: Annotated[int, _option("Longest wait at a change of car.")] = 1500,
    max_transfers: Annotated[int, _option("Most changes of car.")] = 3,
    seed: Annotated[int | None, _option("Seed for drawing departures: 1.", min=0)] = None,
) -> None:
    """Make a region from zones, travel times and trips, or from a map, with GTFS feeds.

    A table may be CSV (plain, gzip or zip), Excel or Parquet.
    """
    from sride_cli.progress import progress
    from sride_core import Rules
    from sride_data.importing.job import ImportOptions, Job
    from sride_data.importing.pipeline import import_region

    options = ImportOptions(
        timezone=timezone,
        rules=Rules(transfer_seconds, max_wait_seconds, max_transfers),
        name=name,
        zones=zones,
        all_zones=all_zones,
        skims=skims,
        roads=roads,
        speeds=speeds,
        flows=flows,
        nodes=nodes,
        connectors=connectors,
        trips=trips,
        profile=profile,
        columns={role.lower(): value for role, value in _pairs("--column", column)},
        periods={p.upper(): _clock("--period", start) for p, start in _pairs("--period", period)},
        crs=crs,
        time_unit=time_unit,
        distance_unit=distance_unit,
        speed_unit=speed_unit,
        two_way=two_way,
        depart=depart,
        window=_window(window) if window else None,
        modes=tuple(mode.strip() for mode in modes.split(",") if mode.strip()),
        sample=sample,
        spacing=spacing,
        seed=seed,
        gtfs=tuple(gtfs or ()),
        footpath_meters=footpath_meters,
    )
    job = Job(options, progress)
    import_region(region, job)
    print(job.summary())


def _pairs(option: str, texts: list[str] | None) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for text in texts or ():
        key, _, value = map(str.strip, text.partition("="))
        if not key or not value:
            raise typer.BadParameter(
                f"{text!r} needs text on both sides of an =", param_hint=option
            )
        if seen.setdefault(key.lower(), value) != value:
            raise typer.BadParameter(f"names {key!r} twice", param_hint=option)
        yield key, value


def _clock(option: str, text: str) -> int:
    from sride_core import InputError
    from sride_data.tables.cells import clock_seconds

    text = text.strip()
    try:
        return clock_seconds(f"{text}:00" if text.isdecimal() and len(text) <= 2 else text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _window(text: str) -> tuple[int, int]:
    first, dash, last = text.replace("–", "-").partition("-")
    if not dash:
        raise typer.BadParameter("needs a start and an end: 06:00-10:00", param_hint="--window")
    return _clock("--window", first), _clock("--window", last)
