"""Tells each region how much more it may hold, so that it refuses trips before memory runs out."""

import os
import resource
import sys
import threading
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
# The rest is for snapshots, and for the bookings of trips that are in already.
_LARGE_REGIONS_SHARE, _ALL_REGIONS_SHARE = 0.7, 0.85
# What a trip takes in the notifier, which holds every day of a series in full.
_LEAST_TRIP_BYTES = 2_000
_REFILL_SHARE = 0.9


class MemoryGuard:
    """One for the regions of a process. Those that hold at least the mean are refused first."""

    def __init__(self, megabytes: int | None) -> None:
        self.limit_bytes = megabytes * 10**6 if megabytes else _available_bytes()
        self._lock = threading.Lock()
        self._trips: dict[str, int] = {}
        self._peak_bytes = self._trips_at_peak = 0

    def spare_bytes(self, region: str, trips: int) -> int:
        """Call it often, with the number of trips that the region holds."""
        resident_bytes = _resident_bytes()
        with self._lock:
            self._trips[region] = trips
            total = sum(self._trips.values())
            is_large = trips * len(self._trips) >= total
            if resident_bytes > self._peak_bytes:
                self._peak_bytes, self._trips_at_peak = resident_bytes, total
            elif total < _REFILL_SHARE * self._trips_at_peak:
                # Python keeps most of the memory of forgotten trips, and uses it for the next.
                resident_bytes = resident_bytes * total // self._trips_at_peak
        share = _LARGE_REGIONS_SHARE if is_large else _ALL_REGIONS_SHARE
        return int(share * self.limit_bytes) - max(resident_bytes, total * _LEAST_TRIP_BYTES)

    def forget(self, region: str) -> None:
        with self._lock:
            self._trips.pop(region, None)


def _available_bytes() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * resource.getpagesize()]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def _resident_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # The peak will have to do.
    return int(Path("/proc/self/statm").read_bytes().split()[1]) * resource.getpagesize()
