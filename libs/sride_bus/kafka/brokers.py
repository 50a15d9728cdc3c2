"""Sends requests to Kafka's brokers from the calling thread, over kafka-python's connections.

The library's producer and consumer hand each request to a thread of their own and make several
objects of each record, which takes more time than matching does.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from kafka import TopicPartition, errors
from kafka.protocol.metadata import CoordinatorType, FindCoordinatorRequest

from sride_bus.kafka.clients import REQUEST_SECONDS, Clients

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.001, 0.2
_T = TypeVar("_T")


def check(error_code: int) -> None:
    if error_code:
        raise errors.for_code(error_code)()


class Brokers:
    """For one thread at a time. Its methods raise the library's errors."""

    def __init__(self, clients: Clients) -> None:
        self._clients, self._network = clients, clients.network()
        self._cluster = self._network.cluster
        self._coordinators: dict[str, str] = {}

    def persistently(self, attempt: Callable[[], _T], seconds: float, *also: type[Exception]) -> _T:
        """Try again while the error is one that passes, such as a change of leader."""
        deadline, pause_seconds = time.monotonic() + seconds, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return attempt()
            except (errors.RetriableError, errors.KafkaTimeoutError, *also) as error:
                if time.monotonic() + pause_seconds > deadline:
                    raise
                if isinstance(error, errors.ConcurrentTransactionsError):
                    time.sleep(pause_seconds)  # The last one's markers are being written.
                else:
                    self.look_again(pause_seconds)
                pause_seconds = min(2 * pause_seconds, _LONGEST_PAUSE_SECONDS)

    def look_again(self, pause_seconds: float) -> None:
        """Learn anew who leads and who coordinates, while pausing."""
        self._coordinators.clear()
        self._cluster.request_update()
        deadline = time.monotonic() + pause_seconds
        while (left := deadline - time.monotonic()) > 0:
            self._network.poll(timeout_ms=1000 * left)

    def send(self, node: object, request: object) -> Any:
        """Returns a future for `answer`."""
        return self._network.send(node, request)

    def answer(self, future: Any, seconds: float) -> Any:
        """None if it has not come yet."""
        self._network.poll(timeout_ms=1000 * max(seconds, 0), future=future)
        if future.failed():
            raise future.exception
        return future.value

    def ask(self, node: object, request: object) -> Any:
        response = self.answer(self.send(node, request), REQUEST_SECONDS)
        if response is None:
            self._network.close(node)
            raise errors.KafkaTimeoutError()
        return response

    def has(self, partition: TopicPartition) -> bool:
        self._cluster.add_topic(partition.topic)
        self.ask_for_leaders(self.any_broker())
        return self._cluster.leader_for_partition(partition) is not None

    def ask_for_leaders(self, node: object) -> None:
        self._cluster.update_metadata(self.ask(node, self._cluster.metadata_request()))
        if self._cluster.unauthorized_topics:
            raise errors.TopicAuthorizationFailedError()

    def leader(self, partition: TopicPartition) -> int:
        if self._cluster.leader_for_partition(partition) is None:
            self.has(partition)
        node: int | None = self._cluster.leader_for_partition(partition)
        if node is None:
            raise errors.UnknownTopicOrPartitionError()
        if node < 0:
            raise errors.LeaderNotAvailableError()
        return node

    def leader_epoch(self, partition: TopicPartition) -> int:
        """Given this, a broker that has not heard of its successor refuses to answer."""
        epoch: int = self._cluster.leader_epoch_for_partition(partition)
        return max(epoch, self._clients.claimed_epochs.get(partition, -1))

    def coordinator(self, transactional_id: str) -> str:
        if transactional_id not in self._coordinators:
            kind = CoordinatorType.TRANSACTION
            request = FindCoordinatorRequest(key=transactional_id, key_type=kind, max_version=3)
            response = self.ask(self.any_broker(), request)
            check(response.error_code)
            node = self._cluster.add_coordinator(response, kind, transactional_id)
            self._coordinators[transactional_id] = node
        return self._coordinators[transactional_id]

    def close(self) -> None:
        self._network.close()

    def any_broker(self) -> int:
        node: int | None = self._network.least_loaded_node()
        if node is None:
            raise errors.KafkaConnectionError()
        return node
