"""Demand, simulation, the paper's studies and their reports."""

from sride_sim.day import day_commands
from sride_sim.scenario import Scenario

__all__ = ["Scenario", "day_commands"]
