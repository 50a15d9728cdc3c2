"""Makes the way back of a request with `return`."""

from msgspec.structs import asdict, replace

from sride_core.model.commands import RETURN_SUFFIX, Offer, Request


def ways_of(trip: Offer | Request) -> list[Offer | Request]:
    return [trip, way_back_of(trip)] if isinstance(trip, Request) and trip.way_back else [trip]


def way_back_of(out: Request) -> Request:
    assert out.way_back
    return replace(
        out,
        id=out.id + RETURN_SUFFIX,
        origin=out.destination,
        destination=out.origin,
        notify_by=None,
        decide_by=None,
        hops=(),
        way_back=None,
        **asdict(out.way_back),
    )
