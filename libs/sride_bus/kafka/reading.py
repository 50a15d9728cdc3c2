"""Reads what is committed in Kafka's partitions, by number and outside any group."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import Any

from kafka import TopicPartition, errors
from kafka.protocol.consumer import FetchRequest, ListOffsetsRequest

from sride_bus.kafka.batches import Batch, committed
from sride_bus.kafka.brokers import Brokers, check
from sride_bus.kafka.clients import REQUEST_SECONDS, WRITE_SECONDS, Clients
from sride_bus.log import Record, Span

_SPARE_CONNECTIONS = 2
_FETCH_BYTES = 2**20  # A larger batch comes all the same.
_FETCH_WAIT_MS = 2000
_READ_COMMITTED, _EARLIEST, _LATEST = 1, -2, -1


class _Fetcher:
    def __init__(self, brokers: Brokers, partition: TopicPartition, offset: int) -> None:
        self._brokers, self._partition, self.offset = brokers, partition, offset
        self._asked: Any = None

    def batches(self, seconds: float) -> list[Batch]:
        """Makes one try. The first may begin before the offset that was asked for."""
        try:
            self._asked = self._asked or self._ask()
            if (response := self._brokers.answer(self._asked, seconds)) is None:
                return []
            self._asked = None
            return self._take(response)
        except (errors.RetriableError, errors.KafkaTimeoutError):
            self._asked = None
            self._brokers.look_again(min(seconds, 0.05))
            return []

    def _ask(self) -> Any:
        leader, topic = self._brokers.leader(self._partition), FetchRequest.FetchTopic
        wanted = topic.FetchPartition(
            partition=self._partition.partition,
            current_leader_epoch=self._brokers.leader_epoch(self._partition),
            fetch_offset=self.offset,
            partition_max_bytes=_FETCH_BYTES,
        )
        request = FetchRequest(
            max_wait_ms=_FETCH_WAIT_MS,
            min_bytes=1,
            isolation_level=_READ_COMMITTED,
            topics=[topic(topic=self._partition.topic, partitions=[wanted])],
            max_version=11,
        )
        return self._brokers.send(leader, request)

    def _take(self, response: Any) -> list[Batch]:
        check(response.error_code)
        if not response.responses:  # The broker throttles this client.
            return []
        (found,) = response.responses[0].partitions
        if found.error_code == errors.OffsetOutOfRangeError.errno:
            self.offset = _offset(self._brokers, self._partition, _EARLIEST)
            return []
        check(found.error_code)
        batches, end = committed(bytes(found.records or b""), found.aborted_transactions or ())
        self.offset = end or self.offset
        return batches


class KafkaReader:
    """See `Reader`."""

    def __init__(self, clients: Clients, partition: TopicPartition, start: int) -> None:
        self._clients, self._brokers = clients, Brokers(clients)
        self._fetcher = _Fetcher(self._brokers, partition, start)

    def poll(self, timeout_seconds: float) -> list[Record]:
        deadline = time.monotonic() + timeout_seconds
        with self._clients.failures():
            while True:
                start = self._fetcher.offset
                batches = self._fetcher.batches(deadline - time.monotonic())
                records = [one for each in batches for one in each.records() if one.offset >= start]
                if records or time.monotonic() >= deadline:
                    return records

    def close(self) -> None:
        self._brokers.close()


class Scanner:
    """Short reads, on connections that are kept for the next one."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._spare: list[Brokers] = []

    def span(self, partition: TopicPartition) -> Span:
        with self._borrowed() as brokers:
            return _span(brokers, partition)

    def exists(self, partition: TopicPartition) -> bool:
        with self._borrowed() as brokers:
            return brokers.persistently(lambda: brokers.has(partition), REQUEST_SECONDS)

    def read(self, partition: TopicPartition, start: int) -> Generator[Record, None, None]:
        with closing(self._batches(partition, start)) as batches:
            for batch, wanted in batches:
                yield from (each for each in batch.records() if each.offset in wanted)

    def read_keyed(self, partition: TopicPartition, start: int) -> list[Any]:
        """See `Batch.keyed`."""
        batches = self._batches(partition, start)
        return [
            each for batch, wanted in batches for each in batch.keyed() if each.offset in wanted
        ]

    def close(self) -> None:
        while self._spare:
            self._spare.pop().close()

    def _batches(
        self, partition: TopicPartition, start: int
    ) -> Generator[tuple[Batch, range], None, None]:
        with self._borrowed() as brokers:
            span = _span(brokers, partition)
            fetcher, moved_at = (
                _Fetcher(brokers, partition, max(start, span.start)),
                time.monotonic(),
            )
            # The last offsets may hold only transaction markers, so the position tells the end.
            while wanted := range(fetcher.offset, span.end):
                for batch in fetcher.batches(1):
                    yield batch, wanted
                if fetcher.offset != wanted.start:
                    moved_at = time.monotonic()
                elif time.monotonic() - moved_at > WRITE_SECONDS:
                    raise TimeoutError

    @contextmanager
    def _borrowed(self) -> Iterator[Brokers]:
        try:
            brokers = self._spare.pop()
        except IndexError:
            brokers = Brokers(self._clients)
        keep = False
        try:
            with self._clients.failures():
                yield brokers
            keep = True
        except GeneratorExit:
            keep = True  # A read that ends early has no request under way.
            raise
        finally:
            if keep and len(self._spare) < _SPARE_CONNECTIONS:
                self._spare.append(brokers)
            else:
                brokers.close()


def _span(brokers: Brokers, partition: TopicPartition) -> Span:
    def ask() -> Span:
        return Span(*(_offset(brokers, partition, end) for end in (_EARLIEST, _LATEST)))

    return brokers.persistently(ask, WRITE_SECONDS)


def _offset(brokers: Brokers, partition: TopicPartition, end: int) -> int:
    leader, topic = brokers.leader(partition), ListOffsetsRequest.ListOffsetsTopic
    wanted = topic.ListOffsetsPartition(
        partition_index=partition.partition,
        current_leader_epoch=brokers.leader_epoch(partition),
        timestamp=end,
    )
    request = ListOffsetsRequest(
        replica_id=-1,
        isolation_level=_READ_COMMITTED,
        topics=[topic(name=partition.topic, partitions=[wanted])],
        max_version=5,
    )
    (found,) = brokers.ask(leader, request).topics[0].partitions
    check(found.error_code)
    return int(found.offset)
