"""A simulation's riders, by how far they go."""

import numpy as np
from msgspec import Struct

from sride_data.regions.distances import METERS_PER_MILE
from sride_data.regions.opening import RegionData
from sride_sim.scenario import Scenario
from sride_sim.simulation import Observer, simulate
from sride_sim.tally import Result
from sride_sim.tracking import TripResults

FROM_MILES = (0, 3, 6, 10, 15, 25)


class Band(Struct, frozen=True):
    """Riders whose direct trip is at least `from_miles` long, and shorter than the next band's.

    `extra_seconds` is how much longer than driving all the matched ones take.
    """

    from_miles: int
    requests: int
    matched: int
    changed: int
    extra_seconds: int


class ByLength(Struct, frozen=True):
    result: Result
    bands: list[Band]


def simulate_by_length(data: RegionData, scenario: Scenario) -> ByLength:
    counter = _BandCounter()
    result = simulate(data, scenario, [counter])
    rows = zip(FROM_MILES, counter.sums.tolist(), strict=True)
    return ByLength(result, [Band(miles, *sums) for miles, sums in rows])


class _BandCounter(Observer):
    def __init__(self) -> None:
        self.sums = np.zeros((len(FROM_MILES), 4), np.int64)

    def finished(self, results: TripResults) -> None:
        batch, matched = results.batch, results.hops > 0
        bands = np.digitize(batch.direct_meters / METERS_PER_MILE, FROM_MILES) - 1
        extra = (results.journey_seconds - batch.direct_seconds) * matched
        columns = ~batch.driver, matched, results.hops > 1, extra
        np.add.at(self.sums, bands, np.column_stack(columns))
