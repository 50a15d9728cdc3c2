"""What a fault is, and what it is aimed at."""

import random
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sride_bus.log import MATCHERS, Topic
from sride_stack.process import Process, wait_for
from sride_stack.proxy import Impairment
from sride_stack.system import ServiceProcess
from tools.chaos.trial import Trial


class Strike:
    """The targets are found while all is well, so that no fault needs another's part to work."""

    def __init__(self, trial: Trial, alone: bool) -> None:
        self.trial, self.alone = trial, alone
        self.system, self.app = trial.system, trial.app
        self.kafka, self.redis = trial.cluster.kafka, trial.cluster.redis
        self.proxy = trial.cluster.proxy
        self.chance = random.Random(trial.chance.random())
        self.region = self.chance.choice([trial.day, trial.town])
        self.matcher = wait_for(lambda: self.system.owner(self.region.name), "a region's matcher")
        self.prefix, partition = self.system.kafka.kafka_prefix, self.region.partition
        self.transactional_id = f"{self.prefix}.{MATCHERS}-{partition}"
        self.coordinator = self.kafka.coordinator(self.transactional_id)
        self.leader = self.kafka.leader(f"{self.prefix}.{Topic.OUTCOMES}", partition)
        self.broker = self.chance.choice(self.kafka.processes)
        self.master = self.redis.master()
        (self.replica,) = (each for each in self.redis.servers if each is not self.master)

    def any(self, service: str) -> ServiceProcess:
        return self.chance.choice(self.system.all(service))

    def last(self, seconds: float, *expected: Callable[["Strike"], None]) -> None:
        """Let the fault last. If it is the only one, see what must hold meanwhile, too."""
        until = time.monotonic() + seconds
        for check in expected if self.alone else ():
            check(self)
        time.sleep(max(0, until - time.monotonic()))

    def split(
        self, impairments: tuple[Impairment, ...], seconds: float, *expected: "Expected"
    ) -> None:
        with self.proxy.impaired(*impairments):
            self.last(seconds, *expected)


Expected = Callable[[Strike], None]


class Fault(NamedTuple):
    """It puts back what an orchestrator would. Faults that share no part can strike together."""

    parts: frozenset[str]
    strike: Callable[[Strike], None]


FAULTS: dict[str, Fault] = {}


def fault(*parts: str) -> Callable[[Callable[[Strike], None]], None]:
    def register(strike: Callable[[Strike], None]) -> None:
        FAULTS[strike.__name__.replace("_", " ")] = Fault(frozenset(parts), strike)

    return register


@contextmanager
def frozen(process: Process) -> Iterator[None]:
    process.signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.signal(signal.SIGCONT)
