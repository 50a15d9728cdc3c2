"""Writes to Kafka: commands as they come, and everything else in transactions."""

import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from kafka import OffsetAndMetadata, TopicPartition

from sride_bus.errors import Fenced, Unavailable
from sride_bus.kafka.clients import REQUEST_SECONDS, WRITE_SECONDS, Clients, close_producer
from sride_bus.log import MATCHERS, Topic
from sride_bus.registry import Registration

_TRANSACTION_SECONDS = 30


class Message(NamedTuple):
    topic: str
    partition: int
    key: bytes
    value: bytes | None


def messages(topic: str, registration: Registration, values: Sequence[bytes]) -> list[Message]:
    key = registration.name.encode()
    return [Message(topic, registration.partition, key, value) for value in values]


class CommandWriter:
    """Safe to share between threads."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._lock = threading.Lock()
        self._producer: Any = None

    def write(self, registration: Registration, values: list[bytes]) -> list[int]:
        with self._lock:
            producer = self._producer or self._clients.producer()
            self._producer = producer
        try:
            with self._clients.failures():
                return _send(
                    producer, self._clients, messages(Topic.COMMANDS, registration, values)
                )
        except (Unavailable, Fenced) as error:
            # After a failure its sequence numbers are in doubt, and a new one is the simple cure.
            self._discard(producer)
            raise Unavailable(str(error) or "Kafka refused a write") from None

    def close(self) -> None:
        self._discard(self._producer)

    def _discard(self, producer: Any) -> None:
        with self._lock:
            if producer is None or producer is not self._producer:
                return
            self._producer = None
        close_producer(producer)


class Transactions:
    """Making one fences every earlier one of the same name, and settles its last transaction."""

    def __init__(self, clients: Clients, name: str, seconds: int = _TRANSACTION_SECONDS) -> None:
        self._clients, self._seconds = clients, seconds
        self._producer = clients.producer(
            transactional_id=clients.name(name), transaction_timeout_ms=seconds * 1000
        )
        try:
            with clients.failures():
                self._producer.init_transactions()
        except Exception:
            self.close()
            raise

    def commit(self, batch: Sequence[Message], position: tuple[int, int] | None = None) -> int:
        """Returns the offset after the last message. `position` is a partition and its offset."""
        clients, producer = self._clients, self._producer

        def run() -> int:
            producer.begin_transaction()
            offsets = _send(producer, clients, batch)
            if position:
                partition = TopicPartition(clients.name(Topic.COMMANDS), position[0])
                marks = {partition: OffsetAndMetadata(position[1], "", -1)}
                producer.send_offsets_to_transaction(marks, clients.name(MATCHERS))
            producer.commit_transaction()
            return offsets[-1] + 1

        return clients.within(_TRANSACTION_SECONDS, run)

    def commit_in_steps(self, steps: Sequence[Sequence[Message]]) -> None:
        """A step is sent once the last is written, as a record's time runs while it is queued."""

        def run() -> None:
            self._producer.begin_transaction()
            for batch in steps:
                _send(self._producer, self._clients, batch)
            self._producer.commit_transaction()

        self._clients.within(self._seconds, run)

    def close(self) -> None:
        close_producer(self._producer)


class KafkaClaim:
    """See `Claim`."""

    def __init__(self, clients: Clients, registration: Registration) -> None:
        self._registration = registration
        self._transactions = Transactions(clients, f"{MATCHERS}-{registration.partition}")

    def commit(self, outcomes: Sequence[bytes], dead: Sequence[bytes], next_offset: int) -> int:
        batch = messages(Topic.DEAD_LETTERS, self._registration, dead)
        batch += messages(Topic.OUTCOMES, self._registration, outcomes)
        return self._transactions.commit(batch, (self._registration.partition, next_offset))

    def close(self) -> None:
        self._transactions.close()


def _send(producer: Any, clients: Clients, batch: Sequence[Message]) -> list[int]:
    """Returns the offsets once every record is written, and raises if any is not."""
    names = {topic: clients.name(topic) for topic in {each.topic for each in batch}}
    for topic, partition in {each[:2] for each in batch}:
        deadline = time.monotonic() + REQUEST_SECONDS
        while partition not in producer.partitions_for(names[topic]):
            if time.monotonic() > deadline:
                raise clients.unavailable(f"has no partition {partition} in {names[topic]}")
            time.sleep(0.05)
    sent = [producer.send(names[topic], v, key, partition=p) for topic, p, key, v in batch]
    deadline = time.monotonic() + WRITE_SECONDS + 1
    return [
        (each.value or each.get(max(0.001, deadline - time.monotonic()))).offset for each in sent
    ]
