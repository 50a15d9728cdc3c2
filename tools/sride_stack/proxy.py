"""A TCP proxy on loopback that delays, throttles, holds and drops connections between processes.

Impairments that name the process which has connected need Linux.
"""

import asyncio
import math
import threading
import time
from collections.abc import Callable, Collection, Coroutine, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import uvloop

from sride_stack.process import Process, free_port
from sride_stack.socket_owners import SocketOwners

_T = TypeVar("_T")
_MAX_HELD_BYTES = 2**20
Ends = Collection[Process] | None


@dataclass(frozen=True, eq=False)
class Impairment:
    """What happens to the bytes from `senders` to `receivers`. None stands for anyone.

    An endless delay splits the network one way. As with TCP's retransmissions, what was sent
    meanwhile arrives when the split ends, even if its sender has given up.
    """

    senders: Ends = None
    receivers: Ends = None
    delay_seconds: float = math.inf
    bytes_per_second: float = math.inf


def both_ways(
    one: Ends, other: Ends = None, delay_seconds: float = math.inf
) -> tuple[Impairment, Impairment]:
    return Impairment(one, other, delay_seconds), Impairment(other, one, delay_seconds)


class Proxy:
    """It runs on a thread of its own, and any thread may call it."""

    def __init__(self) -> None:
        self._impairments: list[Impairment] = []
        self._sides: set[_Side] = set()
        self._owners = SocketOwners()
        self._servers: list[asyncio.AbstractServer] = []
        self._loop = uvloop.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="proxy", daemon=True)
        self._thread.start()

    def front(self, server: Process, port: int) -> int:
        """Returns a new port that leads to the server's."""
        front = free_port()

        def accept() -> _Side:
            client = _Side(self)
            client.lead_to(_Side(self, server), port)
            return client

        self._servers.append(self._await(self._loop.create_server(accept, "127.0.0.1", front)))
        return front

    @contextmanager
    def impaired(self, *impairments: Impairment) -> Iterator[None]:
        def add() -> None:
            self._impairments += impairments
            self._review()

        def remove() -> None:
            self._impairments[:] = [each for each in self._impairments if each not in impairments]
            self._review()

        self._call(add)
        try:
            yield
        finally:
            self._call(remove)

    def drop(self, one: Ends = None, other: Ends = None) -> int:
        """End the connections between these, with whatever is on its way. Returns how many."""

        def drop() -> int:
            sides = [each for each in self._sides if each.joins(one, other)]
            for side in sides:
                side.abort()
            return len({frozenset((side, side.peer)) for side in sides})

        return self._call(drop)

    def close(self) -> None:
        for server in self._servers:
            self._call(server.close)
        self.drop()
        self._await(asyncio.sleep(0.05))
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _review(self) -> None:
        for side in list(self._sides):
            side.review()

    def _call(self, action: Callable[[], _T]) -> _T:
        async def call() -> _T:
            return action()

        return self._await(call())

    def _await(self, coroutine: Coroutine[Any, Any, _T]) -> _T:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()


class _Side(asyncio.Protocol):
    """One of a connection's two sockets. It passes what it reads to its peer, in order."""

    peer: "_Side"

    def __init__(self, proxy: Proxy, server: Process | None = None) -> None:
        self._sides, self._impairments = proxy._sides, proxy._impairments
        self._server, self._owners = server, proxy._owners
        self._transport: asyncio.Transport | None = None
        self._connecting: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._held: list[tuple[float, bytes]] = []  # with the time of reading; b"" is the end
        self._held_bytes = 0
        self._delay_seconds, self._bytes_per_second, self._free_at = 0.0, math.inf, 0.0
        self._writable = self._aborted = False
        self._ports, self._made_at = (0, 0), 0.0
        self._held_by: dict[int, bool] = {}

    def lead_to(self, server: "_Side", port: int) -> None:
        async def connect() -> None:
            try:
                await loop.create_connection(lambda: server, "127.0.0.1", port)
            except OSError:
                server.data_received(b"")

        loop, self.peer, server.peer = asyncio.get_running_loop(), server, self
        self._connecting = loop.create_task(connect())

    def joins(self, own: Ends, other: Ends) -> bool:
        """The server's end is asked first, as it is known without a search."""
        if self._server:
            return self._among(own) and self.peer._among(other)
        return self.peer._among(other) and self._among(own)

    def _among(self, processes: Ends) -> bool:
        if processes is None or self._server:
            return processes is None or self._server in processes
        return any(self._belongs_to(each.pid) for each in processes)

    def review(self) -> None:
        own = [each for each in self._impairments if self.joins(each.senders, each.receivers)]
        self._delay_seconds = sum(each.delay_seconds for each in own)
        self._bytes_per_second = min((each.bytes_per_second for each in own), default=math.inf)
        self._pass_on()

    def abort(self) -> None:
        for side in self, self.peer:
            side._aborted = True
            side._held.clear()
            self._sides.discard(side)
            if side._transport:
                side._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, self._writable = cast(asyncio.Transport, transport), True
        own, other = (transport.get_extra_info(end) or ("", 0) for end in ("peername", "sockname"))
        self._ports, self._made_at = (own[1], other[1]), time.monotonic()
        if self._aborted:
            return self._transport.abort()
        if self._server:  # Not before, as a server that is down has clients that keep trying.
            self._sides.update((self, self.peer))
            self.review()
            self.peer.review()
        return None

    def data_received(self, data: bytes) -> None:
        self._held.append((time.monotonic(), data))
        self._held_bytes += len(data)
        self._pass_on()

    def connection_lost(self, exc: Exception | None) -> None:
        self._transport = None
        if self.peer._transport is None and self.peer._writable:
            self.abort()
        elif not self._aborted:
            self._writable = True  # What is still sent to it goes nowhere.
            self.data_received(b"")

    def pause_writing(self) -> None:
        self._writable = False

    def resume_writing(self) -> None:
        self._writable = True
        self.peer._pass_on()

    def _pass_on(self) -> None:
        if self._timer:
            self._timer.cancel()
        while self._held and self.peer._writable:
            (read_at, data), now = self._held[0], time.monotonic()
            if (early := max(read_at + self._delay_seconds, self._free_at) - now) > 0:
                if early < math.inf:
                    self._timer = asyncio.get_running_loop().call_later(early, self._pass_on)
                break
            del self._held[0]
            self._held_bytes -= len(data)
            self._free_at = now + len(data) / self._bytes_per_second
            self.peer._write(data)
        if self._transport and not self._transport.is_closing():
            full = self._held_bytes > _MAX_HELD_BYTES
            self._transport.pause_reading() if full else self._transport.resume_reading()

    def _write(self, data: bytes) -> None:
        if self._transport and not self._transport.is_closing():
            self._transport.write(data) if data else self._transport.close()
        if not data:
            self._sides.difference_update((self, self.peer))

    def _belongs_to(self, pid: int) -> bool:
        if pid not in self._held_by:
            self._held_by[pid] = self._owners.holds(pid, *self._ports, self._made_at)
        return self._held_by[pid]
