"""One seed's run: storms of faults under load, then calm, then the verdict."""

import hashlib
import logging
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sride_bus.commands import encode_command
from sride_core import Command
from sride_data.regions.opening import RegionData
from tools.chaos import app as chaos_app
from tools.chaos.history import History
from tools.chaos.judge import judge_the_app
from tools.simulator import runtime
from tools.simulator.clients import BulkBooker, Follower
from tools.simulator.cluster import Cluster
from tools.simulator.faults import Faults
from tools.simulator.judge import judge_readiness, judge_the_clock, judge_the_log
from tools.simulator.scheduler import Scheduler

_LONGEST_FAULT_SECONDS = 5


@dataclass
class Verdict:
    """`digest` covers every fault, log line and event of the app, with its time."""

    seed: int
    faults: Counter[str] = field(default_factory=Counter)
    commands: int = 0
    calls: int = 0
    seconds: float = 0
    failure: str | None = None
    digest: str = ""


class Simulation(logging.Handler):
    """It takes over the process. A service that logs an error fails it."""

    def __init__(self, seed: int, city: RegionData, day: Sequence[Command], trace: bool) -> None:
        super().__init__()
        self._scheduler, self._verdict = Scheduler(seed), Verdict(seed)
        self._city, self._day, self._trace = city, day, trace
        self._digest, self._errors = hashlib.sha256(), list[str]()
        self._began = self._scheduler.now

    def run(self, faults: int) -> Verdict:
        verdict, scheduler = self._verdict, self._scheduler
        logging.basicConfig(level=logging.INFO, handlers=[self], force=True)
        logging.getLogger("httpx").setLevel(logging.WARNING)
        with tempfile.TemporaryDirectory(prefix="sride-simulator-") as folder:
            runtime.install(scheduler, verdict.seed)
            try:
                scheduler.run(lambda: self._run(faults, Path(folder)))
            except (AssertionError, TimeoutError) as error:
                verdict.failure = str(error).replace(folder, "") or traceback.format_exc()
            except (Exception, SystemExit):
                verdict.failure = "\n".join([*self._errors[:1], traceback.format_exc()])
        verdict.seconds = scheduler.now - self._began
        self._say(f"ended after {scheduler.switches} switches")
        verdict.digest = self._digest.hexdigest()[:16]
        return verdict

    def emit(self, record: logging.LogRecord) -> None:
        facts = [str(vars(record)[n]) for n in ("region", "source", "reason") if n in vars(record)]
        line = f"{self._scheduler.process.name}: {record.getMessage()} {' '.join(facts)}"
        self._say(line)
        if record.levelno >= logging.ERROR:
            cause = traceback.format_exception(*record.exc_info) if record.exc_info else []
            self._errors.append(f"logged: {line}\n{''.join(cause)}")

    def _run(self, count: int, folder: Path) -> None:
        verdict = self._verdict
        cluster = Cluster(self._scheduler, verdict.seed, self._city, folder)
        history = _History(folder / "history.jsonl", self._say)
        cluster.receiver.listeners[cluster.town.name] = history.add_notice
        chaos_app.HTTP = cluster.http
        app = chaos_app.App(cluster.urls, cluster.key, history, verdict.seed)
        follower, bulk = Follower(cluster), BulkBooker(cluster)
        faults = Faults(cluster, self._say)
        verdict.faults = faults.struck
        self._storm(cluster, faults, count)
        faults.end()
        time.sleep(_LONGEST_FAULT_SECONDS)
        judge_readiness(cluster)
        app.finish()
        bulk.finish()
        judge_the_app(app)
        follower.judge()
        bulk.judge()
        judge_the_clock(cluster)
        verdict.commands = judge_the_log(cluster, self._city)
        verdict.calls = app.acknowledged + app.refused + app.served
        assert not self._errors, self._errors[0]

    def _storm(self, cluster: Cluster, faults: Faults, count: int) -> None:
        """The day is sent in step with the faults, so that it lasts as long as they do."""
        chance, sent = cluster.chance, 0
        while sent < len(self._day) or faults.struck.total() < count:
            for _ in range(chance.choice([1, 3, 8, 20])):
                faults.strike()
                due = len(self._day) * faults.struck.total() // count
                if values := [encode_command(each) for each in self._day[sent:due]]:
                    cluster.servers.log.write_commands(cluster.city, values)
                sent += len(values)
                time.sleep(chance.expovariate(10))
            time.sleep(chance.choice([0.3, 1, 4]))

    def _say(self, text: str) -> None:
        line = f"{self._scheduler.now - self._began:11.6f} {text}"
        self._digest.update(line.encode())
        if self._trace:
            print(line, flush=True)


class _History(History):
    def __init__(self, path: Path, say) -> None:
        super().__init__(path)
        self._say = say

    def add(self, event: str, **facts: object) -> None:
        self._say(f"{event} {facts}")
        super().add(event, **facts)
