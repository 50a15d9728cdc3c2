from typing import Any, final

from sride_core.kernel.interface import CarEntry, Exploration, Match, SearchQuery, Wake
from sride_core.kernel.lines import Lines
from sride_core.kernel.roads import Roads
from sride_core.model.itinerary import Hop
from sride_core.model.region import RulesInForce

WATCHES: dict[str, type]

def warm(objects: list[Any]) -> None:
    """Load these, and all that they hold, into the processor's cache. It changes nothing."""

@final
class Kernel:
    def __init__(
        self,
        stops: list[str],
        rules: RulesInForce,
        now: int,
        strategy: str,
        roads: Roads | None,
        rows: list[int],
        streets: bool,
        lines: Lines | None,
    ) -> None:
        """`rows` gives each stop's index in `roads`, or -1. `streets`: walks follow paths."""

    @property
    def live_legs(self) -> int: ...
    @property
    def unserved_riders(self) -> int: ...
    @property
    def round_goes_on(self) -> bool:
        """Whether to call `decide_pool` again, once its matches are booked."""

    def advance(self, now: int) -> int:
        """Remove the legs that have departed, and count them."""

    def add_car(self, entry: CarEntry) -> None: ...
    def add_known_car(self, entry: CarEntry) -> None:
        """One that can serve none of the riders who wait, so that they need not be told."""

    def retry_unproven(self) -> None:
        """As after any new car, search again for those whose last search gave up."""

    def retry_transit(self) -> None:
        """Search again for all who wait for transit, as its times have changed."""

    def remove_car(self, id: str) -> None: ...
    def change_seats(self, hops: tuple[Hop, ...], by: int, except_offers: dict[str, None]) -> None:
        """Taking seats also closes the driver's other routes."""

    def add_rider(
        self,
        id: str,
        place: int,
        query: SearchQuery,
        notify_by: int,
        pooled_until: int | None,
        personal: bool,
    ) -> None: ...
    def remove_overdue(self, now: int) -> list[str]:
        """The ids of the riders who expire by then, in the order of acceptance."""

    def remove_rider(self, id: str) -> None: ...
    def settle(self) -> None:
        """Let everyone wait without a search, as they did when the state was stored."""

    def next_match(self) -> Match | Wake | None:
        """For the first rider in the queue who can ride. The caller must book it, or `wait_on`.

        For a `personal` rider, it leaves the search to the caller.
        """

    def wait_on(self, id: str) -> None:
        """The rider of the last `next_match` was not booked."""

    def is_news(self, wake: Wake, hops: tuple[Hop, ...]) -> bool:
        """Whether every strategy would have woken a rider who could take these hops."""

    def try_car(self, entry: CarEntry) -> list[str | None]:
        """Add a car that is to be removed again. Returns all whom it could serve, and more."""

    def decide_pool(self, next_round: int) -> list[Match]: ...
    def search(
        self, id: str, query: SearchQuery, now: int, wake: Wake | None = None
    ) -> Match | None:
        """What a rider would get who came at `now`, the present or later. It changes nothing."""

    def explore(self, query: SearchQuery) -> Exploration: ...
