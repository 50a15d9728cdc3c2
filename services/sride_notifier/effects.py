"""What the outcomes of one command do to trips, and which notices that calls for."""

from collections.abc import Mapping
from typing import assert_never

from msgspec.structs import asdict, replace

from sride_core import (
    Broken,
    DriverOutcome,
    Expired,
    Hop,
    Matched,
    Offer,
    OfferCancelled,
    Request,
    RequestCancelled,
    Retimed,
    RiderOutcome,
    Routed,
)
from sride_core.state.transitions import itinerary_after, routes_after, status_after
from sride_status.records import DriverRecord, Ride, RiderRecord, Trip
from sride_status.store import trip_key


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

    def accept(self, command: Offer | Request, cause: int) -> None:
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

    def move_rider(self, outcome: RiderOutcome) -> None:
        key = trip_key("request", outcome.request)
        if not isinstance(rider := self._trip(key), RiderRecord):
            return
        waiting_at = None
        match outcome:
            case Matched():
                event = "matched"
            case Retimed():
                told = key in self._after and rider.event != "broken"
                event, waiting_at = rider.event if told else "retimed", rider.waiting_at
            case Broken():
                event, waiting_at = "broken", outcome.stop
            case Expired():
                event = "expired"
            case RequestCancelled():
                event = "cancelled"
            case _:
                assert_never(outcome)
        moved = self._after[key] = replace(
            rider,
            event=event,
            status=status_after(outcome) or rider.status,
            waiting_at=waiting_at,
            **asdict(itinerary_after(rider.itinerary, outcome)),
        )
        self._reseat(rider, moved.hops)
        if event == "broken":
            self._breaks.append((key, moved))

    def move_driver(self, outcome: DriverOutcome) -> None:
        key = trip_key("offer", outcome.offer)
        if (driver := self._driver(outcome.offer)) is None:
            return
        match outcome:
            case Routed():
                event = driver.event if key in self._after else "updated"
                routes = routes_after(driver.routes, outcome)
                self._after[key] = replace(
                    driver, event=event, replanned=routes, leave_door=outcome.leave
                )
            case OfferCancelled():
                self._after[key] = replace(driver, event="cancelled", status="cancelled")
            case _:
                assert_never(outcome)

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
