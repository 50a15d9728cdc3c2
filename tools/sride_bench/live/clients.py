"""How long one client's booking takes while another sends the worst that the limits allow."""

import multiprocessing
import resource
import socket
import statistics
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

from sride_bench.live.floods import TOWN, Call, Flood, floods, offer, post, request
from sride_bench.live.system import BenchSystem
from sride_bench.row import Row
from sride_bus.provision import provision
from sride_ingest.keys import add_key
from sride_stack.bare_http import read_message
from sride_stack.receiver import RecordingReceiver
from sride_stack.system import SERVICES

_RATE = 20
_SECONDS = 20
_WARM_UP_SECONDS = 3
_PAUSE_SECONDS = 1  # after a refusal, whatever its Retry-After
_PATIENCE_SECONDS = 30


class _Client:
    """Each thread has a connection of its own."""

    def __init__(self, url: str, key: str) -> None:
        self._address, self._key = ("127.0.0.1", int(url.rpartition(":")[2])), key
        self._own, self._sockets = threading.local(), list[socket.socket]()
        self.statuses: Counter[int] = Counter()

    def call(self, call: Call) -> int:
        own = self._own
        if not hasattr(own, "socket"):
            own.socket = self._connect()
            own.answers = own.socket.makefile("rb")
        own.socket.sendall(call.message(self._key))
        if not (first := read_message(own.answers)[0]):
            raise ConnectionError("ingest has hung up")
        self.statuses[status := int(first.split()[1])] += 1
        return status

    def open_unread(self, path: str) -> None:
        (stream := self._connect()).sendall(Call("GET", path).message(self._key))
        self.statuses[int(stream.recv(16).split()[1])] += 1

    def close(self) -> None:
        for each in self._sockets:
            with each, suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _connect(self) -> socket.socket:
        self._sockets.append(made := socket.create_connection(self._address, 120))
        return made


def clients(bench: BenchSystem) -> Iterator[Row]:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 10_000), most_files))
    # In this process, the flood's and the receiver's threads would delay the one that measures.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        for flood in floods():
            yield _measure(bench, flood, max(2, _SECONDS * bench.share), apart)


def _measure(bench: BenchSystem, flood: Flood, seconds: float, apart: ProcessPoolExecutor) -> Row:
    keys_file = bench.folder / "keys.json"
    quiet_key, key = (add_key(keys_file, each, "book,read", None)[1] for each in ("quiet", "loud"))
    with ExitStack() as held:
        receiver = held.enter_context(closing(RecordingReceiver()))
        variables = receiver.variables | {"SRIDE_KEYS_FILE": str(keys_file)}
        system, log = held.enter_context(bench.system(**variables))
        provision(log, TOWN)
        for service in SERVICES:
            system.start(service)
        system.wait_ready()
        ingest, over = system.all("ingest")[0], threading.Event()
        pool = held.enter_context(ThreadPoolExecutor(flood.connections or 1))
        loud = held.enter_context(closing(_Client(ingest.url, key)))
        held.callback(over.set)
        apart.submit(_book, ingest.url, quiet_key, _WARM_UP_SECONDS).result()
        if flood.before:
            loud.call(flood.before)
        for _ in range(flood.unread):
            loud.open_unread("offers/followed/events")
        for _ in range(flood.connections):
            pool.submit(_flood, loud, flood.calls, over)
        waits, statuses = apart.submit(_book, ingest.url, quiet_key, seconds).result()
        over.set()
        began = time.monotonic()
        ingest.stop()
        stop_seconds = time.monotonic() - began
        tracebacks = ingest.log_file.read_text().lower().count("traceback")
    percentiles = statistics.quantiles(waits, n=100, method="inclusive")
    return Row(
        f"A client's booking, while another sends {flood.what}",
        f"p99 {percentiles[98]:.0f} ms, median {percentiles[49]:.0f} ms. Its answers were"
        f" {statuses}, and the other's {dict(loud.statuses)}. Ingest then stopped in"
        f" {stop_seconds:.1f} s, with {tracebacks} tracebacks",
        "p99 under 250 ms",
        f"{len(waits)} offers and requests at {_RATE} a second on the same stops and day, from when"
        " each was due until its decision, and a preview after every fourth; the other client tries"
        f" again {_PAUSE_SECONDS} s after a refusal; both, the servers and four services share the"
        " cores",
    )


def _flood(loud: _Client, calls: list[Call], over: threading.Event) -> None:
    with suppress(OSError):  # Ingest is stopped under it.
        while not over.is_set():
            if min(loud.call(call) for call in calls) >= 400:
                over.wait(_PAUSE_SECONDS)


def _book(url: str, key: str, seconds: float) -> tuple[list[float], dict[int, int]]:
    """The waits in milliseconds, and the statuses. A slow answer holds back no later call."""

    def book(number: int, due: float) -> float:
        stop, wait = number // 2 % 190, f"?wait={_PATIENCE_SECONDS}"
        if number % 2:
            quiet.call(post(f"requests{wait}", request("quiet-#", stop, stop + 3)))
        else:
            quiet.call(post(f"offers{wait}", offer("quiet-#", stop, 4)))
        waited_ms = 1000 * (time.monotonic() - due)
        if number % 4 == 3:
            quiet.call(post("previews", request("p", stop, stop + 3)))
        return waited_ms

    start, calls = time.monotonic(), []
    with closing(_Client(url, key)) as quiet, ThreadPoolExecutor(100) as pool:
        for number in range(round(_RATE * seconds)):
            due = start + number / _RATE
            time.sleep(max(0, due - time.monotonic()))
            calls.append(pool.submit(book, number, due))
    return [call.result() for call in calls], dict(quiet.statuses)
