"""How long regions go unanswered when matchers are stopped, killed, added or kept busy."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_bench.worst import worst_cases, worst_region
from sride_bus.commands import encode_command
from sride_bus.kafka.bootstrap import in_background
from sride_bus.log import MATCHERS, Log, Topic
from sride_bus.outcomes import ENVELOPE
from sride_bus.provision import provision
from sride_bus.registry import Registration
from sride_cli.provisioning import provision_region
from sride_cli.replaying import replay
from sride_core import Command
from sride_stack.process import wait_for
from sride_stack.system import System

_REGIONS, _MATCHERS = 20, 4
_SETTLE_SECONDS = 3


def handover(bench: BenchSystem) -> Iterator[Row]:
    with bench.system() as (system, log):
        region = provision_region(log, bench.data, "replay")
        system.start("matcher")
        replay(log, region, bench.day[: bench.peak])
        system.start("matcher")
        later = iter(bench.day[bench.peak :])
        for how, target in ("stop", 1), ("kill", 7):
            system.wait_ready()
            time.sleep(_SETTLE_SECONDS)
            owner = wait_for(lambda: system.owner(REGION), "the region's matcher")
            (seconds,) = _longest_waits(log, [region], later, getattr(owner, how), 0.02)
            yield Row(
                f"A region's pause, on a {how} of its matcher beside another",
                f"{seconds:.2f} s",
                f"{target} s",
                "the longest that any command waited for its outcome, by the broker's stamps, at"
                " the end of the day's busiest hour and with one sent every 20 ms",
            )
            owner.start()


def rebalance(bench: BenchSystem) -> Iterator[Row]:
    with bench.system() as (system, log):
        names = [f"city-{number}" for number in range(_REGIONS)]
        regions = [provision_region(log, bench.data, "replay", name) for name in names]
        for _ in range(_MATCHERS):
            system.start("matcher")
        before = _settled_owners(system, log)
        waits = _longest_waits(
            log, regions, iter(bench.day), lambda: system.start("matcher").wait_ready(), 0.25
        )
        after = _settled_owners(system, log)
    moved = [before[each.partition] != after[each.partition] for each in regions]
    of_moved, of_others = (
        max((wait for wait, did in zip(waits, moved, strict=True) if did == kind), default=0)
        for kind in (True, False)
    )
    yield Row(
        f"A fifth matcher joins four that have {_REGIONS} regions",
        f"{sum(moved)} regions move, and pause up to {of_moved:.2f} s; others {of_others:.2f} s",
        f"{_REGIONS // (_MATCHERS + 1)} move, and only they pause",
        "the longest that a command waited for its outcome, with four a second for each region",
    )


def neighbours(bench: BenchSystem) -> Iterator[Row]:
    with bench.system() as (system, log):
        quiet, commands = provision_region(log, bench.data, "replay"), iter(bench.day)
        cases = worst_cases(bench.share)
        regions = [provision(log, worst_region(f"worst-{n}"), "replay") for n in range(len(cases))]
        system.start("matcher").wait_ready()
        for region, (what, (before, command)) in zip(regions, cases.items(), strict=True):
            replay(log, region, before)
            costly = partial(replay, log, region, [command])
            (seconds,) = _longest_waits(log, [quiet], commands, costly, 0.02)
            yield Row(
                f"Another region of the same matcher, beside the worst command: {what}",
                f"{1000 * seconds:.0f} ms",
                "no stall",
                "the longest that a command waited for its outcome, with one sent every 20 ms",
            )


def _settled_owners(system: System, log: Log) -> dict[int, str | None]:
    system.wait_ready()
    time.sleep(_SETTLE_SECONDS)
    system.wait_ready()
    return {number: each.owner for number, each in log.shares(MATCHERS, Topic.COMMANDS).items()}


def _longest_waits(
    log: Log,
    regions: Sequence[Registration],
    commands: Iterator[Command],
    disturb: Callable[[], object],
    apart_seconds: float,
) -> list[float]:
    """For each region. Commands are sent during the disturbance, and for some seconds after it."""
    starts = [log.span(Topic.OUTCOMES, each.partition).end for each in regions]

    def disturb_and_settle() -> None:
        disturb()
        time.sleep(_SETTLE_SECONDS)

    over = in_background(disturb_and_settle)
    for command in commands:
        for written in [log.append(each, [encode_command(command)]) for each in regions]:
            written.result()
        with suppress(TimeoutError):
            over.result(apart_seconds)
            break
    last, waits = next(commands), []
    for region, start in zip(regions, starts, strict=True):
        replay(log, region, [last])
        records = log.read(Topic.OUTCOMES, region.partition, start)
        waits.append(max(r.time_ms - ENVELOPE.decode(r.value).received_ms for r in records) / 1000)
    return waits
