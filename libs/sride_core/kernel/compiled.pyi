from typing import Any, TypeGuard

from sride_core.model.commands import Offer, Request, Route
from sride_core.model.outcomes import Hop, Walk
from sride_core.model.region import Rules

# Groups, needs and provides, each as sorted digests. None for a trip without any.
Terms = tuple[list[int], list[int], list[int]] | None
# A stop, or the meeting points within a walk, the nearest first.
Ends = str | list[Walk]
# Origin, destination, earliest, latest, arrive_by, seats, hops, terms, the places of used drivers.
Query = tuple[Ends, Ends, int, int, int, int, int, Terms, tuple[int, ...]]
# For each call: its stop, arrival, departure, and its index in the old plan unless it is new.
Plan = list[tuple[str, int, int, int | None]]
# The rider, the hops, and for each hop its driver's new plan if that changes.
Match = tuple[str, tuple[Hop, ...], tuple[Plan | None, ...] | None]

WATCHES: dict[str, type]

def warm(objects: list[Any]) -> None:
    """Load these, and all that they hold, into the processor's cache. It changes nothing."""

class Roads:
    def __init__(self, tables: list[tuple[int, Any]]) -> None: ...
    def seconds(self, start: int, end: int, local_seconds: int) -> int: ...

class Screen:
    def __init__(self, positions: dict[str, tuple[float, float, float]]) -> None: ...
    def passes(self, command: object) -> TypeGuard[Offer | Request]: ...

class Kernel:
    def __init__(
        self,
        stops: list[str],
        rules: Rules,
        now: int,
        strategy: str,
        roads: Roads | None,
        rows: list[int],
    ) -> None:
        """`rows` gives each stop's index in `roads`, or -1."""

    @property
    def live_legs(self) -> int: ...
    @property
    def unserved_riders(self) -> int: ...
    def advance(self, now: int) -> int:
        """Remove the legs that have departed, and count them."""

    def add_car(
        self, id: str, place: int, seats: int, routes: tuple[Route, ...], terms: Terms
    ) -> None: ...
    def add_booked_car(
        self,
        id: str,
        place: int,
        seats: int,
        routes: tuple[Route, ...],
        terms: Terms,
        loads: list[tuple[Hop, int]],
        spare: list[list[int]] | None,
        utc_offset: int,
    ) -> None:
        """A closed route is empty. `spare`: how much later each call may arrive, and depart."""

    def remove_car(self, id: str) -> None: ...
    def change_seats(self, hops: tuple[Hop, ...], by: int, except_offers: dict[str, None]) -> None:
        """Taking seats also closes the driver's other routes."""

    def add_rider(
        self, id: str, place: int, query: Query, notify_by: int, pooled_until: int | None
    ) -> None: ...
    def remove_overdue(self, now: int) -> list[tuple[int, str]]:
        """The place and id of each rider who expires by then, in the order of acceptance."""

    def remove_rider(self, id: str) -> None: ...
    def settle(self) -> None:
        """Let everyone wait without a search, as they did when the state was stored."""

    def next_match(self) -> Match | None:
        """For the first rider in the queue who can ride. The caller must book it."""

    def decide_pool(self, next_round: int) -> list[Match]: ...
    def preview(self, query: Query) -> tuple[Hop, ...] | None: ...
    def explore(self, query: Query) -> tuple[list[Hop], int, int]:
        """The tree, and how many legs could serve the origin and the destination."""
