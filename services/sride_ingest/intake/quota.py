"""Holds a client to its quota of live trips in one region. It blocks.

The figures that the notifier keeps for each client and day say how many there are.
"""

import math
import threading
import time
from collections import defaultdict
from datetime import date, timedelta

from sride_ingest.intake.records import Submission, Submitted
from sride_ingest.problems import Problem
from sride_ingest.region_context import RegionContext
from sride_status.figures import live_trips
from sride_status.store import day_key

_RECOUNT_SECONDS = 5


class _Count:
    """`trips` includes `recent`, which this replica has let in and the figures may lack."""

    def __init__(self) -> None:
        self.trips, self.counted_at = 0, -math.inf
        self.recent: list[Submitted] = []
        self.lock = threading.Lock()


class TripQuota:
    def __init__(self, context: RegionContext, max_trips: int, max_days_ahead: int) -> None:
        self._context, self._max_trips, self._days = context, max_trips, max_days_ahead + 2
        self._counts: dict[str, _Count] = defaultdict(_Count)

    def check(self, submission: Submission, began_at: float) -> None:
        """Refuses the commands that would pass it, by a count that is newer than `began_at`."""
        key = submission.caller.key
        adding = [item for item in submission.unanswered() if item.added_trips]
        if key.client is None or not adding:
            return
        most, count = key.max_trips or self._max_trips, self._counts[key.client]
        with count.lock:
            for item in adding:
                is_near = count.trips + item.added_trips > most
                if count.counted_at < began_at - (0 if is_near else _RECOUNT_SECONDS):
                    self._recount(key.client, count, submission.now)
                if count.trips + item.added_trips > most:
                    detail = (
                        f"the limit for this key is {most} live trips, and its client has"
                        f" {count.trips}. Each day and way back is one"
                    )
                    item.answer = Problem(409, detail, "too_many_trips")
                else:
                    count.trips += item.added_trips
                    count.recent.append(item)

    def _recount(self, client: str, count: _Count, now: int) -> None:
        statuses, began_at = self._context.statuses, time.monotonic()
        today = date.fromisoformat(self._context.presenter.local(now)[:10])
        keys = [day_key(str(today + timedelta(ahead)), client) for ahead in range(self._days)]
        cause, days = statuses.head().cause, statuses.counts_of(keys)
        count.recent = [
            item
            for item in count.recent
            if item.cause > cause or not (item.cause or item.answer)  # The second: not yet written.
        ]
        count.trips = sum(map(live_trips, days)) + sum(item.added_trips for item in count.recent)
        count.counted_at = began_at
