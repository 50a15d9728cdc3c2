"""What `sride replay` does and says."""

import dataclasses
import itertools
import sys
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from sride_bus.clock import region_time
from sride_bus.log import Log
from sride_cli.provisioning import provision_region
from sride_cli.replaying import PATIENCE_SECONDS, ReplayCounts, replay
from sride_cli.servers import persistently
from sride_core import Command, InputError, limits
from sride_data.command_files import read_commands
from sride_data.regions.opening import RegionData
from sride_sim import Scenario, day_commands
from sride_sim.scenario import NOTICE_SECONDS

_BAD_LINES_SHOWN = 10
_QUIET_SECONDS = 15


def run_replay(
    log: Log,
    data: RegionData,
    name: str | None,
    source: Path | Scenario,
    speed: float | None,
    wait: bool,
) -> None:
    zone = ZoneInfo(data.region.timezone)
    file = _CommandsFile(source) if isinstance(source, Path) else None
    entry = persistently(lambda: provision_region(log, data, "replay", name), PATIENCE_SECONDS)
    now = region_time(log, entry)
    if isinstance(source, Scenario):
        commands: Iterator[Command] = day_commands(data, _after(source, now, zone))
    elif file and file.first_at < now:
        raise InputError(
            f"{source}: begins at {_local(file.first_at, zone)}, but the clock of {entry.name} is"
            f" already at {_local(now, zone)}. Replay it into a new region with --name"
        )
    elif file:
        commands = file.commands
    progress = _Progress(zone, wait)
    try:
        counts = replay(log, entry, commands, speed, progress.show, wait)
    finally:
        progress.close()
    print(_summary(entry.name, counts, wait and not counts.failure))
    for loss in counts.losses:
        print(f"Not counted: {loss}.", file=sys.stderr)
    if counts.failure:
        raise InputError(f"the outcomes cannot be summed up, as {counts.failure}")
    if file and file.bad_lines:
        raise InputError(f"{source}: {file.bad_lines:,} of its lines were not sent")


def _after(scenario: Scenario, now: int, zone: ZoneInfo) -> Scenario:
    """On the first date whose commands all come after `now`, with ids that no other date has."""
    if not now:
        return scenario
    last = datetime.fromtimestamp(now + NOTICE_SECONDS - scenario.start_seconds, zone).date()
    date = max(scenario.date, last + timedelta(days=1))
    return dataclasses.replace(scenario, date=date, id_prefix=f"{date}-")


class _CommandsFile:
    """Its bad lines are reported and left out. It fails at once if it has no command."""

    def __init__(self, path: Path) -> None:
        self.bad_lines = 0
        commands = self._read(path)
        first = next(commands, None)
        if first is None:
            raise InputError(f"{path}: has no command")
        self.first_at, self.commands = first.at, itertools.chain([first], commands)

    def _read(self, path: Path) -> Iterator[Command]:
        for line, command in read_commands(path):
            if not isinstance(command, InputError):
                yield command
                continue
            self.bad_lines += 1
            if self.bad_lines <= _BAD_LINES_SHOWN:
                print(f"{path}, line {line}: {command}", file=sys.stderr)


class _Progress:
    """One line that a terminal rewrites, or otherwise a line now and then."""

    def __init__(self, zone: ZoneInfo, answers_expected: bool) -> None:
        self._zone, self._answers_expected = zone, answers_expected
        self._terminal = sys.stderr.isatty()
        self._shown_at = self._answered_at = time.monotonic()
        self._answered_cause = 0

    def show(self, counts: ReplayCounts) -> None:
        now = time.monotonic()
        if now - self._shown_at < (0.25 if self._terminal else 5):
            return
        self._shown_at = now
        if counts.answered_cause != self._answered_cause or not counts.lag:
            self._answered_cause, self._answered_at = counts.answered_cause, now
        line = f"{_local(counts.at, self._zone)}  sent {counts.sent:,}"
        if self._answers_expected:
            line += f"  lag {counts.lag:,}  matched {counts.outcomes['matched']:,}"
            if now - self._answered_at > _QUIET_SECONDS:
                line += "  Is a matcher running?"
        print(f"\r{line}\x1b[K" if self._terminal else f"{line}\n", end="", file=sys.stderr)
        sys.stderr.flush()

    def close(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _summary(name: str, counts: ReplayCounts, answered: bool) -> str:
    lines = [
        f"{'Replayed' if answered else 'Sent'} {counts.sent:,} commands into {name} in"
        f" {counts.seconds:.1f} s, {counts.sent / max(counts.seconds, 1e-6):,.0f} a second."
    ]
    if answered:
        totals = {f"{kind}s": counts.accepted[kind] for kind in ("offer", "request")}
        totals |= {kind: counts.outcomes[kind] for kind in ("matched", "expired", "rejected")}
        lines += [f"  {label:<10}{count:>10,}" for label, count in totals.items()]
    if counts.first_rejection:
        lines.append(f"The first rejection: {counts.first_rejection}")
    return "\n".join(lines)


def _local(seconds: int, zone: ZoneInfo) -> str:
    seconds = min(max(seconds, 0), limits.LAST_TIME)
    return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M}"
