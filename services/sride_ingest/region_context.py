"""All that ingest needs to serve one region."""

import hashlib
import time
from functools import cache
from typing import Any

import msgspec
from msgspec.structs import replace

from sride_bus.clock import region_time
from sride_bus.commands import decode_command
from sride_bus.errors import Unavailable
from sride_bus.log import Log
from sride_bus.registry import Registration
from sride_bus.store import Store
from sride_bus.timetable import LazyTimetable
from sride_core import Checker, Offer, Request
from sride_core.errors import quoted
from sride_core.model.commands import Change, TripCommand
from sride_ingest.access import Caller, TripToken
from sride_ingest.bodies import check_ahead, check_not_over, stamped
from sride_ingest.breaker import CircuitBreaker
from sride_ingest.feed import NoticeFeed
from sride_ingest.limits import TOKEN_GRACE_SECONDS
from sride_ingest.links import as_person
from sride_ingest.problems import Problem
from sride_ingest.region_map import RegionMap
from sride_ingest.undecided import Undecided, UndecidedCommands
from sride_status.languages.language import Languages
from sride_status.presenter import Presenter
from sride_status.records import Kind, Trip, kind_of, pending
from sride_status.store import StatusStore, live_key, trip_key


class RegionContext:
    """`now`, `command`, `checker` and `trip` block, so the event loop leaves them to a thread."""

    def __init__(
        self,
        log: Log,
        store: Store,
        registration: Registration,
        max_days_ahead: int,
        languages: Languages,
    ) -> None:
        self._languages = languages
        self.log, self.store, self._max_days_ahead = log, store, max_days_ahead
        self.statuses = StatusStore(store, registration)
        self.feed = NoticeFeed(self.statuses)
        self.undecided = UndecidedCommands(log, registration.partition)
        self.breaker = CircuitBreaker()
        self.map = RegionMap(log, registration)
        self.timetable = LazyTimetable(log, registration)
        self._configure(registration)

    def follow(self, registration: Registration) -> None:
        """Take up a change of stops, rules, streets or timetable."""
        if registration is not self.registration:
            self._configure(registration)

    def now(self) -> int:
        if self.registration.clock == "replay":
            try:
                return self.statuses.head().at
            except Unavailable:
                pass
        return region_time(self.log, self.registration)

    def command(
        self, caller: Caller, fields: object, stamps: dict[str, Any], now: int
    ) -> TripCommand:
        """The command of a body and of its route's fields. Raises InputError or Problem."""
        command = stamped(fields, {**stamps, "at": now, "client": caller.client})
        command = caller.ids.stored_command(command, stamps)
        if caller.link and isinstance(command, Offer | Request):
            command = as_person(caller.link, command)
        if caller.sees_all and not isinstance(command, Offer | Request):
            command = replace(command, client=None)
        self.checker().check(command)
        check_ahead(command, self._max_days_ahead)
        check_not_over(command)
        return command

    def trip(self, caller: Caller, kind: Kind, id: str, asked_at: float | None = None) -> Trip:
        """Someone else's trip is as absent as one that never was.

        Lookups that give the same `asked_at`, by the monotonic clock, share one look at the log.
        """
        asked_at = asked_at or time.monotonic()
        cause, key = self.statuses.head().cause, trip_key(kind, id)
        # The claim is read first, as the notifier drops it when it writes the trip.
        claim = self.store.claimed(self.statuses.claim_name(key))
        trip = self.statuses.trips([key])[0]
        if trip is None and claim and isinstance(command := decode_command(claim), Offer | Request):
            trip = pending(command)
        if not _is_owned(trip, caller):
            trip = self._look_further(caller, kind, id, cause, asked_at)
        if trip is None:
            refusal, why = self.statuses.refusal(live_key(kind, id, caller.client)), ""
            if refusal and caller.owns(caller.client, refusal.person):
                why = f", as it was rejected: {caller.ids.shown_reason(refusal)}"
            raise Problem(
                404, f"there is no {kind} with the id {quoted(caller.ids.shown(id))}{why}"
            )
        return trip

    def decided_trip(self, caller: Caller, kind: Kind, id: str) -> Trip:
        """For a route whose 404 would else be taken to say that there is no such trip."""
        if (trip := self.trip(caller, kind, id)).status == "pending":
            raise Problem(503, f"the {kind} is not decided yet. It is safe to try again")
        return trip

    def _look_further(
        self, caller: Caller, kind: Kind, id: str, cause: int, asked_at: float
    ) -> Trip | None:
        """The store may have lost writes since `cause` was read, and have got them back."""
        cause = min(cause, self.statuses.head().cause)
        if _is_owned(trip := self.statuses.trips([trip_key(kind, id)])[0], caller):
            return trip
        for named, command in self.undecided.about(kind, id, cause, asked_at):
            if isinstance(command, Change):
                if named != id and command.client in (None, caller.client):
                    raise Undecided("a change may add this day or way back")
            elif caller.owns(command.client, command.person):
                if named == id:
                    return pending(command)
                raise Undecided("a booking may have this day or way back")
        return None

    def token(self, caller: Caller, trip: Trip, now: int) -> str:
        command, clock = trip.command, self.registration.clock
        ahead_seconds = 0 if clock == "wall" else int(time.time()) - now
        about = TripToken(
            key_id=caller.key.id,
            log_id=self.registration.log_id,
            kind=kind_of(command),
            id=command.id,
            series=command.repeat is not None,
            client=command.client,
            expires=max(trip.horizon, now) + ahead_seconds + TOKEN_GRACE_SECONDS,
            way_back=isinstance(command, Request) and command.way_back is not None,
        )
        return caller.token(about)

    def _configure(self, registration: Registration) -> None:
        self.registration = registration
        self.revision = hashlib.sha256(msgspec.json.encode(registration)).hexdigest()[:16]
        if self.timetable.checksum != registration.timetable_checksum:
            self.timetable = LazyTimetable(self.log, registration)
        timetable = self.timetable
        self.checker = cache(lambda: Checker(registration.region, timetable.load()))
        self.presenter = Presenter(registration, self.statuses, self._languages, timetable)
        if self.map.checksum != registration.streets_checksum:
            self.map = RegionMap(self.log, registration)


def _is_owned(trip: Trip | None, caller: Caller) -> bool:
    return trip is not None and caller.owns(trip.command.client, trip.command.person)
