"""A region's timetable goes to the services through the log, as its streets do."""

import hashlib
import threading
import time
from collections.abc import Mapping

from sride_bus.errors import Unavailable
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration, TransitFeed
from sride_core import InputError, Timetable
from sride_core.model.timetable import TransitStop

_RETRY_SECONDS = 5


def timetable_checksum(value: bytes) -> str:
    return hashlib.sha256(value).hexdigest()


def feeds_of(timetable: Timetable | None) -> tuple[TransitFeed, ...]:
    feeds = timetable.schedule.feeds if timetable else ()
    return tuple(TransitFeed(feed.name, feed.last_day) for feed in feeds)


def save_timetable(log: Log, partition: int, timetable: Timetable) -> None:
    """The value is that of timetable.bin, which has a version of its own."""
    log.create(partition + 1)  # this topic may be newer than the region
    log.save(Blob.TIMETABLE, partition, timetable.encode())


def load_timetable(log: Log, registration: Registration) -> Timetable | None:
    if not registration.timetable_checksum:
        return None
    value = log.load(Blob.TIMETABLE, registration.partition) or b""
    if timetable_checksum(value) != registration.timetable_checksum:
        raise Unavailable("the region's timetable is not all there. Did `sride setup` finish?")
    try:
        return Timetable.decode(value)
    except InputError as error:
        raise Unavailable(f"the region's timetable {error}") from None


class LazyTimetable:
    """One import of a region's timetable, which is read when first asked for. It blocks then."""

    def __init__(self, log: Log, registration: Registration) -> None:
        self.checksum = registration.timetable_checksum
        self._log, self._registration = log, registration
        self._lock = threading.Lock()
        self._timetable: Timetable | None = None
        self._stops: dict[str, TransitStop] = {}
        self._retry_at = 0.0

    def load(self) -> Timetable | None:
        """Raises Unavailable."""
        if self.checksum and self._timetable is None:
            with self._lock:
                timetable = self._timetable or load_timetable(self._log, self._registration)
                self._stops = {stop.id: stop for stop in (timetable.stops if timetable else ())}
                self._timetable = timetable
        return self._timetable

    def stops(self) -> Mapping[str, TransitStop]:
        """Empty while the log cannot give them, since no status should wait for a name."""
        if self.checksum and self._timetable is None and time.monotonic() >= self._retry_at:
            try:
                self.load()
            except Unavailable:
                self._retry_at = time.monotonic() + _RETRY_SECONDS
        return self._stops
