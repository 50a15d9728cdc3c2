"""A trip's drives and walks as GeoJSON."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from msgspec import Struct, field

from sride_core import Call, Hop, Point, Stop, Walk
from sride_core.model.itinerary import Transfer
from sride_core.model.paths import LonLat, without_repeats
from sride_core.model.streets import CREDIT, Streets
from sride_status.records import DriverRecord, RiderRecord

_SPARE_METERS = 1000  # a walk may have been booked before the map was imported


class LineString(Struct, tag=True):
    """Each position is a longitude and a latitude."""

    coordinates: list[LonLat]


class ShapeProperties(Struct, kw_only=True, omit_defaults=True):
    """`from` and `to` are stops, or null for a door. `straight`: some of the way is not known.

    A walk has `meters`, and a drive its `offer` and `route`. A driver's has the seats `aboard`.
    A hop by `transit` has its `line`.
    """

    mode: Literal["drive", "walk", "transit"]
    from_stop: str | None = field(name="from")
    to_stop: str | None = field(name="to")
    depart: int | None
    arrive: int | None
    straight: bool
    meters: int | None = None
    offer: str | None = None
    route: int | None = None
    aboard: int | None = None
    line: str | None = None


class ShapeFeature(Struct, tag="Feature"):
    geometry: LineString
    properties: ShapeProperties


class Shape(Struct, tag="FeatureCollection"):
    """A line for each drive and each walk, in order. Show any `attribution` with them."""

    attribution: str
    features: list[ShapeFeature]


class _Line(NamedTuple):
    points: list[LonLat]
    straight: bool

    def feature(self, **properties: object) -> ShapeFeature:
        described = ShapeProperties(straight=self.straight, **properties)  # type: ignore[arg-type]
        return ShapeFeature(LineString(without_repeats(self.points)), described)


class Shapes:
    """`stop` also knows the stops that the region has given up."""

    def __init__(self, streets: Streets | None, stop: Callable[[str], Stop | None]) -> None:
        self._streets, self._stop = streets, stop

    def of_rider(self, rider: RiderRecord, drivers: Mapping[str, DriverRecord]) -> Shape:
        """Of a driver's trip it shows only the road that the rider is on."""
        return self._shape(self._rider_features(rider, drivers))

    def of_driver(self, driver: DriverRecord) -> Shape:
        """Every route that is still open, one after the other."""
        routes = range(len(driver.routes)) if driver.route is None else [driver.route]
        return self._shape(each for route in routes for each in self._legs(driver, route))

    def _shape(self, features: Iterator[ShapeFeature]) -> Shape:
        drawn = [each for each in features if each.geometry.coordinates]
        return Shape(CREDIT if self._streets else "", drawn)

    def _rider_features(
        self, rider: RiderRecord, drivers: Mapping[str, DriverRecord]
    ) -> Iterator[ShapeFeature]:
        request, hops = rider.command, rider.hops
        if hops and (walk := rider.first_walk) and walk.meters:
            yield self._walk(request.origin, walk.stop, walk, hops[0].depart - walk.seconds)
        for before, hop in pairwise((None, *hops)):
            assert hop
            start, end = hop.from_stop, hop.to_stop
            if before and hop.transfer and hop.transfer.meters:
                yield self._walk(before.to_stop, start, hop.transfer, before.arrive)
            ends = {"from_stop": start, "to_stop": end, "depart": hop.depart, "arrive": hop.arrive}
            if hop.offer:
                via = _stops_between(hop, request.id, drivers.get(hop.offer))
                drive = self._drive([start, *via, end])
                yield drive.feature(mode="drive", offer=hop.offer, route=hop.route, **ends)
            else:
                way = _Line(self._positions(start, end), straight=True)
                yield way.feature(mode="transit", line=hop.line, **ends)
        if hops and (walk := rider.last_walk) and walk.meters:
            yield self._walk(walk.stop, request.destination, walk, hops[-1].arrive)

    def _legs(self, driver: DriverRecord, route: int) -> Iterator[ShapeFeature]:
        offer, calls = driver.command, driver.routes[route]
        ends: list[tuple[str | Point, int | None, int | None]] = [
            (call.stop, call.arrival, call.time) for call in calls
        ]
        if isinstance(offer.origin, Point):
            ends.insert(0, (offer.origin, None, driver.leave))
        if isinstance(offer.destination, Point):
            ends.append((offer.destination, None, None))
        for (start, _, depart), (end, arrive, _) in pairwise(ends):
            seats = [r.seats for r in driver.rides if r.hop.depart <= (depart or 0) < r.hop.arrive]
            yield self._drive([start, end]).feature(
                mode="drive",
                from_stop=_id(start),
                to_stop=_id(end),
                depart=depart,
                arrive=arrive,
                offer=offer.id,
                route=route,
                aboard=sum(seats),
            )

    def _drive(self, places: Sequence[str | Point]) -> _Line:
        points, straight = [], False
        for start, end in pairwise(places):
            road = None
            if self._streets and isinstance(start, str) and isinstance(end, str):
                road = self._streets.drive(start, end)
            points += road or self._positions(start, end)
            straight |= road is None
        return _Line(points, straight)

    def _walk(
        self, start: str | Point, end: str | Point, walk: Walk | Transfer, depart: int
    ) -> ShapeFeature:
        ends, path = self._positions(start, end), None
        if self._streets and len(ends) == 2:
            a, b = (position[::-1] for position in ends)
            path = self._streets.paths.line(a, b, walk.meters + _SPARE_METERS)
        return _Line(path or ends, path is None).feature(
            mode="walk",
            from_stop=_id(start),
            to_stop=_id(end),
            depart=depart,
            arrive=depart + walk.seconds,
            meters=walk.meters,
        )

    def _positions(self, *places: str | Point) -> list[LonLat]:
        found = (self._stop(place) if isinstance(place, str) else place for place in places)
        return [(place.lon, place.lat) for place in found if place]


def _id(place: str | Point) -> str | None:
    return place if isinstance(place, str) else None


def _stops_between(hop: Hop, request: str, driver: DriverRecord | None) -> list[str]:
    """None are known of a driver who is forgotten, and whose id another may have taken."""
    if driver is None or all(ride.request != request for ride in driver.rides):
        return []
    calls = driver.routes[hop.route]

    def place(stop: str, off_seconds: Callable[[Call], int]) -> int:
        """A route may call at a stop twice, and a hop that is over is not retimed with it."""
        return min(
            range(len(calls)), key=lambda n: (calls[n].stop != stop, abs(off_seconds(calls[n])))
        )

    first = place(hop.from_stop, lambda call: call.time - hop.depart)
    last = place(hop.to_stop, lambda call: call.arrival - hop.arrive)
    return [call.stop for call in calls[first + 1 : last]]
