"""What the outcomes of one command do to trips, and which notices that calls for."""

from collections.abc import Mapping
from typing import Any, assert_never

from msgspec.structs import asdict, replace

from sride_core import Offer, Point, Request
from sride_core.model import outcomes
from sride_core.model.commands import RETURN_SUFFIX
from sride_core.model.outcomes import DriverOutcome, RiderOutcome
from sride_core.model.progress import Position
from sride_core.state import transitions
from sride_status.records import Decline, DriverRecord, Ride, RiderRecord, Trip
from sride_status.store import trip_key

# A report moves times by seconds. It is news once a time ahead is this far from what was told.
NEWS_SECONDS = 60
_TOLD_FIRST = "broken", "declined", "stranded"


class Effects:
    """A trip gets one notice for a command, so that nobody sees a plan that is half changed.

    Only a rider who loses a booking or a proposal is told so first, and then of what came after.
    An outcome about an unknown trip is passed over: the log had lost its start before a rebuild.
    """

    def __init__(self, trips: Mapping[str, Trip]) -> None:
        self.accepted: set[str] = set()
        self.positions: dict[str, Position] = {}
        self._before = trips
        self._after: dict[str, Trip] = {}
        self._events: dict[str, str] = {}
        self._losses: dict[tuple[str, str], Trip] = {}
        self._sighted: set[str] = set()
        self._withdrawn: dict[str, list[str]] = {}

    def changes(self, now: int) -> list[tuple[str, Trip, str | None]]:
        """Each key and trip in order, with the event to tell of it, if any. Nothing is stamped."""
        found: list[tuple[str, Trip, str | None]] = [
            (key, trip, loss)
            for (key, loss), trip in self._losses.items()
            if loss != self._events[key]  # Two of one type would have the same id.
        ]
        for key, trip in self._after.items():
            event = self._events.get(key) or _drift(self._before[key], trip, now)
            if isinstance(trip, DriverRecord) and event:
                found.append((key, self._with_withdrawn(key, trip), event))
            else:
                found.append((key, trip, event))
        return found + self._broken_series()

    def _broken_series(self) -> list[tuple[str, Trip, str | None]]:
        """Beside each day's own notices, one for its series that lists them all."""
        days: dict[str, dict[str, bool]] = {}
        for key in (key for key, loss in self._losses if loss == "broken"):
            whole, _, day = key.removesuffix(RETURN_SUFFIX).rpartition("@")
            series = self._trip(whole)
            if isinstance(series, RiderRecord) and day in series.days:
                rebooked = days.setdefault(whole, {}).get(day, True)
                days[whole][day] = rebooked and self._after[key].status in ("matched", "proposed")
        found: list[tuple[str, Trip, str | None]] = []
        for whole, broken in days.items():
            if series := self._trip(whole):
                listed = tuple(sorted(broken))
                fields = {"broken_days": listed, "rebooked_days": tuple(filter(broken.get, listed))}
                found.append((whole, replace(series, **fields), "days_broken"))
        return found

    def accept(self, command: Offer | Request, way_out: str | None, cause: int) -> None:
        trip: Trip
        if isinstance(command, Offer):
            key, trip = trip_key("offer", command.id), DriverRecord(command, "open")
        else:
            key = trip_key("request", command.id)
            stop = None if command.repeat else _stop(command.origin)
            trip = RiderRecord(command, "waiting", (), stop, way_out=way_out)
        self.accepted.add(key)
        if command.repeat:
            trip = replace(trip, status="series", cause=cause)
        self._put(key, trip, "accepted")
        self._list_day(key, cause, True)

    def move_rider(self, outcome: RiderOutcome) -> None:
        key = trip_key("request", outcome.request)
        if not isinstance(rider := self._trip(key), RiderRecord):
            return
        moved, event = _rider_after(rider, outcome), self._rider_event(key, rider, outcome)
        if event in _TOLD_FIRST:
            self._losses[key, event] = moved
        self._put(key, moved, event)
        self._reseat(rider.rides, moved.rides)
        if type(outcome) is outcomes.RequestCancelled:
            self._list_day(key, outcome.cause, False)

    def move_driver(self, outcome: DriverOutcome) -> None:
        key = trip_key("offer", outcome.offer)
        if (driver := self._driver(outcome.offer)) is None:
            return
        match outcome:
            case outcomes.Routed():
                routes = transitions.routes_after(driver.routes, outcome)
                event = None if outcome.offer in self._sighted else "updated"
                routed = replace(driver, replanned=routes, leave_door=outcome.leave)
                self._put(key, routed, self._events.get(key) or event)
            case outcomes.OfferCancelled():
                route = None if driver.status == "open" else driver.route  # Proposals hold none.
                self._put(key, replace(driver, status="cancelled", route=route), "cancelled")
                self._list_day(key, outcome.cause, False)
            case outcomes.OfferChanged():
                self._put(key, _changed_driver(driver, outcome), "changed")
            case outcomes.Sighted():
                self._sighted.add(outcome.offer)
                progress = transitions.progress_after(driver.progress, outcome)
                self._put(key, _committed(replace(driver, progress=progress), outcome.route), None)
            case outcomes.Located():
                self.positions[outcome.offer] = outcome.position
            case _:
                assert_never(outcome)

    def _rider_event(self, key: str, rider: RiderRecord, outcome: RiderOutcome) -> str | None:
        """None if the outcome is no news by itself."""
        match outcome:
            case outcomes.Retimed():
                moved = {hop.offer for hop in outcome.hops if hop not in rider.hops}
                told = self._events.get(key, "broken") not in _TOLD_FIRST
                # A feed moves times by seconds too, and a hop by transit has no offer.
                return None if told or moved & self._sighted or moved == {""} else "retimed"
            case outcomes.Boarded() | outcomes.Alighted() | outcomes.Completed():
                end = "pickup" if type(outcome) is outcomes.Boarded else "dropoff"
                known = (hop.tracking for hop in rider.hops if hop.offer == outcome.offer)
                if any(getattr(each, end) != "expected" for each in known if each):
                    return None  # A late report bears out what was assumed.
            case outcomes.Repriced():
                return None
            case outcomes.RequestCancelled():
                return "cancelled"
            case outcomes.RequestChanged():
                return "changed"
            case outcomes.Proposed() | outcomes.Agreed() | outcomes.Declined() | outcomes.Matched():
                pass
            case outcomes.Broken() | outcomes.Stranded() | outcomes.Expired() | outcomes.NoShow():
                pass
            case _:
                assert_never(outcome)
        return str(outcome.__struct_config__.tag)

    def _reseat(self, before: list[Ride], after: list[Ride]) -> None:
        """Bring the drivers' lists of rides in line with a rider's new ones."""
        old, new = ({ride.hop.offer: ride for ride in rides} for rides in (before, after))
        for offer in old | new:
            if old.get(offer) != new.get(offer) and (driver := self._driver(offer)):
                self._seat(driver, old.get(offer), new.get(offer))

    def _seat(self, driver: DriverRecord, old: Ride | None, new: Ride | None) -> None:
        key = trip_key("offer", driver.command.id)
        rides = driver.rides  # One offer may book thousands at once, so a new ride is just added.
        rides = (tuple(r for r in rides if r != old) if old else rides) + ((new,) if new else ())
        driver = replace(driver, rides=rides)
        if new and new.proposal is None:
            driver = _committed(driver, new.hop.route)
        elif new or (driver.status == "open" and not rides):  # Only proposals hold its route.
            driver = replace(driver, route=new.hop.route if new else None)
        if old and old.proposal and not new:
            self._withdrawn.setdefault(key, []).append(old.request)
        event = self._events.get(key)
        if new and new.until and not (old and old.until):
            event = "proposed"
        elif event in (None, "accepted") and not _same_but_for_reports(old, new):
            event = "updated"
        self._put(key, driver, "cancelled" if driver.status == "cancelled" else event)

    def _with_withdrawn(self, key: str, driver: DriverRecord) -> DriverRecord:
        """A rider who is proposed to the same driver again has not been withdrawn."""
        if key not in self._withdrawn and not driver.withdrawn:
            return driver
        gone = set(self._withdrawn.get(key, ())) - {ride.request for ride in driver.rides}
        return replace(driver, withdrawn=tuple(sorted(gone)))

    def _list_day(self, key: str, cause: int, listed: bool) -> None:
        """Any id may hold an @, so a day comes or goes only by a command for its whole series."""
        whole, _, day = key.rpartition("@")
        series = self._trip(whole)
        if series and series.status == "series" and series.cause == cause:
            days = {*series.days, day} if listed else set(series.days) - {day}
            event = self._events.get(whole, series.event)
            self._put(whole, replace(series, days=tuple(sorted(days))), event)

    def _put(self, key: str, trip: Trip, event: str | None) -> None:
        self._after[key] = trip
        if event:
            self._events[key] = event

    def _driver(self, id: str) -> DriverRecord | None:
        trip = self._trip(trip_key("offer", id))
        return trip if isinstance(trip, DriverRecord) else None

    def _trip(self, key: str) -> Trip | None:
        return self._after.get(key) or self._before.get(key)


def _rider_after(rider: RiderRecord, outcome: RiderOutcome) -> RiderRecord:
    fields: dict[str, Any] = asdict(transitions.itinerary_after(rider.itinerary, outcome))
    fields["proposal"] = transitions.proposal_after(rider.proposal, outcome)
    fields["stranded"] = transitions.stranded_after(rider.stranded, outcome)
    if status := transitions.status_after(outcome):
        fields |= {"status": status, "waiting_at": None, "declined": None}
    if type(outcome) is outcomes.Declined:
        fields["declined"] = Decline(outcome.offer, outcome.silent)
    elif type(outcome) is outcomes.RequestChanged:
        posted = rider.posted or rider.command
        fields |= {"command": outcome.command, "posted": posted, "cause": outcome.cause}
    moved = replace(rider, **fields)
    if type(outcome) is outcomes.Broken:
        return replace(moved, waiting_at=outcome.stop)
    if moved.status == "waiting":
        place = moved.hops[-1].to_stop if moved.hops else moved.command.origin
        return replace(moved, waiting_at=_stop(place))
    return moved


def _changed_driver(driver: DriverRecord, outcome: outcomes.OfferChanged) -> DriverRecord:
    posted = driver.posted or driver.command
    driver = replace(driver, command=outcome.command, posted=posted, cause=outcome.cause)
    if not outcome.new_plan:
        return driver
    status = "open" if outcome.route is None and driver.status == "committed" else driver.status
    return replace(driver, status=status, route=outcome.route, replanned=(), leave_door=None)


def _committed(driver: DriverRecord, route: int) -> DriverRecord:
    status = "cancelled" if driver.status == "cancelled" else "committed"
    return replace(driver, status=status, route=route)


def _same_but_for_reports(old: Ride | None, new: Ride | None) -> bool:
    """`Routed` says whether a tracked driver's new times are news. A lower fare is none."""
    if not (old and new and replace(old, hop=new.hop) == new):
        return False
    return bool(new.hop.tracking) or replace(old.hop, fare=new.hop.fare) == new.hop


def _drift(before: Trip, after: Trip, now: int) -> str | None:
    """The event, if changes that were no news have added up to some."""
    pairs = zip(before.told or before.times, after.times, strict=False)
    moved = any(time > now and abs(time - told) >= NEWS_SECONDS for told, time in pairs)
    if isinstance(before, RiderRecord) and isinstance(after, RiderRecord):
        return "retimed" if moved or after.kept_late > before.kept_late else None
    return "updated" if moved else None


def _stop(place: str | Point) -> str | None:
    return place if isinstance(place, str) else None
