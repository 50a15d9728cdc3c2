"""Serves a region for as long as it is owned: claims and recovers it, then matches and commits."""

import logging
import threading
import time
from collections import deque
from collections.abc import Container
from contextlib import ExitStack, closing
from functools import cache

from sride_bus.checkpoints import Position
from sride_bus.log import Log, Reader, Record, Topic
from sride_bus.queries import Query, Reply
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import Engine, Erased, InputError, Offer
from sride_matcher.answering import AnswerBatch
from sride_matcher.metrics import RegionMetrics
from sride_matcher.recovery import Unrecoverable, recover
from sride_matcher.settings import MatcherSettings
from sride_matcher.snapshots import SnapshotSaver
from sride_service.runtime import Spawn, on_new_thread

# A backlog is committed in slices, so that outcomes keep flowing and queries are answered.
_SLICE_SECONDS = 0.25
_logger = logging.getLogger(__name__)


class RegionWorker:
    """After any exception from `step`, the engine is ahead of the log: close, and start anew."""

    def __init__(
        self,
        log: Log,
        store: Store,
        registration: Registration,
        settings: MatcherSettings,
        poison: Container[int] = (),
        spawn: Spawn = on_new_thread,
    ) -> None:
        self.registration, self._poison = registration, poison
        self._saver = SnapshotSaver(log, store, registration, settings, spawn)
        self._unanswered: deque[Record] = deque()
        self._engine_lock = threading.Lock()
        self._committed = True
        with ExitStack() as held:
            self._metrics = held.enter_context(closing(RegionMetrics(registration.name)))
            claim = cache(lambda: held.enter_context(closing(log.claim(registration))))
            strategy = settings.strategy
            self._engine, self._position = recover(log, store, registration, strategy, claim)
            self._claim = claim()
            self._reader = held.enter_context(closing(self._follow_commands(log)))
            self._metrics.recovered(self._engine)
            self._held = held.pop_all()

    @property
    def next_offset(self) -> int:
        """Of the commands. All before it have been answered."""
        return self._position.command_offset

    @property
    def trip_count(self) -> int:
        return self._engine.trip_count

    def allow_memory(self, spare_bytes: int) -> None:
        with self._engine_lock:
            self._engine.allow_memory(spare_bytes)
        self._metrics.memory_allowed(spare_bytes)

    def step(self, timeout_seconds: float) -> int:
        """Answer the commands that have arrived, and return how many."""
        if not self._unanswered:
            self._unanswered.extend(self._reader.poll(timeout_seconds))
        with self._engine_lock:
            batch = self._answer()
            self._metrics.committed(batch, self._engine)
            if Erased in map(type, batch.outcomes):
                self._saver.make_due()  # The saved ones still hold the person.
            self._saver.save_if_due(self._position, self._engine.snapshot)
        return len(batch.records)

    def reply(self, query: Query) -> Reply | None:
        """From any thread. It sees only what is committed."""
        with self._engine_lock:
            return _reply(self._engine, query) if self._committed else None

    def save_last(self) -> None:
        with self._engine_lock:
            self._saver.save_last(self._position, self._engine.snapshot)

    def close(self) -> None:
        self._held.close()

    def _answer(self) -> AnswerBatch:
        batch = AnswerBatch(self._position.number)
        if not self._unanswered:
            return batch
        if self._unanswered[0].offset < self._position.command_offset:
            raise Unrecoverable("the log has lost commands that were answered")
        self._committed = False
        deadline, clock = time.monotonic() + _SLICE_SECONDS, self.registration.clock
        while self._unanswered and (not batch.records or time.monotonic() < deadline):
            batch.answer(self._engine, self._unanswered.popleft(), clock, self._poison)
        next_offset = batch.records[-1].offset + 1
        end = self._claim.commit(batch.envelopes, batch.dead_letters)
        self._position, self._committed = Position(next_offset, batch.number, end), True
        if batch.dead_letters:
            facts = {"region": self.registration.name, "count": len(batch.dead_letters)}
            _logger.warning("set aside dead letters", extra=facts)
        return batch

    def _follow_commands(self, log: Log) -> Reader:
        """The outcomes say where to go on, since a broker forgets an idle group's offsets."""
        partition, offset = self.registration.partition, self._position.command_offset
        oldest = log.span(Topic.COMMANDS, partition).start
        if oldest > offset + 1:
            facts = {"region": self.registration.name, "from": offset, "to": oldest}
            _logger.error("commands were deleted before they were answered", extra=facts)
        return log.follow(Topic.COMMANDS, partition, offset)


def _reply(engine: Engine, query: Query) -> Reply:
    if isinstance(query.subject, str):
        return Reply(explanation=engine.explain(query.subject))
    try:
        if isinstance(query.subject, Offer):
            return Reply(riders=engine.preview_offer(query.subject))
        options = tuple(engine.options(query.subject, query.options)) if query.options else ()
        best = next(iter(options), None) if query.options else engine.search(query.subject)
    except InputError as error:
        return Reply(error=str(error))
    if best is None:
        return Reply()
    return Reply(best.hops, first_walk=best.first_walk, last_walk=best.last_walk, options=options)
