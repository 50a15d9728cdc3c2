"""Connects the commands to Kafka and Redis."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from sride_bus.errors import Unavailable
from sride_bus.log import Log
from sride_bus.registry import Registration
from sride_bus.settings import KafkaSettings, RedisSettings, TopicSettings
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Store
from sride_core import InputError
from sride_core.errors import quoted
from sride_service.logs import start_logging
from sride_service.probes import ProbeServer
from sride_service.runtime import Service, run_services
from sride_service.settings import ListenSettings, LoggingSettings

EMBEDDED_LOG = "log.sqlite"
EMBEDDED_STORE = "store.sqlite"
_T = TypeVar("_T")


@contextmanager
def kafka_log(settings: KafkaSettings, topics: TopicSettings | None = None) -> Iterator[Log]:
    """If the command gives up on a server, it ends with one line that says why."""
    from sride_bus.kafka.log import KafkaLog

    try:
        with closing(KafkaLog(settings, topics)) as log:
            yield log
    except Unavailable as error:
        raise ConnectionError(str(error)) from None


def redis_store(settings: RedisSettings) -> "closing[Store]":
    from sride_bus.redis.store import RedisStore

    return closing(RedisStore(settings))


def run_with_probes(
    services: Sequence[Service], listen: ListenSettings, logs: LoggingSettings
) -> None:
    start_logging(logs.log_level)
    run_services([*services, ProbeServer(listen, services)])


def registered(log: Log, name: str) -> Registration:
    regions = log.regions()
    if name not in regions:
        known = ", ".join(sorted(regions)) or "none"
        raise InputError(f"no region is named {quoted(name)}. Those that are set up: {known}")
    return regions[name]


def embedded_log(folder: Path) -> "closing[Log]":
    """The log of `sride serve`, which may be running."""
    path = folder / EMBEDDED_LOG
    if not path.is_file():
        raise InputError(f"{folder}: is no data folder of `sride serve`, as it has no {path.name}")
    return closing(SqliteLog(path))


@contextmanager
def log_and_store(
    folder: Path | None, kafka: KafkaSettings, redis: RedisSettings
) -> Iterator[tuple[Log, Store]]:
    """Those of `sride serve` if a folder is given, and else the servers."""
    with (
        embedded_log(folder) if folder else kafka_log(kafka) as log,
        closing(SqliteStore(folder / EMBEDDED_STORE)) if folder else redis_store(redis) as store,
    ):
        yield log, store


def persistently(action: Callable[[], _T], seconds: float) -> _T:
    """Repeat an action while a server is unavailable, up to a time, and say so once."""
    deadline, said = time.monotonic() + seconds, False
    while True:
        try:
            return action()
        except Unavailable as error:
            if not time.monotonic() < deadline:
                raise
            if not said:
                said = True
                print(f"Waiting up to {seconds:g} seconds: {error}.", file=sys.stderr)
            time.sleep(0.5)
