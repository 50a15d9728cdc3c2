"""Brings one region's notices to one receiver: at least once, and in order for each trip."""

import asyncio
import logging
import random
import threading
from collections import deque
from collections.abc import Awaitable, Callable, Sequence

from sride_core import Region
from sride_core.state.erasing import Eraser
from sride_notifier import metrics
from sride_notifier.erasing import pending_erasures, without_erased
from sride_notifier.receiver_queue import (
    KEEP_UNDELIVERED_SECONDS,
    Cursor,
    OperatorOrder,
    Parked,
    ReceiverQueue,
)
from sride_notifier.receivers import Receiver
from sride_notifier.status_writer import StaleWriter
from sride_status.records import Notice, NoticeBatch, recipient
from sride_status.store import StatusStore, live_key

MAX_SENDING = 5_000
MAX_PARKED_TRIPS = 20_000
_SAVE_SECONDS = 0.25
_BATCHES_PER_READ = 5
_logger = logging.getLogger(__name__)

Send = Callable[[Notice], Awaitable[str | None]]


class WebhookDelivery:
    """Each trip with notices to send has a queue and a task.

    When the first of a queue has used up its tries, the whole queue is parked. The trip's next
    notice, or an operator's order, starts it again. A receiver that is down long enough to fill
    the parked trips or the notices being sent just leaves the rest in the stream.
    """

    def __init__(
        self,
        receiver: Receiver,
        region: Region,
        statuses: StatusStore,
        send: Send,
        pauses: Sequence[float],
    ) -> None:
        self._receiver, self._region, self._statuses = receiver, region.name, statuses
        self._stops = region.stops
        self._send, self._pauses = send, pauses
        self._receiver_queue = ReceiverQueue(statuses, receiver.name)
        self._queues: dict[str, deque[Notice]] = {}
        self._unsettled: dict[int, int] = {}  # causes by position, in the order of the stream
        self._parked: dict[str, Parked] = {}
        self._unsaved: dict[str, Parked | None] = {}
        self._tasks = asyncio.TaskGroup()
        self._erasers: dict[int, Eraser] = {}  # by cause, until the stream is read that far
        self._position = self._floor = self._cause = self._at = self._erased = 0
        self.delivered = 0
        """The notices of every cause up to this one have been delivered."""

    async def run(self, first_floor: Callable[[], int], stop: threading.Event) -> None:
        await asyncio.to_thread(self._load, first_floor)
        await self._erase()
        try:
            async with self._tasks:
                self._tasks.create_task(self._read())
                while not stop.is_set():
                    await self._save()
                    if order := await asyncio.to_thread(self._receiver_queue.next_order):
                        self._carry_out(order)
                    await asyncio.sleep(_SAVE_SECONDS)
                    await self._erase()
                await self._save()
                raise _Done
        except* _Done:
            pass
        finally:
            for state in "sending", "parked":
                metrics.UNDELIVERED.labels(self._region, self._receiver.name, state).set(0)

    def _load(self, first_floor: Callable[[], int]) -> None:
        cursor = self._receiver_queue.cursor() or Cursor(0, first_floor())
        self._position, self._floor, self._erased = cursor.position, cursor.floor, cursor.erased
        self._parked = dict(self._receiver_queue.parked())
        for result in "delivered", "failed", "parked", "dropped":
            self._count(result, 0)

    async def _read(self) -> None:
        while True:
            while len(self._unsettled) >= MAX_SENDING:
                await asyncio.sleep(0.02)
            read = asyncio.to_thread(self._statuses.batches, self._position, _BATCHES_PER_READ, 0.5)
            for self._position, batch in await read:
                self._take(batch)

    def _take(self, batch: NoticeBatch) -> None:
        self._cause, self._at, notices = batch.cause, batch.at, batch.notices
        for eraser in self._erasers.values():
            notices = without_erased(notices, eraser)
        for notice in notices:
            kind, id, client = recipient(notice)
            if notice.cause > self._floor and self._receiver.client in (None, client):
                queue = self._queue(live_key(kind, id, client))
                if not queue or queue[-1].position < notice.position:  # Else it is parked already.
                    queue.append(notice)
                    self._unsettled[notice.position] = notice.cause

    async def _erase(self) -> None:
        """An erasure waits for this, which goes on even while a receiver holds up the reading."""
        pending = await asyncio.to_thread(pending_erasures, self._statuses)
        for erased in pending:
            if erased.cause not in self._erasers:
                self._erasers[erased.cause] = eraser = Eraser(erased, self._stops)
                self._erase_from_held(eraser)
                self._erased = max(self._erased, erased.cause)
        if not pending:
            self._erasers = {c: each for c, each in self._erasers.items() if c > self._cause}

    def _erase_from_held(self, eraser: Eraser) -> None:
        for queue in self._queues.values():
            notices = without_erased(queue, eraser)
            queue.clear()
            queue.extend(notices)
        for key, parked in self._parked.items():
            if (notices := without_erased(parked.notices, eraser)) != parked.notices:
                self._parked[key] = self._unsaved[key] = Parked(parked.reason, notices)

    def _queue(self, key: str) -> deque[Notice]:
        if key not in self._queues:
            self._queues[key] = deque(self._parked[key].notices if key in self._parked else ())
            self._tasks.create_task(self._deliver(key, self._queues[key]))
        return self._queues[key]

    async def _deliver(self, key: str, queue: deque[Notice]) -> None:
        failures = 0
        while queue:
            if (reason := await self._send(queue[0])) is None:
                self._unsettled.pop(queue.popleft().position, None)
                self._count("delivered")
                failures = 0
                continue
            self._count("failed")
            room = key in self._parked or len(self._parked) < MAX_PARKED_TRIPS
            if failures >= len(self._pauses) and room:
                self._park(key, Parked(reason, list(queue)))
                break
            pause = self._pauses[min(failures, len(self._pauses) - 1)]
            await asyncio.sleep(pause * random.uniform(0.8, 1.2))
            failures += 1
        else:
            self._unpark(key)
        del self._queues[key]

    def _park(self, key: str, parked: Parked) -> None:
        self._parked[key] = self._unsaved[key] = parked
        for notice in parked.notices:
            self._unsettled.pop(notice.position, None)
        self._count("parked", len(parked.notices))
        facts = {"region": self._region, "receiver": self._receiver.name, "reason": parked.reason}
        _logger.warning("parked a trip's notices", extra=facts)

    def _unpark(self, key: str) -> None:
        if self._parked.pop(key, None):
            self._unsaved[key] = None

    def _carry_out(self, order: OperatorOrder) -> None:
        for key, parked in list(self._parked.items()):
            if order.id in (None, recipient(parked.notices[0])[1]):
                (self._queue if order.action == "resend" else self._drop)(key)

    def _drop(self, key: str) -> None:
        if key not in self._queues:
            self._count("dropped", len(self._parked[key].notices))
            self._unpark(key)

    async def _save(self) -> None:
        oldest = self._at - KEEP_UNDELIVERED_SECONDS
        for key in [key for key, each in self._parked.items() if each.notices[-1].at < oldest]:
            self._drop(key)
        first = next(iter(self._unsettled.items()), (self._position + 1, self._cause + 1))
        cause = min([first[1], *(each.notices[0].cause for each in self._parked.values())])
        unsaved, self._unsaved = self._unsaved, {}
        cursor = Cursor(first[0] - 1, self._floor, self._erased)
        if not await asyncio.to_thread(self._receiver_queue.save, cursor, unsaved):
            raise StaleWriter
        self.delivered = max(cause - 1, self._floor) if self._cause else 0
        parked = sum(len(each.notices) for each in self._parked.values())
        for state, count in ("sending", len(self._unsettled)), ("parked", parked):
            metrics.UNDELIVERED.labels(self._region, self._receiver.name, state).set(count)

    def _count(self, result: str, count: int = 1) -> None:
        metrics.DELIVERIES.labels(self._region, self._receiver.name, result).inc(count)


class _Done(Exception):
    """Ends a task group's other tasks."""
