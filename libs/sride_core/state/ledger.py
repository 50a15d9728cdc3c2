"""The state of a region: a fold over its outcomes, which never searches."""

import heapq
from collections.abc import Callable
from typing import Any, Self

from msgspec.structs import replace

from sride_core.kernel.compiled import warm
from sride_core.model import outcomes
from sride_core.model.commands import Configure, Offer, Request
from sride_core.model.region import Region
from sride_core.state.records import Driver, Rider, Series, Snapshot, boarded

# An id is known for at least this long, so that a late retry is still seen to be one.
_REMEMBER_SECONDS = 3600
# A driver's list of riders also names those who have left. Now and then they are taken out.
_TIDY_EVERY_RIDERS = 256


class Ledger:
    def __init__(self, region: Region) -> None:
        self.region = region
        self.now = self.cause = self.places = 0
        self.drivers: dict[str, Driver] = {}
        self.riders: dict[str, Rider] = {}
        self.series: dict[tuple[type, str], Series] = {}
        self._to_forget: dict[int, list[Any]] = {}
        self._forget_times: list[int] = []

    def snapshot(self) -> Snapshot:
        records = [*self.drivers.values()], [*self.riders.values()], [*self.series.values()]
        return Snapshot(1, self.region, self.now, self.cause, self.places, *records)

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        self = cls(snapshot.region)
        self.now, self.cause, self.places = snapshot.now, snapshot.cause, snapshot.places
        self.drivers = {driver.offer.id: driver for driver in snapshot.drivers}
        self.riders = {rider.request.id: rider for rider in snapshot.riders}
        self.series = {(type(one.command), one.command.id): one for one in snapshot.series}
        for table in self._tables():
            for key, record in table.items():
                self._note(key, record.forget_at)
        return self

    def apply(self, outcome: outcomes.Outcome) -> None:
        """An outcome about a trip that is not known is passed over."""
        self.cause = outcome.cause
        self.advance(outcome.at)
        if step := _STEPS.get(type(outcome)):
            step(self, outcome)

    def advance(self, now: int) -> None:
        if now > self.now:
            self.now = now
            while self._forget_times and self._forget_times[0] < now:
                self._forget(self._to_forget.pop(heapq.heappop(self._forget_times)))

    def passengers(self, driver: Driver) -> list[Rider]:
        """The riders who hold a hop with this driver, in the order of their acceptance."""
        known = (self.riders[id] for id in driver.riders if id in self.riders)
        holding = [one for one in known if any(hop.offer == driver.offer.id for hop in one.hops)]
        return sorted(holding, key=lambda rider: rider.place)

    def accept_offer(self, offer: Offer) -> Driver:
        end = offer.arrive_by or 0
        for calls in offer.routes:
            if calls[-1].time > end:
                end = calls[-1].time
        self.places += 1
        driver = Driver(offer, self.places, self.now, self._note(offer.id, end, _REMEMBER_SECONDS))
        self.drivers[offer.id] = driver
        if "@" in offer.id:
            self._join_series(offer, driver.forget_at)
        return driver

    def accept_request(self, request: Request) -> Rider:
        end = max(request.arrive_by, request.latest, request.notify_by or 0)
        self.places += 1
        rider = Rider(request, self.places, self._note(request.id, end, _REMEMBER_SECONDS))
        self.riders[request.id] = rider
        if "@" in request.id:
            self._join_series(request, rider.forget_at)
        return rider

    def _accepted(self, outcome: outcomes.Accepted) -> None:
        command = outcome.command
        if isinstance(command, Configure):
            self.region = command.region
            # The rules say how long a stranded rider waits.
            for rider in [one for one in self.riders.values() if one.state == "waiting"]:
                self._keep_rider(rider)
        elif command.repeat:
            key = type(command), command.id
            self.series[key] = Series(command, self.cause, self._note(key, 0, _REMEMBER_SECONDS))
        elif isinstance(command, Offer):
            self.accept_offer(command)
        else:
            self.accept_request(command)

    def _join_series(self, day: Offer | Request, forget_at: int) -> None:
        key = type(day), day.id.rpartition("@")[0]
        series = self.series.get(key)
        if series and series.cause == self.cause:
            forget_at = self._keep_until(key, series.forget_at, forget_at)
            self.series[key] = replace(series, days=(*series.days, day.id), forget_at=forget_at)

    def matched(self, outcome: outcomes.Matched) -> bool:
        """Returns whether one of the drivers is flexible."""
        id, flexible = outcome.request, False
        if rider := self.riders.get(id):
            hops, walk = rider.hops + outcome.hops, outcome.last_walk
            self.riders[id] = Rider(
                rider.request, rider.place, rider.forget_at, "matched", hops, rider.broken, walk
            )
        for hop in outcome.hops:
            if driver := self.drivers.get(hop.offer):
                riders = driver.riders
                if len(riders) % _TIDY_EVERY_RIDERS == _TIDY_EVERY_RIDERS - 1:
                    riders = tuple(one.request.id for one in self.passengers(driver))
                if id not in riders:
                    riders += (id,)
                self.drivers[hop.offer] = replace(driver, route=hop.route, riders=riders)
                flexible |= not driver.offer.routes
        return flexible

    def _routed(self, outcome: outcomes.Routed) -> None:
        if driver := self.drivers.get(outcome.offer):
            routes, index = driver.routes, outcome.route
            self.drivers[outcome.offer] = replace(
                driver,
                replanned=(*routes[:index], outcome.calls, *routes[index + 1 :]),
                forget_at=self._keep_until(outcome.offer, driver.forget_at, outcome.calls[-1].time),
            )

    def _retimed(self, outcome: outcomes.Retimed) -> None:
        if rider := self.riders.get(outcome.request):
            self._keep_rider(replace(rider, hops=outcome.hops))

    def _broken(self, outcome: outcomes.Broken) -> None:
        if rider := self.riders.get(outcome.request):
            self._keep_rider(replace(rider, state="waiting", hops=outcome.hops, broken=True))

    def _ended(self, outcome: outcomes.Expired | outcomes.RequestCancelled) -> None:
        if rider := self.riders.get(outcome.request):
            hops = rider.hops and boarded(rider.hops, self.now)
            self.riders[outcome.request] = replace(rider, state="ended", hops=hops)

    def _offer_cancelled(self, outcome: outcomes.OfferCancelled) -> None:
        if driver := self.drivers.get(outcome.offer):
            self.drivers[outcome.offer] = replace(driver, cancelled=True)

    def _keep_rider(self, rider: Rider) -> None:
        id, end = rider.request.id, rider.hops[-1].arrive if rider.hops else 0
        if rider.state == "waiting":
            end = rider.notify_by(self.region.rules)
        self.riders[id] = replace(rider, forget_at=self._keep_until(id, rider.forget_at, end))

    def _keep_until(self, key: object, forget_at: int, end: int) -> int:
        return forget_at if end <= forget_at else self._note(key, end)

    def _note(self, key: object, end: int, at_least_seconds: int = 0) -> int:
        """Returns the time after which to forget: whole minutes keep the agenda short."""
        if end < self.now + at_least_seconds:
            end = self.now + at_least_seconds
        minute = end + -end % 60
        if minute in self._to_forget:
            self._to_forget[minute].append(key)
        else:
            self._to_forget[minute] = [key]
            heapq.heappush(self._forget_times, minute)
        return minute

    def _forget(self, keys: list[Any]) -> None:
        now = self.now
        warm(keys)
        for table in self._tables():
            found = table.keys() & keys if table else ()
            warm([*map(table.get, found)])
            for key in found:
                if table[key].forget_at < now:
                    del table[key]
            if not table:
                table.clear()  # Deleting alone never shrinks a dict.
        for key in keys if self.series else ():
            if isinstance(key, str) and "@" in key:
                self._leave_series(key)

    def _leave_series(self, id: str) -> None:
        """A forgotten day's id is free for another trip, which its series must not cancel."""
        for kind, trips in (Offer, self.drivers), (Request, self.riders):
            key = kind, id.rpartition("@")[0]
            if id not in trips and (series := self.series.get(key)):
                self.series[key] = replace(series, days=tuple(d for d in series.days if d != id))

    def _tables(self) -> tuple[dict[Any, Any], ...]:
        return self.drivers, self.riders, self.series


_STEPS: dict[type, Callable[[Ledger, Any], object]] = {
    outcomes.Accepted: Ledger._accepted,
    outcomes.Matched: Ledger.matched,
    outcomes.Routed: Ledger._routed,
    outcomes.Retimed: Ledger._retimed,
    outcomes.Broken: Ledger._broken,
    outcomes.Expired: Ledger._ended,
    outcomes.RequestCancelled: Ledger._ended,
    outcomes.OfferCancelled: Ledger._offer_cancelled,
}
