"""A region's streets in ingest. They are read from the log when first asked for."""

import gzip
import threading

import msgspec

from sride_bus.log import Log
from sride_bus.registry import Registration
from sride_bus.streets import load_streets
from sride_core.model.streets import Streets

_NO_STREETS = {"type": "FeatureCollection", "attribution": "", "features": []}


class RegionMap:
    """For one import of the map. Its methods block, so the event loop leaves them to a thread."""

    def __init__(self, log: Log, registration: Registration) -> None:
        self.checksum = registration.streets_checksum
        self._log, self._registration = log, registration
        self._lock = threading.RLock()
        self._streets: Streets | None = None
        self._drawing = b""

    def streets(self) -> Streets | None:
        if self._streets is None:
            with self._lock:
                self._streets = self._streets or load_streets(self._log, self._registration)
        return self._streets

    def drawing(self) -> bytes:
        """The streets and the water, as GeoJSON in gzip."""
        with self._lock:
            if not self._drawing:
                features = streets.features() if (streets := self.streets()) else _NO_STREETS
                self._drawing = gzip.compress(msgspec.json.encode(features), 6, mtime=0)
            return self._drawing
