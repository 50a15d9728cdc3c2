"""What a command and a region cost on real Kafka and Redis. Run: python -m tools.sizing [PART]

It takes five to ten minutes, and needs Linux. Times are CPU time, so other load matters little.
"""

import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

import msgspec
import redis

from sride_bus.kafka.log import KafkaLog
from sride_bus.lag import lags
from sride_bus.log import NOTIFIERS, Log, Topic
from sride_bus.registry import Registration
from sride_bus.settings import KafkaSettings
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_core import Command
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_stack.process import Process, wait_for
from sride_stack.receiver import RecordingReceiver
from sride_stack.servers import Kafka, Redis
from sride_stack.system import HTTP, SERVICES, System

REGIONS = 100
WATCH_SECONDS = 20
PACE = 10
TRIPS_AHEAD = 60_000
ATLANTA = open_region("atlanta")


@dataclass
class Rig:
    system: System
    log: Log
    kafka: Kafka
    redis: Redis

    def each(self, read: Callable[[Path], float]) -> dict[str, float]:
        """A reading from the folder in /proc of each service and server."""
        processes: dict[str, Process] = {each.service: each for each in self.system.processes}
        processes |= {"Redis": self.redis.process, "Kafka": self.kafka.process}
        return {name: read(Path(f"/proc/{each.pid}")) for name, each in processes.items()}

    def log_bytes(self) -> dict[str, float]:
        def size(topic: Topic) -> int:
            files = self.kafka.folder.glob(f"data/{self.system.kafka.kafka_prefix}.{topic}-*/*.log")
            return sum(path.stat().st_size for path in files)

        return {topic: size(topic) for topic in (Topic.COMMANDS, Topic.OUTCOMES)}


def cpu_seconds(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def megabytes(process: Path) -> float:
    return int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def open_files(process: Path) -> float:
    return len(list((process / "fd").iterdir()))


def show(what: str, values: dict[str, float]) -> None:
    print(f"{what}: " + ", ".join(f"{name} {n:,.2f}" for name, n in values.items()), flush=True)


def per(after: dict[str, float], before: dict[str, float], count: float) -> dict[str, float]:
    return {name: (after[name] - before[name]) / count for name in after}


def rates(rig: Rig, action: Callable[[], object]) -> list[dict[str, float]]:
    """Millicores, and bytes written to the log in a second, during the action."""
    cpu, written, started = rig.each(cpu_seconds), rig.log_bytes(), time.monotonic()
    action()
    seconds = time.monotonic() - started
    return [per(rig.each(cpu_seconds), cpu, seconds / 1000), per(rig.log_bytes(), written, seconds)]


def at_rest(rig: Rig) -> Iterator[dict[str, float]]:
    def owned() -> bool:
        [matcher] = rig.system.all("matcher")
        return matcher.metric("sride_region_matching") == len(rig.log.regions())

    wait_for(owned, "the matcher to take every region", 300)
    rig.system.wait_ready()
    time.sleep(10)
    yield from rates(rig, lambda: time.sleep(WATCH_SECONDS))
    yield rig.each(megabytes)
    yield rig.each(open_files)


def post_at_pace(system: System, names: list[str], pace: int) -> None:
    """To the regions in turn, until the matcher has answered them all."""
    url, [matcher] = f"{system.all('ingest')[0].url}/v1/regions", system.all("matcher")
    date = datetime.now(UTC).date() + timedelta(2)
    day = day_commands(ATLANTA, Scenario(date=date, start_seconds=7 * 3600))
    commands, started = list(islice(day, pace * WATCH_SECONDS)), time.monotonic()

    def post(index: int) -> None:
        time.sleep(max(0, started + index / pace - time.monotonic()))
        body = msgspec.to_builtins(commands[index])
        del body["at"]
        headers = {"Authorization": f"Bearer {system.api_key}"}
        path = f"{url}/{names[index % len(names)]}/{body.pop('type')}s"
        HTTP.post(path, json=body, headers=headers).raise_for_status()

    def accepted() -> float:
        return matcher.metric("sride_offers_total") + matcher.metric("sride_requests_total")

    before = accepted()
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(post, range(len(commands))))
    wait_for(lambda: accepted() == before + len(commands), "every trip to be accepted")
    print(f"{len(commands):,} trips were accepted in {time.monotonic() - started:.1f} s")


def regions(rig: Rig) -> None:
    provision_region(rig.log, ATLANTA)
    one = list(at_rest(rig))
    under_load(rig, one, ["atlanta"], PACE)
    names = [f"city-{number}" for number in range(1, REGIONS)]
    rig.log.create(REGIONS)
    started = time.monotonic()
    for count, name in enumerate(names, 2):
        provision_region(rig.log, ATLANTA, name=name)
        if count % 20 == 0:
            print(
                f"{count} regions are set up after {time.monotonic() - started:.0f} s", flush=True
            )
    units = "Millicores", "Bytes in Kafka a second", "MB", "Open files"
    for unit, before, after in zip(units, one, many := list(at_rest(rig)), strict=True):
        show(f"{unit} with one idle region", before)
        show(f"{unit} for each further idle region", per(after, before, REGIONS - 1))
    under_load(rig, many, names, REGIONS // 2)


def under_load(rig: Rig, idle: list[dict[str, float]], names: list[str], pace: int) -> None:
    busy = rates(rig, lambda: post_at_pace(rig.system, names, pace))
    what = f"a command posted singly, {pace} a second over {len(rig.log.regions())} regions"
    for unit, before, after in zip(("CPU ms", "Bytes in Kafka"), idle, busy, strict=False):
        show(f"{unit} for {what}", per(after, before, pace))


def play(rig: Rig, region: Registration, commands: list[Command]) -> None:
    replay(rig.log, region, commands)
    wait_for(lambda: not lags(rig.log, NOTIFIERS)["atlanta"].records, "the notifier", 1800)


def day(rig: Rig) -> None:
    system, region = rig.system, provision_region(rig.log, ATLANTA, "replay")
    commands = list(day_commands(ATLANTA, Scenario()))
    system.wait_ready()
    before, written, thousands = rig.each(cpu_seconds), rig.log_bytes(), len(commands) / 1000
    play(rig, region, commands)
    busiest = max(Counter(each.at // 3600 for each in commands).values())
    print(f"A day of {len(commands):,} commands, {busiest:,} in its busiest hour, flat out")
    show("CPU ms for a command", per(rig.each(cpu_seconds), before, thousands))
    show("MB after it", rig.each(megabytes))
    show("Bytes in Kafka for a command", per(rig.log_bytes(), written, len(commands)))

    [notifier], before = system.all("notifier"), rig.each(cpu_seconds)
    with redis.Redis.from_url(rig.redis.url) as store:
        show("MB at the peak", {"Redis": store.info("memory")["used_memory_peak"] / 1e6})
        store.flushall()
    wait_for(lambda: notifier.metric("sride_status_rebuilds_total") > 1, "a rebuild to begin")
    while not notifier.ready():
        time.sleep(1)  # Answering probes would count as the rebuild's time.
    spent = per(rig.each(cpu_seconds), before, thousands)["notifier"]
    show("CPU ms for a command, to rebuild after Redis is lost", {"notifier": spent})


def ahead(rig: Rig) -> None:
    """The clock stands still, so every trip stays in memory."""
    region = provision_region(rig.log, ATLANTA, "replay")
    trips = list(islice(day_commands(ATLANTA, Scenario()), TRIPS_AHEAD))
    rig.system.wait_ready()
    before = rig.each(megabytes)
    play(rig, region, [msgspec.structs.replace(each, at=trips[0].at) for each in trips])
    show("KB for a trip booked ahead", per(rig.each(megabytes), before, len(trips) / 1000))


PARTS = {"ahead": ahead, "day": day, "regions": regions}


def main(parts: list[str]) -> None:
    if not PARTS.keys() >= set(parts):
        raise SystemExit(f"usage: python -m tools.sizing [{' | '.join(PARTS)}] ...")
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        kafka, cache = Kafka(folder / "kafka"), Redis(folder / "redis")
        for server in kafka, cache:
            held.callback(server.process.kill)
            server.start()
        webhook = held.enter_context(closing(RecordingReceiver())).variables
        for part in parts:
            settings = KafkaSettings(kafka.address, part)
            variables = webhook if part == "regions" else {}
            system = System(folder / part, settings, cache.url, **variables)
            with closing(KafkaLog(settings)) as log, closing(system):
                log.create()
                for service in SERVICES:
                    system.start(service)
                PARTS[part](Rig(system, log, kafka, cache))
            cache.process.kill()  # so that the next part starts with none of its memory
            cache.start()


if __name__ == "__main__":
    main(list(dict.fromkeys(sys.argv[1:] or PARTS)))
