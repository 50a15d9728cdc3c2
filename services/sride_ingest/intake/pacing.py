"""Lets a client's costly commands into a region's log a little at a time.

A region answers commands in order. So another client's booking waits for all that is in the log
before it, and that must never be much.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager

from sride_ingest import limits
from sride_ingest.feed import NoticeFeed
from sride_ingest.intake.records import Submitted
from sride_ingest.problems import Problem

_SLICE_SECONDS = 0.025
_UNDECIDED_SECONDS = 0.075
_PATIENCE_SECONDS = 2


class Pacer:
    """For one client in one region. `rate` is the cost that it may send in a second."""

    def __init__(self, feed: NoticeFeed, rate: int) -> None:
        self._feed, self._rate = feed, rate
        self._lock = asyncio.Lock()
        self._waiting_cost = 0
        self._paid_until = 0.0
        self._sent: deque[tuple[Submitted, int]] = deque()  # each slice's last item, and its cost
        self._stalled_at = 0

    @contextmanager
    def admitted(self, items: Sequence[Submitted]) -> Iterator[Iterator[list[Submitted]]]:
        """Gives the slices to send. Raises Problem if the last would have to wait too long."""
        cost, most = _total(items), limits.MAX_COST_SECONDS * self._rate
        if cost > most and len(items) > 1:
            detail = f"commands: cost {cost}, past the limit of {most} for one call. Send fewer"
            raise Problem(422, detail)
        if self._waiting_cost and (over := self._waiting_cost + cost - most) > 0:
            detail = f"the limit is a cost of {self._rate} a second, and {most} waiting"
            raise Problem(429, detail, retry_seconds=math.ceil(over / self._rate))
        self._waiting_cost += cost

        def slices() -> Iterator[list[Submitted]]:
            nonlocal cost
            for each in _slices(items, _SLICE_SECONDS * self._rate):
                yield each
                self._waiting_cost -= _total(each)
                cost -= _total(each)

        try:
            yield slices()
        finally:
            self._waiting_cost -= cost

    @asynccontextmanager
    async def turn(self, items: list[Submitted]) -> AsyncIterator[None]:
        """Hand the slice to the log within this."""
        async with self._lock:
            while not self._feed.closed and (early := self._early_seconds()) > 0:
                await asyncio.sleep(min(max(early, 0.001), 0.1))
            await self._wait_for_decisions()
            cost = _total(items)
            self._paid_until = max(self._paid_until, time.monotonic()) + cost / self._rate
            self._sent.append((items[-1], cost))
            yield

    def _early_seconds(self) -> float:
        return self._paid_until - _SLICE_SECONDS - time.monotonic()

    async def _wait_for_decisions(self) -> None:
        """A cost is only a guess. While a service is down, the rate alone holds."""
        if not self._is_ahead():
            return
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS), self._feed.subscribe() as subscription:
                while self._is_ahead() and self._feed.cause >= self._stalled_at:
                    await subscription.next(0.05)
        except TimeoutError:
            self._stalled_at = max((item.cause for item, _ in self._sent), default=0)
        if self._feed.cause < self._stalled_at:
            self._sent.clear()

    def _is_ahead(self) -> bool:
        sent, feed = self._sent, self._feed
        while sent and (sent[0][0].answer or 0 < sent[0][0].cause <= feed.cause):
            sent.popleft()
        return not feed.closed and sum(cost for _, cost in sent) > _UNDECIDED_SECONDS * self._rate


def _total(items: Sequence[Submitted]) -> int:
    return sum(item.cost for item in items)


def _slices(items: Sequence[Submitted], most: float) -> Iterator[list[Submitted]]:
    found, cost = [items[0]], items[0].cost
    for item in items[1:]:
        if cost + item.cost > most:
            yield found
            found, cost = [], 0
        found.append(item)
        cost += item.cost
    yield found
