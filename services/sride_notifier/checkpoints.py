"""Keeps a copy of a region's status in the log, so that a rebuild has only a little to replay."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from sride_bus.errors import Unavailable, Unreadable
from sride_bus.formats import Format, in_slices, seal, unseal
from sride_bus.log import Blob, Log, Topic
from sride_bus.registry import Registration
from sride_bus.store import Changes, Guard
from sride_notifier.restoring import follows
from sride_service.runtime import Spawn
from sride_status.records import HEAD, TRIP, Head, Trip, is_over, recipient
from sride_status.store import HEAD_KEY, StatusStore, live_key, person_key

_APART_SECONDS = 3_600
_LEAST_OUTCOMES_APART = 100_000
_RETRY_SECONDS = 60
_CLOSE_SECONDS = 10
_ROWS_PER_WRITE = 5_000
_logger = logging.getLogger(__name__)


class StatusCheckpoint(Struct, frozen=True):
    """`rows` has the small tables as the store had them, by their names without the prefix."""

    log_id: str
    head: Head
    trips: list[tuple[str, Trip]]
    rows: dict[str, dict[str, bytes]]


_CHECKPOINT = Format(StatusCheckpoint, version=1)


class StatusCheckpoints:
    """`delivered` gives the cause up to which webhooks are out, if the region has any.

    A rebuild cannot make the notices from before its checkpoint, so none is saved until they are.
    """

    def __init__(
        self,
        log: Log,
        statuses: StatusStore,
        registration: Registration,
        delivered: Callable[[], int] | None,
    ) -> None:
        self._log, self._statuses, self._registration = log, statuses, registration
        self._delivered = delivered
        self._taken: StatusCheckpoint | None = None
        self._saving = threading.Lock()
        self._due_at, self._due_number, self._saved_number = 0.0, 0, 0
        self._facts = {"region": registration.name}

    def restore(self, seen: bytes | None, with_history: bool) -> bool:
        """Fill an empty store, whose head is `seen`. False if there is nothing to fill it from."""
        if (checkpoint := self._load()) is None:
            return False
        head = replace(checkpoint.head, complete=False, marks=[], trimmed=checkpoint.head.position)
        head.history_until = head.offset if with_history else 0
        rows, count = self._rows(checkpoint), 0
        while True:
            changes = Changes()
            for table, key, value in (some := list(islice(rows, _ROWS_PER_WRITE))):
                changes.rows[table][key] = value
            count += len(some)
            table = self._statuses.head_table
            written = HEAD.encode(Head(restored_rows=count) if some else head)
            changes.rows[table][HEAD_KEY] = written
            if not self._statuses.store.write(changes, Guard(table, HEAD_KEY, seen)) or not some:
                return True  # Or another notifier is at it, which the caller will find.
            seen = written

    def save_if_due(self, head: Head, trips: Mapping[str, Trip], spawn: Spawn) -> None:
        """Call it between writes to the store. The slow part is done through `spawn`."""
        if self._saving.locked():
            return
        if self._taken is None and head.number >= self._due_number > 0:
            self._due_at, self._due_number = 0, 0
        if time.monotonic() < self._due_at or head.number == self._saved_number:
            return
        if self._taken is None:
            tables = self._small_tables().items()
            rows = {name: dict(self._statuses.store.rows(table)) for name, table in tables}
            log_id = self._registration.log_id
            self._taken = StatusCheckpoint(log_id, replace(head), [*trips.items()], rows)
        self._saving.acquire()
        spawn(self._save)

    def discard(self) -> bool:
        """To erase a person. False while one is being saved. The next is due at once."""
        if self._saving.locked():
            return False
        self._taken, self._due_at, self._saved_number = None, 0, 0
        if self._log.load(Blob.STATUS, self._registration.partition):
            self._log.save(Blob.STATUS, self._registration.partition, b"")
        return True

    def close(self) -> None:
        """One that was saved later could undo the next owner's `discard`."""
        self._taken = None
        self._saving.acquire(timeout=_CLOSE_SECONDS)

    def _save(self) -> None:
        taken, pause_seconds = self._taken, 5
        try:
            if taken and (self._delivered is None or self._delivered() >= taken.head.cause):
                value = seal(_CHECKPOINT.encode(replace(taken, trips=in_slices(taken.trips))))
                self._log.save(Blob.STATUS, self._registration.partition, value)
                self._taken, self._saved_number = None, taken.head.number
                apart = max(_LEAST_OUTCOMES_APART, 2 * len(taken.trips))
                self._due_number, pause_seconds = taken.head.number + apart, _APART_SECONDS
        except Unavailable as error:
            facts = self._facts | {"reason": str(error)}
            _logger.warning("a checkpoint of the status was not saved", extra=facts)
            self._taken, self._due_number, pause_seconds = None, 0, _RETRY_SECONDS
        finally:
            self._due_at = time.monotonic() + pause_seconds
            self._saving.release()

    def _load(self) -> StatusCheckpoint | None:
        log, partition = self._log, self._registration.partition
        try:
            if not (value := log.load(Blob.STATUS, partition)):
                return None
            checkpoint = _CHECKPOINT.decode(unseal(value))
            head = checkpoint.head
            if checkpoint.log_id != self._registration.log_id or not follows(log, partition, head):
                raise Unreadable("it is of another log")
            if log.span(Topic.OUTCOMES, partition).start > head.offset + 1:
                raise Unreadable("the outcomes that follow it are gone")
            if self._delivered and self._delivered() < head.cause:
                raise Unreadable("notices from before it are yet to be delivered")
        except Unreadable as error:
            facts = self._facts | {"reason": str(error)}
            _logger.warning("passed over a checkpoint of the status", extra=facts)
            return None
        return checkpoint

    def _rows(self, checkpoint: StatusCheckpoint) -> Iterator[tuple[str, str, bytes]]:
        statuses, now = self._statuses, checkpoint.head.at
        for key, trip in checkpoint.trips:
            yield statuses.trips_table, key, TRIP.encode(trip)
            # As `Projection.sweep` has it, to the minute.
            if not is_over(trip) and (trip.ends // 60 >= now // 60 or trip.status == "waiting"):
                yield statuses.live_table, live_key(*recipient(trip)), b""
            if person := trip.command.person:
                yield statuses.people_table, person_key(trip.command.client, person) + key, b""
        for name, table in self._small_tables().items():
            yield from ((table, *row) for row in checkpoint.rows.get(name, {}).items())

    def _small_tables(self) -> dict[str, str]:
        of = self._statuses
        tables = of.days_table, of.refusals_table, of.unchanged_table, of.positions_table
        more = of.stops_table, of.runs_table
        return {table.removeprefix(f"{of.prefix}:"): table for table in (*tables, *more)}
