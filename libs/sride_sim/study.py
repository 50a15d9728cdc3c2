"""Carries out a study's runs on all cores. Each finished run is a file, so a study can resume."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import msgspec

from sride_data.regions.opening import RegionData, open_region
from sride_sim.day import NobodyTakesPart
from sride_sim.hindsight.limit import Limit, find_limit, simulate_held
from sride_sim.lengths import ByLength, simulate_by_length
from sride_sim.reliability import Reliability
from sride_sim.simulation import simulate
from sride_sim.speed import Speed, measure_speed
from sride_sim.study_plan import (
    BenefitRun,
    HeldRun,
    LimitRun,
    Plan,
    ReliabilityRun,
    Run,
    SpeedRun,
    ThoroughRun,
)
from sride_sim.tally import Result, Summary
from sride_sim.workers import fingerprint, local_workers, run_all, run_path

_KINDS = {
    SpeedRun: "speed",
    BenefitRun: "benefit",
    ReliabilityRun: "reliability",
    LimitRun: "limit",
    HeldRun: "held",
    ThoroughRun: "thorough",
}
_open_once = cache(open_region)


@dataclass
class Findings:
    data: RegionData
    speed: dict[SpeedRun, Speed] = field(default_factory=dict)
    benefit: dict[BenefitRun, Result] = field(default_factory=dict)
    reliability: dict[ReliabilityRun, Reliability] = field(default_factory=dict)
    limits: dict[LimitRun, Limit | str] = field(default_factory=dict)
    held: dict[HeldRun, Summary] = field(default_factory=dict)
    thorough: dict[ThoroughRun, ByLength] = field(default_factory=dict)

    def load(self, run: Run, path: Path) -> bool:
        """Whether the file holds the run. It holds null for a share so small that nobody came."""
        try:
            saved = path.read_bytes()
            if isinstance(run, SpeedRun):
                self.speed[run] = msgspec.json.decode(saved, type=Speed)
            elif saved == b"null":
                pass
            elif isinstance(run, ReliabilityRun):
                self.reliability[run] = msgspec.json.decode(saved, type=Reliability)
            elif isinstance(run, LimitRun):
                self.limits[run] = msgspec.json.decode(saved, type=Limit | str)
            elif isinstance(run, HeldRun):
                self.held[run] = msgspec.json.decode(saved, type=Summary)
            elif isinstance(run, ThoroughRun):
                self.thorough[run] = msgspec.json.decode(saved, type=ByLength)
            else:
                self.benefit[run] = msgspec.json.decode(saved, type=Result)
        except (FileNotFoundError, msgspec.DecodeError):
            return False
        return True

    def results(self, variant: str, share: float = 1.0) -> list[Result]:
        """One for each seed."""
        return [
            result
            for run, result in self.benefit.items()
            if (run.variant, run.scenario.share) == (variant, share)
        ]

    def speeds(self, size: int, strategy: str) -> list[Speed]:
        """One for each seed."""
        return [s for run, s in self.speed.items() if (run.size, run.strategy) == (size, strategy)]

    @property
    def shares(self) -> list[float]:
        return sorted({run.scenario.share for run in self.benefit})

    @property
    def sizes(self) -> list[int]:
        return sorted({run.size for run in self.speed})


def run_study(
    region: str, plan: Plan, folder: Path, workers: int | None, progress: Callable[[int, int], None]
) -> Findings:
    """`progress` is told how many runs are done, and of how many."""
    data = open_region(region)
    runs = plan.runs()
    inputs = "" if all(isinstance(run, SpeedRun) for run in runs) else fingerprint(data)
    paths = {
        run: run_path(folder, _KINDS[type(run)], "" if isinstance(run, SpeedRun) else inputs, run)
        for run in runs
    }
    missing = {
        path: partial(_run_one, region, run)
        for run, path in paths.items()
        if not Findings(data).load(run, path)
    }
    done = len(paths) - len(missing)
    progress(done, len(paths))
    with local_workers(workers) as executor:
        run_all(executor, missing, lambda count: progress(done + count, len(paths)))
    findings = Findings(data)
    for run, path in paths.items():
        findings.load(run, path)
    return findings


def _run_one(region: str, run: Run) -> object:
    if isinstance(run, SpeedRun):
        return measure_speed(run.size, run.strategy, run.seed)
    try:
        data = _open_once(region)
        if isinstance(run, LimitRun):
            return find_limit(data, run.scenario)
        if isinstance(run, HeldRun):
            return simulate_held(data, run.scenario)
        if isinstance(run, ThoroughRun):
            return simulate_by_length(data, run.scenario)
        result = simulate(data, run.scenario)
    except NobodyTakesPart:
        if run.scenario.share == 1:
            raise
        return None
    return result.summary.reliability if isinstance(run, ReliabilityRun) else result
