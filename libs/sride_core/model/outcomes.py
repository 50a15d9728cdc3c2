"""What the engine decided. Every command has at least one outcome, and they alone rebuild it."""

from typing import Literal, final

from msgspec import Struct

from sride_core.model.commands import Configure, Offer, Request, Route
from sride_core.model.itinerary import Hop, Walk


class _Outcome(Struct, frozen=True, omit_defaults=True, tag_field="type", gc=False):
    cause: int
    at: int


@final
class Accepted(_Outcome, frozen=True, tag="accepted"):
    """A recurring trip is accepted as a whole, and then once for each of its days."""

    command: Offer | Request | Configure


@final
class Matched(_Outcome, frozen=True, tag="matched"):
    """After `Broken`, `hops` holds only the new hops."""

    request: str
    hops: tuple[Hop, ...]
    first_walk: Walk | None = None
    last_walk: Walk | None = None


@final
class Routed(_Outcome, frozen=True, tag="routed"):
    """The driver's whole current plan for that route. `Retimed` follows for riders it moves.

    `leave` is when to leave the door, for a driver who has a drive from it to the first call.
    """

    offer: str
    calls: Route
    route: int = 0
    leave: int | None = None


@final
class Retimed(_Outcome, frozen=True, tag="retimed"):
    """All the hops that the rider holds, those already ridden too: same cars, new times."""

    request: str
    hops: tuple[Hop, ...]


@final
class Expired(_Outcome, frozen=True, tag="expired"):
    request: str


@final
class Broken(_Outcome, frozen=True, tag="broken"):
    """The rider keeps `hops`, which are boarded, loses the rest, and waits at `stop`.

    There is no `stop` for one who has not yet left an origin given by coordinates.
    """

    request: str
    stop: str | None = None
    hops: tuple[Hop, ...] = ()


@final
class OfferCancelled(_Outcome, frozen=True, tag="offer_cancelled"):
    offer: str


@final
class RequestCancelled(_Outcome, frozen=True, tag="request_cancelled"):
    """The seats of the hops that depart at or after `at` are free again."""

    request: str


@final
class LegsRemoved(_Outcome, frozen=True, tag="legs_removed"):
    """The answer to `expire`: how many departed legs it removed."""

    legs: int


@final
class Unchanged(_Outcome, frozen=True, tag="unchanged"):
    """A repeat of an accepted trip, or a change that comes too late."""

    reason: str


@final
class Rejected(_Outcome, frozen=True, tag="rejected"):
    """`conflict`: the id belongs to another trip. `forbidden`: to another client."""

    reason: str
    code: Literal["invalid", "conflict", "forbidden", "full"]


# Every reader ends in `assert_never`, so a type that is added here fails the type check until each
# of them handles it.
RiderOutcome = Matched | Expired | Retimed | Broken | RequestCancelled
DriverOutcome = Routed | OfferCancelled
TriplessOutcome = LegsRemoved | Unchanged | Rejected
Outcome = Accepted | RiderOutcome | DriverOutcome | TriplessOutcome
