"""`sride export`: open offers in a format that other programs read."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sride_cli.feeds.gtfs import Export
    from sride_core import Engine

app = typer.Typer()
export = typer.Typer(no_args_is_help=True, help="Write open offers in an open format.")
app.add_typer(export, name="export")


@export.command()
def gtfs(
    region: Annotated[
        str, typer.Argument(help="A region, or with --url its name there.", metavar="REGION")
    ],
    feed: Annotated[Path, typer.Argument(help="The zip file to write.", metavar="FEED.zip")],
    agency_url: Annotated[
        str, typer.Option(help="Where riders book. GTFS requires it.", metavar="URL")
    ],
    commands: Annotated[
        Path | None, typer.Option(help="Take the offers from these commands.", metavar="FILE")
    ] = None,
    at: Annotated[
        str | None, typer.Option(help="Stop reading the commands at this time.", metavar="TIME")
    ] = None,
    url: Annotated[
        str | None, typer.Option("--url", help="Take the offers from this server.", metavar="URL")
    ] = None,
    api_key: Annotated[
        str, typer.Option(envvar="SRIDE_API_KEY", help="The server's key.", metavar="KEY")
    ] = "",
    agency_name: Annotated[str, typer.Option(help="The name that riders see.")] = "",
    language: Annotated[str, typer.Option(help="The language of the stops' names.")] = "en",
) -> None:
    """Write the offers that still have a seat as a GTFS feed, for journey planners."""
    from sride_cli.feeds.gtfs import Agency, write_gtfs
    from sride_cli.feeds.live_export import live_export
    from sride_core import InputError

    if not re.fullmatch(r"https?://[^\s/]+\S*", agency_url):
        raise InputError("--agency-url: must be a whole address, such as https://example.org")
    if feed.suffix.lower() != ".zip":
        raise InputError(f"{feed}: the feed's name must end in .zip")
    if commands and not url:
        offers = _from_commands(region, commands, at)
    elif url and not (commands or at):
        offers = live_export(url, region, api_key)
    else:
        raise InputError("give either --commands FILE, perhaps with --at, or --url URL")
    agency = Agency(agency_name or f"Ridesharing in {offers.region.name}", agency_url, language)
    trips, count = write_gtfs(feed, offers, agency), len({each.offer for each in offers.routes})
    print(f"{feed}: {trips:,} trips of {count:,} open offers")
    if url:
        print(f"Its GTFS Realtime is at /v1/regions/{region}/gtfs-rt?since={offers.now}")


def _from_commands(name: str, path: Path, at: str | None) -> "Export":
    from sride_cli.feeds.gtfs import Export, legs_of
    from sride_core import Engine
    from sride_core.rules.parsing import parse_time
    from sride_data.regions.opening import open_region
    from sride_status.feeds.offers import listings_of, open_routes

    until = None if at is None else parse_time("--at", int(at) if at.isdecimal() else at)
    place = open_region(name)
    travel = place.travel_times(by_period=True) if place.known_travel else None
    engine = Engine(place.region, travel=travel, timetable=place.timetable)
    _handle_file(engine, path, until)
    now, streets = max(engine.now, until or 0), place.streets
    routes = list(open_routes(listings_of(engine.snapshot()), now))
    roads = {leg: streets.drive(*leg) for leg in legs_of(routes)} if streets else {}
    transit_stops = place.timetable.stops if place.timetable else []
    return Export(engine.region, transit_stops, routes, roads, now)


def _handle_file(engine: "Engine", path: Path, until: int | None) -> None:
    from sride_core import InputError, Rejected
    from sride_data.command_files import read_commands

    for line, command in read_commands(path):
        if isinstance(command, InputError):
            outcomes = engine.reject(str(command), line)
        elif until is not None and command.at > until:
            return
        else:
            outcomes = engine.handle(command, line)
        for outcome in outcomes:
            if isinstance(outcome, Rejected):
                print(f"{path}, line {line}: left out: {outcome.reason}", file=sys.stderr)
