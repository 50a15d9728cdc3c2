"""The matcher: a worker for each region that its group gives it."""

import logging
import threading
import time
from contextlib import closing

from sride_bus.errors import Fenced, Unavailable
from sride_bus.log import MATCHERS, Log, Topic
from sride_bus.queries import next_query, send_reply
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_core import STRATEGIES, InputError
from sride_core.errors import quoted
from sride_core.rules.regions import check_range
from sride_matcher.answering import EngineFailed
from sride_matcher.memory import MemoryGuard
from sride_matcher.recovery import Unrecoverable
from sride_matcher.settings import MatcherSettings
from sride_matcher.worker import RegionWorker
from sride_service.regions import RegionThreads

# Past this many a bad release is likelier than bad commands, so the region halts and keeps them.
MAX_POISON_COMMANDS = 5
# A region that moves is served until its next matcher claims it, or it is quiet, or this long.
_HANDOVER_SECONDS = 10
_QUIET_SECONDS = 1
_logger = logging.getLogger(__name__)


class Matcher:
    name = "matcher"

    def __init__(self, log: Log, store: Store, settings: MatcherSettings | None = None) -> None:
        self._log, self._store, self._settings = log, store, settings or MatcherSettings()
        _check(self._settings)
        self._threads = RegionThreads(self.name, log, MATCHERS, Topic.COMMANDS, self._work, True)
        self._memory = MemoryGuard(self._settings.memory_megabytes)
        self._problems: dict[str, str | None] = {}
        self._poison: dict[str, set[int]] = {}

    def run(self, stop: threading.Event) -> None:
        self._threads.run(stop)

    def problem(self) -> str | None:
        """Matching needs no store, so a store that is down does not make this unready."""
        if problem := self._threads.problem():
            return problem
        found = ((r.name, self._problems.get(r.name, "starting")) for r in self._threads.owned())
        return next((f"{name}: {problem}" for name, problem in found if problem), None)

    def _work(self, registration: Registration, stop: threading.Event) -> None:
        name = registration.name
        poison = self._poison.setdefault(registration.log_id, set())
        problem, pause_seconds = "recovering", 0
        try:
            self._match(self._log.regions()[name], poison, stop)
        except Fenced:
            level = logging.INFO if stop.is_set() else logging.WARNING
            _logger.log(level, "another matcher has claimed the region", extra={"region": name})
            pause_seconds = 2  # time to hear from the group whose it is
        except Unrecoverable as error:
            _logger.error("a region is halted", extra={"region": name, "reason": str(error)})
            problem, pause_seconds = f"halted, since {error}", 30
        except EngineFailed as failure:
            facts = {"region": name, "offset": failure.offset}
            _logger.error("the engine failed", exc_info=failure.__cause__, extra=facts)
            if len(poison) < MAX_POISON_COMMANDS:
                poison.add(failure.offset)
            else:
                problem, pause_seconds = "halted, since the engine keeps failing", 30
        finally:
            self._problems[name] = problem
            self._memory.forget(name)
        stop.wait(pause_seconds)

    def _match(self, registration: Registration, poison: set[int], stop: threading.Event) -> None:
        """Returns when told to stop, or to load new travel times, streets or a new timetable."""
        name, over = registration.name, threading.Event()
        with closing(
            RegionWorker(self._log, self._store, registration, self._settings, poison)
        ) as worker:
            threading.Thread(target=self._reply, args=(worker, over), daemon=True).start()
            self._problems[name] = None
            try:
                while not stop.is_set():
                    if _checksums(self._log.regions()[name]) != _checksums(registration):
                        break
                    worker.allow_memory(self._memory.spare_bytes(name, worker.trip_count))
                    worker.step(0.2)
                    self._threads.mark(registration.partition, worker.next_offset)
            finally:
                over.set()
            if stop.is_set() and self._threads.has_successor:
                _serve_until_claimed(worker)
            else:
                worker.save_last()

    def _reply(self, worker: RegionWorker, over: threading.Event) -> None:
        while not over.is_set():
            try:
                query = next_query(self._store, worker.registration, 0.5)
                if query and (reply := worker.reply(query)):
                    send_reply(self._store, query, reply)
            except Unavailable:
                over.wait(1)
            except Exception:
                if not over.is_set():  # else the store may have been closed meanwhile
                    _logger.exception("a query failed", extra={"region": worker.registration.name})
                over.wait(1)


def _serve_until_claimed(worker: RegionWorker) -> None:
    """Raises Fenced, as a rule."""
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while time.monotonic() < deadline and worker.step(_QUIET_SECONDS):
        pass


def _checksums(registration: Registration) -> object:
    return (
        registration.travel_checksum,
        registration.streets_checksum,
        registration.timetable_checksum,
    )


def _check(settings: MatcherSettings) -> None:
    if settings.strategy not in STRATEGIES:
        known = ", ".join(STRATEGIES)
        raise InputError(f"--strategy: must be one of {known}, not {quoted(settings.strategy)}")
    if settings.memory_megabytes is not None:
        check_range("--memory-megabytes", settings.memory_megabytes, 1, 10**7)
    if not (settings.snapshot_seconds > 0 and 0 < settings.checkpoint_seconds <= 43_200):
        raise InputError(
            "--snapshot-seconds and --checkpoint-seconds: must be above 0, and the second at most"
            " 43200, so that it stays within any retention"
        )
