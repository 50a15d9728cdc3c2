"""A running system under load, which faults are let loose on."""

import random
import secrets
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from sride_bus.errors import Unavailable
from sride_bus.kafka.log import KafkaLog
from sride_bus.outcomes import latest_envelopes
from sride_bus.provision import provision
from sride_bus.settings import KafkaSettings
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_core import Command
from sride_data.regions.opening import open_region
from sride_data.regions.writing import write_region
from sride_stack.process import wait_for
from sride_stack.receiver import RecordingReceiver
from sride_stack.servers import Kafka, Redis
from sride_stack.system import SERVICES, System
from tools.chaos.app import TOWN, App

_SECONDS_A_PART = 3
_VARIABLES = {
    "SRIDE_SNAPSHOT_SECONDS": "2",
    "SRIDE_CHECKPOINT_SECONDS": "60",
    "SRIDE_EXPIRE_SECONDS": "2",
    "SRIDE_WEBHOOK_TIMEOUT_SECONDS": "2",
    "SRIDE_WEBHOOK_RETRY_SECONDS": ",".join(["0.5"] * 60),
}


class Trial:
    """Two matchers and one of each other service. `region` is replayed; the app books a town."""

    def __init__(self, folder: Path, kafka: Kafka, redis: Redis, region: str, seed: int) -> None:
        self.folder, self.kafka, self.redis = folder, kafka, redis
        self.chance = random.Random(seed)
        self.sent: list[Command] = []
        self.garbage = 0
        settings = KafkaSettings(kafka.address, f"chaos-{secrets.token_hex(4)}")
        with ExitStack() as held:
            self.log = held.enter_context(closing(KafkaLog(settings)))
            self.day = provision_region(self.log, open_region(region), "replay")
            self.town = provision(self.log, TOWN)
            write_region(folder / "town", TOWN)
            self.sources = {self.day.name: region, TOWN.name: str(folder / "town")}
            self.receiver = held.enter_context(closing(RecordingReceiver()))
            system = System(folder, settings, redis.url, **_VARIABLES, **self.receiver.variables)
            self.system = held.enter_context(closing(system))
            for service in *SERVICES, "matcher":
                system.start(service)
            system.wait_ready()
            self.app = held.enter_context(closing(App(system)))
            self._held = held.pop_all()

    def endure(self, faults: Sequence[Callable[["Trial"], None]], part: Sequence[Command]) -> None:
        """Strike all at once while a part of the day is sent. Returns when all works again."""
        speed = max(1, (part[-1].at - part[0].at) / _SECONDS_A_PART) if part else None
        with ThreadPoolExecutor(1 + len(faults)) as pool:
            sending = pool.submit(replay, self.log, self.day, part, speed, wait=False)
            time.sleep(self.chance.uniform(0.2, 1.2))
            list(pool.map(lambda fault: fault(self), faults))
            last_cause = sending.result().last_cause
        self.sent += part
        self.system.wait_ready()
        notice = TOWN.name, "request.matched", f"first{self.app.rounds}"
        wait_for(lambda: notice in self.receiver.arrivals, "the notice of a new booking")
        wait_for(lambda: self._answered(last_cause), "the outcomes of the day so far")

    def close(self) -> None:
        self._held.close()

    def _answered(self, cause: int) -> bool:
        with suppress(Unavailable):
            latest = next(latest_envelopes(self.log, self.day.partition), None)
            return latest is not None and latest.outcomes[0].cause >= cause
        return False
