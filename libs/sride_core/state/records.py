"""The engine's state as it is stored. Records never change, so a snapshot can share them."""

from typing import Literal

from msgspec import Struct

from sride_core.model.commands import Offer, Request, Route
from sride_core.model.outcomes import Hop, Walk
from sride_core.model.region import Region, Rules


class Driver(Struct, frozen=True, omit_defaults=True, gc=False):
    """`place` is the order of acceptance. `route` is the one that a first match committed to."""

    offer: Offer
    place: int
    accepted_at: int
    forget_at: int
    replanned: tuple[Route, ...] = ()
    route: int | None = None
    riders: tuple[str, ...] = ()
    cancelled: bool = False

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.replanned or self.offer.routes

    @property
    def open_routes(self) -> tuple[Route, ...]:
        """A closed route keeps its number, but has no calls."""
        return tuple(
            calls if self.route in (None, index) else () for index, calls in enumerate(self.routes)
        )

    @property
    def flexible(self) -> bool:
        return not self.offer.routes


class Rider(Struct, frozen=True, omit_defaults=True, gc=False):
    """A rider who is not matched may still hold `hops`: those that were boarded by then."""

    request: Request
    place: int
    forget_at: int
    state: Literal["waiting", "matched", "ended"] = "waiting"
    hops: tuple[Hop, ...] = ()
    broken: bool = False
    last_walk: Walk | None = None

    @property
    def last_arrival(self) -> int:
        """When the last car must arrive."""
        return self.request.arrive_by - (self.last_walk.seconds if self.last_walk else 0)

    def notify_by(self, rules: Rules) -> int:
        if self.hops:
            return self.hops[-1].arrive + rules.max_wait_seconds
        request = self.request
        return request.latest if self.broken or request.notify_by is None else request.notify_by


class Series(Struct, frozen=True, omit_defaults=True, gc=False):
    """A recurring trip, and the ids of its days."""

    command: Offer | Request
    cause: int
    forget_at: int
    days: tuple[str, ...] = ()


class Snapshot(Struct, frozen=True):
    """All that an engine needs to go on. Its fields are not a public interface."""

    version: Literal[1]
    region: Region
    now: int
    cause: int
    places: int
    drivers: list[Driver]
    riders: list[Rider]
    series: list[Series]


def boarded(hops: tuple[Hop, ...], now: int) -> tuple[Hop, ...]:
    return tuple(hop for hop in hops if hop.depart < now)
