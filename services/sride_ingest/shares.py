"""Shares out the threads and the processor time for one kind of work among the clients."""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from sride_bus.errors import Unavailable
from sride_ingest.problems import Problem

# Python runs one thread at a time, so work that never rests slows every call of the process.
_CPU_SHARE = 0.4
_CPU_BURST_SECONDS = 0.1
_ALONE_SECONDS = 60
_T = TypeVar("_T")


class ShareLimits(NamedTuple):
    """`running` and `under_way` are for one client. The rest of those under way wait their turn."""

    what: str
    threads: int
    running: int
    under_way: int
    patience_seconds: float


class ActiveClients:
    """Whether a replica serves more than one client. One that is alone may have all its time."""

    def __init__(self) -> None:
        self._last: tuple[str | None] | None = None
        self._changed_at = -math.inf

    def note(self, client: str | None) -> None:
        if self._last and self._last != (client,):
            self._changed_at = time.monotonic()
        self._last = (client,)

    def are_several(self) -> bool:
        return time.monotonic() - self._changed_at < _ALONE_SECONDS


class _Account:
    def __init__(self, running: int) -> None:
        self.places, self.start = asyncio.Semaphore(running), asyncio.Lock()
        self.under_way = 0
        self.last_seconds = 0.0
        self._paid_until = 0.0

    def charge(self, cpu_seconds: float) -> None:
        self._paid_until = max(self._paid_until, time.monotonic()) + cpu_seconds / _CPU_SHARE

    def rest_seconds(self) -> float:
        return self._paid_until - time.monotonic() - _CPU_BURST_SECONDS


class FairShare:
    """It has threads of its own, so that work which hangs holds up no other kind."""

    def __init__(self, limits: ShareLimits, active: ActiveClients) -> None:
        self.active = active
        self._limits, self._threads = limits, ThreadPoolExecutor(limits.threads, "share")
        self._accounts: dict[str | None, _Account] = defaultdict(lambda: _Account(limits.running))
        self._closed = False

    async def run(self, client: str | None, work: Callable[[], _T]) -> _T:
        """Raises Problem past the client's limit, and Unavailable if its turn does not come."""
        account, limits = self._accounts[client], self._limits
        self.active.note(client)
        if account.under_way >= limits.under_way:
            raise Problem(429, f"the limit is {limits.under_way} {limits.what} at once")
        account.under_way += 1
        try:
            async with asyncio.timeout(limits.patience_seconds) as waiting, account.places:
                expected_seconds = await self._rest(account)
                waiting.reschedule(None)
                return await self._timed(account, work, expected_seconds)
        except TimeoutError:
            raise Unavailable(f"the client's earlier {limits.what} have not finished") from None
        finally:
            account.under_way -= 1

    def close(self) -> None:
        self._closed = True

    async def _rest(self, account: _Account) -> float:
        """Work is charged ahead like the last, or else all that waited would start together."""
        async with account.start:
            while not self._closed and (seconds := account.rest_seconds()) > 0:
                await asyncio.sleep(min(max(seconds, 0.001), _CPU_BURST_SECONDS))
            if self._closed:
                raise Unavailable("the replica is stopping")
            expected_seconds = account.last_seconds * self.active.are_several()
            account.charge(expected_seconds)
            return expected_seconds

    async def _timed(self, account: _Account, work: Callable[[], _T], charged: float) -> _T:
        used = charged

        def timed() -> _T:
            nonlocal used
            began = time.thread_time()
            try:
                return work()
            finally:
                used = time.thread_time() - began

        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, timed)
        finally:
            account.charge(used * self.active.are_several() - charged)
            account.last_seconds = used
