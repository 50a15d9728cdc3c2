"""Who rides with whom, also in the form in which the kernel compares it."""

from hashlib import blake2b

from sride_core.kernel.interface import TermDigests
from sride_core.model.commands import Offer, Request

PUBLIC = "public"


def kept_apart(one: Offer | Request, other: Offer | Request) -> bool:
    """Whether these are the same person, or either avoids the other."""
    return one.client == other.client and (
        one.person in other.avoid
        or other.person in one.avoid
        or (one.person is not None and one.person == other.person)
    )


def may_ride_with(request: Request, offer: Offer) -> bool:
    return (
        not {*(offer.groups or [PUBLIC])}.isdisjoint(request.groups or [PUBLIC])
        and {*offer.needs} <= {*request.provides}
        and {*request.needs} <= {*offer.provides}
        and not kept_apart(request, offer)
    )


def terms_of(trip: Offer | Request) -> TermDigests | None:
    """Names become digests, so that no table of them has to be kept. The public's group is 0."""
    if not (trip.groups or trip.needs or trip.provides):
        return None
    groups = {0 if name == PUBLIC else _digest(name) for name in trip.groups}
    needs, provides = ({*map(_digest, names)} for names in (trip.needs, trip.provides))
    return TermDigests(sorted(groups), sorted(needs), sorted(provides))


def _digest(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())
