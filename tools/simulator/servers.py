"""The log and the store that all simulated processes share: the real SQLite ones, in memory."""

from collections import defaultdict
from collections.abc import Sequence

from sride_bus.log import Topic
from sride_bus.registry import Registration
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from tools.simulator.groups import Group
from tools.simulator.scheduler import EPOCH, Scheduler

_PARTITIONS = 2


class SharedLog(SqliteLog):
    """Its clock is never skewed. As on Kafka, each commit's marker takes up an offset."""

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(":memory:")
        self._scheduler = scheduler

    def write_commands(self, registration: Registration, values: list[bytes]) -> range:
        return self._write_commands(registration, values)

    def _add(self, topic: Topic, partition: int, values: Sequence[bytes]) -> range:
        offsets = super()._add(topic, partition, values)
        self._db.execute(
            "UPDATE records SET time_ms = ? WHERE topic = ? AND part = ? AND position >= ?",
            (int(1_000 * (EPOCH + self._scheduler.now)), topic.value, partition, offsets.start),
        )
        if values and topic is not Topic.COMMANDS:
            self._advance(topic, partition, 1)
        return offsets


class SharedStore(SqliteStore):
    def copy(self) -> bytes:
        return self._db.serialize()

    def restore(self, copy: bytes) -> None:
        self._db.deserialize(copy)


class Servers:
    def __init__(self, scheduler: Scheduler) -> None:
        self.log, self.store = SharedLog(scheduler), SharedStore(":memory:")
        self.empty_store = self.store.copy()
        self.groups: dict[str, Group] = defaultdict(lambda: Group(scheduler, _PARTITIONS))
        self.full_until = {"log": 0.0, "store": 0.0}
        self.oldest_outcomes: dict[int, int] = {}
        """By partition, for the connections that are `aged`."""
