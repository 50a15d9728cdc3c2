"""Reads Kafka's partitions, by number and outside any group."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

from kafka import TopicPartition

from sride_bus.kafka.clients import REQUEST_SECONDS, WRITE_SECONDS, Clients
from sride_bus.log import Record, Span

_SPARE_CONSUMERS = 2


def as_record(message: Any) -> Record:
    return Record(message.offset, message.timestamp, message.value or b"")


class KafkaReader:
    """See `Reader`."""

    def __init__(self, clients: Clients, partition: TopicPartition, start: int) -> None:
        self._clients, self._partition = clients, partition
        self._consumer = clients.consumer(max_partition_fetch_bytes=2 * 2**20)
        self._consumer.assign([partition])
        self._consumer.seek(partition, start)

    def poll(self, timeout_seconds: float) -> list[Record]:
        with self._clients.failures():
            found = self._consumer.poll(timeout_seconds * 1000)
        return list(map(as_record, found.get(self._partition, ())))

    def close(self) -> None:
        self._consumer.close(timeout_ms=1000)


class Scanner:
    """Short reads, on consumers that are kept for the next one."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._spare: list[Any] = []

    def span(self, partition: TopicPartition) -> Span:
        with self._borrowed() as consumer:
            return _span(consumer, partition)

    def exists(self, topic: str) -> bool:
        with self._borrowed() as consumer:
            return bool(self._clients.within(REQUEST_SECONDS, lambda: topic in consumer.topics()))

    def read(self, partition: TopicPartition, start: int) -> Generator[Any, None, None]:
        with self._borrowed() as consumer:
            span = _span(consumer, partition)
            position, moved_at = max(start, span.start), time.monotonic()
            if position >= span.end:
                return
            consumer.assign([partition])
            consumer.seek(partition, position)
            # The last offsets may hold only transaction markers, so the position tells the end.
            while position < span.end:
                messages = consumer.poll(20).get(partition, ())
                yield from (each for each in messages if each.offset < span.end)
                reached = consumer.position(partition, timeout_ms=1000) or position
                if reached != position:
                    position, moved_at = reached, time.monotonic()
                elif time.monotonic() - moved_at > WRITE_SECONDS:
                    raise TimeoutError
            consumer.unsubscribe()

    def close(self) -> None:
        while self._spare:
            self._spare.pop().close(timeout_ms=1000)

    @contextmanager
    def _borrowed(self) -> Iterator[Any]:
        try:
            consumer = self._spare.pop()
        except IndexError:
            consumer = self._clients.consumer(
                fetch_max_wait_ms=5,
                max_partition_fetch_bytes=4 * 2**20,
                enable_incremental_fetch_sessions=False,
            )
        keep = False
        try:
            with self._clients.failures():
                yield consumer
            keep = len(self._spare) < _SPARE_CONSUMERS
        finally:
            if keep:
                self._spare.append(consumer)
            else:
                consumer.close(timeout_ms=1000)


def _span(consumer: Any, partition: TopicPartition) -> Span:
    start = consumer.beginning_offsets([partition])[partition]
    return Span(start, consumer.end_offsets([partition])[partition])
