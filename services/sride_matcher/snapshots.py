"""Saves a region's state, so that its next matcher has few outcomes to apply."""

import logging
import math
import threading
import time
from collections.abc import Callable

from sride_bus.checkpoints import Checkpoint, Position, encode_checkpoint
from sride_bus.errors import Unavailable
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import Snapshot
from sride_matcher import metrics
from sride_matcher.settings import MatcherSettings
from sride_service.runtime import Spawn

_LEAST_OUTCOMES_APART = 60_000
_MOST_SHARE_OF_TIME = 0.05  # A year of series takes seconds to write out, day by day.
_logger = logging.getLogger(__name__)


class SnapshotSaver:
    """Saves one snapshot at a time, beside the matching. A failure costs only time in recovery."""

    def __init__(
        self,
        log: Log,
        store: Store,
        registration: Registration,
        settings: MatcherSettings,
        spawn: Spawn,
    ) -> None:
        self._log, self._store, self._registration = log, store, registration
        self._settings, self._spawn = settings, spawn
        self._busy = threading.Lock()
        # The first is due at once, or a matcher that is restarted often would never save.
        self._due = {"store": 0.0, "log": 0.0}
        self._saved: dict[str, Position] = {}
        self._due_number = math.inf

    def make_due(self) -> None:
        self._due = dict.fromkeys(self._due, 0.0)

    def save_if_due(self, position: Position, snapshot: Callable[[], Snapshot]) -> None:
        now = time.monotonic()
        if position.number >= self._due_number:
            self._due["store"] = now
        places = [place for place, due in self._due.items() if due <= now]
        if not places or not self._busy.acquire(blocking=False):
            return
        self._due["store"] = now + self._settings.snapshot_seconds
        if "log" in places:
            self._due["log"] = now + self._settings.checkpoint_seconds
        places = self._behind(position, {"store", *places})
        if not places:
            self._busy.release()
            return
        checkpoint = Checkpoint(self._registration.log_id, position, snapshot())
        # Under a flood, time alone would leave far more outcomes to apply than trips to load.
        state = checkpoint.engine
        trips = len(state.drivers) + len(state.riders) + sum(len(t.ids) for t in state.templates)
        self._due_number = position.number + max(_LEAST_OUTCOMES_APART, 4 * trips)
        self._spawn(lambda: self._save(checkpoint, places))

    def save_last(self, position: Position, snapshot: Callable[[], Snapshot]) -> None:
        if self._busy.acquire(timeout=5):
            checkpoint = Checkpoint(self._registration.log_id, position, snapshot())
            self._save(checkpoint, self._behind(position, set(self._due)))

    def _behind(self, position: Position, places: set[str]) -> list[str]:
        """Those of the places that lack this state. In the others, the snapshot is up to date."""
        behind = [p for p in self._due if p in places and self._saved.get(p) != position]
        for place in places.difference(behind):
            metrics.SNAPSHOT_TIME.labels(self._registration.name, place).set_to_current_time()
        return behind

    def _save(self, checkpoint: Checkpoint, places: list[str]) -> None:
        try:
            began = time.thread_time()
            value = encode_checkpoint(checkpoint)
            soonest = time.monotonic() + (time.thread_time() - began) / _MOST_SHARE_OF_TIME
            if self._due["store"]:  # Else one is wanted at once.
                self._due["store"] = max(self._due["store"], soonest)
            metrics.SNAPSHOT_BYTES.labels(self._registration.name).set(len(value))
            for place in places:
                self._put(place, value, checkpoint.position)
        finally:
            self._busy.release()

    def _put(self, place: str, value: bytes, position: Position) -> None:
        registration = self._registration
        try:
            if place == "store":
                self._store.save_snapshot(registration.log_id, value)
            else:
                self._log.save(Blob.CHECKPOINTS, registration.partition, value)
        except Unavailable as error:
            self._due[place] = self._due["store"]
            facts = {"region": registration.name, "place": place, "reason": str(error)}
            _logger.warning("a snapshot was not saved", extra=facts)
        else:
            self._saved[place] = position
            metrics.SNAPSHOT_TIME.labels(registration.name, place).set_to_current_time()
