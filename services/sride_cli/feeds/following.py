"""Reads a feed again and again, and says what came of each reading."""

import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from sride_cli.feeds.server import Refused
from sride_cli.feeds.source import Source
from sride_core import InputError
from sride_data.wording import counted

_MOST_FAULTS_SHOWN = 5
_WRONG_SETTINGS = 401, 403, 404
_SINGULAR = {
    "runs": "run",
    "carpools": "carpool",
    "added trips passed over": "added trip passed over",
}


class BadFeed(InputError):
    """Nothing of this reading can be trusted. It has the cause alone."""


class Tally:
    """What one reading did, and why any of its entries were passed over."""

    def __init__(self, *always: str) -> None:
        self.counts = Counter(dict.fromkeys(always, 0))
        self.faults: list[str] = []
        self.remark = ""
        self._always = always

    def fault(self, entry: str, cause: object) -> None:
        self.counts["faulty"] += 1
        self.faults.append(f"{entry}: {cause}")

    def __str__(self) -> str:
        shown = ((what, n) for what, n in self.counts.items() if n or what in self._always)
        counts = ", ".join(counted(n, _SINGULAR.get(what, what), what) for what, n in shown)
        return f"{counts}. {self.remark}" if self.remark else counts


def follow(source: Source, take: Callable[[bytes], Tally], every_seconds: float | None) -> None:
    """Until a signal. Without `every_seconds` it reads once, and any failure raises InputError."""
    if every_seconds is None:
        _read(source, take, [])
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    told: list[str] | None = None
    with suppress(KeyboardInterrupt):
        while True:
            due = time.monotonic() + every_seconds
            try:
                told = _read(source, take, told or [])
            except InputError as error:
                if told is None and isinstance(error, Refused) and error.status in _WRONG_SETTINGS:
                    raise
                print(f"sride: {error}", file=sys.stderr)
            time.sleep(max(0, due - time.monotonic()))


def _read(source: Source, take: Callable[[bytes], Tally], told: list[str]) -> list[str]:
    """Returns the faults, which are not told again while they last."""
    try:
        try:
            content = source.read()
        except InputError as error:
            raise BadFeed(str(error)) from None
        tally = take(content)
    except BadFeed as error:
        raise InputError(f"{source.name}: {error}. Nothing was changed") from None
    known = set(told)
    for fault in [each for each in tally.faults if each not in known][:_MOST_FAULTS_SHOWN]:
        print(f"{source.name}: passed over {fault}", file=sys.stderr)
    print(f"{source.name}: {tally}", flush=True)
    return tally.faults
