from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, assert_never

import msgspec
import numpy as np

import sride_core
from sride._extras import frame
from sride._region import Region, data_of
from sride_core import (
    Accepted,
    DriverOutcome,
    Erased,
    InputError,
    Itinerary,
    Offer,
    Outcome,
    Request,
    RiderOutcome,
    TriplessOutcome,
)
from sride_core.state.transitions import itinerary_after

if TYPE_CHECKING:
    from polars import DataFrame

_Trip = TypeVar("_Trip", Offer, Request)
_HOP_COLUMNS: dict[str, type] = {
    "request": str,
    "offer": str,
    "route": int,
    "from": str,
    "depart": int,
    "to": str,
    "arrive": int,
}
_TRANSIT_COLUMNS: dict[str, type] = dict.fromkeys(("mode", "trip", "line", "headsign"), str)


class Engine:
    """The matcher that the services run. Commands and outcomes are dicts shaped like its JSON."""

    def __init__(self, region: Region, strategy: str = "default") -> None:
        data = data_of(region)
        travel = data.travel_times(by_period=True) if data.known_travel else None
        self._engine = sride_core.Engine(data.region, strategy, travel, data.timetable)
        self._hop_columns = _HOP_COLUMNS | (_TRANSIT_COLUMNS if data.timetable else {})
        # The engine forgets a trip, and its id may then be used again: so a count goes with it.
        self._uses: Counter[str] = Counter()
        self._itineraries: dict[tuple[str, int], Itinerary] = {}

    def handle(self, command: Mapping[str, Any]) -> list[dict[str, Any]]:
        """A time may also be a datetime with a time zone. A bad command gets `rejected`."""
        try:
            parsed = sride_core.parse_command(msgspec.json.encode(command, enc_hook=_plain))
        except (InputError, TypeError) as error:
            outcomes = self._engine.reject(str(error))
        else:
            outcomes = self._engine.handle(parsed)
        for outcome in outcomes:
            self._follow(outcome)
        return _as_dicts(outcomes)

    def options(self, request: Mapping[str, Any], count: int = 5) -> list[dict[str, Any]]:
        """Up to `count` itineraries that the request could book, best first. Nothing is booked.

        The request needs no `type`, `at` or `id`. A bad one raises InputError.
        """
        return _as_dicts(self._engine.options(self._trip(Request, request), count))

    def preview_offer(self, offer: Mapping[str, Any]) -> int:
        """How many waiting riders the offer would serve. It is read as by `options`."""
        return self._engine.preview_offer(self._trip(Offer, offer))

    @property
    def hops(self) -> "DataFrame":
        """A row for each hop that is booked or was ridden, with times in Unix seconds."""
        rows = [
            {"request": request, "mode": hop.mode, **msgspec.to_builtins(hop)}
            for (request, _), itinerary in self._itineraries.items()
            for hop in itinerary.agreed
        ]
        return frame(rows, self._hop_columns)

    def _trip(self, kind: type[_Trip], fields: Mapping[str, Any]) -> _Trip:
        tag = kind.__struct_config__.tag
        given = {"type": tag, "at": self._engine.now, "id": "preview", **fields}
        trip = sride_core.parse_command(msgspec.json.encode(given, enc_hook=_plain))
        if not isinstance(trip, kind):
            raise InputError(f"type: must be {tag}")
        return trip

    def _follow(self, outcome: Outcome) -> None:
        if isinstance(outcome, Accepted):
            if isinstance(outcome.command, Request):
                self._uses[outcome.command.id] += 1
        elif isinstance(outcome, RiderOutcome):
            trip = outcome.request, self._uses[outcome.request]
            held = self._itineraries.get(trip, Itinerary())
            if (after := itinerary_after(held, outcome)) != held:
                self._itineraries[trip] = after
        elif not isinstance(outcome, DriverOutcome | Erased | TriplessOutcome):
            assert_never(outcome)


def _as_dicts(structs: object) -> list[dict[str, Any]]:
    return msgspec.json.decode(msgspec.json.encode(structs), type=list[dict[str, Any]])


def _plain(value: object) -> object:
    """What notebooks hold in place of plain values."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise InputError(f"the command holds a {type(value).__name__}, which has no form in JSON")
