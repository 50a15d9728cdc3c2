"""A running system under load, which faults are let loose on."""

import random
import secrets
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from sride_bus.errors import Unavailable
from sride_bus.kafka.log import KafkaLog
from sride_bus.outcomes import latest_envelopes
from sride_bus.registry import Registration
from sride_bus.settings import RedisSettings
from sride_cli.replaying import replay
from sride_core import Command
from sride_data.regions.opening import open_region
from sride_data.regions.writing import write_region
from sride_stack.cluster import Cluster
from sride_stack.process import Process, wait_for
from sride_stack.receiver import RecordingReceiver
from sride_stack.system import SERVICES, SRIDE, System
from tools.chaos.app import TOWN, App
from tools.chaos.history import History

_SECONDS_A_PART = 5
_VARIABLES = {
    "SRIDE_SNAPSHOT_SECONDS": "2",
    "SRIDE_CHECKPOINT_SECONDS": "60",
    "SRIDE_EXPIRE_SECONDS": "2",
    "SRIDE_WEBHOOK_TIMEOUT_SECONDS": "2",
    "SRIDE_WEBHOOK_RETRY_SECONDS": ",".join(["0.5"] * 60),
}


class Trial:
    """Two of each service, as in the chart. `region` is replayed, and the app books a town."""

    def __init__(
        self,
        folder: Path,
        cluster: Cluster,
        region: str,
        seed: int,
        sride: Sequence[str] = SRIDE,
        redis: RedisSettings | None = None,
    ) -> None:
        self.folder, self.cluster = folder, cluster
        self.chance = random.Random(seed)
        self.sent: list[Command] = []
        self.garbage = 0
        settings = cluster.kafka.settings(f"chaos-{secrets.token_hex(4)}")
        history = History(folder / "history.jsonl")

        def record(notice: dict[str, Any]) -> None:
            if notice["region"] == TOWN.name and not notice["data"]["id"].startswith("wild"):
                history.add_notice(notice)

        with ExitStack() as held:
            self.receiver = held.enter_context(closing(RecordingReceiver(record)))
            variables = _VARIABLES | self.receiver.variables
            system = System(folder, settings, redis or cluster.redis.settings, **variables)
            self.system, system.sride = held.enter_context(closing(system)), sride
            write_region(folder / "town", TOWN)
            name = open_region(region).region.name
            self.sources = {name: region, TOWN.name: str(folder / "town")}
            self.set_up(sride)
            self.log = held.enter_context(closing(KafkaLog(settings)))
            wait_for(lambda: len(self.log.regions()) == 2, "the regions")
            self.day, self.town = map(self.log.regions().__getitem__, self.sources)
            for service in SERVICES * 2:
                system.start(service)
            system.wait_ready()
            urls = [each.url for each in system.all("ingest")]
            self.app = held.enter_context(closing(App(urls, system.api_key, history, seed)))
            self.wait_for_a_booking()
            self._held = held.pop_all()

    def set_up(self, sride: Sequence[str]) -> None:
        for source, clock in zip(self.sources.values(), ["replay", "wall"], strict=True):
            command = [*sride, "setup", f"--region={source}", f"--clock={clock}"]
            setup = Process(command, self.folder / "setup.log", self.system.variables)
            setup.start()
            wait_for(lambda setup=setup: not setup.running, "sride setup")
            assert setup.stop() == 0, setup.log_file.read_text()

    def endure(self, actions: Sequence[Callable[[], None]], part: Sequence[Command]) -> None:
        """Do them all at once while a part of the day is sent. Returns when all works again."""
        speed = max(1, (part[-1].at - part[0].at) / _SECONDS_A_PART) if part else None
        with ThreadPoolExecutor(1 + len(actions)) as pool:
            sending = pool.submit(
                replay, self.log, self.day, part, speed, wait=False, patience_seconds=600
            )
            time.sleep(self.chance.uniform(0.5, 1.2))
            done = wait([pool.submit(action) for action in actions]).done
            self.cluster.start()
            last_cause = sending.result().last_cause
        self.sent += part
        self.system.wait_ready()
        self.wait_for_a_booking()
        wait_for(lambda: self.answered(self.day, last_cause), "the outcomes of the day so far")
        if errors := [error for each in done if isinstance(error := each.exception(), Exception)]:
            raise ExceptionGroup("all works again, but not all went as expected", errors)

    def wait_for_a_booking(self) -> None:
        """Until one that has yet to be posted is matched and notified."""
        notice = TOWN.name, "request.matched", f"r{self.app.rounds}-0"
        wait_for(lambda: notice in self.receiver.arrivals, "the notice of a new booking")

    def close(self) -> None:
        self._held.close()

    def answered(self, region: Registration, cause: int) -> bool:
        with suppress(Unavailable):
            latest = next(latest_envelopes(self.log, region.partition), None)
            return latest is not None and latest.outcomes[0].cause >= cause
        return False
