"""Which runs a study consists of."""

from dataclasses import dataclass, replace

from sride_core import STRATEGIES, InputError
from sride_core.rules.regions import check_range
from sride_sim import paper
from sride_sim.scenario import Scenario
from sride_sim.study1 import MAX_SIZE

MAX_SEEDS = 100
FLEXIBLE, FLEXIBLE_SWEEP = "flexible", "flexible sweep"
SWEPT_VARIANTS = ("single-hop", "3(1,2,3)", FLEXIBLE)
FLEXIBLE_VARIANTS = {
    FLEXIBLE: Scenario(flexible=True),
    "flexible, first come first served": Scenario(flexible=True, pool_minutes=0),
    "flexible, one change of car": Scenario(flexible=True, max_transfers=1),
}
# Tracked days are slow, and a quarter of the trips is enough for these shares.
MISHAPS = Scenario(
    share=0.25, late_percent=20, absent_percent=3, decline_percent=10, no_show_percent=3
)
RELIABILITY_VARIANTS = {
    "three routes": MISHAPS,
    "flexible, one change of car": replace(MISHAPS, flexible=True, max_transfers=1),
}
HELD_VARIANTS = {FLEXIBLE: False, "thorough": True}  # Whether each matches thoroughly.
_SLACKS = ((25, 5), (50, 15), (100, 30))
_DETOUR_PERCENTS = (40, 70, 100, 150)


@dataclass(frozen=True)
class SpeedRun:
    size: int
    strategy: str
    seed: int


@dataclass(frozen=True)
class BenefitRun:
    variant: str
    scenario: Scenario


@dataclass(frozen=True)
class ReliabilityRun:
    variant: str
    scenario: Scenario


@dataclass(frozen=True)
class LimitRun:
    scenario: Scenario


@dataclass(frozen=True)
class HeldRun:
    """A simulation that is held to the rides that the limit allows."""

    scenario: Scenario

    @staticmethod
    def beside(limit: LimitRun, variant: str) -> "HeldRun":
        return HeldRun(replace(limit.scenario, thorough=HELD_VARIANTS[variant]))


@dataclass(frozen=True)
class ThoroughRun:
    scenario: Scenario


Run = SpeedRun | BenefitRun | ReliabilityRun | LimitRun | HeldRun | ThoroughRun


@dataclass(frozen=True)
class Plan:
    """`speed` is Study 1 and `benefit` is Study 2. A share of 1 is always run."""

    seeds: int
    sizes: tuple[int, ...]
    shares: tuple[float, ...]
    speed: bool = True
    benefit: bool = True
    reliability: bool = False
    limit: bool = False
    changes: bool = False

    def __post_init__(self) -> None:
        check_range("--seeds", self.seeds, 1, MAX_SEEDS)
        for size in self.sizes:
            check_range("--sizes", size, 1, MAX_SIZE)
        for share in self.shares:
            if not 0 < share <= 1:
                raise InputError(f"--shares: each must be above 0 and at most 1, not {share:g}")

    def runs(self) -> list[Run]:
        runs: list[Run] = _reliability_runs() if self.reliability else []
        for seed in range(1, self.seeds + 1):
            if self.benefit:
                runs += self._benefit_runs(seed)
            if self.speed:
                sizes = sorted(set(self.sizes), reverse=True)
                runs += (SpeedRun(size, name, seed) for size in sizes for name in STRATEGIES)
        if self.benefit:
            runs += _flexible_sweep()
        for share in sorted({1.0, *self.shares}):
            runs += _limit_runs(share) if self.limit else []
            runs += _thorough_runs(share) if self.changes else []
        return runs

    def _benefit_runs(self, seed: int) -> list[BenefitRun]:
        scenarios = {
            variant.name: Scenario(routes=variant.routes, max_transfers=variant.max_transfers)
            for variant in paper.VARIANTS
        }
        return [
            BenefitRun(name, replace(scenario, seed=seed, share=share))
            for name, scenario in (scenarios | FLEXIBLE_VARIANTS).items()
            for share in sorted({1.0, *(self.shares if name in SWEPT_VARIANTS else ())})
        ]


def _reliability_runs() -> list[Run]:
    """On one seed, for the same reason as the flexible sweep."""
    return [
        ReliabilityRun(name, replace(scenario, tracked=tracked))
        for name, scenario in RELIABILITY_VARIANTS.items()
        for tracked in (False, True)
    ]


def _limit_runs(share: float) -> list[Run]:
    """On one seed, like the thorough runs: each is compared only with runs of the same day."""
    limit = LimitRun(Scenario(flexible=True, share=share))
    return [limit, *(HeldRun.beside(limit, variant) for variant in HELD_VARIANTS)]


def _thorough_runs(share: float) -> list[Run]:
    scenario = Scenario(flexible=True, thorough=True, share=share)
    return [ThoroughRun(replace(scenario, max_transfers=changes)) for changes in (0, 1)]


def _flexible_sweep() -> list[Run]:
    """On one seed, as these are the slowest runs and their differences dwarf the spread."""
    scenarios = (
        Scenario(
            flexible=True, slack_percent=percent, slack_minutes=minutes, max_detour_percent=detour
        )
        for percent, minutes in _SLACKS
        for detour in _DETOUR_PERCENTS
    )
    return [BenefitRun(FLEXIBLE_SWEEP, scenario) for scenario in scenarios]
