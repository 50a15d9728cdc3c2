"""Lets calls that come together share one piece of blocking work."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

_PATIENCE_SECONDS = 0.025
# Reads that wait on a store that hangs must not take the threads that bookings need.
_THREADS = ThreadPoolExecutor(32, "intake")
_T = TypeVar("_T")


class CallBatcher(Generic[_T]):
    """A batch begins when the last one ends, or beside it if that hangs."""

    def __init__(self, work: Callable[[list[_T]], None]) -> None:
        self._work = work
        self._waiting: list[_T] = []
        self._batch: asyncio.Task[None] | None = None
        self._last: asyncio.Future[None] | None = None

    async def add(self, call: _T) -> None:
        """Returns once the work has had this call, among others."""
        self._waiting.append(call)
        if self._batch is None:
            self._batch = asyncio.create_task(self._run())
        await asyncio.shield(self._batch)

    async def _run(self) -> None:
        if self._last and not self._last.done():
            await asyncio.wait([self._last], timeout=_PATIENCE_SECONDS)
        calls, self._waiting, self._batch = self._waiting, [], None
        self._last = asyncio.get_running_loop().run_in_executor(_THREADS, self._work, calls)
        await self._last
