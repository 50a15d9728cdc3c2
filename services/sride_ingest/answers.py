"""The bodies of answers, other than a trip's status."""

from typing import Any, Literal

from msgspec import Struct

from sride_bus.registry import Clock, TransitFeed
from sride_core import Fares, Rules, Stop, Walk
from sride_core.model.paths import LonLat
from sride_core.model.region import RulesInForce
from sride_core.model.runs import RunState
from sride_core.model.timetable import TransitStop
from sride_ingest.keys import Scope
from sride_status.history import Result
from sride_status.reports.statement import StatementLine
from sride_status.shapes import LineString
from sride_status.views import NamedHop

# Clients of release 0.1.0 refuse any other field in `rules`.
FIRST_RULES = (
    *("transfer_seconds", "max_wait_seconds", "max_transfers", "max_detour_percent"),
    *("lost_time_percent", "max_walk_meters", "pool_seconds"),
)


class Receipt(Struct):
    """The command is durable, and not yet decided. `status` is `pending`."""

    id: str
    status: str
    token: str = ""


class Token(Struct):
    token: str


class RegionEntry(Struct):
    name: str
    timezone: str
    clock: Clock


class Regions(Struct):
    """The regions that the key may use, and the key's own client and scopes."""

    regions: list[RegionEntry]
    client: str | None
    scopes: tuple[Scope, ...]


class RegionDetails(RegionEntry):
    """`now` is the region's time, by the wall's clock or by a replay's.

    `rules_in_force` has every rule, with the preset filled in. `rules` has the first seven of them.
    `revision` changes with the stops, streets, timetable, rules or fares. A region with a
    timetable has `feeds`.
    """

    now: int
    now_local: str
    rules: Rules
    rules_in_force: RulesInForce
    fares: Fares | None
    revision: str
    feeds: tuple[TransitFeed, ...] = ()


class Stops(Struct, omit_defaults=True):
    """`transit_stops` are those of the region's timetable, if it has one."""

    stops: tuple[Stop, ...]
    transit_stops: list[TransitStop] = []


class TransitReceipt(Struct, omit_defaults=True):
    """Once it is `done`: how many runs have `changed`, and how many the timetable lacks."""

    status: Literal["pending", "done"]
    changed: int | None = None
    unknown: int | None = None


class TransitRuns(Struct):
    runs: list[RunState]


class Drives(Struct):
    """For each pair of stops, the longitudes and latitudes of the way, or null if none is known."""

    drives: list[list[LonLat] | None]


class Polygon(Struct, tag=True):
    coordinates: list[list[LonLat]]


class StreetProperties(Struct):
    """`kind` is `water`, or a street's `highway` in OpenStreetMap, such as `residential`."""

    kind: str
    name: str


class StreetFeature(Struct, tag="Feature"):
    geometry: LineString | Polygon
    properties: StreetProperties


class StreetMap(Struct, tag="FeatureCollection"):
    """Water comes first. Show the `attribution` with it."""

    attribution: str
    features: list[StreetFeature]


class Option(Struct, omit_defaults=True):
    """An itinerary to choose. To book just this one, send each hop's `offer`, `from` and `to`.

    For a hop by transit, send its `trip` and `depart` in place of an `offer`.
    """

    hops: list[NamedHop]
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    no_car: bool = False


class OfferPreview(Struct):
    """How many waiting requests the offer would serve now. Of a series, on its first day."""

    riders: int


class Preview(Struct, omit_defaults=True):
    """What the request would get now. No seat is held. An end by coordinates has its walk.

    `options` come if they were asked for, best first.
    """

    found: bool
    hops: list[NamedHop]
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    options: list[Option] | None = None
    no_car: bool = False


class PastAsk(Struct):
    """A request that has ended. Its ends are the nearest stops."""

    id: str
    date: str
    result: Result
    origin: str
    destination: str
    earliest: int
    seats: int
    groups: tuple[str, ...]


class PersonData(Struct):
    """`offers` and `requests` are statuses, and the others what is kept for reports.

    While `erasing`, all the lists are empty.
    """

    person: str
    erasing: bool
    offers: list[dict[str, Any]]
    requests: list[dict[str, Any]]
    past_requests: list[PastAsk]
    past_hops: list[StatementLine]


class Erasure(Struct):
    person: str
    status: Literal["erasing"]


class Me(Struct):
    """A link's person, and the statuses of all their trips. `now` is the region's time.

    `drivers` and `riders` have the labels of those whom the person is booked with, by the id of
    their trip. `car_is_there` lists the requests whose next car is reported at the pick-up.
    `currency_digits` of a fare stand after the decimal point.
    """

    region: str
    person: str
    label: str | None
    groups: tuple[str, ...]
    drives: bool
    now: int
    currency_digits: int | None
    offers: list[dict[str, Any]]
    requests: list[dict[str, Any]]
    drivers: dict[str, str]
    riders: dict[str, str]
    car_is_there: list[str]
