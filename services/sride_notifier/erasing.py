"""Finishes the erasure of a person, once the trips' statuses no longer hold them."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from msgspec.structs import replace

from sride_bus.checkpoints import decode_checkpoint
from sride_bus.erasing import ERASED as ERASED_REASON
from sride_bus.erasing import erase_from_log
from sride_bus.errors import Unreadable
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration
from sride_bus.store import Changes, Entry, Guard
from sride_core import Erased
from sride_core.state.erasing import Eraser
from sride_notifier.receiver_queue import PARKED, ReceiverQueue, receiver_queues
from sride_status.history import PAST_REQUEST, PastRequest
from sride_status.records import (
    ERASED,
    NOTICE_BATCH,
    REFUSAL,
    DriverRecord,
    Notice,
    Refusal,
    RiderRecord,
)
from sride_status.store import HEAD_KEY, StatusStore, person_key

_Notice = TypeVar("_Notice", bound=RiderRecord | DriverRecord | Refusal)
_RETRY_SECONDS = 0.5
_ENTRIES_PER_READ = 500


def erasure_key(erased: Erased) -> str:
    return f"{person_key(erased.client, erased.person)}{erased.cause}"


def without_person(notice: _Notice, eraser: Eraser) -> _Notice:
    """The same object, if it has nothing of the person."""
    if isinstance(notice, Refusal):
        theirs = eraser.is_person(notice.client, notice.person)
        return (
            replace(notice, person=None, language=None, reason=ERASED_REASON) if theirs else notice
        )
    command, posted = eraser.trip(notice.command), notice.posted and eraser.trip(notice.posted)
    if command is notice.command and posted is notice.posted:
        return notice
    return replace(notice, command=command, posted=posted)


def without_erased(notices: Iterable[Notice], eraser: Eraser) -> list[Notice]:
    """Later ones stay as they are: the name may be in use again."""
    return [without_person(n, eraser) if n.cause <= eraser.cause else n for n in notices]


def pending_erasures(statuses: StatusStore) -> list[Erased]:
    """Those whose person may still be in the stream."""
    rows = statuses.store.rows(statuses.erasures_table)
    return [ERASED.decode(value) for _, value in rows if value]


class Erasures:
    """Each stays in its table until all is done, so that a crash only makes it start again."""

    def __init__(
        self,
        log: Log,
        statuses: StatusStore,
        registration: Registration,
        discard_checkpoint: Callable[[], bool],
        served_queues: Sequence[ReceiverQueue],
    ) -> None:
        self._discard_checkpoint, self._served_queues = discard_checkpoint, served_queues
        self._log, self._statuses, self._registration = log, statuses, registration
        self._store, self._next_try = statuses.store, 0.0

    def finish(self, head: bytes | None) -> bool:
        """Whether none is left. It writes only while the store's head is this one."""
        if time.monotonic() < self._next_try:
            return False
        table, guard = (
            self._statuses.erasures_table,
            Guard(self._statuses.head_table, HEAD_KEY, head),
        )
        pending = dict(self._store.rows(table))
        stops = self._registration.region.stops
        erasers = [Eraser(ERASED.decode(value), stops) for value in pending.values() if value]
        if erasers and not self._others_are_done(max(eraser.cause for eraser in erasers)):
            self._next_try = time.monotonic() + _RETRY_SECONDS
            return False
        rewriter = self._log.rewriter()
        if erasers and not self._discard_checkpoint():
            return False
        for eraser in erasers:
            if not self._store.write(self._changes(eraser), guard):
                return False
            if rewriter:
                erase_from_log(self._log, rewriter, self._registration.partition, eraser)
        if pending:
            # The rows hold the names themselves, and must outlast the purge without them.
            self._store.write(Changes(rows={table: dict.fromkeys(pending, b"")}), guard)
            self._store.purge()
            if rewriter:
                rewriter.purge()
            return self._store.write(Changes(rows={table: dict.fromkeys(pending)}), guard)
        return True

    def _others_are_done(self, cause: int) -> bool:
        """The deliveries and the matcher hold trips in memory, and could store them again."""
        cursors = (queue.cursor() for queue in self._served_queues)
        cleared = all(each and each.erased >= cause for each in cursors)
        return cleared and self._is_saved_after(cause)

    def _is_saved_after(self, cause: int) -> bool:
        """Whether the matcher has replaced both the snapshot and the checkpoint."""
        registration = self._registration
        snapshot = self._store.load_snapshot(registration.log_id)
        for value in snapshot, self._log.load(Blob.CHECKPOINTS, registration.partition):
            try:
                saved = decode_checkpoint(value, registration)
            except Unreadable:
                return False
            if saved and saved.position.command_offset < cause:
                return False
        return True

    def _changes(self, eraser: Eraser) -> Changes:
        statuses, changes, name = self._statuses, Changes(), eraser.person.encode()

        def rows(table: str) -> Iterator[tuple[str, bytes]]:
            return (row for row in self._store.rows(table) if name in row[1])

        for key, value in rows(statuses.history_table):
            past = _past_without_person(PAST_REQUEST.decode(value), eraser)
            changes.rows[statuses.history_table][key] = PAST_REQUEST.encode(past)
        for key, value in rows(statuses.refusals_table):
            refusal = without_person(REFUSAL.decode(value), eraser)
            changes.rows[statuses.refusals_table][key] = REFUSAL.encode(refusal)
        for table in (queue.parked_table for queue in receiver_queues(statuses)):
            for key, value in rows(table):
                parked = PARKED.decode(value)
                # A served one has done it already, and may be writing to the row.
                if (notices := without_erased(parked.notices, eraser)) != parked.notices:
                    changes.rows[table][key] = PARKED.encode(replace(parked, notices=notices))
        entries = self._stream()
        if any(name in entry.value for entry in entries):
            changes.cleared.append(statuses.stream)
            for position, value in entries:
                if name in value:
                    batch = NOTICE_BATCH.decode(value)
                    notices = without_erased(batch.notices, eraser)
                    value = NOTICE_BATCH.encode(replace(batch, notices=notices))
                changes.entries[statuses.stream].append(Entry(position, value))
        return changes

    def _stream(self) -> list[Entry]:
        entries = self._store.read(self._statuses.stream, 0, _ENTRIES_PER_READ)
        while more := entries and self._store.read(
            self._statuses.stream, entries[-1].position, _ENTRIES_PER_READ
        ):
            entries += more
        return entries


def _past_without_person(past: PastRequest, eraser: Eraser) -> PastRequest:
    if past.cause > eraser.cause:
        return past
    hops = tuple(
        replace(hop, driver=eraser.nobody)
        if eraser.is_person(hop.driver_client, hop.driver)
        else hop
        for hop in past.hops
    )
    person = eraser.nobody if eraser.is_person(past.client, past.person) else past.person
    return replace(past, person=person, hops=hops)
