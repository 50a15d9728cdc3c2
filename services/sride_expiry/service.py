"""Emits `expire` on each region's clock. It keeps no state that matters, so two are harmless."""

import threading
import time

from prometheus_client import Counter, Gauge

from sride_bus.clock import region_time
from sride_bus.commands import encode_command
from sride_bus.lag import TOPIC_OF_GROUP, lags
from sride_bus.log import HeldBack, Log, Topic
from sride_core import Expire, InputError
from sride_expiry.settings import ExpirySettings
from sride_service.runtime import patiently

_WATCH_SECONDS = 5
_EXPIRES = Counter("sride_expire_commands_total", "Expire commands written.", ["region"])
_TICK_TIME = Gauge("sride_expiry_timestamp_seconds", "When every region was last told the time.")
_LAG = Gauge("sride_lag_records", "Records that a group has yet to read.", ["region", "group"])
_OWNED = Gauge("sride_region_owned", "1 if a group's member has the region.", ["region", "group"])
_STILL = Gauge(
    "sride_stable_offset_still_seconds",
    "How long an open transaction has held a topic's readers at one offset.",
    ["region", "topic"],
)


class Expiry:
    name = "expiry"

    def __init__(self, log: Log, settings: ExpirySettings | None = None) -> None:
        self._log, self._seconds = log, (settings or ExpirySettings()).expire_seconds
        if not 0.1 <= self._seconds <= 3600:
            raise InputError("--expire-seconds: must be from 0.1 to 3600")
        self._told: dict[str, int] = {}

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            patiently(self.tick, stop)
            stop.wait(self._seconds)

    def problem(self) -> None:
        self._log.check()

    def tick(self) -> None:
        """A replay's clock is followed and never led, so a region at rest is left alone."""
        sent = []
        for registration in self._log.regions().values():
            at = region_time(self._log, registration)
            if at != self._told.get(registration.log_id, 0):
                written = self._log.append(registration, [encode_command(Expire(at))])
                sent.append((registration, at, written))
        for registration, at, written in sent:
            written.result()
            self._told[registration.log_id] = at
            _EXPIRES.labels(registration.name).inc()
        _TICK_TIME.set(time.time())


class LagWatch:
    """Reports the lag of matchers and notifiers, which they cannot do while they are down."""

    name = "lag"

    def __init__(self, log: Log) -> None:
        self._log = log
        self._held_since: dict[tuple[str, int, int], float] = {}
        self._reported: set[tuple[str, str]] = set()

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            patiently(self.measure, stop)
            stop.wait(_WATCH_SECONDS)

    def problem(self) -> None:
        return None

    def measure(self) -> None:
        self._log.check()
        held_back = self._log.held_back()
        self._time_standstills(held_back)
        for group in TOPIC_OF_GROUP:
            for region, lag in lags(self._log, group, held_back).items():
                _LAG.labels(region, group).set(lag.records)
                _OWNED.labels(region, group).set(lag.owner is not None)

    def _time_standstills(self, held_back: HeldBack) -> None:
        now, places = time.monotonic(), [(*key, span.start) for key, span in held_back.items()]
        self._held_since = {place: self._held_since.get(place, now) for place in places}
        names = {each.partition: name for name, each in self._log.regions().items()}
        seconds = {(name, str(topic)): 0.0 for name in names.values() for topic in Topic}
        for (topic, partition, _), since in self._held_since.items():
            # The registry is of all regions, and a new region is not in it while it is held back.
            seconds["" if topic == "regions" else names.get(partition, ""), topic] = now - since
        for labels in self._reported | seconds.keys():
            _STILL.labels(*labels).set(seconds.get(labels, 0))
        self._reported |= seconds.keys()
