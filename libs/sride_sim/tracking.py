"""Follows the engine's outcomes to learn what became of each trip."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import assert_never

import numpy as np

from sride_core import (
    Accepted,
    Broken,
    Erased,
    Hop,
    InputError,
    Itinerary,
    LegsRemoved,
    Located,
    Matched,
    NoShow,
    OfferCancelled,
    OfferChanged,
    Outcome,
    Rejected,
    RiderOutcome,
    Routed,
    Sighted,
    Unchanged,
)
from sride_core.state.transitions import itinerary_after
from sride_data.regions.opening import RegionData
from sride_sim.batch import BATCH_TRIPS, TripBatch
from sride_sim.roads import Ints
from sride_sim.scenario import Scenario


@dataclass(frozen=True)
class TripResults:
    """What became of a batch's trips. `hops` is 0 for all but matched riders."""

    batch: TripBatch
    hops: Ints
    riders_carried: Ints
    driven_meters: Ints
    driven_seconds: Ints
    journey_seconds: Ints


class _OpenBatch:
    """A batch under way. Until a match, a driver is on the fastest route and a rider drives."""

    def __init__(self, batch: TripBatch) -> None:
        self.batch, self.over_at = batch, batch.over_at
        self.route: list[int] = batch.route_seconds.argmin(axis=1).tolist()
        self.riders_carried = [0] * len(self.route)
        self.itineraries = [Itinerary()] * len(self.route)
        self.booked = [False] * len(self.route)

    def results(self, transfer_seconds: int) -> TripResults:
        batch, hops = self.batch, np.array([len(each.hops) for each in self.itineraries])
        hops *= np.array(self.booked)
        arrive = [each.hops[-1].arrive if each.hops else 0 for each in self.itineraries]
        drives, chosen = hops == 0, (np.arange(len(hops)), np.array(self.route))
        meters, seconds = batch.route_meters[chosen] * drives, batch.route_seconds[chosen] * drives
        since_ready = np.array(arrive) - (batch.depart - transfer_seconds)
        journey = np.where(drives, seconds, since_ready)
        return TripResults(batch, hops, np.array(self.riders_carried), meters, seconds, journey)


class TripTracker:
    """Holds only the batches to which something can still happen."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self._stop_numbers = {stop.id: number for number, stop in enumerate(data.region.stops)}
        self._digits = slice(len(scenario.id_prefix) + 1, None)
        self._meters = data.travel.meters
        self._transfer_seconds = data.region.rules.transfer_seconds
        self._open: dict[int, _OpenBatch] = {}
        self.changes_by_stop = [0] * len(self._stop_numbers)

    def open(self, batch: TripBatch) -> None:
        self._open[batch.first // BATCH_TRIPS] = _OpenBatch(batch)

    def record(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if type(outcome) is Accepted or type(outcome) is LegsRemoved:
                continue
            if type(outcome) is Routed:
                self._reroute(outcome)
            elif isinstance(outcome, RiderOutcome):
                trips, row = self._find(outcome.request)
                before = trips.itineraries[row]
                after = trips.itineraries[row] = itinerary_after(before, outcome)
                if type(outcome) is Matched:
                    trips.booked[row] = True
                    self._count(after.hops, len(after.hops) - len(outcome.hops), 1)
                elif type(outcome) is Broken or type(outcome) is NoShow:
                    trips.booked[row] = False
                    self._count(before.agreed, len(after.hops), -1)
            elif isinstance(outcome, Rejected):
                raise InputError(f"the engine refused command {outcome.cause}: {outcome.reason}")
            elif not isinstance(
                outcome, OfferCancelled | OfferChanged | Sighted | Located | Unchanged | Erased
            ):
                assert_never(outcome)

    def close(self, now: int) -> Iterator[TripResults]:
        """The oldest batches, as far as they are over."""
        for key, trips in list(self._open.items()):
            if trips.over_at >= now:
                break
            yield self._open.pop(key).results(self._transfer_seconds)

    def _count(self, hops: tuple[Hop, ...], kept: int, sign: int) -> None:
        """All but the first `kept` hops are booked, or with a `sign` of -1 are lost."""
        for hop in hops[kept:]:
            trips, row = self._find(hop.offer)
            trips.riders_carried[row] += sign
            trips.route[row] = hop.route
        for hop in hops[kept or 1 :]:
            self.changes_by_stop[self._stop_numbers[hop.from_stop]] += sign

    def _reroute(self, plan: Routed) -> None:
        """A driver's waits count as driving, at the first call too."""
        trips, row = self._find(plan.offer)
        legs = pairwise([self._stop_numbers[call.stop] for call in plan.calls])
        trips.batch.route_meters[row, plan.route] = sum(map(self._meters.item, legs))
        trips.batch.route_seconds[row, plan.route] = plan.calls[-1].arrival - plan.calls[0].arrival

    def _find(self, trip_id: str) -> tuple[_OpenBatch, int]:
        key, row = divmod(int(trip_id[self._digits]), BATCH_TRIPS)
        return self._open[key], row
