"""Puts records into the API's words, with stop names and local times."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import msgspec
from msgspec.structs import asdict

from sride_bus.registry import Registration
from sride_bus.timetable import LazyTimetable
from sride_core import Hop, Stop
from sride_core.model.progress import Position
from sride_core.model.timetable import TransitStop
from sride_status.ids import SHARED_IDS, IdView
from sride_status.languages.language import Language, Languages
from sride_status.plans import plan_of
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
from sride_status.views import AnswerDue, NamedHop, NoticeBody, OfferStatus, RequestStatus
from sride_status.wording import Setting, Wording

STAMPED_FIELDS = ("type", "at")


class Presenter:
    """But for `current`, it asks the store only for a stop that the region no longer has."""

    def __init__(
        self,
        registration: Registration,
        statuses: StatusStore,
        languages: Languages | None = None,
        timetable: LazyTimetable | None = None,
    ) -> None:
        self.registration = registration
        self.zone = ZoneInfo(registration.region.timezone)
        self._statuses, self._timetable = statuses, timetable
        region = registration.region
        is_newer = bool(registration.streets_checksum or region.rules.preset)
        self._setting = Setting(
            self.name,
            self.platform,
            self.zone,
            is_newer,
            region.fares.currency if region.fares else None,
        )
        self._languages = languages or Languages()
        self._stops = {stop.id: stop for stop in region.stops}

    def status(self, trip: Trip, ids: IdView = SHARED_IDS) -> dict[str, Any]:
        """As it was at the trip's last change."""
        return self._status(ids.shown_trip(trip), trip.at, {})

    def current(self, trips: Sequence[Trip], ids: IdView = SHARED_IDS) -> list[dict[str, Any]]:
        """Each `status`, with what moves without an outcome for it: positions, overdue calls."""
        cars = [offer for trip in trips for offer in _cars_in_view(trip)]
        now = self._statuses.head().at if cars else 0
        positions = {ids.shown(car): at for car, at in self._statuses.positions(cars).items()}
        return [self._status(ids.shown_trip(trip), max(now, trip.at), positions) for trip in trips]

    def notice(self, notice: Notice, ids: IdView = SHARED_IDS) -> NoticeBody:
        kind, id, client = recipient(notice)
        if isinstance(notice, Refusal):
            reason = ids.shown_reason(notice)
            data = {"id": ids.shown(id), "client": client, "code": notice.code, "reason": reason}
            data["text"] = self._languages.get(notice.language).say(
                "This was not accepted: {reason}.", reason=reason
            )
        else:
            data = self.status(notice, ids)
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

    def hop(self, hop: Hop, proposed: bool = False, position: Position | None = None) -> NamedHop:
        return NamedHop(
            **asdict(hop),
            from_name=self.name(hop.from_stop),
            to_name=self.name(hop.to_stop),
            depart_local=self.local(hop.depart),
            arrive_local=self.local(hop.arrive),
            proposed=proposed,
            position=position,
            from_platform=None if hop.offer else self.platform(hop.from_stop),
            to_platform=None if hop.offer else self.platform(hop.to_stop),
        )

    def language(self, trip: Trip) -> Language:
        return self._languages.get(trip.command.language)

    def local(self, time: int) -> str:
        return datetime.fromtimestamp(time, self.zone).isoformat()

    def name(self, id: str) -> str:
        return stop.name or id if (stop := self.stop(id)) else id

    def platform(self, id: str) -> str | None:
        return stop.platform or None if (stop := self._transit_stop(id)) else None

    def stop(self, id: str) -> Stop | None:
        if id not in self._stops and (stop := self._transit_stop(id)):
            return Stop(id, stop.name, stop.lat, stop.lon)
        if id not in self._stops and (former := self._statuses.former_stop(id)):
            self._stops[id] = former
        return self._stops.get(id)

    def _transit_stop(self, id: str) -> TransitStop | None:
        return self._timetable.stops().get(id) if self._timetable else None

    def _status(self, trip: Trip, now: int, positions: Mapping[str, Position]) -> dict[str, Any]:
        fields: dict[str, Any] = msgspec.to_builtins(trip.command)
        for name in STAMPED_FIELDS:
            del fields[name]
        if isinstance(trip, RiderRecord):
            marks = {"no_car": True} if trip.no_car else {}
            return fields | asdict(self._rider(trip, positions)) | marks
        return fields | asdict(self._driver(trip, now, positions.get(trip.command.id)))

    def _rider(self, rider: RiderRecord, positions: Mapping[str, Position]) -> RequestStatus:
        proposal = rider.proposal if rider.status == "proposed" else None
        awaited = proposal.awaited if proposal else ()
        agreed, cars = rider.itinerary.agreed, _cars_in_view(rider)
        hops = [
            self.hop(
                hop, hop not in agreed, positions.get(hop.offer) if hop.offer in cars else None
            )
            for hop in rider.hops
        ]
        return RequestStatus(
            status=rider.status,
            text=Wording(self._setting, self.language(rider)).rider(rider),
            hops=hops,
            first_walk=rider.first_walk,
            last_walk=rider.last_walk,
            set_off=rider.set_off,
            kept_late=rider.kept_late,
            waiting_at=rider.waiting_at,
            proposal=proposal.number if proposal else None,
            until=min((each.until for each in awaited), default=None),
            awaited=awaited,
            declined=rider.declined,
            stranded=rider.stranded,
            way_out=rider.way_out,
            days=rider.days,
            broken_days=rider.broken_days if rider.event == "days_broken" else (),
            rebooked_days=rider.rebooked_days if rider.event == "days_broken" else (),
            updated=rider.at,
            ends=rider.ends,
        )

    def _driver(self, driver: DriverRecord, now: int, position: Position | None) -> OfferStatus:
        plan = plan_of(driver, now, self.registration.region.rules, self.name, self.local)
        due = [
            AnswerDue(ride.request, ride.proposal, ride.until)
            for ride in driver.rides
            if ride.proposal and ride.until
        ]
        return OfferStatus(
            status=driver.status,
            text=Wording(self._setting, self.language(driver)).driver(driver, plan),
            routes=driver.routes,
            route=driver.route,
            plan=plan,
            leave=driver.leave,
            answers_due=due,
            withdrawn=driver.withdrawn,
            position=position,
            days=driver.days,
            updated=driver.at,
            ends=driver.ends,
        )


def _cars_in_view(trip: Trip) -> list[str]:
    """The offers whose position the trip's owner may see. A proposal gives no right to it."""
    if isinstance(trip, DriverRecord):
        return [trip.command.id] if trip.command.tracked else []
    hops = trip.itinerary.agreed
    return [hop.offer for hop in hops if hop.tracking and hop.tracking.dropoff == "expected"]
