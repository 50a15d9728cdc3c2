"""A day's limit, and the simulations that are held to the same rides."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import Struct, structs

from sride_data.regions.distances import METERS_PER_MILE
from sride_data.regions.opening import LoadedRegionData, RegionData
from sride_sim.hindsight.optimum import optimum
from sride_sim.hindsight.plans import PlanSearch, TooLarge
from sride_sim.scenario import Scenario
from sride_sim.simulation import Observer, simulate
from sride_sim.tally import Summary


class Best(Struct, frozen=True):
    """Plans were found that give `reached`, and none can give more than `bound`."""

    reached: float
    bound: float


class Limit(Struct, frozen=True):
    """Each of the two bests has plans of its own. `direct_miles` is everyone driving alone."""

    trips: int
    requests: int
    direct_miles: float
    plans: int
    matched: Best
    miles_saved: Best


def find_limit(data: RegionData, scenario: Scenario) -> Limit | str:
    """Or why the day is too large."""
    try:
        search = PlanSearch(data, scenario)
        groups = search.all_plans()
    except TooLarge as error:
        return str(error)
    riders = [np.broadcast_to(len(plans.riders), len(plans.driver)) for plans in groups]
    matched = optimum(groups, riders, search.trip_count)
    meters = optimum(groups, [plans.meters_saved for plans in groups], search.trip_count)
    return Limit(
        search.trip_count,
        search.rider_count,
        _miles(search.direct_meters),
        sum(map(len, riders)),
        Best(matched.reached, matched.bound),
        Best(_miles(meters.reached), _miles(meters.bound)),
    )


def simulate_held(
    data: RegionData, scenario: Scenario, observers: Sequence[Observer] = ()
) -> Summary:
    """With no change of car, the region's own detour limit, and no rule that the plans lack."""
    rules = structs.replace(
        data.region.rules, preset=None, en_route=None, dwell_seconds=None, max_idle_seconds=None
    )
    region = structs.replace(data.region, rules=rules)
    plain = LoadedRegionData(data, region, data.travel, data.trips, data.streets)
    held = replace(scenario, max_transfers=0, max_detour_percent=rules.max_detour_percent)
    return simulate(plain, held, observers).summary


def _miles(meters: int) -> float:
    return round(meters / METERS_PER_MILE, 3)
