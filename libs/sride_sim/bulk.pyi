from typing import final

import numpy as np
from numpy.typing import NDArray

from sride_core import Region, TravelTimes
from sride_sim.roads import Routes
from sride_sim.scenario import Scenario
from sride_sim.tracking import OpenBatch

__all__ = ["BulkMatcher", "is_plain"]

def is_plain(region: Region, scenario: Scenario) -> bool:
    """Whether a BulkMatcher can run it."""

@final
class BulkMatcher:
    def __init__(
        self,
        region: Region,
        travel: TravelTimes,
        meters: NDArray[np.uint32],
        scenario: Scenario,
        changes_by_stop: list[int],
    ) -> None: ...
    def play(self, trips: OpenBatch, routes: list[Routes]) -> None:
        """The next batch. What becomes of a trip is written to its batch, until that is over."""

    def finish(self, at: int) -> None: ...
