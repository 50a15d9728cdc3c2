"""What users see of a trip. Each status body is its command's fields and then one of these."""

from typing import Any

from msgspec import Struct

from sride_core import Hop, Walk
from sride_core.model.commands import Route
from sride_core.model.itinerary import Awaited, Evidence
from sride_core.model.progress import Position
from sride_status.records import Decline, DriverState, RiderState


class NamedHop(Hop, frozen=True, kw_only=True):
    """A ride in one vehicle, with its stops' names and its times in the region's zone.

    `proposed`: the seats are only held. `position` is the car's last, until the rider has left it.
    """

    from_name: str
    to_name: str
    depart_local: str
    arrive_local: str
    proposed: bool = False
    position: Position | None = None
    from_platform: str | None = None
    to_platform: str | None = None


class Party(Struct, omit_defaults=True):
    """`proposed`: the seats are only held. `tracking` is what is known of this boarding or
    alighting, if the driver is tracked."""

    request: str
    seats: int
    proposed: bool = False
    tracking: Evidence | None = None


class CallTracking(Struct):
    """What is known of each of a tracked call's two times."""

    arrive: Evidence
    time: Evidence


class AnswerDue(Struct):
    """A proposal that the driver is to answer by `until`."""

    request: str
    proposal: int
    until: int


class PlannedCall(Struct, omit_defaults=True):
    """A halt on a driver's plan. `aboard` counts the seats that are taken on leaving it.

    With `turn_off`, a flexible driver does not halt here, but leaves the road for the next call.
    """

    stop: str
    name: str
    arrive: int
    time: int
    time_local: str
    board: list[Party]
    alight: list[Party]
    aboard: int
    turn_off: bool
    tracking: CallTracking | None = None


class RequestStatus(Struct):
    """`hops` is the whole itinerary, with the hops already ridden.

    `set_off` is when to start, with any first walk. `kept_late`: a delay has broken one of the
    request's limits, and the rider keeps the seats. `proposal` numbers an open proposal, and
    `until` is the first deadline of those `awaited`. A way back names its `way_out`. Of a
    series, `broken_days` lost their ride with the latest notice, and `rebooked_days` have another.
    """

    status: RiderState
    text: str
    hops: list[NamedHop]
    first_walk: Walk | None
    last_walk: Walk | None
    set_off: int | None
    kept_late: bool
    waiting_at: str | None
    proposal: int | None
    until: int | None
    awaited: tuple[Awaited, ...]
    declined: Decline | None
    stranded: bool
    way_out: str | None
    days: tuple[str, ...]
    broken_days: tuple[str, ...]
    rebooked_days: tuple[str, ...]
    updated: int
    ends: int


class OfferStatus(Struct):
    """`routes` are as now planned, and `route` is the one committed to.

    `plan` is empty while several routes are open. `leave` is when a flexible driver sets out.
    `withdrawn` names the requests whose proposals ended without a match, with the latest notice.
    `position` is a tracked driver's last, and null in a notice.
    """

    status: DriverState
    text: str
    routes: tuple[Route, ...]
    route: int | None
    plan: list[PlannedCall]
    leave: int | None
    answers_due: list[AnswerDue]
    withdrawn: tuple[str, ...]
    position: Position | None
    days: tuple[str, ...]
    updated: int
    ends: int


class NoticeBody(Struct):
    """`data` is the trip's status after the event. Of a rejection, it has `code` and `reason`."""

    id: str
    type: str
    timestamp: str
    region: str
    position: int
    data: dict[str, Any]
