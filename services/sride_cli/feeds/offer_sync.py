"""Keeps a live region's offers in step with an Amarillo feed.

Each day of a carpool is an offer, whose `metadata` says what it was made from. So all that a
restart needs is on the server.
"""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Struct

from sride_cli.feeds.amarillo import Carpool, Carpools, read_carpools
from sride_cli.feeds.carpool_routes import CarpoolRoutes
from sride_cli.feeds.following import Tally
from sride_cli.feeds.server import RegionAnswer, Server, StopsAnswer
from sride_core import InputError
from sride_core.errors import quoted
from sride_core.model.commands import Route

_LONGEST_NAME = 80  # With a day and a count, that fits a key's own ids.
_MOST_RETURNS = 20  # of an offer that was withdrawn, while its old ids are still taken
_BATCH_COMMANDS = 100
_Command = dict[str, Any]


class OfferRules(NamedTuple):
    seats: int
    days_ahead: int
    snap_meters: int


class _Origin(Struct, frozen=True):
    """`day` is that of a weekly carpool. `source` and `content` are digests."""

    carpool: str
    day: date | None
    source: str
    content: str


class _Listed(Struct):
    id: str
    routes: list[Route]
    metadata: Any = None


class _Result(Struct):
    code: int
    body: dict[str, Any]


class _Results(Struct):
    results: list[_Result]


_Key = tuple[str, date | None]


class OfferSync:
    def __init__(self, server: Server, source: str, rules: OfferRules) -> None:
        self._server, self._source, self._rules = server, _digest(source), rules
        self._routes: tuple[str, CarpoolRoutes] | None = None

    def take(self, content: bytes) -> Tally:
        tally = Tally("carpools", "added", "changed", "withdrawn")
        carpools, region = read_carpools(content, tally), self._server.region()
        tally.counts["carpools"] = len(carpools.by_name)
        wanted = dict(self._wanted(carpools, region, tally))
        commands: list[tuple[str, _Command]] = []
        for offer, origin in self._live(carpools):
            fields = wanted.pop((origin.carpool, origin.day), None)
            # Feeds drop a trip once it has left, though riders may still wait along its way.
            if offer.routes[0][0].time < region.now:
                continue
            if fields is None:
                if carpools.is_full and carpools.by_name.get(origin.carpool, True):
                    commands.append(("withdrawn", {"type": "cancel_offer", "id": offer.id}))
            elif fields["metadata"]["amarillo"] != origin:
                change = {"type": "change_offer", "id": offer.id, "force": True}
                commands.append(("changed", fields | change))
        # New ones go first, so that a rider whose offer is withdrawn can have one at once.
        self._add(wanted, tally)
        for (done, command), result in zip(
            commands, self._send([c for _, c in commands]), strict=True
        ):
            _count(tally, done, command["id"], result)
        return tally

    def _wanted(
        self, carpools: Carpools, region: RegionAnswer, tally: Tally
    ) -> Iterator[tuple[_Key, _Command]]:
        """A carpool that turns out to be faulty is marked so in `carpools`."""
        if self._routes is None or self._routes[0] != region.revision:
            stops = self._server.ask("/stops", StopsAnswer)
            routes = CarpoolRoutes(stops.stops, stops.transit_stops, self._rules.snap_meters)
            self._routes = region.revision, routes
        zone = ZoneInfo(region.timezone)
        for name, carpool in carpools.by_name.items():
            try:
                if carpool and (route := self._routes[1].route(carpool)):
                    yield from self._days(name, carpool, route, zone, region.now)
                elif carpool:
                    tally.counts["outside the region"] += 1
            except (InputError, OverflowError, UnicodeError) as error:
                tally.fault(f"carpool {quoted(name)}", error)
                carpools.by_name[name] = None

    def _days(
        self, name: str, carpool: Carpool, route: Route, zone: ZoneInfo, now: int
    ) -> Iterator[tuple[_Key, _Command]]:
        today, leaves = datetime.fromtimestamp(now, zone).date(), route[0].time
        for day in carpool.days(today - timedelta(1), today + timedelta(self._rules.days_ahead)):
            # It leaves by the wall's clock, and takes as long when the clocks change on the way.
            local = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=leaves)
            calls = tuple(call.later(int(local.timestamp()) - leaves) for call in route)
            if calls[-2].time >= now:
                fields = {"seats": self._rules.seats, "routes": [calls], "link": carpool.deeplink}
                key = name, None if isinstance(carpool.departure_date, date) else day
                origin = _Origin(*key, self._source, _digest(fields))
                yield key, fields | {"metadata": {"amarillo": origin}}

    def _live(self, carpools: Carpools) -> Iterator[tuple[_Listed, _Origin]]:
        """Those from this source or of its agencies, so that a feed may move."""
        agencies = {name.partition(":")[0] for name in carpools.by_name}
        for offer in {each.id: each for each in self._server.offers(_Listed)}.values():
            try:
                origin = msgspec.convert(offer.metadata["amarillo"], _Origin)
            except (TypeError, KeyError, msgspec.ValidationError):
                continue
            is_ours = origin.source == self._source or origin.carpool.partition(":")[0] in agencies
            if is_ours and offer.id.startswith(_id(origin.carpool, None, 1)) and offer.routes:
                yield offer, origin

    def _add(self, wanted: dict[_Key, _Command], tally: Tally) -> None:
        """The id of an offer that has ended stays taken for hours, so the next one is tried."""
        for count in range(1, _MOST_RETURNS + 1):
            offers = [{"type": "offer", "id": _id(*key, count)} | wanted[key] for key in wanted]
            for key, offer, result in zip([*wanted], offers, self._send(offers), strict=True):
                is_taken = result.code == 409 and "code" not in result.body
                if not (is_taken or result.body.get("status") == "cancelled"):
                    _count(tally, "added", offer["id"], result)
                    del wanted[key]
        for key in wanted:
            tally.fault(f"offer {quoted(_id(*key, 1))}", "has come back too often for now")

    def _send(self, commands: list[_Command]) -> Iterator[_Result]:
        for first in range(0, len(commands), _BATCH_COMMANDS):
            body = {"commands": commands[first : first + _BATCH_COMMANDS]}
            yield from self._server.ask("/batches?wait=20", _Results, body).results


def _count(tally: Tally, done: str, id: str, result: _Result) -> None:
    if result.code >= 400:
        tally.fault(f"offer {quoted(id)}", result.body.get("detail"))
    else:
        tally.counts[done if result.code == 200 else "not decided yet"] += 1


def _id(carpool: str, day: date | None, count: int) -> str:
    if len(carpool) > _LONGEST_NAME:
        carpool = f"{carpool[: _LONGEST_NAME - 17]}-{_digest(carpool)}"
    return f"{carpool}{f'.{count}' if count > 1 else ''}{f'@{day}' if day else ''}"


def _digest(value: object) -> str:
    return hashlib.blake2b(msgspec.json.encode(value), digest_size=8).hexdigest()
