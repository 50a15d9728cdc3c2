"""Gives each region that a process owns a thread of its own, so that none starves another."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing

from sride_bus.log import Log, Member, Topic
from sride_bus.registry import Registration
from sride_service.runtime import patiently

Work = Callable[[Registration, threading.Event], None]
_RETRY_SECONDS = 10
_logger = logging.getLogger(__name__)


class RegionThreads:
    """A service that joins a group, and calls `work(registration, stop)` for each of its regions.

    `work` is called again after it returns or raises, until `stop` is set. A bug in one region's
    work is logged and makes the service unready, while the other regions go on.

    A service that `hands_over` leaves its group as soon as it is stopped, if it has a peer. Its
    work may go on until that peer has taken over.
    """

    def __init__(
        self, name: str, log: Log, group: str, topic: Topic, work: Work, hands_over: bool = False
    ) -> None:
        self.name, self._hands_over = name, hands_over
        self.has_successor = True
        """Whether another process is to have the regions whose work is told to stop."""
        self._log, self._group, self._topic, self._work = log, group, topic, work
        self._member: Member | None = None
        self._threads: dict[str, _RegionThread] = {}

    def run(self, stop: threading.Event) -> None:
        if patiently(self._log.regions, stop) is None:
            return
        with closing(self._log.join(self._group, self._topic)) as self._member:
            try:
                while not stop.is_set():
                    self._follow()
                    stop.wait(0.05)
            finally:
                self.has_successor = self._hands_over and self._member.has_peers()
                if self.has_successor:
                    self._member.close()
                for thread in self._threads.values():
                    thread.stop.set()
                for thread in self._threads.values():
                    thread.join()

    def problem(self) -> str | None:
        self._log.check()
        if self._member is None or self._member.partitions() is None:
            return "has not joined its group"
        threads = list(self._threads.values())
        return next((f"{t.registration.name}: {t.problem}" for t in threads if t.problem), None)

    def owned(self) -> list[Registration]:
        partitions = (self._member and self._member.partitions()) or frozenset()
        return [each for each in self._log.regions().values() if each.partition in partitions]

    def mark(self, partition: int, next_offset: int) -> None:
        """See `Member.mark`."""
        if self._member:
            self._member.mark(partition, next_offset)

    def _follow(self) -> None:
        wanted = {each.log_id: each for each in self.owned()}
        for log_id, thread in list(self._threads.items()):
            if log_id not in wanted:
                thread.stop.set()
            if not thread.is_alive():
                del self._threads[log_id]
        for log_id in wanted.keys() - self._threads.keys():
            self._threads[log_id] = _RegionThread(self.name, wanted[log_id], self._work)
            self._threads[log_id].start()


class _RegionThread(threading.Thread):
    def __init__(self, service: str, registration: Registration, work: Work) -> None:
        super().__init__(name=f"{service} {registration.name}", daemon=True)
        self.registration, self._work = registration, work
        self.stop = threading.Event()
        self.problem: str | None = None
        self._facts = {"service": service, "region": registration.name}

    def run(self) -> None:
        _logger.info("took a region", extra=self._facts)
        while not self.stop.is_set():
            try:
                patiently(lambda: self._work(self.registration, self.stop), self.stop)
            except Exception as error:
                _logger.exception("a region failed, and will be tried again", extra=self._facts)
                self.problem = f"failed with {type(error).__name__}"
                self.stop.wait(_RETRY_SECONDS)
                self.problem = None
        _logger.info("gave up a region", extra=self._facts)
