"""Keeps the status of each region that its group gives it."""

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

from sride_bus.log import NOTIFIERS, Log, Reader, Topic
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_bus.timetable import LazyTimetable
from sride_core import Stop
from sride_notifier.backfill import HistoryBackfill
from sride_notifier.checkpoints import StatusCheckpoints
from sride_notifier.erasing import Erasures
from sride_notifier.receiver_queue import ReceiverQueue
from sride_notifier.receivers import Receiver
from sride_notifier.restoring import forget_if_ahead
from sride_notifier.settings import NotifierSettings
from sride_notifier.status_writer import StaleWriter, StatusWriter
from sride_service.regions import RegionThreads
from sride_service.runtime import Spawn, on_new_thread
from sride_status.store import StatusStore

_POLL_SECONDS = 0.25


class StatusWorker:
    """For one region. Making it finishes any rebuild. After an exception, close it."""

    def __init__(
        self,
        log: Log,
        statuses: StatusStore,
        registration: Registration,
        new_writer: Callable[[], StatusWriter],
        checkpoints: StatusCheckpoints,
        stop: threading.Event,
        spawn: Spawn = on_new_thread,
    ) -> None:
        forget_if_ahead(log, statuses, registration)
        writer = new_writer()
        if writer.is_empty and checkpoints.restore(writer.stored_head, writer.head.report_days > 0):
            writer = new_writer()
        self.head, self._writer, self._checkpoints = writer.head, writer, checkpoints
        self._log, self._name = log, registration.name
        self._timetable = LazyTimetable(log, registration)
        self._transit_stops: list[Stop] = []
        self._follow_timetable()
        writer.catch_up(log, stop)
        self._erasures = Erasures(
            log, statuses, registration, checkpoints.discard, writer.receiver_queues
        )
        self._spawn, self._backfill = spawn, None
        if self.head.history_until:
            self._backfill = HistoryBackfill(
                log, statuses, registration, self.head, self._transit_stops
            )
        self._reader: Reader = log.follow(Topic.OUTCOMES, registration.partition, self.head.offset)

    def step(self, timeout_seconds: float) -> None:
        writer = self._writer
        self._follow_timetable()
        writer.take(self._reader.poll(0.002 if self.head.history_until else timeout_seconds))
        if self._backfill and self.head.history_until:  # Erasures wait, to cover its records too.
            writer.add_history(self._backfill.step())
        elif writer.finish_erasures(self._erasures) and self.head.complete:
            self._checkpoints.save_if_due(self.head, writer.trips, self._spawn)

    def close(self) -> None:
        if self._backfill:
            self._backfill.close()
        self._reader.close()
        self._checkpoints.close()

    def _follow_timetable(self) -> None:
        latest = self._log.regions()[self._name]
        if latest.timetable_checksum != self._timetable.checksum:
            self._timetable, self._transit_stops = LazyTimetable(self._log, latest), []
        if not self._transit_stops and (stops := self._timetable.stops()):
            self._transit_stops = [Stop(s.id, s.name, s.lat, s.lon) for s in stops.values()]
            self._writer.take_transit_stops(self._transit_stops)


class StatusService(RegionThreads):
    """`delivered` gives the cause up to which a region's webhooks are out."""

    def __init__(
        self,
        log: Log,
        store: Store,
        settings: NotifierSettings,
        receivers: list[Receiver],
        delivered: Callable[[Registration], int],
    ):
        super().__init__("notifier", log, NOTIFIERS, Topic.OUTCOMES, self._keep)
        self._store, self._settings, self._receivers = store, settings, receivers
        self._delivered = delivered

    def problem(self) -> str | None:
        self._store.ping()
        if problem := super().problem():
            return problem
        for registration in self.owned():
            StatusStore(self._store, registration).head()
        return None

    def worker(
        self, registration: Registration, stop: threading.Event, spawn: Spawn = on_new_thread
    ) -> StatusWorker:
        log, statuses = self._log, StatusStore(self._store, registration)
        names = [each.name for each in self._receivers if each.serves(registration.name)]
        queues = [ReceiverQueue(statuses, name) for name in names]
        keep_seconds, days = 3_600 * self._settings.keep_hours, self._settings.report_days or 0
        new_writer = partial(StatusWriter, registration, statuses, keep_seconds, queues, days)
        delivered = partial(self._delivered, registration) if names else None
        checkpoints = StatusCheckpoints(log, statuses, registration, delivered)
        return StatusWorker(log, statuses, registration, new_writer, checkpoints, stop, spawn)

    def _keep(self, registration: Registration, stop: threading.Event) -> None:
        with suppress(StaleWriter), closing(self.worker(registration, stop)) as worker:
            while not stop.is_set():
                self.mark(registration.partition, worker.head.offset)
                worker.step(_POLL_SECONDS)
