"""Whether a valid command can be carried out in the present state. Nothing here changes it."""

import math

from msgspec import Struct
from msgspec.structs import replace

from sride_core import limits
from sride_core.engine.index import Index
from sride_core.errors import InputError, quoted
from sride_core.model.commands import (
    RETURN_SUFFIX,
    Answer,
    CancelRequest,
    ChangeRequest,
    Command,
    Configure,
    Delay,
    Erase,
    Expire,
    Offer,
    Request,
    Route,
    TripCommand,
    UpdateTransit,
)
from sride_core.model.outcomes import RejectionCode
from sride_core.rules import recurring
from sride_core.rules.checks import Checker
from sride_core.rules.returns import ways_of
from sride_core.state.ledger import Ledger
from sride_core.state.records import Series

_BYTES_FOR_LEGS = 15_000  # Of a flexible driver, who has an entry at each stop in reach.
_NO_MEMORY = "the region is at the limit of its memory"


class AdmittedTrip(Struct, frozen=True):
    trip: Offer | Request
    first_plans: dict[int, Route]
    way_out: str | None = None


class RefusedError(InputError):
    def __init__(self, code: RejectionCode, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class Admission:
    """Its methods raise InputError. `now` is the time that the command is about to set."""

    def __init__(self, ledger: Ledger, index: Index) -> None:
        self._ledger, self._index = ledger, index
        self.checker = Checker(ledger.region, index.transit.timetable if index.transit else None)
        self.spare_bytes = math.inf

    def admit(self, command: Command, now: int) -> list[AdmittedTrip]:
        self.checker.check(command)
        if isinstance(command, (Offer, Request)):
            if self._is_repeat(command, now):
                return []
            if not (
                command.repeat or command.person or (type(command) is Request and command.way_back)
            ):
                self._check_room([command])
                return [AdmittedTrip(command, self.first_plans(command))]
            trips = self.days_of(command, now) if command.repeat else [command]
            for day in trips if command.repeat else ():
                self.check_id_is_free(day, now)
            return self.admit_trips(trips, now)
        if not isinstance(command, (Expire, Configure, Erase, UpdateTransit)):
            self._check_owner(command, now)
        if isinstance(command, Delay):
            self._check_delay(command, now)
        return []

    def admit_trips(self, trips: list[Offer | Request], now: int) -> list[AdmittedTrip]:
        """Trips that have been checked, each with its way back."""
        self._check_room([way for trip in trips for way in ways_of(trip)])
        admitted, calls = [], 0
        for trip in trips:
            self._check_person(trip)
            for way in ways_of(trip):
                if way is not trip:
                    self.check_id_is_free(way, now)
                way_out = None if way is trip else trip.id
                admitted.append(AdmittedTrip(way, plans := self.first_plans(way), way_out))
                if (calls := calls + sum(map(len, plans.values()))) > limits.MAX_REPEAT_CALLS:
                    most = limits.MAX_REPEAT_CALLS
                    raise InputError(
                        f"repeat: makes more than the limit of {most} calls along the way"
                    )
        return admitted

    def check_id_is_free(self, trip: Offer | Request, now: int) -> None:
        if self._known(type(trip), trip.id, now):
            raise RefusedError("conflict", f"id: {quoted(trip.id)} belongs to another trip")

    def _check_person(self, trip: Offer | Request) -> None:
        if trip.person and len(self._ledger.people.same_person(trip)) >= limits.MAX_PERSON_TRIPS:
            most = limits.MAX_PERSON_TRIPS
            raise RefusedError("full", f"person: is at the limit of {most} trips in three days")

    def _is_repeat(self, trip: Offer | Request, now: int) -> bool:
        known = self._known(type(trip), trip.id, now)
        if known and replace(known, at=trip.at) != trip:
            raise RefusedError("conflict", f"id: {quoted(trip.id)} belongs to another trip")
        return known is not None

    def _check_room(self, trips: list[Offer | Request]) -> None:
        if self._ledger.trip_count + len(trips) > limits.MAX_TRIPS_HELD:
            raise RefusedError(
                "full", f"the region is at its limit of {limits.MAX_TRIPS_HELD} trips"
            )
        if self._index.live_legs >= limits.MAX_LEGS_HELD:
            raise RefusedError("full", f"the region is at its limit of {limits.MAX_LEGS_HELD} legs")
        if self._bytes_for_legs(trips) >= self.spare_bytes:
            raise RefusedError("full", _NO_MEMORY)

    def _bytes_for_legs(self, trips: list[Offer | Request]) -> int:
        """Those of the deferred drivers whom the requests among these could meet."""
        count = self._index.deferred.count
        drivers = sum(count(one.earliest, one.arrive_by) for one in trips if type(one) is Request)
        return drivers * _BYTES_FOR_LEGS

    def days_of(self, series: Offer | Request, now: int) -> list[Offer | Request]:
        days = recurring.days_of(series, self._index.zone, now)
        self.checker.check(days[0])
        self.checker.check(days[-1])
        return days

    def check_trip(self, trip: Offer | Request) -> dict[int, Route]:
        """For one that is previewed or changed. Returns its first plans."""
        self.checker.check(trip)
        if self._bytes_for_legs([trip]) > max(self.spare_bytes, 0):
            raise RefusedError("full", _NO_MEMORY)
        return self.first_plans(trip)

    def first_plans(self, trip: Offer | Request) -> dict[int, Route]:
        """Also checks that the region serves the trip's ends."""
        if isinstance(trip, Offer):
            return self._index.driving.first_plans(trip)
        if not (isinstance(trip.origin, str) and isinstance(trip.destination, str)):
            self._index.points_for(trip).check(trip)
        return {}

    def _check_owner(self, command: TripCommand, now: int) -> None:
        kind = Request if isinstance(command, (CancelRequest, ChangeRequest)) else Offer
        if not isinstance(command, Answer):
            field, id = "id", command.id
        elif command.offer is None:
            kind, field, id = Request, "request", command.request
        else:
            field, id = "offer", command.offer
        known = self._known(kind, id, now)
        if known is None and kind is Request and self._ledger.way_back(id):
            known = self._known(kind, id + RETURN_SUFFIX, now)
        if known and command.client not in (None, known.client):
            raise RefusedError("forbidden", f"{field}: {quoted(id)} belongs to another client")

    def _check_delay(self, delay: Delay, now: int) -> None:
        if self._series(Offer, delay.id, now):
            raise InputError("id: a delay concerns one day of a series, whose id ends in @DATE")
        driver = self._ledger.drivers.get(delay.id)
        if driver is None or driver.forget_at < now or driver.cancelled:
            return
        routes = [calls for calls in driver.open_routes if calls]
        if not any(call.stop == delay.stop for calls in routes for call in calls):
            raise InputError(f"stop: the driver does not call at {quoted(delay.stop)}")
        for calls, given in zip(driver.open_routes, driver.offer.routes or routes, strict=True):
            if any(call.stop == delay.stop for call in calls):
                start, end = driver.offer.depart or given[0].time, calls[-1].time + delay.seconds
                if end > limits.LAST_TIME:
                    raise InputError("seconds: would take the trip past the limit of the year 2100")
                if end > start + limits.MAX_TRIP_SECONDS:
                    days = limits.MAX_TRIP_SECONDS // 86_400
                    raise InputError(f"seconds: would take the trip past the limit of {days} days")

    def _series(self, kind: type, id: str, now: int) -> Series | None:
        series = self._ledger.series.get((kind, id))
        return series if series and series.forget_at >= now else None

    def _known(self, kind: type, id: str, now: int) -> Offer | Request | None:
        ledger = self._ledger
        if kind is Offer:
            if (driver := ledger.drivers.get(id)) and driver.forget_at >= now:
                return driver.offer
        elif (rider := ledger.riders.get(id)) and rider.forget_at >= now:
            return rider.request
        if ledger.series and (series := self._series(kind, id, now)):
            return series.command
        return None
