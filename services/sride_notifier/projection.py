"""A region's trips, as a fold over its outcomes. No I/O and no clock."""

from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import assert_never
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from sride_bus.outcomes import Envelope
from sride_core import (
    Accepted,
    Command,
    Configure,
    Delay,
    DriverOutcome,
    Expire,
    LegsRemoved,
    Offer,
    Rejected,
    Request,
    RiderOutcome,
    Snapshot,
    Stop,
    Unchanged,
)
from sride_notifier.checkpoint_trips import missing_trips
from sride_notifier.due_queue import DueQueue
from sride_notifier.effects import Effects
from sride_status.figures import count_trip
from sride_status.records import (
    POSITIONS_PER_OUTCOME,
    Head,
    Notice,
    Refusal,
    Trip,
    kind_of,
    recipient,
)
from sride_status.store import cause_key, live_key, trip_key

_KEEP_FIGURES_SECONDS = 31 * 86_400
_KEEP_REASON_SECONDS = 3_600
_ZONE_STEP_SECONDS = 900  # Every zone's midnight falls on a quarter of an hour.


class Delta:
    """What has changed since the last write."""

    def __init__(self) -> None:
        self.trips: dict[str, Trip | None] = {}
        self.days: dict[str, dict[str, int] | None] = {}
        self.refusals: dict[str, Refusal | None] = {}
        self.unchanged: dict[str, Unchanged | None] = {}
        self.live: dict[str, bool] = {}
        self.stops: list[Stop] = []
        self.decided: list[str] = []


class Projection:
    def __init__(self, head: Head, timezone: str, keep_seconds: int) -> None:
        self.head = head
        self.delta = Delta()
        self._timezone, self._keep_seconds = timezone, keep_seconds
        self._trips: dict[str, Trip] = {}
        self._days: dict[str, dict[str, int]] = {}
        self._to_unlist: DueQueue[str] = DueQueue()
        self._to_forget: DueQueue[tuple[str, int]] = DueQueue()
        self._refusals_to_forget: DueQueue[str] = DueQueue()
        self._unchanged_to_forget: DueQueue[str] = DueQueue()

    def load(
        self,
        trips: Iterable[tuple[str, Trip]],
        days: Iterable[tuple[str, dict[str, int]]],
        refusals: Iterable[tuple[str, Refusal]],
        unchanged: Iterable[tuple[str, Unchanged]],
    ) -> None:
        """Take up what was stored together with the head."""
        self._trips.update(trips)
        self._days.update(days)
        for key, trip in self._trips.items():
            self._to_unlist.add(trip.ends, key)
        for key, refusal in refusals:
            self._refusals_to_forget.add(refusal.at + _KEEP_REASON_SECONDS, key)
        for key, outcome in unchanged:
            self._unchanged_to_forget.add(outcome.at + _KEEP_REASON_SECONDS, key)

    def apply(self, envelope: Envelope) -> list[Notice]:
        """Take in one command's outcomes, and return their notices."""
        head = self.head
        effects, last = Effects(self._trips), envelope.outcomes[-1]
        notices: list[Notice] = []
        position = envelope.number * POSITIONS_PER_OUTCOME
        for outcome in envelope.outcomes:
            if isinstance(outcome, Accepted):
                if isinstance(outcome.command, Configure):
                    self.delta.stops += outcome.command.region.stops
                    self._timezone = outcome.command.region.timezone
                else:
                    effects.accept(outcome.command, outcome.cause)
            elif isinstance(outcome, RiderOutcome):
                effects.move_rider(outcome)
            elif isinstance(outcome, DriverOutcome):
                effects.move_driver(outcome)
            elif isinstance(outcome, Rejected):
                notices += self._refusals(outcome, envelope.rejected, position)
            elif isinstance(outcome, Unchanged):
                self.delta.unchanged[key := cause_key(outcome.cause)] = outcome
                self._unchanged_to_forget.add(outcome.at + _KEEP_REASON_SECONDS, key)
            elif not isinstance(outcome, LegsRemoved):
                assert_never(outcome)
        for key, trip in effects.changes():
            position += 1
            notices.append(self._keep(key, trip, last.at, last.cause, position))
        head.number = envelope.last_number
        head.at, head.cause = last.at, last.cause - envelope.more
        return notices

    def add_missing(self, snapshot: Snapshot) -> None:
        """Take the trips whose start the log has lost from the engine's state at this point."""
        for key, trip in missing_trips(snapshot, self._trips):
            known = self._trips.get(key, trip)
            self._keep(key, trip, known.at or snapshot.now, known.cause, known.position)

    def sweep(self) -> None:
        """Unlist the trips that have ended, and forget those that ended long ago."""
        now = self.head.at
        for key in self._to_unlist.due(now):
            if trip := self._trips.get(key):
                if (ends := trip.ends) >= now or trip.status == "waiting":
                    self._to_unlist.add(max(ends, now), key)
                else:
                    self.delta.live[live_key(*recipient(trip))] = False
                    last = max(ends, trip.horizon)
                    self._to_forget.add(last + self._keep_seconds, (key, trip.position))
        for key, position in self._to_forget.due(now):
            if (trip := self._trips.get(key)) and trip.position == position:
                del self._trips[key]
                self.delta.trips[key] = None
        self.delta.refusals |= dict.fromkeys(self._refusals_to_forget.due(now))
        self.delta.unchanged |= dict.fromkeys(self._unchanged_to_forget.due(now))
        oldest = self._date(max(0, now - _KEEP_FIGURES_SECONDS))
        for day in [day for day in self._days if day < oldest]:
            del self._days[day]
            self.delta.days[day] = None

    def _refusals(self, outcome: Rejected, command: Command | None, position: int) -> list[Notice]:
        if command is None or isinstance(command, Expire | Configure):
            return []
        kind = kind_of(command)
        refusal = Refusal(kind, command.id, command.client, outcome.code, outcome.reason)
        refusal = replace(
            refusal, event="rejected", at=outcome.at, cause=outcome.cause, position=position
        )
        if isinstance(command, Offer | Request):
            self.delta.decided.append(trip_key(kind, command.id))
            self._keep_refusal(live_key(*recipient(refusal)), refusal)
        elif isinstance(command, Delay):
            self._keep_refusal(cause_key(outcome.cause), refusal)
        return [refusal]

    def _keep_refusal(self, key: str, refusal: Refusal) -> None:
        self.delta.refusals[key] = refusal
        self._refusals_to_forget.add(refusal.at + _KEEP_REASON_SECONDS, key)

    def _keep(self, key: str, trip: Trip, at: int, cause: int, position: int) -> Trip:
        before, delta = self._trips.get(key), self.delta
        if before is not None and before.command is not trip.command:  # Its id is used again.
            delta.live[live_key(*recipient(before))], before = False, None
        previous = before.position if before and before.position < position else trip.previous
        trip = replace(trip, at=at, cause=cause, position=position, previous=previous)
        self._trips[key] = delta.trips[key] = trip
        if before is None:
            delta.decided.append(key)
        over = trip.status in ("cancelled", "expired")
        if before is None or before.ends < at:  # It is new, or may have been unlisted.
            self._to_unlist.add(trip.ends, key)
            delta.live[live_key(*recipient(trip))] = not over
        elif over:
            delta.live[live_key(*recipient(trip))] = False
        if not trip.command.repeat:
            day = self._date(trip.starts)
            counts = delta.days[day] = self._days.setdefault(day, {})
            count_trip(counts, trip, +1)
            if before:
                count_trip(counts, before, -1)
        return trip

    def _date(self, time: int) -> str:
        return _local_date(time // _ZONE_STEP_SECONDS, self._timezone)


@lru_cache(maxsize=4096)
def _local_date(step: int, timezone: str) -> str:
    return datetime.fromtimestamp(step * _ZONE_STEP_SECONDS, ZoneInfo(timezone)).date().isoformat()
