"""Membership of a Kafka consumer group. It reads no records, so slow work never loses it."""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

from kafka import ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition
from kafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from sride_bus.errors import Unavailable
from sride_bus.kafka.clients import Clients
from sride_bus.kafka.topics import count_members

_SESSION_SECONDS = 6  # the least that a broker allows by default
_JOIN_SECONDS = 25  # a join waits for the slowest member, up to its longest time between polls
_POLL_SECONDS = 0.05
_MARK_SECONDS = 0.25
_logger = logging.getLogger(__name__)


class KafkaMember(ConsumerRebalanceListener):  # type: ignore[misc]
    """See `Member`. A share stands through a rebalance, so regions that stay put never pause."""

    def __init__(self, clients: Clients, group: str, topic: str) -> None:
        self._clients, self._group, self._topic = clients, group, topic
        self._consumer: Any = None
        self._partitions: frozenset[int] | None = None
        self._marks: dict[int, int] = {}
        self._published: dict[int, int] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=group, daemon=True)
        self._thread.start()

    def partitions(self) -> frozenset[int] | None:
        return self._partitions

    def mark(self, partition: int, next_offset: int) -> None:
        self._marks[partition] = next_offset

    def has_peers(self) -> bool:
        with suppress(Unavailable):
            return self._partitions is not None and count_members(self._clients, self._group) > 1
        return False

    def close(self) -> None:
        self._closing.set()
        self._thread.join(3)

    def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Work goes on until the new share is known."""

    def on_partitions_lost(self, lost: set[TopicPartition]) -> None:
        self._partitions = None

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        self._published = {}
        self._partitions = frozenset(each.partition for each in assigned)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._take_part()
            except Exception as error:
                facts = {"group": self._group, "reason": str(error)}
                _logger.warning("lost its place in a group", extra=facts)
                self._closing.wait(1)

    def _take_part(self) -> None:
        self._consumer = self._clients.consumer(
            group_id=self._group,
            # The second is for as long as the group has a member of release 0.1.0.
            partition_assignment_strategy=[StickyPartitionAssignor, RoundRobinPartitionAssignor],
            session_timeout_ms=_SESSION_SECONDS * 1000,
            heartbeat_interval_ms=200,
            max_poll_interval_ms=20_000,
            request_timeout_ms=_JOIN_SECONDS * 1000,
            metadata_max_age_ms=2000,  # to notice the partitions of new regions
        )
        try:
            with self._clients.failures():
                self._consumer.subscribe([self._topic], listener=self)
                # The library loses a join that ends between two calls of `poll`, and may never
                # get another share. Its coordinator's own poll lasts just as long as the join.
                coordinator, marks_due = self._consumer._coordinator, 0.0
                while not self._closing.is_set() and coordinator.poll(_JOIN_SECONDS * 1000):
                    paused_at = time.monotonic()
                    self._closing.wait(_POLL_SECONDS)
                    if time.monotonic() - paused_at > _SESSION_SECONDS:
                        break  # the process was frozen, and its share has gone to others
                    if paused_at > marks_due or self._closing.is_set():
                        marks_due = paused_at + _MARK_SECONDS
                        self._publish_marks()
        finally:
            self._partitions = None
            with suppress(Unavailable), self._clients.failures():
                self._consumer.close(timeout_ms=2000)

    def _publish_marks(self) -> None:
        marks = {
            partition: offset
            for partition in list(self._marks)
            if (offset := self._marks.pop(partition)) != self._published.get(partition)
            and partition in (self._partitions or ())
        }
        offsets = {
            TopicPartition(self._topic, partition): OffsetAndMetadata(offset, "", -1)
            for partition, offset in marks.items()
        }
        try:
            if offsets:
                with self._clients.failures():
                    self._consumer.commit(offsets, timeout_ms=1000)
                self._published |= marks
        except Unavailable:
            for partition, offset in marks.items():
                self._marks.setdefault(partition, offset)
