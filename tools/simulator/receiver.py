"""The webhook receiver, in place of the notifier's HTTP client."""

import asyncio
import random
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import msgspec

from sride_status.views import NoticeBody
from tools.simulator.scheduler import Scheduler

Notice = dict[str, Any]


class SimulatedReceiver:
    """`notices` has every delivery, by region. While it fails, it may still take a notice."""

    def __init__(self, scheduler: Scheduler, chance: random.Random) -> None:
        self.notices: dict[str, list[Notice]] = defaultdict(list)
        self.listeners: dict[str, Callable[[Notice], None]] = {}
        self.failing_until = 0.0
        self._scheduler, self._chance = scheduler, chance

    async def send(self, body: NoticeBody) -> str | None:
        await asyncio.sleep(self._chance.expovariate(200))
        is_failing = self.failing_until > self._scheduler.now
        if not is_failing or self._chance.random() < 0.3:
            notice = msgspec.json.decode(msgspec.json.encode(body))
            self.notices[body.region].append(notice)
            if listener := self.listeners.get(body.region):
                listener(notice)
        await asyncio.sleep(self._chance.expovariate(200))
        return "HTTP 503" if is_failing else None

    async def close(self) -> None:
        """It outlives every sender."""
