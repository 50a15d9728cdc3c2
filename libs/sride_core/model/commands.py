"""What the engine is asked to do. Times are Unix seconds; `parsing` also reads RFC 3339."""

from datetime import date
from typing import Any, Literal, final

from msgspec import UNSET, Struct, UnsetType, field

from sride_core.model.region import OnDelay, Prefer, Region
from sride_core.model.runs import RunUpdate

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Event = Literal["arrived", "departed", "picked_up", "dropped_off", "no_show", "position"]
Mode = Literal["car", "transit"]
RETURN_SUFFIX = "@return"
ONLY_CARS: tuple[Mode, ...] = ("car",)  # Only this very tuple is left out of a message.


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


class ChosenHop(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A hop of the itinerary that a rider has picked from a preview.

    By transit it has a `trip` in place of an `offer`, and may say when it is to `depart`.
    """

    offer: str = ""
    from_stop: str = field(default="", name="from")
    to_stop: str = field(default="", name="to")
    trip: str | None = None
    depart: int | None = None


class Return(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """The times of a rider's way back."""

    earliest: int
    latest: int
    arrive_by: int


class _Command(
    Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, tag_field="type", gc=False
):
    at: int


@final
class Offer(_Command, frozen=True, tag="offer"):
    """Seats along one of several `routes`, or on a plan that the system makes.

    A flexible driver gives `origin`, `destination`, `depart` and `arrive_by` in place of `routes`.
    `client` names the app that owns the trip. With a `link`, the seats are sold there too.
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
    confirm_seconds: int | None = None
    person: str | None = None
    avoid: tuple[str, ...] = ()
    tracked: bool = False
    language: str | None = None
    metadata: Any = None
    link: str | None = None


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
    confirm_seconds: int | None = None
    person: str | None = None
    avoid: tuple[str, ...] = ()
    hops: tuple[ChosenHop, ...] = ()
    way_back: Return | None = field(default=None, name="return")
    language: str | None = None
    metadata: Any = None
    modes: tuple[Mode, ...] = ONLY_CARS


class _Change(_Command, frozen=True):
    """A field that is left out stays as it is. For a series, `from` is the first day to change."""

    id: str
    client: str | None = None
    force: bool = False
    from_day: date | None = field(default=None, name="from")
    seats: int | UnsetType = UNSET
    groups: tuple[str, ...] | UnsetType = UNSET
    needs: tuple[str, ...] | UnsetType = UNSET
    provides: tuple[str, ...] | UnsetType = UNSET
    repeat: Repeat | UnsetType = UNSET
    confirm_seconds: int | UnsetType | None = UNSET
    avoid: tuple[str, ...] | UnsetType = UNSET
    language: str | UnsetType | None = UNSET
    metadata: Any = UNSET

    def given(self) -> dict[str, Any]:
        """The trip's fields that change, and their new values."""
        own = "at", "id", "client", "force", "from_day"
        values = ((name, getattr(self, name)) for name in self.__struct_fields__)
        return {name: value for name, value in values if value is not UNSET and name not in own}


@final
class ChangeOffer(_Change, frozen=True, tag="change_offer"):
    """Unless it has `force`, it is refused if a rider would lose a booking."""

    routes: tuple[Route, ...] | UnsetType = UNSET
    origin: str | Point | UnsetType | None = UNSET
    destination: str | Point | UnsetType | None = UNSET
    depart: int | UnsetType | None = UNSET
    arrive_by: int | UnsetType | None = UNSET
    depart_by: int | UnsetType | None = UNSET
    along_the_way: bool | UnsetType = UNSET
    max_detour_seconds: int | UnsetType | None = UNSET
    max_idle_seconds: int | UnsetType | None = UNSET
    link: str | UnsetType | None = UNSET


@final
class ChangeRequest(_Change, frozen=True, tag="change_request"):
    """Unless it has `force`, it is refused if the rider would lose the booking."""

    origin: str | Point | UnsetType = UNSET
    destination: str | Point | UnsetType = UNSET
    earliest: int | UnsetType = UNSET
    latest: int | UnsetType = UNSET
    arrive_by: int | UnsetType = UNSET
    notify_by: int | UnsetType | None = UNSET
    max_transfers: int | UnsetType | None = UNSET
    decide_by: int | UnsetType | None = UNSET
    walk_meters: int | UnsetType | None = UNSET
    prefer: Prefer | UnsetType | None = UNSET
    max_ride_seconds: int | UnsetType | None = UNSET
    on_delay: OnDelay | UnsetType | None = UNSET
    walk_speed: float | UnsetType | None = UNSET
    way_back: Return | UnsetType = field(default=UNSET, name="return")
    modes: tuple[Mode, ...] | UnsetType = UNSET


@final
class Answer(_Command, frozen=True, tag="answer"):
    """The rider's yes or no to a proposal, or with `offer` that driver's.

    With `proposal`, it counts only for the proposal of that number, and never for a later one.
    """

    request: str
    accept: bool
    offer: str | None = None
    proposal: int | None = None
    client: str | None = None


@final
class Report(_Command, frozen=True, tag="report"):
    """What a tracked driver's app saw. `time` is when, if that was before `at`."""

    id: str
    event: Event
    stop: str | None = None
    request: str | None = None
    lat: float | None = None
    lon: float | None = None
    time: int | None = None
    client: str | None = None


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
    """The driver is this late, against the current plan, from the call at `stop` on.

    With `take_back`, the driver is this much less late than was said.
    """

    id: str
    stop: str
    seconds: int
    client: str | None = None
    take_back: bool = False


@final
class Expire(_Command, frozen=True, tag="expire"):
    """Moves time on, and nothing else."""


@final
class Configure(_Command, frozen=True, tag="configure"):
    """Replaces the region's stops and rules. Trips already accepted keep their stops."""

    region: Region


@final
class Erase(_Command, frozen=True, tag="erase"):
    """Cancels the trips of a client's person, and takes what is personal out of them."""

    person: str
    client: str | None = None


@final
class UpdateTransit(_Command, frozen=True, tag="update_transit"):
    """News of buses and trains. That of a run which the timetable lacks is passed over."""

    runs: tuple[RunUpdate, ...]


Change = ChangeOffer | ChangeRequest
TripCommand = Offer | Request | CancelOffer | CancelRequest | Delay | Change | Answer | Report
Command = TripCommand | Expire | Configure | Erase | UpdateTransit
