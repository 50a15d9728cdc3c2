"""Carries out a study's runs on all cores. Each finished run is a file, so a study can resume."""

import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

import msgspec
import numpy as np

from sride_core import InputError
from sride_data.regions.opening import RegionData, open_region
from sride_sim.day import NobodyTakesPart
from sride_sim.reliability import Reliability
from sride_sim.simulation import simulate
from sride_sim.speed import Speed, measure_speed
from sride_sim.study_plan import BenefitRun, Plan, ReliabilityRun, Run, SpeedRun
from sride_sim.tally import Result

# Part of every saved run's name: raise it when a saved run changes its shape or its meaning.
_FORMAT = 1
_KINDS = {SpeedRun: "speed", BenefitRun: "benefit", ReliabilityRun: "reliability"}
_open_once = cache(open_region)


@dataclass
class Findings:
    data: RegionData
    speed: dict[SpeedRun, Speed] = field(default_factory=dict)
    benefit: dict[BenefitRun, Result] = field(default_factory=dict)
    reliability: dict[ReliabilityRun, Reliability] = field(default_factory=dict)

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
    region: str, plan: Plan, folder: Path, workers: int, progress: Callable[[int, int], None]
) -> Findings:
    """`progress` is told how many runs are done, and of how many."""
    data = open_region(region)
    inputs = _fingerprint(data) if plan.benefit or plan.reliability else ""
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    paths = {run: folder / "runs" / _file_name(run, inputs) for run in plan.runs()}
    missing = {run: path for run, path in paths.items() if not Findings(data).load(run, path)}
    done = len(paths) - len(missing)
    progress(done, len(paths))
    _run_all(region, missing, workers, lambda count: progress(done + count, len(paths)))
    findings = Findings(data)
    for run, path in paths.items():
        findings.load(run, path)
    return findings


def _run_all(
    region: str, paths: dict[Run, Path], workers: int, finished: Callable[[int], None]
) -> None:
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _start_worker, (lifeline,)) as pool, lifeline:
        try:
            futures = [pool.submit(_run_one, region, run, path) for run, path in paths.items()]
            for count, future in enumerate(as_completed(futures), start=1):
                future.result()
                finished(count)
            pool.shutdown()
        except BrokenProcessPool:
            raise InputError(
                "a worker died, most likely out of memory. Run the same command with fewer"
                " --workers to go on from here"
            ) from None
        finally:
            our_end.close()


def _start_worker(lifeline: Connection) -> None:
    """A worker leaves as soon as the study closes its end of the pipe, or is killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _run_one(region: str, run: Run, path: Path) -> None:
    found: Speed | Result | Reliability | None = None
    if isinstance(run, SpeedRun):
        found = measure_speed(run.size, run.strategy, run.seed)
    else:
        try:
            result = simulate(_open_once(region), run.scenario)
            found = result.summary.reliability if isinstance(run, ReliabilityRun) else result
        except NobodyTakesPart:
            if run.scenario.share == 1:
                raise
    path.write_bytes(msgspec.json.encode(found))


def _file_name(run: Run, inputs: str) -> str:
    """A run on other data, or by another release, has another name and is never mixed in."""
    kind, inputs = _KINDS[type(run)], "" if isinstance(run, SpeedRun) else inputs
    identity = msgspec.json.encode([_FORMAT, version("sride"), inputs, run])
    return f"{kind}-{hashlib.sha256(identity).hexdigest()[:16]}.json"


def _fingerprint(data: RegionData) -> str:
    digest = hashlib.sha256(msgspec.json.encode(data.region))
    travel, trips = data.travel, data.trips
    for array in travel.meters, travel.seconds, trips.origin, trips.destination:
        digest.update(np.ascontiguousarray(array).data)
    digest.update(trips.depart_seconds.tobytes())
    return digest.hexdigest()
