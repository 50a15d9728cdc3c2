"""All the services in one process, on the SQLite files of one folder."""

import fcntl
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from sride_bus.errors import Unavailable
from sride_bus.log import Log
from sride_bus.settings import RETENTION_DAYS
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Store
from sride_cli.servers import EMBEDDED_LOG, EMBEDDED_STORE
from sride_core import InputError
from sride_expiry.service import Expiry, LagWatch
from sride_expiry.settings import ExpirySettings
from sride_matcher.service import Matcher
from sride_matcher.settings import MatcherSettings
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.runtime import Service, problems

_REPORT_DAYS = 400


@contextmanager
def data_folder(folder: Path, retention_days: int = RETENTION_DAYS) -> Iterator[tuple[Log, Store]]:
    """Make the folder if need be, and keep any other server out of it."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--data: {folder} is a file, not a folder")
    folder.mkdir(0o700, parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"--data: another SRide is running on {folder}") from None
        with (
            closing(SqliteLog(folder / EMBEDDED_LOG, retention_days)) as log,
            closing(SqliteStore(folder / EMBEDDED_STORE)) as store,
        ):
            try:
                yield log, store
            except Unavailable as error:
                raise InputError(f"--data: {folder}: {error}") from None


def back_services(
    log: Log,
    store: Store,
    matcher: MatcherSettings | None = None,
    expiry: ExpirySettings | None = None,
    notifier: NotifierSettings | None = None,
) -> list[Service]:
    """Every service but ingest."""
    notifier = notifier or NotifierSettings()
    if notifier.report_days is None:
        notifier = replace(notifier, report_days=_REPORT_DAYS)
    return [
        Matcher(log, store, matcher),
        Expiry(log, expiry),
        LagWatch(log),
        *notifier_services(log, store, notifier),
    ]


class WhenReady:
    """A service that does one thing, as soon as the others are ready."""

    name = "announcer"

    def __init__(self, services: list[Service], action: Callable[[], None]) -> None:
        self._services, self._action = services, action

    def run(self, stop: threading.Event) -> None:
        while problems(self._services):
            if stop.wait(0.05):
                return
        self._action()
        stop.wait()

    def problem(self) -> None:
        return None
