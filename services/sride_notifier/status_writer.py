"""Keeps one region's status and stream of notices in step with its outcomes."""

import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from itertools import islice, takewhile

from sride_bus.errors import Unreadable
from sride_bus.log import Log, Record, Topic
from sride_bus.outcomes import OutcomeReader
from sride_bus.registry import Registration
from sride_bus.store import Changes, Entry, Guard
from sride_core import Stop
from sride_notifier import metrics
from sride_notifier.checkpoint_trips import needed_checkpoint
from sride_notifier.erasing import Erasures, erasure_key
from sride_notifier.projection import Delta, Projection
from sride_notifier.receiver_queue import KEEP_UNDELIVERED_SECONDS, ReceiverQueue
from sride_status.history import PAST_REQUEST
from sride_status.records import (
    COUNTS,
    ERASED,
    HEAD,
    NOTICE_BATCH,
    POSITION,
    POSITIONS_PER_OUTCOME,
    REFUSAL,
    RUN,
    STOP,
    TRIP,
    UNCHANGED,
    Head,
    Notice,
    NoticeBatch,
    Trip,
    recipient,
)
from sride_status.store import HEAD_KEY, StatusStore

KEEP_STREAM_SECONDS = 3_600
_MARK_SECONDS = 600
_RECORDS_PER_WRITE = 1_000
_NOTICES_PER_BATCH = 200
_logger = logging.getLogger(__name__)


class StaleWriter(Exception):
    """The store's head is not what was last written: it was lost, or another notifier moved it."""


class StatusWriter:
    """Each write is atomic and guarded by the head, so each outcome is applied exactly once."""

    def __init__(
        self,
        registration: Registration,
        statuses: StatusStore,
        keep_seconds: int,
        receiver_queues: Sequence[ReceiverQueue] = (),
        report_days: int = 0,
    ) -> None:
        self._registration, self._statuses = registration, statuses
        self.receiver_queues = receiver_queues
        self._facts = {"region": registration.name}
        self._seen = self._statuses.stored_head()
        self._erasing, self._oldest_day = True, ""
        region = registration.region
        try:
            if (head := HEAD.decode(self._seen or b"")).restored_rows:
                raise Unreadable("a checkpoint was restored only in part")
            self._projection = Projection(head, region, keep_seconds)
            self._projection.load(
                statuses.rows(statuses.trips_table, TRIP),
                statuses.rows(statuses.days_table, COUNTS),
                statuses.rows(statuses.refusals_table, REFUSAL),
                statuses.rows(statuses.unchanged_table, UNCHANGED),
                statuses.rows(statuses.runs_table, RUN),
            )
        except Unreadable:
            _logger.info("building the status from the outcomes", extra=self._facts)
            metrics.REBUILDS.labels(registration.name).inc()
            self._projection = Projection(Head(), region, keep_seconds)
            stale = [statuses.trips_table, statuses.live_table, statuses.days_table]
            stale += [statuses.refusals_table, statuses.unchanged_table, statuses.stream]
            stale += [statuses.positions_table, statuses.people_table, statuses.runs_table]
            self._write(Changes(cleared=stale))
        self.head = self._projection.head
        self.head.by_client, self.head.report_days = True, report_days

    @property
    def stored_head(self) -> bytes | None:
        return self._seen

    @property
    def is_empty(self) -> bool:
        """Whether a rebuild has yet to begin."""
        return not (self.head.complete or self.head.offset)

    @property
    def trips(self) -> Mapping[str, Trip]:
        return self._projection.trips

    def catch_up(self, log: Log, stop: threading.Event) -> None:
        """Finish a rebuild, if one is under way."""
        if self.head.complete:
            return
        if checkpoint := needed_checkpoint(log, self._registration):
            offset = checkpoint.position.outcome_offset
            if offset >= self.head.offset and self._read_until(log, offset, stop):
                self._projection.add_missing(checkpoint.engine)
        if not self._read_until(log, math.inf, stop):
            return
        self.head.complete = True
        self._write(Changes())

    def take(self, records: Sequence[Record]) -> None:
        """Apply records of the outcomes topic. After an error, this writer is spent."""
        if not records and self._statuses.stored_head() != self._seen:
            raise StaleWriter
        for start in range(0, len(records), _RECORDS_PER_WRITE):
            self._take(records[start : start + _RECORDS_PER_WRITE])

    def take_transit_stops(self, stops: list[Stop]) -> None:
        self._projection.take_transit_stops(stops)
        self._write(Changes())

    def finish_erasures(self, erasures: Erasures) -> bool:
        """Whether none is left."""
        self._erasing = self._erasing and not erasures.finish(self._seen)
        return not self._erasing

    def add_history(self, delta: Delta | None) -> None:
        """What a `HistoryBackfill` has made. With None, the history is whole."""
        if delta is None:
            self.head.history_until, self._oldest_day = 0, ""
        self._projection.delta = delta or Delta()
        self._write(Changes())

    def _read_until(self, log: Log, offset: float, stop: threading.Event) -> bool:
        """False if told to stop first."""
        partition = self._registration.partition
        with closing(log.read(Topic.OUTCOMES, partition, self.head.offset)) as records:
            wanted = takewhile(lambda record: record.offset < offset, records)
            while not stop.is_set() and (some := list(islice(wanted, _RECORDS_PER_WRITE))):
                self._take(some)
        return not stop.is_set()

    def _take(self, records: Sequence[Record]) -> None:
        head, changes = self.head, Changes()
        entries = changes.entries[self._statuses.stream]
        notices: list[Notice] = []
        received_ms, first = [], 0
        reader = OutcomeReader(head.number)
        envelopes = list(reader.read(records))
        for envelope in envelopes:
            if new := self._projection.apply(envelope):
                notices += new
                received_ms.append(envelope.received_ms)
            if len(notices) - first >= _NOTICES_PER_BATCH or envelope is envelopes[-1]:
                batch = NoticeBatch(head.cause, head.at, notices[first:])
                entries.append(Entry(head.position, NOTICE_BATCH.encode(batch)))
                first = len(notices)
        head.offset = reader.next_offset
        self._report_losses(reader)
        self._projection.sweep()
        self._trim(changes)
        self._trim_history()
        self._write(changes)
        if head.complete:
            self._measure(notices, received_ms)

    def _report_losses(self, reader: OutcomeReader) -> None:
        for offset in reader.junk_offsets:
            _logger.warning("skipped a record", extra=self._facts | {"offset": offset})
        for gap in reader.gaps:
            if gap.start == 1:  # The log no longer has its start.
                self.head.trimmed = gap.stop * POSITIONS_PER_OUTCOME - 1
            else:
                _logger.error("outcomes are missing", extra=self._facts | {"count": len(gap)})
                metrics.SKIPPED.labels(self._registration.name).inc(len(gap))

    def _trim(self, changes: Changes) -> None:
        """Drop the stream's old end, except what a receiver has yet to get."""
        head = self.head
        if head.marks and head.at < head.marks[-1][0] + _MARK_SECONDS:
            return
        head.marks.append((head.at, head.position))
        cursors = [each.cursor() for each in self.receiver_queues]
        held = min((each.position if each else 0 for each in cursors), default=head.position)
        while True:
            at, position = head.marks[0]
            kept_seconds = KEEP_STREAM_SECONDS if position <= held else KEEP_UNDELIVERED_SECONDS
            if at + kept_seconds >= head.at:
                return
            if 0 < held < position and head.complete:
                _logger.error("dropped notices that were never delivered", extra=self._facts)
            head.trimmed = changes.trimmed[self._statuses.stream] = head.marks.pop(0)[1]

    def _trim_history(self) -> None:
        """Once a day. With no `report_days`, what was kept stays, in case that was a slip."""
        oldest, table = self._projection.oldest_reported_day(), self._statuses.history_table
        if self.head.report_days and oldest != self._oldest_day:
            self._oldest_day, keys = oldest, (key for key, _ in self._statuses.store.rows(table))
            self._projection.delta.history |= dict.fromkeys(
                takewhile(lambda key: key < oldest, keys)
            )

    def _write(self, changes: Changes) -> None:
        statuses, rows = self._statuses, changes.rows
        delta, self._projection.delta = self._projection.delta, Delta()
        rows[statuses.trips_table] = TRIP.encode_rows(delta.trips)
        rows[statuses.days_table] = COUNTS.encode_rows(delta.days)
        rows[statuses.refusals_table] = REFUSAL.encode_rows(delta.refusals)
        rows[statuses.unchanged_table] = UNCHANGED.encode_rows(delta.unchanged)
        rows[statuses.positions_table] = POSITION.encode_rows(delta.positions)
        rows[statuses.runs_table] = RUN.encode_rows(delta.runs)
        rows[statuses.live_table] = {key: b"" if live else None for key, live in delta.live.items()}
        rows[statuses.people_table] = {key: b"" if on else None for key, on in delta.people.items()}
        rows[statuses.history_table] = PAST_REQUEST.encode_rows(delta.history)
        rows[statuses.erasures_table] = {erasure_key(e): ERASED.encode(e) for e in delta.erased}
        self._erasing = bool(delta.erased) or self._erasing
        rows[statuses.stops_table] = {stop.id: STOP.encode(stop) for stop in delta.stops}
        rows[statuses.head_table][HEAD_KEY] = value = HEAD.encode(self._projection.head)
        changes.released = [statuses.claim_name(key) for key in delta.decided]
        changes.released += [statuses.erasure_claim(e.client, e.person) for e in delta.erased]
        if not statuses.store.write(changes, Guard(statuses.head_table, HEAD_KEY, self._seen)):
            raise StaleWriter
        self._seen = value

    def _measure(self, notices: Iterable[Notice], received_ms: Iterable[int]) -> None:
        region, now = self._registration.name, time.time()
        observe = metrics.LATENCY.labels(region).observe
        for each in received_ms:
            observe(max(0, now - each / 1000))
        types = Counter((recipient(notice)[0], notice.event) for notice in notices)
        for (kind, event), count in types.items():
            metrics.NOTICES.labels(region, f"{kind}.{event}").inc(count)
