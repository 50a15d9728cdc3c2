"""Whether a command makes sense in a region. These checks need none of the engine's state."""

import math
import re
from typing import TypeVar

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.kernel.screen import Screen
from sride_core.model import commands
from sride_core.model.commands import RETURN_SUFFIX, Call, Command, Configure, Offer, Point, Request
from sride_core.model.geometry import position_meters
from sride_core.model.region import Region, Stop
from sride_core.model.runs import RunUpdate
from sride_core.model.timetable import Timetable
from sride_core.rules.metadata import check_metadata
from sride_core.rules.regions import check_id, check_range, check_region

_T = TypeVar("_T")
_NO_PLAN = (None, None, None, None)
_REPORT_FIELDS = {"arrived": ["stop"], "departed": ["stop"], "position": ["lat", "lon"]}
_LANGUAGE = re.compile(r"[A-Za-z]{2,8}(-[A-Za-z0-9]{1,8}){0,6}")
_LINK = re.compile(r"https?://[^\s/]+\S*", re.IGNORECASE)
_NO_TIMETABLE = "the region has no timetable. Import one with --gtfs"
_SECONDS_PER_METER = 3.6 / limits.MAX_SPEED_KMH


class Checker:
    """`check` raises InputError for a command that the engine would reject as invalid."""

    def __init__(self, region: Region, timetable: Timetable | None = None) -> None:
        self._name = region.name
        self._has_transit = timetable is not None
        stops = (*(timetable.plain_stops if timetable else ()), *region.stops)
        self._points = {stop.id: _point(stop) for stop in stops}
        self.is_usual = Screen(self._points).passes

    def check(self, command: Command) -> None:
        if not self.is_usual(command):
            self.check_fully(command)

    def check_fully(self, command: Command) -> None:
        """Without the kernel's quick screen for the usual trip."""
        _check_time("at", command.at)
        if isinstance(command, commands.Expire):
            return
        if isinstance(command, Configure):
            self._check_configure(command)
            return
        if isinstance(command, commands.UpdateTransit):
            self._check_updates(command.runs)
            return
        if isinstance(command, commands.Erase):
            check_id("person", command.person)
        elif not isinstance(command, commands.Answer):
            check_id("id", command.id)
        if command.client is not None:
            check_id("client", command.client)
        match command:
            case Offer():
                self._check_offer(command)
                _check_trip(command)
            case Request():
                self._check_request(command)
                _check_trip(command)
            case commands.Delay():
                check_id("stop", command.stop)
                check_range("seconds", command.seconds, 0, limits.MAX_DELAY_SECONDS)
            case commands.Answer():
                _check_answer(command)
            case commands.Report():
                _check_report(command)
            case commands.ChangeOffer() | commands.ChangeRequest():
                self._check_change(command)

    def _check_change(self, change: commands.Change) -> None:
        """The changed trip is checked as a whole, once it is known."""
        if not change.given():
            raise InputError("the change names no field to change")
        check_metadata(change.given().get("metadata"))
        if isinstance(change, commands.ChangeOffer) and change.routes:
            self._check_routes(change.routes)

    def _check_configure(self, command: Configure) -> None:
        try:
            check_region(command.region)
        except InputError as error:
            raise InputError(f"region.{error}") from None
        if command.region.name != self._name:
            raise InputError(f"region.name: must stay {quoted(self._name)}")

    def _check_updates(self, runs: tuple[RunUpdate, ...]) -> None:
        if not self._has_transit:
            raise InputError(f"runs: {_NO_TIMETABLE}")
        if len(runs) > limits.MAX_RUN_UPDATES:
            raise InputError(f"runs: has more than the limit of {limits.MAX_RUN_UPDATES}")
        for index, run in enumerate(runs):
            try:
                check_run_update(run)
            except InputError as error:
                raise InputError(f"runs[{index}].{error}") from None

    def _check_offer(self, offer: Offer) -> None:
        if offer.link is not None:
            _check_link(offer.link)
            if offer.person is not None:  # Riders' hops keep the link, where no erasure looks.
                raise InputError("link: cannot go with person, as its driver is another agency's")
        plan = offer.origin, offer.destination, offer.depart, offer.arrive_by
        if plan != _NO_PLAN:
            self._check_flexible(offer)
            return
        for field in "depart_by", "max_detour_seconds", "max_idle_seconds":
            if getattr(offer, field) is not None:
                raise InputError(f"{field}: is for a flexible driver, and cannot go with routes")
        self._check_routes(offer.routes)

    def _check_routes(self, routes: tuple[commands.Route, ...]) -> None:
        if not 1 <= len(routes) <= limits.MAX_ROUTES:
            raise InputError(
                f"routes: has {len(routes)} routes, but needs from 1"
                f" to the limit of {limits.MAX_ROUTES}"
            )
        for index, calls in enumerate(routes):
            try:
                self._check_route(calls)
            except InputError as error:
                raise InputError(f"routes[{index}]{error}") from None

    def _check_route(self, calls: tuple[Call, ...]) -> None:
        if not 2 <= len(calls) <= limits.MAX_CALLS:
            raise InputError(
                f": has {len(calls)} calls, but needs from 2 to the limit of {limits.MAX_CALLS}"
            )
        for index, call in enumerate(calls):
            self._check_call(f"[{index}]", call, calls[index - 1] if index else None)
        _check_span(f"[{len(calls) - 1}].time", calls[-1].time - calls[0].time, "the first call")

    def _check_call(self, path: str, call: Call, before: Call | None) -> None:
        field = f"{path}.time" if call.arrive is None else f"{path}.arrive"
        self._check_stop(f"{path}.stop", call.stop)
        _check_time(f"{path}.time", call.time)
        _check_time(field, call.arrival)
        if call.arrival > call.time:
            raise InputError(f"{field}: is after the call's time")
        if before is None:
            return
        seconds = call.arrival - before.time
        if seconds <= 0:
            raise InputError(f"{field}: must be after the time of the call before it")
        if math.dist(self._points[before.stop], self._points[call.stop]) > seconds:
            raise InputError(
                f"{field}: reaching {quoted(call.stop)} in {seconds} seconds is faster"
                f" than the limit of {limits.MAX_SPEED_KMH} km/h as the crow flies"
            )

    def _check_flexible(self, offer: Offer) -> None:
        if offer.routes:
            raise InputError("routes: cannot go with origin, destination, depart or arrive_by")
        origin, destination = _given("origin", offer.origin), offer.destination
        self._check_ends(origin, _given("destination", destination))
        depart, arrive_by = _given("depart", offer.depart), _given("arrive_by", offer.arrive_by)
        _check_time("depart", depart)
        _check_time("arrive_by", arrive_by)
        if arrive_by <= depart:
            raise InputError("arrive_by: must be after depart")
        _check_span("arrive_by", arrive_by - depart, "depart")
        if offer.along_the_way:
            raise InputError("along_the_way: is for routes. A flexible driver stops anywhere")
        if offer.depart_by is not None and not depart <= offer.depart_by <= arrive_by:
            raise InputError("depart_by: must be from depart to arrive_by")
        for field in "max_detour_seconds", "max_idle_seconds":
            if (seconds := getattr(offer, field)) is not None:
                check_range(field, seconds, 0, limits.MAX_TRIP_SECONDS)

    def _check_request(self, request: Request) -> None:
        self._check_ends(request.origin, request.destination)
        if not 0 < len(request.modes) == len({*request.modes}):
            raise InputError("modes: must have car, transit or both, once each")
        if "car" not in request.modes and not self._has_transit:
            raise InputError(f"modes: {_NO_TIMETABLE}")
        if request.walk_meters is not None:
            check_range("walk_meters", request.walk_meters, 0, limits.MAX_WALK_METERS)
        if request.max_transfers is not None:
            check_range("max_transfers", request.max_transfers, 0, limits.MAX_TRANSFERS)
        if request.max_ride_seconds is not None:
            check_range("max_ride_seconds", request.max_ride_seconds, 1, limits.MAX_TRIP_SECONDS)
        if request.walk_speed is not None:
            check_range("walk_speed", request.walk_speed, *limits.WALK_SPEEDS)
        earliest = request.earliest
        _check_window("", request)
        for field, answer in ("notify_by", request.notify_by), ("decide_by", request.decide_by):
            if answer is not None:
                _check_time(field, answer)
                _check_span(field, answer - earliest, "earliest")
        if request.way_back:
            _check_return(request, request.way_back)
        if request.hops:
            self._check_hops(request)

    def _check_hops(self, request: Request) -> None:
        if request.repeat:
            raise InputError("hops: are those of one day, and cannot go with repeat")
        if len(request.hops) > limits.MAX_TRANSFERS + 1:
            raise InputError(f"hops: has more than the limit of {limits.MAX_TRANSFERS + 1}")
        for index, hop in enumerate(request.hops):
            if hop.trip is None:
                check_id(f"hops[{index}].offer", hop.offer)
            elif hop.offer:
                raise InputError(f"hops[{index}].trip: cannot go with offer")
            if (mode := "car" if hop.trip is None else "transit") not in request.modes:
                raise InputError(f"hops[{index}]: is by {mode}, which modes does not have")
            if hop.depart is not None and hop.trip is None:
                raise InputError(f"hops[{index}].depart: is for a hop by transit")
            _check_time(f"hops[{index}].depart", hop.depart or 0)
            self._check_stop(f"hops[{index}].from", hop.from_stop)
            self._check_stop(f"hops[{index}].to", hop.to_stop)
            walks = index and hop.from_stop != request.hops[index - 1].to_stop
            if walks and "transit" not in request.modes:
                raise InputError(f"hops[{index}].from: is not where the hop before it ends")

    def _check_ends(self, origin: str | Point, destination: str | Point) -> None:
        for field, end in ("origin", origin), ("destination", destination):
            if isinstance(end, str):
                self._check_stop(field, end)
            else:
                check_range(f"{field}.lat", end.lat, -90, 90)
                check_range(f"{field}.lon", end.lon, -180, 180)
        if origin == destination:
            same = f"stop as origin, {quoted(origin)}" if isinstance(origin, str) else "as origin"
            raise InputError(f"destination: is the same {same}")

    def _check_stop(self, field: str, stop: str) -> None:
        if stop not in self._points:
            raise InputError(f"{field}: unknown stop {quoted(stop)}")


def _given(field: str, value: _T | None) -> _T:
    if value is None:
        raise InputError(f"{field}: is missing, and an offer without routes needs it")
    return value


def _check_trip(trip: Offer | Request) -> None:
    """What offers and requests have in common."""
    check_range("seats", trip.seats, 1, limits.MAX_SEATS)
    has_names = trip.groups or trip.needs or trip.provides or trip.avoid
    for field in ("groups", "needs", "provides", "avoid") if has_names else ():
        names, most = (
            getattr(trip, field),
            limits.MAX_AVOIDED if field == "avoid" else limits.MAX_TAGS,
        )
        if len(names) > most:
            raise InputError(f"{field}: has more than the limit of {most} names")
        for index, name in enumerate(names):
            check_id(f"{field}[{index}]", name)
    if trip.person is not None:
        check_id("person", trip.person)
    if trip.confirm_seconds is not None:
        check_range("confirm_seconds", trip.confirm_seconds, 1, limits.MAX_TRIP_SECONDS)
    if trip.language is not None and not _LANGUAGE.fullmatch(trip.language):
        raise InputError(f"language: {quoted(trip.language)} is no BCP 47 tag such as es or pt-BR")
    check_metadata(trip.metadata)


def _check_link(link: str) -> None:
    if len(link) > limits.MAX_LINK_LENGTH:
        raise InputError(f"link: is longer than the limit of {limits.MAX_LINK_LENGTH} characters")
    if not (_LINK.fullmatch(link) and link.isprintable()):
        raise InputError(f"link: {quoted(link)} is no address that begins with https:// or http://")


def check_run_update(run: RunUpdate) -> None:
    late = limits.MAX_DELAY_SECONDS
    check_id("trip", run.trip)
    check_range("start", run.start or 0, 0, limits.MAX_TRIP_SECONDS)
    check_range("delay", run.delay or 0, -late, late)
    if run.day is not None:
        check_range("day: its year", run.day.year, 1970, 2099)
    if len(run.calls) > limits.MAX_TRANSIT_CALLS:
        raise InputError(f"calls: has more than the limit of {limits.MAX_TRANSIT_CALLS}")
    for index, call in enumerate(run.calls):
        if call.sequence is None and call.stop is None:
            raise InputError(f"calls[{index}]: needs a sequence or a stop")
        check_range(f"calls[{index}].sequence", call.sequence or 0, 0, 2**32)
        _check_time(f"calls[{index}].arrive", call.arrive or 0)
        _check_time(f"calls[{index}].depart", call.depart or 0)
        check_range(f"calls[{index}].arrive_delay", call.arrive_delay or 0, -late, late)
        check_range(f"calls[{index}].depart_delay", call.depart_delay or 0, -late, late)


def _check_window(path: str, times: Request | commands.Return) -> None:
    _check_time(f"{path}earliest", times.earliest)
    for field, time in (f"{path}latest", times.latest), (f"{path}arrive_by", times.arrive_by):
        _check_time(field, time)
        if time < times.earliest:
            raise InputError(f"{field}: is before {path}earliest")
        _check_span(field, time - times.earliest, f"{path}earliest")


def _check_return(request: Request, back: commands.Return) -> None:
    if len(request.id) > (longest := limits.MAX_ID_LENGTH - len(RETURN_SUFFIX)):
        raise InputError(f"id: is longer than the limit of {longest} for a trip with a return")
    _check_window("return.", back)
    if back.earliest < request.earliest:
        raise InputError("return.earliest: is before earliest")


def _check_answer(answer: commands.Answer) -> None:
    check_id("request", answer.request)
    if answer.offer is not None:
        check_id("offer", answer.offer)
    if answer.proposal is not None:
        check_range("proposal", answer.proposal, 1, limits.MAX_TRIPS_HELD)


def _check_report(report: commands.Report) -> None:
    needed = _REPORT_FIELDS.get(report.event, ["request"])
    for field in "stop", "request", "lat", "lon":
        value = getattr(report, field)
        if value is None and field in needed:
            raise InputError(f"{field}: is missing, and the event {report.event} needs it")
        if value is not None and field not in needed:
            raise InputError(f"{field}: does not go with the event {report.event}")
        if isinstance(value, str):
            check_id(field, value)
    if report.lat is not None and report.lon is not None:
        check_range("lat", report.lat, -90, 90)
        check_range("lon", report.lon, -180, 180)
    if report.time is not None:
        _check_time("time", report.time)


def _check_time(field: str, time: int) -> None:
    if not 0 <= time <= limits.LAST_TIME:
        raise InputError(f"{field}: {quoted(time)} is not in Unix seconds between 1970 and 2100")


def _check_span(field: str, seconds: int, start: str) -> None:
    if seconds > limits.MAX_TRIP_SECONDS:
        days = limits.MAX_TRIP_SECONDS // 86_400
        raise InputError(f"{field}: is more than the limit of {days} days after {start}")


def _point(stop: Stop) -> tuple[float, float, float]:
    """A point in space, scaled so that a distance is the fewest seconds that a leg may take.

    Half a percent is taken off, so that no model of the Earth finds a refused leg slow enough.
    """
    x, y, z = (0.994 * _SECONDS_PER_METER * axis for axis in position_meters(stop.lat, stop.lon))
    return x, y, z
