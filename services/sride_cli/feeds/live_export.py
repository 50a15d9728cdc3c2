"""Asks a running SRide for all that a GTFS feed of its offers needs."""

from contextlib import closing
from urllib.parse import urlencode

from msgspec import Struct

from sride_cli.feeds.gtfs import Export, Leg, legs_of
from sride_cli.feeds.server import Refused, Server, StopsAnswer
from sride_core import Region
from sride_core.model.paths import LonLat
from sride_ingest.limits import MAX_DRIVES
from sride_status.feeds.offers import Listing, open_routes


class _Drives(Struct):
    drives: list[list[LonLat] | None]


def live_export(url: str, name: str, key: str) -> Export:
    # As in release 0.1.0, whose messages a script may read.
    with closing(Server(url, name, key, blames="--url")) as server:
        stops = server.ask("/stops", StopsAnswer)
        listings = {offer.id: offer for offer in server.offers(Listing)}
        # The time is read last, so that no offer of the feed is later than its version.
        details = server.region()
        routes = list(open_routes(listings.values(), details.now))
        own = {stop.id for stop in stops.stops}
        roads = _roads(server, [leg for leg in legs_of(routes) if own.issuperset(leg)])
    region = Region(name, details.timezone, details.rules, stops.stops)
    return Export(region, stops.transit_stops, routes, roads, details.now, live=True)


def _roads(server: Server, legs: list[Leg]) -> dict[Leg, list[LonLat] | None]:
    roads: dict[Leg, list[LonLat] | None] = {}
    for first in range(0, len(legs), MAX_DRIVES):
        some = legs[first : first + MAX_DRIVES]
        query = urlencode([pair for start, end in some for pair in (("from", start), ("to", end))])
        try:
            roads |= zip(some, server.ask(f"/drives?{query}", _Drives).drives, strict=True)
        except Refused as error:
            if error.status != 404:  # Release 0.1.0 has no such route.
                raise
            break
    return roads
