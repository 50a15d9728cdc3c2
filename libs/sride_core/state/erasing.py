"""Takes a person out of trips. Whoever keeps trips does it with this."""

from functools import cache
from typing import TypeVar

from msgspec.structs import replace

from sride_core.model.commands import Offer, Request
from sride_core.model.outcomes import Erased
from sride_core.model.region import Stop
from sride_core.model.stop_map import StopMap

_Trip = TypeVar("_Trip", bound=Offer | Request)


class Eraser:
    """What is left of a trip still counts in totals: its stops, times, seats and groups.

    The person becomes `nobody`, a name that says only which command erased them.
    """

    def __init__(self, erased: Erased, stops: tuple[Stop, ...]) -> None:
        self.client, self.person, self.cause = erased.client, erased.person, erased.cause
        self.nobody = f"erased {erased.cause}"
        self._nearest = cache(StopMap(stops).nearest)

    def is_person(self, client: str | None, person: str | None) -> bool:
        return (client, person) == (self.client, self.person)

    def owns(self, trip: Offer | Request) -> bool:
        return self.is_person(trip.client, trip.person)

    def trip(self, trip: _Trip) -> _Trip:
        """The same object, if it has nothing of the person."""
        if self.owns(trip):
            ends = {"origin": trip.origin, "destination": trip.destination}
            stops = {name: end and self._nearest(end) for name, end in ends.items()}
            walking = {"walk_meters": None, "walk_speed": None} if isinstance(trip, Request) else {}
            names = {"person": self.nobody, "avoid": (), "needs": (), "provides": ()}
            return replace(trip, **stops, **walking, **names, language=None, metadata=None)
        if self.person in trip.avoid and trip.client == self.client:
            return replace(trip, avoid=self.others(trip.avoid))
        return trip

    def others(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name != self.person)
