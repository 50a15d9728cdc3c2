"""Lets a client's costly commands into a region's log a little at a time.

A region answers commands in order. So another client's booking waits for all that is in the log
before it, and that must never be much.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from typing import NamedTuple, TypeVar

from sride_ingest import limits
from sride_ingest.feed import NoticeFeed
from sride_ingest.intake.records import Outgoing
from sride_ingest.problems import Problem
from sride_ingest.shares import ActiveClients

_SLICE_SECONDS = 0.025  # of the rate
_UNDECIDED_SECONDS = 0.075  # of the rate, too
_SLOW_SECONDS = 0.1  # for a slice to be decided
# Beside others. A plain booking in a car with thousands of riders costs a hundred times the guess.
_LEAST_SHARE, _MOST_SHARE = 0.02, 0.25
_LEAST_SHARE_OF_RATE = 0.1  # in an outage, when no decision comes
_PATIENCE_SECONDS = 2
_T = TypeVar("_T", bound=Outgoing)


class _Slice(NamedTuple):
    last: Outgoing
    cost: int
    sent_at: float


class Pacer:
    """For one client in one region. `rate` is the cost that it may send in a second.

    A cost is only a guess. So little may be undecided at a time, and if other clients are about,
    the less the longer decisions take.
    """

    def __init__(self, feed: NoticeFeed, rate: int, active: ActiveClients) -> None:
        self._feed, self._rate, self._active = feed, rate, active
        self._lock = asyncio.Lock()
        self._waiting_cost = 0
        self._paid_until = 0.0
        self._sent: deque[_Slice] = deque()
        self._share = 1.0
        self._stalled_at: int | None = None  # The feed's cause, when it last stood still.

    def check_room(self, items: Sequence[Outgoing]) -> None:
        """Raises Problem if the last of them would have to wait too long."""
        cost, most = _total(items), limits.MAX_COST_SECONDS * self._rate
        if cost <= limits.MAX_LIGHT_COST:
            return
        if cost > most and len(items) > 1:
            detail = f"commands: cost {cost}, past the limit of {most} for one call. Send fewer"
            raise Problem(422, detail)
        if self._waiting_cost and (over := self._waiting_cost + cost - most) > 0:
            detail = f"the limit is a cost of {self._rate} a second, and {most} waiting"
            raise Problem(429, detail, retry_seconds=math.ceil(over / self._rate))

    @contextmanager
    def admitted(self, items: Sequence[_T]) -> Iterator[Iterator[list[_T]]]:
        """Gives the slices to send, or raises Problem."""
        self.check_room(items)
        self._waiting_cost += (cost := _total(items))

        def slices() -> Iterator[list[_T]]:
            nonlocal cost
            for each in _slices(items, lambda: _SLICE_SECONDS * self._rate * self._share):
                yield each
                self._waiting_cost -= _total(each)
                cost -= _total(each)

        try:
            yield slices()
        finally:
            self._waiting_cost -= cost

    @asynccontextmanager
    async def turn(self, items: Sequence[Outgoing]) -> AsyncIterator[None]:
        """Hand the slice to the log within this."""
        async with self._lock:
            while not self._feed.closed and (early := self._early_seconds()) > 0:
                await asyncio.sleep(min(max(early, 0.001), 0.1))
            waited_seconds = await self._wait_for_decisions()
            is_stalled, cost = self._stalled_at == self._feed.cause, _total(items)
            if not self._active.are_several():
                self._share = 1
            elif is_stalled or waited_seconds > _SLOW_SECONDS:
                self._share = max(_LEAST_SHARE, min(_MOST_SHARE, self._share) / 2)
            else:
                self._share = min(_MOST_SHARE, self._share + _LEAST_SHARE)
            share = max(self._share, _LEAST_SHARE_OF_RATE) if is_stalled else 1
            now, rate = time.monotonic(), self._rate * share
            self._paid_until = max(self._paid_until, now) + cost / rate
            if is_stalled and self._sent:  # An outage must not fill the memory.
                cost += self._sent.pop().cost
            self._sent.append(_Slice(items[-1], cost, now))
            yield

    def _early_seconds(self) -> float:
        return self._paid_until - _SLICE_SECONDS - time.monotonic()

    async def _wait_for_decisions(self) -> float:
        """Returns how long the oldest slice took, if it had to wait. It waits for no outage."""
        if not self._is_ahead():
            return 0
        feed, sent_at = self._feed, self._sent[0].sent_at
        async with feed.subscribe() as subscription:
            if not self._is_ahead():  # The feed had been at rest.
                return 0
            cause, moved_at = feed.cause, time.monotonic()
            while self._is_ahead() and self._stalled_at != feed.cause:
                await subscription.next(0.05)
                if cause != feed.cause:
                    cause, moved_at = feed.cause, time.monotonic()
                elif time.monotonic() > moved_at + _PATIENCE_SECONDS:
                    self._stalled_at = cause
        return time.monotonic() - sent_at

    def _is_ahead(self) -> bool:
        sent, feed = self._sent, self._feed
        while sent and (sent[0].last.answer or 0 < sent[0].last.cause <= feed.cause):
            sent.popleft()
        most = _UNDECIDED_SECONDS * self._rate * self._share
        return not feed.closed and sum(each.cost for each in sent) > most


def _total(items: Sequence[Outgoing]) -> int:
    return sum(item.cost for item in items)


def _slices(items: Sequence[_T], most: Callable[[], float]) -> Iterator[list[_T]]:
    found, cost = [items[0]], items[0].cost
    for item in items[1:]:
        if cost + item.cost > most():
            yield found
            found, cost = [], 0
        found.append(item)
        cost += item.cost
    yield found
