"""What the outcomes of one command do to trips, and which notices that calls for."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from sride_core import (
    Accepted,
    Broken,
    Configure,
    Expired,
    Hop,
    Matched,
    Offer,
    OfferCancelled,
    Outcome,
    Request,
    RequestCancelled,
    Retimed,
    Routed,
)
from sride_status.records import DriverRecord, Ride, RiderRecord, Trip
from sride_status.store import trip_key

_OF_DRIVER = Routed, OfferCancelled
_OF_RIDER = Matched, Retimed, Broken, Expired, RequestCancelled


class Effects:
    """A trip gets one notice for a command, so that nobody sees a plan that is half changed.

    Only a rider whose itinerary breaks is told so first, and then of what came after.
    An outcome about an unknown trip is passed over: the log had lost its start before a rebuild.
    """

    def __init__(self, trips: Mapping[str, Trip]) -> None:
        self._before = trips
        self._after: dict[str, Trip] = {}
        self._breaks: list[tuple[str, Trip]] = []

    def changes(self) -> list[tuple[str, Trip]]:
        """Each notice's key and trip, in order. Its `event` is set, and nothing else stamped."""
        breaks = [(key, trip) for key, trip in self._breaks if trip is not self._after[key]]
        return [*breaks, *self._after.items()]

    def add(self, outcome: Outcome) -> None:
        if isinstance(outcome, Accepted):
            if not isinstance(outcome.command, Configure):
                self._accept(outcome.command, outcome.cause)
        elif isinstance(outcome, _OF_DRIVER):
            if driver := self._driver(outcome.offer):
                self._move_driver(driver, outcome)
        elif isinstance(outcome, _OF_RIDER):
            key = trip_key("request", outcome.request)
            if isinstance(rider := self._trip(key), RiderRecord):
                moved = self._after[key] = self._move_rider(rider, outcome)
                self._reseat(rider, moved.hops)
                if isinstance(outcome, Broken):
                    self._breaks.append((key, moved))

    def _accept(self, command: Offer | Request, cause: int) -> None:
        trip: Trip
        if isinstance(command, Offer):
            key = trip_key("offer", command.id)
            trip = DriverRecord(command, "series" if command.repeat else "open", event="accepted")
        else:
            key = trip_key("request", command.id)
            stop = command.origin if isinstance(command.origin, str) else None
            trip = RiderRecord(command, "waiting", (), stop, event="accepted")
            if command.repeat:
                trip = replace(trip, status="series", waiting_at=None)
        self._after[key] = replace(trip, cause=cause) if command.repeat else trip
        # Any id may hold an @, so only a trip of the series' own command is one of its days.
        whole, _, day = key.rpartition("@")
        if whole and (series := self._trip(whole)) and series.cause == cause:
            self._after[whole] = replace(series, days=(*series.days, day))

    def _move_rider(
        self, rider: RiderRecord, outcome: Matched | Retimed | Broken | Expired | RequestCancelled
    ) -> RiderRecord:
        if isinstance(outcome, Retimed):
            told = trip_key("request", outcome.request) in self._after and rider.event != "broken"
            return replace(rider, event=rider.event if told else "retimed", hops=outcome.hops)
        fields: dict[str, Any] = {"waiting_at": None}
        if isinstance(outcome, Matched):
            event, hops = "matched", rider.hops + outcome.hops
            fields["first_walk"] = outcome.first_walk or rider.first_walk
        elif isinstance(outcome, Broken):
            event, hops, fields["waiting_at"] = "broken", outcome.hops, outcome.stop
        else:
            event = "expired" if isinstance(outcome, Expired) else "cancelled"
            hops = tuple(hop for hop in rider.hops if hop.depart < outcome.at)
        fields["last_walk"] = outcome.last_walk if isinstance(outcome, Matched) else None
        if not hops:
            fields["first_walk"] = None
        status = "waiting" if event == "broken" else event
        return replace(rider, event=event, status=status, hops=hops, **fields)

    def _move_driver(self, driver: DriverRecord, outcome: Routed | OfferCancelled) -> None:
        key = trip_key("offer", outcome.offer)
        if isinstance(outcome, OfferCancelled):
            self._after[key] = replace(driver, event="cancelled", status="cancelled")
            return
        routes = (
            *driver.routes[: outcome.route],
            outcome.calls,
            *driver.routes[outcome.route + 1 :],
        )
        event = driver.event if key in self._after else "updated"
        self._after[key] = replace(driver, event=event, replanned=routes)

    def _reseat(self, rider: RiderRecord, hops: tuple[Hop, ...]) -> None:
        """Bring the drivers' lists of rides in line with the rider's new hops."""
        request, seats = rider.command.id, rider.command.seats
        for hop in rider.hops:
            if hop not in hops and (driver := self._driver(hop.offer)):
                rides = tuple(r for r in driver.rides if (r.request, r.hop) != (request, hop))
                self._seat(driver, driver.route, rides)
        for hop in hops:
            if hop not in rider.hops and (driver := self._driver(hop.offer)):
                self._seat(driver, hop.route, (*driver.rides, Ride(request, seats, hop)))

    def _seat(self, driver: DriverRecord, route: int | None, rides: tuple[Ride, ...]) -> None:
        event, status = (
            ("cancelled",) * 2 if driver.status == "cancelled" else ("updated", "committed")
        )
        changed = replace(driver, event=event, status=status, route=route, rides=rides)
        self._after[trip_key("offer", driver.command.id)] = changed

    def _driver(self, id: str) -> DriverRecord | None:
        trip = self._trip(trip_key("offer", id))
        return trip if isinstance(trip, DriverRecord) else None

    def _trip(self, key: str) -> Trip | None:
        return self._after.get(key) or self._before.get(key)
