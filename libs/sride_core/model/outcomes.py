"""What the engine decided. Every command has at least one outcome, and they alone rebuild it."""

from typing import Literal, final

from msgspec import Struct

from sride_core.model.commands import Configure, Offer, Request, Route
from sride_core.model.itinerary import Awaited, Hop, Walk
from sride_core.model.progress import Position, Sighting
from sride_core.model.runs import RunState

RejectionCode = Literal["invalid", "conflict", "forbidden", "full", "gone", "would_break"]


class _Outcome(Struct, frozen=True, omit_defaults=True, tag_field="type", gc=False):
    cause: int
    at: int


@final
class Accepted(_Outcome, frozen=True, tag="accepted"):
    """A recurring trip is accepted as a whole, and then once for each of its days.

    A way back is accepted after its `way_out`.
    """

    command: Offer | Request | Configure
    way_out: str | None = None


@final
class Matched(_Outcome, frozen=True, tag="matched"):
    """After `Broken`, `hops` holds only the new hops. With `no_car`, all of them are transit."""

    request: str
    hops: tuple[Hop, ...]
    first_walk: Walk | None = None
    last_walk: Walk | None = None
    no_car: bool = False


@final
class Proposed(_Outcome, frozen=True, tag="proposed"):
    """As `Matched`, but the seats are only held. `until` is the first deadline for an answer."""

    request: str
    hops: tuple[Hop, ...]
    until: int
    proposal: int
    awaited: tuple[Awaited, ...]
    first_walk: Walk | None = None
    last_walk: Walk | None = None


@final
class Agreed(_Outcome, frozen=True, tag="agreed"):
    """The rider has said yes, or the driver of `offer`. `Matched` follows the last yes."""

    request: str
    offer: str | None = None


@final
class Declined(_Outcome, frozen=True, tag="declined"):
    """The rider has said no, or the driver of `offer`, or was `silent`. The rider waits again."""

    request: str
    offer: str | None = None
    silent: bool = False


@final
class RequestChanged(_Outcome, frozen=True, tag="request_changed"):
    """`command` is the whole request as it now is. The walks go with the hops that it holds."""

    request: str
    command: Request
    first_walk: Walk | None = None
    last_walk: Walk | None = None


@final
class OfferChanged(_Outcome, frozen=True, tag="offer_changed"):
    """`command` is the whole offer as it now is.

    With `new_plan`, its old plans are void, and it is committed to `route` or to none. `Routed`
    follows for each route that the offer does not spell out, and `Retimed` for the riders moved.
    """

    offer: str
    command: Offer
    new_plan: bool = False
    route: int | None = None


@final
class Repriced(_Outcome, frozen=True, tag="repriced"):
    """The fare of the hop with `offer` has fallen, so that the driver gains nothing by the trip."""

    request: str
    offer: str
    fare: int


@final
class Erased(_Outcome, frozen=True, tag="erased"):
    """Whoever keeps trips must now take this person out of them."""

    person: str
    client: str | None = None


@final
class Stranded(_Outcome, frozen=True, tag="stranded"):
    """`request` is a way back that is lost, after the rider set out. The rider goes on waiting."""

    request: str


@final
class Boarded(_Outcome, frozen=True, tag="boarded"):
    """If it is only `assumed`, a late report can still confirm it, or make it a no-show."""

    request: str
    offer: str
    assumed: bool = False


@final
class Alighted(_Outcome, frozen=True, tag="alighted"):
    """The end of a tracked hop short of the destination."""

    request: str
    offer: str
    assumed: bool = False


@final
class Completed(_Outcome, frozen=True, tag="completed"):
    """The end of a rider's last hop, if that is tracked."""

    request: str
    offer: str
    assumed: bool = False


@final
class NoShow(_Outcome, frozen=True, tag="no_show"):
    """The seats of the hop with `offer`, and of all after it, are free again."""

    request: str
    offer: str


@final
class Sighted(_Outcome, frozen=True, tag="sighted"):
    """A tracked driver was at a call, has left the first `left`, and is committed to `route`."""

    offer: str
    route: int
    sighting: Sighting
    left: int


@final
class Located(_Outcome, frozen=True, tag="located"):
    """A tracked driver's newest position. It calls for no notice."""

    offer: str
    position: Position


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
class TransitUpdated(_Outcome, frozen=True, tag="transit_updated"):
    """The runs that have changed. `unknown` counts the updates that name none of the timetable."""

    runs: tuple[RunState, ...]
    unknown: int = 0


@final
class Unchanged(_Outcome, frozen=True, tag="unchanged"):
    """A repeat of an accepted trip, or a change that comes too late."""

    reason: str


@final
class Rejected(_Outcome, frozen=True, tag="rejected"):
    """`conflict`: the id belongs to another trip. `forbidden`: to another client.

    `gone`: the chosen hops cannot be had. `would_break`: the change would cost a booking.
    """

    reason: str
    code: RejectionCode


# Every reader ends in `assert_never`, so a type that is added here fails the type check until each
# of them handles it.
AgreementOutcome = Proposed | Agreed | Declined
RideOutcome = Boarded | Alighted | Completed | NoShow
BookingOutcome = Matched | Expired | Retimed | Broken | RequestCancelled | RequestChanged | Stranded
RiderOutcome = BookingOutcome | AgreementOutcome | RideOutcome | Repriced
DriverOutcome = Routed | OfferCancelled | OfferChanged | Sighted | Located
TriplessOutcome = LegsRemoved | TransitUpdated | Unchanged | Rejected
Outcome = Accepted | RiderOutcome | DriverOutcome | Erased | TriplessOutcome
