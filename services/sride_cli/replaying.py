"""Sends commands into a region's log at a chosen speed, and follows what comes of them."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, field

from sride_bus.commands import encode_command
from sride_bus.errors import Unavailable, Unreadable
from sride_bus.log import Log, Topic
from sride_bus.outcomes import Envelope, OutcomeReader
from sride_bus.registry import Registration
from sride_cli.servers import persistently
from sride_core import Accepted, Command, Expire, Rejected
from sride_service.runtime import patiently

PATIENCE_SECONDS = 120
_BATCH_COMMANDS = 2000
_BATCH_BYTES = 2**20
_SHORTEST_PAUSE_SECONDS = 0.02


@dataclass
class ReplayCounts:
    """What has been sent, and the outcomes that the region has had since the replay began."""

    sent: int = 0
    at: int = 0
    last_cause: int = 0
    answered_cause: int = 0
    seconds: float = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    accepted: Counter[str] = field(default_factory=Counter)
    first_rejection: str | None = None
    losses: list[str] = field(default_factory=list)
    failure: str | None = None  # why the outcomes could not be read to their end

    @property
    def lag(self) -> int:
        return min(self.sent, max(0, self.last_cause - self.answered_cause))


def replay(
    log: Log,
    registration: Registration,
    commands: Iterable[Command],
    speed: float | None = None,
    report: Callable[[ReplayCounts], None] = lambda _: None,
    wait: bool = True,
    stop: threading.Event | None = None,
    patience_seconds: float = PATIENCE_SECONDS,
) -> ReplayCounts:
    """`speed` is the region's seconds in one of ours, or None for flat out."""
    counts, started, done = ReplayCounts(), time.monotonic(), threading.Event()
    stop = stop or threading.Event()
    sender = _CommandSender(log, registration, counts, patience_seconds)
    counter = threading.Thread(target=_OutcomeCounter(log, registration, counts).run, args=[done])
    if wait:
        counter.start()
    try:
        for batch in _batches(commands, speed, stop):
            sender.send(batch)
            if batch:
                counts.at = max(counts.at, batch.at)
            report(counts)
        sender.settle()
        while wait and counts.lag and counter.is_alive() and not stop.wait(0.02):
            report(counts)
        counts.seconds = time.monotonic() - started
    finally:
        done.set()
        if wait:
            counter.join()
    return counts


class _CommandBatch(list[bytes]):
    at = 0
    size_bytes = 0


def _batches(
    commands: Iterable[Command], speed: float | None, stop: threading.Event
) -> Iterator[_CommandBatch]:
    """Those that are due, and an empty batch now and then while none is."""
    batch, origin = _CommandBatch(), None
    for command, is_last in _marking_the_last(commands):
        # A closing `expire` only ends the day, and nobody wants to wait hours for it.
        if speed and command.at and not (is_last and isinstance(command, Expire)):
            origin = origin or (time.monotonic(), command.at)
            due = origin[0] + (command.at - origin[1]) / speed
            while (early := due - time.monotonic()) > 0 and not stop.is_set():
                yield batch
                batch = _CommandBatch()
                stop.wait(min(max(early, _SHORTEST_PAUSE_SECONDS), 0.25))
        if stop.is_set():
            return
        batch.append(encode_command(command))
        batch.at, batch.size_bytes = command.at, batch.size_bytes + len(batch[-1])
        if len(batch) >= _BATCH_COMMANDS or batch.size_bytes >= _BATCH_BYTES:
            yield batch
            batch = _CommandBatch()
    yield batch


def _marking_the_last(commands: Iterable[Command]) -> Iterator[tuple[Command, bool]]:
    previous = None
    for command in commands:
        if previous is not None:
            yield previous, False
        previous = command
    if previous is not None:
        yield previous, True


class _CommandSender:
    """One batch is on its way while the next is made. Each command is written once, in order."""

    def __init__(
        self, log: Log, registration: Registration, counts: ReplayCounts, patience_seconds: float
    ) -> None:
        self._log, self._registration, self._counts = log, registration, counts
        self._patience_seconds = patience_seconds
        self._next_offset = log.span(Topic.COMMANDS, registration.partition).end
        self._unsettled: list[bytes] = []
        self._written: Future[list[int]] | None = None

    def send(self, values: list[bytes]) -> None:
        self.settle()
        if values:
            self._unsettled, self._written = values, self._log.append(self._registration, values)

    def settle(self) -> None:
        if self._written is None:
            return
        count, written, self._written = len(self._unsettled), self._written, None
        try:
            self._next_offset = written.result()[-1] + 1
        except Unavailable:
            persistently(self._send_the_rest, self._patience_seconds)
        self._counts.sent += count
        self._counts.last_cause = self._next_offset

    def _send_the_rest(self) -> None:
        """Some may have been written after all, and a `delay` must not count twice.

        A leader may hold some that it shows only once it has copies. They show before a later write
        is acknowledged, so one that changes nothing goes first.
        """
        partition, rest = self._registration.partition, self._unsettled
        self._log.append(self._registration, [encode_command(Expire(0))]).result()
        for record in self._log.read(Topic.COMMANDS, partition, self._next_offset):
            if rest and record.value == rest[0]:
                del rest[0]
                self._next_offset = record.offset + 1
        if rest:
            self._next_offset = self._log.append(self._registration, rest).result()[-1] + 1


class _OutcomeCounter:
    def __init__(self, log: Log, registration: Registration, counts: ReplayCounts) -> None:
        self._log, self._partition, self._counts = log, registration.partition, counts
        self._reader = OutcomeReader()
        self._reader.next_offset = log.span(Topic.OUTCOMES, self._partition).end
        self._first_cause = log.span(Topic.COMMANDS, self._partition).end + 1

    def run(self, done: threading.Event) -> None:
        try:
            patiently(lambda: self._follow(done), done)
        except Unreadable as error:
            self._counts.failure = str(error)
        self._counts.losses = self._reader.losses()

    def _follow(self, done: threading.Event) -> None:
        start = self._reader.next_offset
        with closing(self._log.follow(Topic.OUTCOMES, self._partition, start)) as records:
            while not done.is_set():
                for envelope in self._reader.read(records.poll(0.1)):
                    self._count(envelope)

    def _count(self, envelope: Envelope) -> None:
        counts, cause = self._counts, envelope.outcomes[0].cause
        for outcome in envelope.outcomes if cause >= self._first_cause else ():
            counts.outcomes[str(outcome.__struct_config__.tag)] += 1
            if type(outcome) is Accepted:
                counts.accepted[str(outcome.command.__struct_config__.tag)] += 1
            elif type(outcome) is Rejected:
                counts.first_rejection = counts.first_rejection or outcome.reason
        if not envelope.more:
            counts.answered_cause = cause
