"""How long it takes from a booking's POST to its webhook, under steady load."""

import gc
import socket
import statistics
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import msgspec

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_cli.provisioning import provision_region
from sride_core import Offer, Request
from sride_core.rules.parsing import TIME_FIELDS
from sride_stack.bare_http import read_message
from sride_stack.process import wait_for
from sride_stack.receiver import RecordingReceiver
from sride_stack.system import SERVICES, System

_RATES = 300, 100
_WARM_UP_SECONDS = 10
_SECONDS = 30
_CONNECTIONS = 48


def latency(bench: BenchSystem) -> Iterator[Row]:
    return (_at_rate(bench, rate) for rate in _RATES)


def _at_rate(bench: BenchSystem, rate: int) -> Row:
    trips = [each for each in bench.day if isinstance(each, Offer | Request)]
    count = min(len(trips), rate * (_WARM_UP_SECONDS + _SECONDS))
    trips = trips[: max(count, bench.peak)][-count:]
    with (
        closing(RecordingReceiver()) as receiver,
        bench.system(**receiver.variables) as (system, log),
    ):
        provision_region(log, bench.data)
        for service in SERVICES:
            system.start(service)
        system.wait_ready()
        due = _post_on_schedule(system, trips, rate)
        wait_for(lambda: _first_notice(receiver, trips[-1]), "the last notice", 300)
        wait_for(lambda: all(_first_notice(receiver, trip) for trip in trips), "every notice")
    waits = [1000 * (_first_notice(receiver, t) - at) for t, at in zip(trips, due, strict=True)]
    waits = waits[len(waits) * _WARM_UP_SECONDS // (_WARM_UP_SECONDS + _SECONDS) :]
    percentiles = statistics.quantiles(waits, n=100)
    return Row(
        f"From POST to the notice, at {rate} commands a second",
        f"p99 {percentiles[98]:.0f} ms, median {percentiles[49]:.0f} ms",
        "at 300, a third of the median of release 0.1.0, and half of its p99",
        f"{len(waits):,} single POSTs of the peak's trips after a warm-up, from when each was due"
        " to its first webhook; the sender, the receiver, both servers and four services share"
        " the cores",
    )


def _first_notice(receiver: RecordingReceiver, trip: Offer | Request) -> float:
    """0 until it has come."""
    kind = trip.__struct_config__.tag
    events = (f"{kind}.{event}" for event in ("accepted", "matched", "committed", "updated"))
    times = (receiver.arrivals.get((REGION, event, trip.id)) for event in events)
    return min(filter(None, times), default=0)


def _post_on_schedule(system: System, trips: list[Offer | Request], rate: int) -> list[float]:
    """Returns when each was due. A slow answer does not hold back the calls after it."""
    shift_seconds = int(time.time()) + 600 - trips[0].at
    host, _, port = system.all("ingest")[0].url.removeprefix("http://").partition(":")
    own = threading.local()

    def message(trip: Offer | Request) -> bytes:
        body = _body(trip, shift_seconds)
        head = (
            f"POST /v1/regions/{REGION}/{trip.__struct_config__.tag}s HTTP/1.1\r\n"
            f"Host: {host}:{port}\r\nAuthorization: Bearer {system.api_key}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        return head.encode() + body

    def connect() -> None:
        own.socket = socket.create_connection((host, int(port)), 60)
        own.answers = own.socket.makefile("rb")

    def post(message: bytes) -> None:
        own.socket.sendall(message)
        status, body = read_message(own.answers)
        if not status.startswith(b"HTTP/1.1 2"):
            raise ConnectionError(f"ingest answered {status!r}: {body!r}")

    messages = list(map(message, trips))
    gc.freeze()  # A collection of the whole day would stall the sender and the receiver.
    start, calls = time.monotonic() + 0.1, []
    due = [start + index / rate for index in range(len(trips))]
    with ThreadPoolExecutor(_CONNECTIONS, initializer=connect) as pool:
        for at, each in zip(due, messages, strict=True):
            time.sleep(max(0, at - time.monotonic()))
            calls.append(pool.submit(post, each))
    for call in calls:
        call.result()
    return due


def _body(trip: Offer | Request, shift_seconds: int) -> bytes:
    def shifted(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [shifted(each) for each in value]
        if not isinstance(value, dict):
            return value
        return {k: v + shift_seconds if k in TIME_FIELDS else shifted(v) for k, v in value.items()}

    fields = shifted(msgspec.to_builtins(trip))
    del fields["type"], fields["at"]
    return msgspec.json.encode(fields)
