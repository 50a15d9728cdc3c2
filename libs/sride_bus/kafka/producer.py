"""An idempotent producer with one request under way at a time, and maybe transactions."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kafka import TopicPartition
from kafka.errors import OperationNotAttemptedError, UnknownError
from kafka.protocol.producer import (
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
    ProduceRequest,
)

from sride_bus.kafka.batches import KeyAndValue, ProducerId, encode_batch
from sride_bus.kafka.brokers import Brokers, check
from sride_bus.kafka.clients import REQUEST_SECONDS, WRITE_SECONDS, Clients

_BATCH_BYTES = 2**20  # Each has its own time to arrive, so a slow link fails no large write.
_SEQUENCES = 2**31


class Producer:
    """Raises the library's errors. After any, its sequence numbers are in doubt: close it.

    One with a transactional id fences all earlier ones, and settles their last transaction.
    """

    def __init__(self, clients: Clients, name: str | None = None, seconds: int = 0) -> None:
        self.brokers, self._name = Brokers(clients), name
        self._sequences: dict[TopicPartition, int] = {}

        def ask_for_id() -> ProducerId:
            request = InitProducerIdRequest(
                transactional_id=name, transaction_timeout_ms=1000 * seconds, max_version=4
            )
            response = self.brokers.ask(self.coordinator(), request)
            check(response.error_code)
            return ProducerId(response.producer_id, response.producer_epoch)

        try:
            self._id = self.brokers.persistently(ask_for_id, WRITE_SECONDS)
        except BaseException:
            self.close()
            raise

    def coordinator(self) -> object:
        return self.brokers.coordinator(self._name) if self._name else self.brokers.any_broker()

    def write(self, partition: TopicPartition, records: Sequence[KeyAndValue]) -> list[int]:
        """Returns their offsets, once every copy that is in sync has them."""
        offsets: list[int] = []
        for some in _in_batches(records):
            sequence = self._sequences.get(partition, 0)
            first = self._produce(
                partition, encode_batch(some, self._id, sequence, bool(self._name))
            )
            self._sequences[partition] = (sequence + len(some)) % _SEQUENCES
            offsets += range(first, first + len(some))
        return offsets

    def begin(self, partitions: Sequence[TopicPartition]) -> None:
        """The partitions must be of different topics."""
        topic = AddPartitionsToTxnRequest.AddPartitionsToTxnTopic
        request = AddPartitionsToTxnRequest(
            v3_and_below_transactional_id=self._name,
            v3_and_below_producer_id=self._id.id,
            v3_and_below_producer_epoch=self._id.epoch,
            v3_and_below_topics=[topic(name=p.topic, partitions=[p.partition]) for p in partitions],
            max_version=3,
        )
        self._tell_coordinator(request, _first_cause)

    def commit(self) -> None:
        request = EndTxnRequest(
            transactional_id=self._name,
            producer_id=self._id.id,
            producer_epoch=self._id.epoch,
            committed=True,
            max_version=3,
        )
        self._tell_coordinator(request, lambda response: response.error_code)

    def close(self) -> None:
        self.brokers.close()

    def _tell_coordinator(self, request: object, error_code: Callable[[Any], int]) -> None:
        def attempt() -> None:
            check(error_code(self.brokers.ask(self.coordinator(), request)))

        # A coordinator that is halfway through fencing this producer says only "unknown".
        self.brokers.persistently(attempt, 2 * WRITE_SECONDS, UnknownError)

    def _produce(self, partition: TopicPartition, batch: bytes) -> int:
        """A broker knows a batch that is sent again by its sequence, and gives the same offset."""
        topic = ProduceRequest.TopicProduceData
        data = topic.PartitionProduceData(index=partition.partition, records=batch)
        request = ProduceRequest(
            transactional_id=self._name,
            acks=-1,
            timeout_ms=1000 * (REQUEST_SECONDS - 1),
            topic_data=[topic(name=partition.topic, partition_data=[data])],
            max_version=9,
        )

        def attempt() -> int:
            response = self.brokers.ask(self.brokers.leader(partition), request)
            (written,) = response.responses[0].partition_responses
            check(written.error_code)
            return int(written.base_offset)

        return self.brokers.persistently(attempt, WRITE_SECONDS)


def _first_cause(response: Any) -> int:
    """Where one partition is refused, the others say only that they were not tried."""
    results = response.results_by_topic_v3_and_below
    codes = [code for _, partitions in results for _, code in partitions]
    return int(min(codes, key=lambda code: (code == 0, code == OperationNotAttemptedError.errno)))


def _in_batches(records: Sequence[KeyAndValue]) -> Iterator[Sequence[KeyAndValue]]:
    start = size = 0
    for index, (key, value) in enumerate(records):
        more = len(key) + len(value or b"")
        if size + more > _BATCH_BYTES and index > start:
            yield records[start:index]
            start, size = index, 0
        size += more
    if records:
        yield records[start:]
