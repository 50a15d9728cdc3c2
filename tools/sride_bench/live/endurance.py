"""How soon a region matches again after a crash, and whether memory stays level."""

import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import redis

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_bus.lag import lags
from sride_bus.log import NOTIFIERS
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_sim import Scenario, day_commands
from sride_stack.process import wait_for
from sride_stack.system import SERVICES

_DAYS = 3
_SNAPSHOT_SECONDS = 5


def recovery(bench: BenchSystem) -> Iterator[Row]:
    how = "from `kill -9` at the end of the day's busiest hour to the next command's outcome"
    with bench.system() as (system, log):
        region = provision_region(log, bench.data, "replay")
        system.start("matcher")
        replay(log, region, bench.day[: bench.peak])
        later = iter(bench.day[bench.peak :])

        def seconds_without_matching(restart: bool) -> float:
            system.wait_ready()
            owner = wait_for(lambda: system.owner(REGION), "the region's matcher")
            started = time.monotonic()
            owner.kill()
            if restart:
                owner.start()
            replay(log, region, [next(later)])
            return time.monotonic() - started

        seconds = seconds_without_matching(restart=True)
        yield Row("A restarted matcher is matching again", f"{seconds:.1f} s", "within 10 s", how)
        system.start("matcher")
        seconds = seconds_without_matching(restart=False)
        yield Row("Another takes over from a killed one", f"{seconds:.1f} s", "within 20 s", how)


def memory(bench: BenchSystem) -> Iterator[Row]:
    megabytes: dict[str, list[float]] = {name: [] for name in (*SERVICES, "Redis")}
    with bench.system(SRIDE_SNAPSHOT_SECONDS=str(_SNAPSHOT_SECONDS)) as (system, log):
        region = provision_region(log, bench.data, "replay")
        processes = [system.start(service) for service in SERVICES]
        system.wait_ready()
        first = Scenario().date
        for day in range(_DAYS):
            scenario = Scenario(
                share=bench.share, date=first + timedelta(2 * day), id_prefix=f"{day}-", seed=day
            )
            replay(log, region, day_commands(bench.data, scenario))
            wait_for(lambda: not lags(log, NOTIFIERS)[REGION].records, "the notifier", 1800)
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
