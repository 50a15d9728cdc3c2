"""What Python and the kernel hand each other. Times are Unix seconds."""

from msgspec import Struct

from sride_core.kernel.lines import Day
from sride_core.model.commands import ChosenHop, Route
from sride_core.model.itinerary import Hop, Itinerary, Load, Walk

# A stop, or the meeting points within a walk, the nearest first.
Ends = str | list[Walk]


class TermDigests(Struct, frozen=True):
    """Who a trip rides with, each name as a digest, in order. The public's group is 0."""

    groups: list[int]
    needs: list[int]
    provides: list[int]


class Weights(Struct, frozen=True, gc=False):
    """In hundredths of a second of riding: for a second of each, and for one change of car."""

    walk: int
    wait: int
    start: int
    change: int


class Wishes(Struct, frozen=True, gc=False):
    """What matters to a rider besides the arrival. With `latest`, setting off late comes first."""

    weights: Weights | None = None
    latest: bool = False
    max_ride_seconds: int | None = None
    alight_by: int | None = None
    max_walk_meters: int | None = None


class ChosenCar(Struct, frozen=True, gc=False):
    """A driver's place, and maybe the stops at which to board and alight."""

    place: int
    stops: tuple[str, str] | None = None


class ClosedLegs(Struct, frozen=True, gc=False):
    """The legs of a driver that overlap a span of time, by default all."""

    offer: str
    start: int = 0
    end: int = 2**40
    except_route: int | None = None


class TransitQuery(Struct, frozen=True, gc=False):
    """The part of a query that only a rider who takes transit has. Trips go by their numbers.

    One who has set out goes on from `last_hop`. Each `chosen` hop comes with its trips, if any.
    A walk takes its meters times `walk_factor` over `walk_speed`.
    """

    days: tuple[Day, ...]
    cars: bool
    wheelchair: bool
    walk_meters: int
    walk_speed: float
    walk_factor: float
    last_hop: Hop | None = None
    closed_trips: tuple[int, ...] = ()
    chosen: tuple[tuple[ChosenHop, list[int]], ...] = ()


class SearchQuery(Struct, frozen=True, gc=False):
    """What is left to find for a rider. `used_cars` are the places of drivers ridden with.

    With `chosen_cars`, no other will do. `closed` counts only in `search` and `explore`.
    """

    origins: Ends
    destinations: Ends
    earliest: int
    latest: int
    arrive_by: int
    seats: int
    max_hops: int
    terms: TermDigests | None = None
    used_cars: tuple[int, ...] = ()
    wishes: Wishes | None = None
    ignore_groups: bool = False
    ignore_needs: bool = False
    chosen_cars: tuple[ChosenCar, ...] = ()
    closed: tuple[ClosedLegs, ...] = ()
    transit: TransitQuery | None = None


class Spare(Struct, frozen=True, gc=False):
    """By how many seconds a call may arrive later, and depart later. Less than 0 counts as 0."""

    arrival: int
    departure: int


class Flexibility(Struct, frozen=True, gc=False):
    """The room in a flexible driver's plan, with a `spare` for each call.

    One who has a window for setting out may be told to leave as early as `leave_from`,
    which is at the first stop, `door_seconds` after leaving the door.
    """

    spare: list[Spare]
    utc_offset: int
    leave_from: int | None = None
    max_idle_seconds: int | None = None
    max_added_seconds: int | None = None
    door_seconds: int = 0


class CarEntry(Struct, frozen=True, gc=False):
    """A driver's plan as it stands. A closed route is empty."""

    id: str
    place: int
    seats: int
    routes: tuple[Route, ...]
    terms: TermDigests | None
    loads: tuple[Load, ...] = ()
    flexibility: Flexibility | None = None


class PlanStep(Struct, frozen=True, gc=False):
    """A call of a new plan. `old_index` is its place in the old one, unless it is new.

    Unless it `halts` or did so before, the driver only turns off there.
    """

    stop: str
    arrival: int
    time: int
    old_index: int | None = None
    halts: bool = True


class Match(Struct, frozen=True, gc=False):
    """What a search found. `plans` has the new plan of each driver who would have to change.

    `cost` is by the rider's weights, and counts the driving that is added.
    """

    request: str
    itinerary: Itinerary
    plans: dict[str, list[PlanStep]] | None = None
    cost: int = 0


class Wake(Struct, frozen=True, gc=False):
    """A personal rider's turn in the queue. The other fields tell `search` what may be new."""

    request: str
    reasons: int
    car: int


class Exploration(Struct, frozen=True):
    """The hop that first gets to each stop in reach, and whether any leg could serve each end."""

    tree: list[Hop]
    departs: bool
    arrives: bool
