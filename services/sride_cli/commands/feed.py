"""`sride feed`: keeps a live region in step with another's feed."""

from contextlib import closing
from typing import Annotated, Any

import typer

app = typer.Typer()
feed = typer.Typer(no_args_is_help=True, help="Keep a live region in step with a feed.")
app.add_typer(feed, name="feed")


def _option(name: str, text: str, envvar: str = "", **more: Any) -> Any:
    envvar = envvar or f"SRIDE_FEED_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", help=text, envvar=envvar, **more)


_Source = Annotated[
    str, typer.Argument(help="A file or an address.", metavar="SOURCE", envvar="SRIDE_FEED_SOURCE")
]
_Url = Annotated[str, _option("url", "SRide's server.", metavar="URL")]
_Region = Annotated[str | None, _option("region", "Its region, if it has several.", metavar="NAME")]
_Key = Annotated[str, _option("api-key", "The server's key.", envvar="SRIDE_API_KEY")]
_Header = Annotated[str, _option("header", "For the feed's address, such as 'X-Api-Key: KEY'.")]
_Once = Annotated[bool, _option("once", "Read the feed once, and fail if that does.")]
_Every = Annotated[float, _option("every-seconds", "Between readings.", min=0.1, max=86_400)]
_Megabytes = Annotated[int, _option("max-megabytes", "The longest feed.", min=1, max=2_000)]
_Timeout = Annotated[float, _option("timeout-seconds", "For a reading.", min=0.1, max=3_600)]
_LOCAL = "http://127.0.0.1:8000"


@feed.command("gtfs-rt")
def gtfs_rt(
    source: _Source,
    url: _Url = _LOCAL,
    region: _Region = None,
    api_key: _Key = "",
    name: Annotated[
        str | None,
        _option(
            "feed", "The GTFS feed that it is of, if there are several.", envvar="SRIDE_FEED_NAME"
        ),
    ] = None,
    header: _Header = "",
    once: _Once = False,
    every_seconds: _Every = 30,
    max_age_seconds: Annotated[
        int, _option("max-age-seconds", "An older feed counts as down.", min=1)
    ] = 900,
    max_megabytes: _Megabytes = 100,
    timeout_seconds: _Timeout = 60,
) -> None:
    """Tell the region of late and cancelled buses and trains, from GTFS Realtime."""
    from sride_cli.feeds.following import follow
    from sride_cli.feeds.server import Server
    from sride_cli.feeds.source import Source
    from sride_cli.feeds.transit_sync import TransitSync

    place = Source(source, header, max_megabytes, timeout_seconds)
    with closing(Server(url, region, api_key, "scope `admin`")) as server:
        sync = TransitSync(server, name, max_age_seconds)
        follow(place, sync.take, None if once else every_seconds)


@feed.command()
def amarillo(
    source: _Source,
    url: _Url = _LOCAL,
    region: _Region = None,
    api_key: _Key = "",
    header: _Header = "",
    once: _Once = False,
    every_seconds: _Every = 300,
    seats: Annotated[int, _option("seats", "Of each car. The feed has none.", min=1, max=100)] = 3,
    days_ahead: Annotated[
        int, _option("days-ahead", "How far a weekly carpool is offered.", min=0, max=365)
    ] = 14,
    snap_meters: Annotated[
        int, _option("snap-meters", "From a carpool's stop to the region's.", min=0, max=20_000)
    ] = 500,
    max_megabytes: _Megabytes = 100,
    timeout_seconds: _Timeout = 60,
) -> None:
    """Add, change and withdraw other agencies' carpools, from Amarillo's JSON."""
    from sride_cli.feeds.following import follow
    from sride_cli.feeds.offer_sync import OfferRules, OfferSync
    from sride_cli.feeds.server import Server
    from sride_cli.feeds.source import Source

    place = Source(source, header, max_megabytes, timeout_seconds)
    with closing(Server(url, region, api_key, "scopes `book` and `read`")) as server:
        sync = OfferSync(server, place.identity, OfferRules(seats, days_ahead, snap_meters))
        follow(place, sync.take, None if once else every_seconds)
