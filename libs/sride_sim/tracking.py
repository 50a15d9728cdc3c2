"""Follows the engine's outcomes to learn what became of each trip."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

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
    TransitUpdated,
    Unchanged,
)
from sride_core.model.commands import RETURN_SUFFIX
from sride_core.state.transitions import itinerary_after
from sride_data.regions.opening import RegionData
from sride_sim.batch import BATCH_TRIPS, TripBatch
from sride_sim.roads import Ints
from sride_sim.scenario import Scenario

SERVED_BY = "none", "car", "transit", "both"


@dataclass(frozen=True)
class TransitResults:
    """`served_by` is a place in SERVED_BY. `alone` is what transit would do without any car."""

    served_by: Ints
    walk_meters: Ints
    alone: NDArray[np.bool_]
    alone_journey_seconds: Ints
    alone_walk_meters: Ints


@dataclass(frozen=True)
class TripResults:
    """What became of a batch's trips. `hops` is 0 for all but matched riders."""

    batch: TripBatch
    hops: Ints
    riders_carried: Ints
    driven_meters: Ints
    driven_seconds: Ints
    journey_seconds: Ints
    took_short_cut: NDArray[np.bool_]
    transit: TransitResults | None


class OpenBatch:
    """A batch under way. Until a match, a driver is on the fastest route and a rider drives."""

    def __init__(self, batch: TripBatch) -> None:
        self.batch, self.over_at = batch, batch.over_at
        self.route = batch.route_seconds.argmin(axis=1).astype(np.int8)
        self.riders_carried, self.hops, self.arrival = np.zeros((3, len(self.route)), np.int64)
        self.booked = np.zeros(len(self.route), np.bool_)  # A rider now, a driver at any time.

    @cached_property
    def itineraries(self) -> list[Itinerary]:
        return [Itinerary()] * len(self.route)

    @cached_property
    def by_transit_alone(self) -> list[Itinerary]:
        return [Itinerary()] * len(self.route)

    def results(self, transfer_seconds: int, offers_direct: bool, transit: bool) -> TripResults:
        batch, hops = self.batch, self.hops * self.booked
        shares, chosen = self.booked, (np.arange(len(hops)), self.route)
        # Travel times may make a way by a third stop the faster. That is no gain from sharing.
        short_cut = batch.route_seconds[chosen] < batch.between_seconds
        on_route = batch.driver & (shares | (not offers_direct))
        more_meters = (batch.route_meters[chosen] - batch.between_meters) * on_route
        more_meters = np.where(short_cut, np.maximum(more_meters, 0), more_meters)
        more_seconds = np.maximum(batch.route_seconds[chosen] - batch.between_seconds, 0) * on_route
        meters = batch.between_meters * batch.driver + batch.way_driven_meters
        seconds = batch.between_seconds * batch.driver + batch.way_driven_seconds
        meters = np.where(shares, meters, batch.direct_meters) + more_meters
        seconds = np.where(shares, seconds, batch.direct_seconds) + more_seconds
        own = self._transit_results(hops > 0, transfer_seconds) if transit else None
        # A train may truly beat the drive.
        least = batch.between_seconds * (own.served_by <= SERVED_BY.index("car") if own else 1)
        since_ready = self._since_ready(self.arrival, transfer_seconds)
        riding = np.maximum(since_ready, least) + batch.way_seconds
        journey, carried = np.where(hops > 0, riding, seconds), self.riders_carried
        short_cut &= batch.driver
        return TripResults(batch, hops, carried, meters, seconds, journey, short_cut, own)

    def _since_ready(self, arrival: Ints, transfer_seconds: int) -> Ints:
        return np.asarray(arrival - (self.batch.depart - transfer_seconds))

    def _transit_results(self, matched: NDArray[np.bool_], transfer_seconds: int) -> TransitResults:
        alone, walked = self.by_transit_alone, self.batch.way_walked_meters
        served_by = [sum({2 if hop.trip else 1 for hop in each.hops}) for each in self.itineraries]
        return TransitResults(
            np.array(served_by) * matched,
            (np.array([*map(_walk_meters, self.itineraries)]) + walked) * matched,
            np.array([bool(each.hops) for each in alone]),
            self._since_ready(np.array([*map(_arrival, alone)]), transfer_seconds)
            + self.batch.way_seconds,
            np.array([*map(_walk_meters, alone)]) + walked,
        )


def _arrival(itinerary: Itinerary) -> int:
    return itinerary.arrival if itinerary.hops else 0


def _walk_meters(itinerary: Itinerary) -> int:
    walks = itinerary.first_walk, *(hop.transfer for hop in itinerary.hops), itinerary.last_walk
    return sum(walk.meters for walk in walks if walk)


class TripTracker:
    """Holds only the batches to which something can still happen."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self._stop_numbers = {stop.id: number for number, stop in enumerate(data.region.stops)}
        self._digits = slice(len(scenario.id_prefix) + 1, None)
        self._meters = data.travel.meters
        self._transfer_seconds = data.region.rules.transfer_seconds
        self._offers_direct = scenario.flexible or 1 in scenario.routes
        self._transit = scenario.takes_transit
        self._open: dict[int, OpenBatch] = {}
        self.changes_by_stop = [0] * len(self._stop_numbers)

    def open(self, batch: TripBatch) -> OpenBatch:
        self._open[batch.first // BATCH_TRIPS] = trips = OpenBatch(batch)
        return trips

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
                trips.hops[row], trips.arrival[row] = len(after.hops), _arrival(after)
                if type(outcome) is Matched:
                    trips.booked[row] = True
                    self._count(after.hops, len(after.hops) - len(outcome.hops), 1)
                elif type(outcome) is Broken or type(outcome) is NoShow:
                    trips.booked[row] = False
                    self._count(before.agreed, len(after.hops), -1)
            elif isinstance(outcome, Rejected):
                raise InputError(f"the engine refused command {outcome.cause}: {outcome.reason}")
            elif not isinstance(
                outcome,
                OfferCancelled
                | OfferChanged
                | Sighted
                | Located
                | Unchanged
                | Erased
                | TransitUpdated,
            ):
                assert_never(outcome)

    def record_alone(self, outcomes: Iterable[Outcome]) -> None:
        """Those of an engine that has the timetable, and no offers."""
        for outcome in outcomes:
            if type(outcome) is Matched:
                trips, row = self._find(outcome.request)
                trips.by_transit_alone[row] = itinerary_after(Itinerary(), outcome)

    def close(self, now: int) -> Iterator[TripResults]:
        """The oldest batches, as far as they are over."""
        for key, trips in list(self._open.items()):
            if trips.over_at >= now:
                break
            del self._open[key]
            yield trips.results(self._transfer_seconds, self._offers_direct, self._transit)

    def _count(self, hops: tuple[Hop, ...], kept: int, sign: int) -> None:
        """All but the first `kept` hops are booked, or with a `sign` of -1 are lost."""
        for hop in hops[kept:]:
            if hop.offer:
                trips, row = self._find(hop.offer)
                trips.riders_carried[row] += sign
                trips.route[row], trips.booked[row] = hop.route, True
        for before, hop in pairwise(hops[max(kept - 1, 0) :]):
            if before.offer and hop.offer:
                self.changes_by_stop[self._stop_numbers[hop.from_stop]] += sign

    def _reroute(self, plan: Routed) -> None:
        """A driver's waits count as driving, at the first call too."""
        trips, row = self._find(plan.offer)
        legs = pairwise([self._stop_numbers[call.stop] for call in plan.calls])
        trips.batch.route_meters[row, plan.route] = sum(map(self._meters.item, legs))
        trips.batch.route_seconds[row, plan.route] = plan.calls[-1].arrival - plan.calls[0].arrival

    def _find(self, trip_id: str) -> tuple[OpenBatch, int]:
        way_out = trip_id.removesuffix(RETURN_SUFFIX)
        key, row = divmod(int(way_out[self._digits]), BATCH_TRIPS)
        return self._open[key], row + (way_out != trip_id)
