"""Keeps a live region's buses and trains in step with a GTFS Realtime feed."""

from collections.abc import Iterator
from itertools import product

from sride_cli.feeds.following import BadFeed, Tally
from sride_cli.feeds.server import RegionAnswer, Server
from sride_cli.feeds.trip_updates import Reading, RunName, read_trip_updates
from sride_core import InputError, RunUpdate
from sride_core.engine.transit.updating import REMEMBER_SECONDS
from sride_core.errors import quoted
from sride_ingest.answers import TransitReceipt, TransitRuns

_CALLS_PER_COMMAND = 2_000  # A run counts as five, so that bookings pass between the commands.


class TransitSync:
    """The server knows which runs are off their timetable, so a restart forgets nothing."""

    def __init__(self, server: Server, feed: str | None, max_age_seconds: int) -> None:
        self._server, self._feed, self._max_age_seconds = server, feed, max_age_seconds
        self._sent: dict[RunName, RunUpdate] = {}
        self._revision, self._content, self._timestamp = "", b"", 0

    def take(self, content: bytes) -> Tally:
        region = self._server.region()
        feed, tally = self._feed_name(region), Tally("runs", "sent", "changed")
        reading = read_trip_updates(content, feed, tally)
        self._check(content, reading.timestamp, region.now)
        if region.revision != self._revision:  # A new timetable may have runs that were unknown.
            self._revision, self._sent = region.revision, {}
        wanted = dict(reading.runs)
        if reading.is_full:
            wanted |= {name: RunUpdate(*name) for name in self._left(reading, feed, region.now)}
        self._sent = {name: run for name, run in self._sent.items() if wanted.get(name) == run}
        tally.counts["runs"] = len(reading.runs)
        for names in _slices({name: run for name, run in wanted.items() if name not in self._sent}):
            body = {"runs": [wanted[name] for name in names]}
            receipt = self._server.ask("/transit-updates?wait=20", TransitReceipt, body)
            self._sent |= {name: wanted[name] for name in names}
            tally.counts["sent"] += len(names)
            tally.counts["changed"] += receipt.changed or 0
            tally.counts["on time again"] += sum(name not in reading.runs for name in names)
            tally.counts["not in the timetable"] += receipt.unknown or 0
            tally.counts["not decided yet"] += len(names) * (receipt.status == "pending")
        return tally

    def _feed_name(self, region: RegionAnswer) -> str:
        names = [each.name for each in region.feeds]
        if not names:
            raise InputError("the region has no timetable. Import one with --gtfs")
        if self._feed in names or (self._feed is None and len(names) == 1):
            return self._feed or names[0]
        cause = "is needed" if self._feed is None else f"the region has no {quoted(self._feed)}"
        raise InputError(f"--feed: {cause}. Its feeds are {', '.join(names)}")

    def _check(self, content: bytes, timestamp: int, now: int) -> None:
        if timestamp and now - timestamp > self._max_age_seconds:
            limit = f"--max-age-seconds {self._max_age_seconds}"
            raise BadFeed(f"is {now - timestamp:,} seconds old, past {limit}")
        if 0 < timestamp < self._timestamp:
            raise BadFeed("is older than the reading before it")
        # A protocol buffer has no end mark, so one that is cut between two entities is valid.
        if timestamp and len(content) < len(self._content) and self._content.startswith(content):
            raise BadFeed("is cut off: it is the start of the reading before it")
        self._content, self._timestamp = content, timestamp if timestamp <= now else 0

    def _left(self, reading: Reading, feed: str, now: int) -> Iterator[RunName]:
        """The runs that are off their timetable, and of which the feed no longer speaks."""
        for run in self._server.ask("/transit-updates", TransitRuns).runs:
            names = product([run.trip], (run.day, None), (run.start, None))
            is_named = run.trip in reading.unread or any(name in reading.runs for name in names)
            has_ended = run.until - REMEMBER_SECONDS < now
            if run.trip.startswith(f"{feed}:") and not (is_named or has_ended):
                yield run.key


def _slices(runs: dict[RunName, RunUpdate]) -> Iterator[list[RunName]]:
    names, size = list[RunName](), 0
    for name, run in runs.items():
        names.append(name)
        if (size := size + 5 + len(run.calls)) >= _CALLS_PER_COMMAND:
            yield names
            names, size = [], 0
    if names:
        yield names
