"""What many days do to the time of a rebuild, and to memory."""

import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

import redis

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_bus.lag import lags
from sride_bus.log import NOTIFIERS, Log
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_core import Command
from sride_sim import Scenario, day_commands
from sride_stack.process import wait_for
from sride_stack.system import SERVICES, ServiceProcess

_DAYS = 3
_KEPT_DAYS = 45
_SNAPSHOT_SECONDS = 5


def rebuild(bench: BenchSystem) -> Iterator[Row]:
    """45 whole days take over half an hour. A share under a tenth has fewer days too."""
    last_day, held = max(1, round(_KEPT_DAYS * min(1, 10 * bench.share))), []
    with bench.system() as (system, log):
        region = provision_region(log, bench.data, "replay")
        notifier = system.start("notifier")
        system.start("matcher")
        for day in range(1, last_day + 1):
            commands = _commands_of(bench, day)
            replay(log, region, islice(commands, bench.peak))
            _wait_for_the_notifier(log)
            megabytes = notifier.metric("process_resident_memory_bytes") / 1e6
            held.append(f"{megabytes:.0f} ({notifier.metric('sride_python_blocks') / 1e6:.2f})")
            print(f"Day {day} of {last_day}: the notifier has {held[-1]}", file=sys.stderr)
            if day in (1, last_day) or day % 15 == 0:
                seconds = _seconds_without_status(bench, notifier)
                yield Row(
                    f"Status is served again after Redis is lost, on day {day}",
                    f"{seconds:.1f} s",
                    "within 30 s",
                    "from FLUSHALL after the day's busiest hour until the notifier is ready",
                )
            replay(log, region, commands)
    yield Row(
        "The notifier at each day's peak, in MB (and millions of Python's blocks)",
        ", ".join(held),
        "level",
        "resident memory (on Linux), and `sys.getallocatedblocks`",
    )


def _seconds_without_status(bench: BenchSystem, notifier: ServiceProcess) -> float:
    with redis.Redis.from_url(bench.redis.url) as client:
        client.flushall()
    started = time.monotonic()
    while not notifier.ready():
        time.sleep(0.2)
    return time.monotonic() - started


def _commands_of(bench: BenchSystem, day: int) -> Iterator[Command]:
    date = Scenario().date + timedelta(2 * day)  # A day's last trips run into the next.
    scenario = Scenario(share=bench.share, date=date, id_prefix=f"{day}-", seed=day)
    return iter(day_commands(bench.data, scenario))


def _wait_for_the_notifier(log: Log) -> None:
    wait_for(lambda: not lags(log, NOTIFIERS)[REGION].records, "the notifier", 7200)


def memory(bench: BenchSystem) -> Iterator[Row]:
    megabytes: dict[str, list[float]] = {name: [] for name in (*SERVICES, "Redis")}
    with bench.system(SRIDE_SNAPSHOT_SECONDS=str(_SNAPSHOT_SECONDS)) as (system, log):
        region = provision_region(log, bench.data, "replay")
        processes = [system.start(service) for service in SERVICES]
        system.wait_ready()
        for day in range(_DAYS):
            replay(log, region, _commands_of(bench, day))
            _wait_for_the_notifier(log)
            time.sleep(_SNAPSHOT_SECONDS + 1)
            for each in processes:
                megabytes[each.service].append(each.metric("process_resident_memory_bytes") / 1e6)
            with redis.Redis.from_url(bench.redis.url) as client:
                facts: Any = client.info("memory")
            megabytes["Redis"].append(facts["used_memory"] / 1e6)
    yield Row(
        "Memory after each of three replayed days, MB",
        "; ".join(f"{name} {', '.join(f'{n:.0f}' for n in ns)}" for name, ns in megabytes.items()),
        "level",
        "resident memory of each service (on Linux), and Redis's used_memory; days flat out",
    )
