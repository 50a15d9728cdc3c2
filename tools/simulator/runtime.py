"""Puts Python's threads, locks, event loops, clocks and chance under the scheduler.

The services then run unchanged. It cannot be undone, so each simulation has a process of its own.
"""

import asyncio
import itertools
import os
import random
import signal
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import uvloop
from greenlet import getcurrent

from tools.simulator.scheduler import Scheduler


def install(scheduler: Scheduler, seed: int) -> None:
    random.seed(seed)
    os.urandom = random._urandom = random.Random(seed).randbytes
    time.monotonic = time.perf_counter = threading._time = scheduler.monotonic
    time.time, time.time_ns = scheduler.time, lambda: int(1e9 * scheduler.time())
    time.sleep, time.thread_time = scheduler.sleep, lambda: 0.0
    # Events, conditions, semaphores and futures are all made of these.
    threading.Lock = threading._allocate_lock = partial(_Lock, scheduler)
    threading.RLock = partial(_ReentrantLock, scheduler)
    _install_threads(scheduler)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Or asyncio would put in a handler of its own.
    uvloop.run = partial(_run_on_a_loop, scheduler)


class _Lock:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._held = scheduler, False
        self._wakers: list[Callable[[], None]] = []

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        scheduler, deadline = self._scheduler, self._scheduler.now + timeout
        while self._held:
            if not blocking or (timeout >= 0 and scheduler.now >= deadline):
                return False
            self._wakers.append(scheduler.waker())
            scheduler.sleep(deadline - scheduler.now if timeout >= 0 else None)
        self._held = True
        return True

    def release(self) -> None:
        self._held, wakers, self._wakers = False, self._wakers, []
        for wake in wakers:
            wake()

    def locked(self) -> bool:
        return self._held

    def __enter__(self) -> bool:
        return self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()


class _ReentrantLock(_Lock):
    """The methods with an underscore are those that `threading.Condition` looks for."""

    _owner, _depth = None, 0

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if not (self._is_owned() or super().acquire(blocking, timeout)):
            return False
        self._owner, self._depth = getcurrent(), self._depth + 1
        return True

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._owner = None
            super().release()

    def _is_owned(self) -> bool:
        return self._owner is getcurrent()

    def _release_save(self) -> int:
        depth, self._depth = self._depth, 1
        self.release()
        return depth

    def _acquire_restore(self, depth: int) -> None:
        self.acquire()
        self._depth = depth


def _install_threads(scheduler: Scheduler) -> None:
    def start(thread: Any) -> None:
        thread.ended = threading.Event()
        scheduler.spawn(lambda: (thread.run(), thread.ended.set()))

    def submit(pool: Any, work: Callable[..., Any], /, *given: Any, **named: Any) -> Future:
        """Every job has a thread at once."""
        future: Future = Future()
        jobs = vars(pool).setdefault("jobs", {})
        jobs[future] = None

        def job() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    result = work(*given, **named)
                except Exception as error:
                    future.set_exception(error)
                else:
                    future.set_result(result)
            del jobs[future]

        scheduler.spawn(job)
        return future

    def shutdown(pool: Any, wait: bool = True, **_: bool) -> None:
        for future in list(vars(pool).get("jobs", ())) if wait else ():
            with suppress(Exception):
                future.result()

    threading.Thread.start = start
    threading.Thread.join = lambda thread, timeout=None: thread.ended.wait(timeout)
    threading.Thread.is_alive = lambda thread: not thread.ended.is_set()
    ThreadPoolExecutor.submit, ThreadPoolExecutor.shutdown = submit, shutdown


class _Task(asyncio.Task):
    """asyncio keeps tasks in sets, whose order would else follow their addresses."""

    _numbers = itertools.count()

    def __init__(self, *given: Any, **named: Any) -> None:
        self._number = next(self._numbers)
        super().__init__(*given, **named)

    def __hash__(self) -> int:
        return self._number


class _Loop(asyncio.BaseEventLoop):
    """It is its own selector, and has no sockets to select."""

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self._scheduler, self._selector = scheduler, self
        self._wake: Callable[[], None] | None = None
        self.set_task_factory(lambda loop, work, **named: _Task(work, loop=loop, **named))

    def select(self, seconds: float | None) -> list[object]:
        if seconds != 0:
            self._wake = self._scheduler.waker()
            self._scheduler.sleep(seconds)
        return []

    def _write_to_self(self) -> None:
        if wake := self._wake:
            self._wake = None
            wake()

    def _process_events(self, events: list[object]) -> None:
        pass


def _run_on_a_loop(scheduler: Scheduler, work: Coroutine[Any, Any, Any]) -> Any:
    with asyncio.Runner(loop_factory=partial(_Loop, scheduler)) as runner:
        return runner.run(work)
