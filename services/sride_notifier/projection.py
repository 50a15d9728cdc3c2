"""A region's trips, as a fold over its outcomes. No I/O and no clock."""

from collections.abc import Iterable, Mapping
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
    Erase,
    Erased,
    Expire,
    LegsRemoved,
    Offer,
    Region,
    Rejected,
    Request,
    RiderOutcome,
    Snapshot,
    Stop,
    TransitUpdated,
    Unchanged,
    UpdateTransit,
)
from sride_core.model.progress import Position
from sride_core.model.runs import RunState
from sride_core.state.erasing import Eraser
from sride_notifier.checkpoint_trips import missing_trips
from sride_notifier.due_queue import DueQueue
from sride_notifier.effects import Effects
from sride_notifier.erasing import without_person
from sride_notifier.history import HistoryWriter
from sride_status.figures import BY_CLIENT, count_trip
from sride_status.history import PastRequest
from sride_status.records import (
    POSITIONS_PER_OUTCOME,
    DriverRecord,
    Head,
    Notice,
    Refusal,
    RiderRecord,
    Trip,
    id_of,
    is_over,
    kind_of,
    recipient,
)
from sride_status.store import cause_key, day_key, live_key, person_key, trip_key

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
        self.positions: dict[str, Position | None] = {}
        self.runs: dict[str, RunState | None] = {}
        self.live: dict[str, bool] = {}
        self.people: dict[str, bool] = {}
        self.history: dict[str, PastRequest | None] = {}
        self.erased: list[Erased] = []
        self.stops: list[Stop] = []
        self.decided: list[str] = []


class Projection:
    def __init__(self, head: Head, region: Region, keep_seconds: int) -> None:
        self.head = head
        self.delta = Delta()
        self._region, self._keep_seconds = region, keep_seconds
        self._trips: dict[str, Trip] = {}
        self._history = HistoryWriter(region, self._trips)
        self._transit_stops: list[Stop] = []
        self._runs_until: dict[str, int] = {}
        self._runs_to_forget: DueQueue[str] = DueQueue()
        self._days: dict[str, dict[str, int]] = {}
        self._to_unlist: DueQueue[str] = DueQueue()
        self._to_forget: DueQueue[tuple[str, int]] = DueQueue()
        self._refusals_to_forget: DueQueue[str] = DueQueue()
        self._unchanged_to_forget: DueQueue[str] = DueQueue()

    @property
    def trips(self) -> Mapping[str, Trip]:
        return self._trips

    def load(
        self,
        trips: Iterable[tuple[str, Trip]],
        days: Iterable[tuple[str, dict[str, int]]],
        refusals: Iterable[tuple[str, Refusal]],
        unchanged: Iterable[tuple[str, Unchanged]],
        runs: Iterable[tuple[str, RunState]] = (),
    ) -> None:
        """Take up what was stored together with the head."""
        self._trips.update(trips)
        self._days.update(days)
        for key, trip in self._trips.items():
            self._to_unlist.add(trip.ends, key)
        if not self.head.by_client:  # An earlier release has counted all clients together.
            for day, counts in self._days.items():
                counts.pop(BY_CLIENT, None)
                self.delta.days[day] = counts
        for key, refusal in refusals:
            self._refusals_to_forget.add(refusal.at + _KEEP_REASON_SECONDS, key)
        for key, outcome in unchanged:
            self._unchanged_to_forget.add(outcome.at + _KEEP_REASON_SECONDS, key)
        for key, run in runs:
            self._note_run(key, run)

    def take_transit_stops(self, stops: list[Stop]) -> None:
        """They are stored, as a booking may outlast the feed that named its stops."""
        self._transit_stops = stops
        self.delta.stops += stops
        self._history = HistoryWriter(self._region, self._trips, stops)

    def apply(self, envelope: Envelope) -> list[Notice]:
        """Take in one command's outcomes, and return their notices."""
        head = self.head
        effects, last = Effects(self._trips), envelope.outcomes[-1]
        notices: list[Notice] = []
        erased: list[Erased] = []
        position = envelope.number * POSITIONS_PER_OUTCOME
        for outcome in envelope.outcomes:
            if isinstance(outcome, Accepted):
                if isinstance(outcome.command, Configure):
                    self.delta.stops += outcome.command.region.stops
                    self._region = outcome.command.region
                    self._history = HistoryWriter(self._region, self._trips, self._transit_stops)
                else:
                    effects.accept(outcome.command, outcome.way_out, outcome.cause)
            elif isinstance(outcome, RiderOutcome):
                effects.move_rider(outcome)
            elif isinstance(outcome, DriverOutcome):
                effects.move_driver(outcome)
            elif isinstance(outcome, Rejected):
                notices += self._refusals(outcome, envelope.rejected, position)
            elif isinstance(outcome, Unchanged):
                self.delta.unchanged[key := cause_key(outcome.cause)] = outcome
                self._unchanged_to_forget.add(outcome.at + _KEEP_REASON_SECONDS, key)
            elif isinstance(outcome, Erased):
                erased.append(outcome)
            elif isinstance(outcome, TransitUpdated):
                for run in outcome.runs:
                    self._note_run(key := f"{run.day} {run.start} {run.trip}", run)
                    self.delta.runs[key] = None if run.on_time else run
            elif not isinstance(outcome, LegsRemoved):
                assert_never(outcome)
        for key, trip, event in effects.changes(last.at):
            if key in effects.accepted:  # The id may have been used before.
                effects.accepted.remove(key)
                self._forget(key)
            before, stamps = self._trips.get(key), {"at": last.at, "cause": last.cause}
            if event is None:
                assert before is not None
                self._keep(key, replace(trip, told=before.told or before.times, **stamps))
            else:
                position += 1
                stamps |= {"position": position, "previous": before.position if before else 0}
                notices.append(self._keep(key, replace(trip, event=event, told=(), **stamps)))
        self.delta.positions |= effects.positions
        for outcome in erased:
            self._erase(outcome)
        head.number = envelope.last_number
        head.at, head.cause = last.at, last.cause - envelope.more
        return notices

    def add_missing(self, snapshot: Snapshot) -> None:
        """Take the trips whose start the log has lost from the engine's state at this point."""
        for key, trip in missing_trips(snapshot, self._trips):
            self._keep(key, replace(trip, at=trip.at or snapshot.now))
        for driver in snapshot.drivers:
            if driver.progress.position:
                self.delta.positions[driver.offer.id] = driver.progress.position

    def sweep(self) -> None:
        """Unlist the trips that have ended, and forget those that ended long ago."""
        now = self.head.at
        for key in self._to_unlist.due(now):
            if trip := self._trips.get(key):
                if (ends := trip.ends) >= now or trip.status == "waiting":
                    self._to_unlist.add(max(ends, now), key)
                else:
                    self.delta.live[live_key(*recipient(trip))] = False
                    self._remember(trip)
                    last = max(ends, trip.horizon)
                    self._to_forget.add(last + self._keep_seconds, (key, trip.position))
        for key, position in self._to_forget.due(now):
            if (trip := self._trips.get(key)) and trip.position == position:
                self._forget(key)
        self.delta.refusals |= dict.fromkeys(self._refusals_to_forget.due(now))
        self.delta.unchanged |= dict.fromkeys(self._unchanged_to_forget.due(now))
        for key in self._runs_to_forget.due(now):
            if (until := self._runs_until.pop(key)) < now:
                self.delta.runs[key] = None
            else:
                self._runs_until[key] = until
                self._runs_to_forget.add(until, key)
        oldest = self._date(max(0, now - _KEEP_FIGURES_SECONDS))
        for day in [day for day in self._days if day < oldest]:
            del self._days[day]
            self.delta.days[day] = None

    def oldest_reported_day(self) -> str:
        return self._date(max(0, self.head.at - 86_400 * self.head.report_days))

    def _note_run(self, key: str, run: RunState) -> None:
        if key not in self._runs_until:
            self._runs_to_forget.add(run.until, key)
        self._runs_until[key] = run.until

    def _refusals(self, outcome: Rejected, command: Command | None, position: int) -> list[Notice]:
        if command is None or isinstance(command, Expire | Configure | Erase | UpdateTransit):
            return []
        kind = kind_of(command)
        known = self._trips.get(trip_key(kind, id_of(command)))
        trip = command if isinstance(command, Offer | Request) else known and known.command
        whose = (trip.person, trip.language) if trip else ()
        refusal = Refusal(
            kind, id_of(command), command.client, outcome.code, outcome.reason, *whose
        )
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

    def _erase(self, erased: Erased) -> None:
        """The statuses at once. `Erasures` sees to the rest."""
        eraser = Eraser(erased, self._region.stops)
        if erased.person == eraser.nobody:  # The log has been rewritten, so all is done.
            return
        self.delta.erased.append(erased)
        for key, trip in self._trips.items():
            if (clean := without_person(trip, eraser)) is not trip:
                self._trips[key] = self.delta.trips[key] = clean
                if eraser.owns(trip.command):
                    self._list_person(key, trip, False)
                    if isinstance(trip, DriverRecord):
                        self.delta.positions[trip.command.id] = None

    def _remember(self, trip: Trip) -> None:
        if not (self.head.report_days and isinstance(trip, RiderRecord)):
            return
        if found := self._history.record(trip, self._date(trip.starts)):
            self.delta.history[found[0]] = found[1]

    def _list_person(self, key: str, trip: Trip, listed: bool) -> None:
        if person := trip.command.person:
            self.delta.people[person_key(trip.command.client, person) + key] = listed

    def _forget(self, key: str) -> None:
        if trip := self._trips.pop(key, None):
            self._list_person(key, trip, False)
            self.delta.trips[key] = None
            self.delta.live[live_key(*recipient(trip))] = False
            if isinstance(trip, DriverRecord) and trip.command.tracked:
                self.delta.positions[trip.command.id] = None

    def _keep(self, key: str, trip: Trip) -> Trip:
        before, delta = self._trips.get(key), self.delta
        silent_seconds = self._region.rules.silent_seconds if trip.awaits_reports else 0
        if silent_seconds != trip.silent_seconds:
            trip = replace(trip, silent_seconds=silent_seconds)
        self._trips[key] = delta.trips[key] = trip
        if before is None:
            delta.decided.append(key)
            self._list_person(key, trip, True)
        over = is_over(trip)
        if before is None or before.ends < trip.at:  # It is new, or may have been unlisted.
            self._to_unlist.add(trip.ends, key)
            delta.live[live_key(*recipient(trip))] = not over
        elif over:
            delta.live[live_key(*recipient(trip))] = False
        if over or trip.status == "completed":
            self._remember(trip)
        self._count(trip, +1)
        if before:
            self._count(before, -1)
        return trip

    def _count(self, trip: Trip, sign: int) -> None:
        if trip.command.repeat:
            return
        day, client = self._date(trip.starts), trip.command.client
        everyones = self._days.setdefault(day, {BY_CLIENT: 1})
        for key in (day, day_key(day, client)) if client and BY_CLIENT in everyones else (day,):
            counts = self.delta.days[key] = self._days.setdefault(key, {})
            count_trip(counts, trip, sign)

    def _date(self, time: int) -> str:
        return _local_date(time // _ZONE_STEP_SECONDS, self._region.timezone)


@lru_cache(maxsize=4096)
def _local_date(step: int, timezone: str) -> str:
    return datetime.fromtimestamp(step * _ZONE_STEP_SECONDS, ZoneInfo(timezone)).date().isoformat()
