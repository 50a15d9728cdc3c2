"""Follows a region's stream once for the whole process, and wakes whoever waits on it."""

import asyncio
from collections import defaultdict, deque
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from functools import partial

from sride_bus.errors import Unavailable, Unreadable
from sride_ingest.limits import MAX_BATCH
from sride_status.records import NoticeBatch, Refusal, recipient
from sride_status.store import StatusStore, trip_key

_READ_SECONDS = 0.5
_IDLE_READS = 60
_BATCHES_PER_READ = 20


class Subscription:
    def __init__(self) -> None:
        self.changed = asyncio.Event()
        self.refusals: deque[Refusal] = deque(maxlen=10 * MAX_BATCH)

    async def next(self, seconds: float) -> bool:
        """Whether anything happened since the last call, or does within that time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.changed.wait()
        changed = self.changed.is_set()
        self.changed.clear()
        return changed


class NoticeFeed:
    """It runs only while it has subscriptions, and a little longer."""

    def __init__(self, statuses: StatusStore) -> None:
        self.cause = 0
        """Every command up to this one has its status in the store."""
        self.closed = False
        self._statuses = statuses
        self._subscriptions: dict[str | None, dict[Subscription, None]] = defaultdict(dict)
        self._task: asyncio.Task[None] | None = None
        self._started = asyncio.Event()

    @asynccontextmanager
    async def subscribe(self, key: str | None = None) -> AsyncIterator[Subscription]:
        """To one trip, or all. Nothing that is written after entering goes unnoticed."""
        subscription = Subscription()
        self._subscriptions[key][subscription] = None  # They are woken in the order they came.
        try:
            if self._task is None or self._task.done():
                self._started.clear()
                self._task = asyncio.create_task(self._follow())
            await self._started.wait()
            yield subscription
        finally:
            del self._subscriptions[key][subscription]
            if not self._subscriptions[key]:
                del self._subscriptions[key]

    def close(self) -> None:
        self.closed = True
        self._wake_all()

    async def _follow(self) -> None:
        run, thread = asyncio.get_running_loop().run_in_executor, ThreadPoolExecutor(1, "feed")
        position, idle_reads = None, 0
        try:
            while self._subscriptions or (idle_reads < _IDLE_READS and not self.closed):
                idle_reads = 0 if self._subscriptions else idle_reads + 1
                try:
                    if position is None:
                        head = await run(thread, self._statuses.head)
                        position, self.cause = head.position, head.cause
                        self._started.set()
                        self._wake_all()
                    read = partial(
                        self._statuses.batches, position, _BATCHES_PER_READ, _READ_SECONDS
                    )
                    for end, batch in await run(thread, read):
                        position = end
                        self._tell(batch)
                except (Unavailable, Unreadable):
                    position = None
                    self._started.set()
                    await asyncio.sleep(_READ_SECONDS)
        finally:
            self._started.set()
            thread.shutdown(wait=False)

    def _tell(self, batch: NoticeBatch) -> None:
        self.cause = max(self.cause, batch.cause)
        everything = self._subscriptions.get(None, {})
        for notice in batch.notices:
            subscriptions = self._subscriptions.get(trip_key(*recipient(notice)[:2]), {})
            if isinstance(notice, Refusal):
                for subscription in subscriptions | everything:
                    subscription.refusals.append(notice)
            for subscription in subscriptions:
                subscription.changed.set()
        for subscription in everything:
            subscription.changed.set()

    def _wake_all(self) -> None:
        for subscriptions in self._subscriptions.values():
            for subscription in subscriptions:
                subscription.changed.set()
