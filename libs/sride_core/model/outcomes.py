"""What the engine decided. Every command has at least one outcome, and they alone rebuild it."""

from typing import Literal

from msgspec import Struct, field

from sride_core.model.commands import Configure, Offer, Request, Route


class Hop(Struct, frozen=True, gc=False):
    """A ride in one car. On the wire, `from_stop` and `to_stop` are `from` and `to`."""

    offer: str
    route: int
    from_stop: str = field(name="from")
    depart: int
    to_stop: str = field(name="to")
    arrive: int


class Walk(Struct, frozen=True, gc=False):
    """Between a rider's own coordinates and the stop where the cars are met or left."""

    stop: str
    meters: int
    seconds: int


class _Outcome(Struct, frozen=True, omit_defaults=True, tag_field="type", gc=False):
    cause: int
    at: int


class Accepted(_Outcome, frozen=True, tag="accepted"):
    """A recurring trip is accepted as a whole, and then once for each of its days."""

    command: Offer | Request | Configure


class Matched(_Outcome, frozen=True, tag="matched"):
    """After `Broken`, `hops` holds only the new hops."""

    request: str
    hops: tuple[Hop, ...]
    first_walk: Walk | None = None
    last_walk: Walk | None = None


class Routed(_Outcome, frozen=True, tag="routed"):
    """The driver's whole current plan for that route. `Retimed` follows for riders it moves."""

    offer: str
    calls: Route
    route: int = 0


class Retimed(_Outcome, frozen=True, tag="retimed"):
    """All the hops that the rider holds, those already ridden too: same cars, new times."""

    request: str
    hops: tuple[Hop, ...]


class Expired(_Outcome, frozen=True, tag="expired"):
    request: str


class Broken(_Outcome, frozen=True, tag="broken"):
    """The rider keeps `hops`, which are boarded, loses the rest, and waits at `stop`.

    There is no `stop` for one who has not yet left an origin given by coordinates.
    """

    request: str
    stop: str | None = None
    hops: tuple[Hop, ...] = ()


class OfferCancelled(_Outcome, frozen=True, tag="offer_cancelled"):
    offer: str


class RequestCancelled(_Outcome, frozen=True, tag="request_cancelled"):
    """The seats of the hops that depart at or after `at` are free again."""

    request: str


class LegsRemoved(_Outcome, frozen=True, tag="legs_removed"):
    """The answer to `expire`: how many departed legs it removed."""

    legs: int


class Unchanged(_Outcome, frozen=True, tag="unchanged"):
    """A repeat of an accepted trip, or the cancellation of one that has ended."""

    reason: str


class Rejected(_Outcome, frozen=True, tag="rejected"):
    """`conflict`: the id belongs to another trip. `forbidden`: to another client."""

    reason: str
    code: Literal["invalid", "conflict", "forbidden", "full"]


Outcome = (
    Accepted
    | Matched
    | Routed
    | Retimed
    | Expired
    | Broken
    | OfferCancelled
    | RequestCancelled
    | LegsRemoved
    | Unchanged
    | Rejected
)
