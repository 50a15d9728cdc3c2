"""Gathers the commands that arrive while a write is under way into the next write."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from sride_bus.errors import Unavailable
from sride_bus.registry import Registration

MAX_WAITING_BYTES = 64 * 2**20  # for each region
_WRITERS = 32


class _Waiting(NamedTuple):
    values: Sequence[bytes]
    future: Future[list[int]]


class WriteBatcher:
    """Each region has one write at a time, so its order holds and it delays no other region."""

    def __init__(self, write: Callable[[Registration, list[bytes]], Sequence[int]]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._waiting: dict[int, list[_Waiting]] = {}
        self._bytes: dict[int, int] = {}  # has a key for each partition with a busy writer
        self._writers = ThreadPoolExecutor(_WRITERS, "writer")
        self._closed = False

    def add(self, registration: Registration, values: Sequence[bytes]) -> Future[list[int]]:
        future: Future[list[int]] = Future()
        future.set_running_or_notify_cancel()
        partition = registration.partition
        with self._lock:
            held_bytes = self._bytes.get(partition)
            if self._closed:
                future.set_exception(Unavailable("the log is closed"))
            elif held_bytes and held_bytes > MAX_WAITING_BYTES:
                future.set_exception(Unavailable("the log is not keeping up"))
            else:
                self._waiting.setdefault(partition, []).append(_Waiting(values, future))
                self._bytes[partition] = (held_bytes or 0) + sum(map(len, values))
                if held_bytes is None:
                    self._writers.submit(self._write_waiting, registration)
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._writers.shutdown()

    def _write_waiting(self, registration: Registration) -> None:
        partition = registration.partition
        while True:
            with self._lock:
                group, self._bytes[partition] = self._waiting.pop(partition), 0
            self._send(registration, group)
            with self._lock:
                if partition not in self._waiting:
                    del self._bytes[partition]
                    return
                if not self._closed:  # go to the back of the queue, behind other regions
                    self._writers.submit(self._write_waiting, registration)
                    return

    def _send(self, registration: Registration, group: list[_Waiting]) -> None:
        try:
            offsets = iter(self._write(registration, [v for each in group for v in each.values]))
        except Exception as error:
            for each in group:
                each.future.set_exception(error)
        else:
            for each in group:
                each.future.set_result([next(offsets) for _ in each.values])
