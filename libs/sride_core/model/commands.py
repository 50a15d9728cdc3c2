"""What the engine is asked to do. Times are Unix seconds; `parsing` also reads RFC 3339."""

from datetime import date
from typing import Literal, final

from msgspec import Struct

from sride_core.model.region import OnDelay, Prefer, Region

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Call(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A driver's halt at a stop. `time` is the departure, or at the last call the arrival."""

    stop: str
    time: int
    arrive: int | None = None
    pickup: bool = True
    dropoff: bool = True

    @property
    def arrival(self) -> int:
        return self.time if self.arrive is None else self.arrive

    def later(self, seconds: int) -> "Call":
        arrive = None if self.arrive is None else self.arrive + seconds
        return Call(self.stop, self.time + seconds, arrive, self.pickup, self.dropoff)


Route = tuple[Call, ...]


class Point(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """A place given by its coordinates, in place of a stop's id."""

    lat: float
    lon: float


class Repeat(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """The local dates on which a trip recurs. `first` defaults to the date of the trip as given."""

    last: date
    first: date | None = None
    weekdays: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    skip: tuple[date, ...] = ()


class _Command(
    Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, tag_field="type", gc=False
):
    at: int


@final
class Offer(_Command, frozen=True, tag="offer"):
    """Seats along one of several `routes`, or on a plan that the system makes.

    A flexible driver gives `origin`, `destination`, `depart` and `arrive_by` in place of `routes`.
    `client` names the app that owns the trip.
    """

    id: str
    seats: int
    routes: tuple[Route, ...] = ()
    client: str | None = None
    origin: str | Point | None = None
    destination: str | Point | None = None
    depart: int | None = None
    arrive_by: int | None = None
    groups: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()
    repeat: Repeat | None = None
    depart_by: int | None = None
    along_the_way: bool = False
    max_detour_seconds: int | None = None
    max_idle_seconds: int | None = None


@final
class Request(_Command, frozen=True, tag="request"):
    """A rider's trip. With `decide_by`, the rider is pooled with others until then at most."""

    id: str
    origin: str | Point
    destination: str | Point
    earliest: int
    latest: int
    arrive_by: int
    notify_by: int | None = None
    seats: int = 1
    max_transfers: int | None = None
    client: str | None = None
    decide_by: int | None = None
    walk_meters: int | None = None
    groups: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()
    repeat: Repeat | None = None
    prefer: Prefer | None = None
    max_ride_seconds: int | None = None
    on_delay: OnDelay | None = None
    walk_speed: float | None = None


@final
class CancelOffer(_Command, frozen=True, tag="cancel_offer"):
    """With a `client`, only that client's offer can be cancelled."""

    id: str
    client: str | None = None


@final
class CancelRequest(_Command, frozen=True, tag="cancel_request"):
    """With a `client`, only that client's request can be cancelled."""

    id: str
    client: str | None = None


@final
class Delay(_Command, frozen=True, tag="delay"):
    """The driver is this late, against the current plan, from the call at `stop` on."""

    id: str
    stop: str
    seconds: int
    client: str | None = None


@final
class Expire(_Command, frozen=True, tag="expire"):
    """Moves time on, and nothing else."""


@final
class Configure(_Command, frozen=True, tag="configure"):
    """Replaces the region's stops and rules. Trips already accepted keep their stops."""

    region: Region


Command = Offer | Request | CancelOffer | CancelRequest | Delay | Expire | Configure
