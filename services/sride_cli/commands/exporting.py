"""`sride export`: open offers in a format that other programs read."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sride_core import Engine, Region
    from sride_data.gtfs.offers import Listing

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
    from sride_core import InputError
    from sride_data.gtfs.feed import Agency, write_gtfs
    from sride_data.gtfs.live import fetch_offers
    from sride_data.gtfs.offers import open_routes

    if not re.fullmatch(r"https?://[^\s/]+\S*", agency_url):
        raise InputError("--agency-url: must be a whole address, such as https://example.org")
    if feed.suffix.lower() != ".zip":
        raise InputError(f"{feed}: the feed's name must end in .zip")
    if commands and not url:
        place, offers, now = _from_commands(region, commands, at)
    elif url and not (commands or at):
        place, offers, now = fetch_offers(url, region, api_key)
    else:
        raise InputError("give either --commands FILE, perhaps with --at, or --url URL")
    routes = list(open_routes(offers, now))
    agency = Agency(agency_name or f"Ridesharing in {place.name}", agency_url, language)
    trips = write_gtfs(feed, place, routes, agency, now)
    print(f"{feed}: {trips:,} trips of {len({route.offer for route in routes}):,} open offers")


def _from_commands(name: str, path: Path, at: str | None) -> tuple["Region", list["Listing"], int]:
    from sride_core import Engine
    from sride_core.rules.parsing import parse_time
    from sride_data.gtfs.offers import listings_of
    from sride_data.regions.opening import open_region

    until = None if at is None else parse_time("--at", int(at) if at.isdecimal() else at)
    place = open_region(name)
    travel = place.travel_times(by_period=True) if place.known_travel else None
    engine = Engine(place.region, travel=travel)
    _handle_file(engine, path, until)
    return engine.region, [*listings_of(engine.snapshot())], max(engine.now, until or 0)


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
