"""The state of a region: a fold over its outcomes, which never searches."""

import heapq
from operator import attrgetter
from typing import Any, Self, assert_never

from msgspec.structs import replace

from sride_core.model.commands import Configure, Offer, Request
from sride_core.model.itinerary import Booking
from sride_core.model.outcomes import (
    Accepted,
    Matched,
    OfferCancelled,
    Outcome,
    RiderOutcome,
    Routed,
    TriplessOutcome,
)
from sride_core.model.region import Region
from sride_core.state.records import Driver, Rider, Series, Snapshot
from sride_core.state.transitions import driver_after, rider_after

# An id is known for at least this long, so that a late retry is still seen to be one.
_REMEMBER_SECONDS = 3600
# A driver's list of riders also names those who have left. Now and then they are taken out.
_TIDY_EVERY_RIDERS = 256
_NEVER = 2**62
_DRIVERS, _RIDERS, _SERIES = range(3)
_PLACE = attrgetter("place")


class Ledger:
    def __init__(self, region: Region) -> None:
        self._set_region(region)
        self.now = self.cause = self.places = 0
        self.drivers: dict[str, Driver] = {}
        self.riders: dict[str, Rider] = {}
        self.series: dict[tuple[type, str], Series] = {}
        self._to_forget: dict[int, tuple[list[Any], ...]] = {}  # By minute, and then by table.
        self._forget_times: list[int] = []
        self.next_forgetting = _NEVER  # Until this time has passed, `advance` only sets `now`.

    def snapshot(self) -> Snapshot:
        records = [*self.drivers.values()], [*self.riders.values()], [*self.series.values()]
        return Snapshot(1, self.region, self.now, self.cause, self.places, *records)

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        self = cls(snapshot.region)
        self.now, self.cause, self.places = snapshot.now, snapshot.cause, snapshot.places
        self.drivers = {driver.offer.id: driver for driver in snapshot.drivers}
        self.riders = {rider.request.id: rider for rider in snapshot.migrated().riders}
        self.series = {(type(one.command), one.command.id): one for one in snapshot.series}
        for kind, table in enumerate(self._tables()):
            for key, record in table.items():
                self._note(kind, key, record.forget_at)
        return self

    def apply(self, outcome: Outcome) -> None:
        """An outcome about a trip that is not known is passed over."""
        self.cause = outcome.cause
        if outcome.at > self.now:
            self.advance(outcome.at)
        if type(outcome) is Accepted:
            self._accept(outcome.command)
        elif type(outcome) is Matched:
            self._match(outcome)
        elif type(outcome) is Routed or type(outcome) is OfferCancelled:
            if driver := self.drivers.get(outcome.offer):
                self._keep_driver(driver_after(driver, outcome))
        elif isinstance(outcome, RiderOutcome):
            if rider := self.riders.get(outcome.request):
                self._keep_rider(rider_after(rider, outcome))
        elif not isinstance(outcome, TriplessOutcome):
            assert_never(outcome)

    def advance(self, now: int) -> None:
        self.now = now
        while self.next_forgetting < now:
            self._forget(self._to_forget.pop(heapq.heappop(self._forget_times)))
            self.next_forgetting = self._forget_times[0] if self._forget_times else _NEVER

    def next_to_forget(self) -> list[tuple[dict[Any, Any], list[Any]]]:
        """Each table, and the keys in it that `advance` will look at first."""
        return [*zip(self._tables(), self._to_forget[self.next_forgetting], strict=True)]

    def passengers(self, driver: Driver) -> list[Rider]:
        """The riders who hold a hop with this driver, in the order of their acceptance."""
        holding, offer = [], driver.offer.id
        for id in driver.riders:
            if rider := self.riders.get(id):
                for hop in rider.hops:
                    if hop.offer == offer:
                        holding.append(rider)
                        break
        holding.sort(key=_PLACE)
        return holding

    def bookings(self, driver: Driver) -> list[Booking]:
        """Those of the driver's passengers."""
        if not driver.riders:
            return []
        return [rider.booking(self.booking_rules) for rider in self.passengers(driver)]

    def _accept(self, command: Offer | Request | Configure) -> None:
        if type(command) is Configure:
            self._configure(command.region)
            return
        id = command.id
        if command.repeat:
            key = type(command), id
            forget_at = self._note(_SERIES, key, 0, _REMEMBER_SECONDS)
            self.series[key] = Series(command, self.cause, forget_at)
            return
        self.places += 1
        if type(command) is Offer:
            end = command.arrive_by or 0
            for calls in command.routes:
                if calls[-1].time > end:
                    end = calls[-1].time
            forget_at = self._note(_DRIVERS, id, end, _REMEMBER_SECONDS)
            self.drivers[id] = Driver(command, self.places, self.now, forget_at)
        else:
            end = max(command.arrive_by, command.latest, command.notify_by or 0)
            forget_at = self._note(_RIDERS, id, end, _REMEMBER_SECONDS)
            self.riders[id] = Rider(command, self.places, forget_at)
        if "@" in id:
            self._join_series(command, forget_at)

    def _set_region(self, region: Region) -> None:
        self.region, self.rules = region, region.rules.in_force()
        self.booking_rules = self.rules.for_bookings()

    def _configure(self, region: Region) -> None:
        before = self.booking_rules
        self._set_region(region)
        changed = before != self.booking_rules
        for id, rider in list(self.riders.items()):
            if rider.state == "waiting":
                self._keep_rider(rider)  # The rules say how long a stranded rider waits.
            elif changed and rider.state == "matched" and rider.booked_under is None:
                self.riders[id] = replace(rider, booked_under=before)

    def _join_series(self, day: Offer | Request, forget_at: int) -> None:
        key = type(day), day.id.rpartition("@")[0]
        series = self.series.get(key)
        if series and series.cause == self.cause:
            forget_at = max(series.forget_at, self._note(_SERIES, key, forget_at))
            self.series[key] = replace(series, days=(*series.days, day.id), forget_at=forget_at)

    def _match(self, outcome: Matched) -> None:
        id = outcome.request
        if rider := self.riders.get(id):
            self.riders[id] = rider_after(rider, outcome)
        for hop in outcome.hops:
            if driver := self.drivers.get(hop.offer):
                riders = driver.riders
                if len(riders) % _TIDY_EVERY_RIDERS == _TIDY_EVERY_RIDERS - 1:
                    riders = tuple(one.request.id for one in self.passengers(driver))
                if id not in riders:
                    riders += (id,)
                self.drivers[hop.offer] = replace(driver, route=hop.route, riders=riders)

    def _keep_driver(self, driver: Driver) -> None:
        for calls in driver.replanned:
            if calls[-1].time > driver.forget_at:
                forget_at = self._note(_DRIVERS, driver.offer.id, calls[-1].time)
                driver = replace(driver, forget_at=forget_at)
        self.drivers[driver.offer.id] = driver

    def _keep_rider(self, rider: Rider) -> None:
        end = rider.hops[-1].arrive if rider.hops else 0
        if rider.state == "waiting":
            end = rider.notify_by(self.rules)
        if end > rider.forget_at:
            rider = replace(rider, forget_at=self._note(_RIDERS, rider.request.id, end))
        self.riders[rider.request.id] = rider

    def _note(self, kind: int, key: object, end: int, at_least_seconds: int = 0) -> int:
        """Returns the time after which to forget: whole minutes keep the agenda short."""
        if end < self.now + at_least_seconds:
            end = self.now + at_least_seconds
        minute = end + -end % 60
        if minute not in self._to_forget:
            self._to_forget[minute] = [], [], []
            heapq.heappush(self._forget_times, minute)
            self.next_forgetting = self._forget_times[0]
        self._to_forget[minute][kind].append(key)
        return minute

    def _forget(self, due: tuple[list[Any], ...]) -> None:
        now = self.now
        for table, keys in zip(self._tables(), due, strict=True):
            for key in keys:
                if (record := table.get(key)) and record.forget_at < now:
                    del table[key]
            if not table:
                table.clear()  # Deleting alone never shrinks a dict.
        for id in (*due[_DRIVERS], *due[_RIDERS]) if self.series else ():
            if "@" in id:
                self._leave_series(id)

    def _leave_series(self, id: str) -> None:
        """A forgotten day's id is free for another trip, which its series must not cancel."""
        for kind, trips in (Offer, self.drivers), (Request, self.riders):
            key = kind, id.rpartition("@")[0]
            if id not in trips and (series := self.series.get(key)):
                self.series[key] = replace(series, days=tuple(d for d in series.days if d != id))

    def _tables(self) -> tuple[dict[Any, Any], ...]:
        return self.drivers, self.riders, self.series
