"""SRide in a notebook: load a region, run the engine, simulate, and get data frames."""

from sride._engine import Engine
from sride._importing import import_region
from sride._planning import Plan, plan
from sride._region import Region, load_region
from sride._simulation import Simulation, simulate
from sride_core import InputError
from sride_sim import Scenario
from sride_sim.planning.scenario_file import Scheme
from sride_sim.tally import Summary

__all__ = [
    "Engine",
    "InputError",
    "Plan",
    "Region",
    "Scenario",
    "Scheme",
    "Simulation",
    "Summary",
    "import_region",
    "load_region",
    "plan",
    "simulate",
]
