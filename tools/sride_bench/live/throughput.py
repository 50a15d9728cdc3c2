"""How many commands a second go through Kafka and the matchers."""

import subprocess
import time
from collections.abc import Iterator

import msgspec

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_bus.log import Topic
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_stack.process import wait_for

_REGIONS = 8


def replay_rate(bench: BenchSystem) -> Iterator[Row]:
    file = bench.folder / "commands.jsonl"
    file.write_bytes(msgspec.json.Encoder().encode_lines(bench.day))

    def rate(*arguments: str) -> float:
        command, started = [*bench.sride, *arguments], time.monotonic()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True, env=variables)
        return len(bench.day) / (time.monotonic() - started)

    with bench.system() as (system, log):
        provision_region(log, bench.data, "replay")
        matcher = system.start("matcher")
        matcher.wait_ready()
        variables = matcher.variables
        live, alone = rate("replay", REGION, str(file)), rate("match", REGION, str(file))
    yield Row(
        "Replay flat out, commands a second",
        f"{live:,.0f}, or {live / alone:.2f} of the rate of `sride match`",
        "twice that of release 0.1.0",
        f"the whole of each command on one file of {len(bench.day):,} commands, until the last"
        " outcome is read back; one matcher and no notifier",
    )


def scaling(bench: BenchSystem) -> Iterator[Row]:
    one, two = _backlog_rate(bench, 1), _backlog_rate(bench, 2)
    yield Row(
        "Eight regions on two matchers against one",
        f"{two / one:.2f}× ({two:,.0f} against {one:,.0f} commands a second)",
        "1.8×, as far as the cores allow",
        "each region has the first third of the day waiting in Kafka; timed by the broker's stamps"
        " from the first outcome to the last; the broker shares the cores",
    )


def _backlog_rate(bench: BenchSystem, matchers: int) -> float:
    commands = bench.day[: len(bench.day) // 3]
    with bench.system() as (system, log):
        regions = [
            provision_region(log, bench.data, "replay", f"city-{n}") for n in range(_REGIONS)
        ]
        for region in regions:
            replay(log, region, commands, wait=False)
        started = [system.start("matcher") for _ in range(matchers)]
        total = _REGIONS * (len(commands) + 1)

        def finished() -> bool:
            time.sleep(1)
            return sum(each.metric("sride_commands_total") for each in started) >= total

        wait_for(finished, "the backlog to be answered", 1800)
        times = [r.time_ms for each in regions for r in log.read(Topic.OUTCOMES, each.partition)]
    return 1000 * total / (max(times) - min(times))
