"""Writes to Kafka: commands as they come, and everything else in transactions."""

from collections.abc import Mapping, Sequence

from kafka import TopicPartition

from sride_bus.errors import Fenced, Unavailable
from sride_bus.kafka.batches import KeyAndValue
from sride_bus.kafka.clients import WRITE_SECONDS, Clients
from sride_bus.kafka.producer import Producer
from sride_bus.log import MATCHERS, Topic
from sride_bus.registry import Registration

_TRANSACTION_SECONDS = 30


def keyed(
    registration: Registration, writes: Mapping[TopicPartition, Sequence[bytes]]
) -> dict[TopicPartition, list[KeyAndValue]]:
    key = registration.name.encode()
    return {partition: [(key, value) for value in values] for partition, values in writes.items()}


class CommandWriter:
    """Safe to share between threads, as each write has a producer to itself."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._spare: list[Producer] = []

    def write(self, registration: Registration, values: list[bytes]) -> list[int]:
        partition = self._clients.partition(Topic.COMMANDS, registration.partition)
        try:
            with self._clients.failures():
                return self._write(partition, keyed(registration, {partition: values})[partition])
        except Fenced:
            raise Unavailable("Kafka refused a write") from None

    def close(self) -> None:
        while self._spare:
            self._spare.pop().close()

    def _write(self, partition: TopicPartition, records: list[KeyAndValue]) -> list[int]:
        try:
            producer = self._spare.pop()
        except IndexError:
            producer = Producer(self._clients)
        try:
            offsets = producer.write(partition, records)
        except BaseException:
            producer.close()
            raise
        self._spare.append(producer)
        return offsets


class Transactions:
    """Making one fences every earlier one of the same name, and settles its last transaction."""

    def __init__(self, clients: Clients, name: str, seconds: int = _TRANSACTION_SECONDS) -> None:
        self._clients, self._spent = clients, False
        with clients.failures():
            self._producer = Producer(clients, clients.name(name), seconds)

    def commit(self, writes: Mapping[TopicPartition, Sequence[KeyAndValue]]) -> int:
        """Returns the offset after the last record."""
        if self._spent:  # Going on would commit what the failed one has written.
            raise Fenced
        writes = {partition: records for partition, records in writes.items() if records}
        self._spent = True
        with self._clients.failures():
            self._producer.begin([*writes])
            offsets = [self._producer.write(*each) for each in writes.items()]
            self._producer.commit()
        self._spent = False
        return offsets[-1][-1] + 1

    def note_leader(self, partition: TopicPartition) -> None:
        """From now on, this process reads from no leader older than the coordinator knows of.

        A broker that is cut off from the others would show an end without the last commits.
        """
        brokers = self._producer.brokers

        def ask() -> None:
            brokers.leader(partition)
            brokers.ask_for_leaders(self._producer.coordinator())

        with self._clients.failures():
            brokers.persistently(ask, WRITE_SECONDS)
        self._clients.claimed_epochs.pop(partition, None)
        self._clients.claimed_epochs[partition] = brokers.leader_epoch(partition)

    def close(self) -> None:
        self._producer.close()


class KafkaClaim:
    """See `Claim`."""

    def __init__(self, clients: Clients, registration: Registration) -> None:
        self._registration = registration
        self._outcomes = clients.partition(Topic.OUTCOMES, registration.partition)
        self._dead_letters = clients.partition(Topic.DEAD_LETTERS, registration.partition)
        self._transactions = Transactions(clients, f"{MATCHERS}-{registration.partition}")
        try:
            self._transactions.note_leader(self._outcomes)
        except BaseException:
            self.close()
            raise

    def commit(self, outcomes: Sequence[bytes], dead: Sequence[bytes]) -> int:
        writes = {self._dead_letters: dead, self._outcomes: outcomes}
        return self._transactions.commit(keyed(self._registration, writes))

    def close(self) -> None:
        self._transactions.close()
