"""The bookings that are in the log and not yet in the status. It blocks.

A claim in the store tells of a pending trip quickly, but the store can lose it, or never get it.
Only the log can say that a trip does not exist.
"""

import re
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from sride_bus.commands import decode_command
from sride_bus.errors import Unavailable, Unreadable
from sride_bus.log import Log, Record, Topic
from sride_core import Offer, Request
from sride_core.model.commands import RETURN_SUFFIX, Change
from sride_status.records import Kind, kind_of
from sride_status.store import Rebuilding, trip_key

MAX_UNDECIDED_BYTES = 32 * 2**20
_READ_SECONDS = 0.25  # The next call goes on where this one stopped.
_DAY_OR_WAY_BACK = re.compile(rf"({RETURN_SUFFIX}|@\d{{4}}-\d\d-\d\d)$")
Adding = Offer | Request | Change


class Undecided(Rebuilding):
    """Whether there is such a trip cannot be told yet."""


class UndecidedCommands:
    """Of one region. It reads the log only when asked, and each record once."""

    def __init__(self, log: Log, partition: int) -> None:
        self._log, self._partition = log, partition
        self._lock = threading.Lock()
        self._by_trip: dict[str, deque[Adding]] = {}
        self._order: deque[tuple[int, str, int]] = deque()  # offset, trip and size
        self._bytes = self._start = self._next_offset = 0
        self._read_at = 0.0

    def about(self, kind: Kind, id: str, cause: int, asked_at: float) -> list[tuple[str, Adding]]:
        """Those after `cause` that can make this trip, each with the id that it names.

        None is missing that was acknowledged before `asked_at`, by the monotonic clock.
        """
        ids = [id]
        while (whole := _DAY_OR_WAY_BACK.sub("", ids[-1])) != ids[-1]:
            ids.append(whole)
        with self._up_to_date(cause, asked_at):
            return [(one, c) for one in ids for c in self._by_trip.get(trip_key(kind, one), ())]

    def has_person(self, client: str | None, person: str, cause: int) -> bool:
        with self._up_to_date(cause, time.monotonic()):
            trips = (
                c for each in self._by_trip.values() for c in each if not isinstance(c, Change)
            )
            return any((trip.client, trip.person) == (client, person) for trip in trips)

    @contextmanager
    def _up_to_date(self, cause: int, asked_at: float) -> Iterator[None]:
        """Callers that waited together share one read."""
        if not self._lock.acquire(timeout=4 * _READ_SECONDS):
            raise Undecided("the log is slow to answer")
        try:
            self._start_at(cause)
            if self._read_at <= asked_at:
                self._log.check()  # It fails at once, where a read would first wait.
                self._read()
            yield
        except Unavailable as error:
            raise Undecided(str(error)) from None
        finally:
            self._lock.release()

    def _start_at(self, offset: int) -> None:
        went_back = offset < self._start  # The store has lost its last writes.
        while self._order and (went_back or self._order[0][0] < offset):
            _, key, size = self._order.popleft()
            self._bytes -= size
            self._by_trip[key].popleft()
            if not self._by_trip[key]:
                del self._by_trip[key]
        if went_back:
            self._next_offset, self._read_at = offset, 0
        self._start, self._next_offset = offset, max(offset, self._next_offset)

    def _read(self) -> None:
        began, deadline = time.monotonic(), None
        with closing(self._log.read(Topic.COMMANDS, self._partition, self._next_offset)) as records:
            for record in records:
                deadline = deadline or time.monotonic() + _READ_SECONDS
                if self._bytes > MAX_UNDECIDED_BYTES or time.monotonic() > deadline:
                    raise Undecided("the status is far behind the log")
                self._add(record)
        self._read_at = began

    def _add(self, record: Record) -> None:
        self._next_offset = record.offset + 1
        with suppress(Unreadable):
            command = decode_command(record.value)
            if isinstance(command, Offer | Request) or (
                isinstance(command, Change) and command.given().keys() & {"repeat", "way_back"}
            ):
                key = trip_key(kind_of(command), command.id)
                self._by_trip.setdefault(key, deque()).append(command)
                self._order.append((record.offset, key, len(record.value)))
                self._bytes += len(record.value)
