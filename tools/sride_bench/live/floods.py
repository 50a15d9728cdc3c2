"""The worst that one client can send within the limits, as HTTP calls ready for the wire."""

import itertools
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, NamedTuple

import msgspec

from sride_core import Region, Rules, Stop, limits
from sride_ingest.limits import MAX_BATCH

STOPS = tuple(Stop(str(n), f"Stop {n}", 52 + n / 1000, 13) for n in range(limits.MAX_CALLS))
TOWN = Region("town", "UTC", Rules(300, 1800, 2), STOPS)
START = (int(time.time()) // 86_400 + 1) * 86_400 + 7 * 3_600
_YEAR = {"last": str(datetime.fromtimestamp(START + 363 * 86_400, UTC).date())}
_FRESH = b"#"  # in an id, for a number that no other call has
_numbers = itertools.count()


class Call(NamedTuple):
    method: str
    path: str
    body: bytes = b""

    def message(self, key: str) -> bytes:
        body = self.body.replace(_FRESH, b"%d" % next(_numbers))
        head = (
            f"{self.method} /v1/regions/{TOWN.name}/{self.path} HTTP/1.1\r\nHost: bench\r\n"
            f"Authorization: Bearer {key}\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        return head.encode() + body


class Flood(NamedTuple):
    """Each connection sends the calls in a loop. Before that, `unread` streams follow `before`."""

    what: str
    calls: list[Call]
    connections: int = 4
    before: Call | None = None
    unread: int = 0


def post(path: str, body: object) -> Call:
    return Call("POST", path, msgspec.json.encode(body))


def offer(id: str, first: int, calls: int, routes: int = 1, **fields: object) -> dict[str, Any]:
    route = [{"stop": str(n), "time": START + 120 * n} for n in range(first, first + calls)]
    return {"id": id, "seats": 4, "routes": [route] * routes, **fields}


def request(id: str, origin: int, destination: int, **fields: object) -> dict[str, Any]:
    at, ends = START + 120 * origin, {"origin": str(origin), "destination": str(destination)}
    return {
        "id": id,
        **ends,
        "earliest": at,
        "latest": at + 600,
        "arrive_by": at + 36_000,
        **fields,
    }


def floods() -> list[Flood]:
    def batch(kind: str, count: int, body: Callable[[str, int], dict[str, Any]]) -> Call:
        commands = [{"type": kind, **body(f"#-{n}", n % 190)} for n in range(count)]
        return post("batches", {"commands": commands})

    def series(count: int, calls: int) -> Call:
        return batch("offer", count, lambda id, n: offer(id, n % 60, calls, repeat=_YEAR))

    def largest(id: str) -> Call:
        return post("offers", offer(id, 0, limits.MAX_CALLS, limits.MAX_ROUTES))

    most_calls = limits.MAX_REPEAT_CALLS // limits.MAX_REPEAT_DAYS
    riders = batch("request", 80, lambda id, n: request(id, n, n + 5, repeat=_YEAR))
    plain = batch("request", MAX_BATCH, lambda id, n: request(id, n, n + 5))
    short = batch("request", MAX_BATCH, lambda id, n: request(id, n, n + 1))
    bus = post("offers", offer("#", 0, limits.MAX_CALLS) | {"seats": limits.MAX_SEATS})
    preview = post(f"previews?options={limits.MAX_OPTIONS}", request("p", 0, 199))
    delay = post("offers/followed/delays", {"stop": "0", "seconds": 1})
    followed = post("offers?wait=10", offer("followed", 0, limits.MAX_CALLS))
    return [
        Flood("nothing", [], 0),
        Flood("batches of 1,000 and of 80 year-long series", [series(MAX_BATCH, 3), series(80, 3)]),
        Flood(
            f"batches of 60 and of 11 year-long series with {most_calls} calls",
            [series(60, most_calls), series(11, most_calls)],
        ),
        Flood("batches of 80 riders for a year", [riders]),
        Flood("the largest offers, on 325 connections", [largest("#")], 325),
        Flood("the largest offers, and lists of them", [largest("#"), Call("GET", "offers")], 16),
        Flood("batches of 1,000 requests", [plain]),
        Flood("erasures, between batches of 1,000 requests", [plain, Call("DELETE", "people/p")]),
        Flood("5,000 requests, and then one offer that books them", [*[short] * 5, bus], 1),
        Flood("single requests, on 32 connections", [post("requests", request("#", 0, 5))], 32),
        Flood("previews, 16 at a time", [preview], 16, followed),
        Flood("delays of a trip that 1,000 unread streams follow", [delay], 1, followed, 1_000),
    ]
