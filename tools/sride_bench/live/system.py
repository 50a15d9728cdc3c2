"""What the measurements share."""

import itertools
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import redis

from sride_bus.kafka.log import KafkaLog
from sride_bus.log import Log
from sride_bus.settings import KafkaSettings
from sride_core import Command
from sride_data.regions.opening import RegionData, open_region
from sride_sim import Scenario, day_commands
from sride_stack.servers import Kafka, Redis
from sride_stack.system import SRIDE, System

REGION = "atlanta"
_numbers = itertools.count(1)


@dataclass
class BenchSystem:
    """`share` of the day's trips take part."""

    folder: Path
    kafka: Kafka
    redis: Redis
    share: float
    sride: Sequence[str] = SRIDE

    @cached_property
    def data(self) -> RegionData:
        return open_region(REGION)

    @cached_property
    def day(self) -> list[Command]:
        return list(day_commands(self.data, Scenario(share=self.share)))

    @cached_property
    def peak(self) -> int:
        """The index of the command that ends the day's busiest hour."""
        times = [command.at for command in self.day]
        return max(range(len(times)), key=lambda n: n - bisect_left(times, times[n] - 3600))

    @contextmanager
    def system(self, **variables: str) -> Iterator[tuple[System, Log]]:
        """With new topics, an empty Redis, and no service started yet."""
        with redis.Redis.from_url(self.redis.url) as client:
            client.flushall()
        settings = KafkaSettings(self.kafka.address, f"bench-{next(_numbers)}")
        system = System(self.folder / settings.kafka_prefix, settings, self.redis.url, **variables)
        system.sride = self.sride
        with closing(KafkaLog(settings)) as log, closing(system):
            yield system, log
