"""Runs services in one process until a signal or a bug stops them."""

import gc
import logging
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol, TypeVar

from prometheus_client import Gauge

from sride_bus.errors import Unavailable
from sride_core import InputError

STOP_SECONDS = 20  # within the 30 that Kubernetes allows by default
_REMIND_SECONDS = 10
# A thread waits this long after each read or write, while another computes. Python's own is 5 ms.
_SWITCH_SECONDS = 0.001
_READY = Gauge("sride_ready", "1 if the service was ready at the last /readyz.", ["service"])
_BLOCKS = Gauge("sride_python_blocks", "Blocks of memory in use. In a leak, these grow too.")
_BLOCKS.set_function(sys.getallocatedblocks)
Spawn = Callable[[Callable[[], None]], object]
_T = TypeVar("_T")
_logger = logging.getLogger(__name__)


class Service(Protocol):
    @property
    def name(self) -> str: ...

    def run(self, stop: threading.Event) -> None:
        """Work until `stop` is set. Returning or raising stops every service of the process."""

    def problem(self) -> str | None:
        """Why the service is not ready, or None. It may ask a server, for a few seconds."""


def problems(services: Sequence[Service]) -> dict[str, str]:
    """What /readyz reports, by service. Empty when all are ready."""
    found = {}
    for service in services:
        try:
            problem = service.problem()
        except Unavailable as error:
            problem = str(error)
        _READY.labels(service.name).set(not problem)
        if problem:
            found[service.name] = problem
    return found


def on_new_thread(action: Callable[[], None]) -> None:
    threading.Thread(target=action, daemon=True).start()


def patiently(action: Callable[[], _T], stop: threading.Event) -> _T | None:
    """Repeat an action while a server is unavailable, and say so. None if told to stop first."""
    pause_seconds, said_at = 0.1, None
    while not stop.is_set():
        try:
            result = action()
        except Unavailable as error:
            if said_at is None or time.monotonic() - said_at > _REMIND_SECONDS:
                said_at = time.monotonic()
                _logger.warning("waiting for a server", extra={"reason": str(error)})
            stop.wait(pause_seconds)
            pause_seconds = min(2 * pause_seconds, 1)
        else:
            if said_at is not None:
                _logger.info("the server answers again")
            return result
    return None


def run_services(services: Sequence[Service], stop: threading.Event | None = None) -> None:
    """Give each service a thread, and return when all have stopped.

    Without `stop`, SIGTERM and SIGINT stop them. A bug is logged and exits with status 1.
    """
    if stop is None:
        stop = _stop_on_signals()
        _allow_open_files()
        gc.freeze()  # Else each full collection stalls every call, to go through the libraries.
        sys.setswitchinterval(_SWITCH_SECONDS)
    failures: list[BaseException] = []
    threads = [
        threading.Thread(target=_run, args=(each, stop, failures), name=each.name, daemon=True)
        for each in services
    ]
    for thread in threads:
        thread.start()
    while not stop.wait(0.5):  # a signal that another thread receives does not end a wait
        pass
    deadline = time.monotonic() + STOP_SECONDS
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))
        if thread.is_alive():
            _logger.error("did not stop in time", extra={"service": thread.name})
            os._exit(1)
    if failures:
        raise failures[0] if isinstance(failures[0], InputError) else SystemExit(1)


def _run(service: Service, stop: threading.Event, failures: list[BaseException]) -> None:
    _logger.info("started", extra={"service": service.name})
    try:
        service.run(stop)
        _logger.info("stopped", extra={"service": service.name})
    except InputError as error:
        failures.append(error)
    except BaseException as error:
        _logger.exception("failed", extra={"service": service.name})
        failures.append(error)
    finally:
        stop.set()


def _allow_open_files() -> None:
    """Each region takes about ten, and many a system allows 1,024 unless it is asked."""
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in signal.SIGTERM, signal.SIGINT:
        # The handler may interrupt `stop.wait` while that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
