"""Every fault, by name."""

from collections.abc import Sequence
from functools import partial

from sride_core import Command
from tools.chaos.faults import kafka, redis, services
from tools.chaos.faults.strike import FAULTS, Strike
from tools.chaos.trial import Trial

__all__ = ["FAULTS", "kafka", "redis", "services", "strike_together"]


def strike_together(trial: Trial, names: Sequence[str], part: Sequence[Command]) -> None:
    aimed = Strike(trial, alone=len(names) == 1)
    trial.endure([partial(FAULTS[name].strike, aimed) for name in names], part)
