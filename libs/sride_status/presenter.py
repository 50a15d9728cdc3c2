"""Puts records into the API's words, with stop names and local times."""

import hashlib
from collections import defaultdict
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import msgspec
from msgspec.structs import asdict

from sride_bus.registry import Registration
from sride_core import Call, Hop, Stop
from sride_status.records import (
    POSITIONS_PER_OUTCOME,
    DriverRecord,
    Notice,
    Refusal,
    RiderRecord,
    Trip,
    recipient,
)
from sride_status.store import StatusStore
from sride_status.views import NamedHop, NoticeBody, OfferStatus, Party, PlannedCall, RequestStatus
from sride_status.wording import driver_text, rider_text

STAMPED_FIELDS = ("type", "at")


class Presenter:
    """Asks the store only for a stop that the region no longer has."""

    def __init__(self, registration: Registration, statuses: StatusStore) -> None:
        self.registration = registration
        self.zone = ZoneInfo(registration.region.timezone)
        self._statuses = statuses
        region = registration.region
        self._tells_starts = bool(registration.streets_checksum or region.rules.preset)
        self._stops = {stop.id: stop for stop in region.stops}

    def status(self, trip: Trip) -> dict[str, Any]:
        fields: dict[str, Any] = msgspec.to_builtins(trip.command)
        for name in STAMPED_FIELDS:
            del fields[name]
        return fields | asdict(
            self._rider(trip) if isinstance(trip, RiderRecord) else self._driver(trip)
        )

    def notice(self, notice: Notice) -> NoticeBody:
        kind, id, client = recipient(notice)
        if isinstance(notice, Refusal):
            data = {"id": id, "client": client, "code": notice.code, "reason": notice.reason}
            data["text"] = f"This was not accepted: {notice.reason}."
        else:
            data = self.status(notice)
        number = notice.position // POSITIONS_PER_OUTCOME
        identity = f"{self.registration.log_id} {number} {kind}.{notice.event} {id}".encode()
        return NoticeBody(
            id=f"msg_{hashlib.blake2b(identity, digest_size=12).hexdigest()}",
            type=f"{kind}.{notice.event}",
            timestamp=self.local(notice.at),
            region=self.registration.name,
            position=notice.position,
            data=data,
        )

    def hop(self, hop: Hop) -> NamedHop:
        return NamedHop(
            **asdict(hop),
            from_name=self.name(hop.from_stop),
            to_name=self.name(hop.to_stop),
            depart_local=self.local(hop.depart),
            arrive_local=self.local(hop.arrive),
        )

    def local(self, time: int) -> str:
        return datetime.fromtimestamp(time, self.zone).isoformat()

    def name(self, id: str) -> str:
        return stop.name or id if (stop := self.stop(id)) else id

    def stop(self, id: str) -> Stop | None:
        if id not in self._stops and (former := self._statuses.former_stop(id)):
            self._stops[id] = former
        return self._stops.get(id)

    def _rider(self, rider: RiderRecord) -> RequestStatus:
        return RequestStatus(
            status=rider.status,
            text=rider_text(rider, self.name, self.zone, self._tells_starts),
            hops=[self.hop(hop) for hop in rider.hops],
            first_walk=rider.first_walk,
            last_walk=rider.last_walk,
            set_off=rider.set_off,
            kept_late=rider.kept_late,
            waiting_at=rider.waiting_at,
            days=rider.days,
            updated=rider.at,
            ends=rider.ends,
        )

    def _driver(self, driver: DriverRecord) -> OfferStatus:
        known = driver.route is not None or len(driver.routes) == 1
        plan = self._plan(driver, driver.routes[driver.route or 0]) if known else []
        return OfferStatus(
            status=driver.status,
            text=driver_text(driver, plan, self.zone, self._tells_starts),
            routes=driver.routes,
            route=driver.route,
            plan=plan,
            leave=driver.leave,
            days=driver.days,
            updated=driver.at,
            ends=driver.ends,
        )

    def _plan(self, driver: DriverRecord, calls: tuple[Call, ...]) -> list[PlannedCall]:
        boarding, alighting = defaultdict(list), defaultdict(list)
        for ride in driver.rides:
            boarding[ride.hop.from_stop, ride.hop.depart].append(Party(ride.request, ride.seats))
            alighting[ride.hop.to_stop, ride.hop.arrive].append(Party(ride.request, ride.seats))
        plan, aboard = [], 0
        for call in calls:
            board, alight = boarding[call.stop, call.time], alighting[call.stop, call.arrival]
            aboard += sum(each.seats for each in board) - sum(each.seats for each in alight)
            name, local = self.name(call.stop), self.local(call.time)
            turns = not (driver.command.routes or call.pickup or call.dropoff)
            times = call.arrival, call.time, local
            plan.append(PlannedCall(call.stop, name, *times, board, alight, aboard, turns))
        return plan
