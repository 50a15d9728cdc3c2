"""Lets calls that come together share one piece of blocking work."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

# A trip to a thread, the store and the log costs far more than a command, so under load batches
# keep this far apart. A lone call never waits.
_BUSY_BATCH_SECONDS = 0.025
# Reads that wait on a store that hangs must not take the threads that bookings need.
_THREADS = ThreadPoolExecutor(32, "intake")
_T = TypeVar("_T")


class CallBatcher(Generic[_T]):
    """A batch may begin while the last is under way, so one that hangs holds up no later call."""

    def __init__(self, work: Callable[[list[_T]], None]) -> None:
        self._work = work
        self._waiting: list[_T] = []
        self._batch: asyncio.Task[None] | None = None
        self._began = 0.0
        self._busy = False

    async def add(self, call: _T) -> None:
        """Returns once the work has had this call, among others."""
        self._waiting.append(call)
        if self._batch is None:
            self._batch = asyncio.create_task(self._run())
        await asyncio.shield(self._batch)

    async def _run(self) -> None:
        if self._busy and (pause := self._began + _BUSY_BATCH_SECONDS - time.monotonic()) > 0:
            await asyncio.sleep(pause)
        calls, self._waiting, self._batch = self._waiting, [], None
        self._began, self._busy = time.monotonic(), True
        try:
            await asyncio.get_running_loop().run_in_executor(_THREADS, self._work, calls)
        finally:
            self._busy = len(calls) > 1
