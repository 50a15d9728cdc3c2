"""A region's timetable, as the services read it from the log."""

import threading
import time
from collections.abc import Mapping

from sride_bus.errors import Unavailable
from sride_bus.log import Blob, Log
from sride_bus.region_files import load_file
from sride_bus.registry import Registration
from sride_core import Timetable
from sride_core.model.timetable import TransitStop

_RETRY_SECONDS = 5


def load_timetable(log: Log, registration: Registration) -> Timetable | None:
    partition, checksum = registration.partition, registration.timetable_checksum
    return load_file(log, Blob.TIMETABLE, partition, checksum, Timetable.decode)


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
