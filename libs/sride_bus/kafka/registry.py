"""The registry of regions, as a compacted topic that every process follows."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing

from sride_bus.errors import Fenced, Unavailable, Unreadable
from sride_bus.kafka.clients import Clients
from sride_bus.kafka.reading import Scanner
from sride_bus.kafka.topics import REGIONS
from sride_bus.kafka.writing import Transactions, keyed
from sride_bus.log import RegistryUpdate, Topic
from sride_bus.registry import REGISTRATION, Registration

_REFRESH_SECONDS = 1
_STALE_SECONDS = 4
_logger = logging.getLogger(__name__)


class KafkaRegistry:
    """Its regular reads also tell whether Kafka is reachable."""

    def __init__(self, clients: Clients, scanner: Scanner) -> None:
        self._clients, self._scanner = clients, scanner
        self._partition = clients.partition(REGIONS, 0)
        self._lock = threading.RLock()
        self._regions: dict[str, Registration] | None = None
        self._next_offset = 0
        self._read_at = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_fresh, name="registry", daemon=True)

    def regions(self) -> Mapping[str, Registration]:
        return self._refresh() if self._regions is None else self._regions

    def check(self) -> None:
        self.regions()
        if time.monotonic() - self._read_at > _STALE_SECONDS:
            raise self._clients.unavailable("does not answer")

    def register(
        self, decide: Callable[[Mapping[str, Registration]], RegistryUpdate]
    ) -> Registration:
        """All set-ups share one transactional id, so of two at once only the later commits."""
        try:
            with self._lock, closing(Transactions(self._clients, "setup")) as transactions:
                known = self._refresh()
                entry, commands = decide(known)
                if commands or entry != known.get(entry.name):
                    own = self._clients.partition(Topic.COMMANDS, entry.partition)
                    writes = {own: commands, self._partition: [REGISTRATION.encode(entry)]}
                    self._next_offset = transactions.commit(keyed(entry, writes))
                    self._regions = known | {entry.name: entry}
        except Fenced:
            raise self._clients.unavailable("is being set up by another process") from None
        return entry

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(1)

    def _refresh(self) -> dict[str, Registration]:
        with self._lock:
            if self._regions is None and not self._scanner.exists(self._partition):
                raise self._clients.unavailable(
                    f"has no topic {self._partition.topic}. Run `sride setup` first"
                )
            regions, next_offset = dict(self._regions or {}), self._next_offset
            for message in self._scanner.read_keyed(self._partition, next_offset):
                next_offset = message.offset + 1
                try:
                    entry = REGISTRATION.decode(message.value or b"")
                    regions[entry.name] = entry
                except Unreadable:
                    _logger.warning(
                        "skipped an unreadable region", extra={"offset": message.offset}
                    )
            self._regions, self._next_offset, self._read_at = regions, next_offset, time.monotonic()
            if self._thread.ident is None:
                self._thread.start()
            return regions

    def _keep_fresh(self) -> None:
        while not self._closing.wait(_REFRESH_SECONDS):
            try:
                self._refresh()
            except Unavailable:
                continue  # `check` tells
            except Exception:
                _logger.exception("the registry could not be read")
