"""What is kept of a request after its status is gone, for reports and statements."""

from typing import Literal

from msgspec import Struct

from sride_bus.formats import Format

Result = Literal["served", "unserved", "no_show", "cancelled"]


class PastHop(Struct, frozen=True, omit_defaults=True, gc=False):
    """`driver` is that person. `added_meters` is this hop's share of the driver's detours."""

    offer: str
    from_stop: str
    depart: int
    to_stop: str
    arrive: int
    meters: int
    added_meters: int = 0
    fare: int | None = None
    reported: bool = False
    driver: str | None = None
    driver_client: str | None = None


class PastRequest(Struct, frozen=True, omit_defaults=True, gc=False):
    """`origin` and `destination` are the nearest stops. `hops` are those ridden by car.

    `cause` is the command that last moved it. `direct_meters` is what driving alone would take.
    """

    id: str
    date: str
    cause: int
    result: Result
    origin: str
    destination: str
    earliest: int
    seats: int = 1
    client: str | None = None
    person: str | None = None
    groups: tuple[str, ...] = ()
    hops: tuple[PastHop, ...] = ()
    direct_meters: int = 0
    currency: str | None = None


PAST_REQUEST = Format(PastRequest, version=1)
