"""Follows the engine's outcomes to learn what became of each trip."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sride_core import InputError, Matched, Outcome, Rejected, Retimed, Routed
from sride_data.regions.opening import RegionData
from sride_sim.batch import BATCH_TRIPS, Batch
from sride_sim.roads import Ints
from sride_sim.scenario import Scenario


@dataclass(frozen=True)
class Fates:
    """What became of a batch's trips. `hops` is 0 for all but matched riders."""

    batch: Batch
    hops: Ints
    riders_carried: Ints
    driven_meters: Ints
    driven_seconds: Ints
    journey_seconds: Ints


class _Page:
    """A batch under way. Until a match, a driver is on the fastest route and a rider drives."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.over_at = batch, batch.over_at
        self.route: list[int] = batch.route_seconds.argmin(axis=1).tolist()
        self.hops, self.arrive, self.riders_carried = ([0] * len(self.route) for _ in range(3))

    def fates(self, transfer_seconds: int) -> Fates:
        batch, hops = self.batch, np.array(self.hops)
        drives, chosen = hops == 0, (np.arange(len(hops)), np.array(self.route))
        meters, seconds = batch.route_meters[chosen] * drives, batch.route_seconds[chosen] * drives
        since_ready = np.array(self.arrive) - (batch.depart - transfer_seconds)
        journey = np.where(drives, seconds, since_ready)
        return Fates(batch, hops, np.array(self.riders_carried), meters, seconds, journey)


class Ledger:
    """Holds only the batches to which something can still happen."""

    def __init__(self, data: RegionData, scenario: Scenario) -> None:
        self._stop_numbers = {stop.id: number for number, stop in enumerate(data.region.stops)}
        self._digits = slice(len(scenario.id_prefix) + 1, None)
        self._meters = data.travel.meters
        self._transfer_seconds = data.region.rules.transfer_seconds
        self._pages: dict[int, _Page] = {}
        self.changes_by_stop = [0] * len(self._stop_numbers)

    def open(self, batch: Batch) -> None:
        self._pages[batch.first // BATCH_TRIPS] = _Page(batch)

    def record(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if type(outcome) is Matched:
                self._book(outcome)
            elif type(outcome) is Routed:
                self._reroute(outcome)
            elif type(outcome) is Retimed:
                page, row = self._find(outcome.request)
                page.arrive[row] = outcome.hops[-1].arrive
            elif type(outcome) is Rejected:
                raise InputError(f"the engine refused command {outcome.cause}: {outcome.reason}")

    def close(self, now: int) -> Iterator[Fates]:
        """The oldest batches, as far as they are over."""
        for key, page in list(self._pages.items()):
            if page.over_at >= now:
                break
            yield self._pages.pop(key).fates(self._transfer_seconds)

    def _book(self, match: Matched) -> None:
        page, row = self._find(match.request)
        page.hops[row], page.arrive[row] = len(match.hops), match.hops[-1].arrive
        for hop in match.hops:
            page, row = self._find(hop.offer)
            page.riders_carried[row] += 1
            page.route[row] = hop.route
        for hop in match.hops[1:]:
            self.changes_by_stop[self._stop_numbers[hop.from_stop]] += 1

    def _reroute(self, plan: Routed) -> None:
        """A driver's waits count as driving, at the first call too."""
        page, row = self._find(plan.offer)
        legs = pairwise([self._stop_numbers[call.stop] for call in plan.calls])
        page.batch.route_meters[row, plan.route] = sum(map(self._meters.item, legs))
        page.batch.route_seconds[row, plan.route] = plan.calls[-1].arrival - plan.calls[0].arrival

    def _find(self, trip_id: str) -> tuple[_Page, int]:
        key, row = divmod(int(trip_id[self._digits]), BATCH_TRIPS)
        return self._pages[key], row
