"""The state of a region: a fold over its outcomes, which never searches."""

import heapq
from collections.abc import MutableMapping
from operator import attrgetter
from typing import Any, Self, assert_never

from msgspec.structs import replace

from sride_core.dicts import keeping_hashes
from sride_core.model.commands import RETURN_SUFFIX, Configure, Offer, Request
from sride_core.model.itinerary import Booking
from sride_core.model.outcomes import (
    Accepted,
    DriverOutcome,
    Erased,
    Matched,
    OfferChanged,
    Outcome,
    Proposed,
    RequestChanged,
    RiderOutcome,
    TransitUpdated,
    TriplessOutcome,
)
from sride_core.model.region import Region
from sride_core.model.runs import RunKey, RunState
from sride_core.state.erasing import Eraser
from sride_core.state.people import PeopleIndex, TripKey, given_span
from sride_core.state.records import Driver, Rider, Series, Snapshot, Template
from sride_core.state.templates import DriverTable
from sride_core.state.transitions import driver_after, rider_after

# An id is known for at least this long, so that a late retry is still seen to be one.
REMEMBER_SECONDS = 3600
# A driver's list of riders also names those who have left. Now and then they are taken out.
_TIDY_EVERY_RIDERS = 256
_NEVER = 2**62
_DAY_SECONDS = 86_400
NEAR_SECONDS = 2 * _DAY_SECONDS
DRIVERS, RIDERS, SERIES = range(3)
_PLACE = attrgetter("place")


class Ledger:
    def __init__(self, region: Region) -> None:
        # No fares, agreement, tracking, persons, returns or links have been seen: shortcuts work.
        self.plain = True
        self._set_region(region)
        self.now = self.cause = self.places = 0
        # With the first series, a DriverTable.
        self.drivers: MutableMapping[str, Driver] = keeping_hashes({})
        self.changed_series: set[str] = set()  # Offers whose days `make_templates` has yet to see.
        self.riders: dict[str, Rider] = keeping_hashes({})
        self.series: dict[TripKey, Series] = {}
        self.people = PeopleIndex()
        self.runs: dict[RunKey, RunState] = {}  # Of transit, where there has been news.
        self.to_forget: dict[int, tuple[list[Any], ...]] = {}  # By minute, and then by table.
        self._forget_times: list[int] = []
        self.next_forgetting = _NEVER  # Until this time has passed, `advance` only sets `now`.

    @property
    def trip_count(self) -> int:
        return len(self.drivers) + len(self.riders)

    def snapshot(self) -> Snapshot:
        table, templates = self.drivers, tuple[Template, ...]()
        if isinstance(self.drivers, DriverTable):
            table, templates = self.drivers.single, self.drivers.templates
        records = [*table.values()], [*self.riders.values()], [*self.series.values()]
        state = self.region, self.now, self.cause, self.places
        return Snapshot(1, *state, *records, templates, tuple(self.runs.values()))

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Self:
        self = cls(snapshot.region)
        self.now, self.cause, self.places = snapshot.now, snapshot.cause, snapshot.places
        drivers = keeping_hashes({driver.offer.id: driver for driver in snapshot.drivers})
        self.drivers = DriverTable(drivers, snapshot.templates) if snapshot.templates else drivers
        self.riders.update((rider.request.id, rider) for rider in snapshot.migrated().riders)
        self.series = {(type(one.command), one.command.id): one for one in snapshot.series}
        self.runs = {run.key: run for run in snapshot.runs}
        self.changed_series = {id for kind, id in self.series if kind is Offer}
        self.make_templates()
        for kind, table in enumerate(self._tables()):
            for key, record in table.items():
                self.note(kind, key, record.forget_at)
                if kind != SERIES:
                    self._list_person(None, record.trip)
        self.plain &= not any(map(_has_a_history, self.riders.values()))
        return self

    def apply(self, outcome: Outcome) -> None:
        """An outcome about a trip that is not known is passed over."""
        self.cause = outcome.cause
        if outcome.at > self.now:
            self.advance(outcome.at)
        if type(outcome) is Accepted:
            self._accept(outcome.command, outcome.way_out)
        elif type(outcome) is Matched or type(outcome) is Proposed:
            self._hold(outcome)
        elif isinstance(outcome, DriverOutcome):
            self._move_driver(outcome)
        elif isinstance(outcome, RiderOutcome):
            self._move_rider(outcome)
        elif type(outcome) is Erased:
            self._erase(Eraser(outcome, self.region.stops))
        elif type(outcome) is TransitUpdated:
            self._update_runs(outcome.runs)
        elif not isinstance(outcome, TriplessOutcome):
            assert_never(outcome)

    def make_templates(self) -> None:
        """Changes only how the days are kept. Call it between commands."""
        while self.changed_series:
            if isinstance(self.drivers, dict):
                self.drivers = DriverTable(self.drivers)
            assert isinstance(self.drivers, DriverTable)
            if series := self.series.get((Offer, self.changed_series.pop())):
                self.drivers.make_templates(series.days)

    def advance(self, now: int) -> list[Driver | Rider]:
        """Returns the trips that are forgotten, unless the ledger is plain."""
        self.now, forgotten = now, list[Driver | Rider]()
        while self.next_forgetting < now:
            self._forget(heapq.heappop(self._forget_times), forgotten)
            self.next_forgetting = self._forget_times[0] if self._forget_times else _NEVER
        return forgotten

    def next_to_forget(self) -> list[tuple[MutableMapping[Any, Any], list[Any]]]:
        """Each table, and the keys in it that `advance` will look at first."""
        return [*zip(self._tables(), self.to_forget[self.next_forgetting], strict=True)]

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

    def record(self, key: TripKey) -> Driver | Rider:
        return self.drivers[key[1]] if key[0] is Offer else self.riders[key[1]]

    def other_way(self, rider: Rider) -> Rider | None:
        """The way back of a way out, or the reverse, while it is known."""
        if rider.way_out:
            out = self.riders.get(rider.way_out)
            return out if out and out.request.way_back else None
        return self.way_back(rider.request.id) if rider.request.way_back else None

    def way_back(self, id: str) -> Rider | None:
        """It may outlast its way out, whose id may then be another trip's."""
        back, out = self.riders.get(id + RETURN_SUFFIX), self.riders.get(id)
        return back if back and back.way_out and (out is None or out.request.way_back) else None

    def _accept(self, command: Offer | Request | Configure, way_out: str | None) -> None:
        if type(command) is Configure:
            self._configure(command.region)
            return
        id = command.id
        if command.repeat:
            key = type(command), id
            forget_at = self.note(SERIES, key, 0, REMEMBER_SECONDS)
            self.series[key] = Series(command, self.cause, forget_at)
            return
        self.places += 1
        if not (self.plain and _is_plain(command)):
            before = (self.drivers if type(command) is Offer else self.riders).get(id)
            self._list_person(before, command)
        if type(command) is Offer:
            end = command.arrive_by or 0
            for calls in command.routes:
                if calls[-1].time > end:
                    end = calls[-1].time
            if command.tracked:
                end += self._report_seconds
            forget_at = self.note(DRIVERS, id, end, REMEMBER_SECONDS)
            self.drivers[id] = Driver(command, self.places, self.now, forget_at)
        else:
            end = max(command.arrive_by, command.latest, command.notify_by or 0)
            forget_at = self.note(RIDERS, id, end, REMEMBER_SECONDS)
            self.riders[id] = Rider(command, self.places, forget_at, way_out=way_out)
        if "@" in id:
            self._join_series(command, forget_at)

    def _update_runs(self, runs: tuple[RunState, ...]) -> None:
        for key in [key for key, run in self.runs.items() if run.until < self.now]:
            del self.runs[key]
        self.runs.update((run.key, run) for run in runs)

    def _erase(self, eraser: Eraser) -> None:
        for id, driver in self.drivers.items():
            if (offer := eraser.trip(driver.offer)) is not driver.offer:
                self._list_person(driver, offer)
                position = None if eraser.owns(driver.offer) else driver.progress.position
                progress = replace(driver.progress, position=position)
                self.drivers[id] = replace(driver, offer=offer, progress=progress)
        for id, rider in self.riders.items():
            if (request := eraser.trip(rider.request)) is not rider.request:
                self._list_person(rider, request)
                self.riders[id] = replace(rider, request=request)
        for key, series in self.series.items():
            if (command := eraser.trip(series.command)) is not series.command:
                self.series[key] = replace(series, command=command)
                if type(command) is Offer:
                    self.changed_series.add(command.id)

    def _list_person(self, before: Driver | Rider | None, trip: Offer | Request) -> None:
        if before:
            self.people.remove(before.trip)
        self.people.add(trip)
        self.plain &= _is_plain(trip)

    def _set_region(self, region: Region) -> None:
        self.region, self.rules = region, region.rules.in_force()
        self.booking_rules = self.rules.for_bookings()
        self.plain &= region.fares is None
        self._report_seconds = self.rules.silent_seconds + REMEMBER_SECONDS  # For late reports.

    def _configure(self, region: Region) -> None:
        before = self.booking_rules
        self._set_region(region)
        changed = before != self.booking_rules
        for id, rider in list(self.riders.items()):
            if rider.state == "waiting":
                self._keep_rider(rider)  # The rules say how long a stranded rider waits.
            elif changed and rider.state != "ended" and rider.booked_under is None:
                self.riders[id] = replace(rider, booked_under=before)

    def _join_series(self, day: Offer | Request, forget_at: int) -> None:
        key = type(day), day.id.rpartition("@")[0]
        series = self.series.get(key)
        if series and series.cause == self.cause:
            forget_at = max(series.forget_at, forget_at + -forget_at % 60)
            days = series.days if day.id in series.days else (*series.days, day.id)
            self.series[key] = replace(series, days=days, forget_at=forget_at)
            if type(day) is Offer:
                self.changed_series.add(key[1])

    def _hold(self, outcome: Matched | Proposed) -> None:
        id, rider = outcome.request, self.riders.get(outcome.request)
        if rider:
            self.riders[id] = rider = rider_after(rider, outcome)
        for hop in outcome.hops:
            driver = self.drivers.get(hop.offer)
            # A fare counts, and a rider keeps the driver busy, for as long as the trip lasts.
            if rider and driver and not self.plain:
                lasts = driver.forget_at if hop.fare or driver.offer.person else 0
                self._keep_rider(self.riders[id], lasts)
            if driver:
                riders = driver.riders
                if len(riders) % _TIDY_EVERY_RIDERS == _TIDY_EVERY_RIDERS - 1:
                    holding = {one.request.id for one in self.passengers(driver)}
                    riders = tuple(one for one in riders if one in holding)
                if id in riders:
                    riders = tuple(one for one in riders if one != id)
                tentative = type(outcome) is Proposed and (driver.route is None or driver.tentative)
                self.drivers[hop.offer] = replace(
                    driver, route=hop.route, riders=(*riders, id), tentative=tentative
                )
        if rider and rider.request.person and type(outcome) is Matched:
            self._note_regulars(rider)

    def _note_regulars(self, rider: Rider) -> None:
        day = rider.way_out or rider.request.id
        key = Request, day.rpartition("@")[0]
        if (series := self.series.get(key)) and day in series.days:
            cars = tuple(hop.offer for hop in rider.hops if self._is_offered_day(hop.offer))
            self.series[key] = replace(series, regulars=series.regulars | {rider.request.id: cars})

    def _is_offered_day(self, id: str) -> bool:
        series = self.series.get((Offer, id.rpartition("@")[0]))
        return series is not None and id in series.days

    def _move_rider(self, outcome: RiderOutcome) -> None:
        rider, end = self.riders.get(outcome.request), 0
        if type(outcome) is RequestChanged:
            end = self._change(rider, outcome.command)
        if rider is None:
            return
        self._keep_rider(after := rider_after(rider, outcome), end)
        for hop in rider.hops[len(after.hops) :] if rider.proposed else ():
            driver = self.drivers.get(hop.offer)
            if driver and driver.tentative and not self.passengers(driver):
                self.drivers[hop.offer] = replace(driver, route=None, tentative=False)

    def _move_driver(self, outcome: DriverOutcome) -> None:
        driver, end = self.drivers.get(outcome.offer), 0
        if type(outcome) is OfferChanged:
            end = self._change(driver, outcome.command)
        if driver is None:
            if (Offer, outcome.offer) in self.series:
                self.changed_series.add(outcome.offer)
            return
        driver = driver_after(driver, outcome)
        for calls in driver.replanned:
            end = max(end, calls[-1].time)
        if end and driver.offer.tracked:
            end += self._report_seconds
        if end > driver.forget_at:
            driver = replace(driver, forget_at=self.note(DRIVERS, outcome.offer, end))
            for rider in self.passengers(driver) if self.region.fares else ():
                self._keep_rider(rider, end)
        self.drivers[outcome.offer] = driver

    def _change(self, before: Driver | Rider | None, trip: Offer | Request) -> int:
        """Returns until when the changed trip must be known."""
        end = given_span(trip)[1]
        if before:
            self._list_person(before, trip)
            self._join_series(trip, end)
        elif series := self.series.get(key := (type(trip), trip.id)):
            self.series[key] = replace(series, command=trip, cause=self.cause)
        return end

    def _keep_rider(self, rider: Rider, end: int = 0) -> None:
        for hop in rider.hops:
            end = max(end, hop.arrive + (self._report_seconds if hop.tracking else 0))
        if rider.state == "waiting":
            end = max(end, rider.notify_by(self.rules))
        if end > rider.forget_at or rider.forget_at < self.now:
            rider = replace(rider, forget_at=self.note(RIDERS, rider.request.id, end))
        self.riders[rider.request.id] = rider

    def note(self, kind: int, key: object, end: int, at_least_seconds: int = 0) -> int:
        """Returns the time after which to forget. Whole minutes keep the agenda short.

        So do whole days, for what is far ahead: `_forget` notes that anew when its day comes.
        """
        if end < self.now + at_least_seconds:
            end = self.now + at_least_seconds
        time = minute = end + -end % 60
        if minute > self.now + NEAR_SECONDS:
            time -= minute % _DAY_SECONDS
        if time not in self.to_forget:
            self.to_forget[time] = [], [], []
            heapq.heappush(self._forget_times, time)
            self.next_forgetting = self._forget_times[0]
        self.to_forget[time][kind].append(key)
        return minute

    def _forget(self, time: int, forgotten: list[Driver | Rider]) -> None:
        now, due = self.now, self.to_forget.pop(time)
        for kind, (table, keys) in enumerate(zip(self._tables(), due, strict=True)):
            for key in keys:
                if (record := table.get(key)) is None:
                    continue
                if record.forget_at > time and (kind == SERIES or time % _DAY_SECONDS == 0):
                    self.note(kind, key, record.forget_at, -_NEVER)
                elif record.forget_at < now and (self.plain or self._let_go(record, forgotten)):
                    del table[key]
            if not table:
                table.clear()  # Deleting alone never shrinks a dict.
                if isinstance(table, dict):
                    keeping_hashes(table)
        for id in (*due[DRIVERS], *due[RIDERS]) if self.series else ():
            if "@" in id:
                self._leave_series(id)

    def _let_go(self, record: Driver | Rider | Series, forgotten: list[Driver | Rider]) -> bool:
        """A rider who is owed an outcome stays until that has been applied."""
        if type(record) is Rider:
            pairs = record.state == "waiting" and (record.request.way_back or record.way_out)
            if pairs or record.deadline(self.rules) is not None:
                return False
        if isinstance(record, Series):
            return True
        if self._keep_for_overlaps(record):
            return False
        self.people.remove(record.trip)
        forgotten.append(record)
        return True

    def _keep_for_overlaps(self, record: Driver | Rider) -> bool:
        """A booking that is over still rules out a trip of the person's that had begun by then."""
        booked = [record]
        if isinstance(record, Rider):  # Its drivers are booked only for as long as it is known.
            booked += filter(None, (self.drivers.get(hop.offer) for hop in record.hops))
        end = max(map(self._last_overlap, booked))
        if end < self.now:
            return False
        kind, id = RIDERS if isinstance(record, Rider) else DRIVERS, record.trip.id
        self._tables()[kind][id] = replace(record, forget_at=self.note(kind, id, end))
        return True

    def _last_overlap(self, record: Driver | Rider) -> int:
        """The end of the last of the person's trips that began before this booking ended."""
        if isinstance(record, Rider):
            over = record.itinerary.arrival if record.hops else 0
        else:
            over = record.routes[record.route or 0][-1].time if record.riders else 0
        spans = (given_span(self.record(key).trip) for key in self.people.same_person(record.trip))
        return max((end for start, end in spans if start < over), default=0)

    def _leave_series(self, id: str) -> None:
        """A forgotten day's id is free for another trip, which its series must not cancel."""
        for kind, trips in (Offer, self.drivers), (Request, self.riders):
            key = kind, id.rpartition("@")[0]
            if id not in trips and (series := self.series.get(key)):
                self.series[key] = replace(series, days=tuple(d for d in series.days if d != id))

    def _tables(self) -> tuple[MutableMapping[Any, Any], ...]:
        return self.drivers, self.riders, self.series


def _is_plain(trip: Offer | Request) -> bool:
    if trip.person or trip.avoid or trip.confirm_seconds:
        return False
    return not (trip.tracked or trip.link if type(trip) is Offer else trip.way_back)


def _has_a_history(rider: Rider) -> bool:
    """With a trip that was not plain, and may be forgotten by now."""
    return bool(rider.way_out or rider.proposal or any(hop.tracking for hop in rider.hops))
