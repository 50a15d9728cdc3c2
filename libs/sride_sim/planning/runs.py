"""Says which runs a scheme needs, has them carried out, and gathers them."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import structs

from sride_core import InputError
from sride_data.regions.opening import RegionData, open_region
from sride_sim.day import Day, NobodyTakesPart
from sride_sim.planning.figures import Run, crossing, values
from sride_sim.planning.scenario_file import Scheme, is_whole, with_settings
from sride_sim.planning.siting import best_sites, busiest_sites
from sride_sim.savings import repriced, unpriced
from sride_sim.scenario import Scenario
from sride_sim.simulation import simulate
from sride_sim.workers import fingerprint, run_all, run_path

MAX_SCHEMES = 4
FEW_SEEDS = 3  # For the uptake's shares and the ranges' ends, which are many.
_REACHES = 1, 4, 16
_open_once = cache(open_region)


class Case(NamedTuple):
    """What some runs are for: `scenario`, `draws`, `uptake`, `least`, `most`, or `sites`.

    The `subject` is then a share, a setting's name, or `best` or `busiest`.
    """

    kind: str
    subject: str | float = ""


SCENARIO, DRAWS = Case("scenario"), Case("draws")
BEST_SITES, BUSIEST_SITES = Case("sites", "best"), Case("sites", "busiest")


@dataclass
class SchemeRuns:
    scheme: Scheme
    departures: tuple[int, int]  # The first and the last, in seconds of the local day.
    scenarios: dict[Case, list[Scenario]]
    runs: dict[Case, list[Run]] = field(default_factory=dict)

    def mean(self, case: Case, figure: str) -> float:
        return fmean(values(self.runs[case], figure))

    def uptake(self, figure: str) -> list[list[float]]:
        """For each share, a value for each seed."""
        return [values(self.runs[Case("uptake", share)], figure) for share in self.scheme.uptake]

    def working_share(self, pick: Callable[[list[float]], float] = fmean) -> float | None:
        """At which enough riders are matched. 0 if at the least share, and None if at none."""
        curve = zip(self.scheme.uptake, map(pick, self.uptake("matched_percent")), strict=True)
        return crossing([*curve], self.scheme.works_at_percent)

    def swings(self, figure: str) -> dict[str, tuple[float, float]]:
        """The figure at each end of each range, the setting that moves it most first."""
        ends = {
            name: (self.mean(Case("least", name), figure), self.mean(Case("most", name), figure))
            for name in self.scheme.ranges
        }
        return dict(sorted(ends.items(), key=lambda each: -abs(each[1][1] - each[1][0])))


class Planner:
    """`source` is what a worker is sent: a name that it can open, or else the loaded region."""

    def __init__(
        self,
        data: RegionData,
        source: str | RegionData,
        folder: Path,
        executor: Executor,
        progress: Callable[[int, int], None],
    ) -> None:
        self._data, self._source, self._folder = data, source, folder
        self._executor, self._progress = executor, progress
        self._inputs, self._done = fingerprint(data), 0

    def run(self, schemes: Sequence[Scheme]) -> list[SchemeRuns]:
        if not 1 <= len(schemes) <= MAX_SCHEMES:
            raise InputError(f"give 1 to {MAX_SCHEMES} scenarios, not {len(schemes)}")
        if len({scheme.name for scheme in schemes}) < len(schemes):
            raise InputError("name: each scenario needs one of its own")
        for scheme in schemes:
            Day(self._data, scheme.scenario)  # Fails before the long part.
        found = [
            SchemeRuns(s, self._departures(s), dict(_cases(s)) | self._site_cases(s))
            for s in schemes
        ]
        wanted = [each for runs in found for some in runs.scenarios.values() for each in some]
        results = self._simulated(wanted)
        for runs in found:
            runs.runs = {case: [*map(results.get, some)] for case, some in runs.scenarios.items()}
        return found

    def _departures(self, scheme: Scheme) -> tuple[int, int]:
        times = self._data.trips.depart_seconds
        times = times[scheme.scenario.in_hours(times)]
        return int(times.min()), int(times.max())

    def _site_cases(self, scheme: Scheme) -> dict[Case, list[Scenario]]:
        scenario, candidates, count = scheme.scenario, scheme.candidates, scheme.site_count
        if not count or len(busiest_sites(self._data, scenario, candidates, count + 1)) <= count:
            return {}
        asked = [(unpriced(scenario), candidates, count, reach) for reach in _REACHES]
        searches = {each: partial(_search, self._source, *each) for each in asked}
        busiest = busiest_sites(self._data, scenario, candidates, count)
        chosen = [*self._results("sites", searches, tuple[str, ...]).values(), busiest]
        # On a seed of its own, so that the choice does not flatter the check.
        trials = [replace(_seeded(scenario, scheme.seeds), sites=sites) for sites in chosen]
        results = self._simulated(trials)
        best = max(trials, key=lambda trial: values([results[trial]], "km_a_day")).sites
        cases = {BEST_SITES: best, BUSIEST_SITES: busiest}
        return {c: _seeds(replace(scenario, sites=s), scheme.seeds) for c, s in cases.items()}

    def _simulated(self, scenarios: Sequence[Scenario]) -> dict[Scenario, Run]:
        longest_first = sorted(map(unpriced, scenarios), key=lambda scenario: -scenario.share)
        runs = {each: partial(_simulate, self._source, each) for each in longest_first}
        found = self._results("plan", runs, Run)
        return {each: _with_prices(found[unpriced(each)], each) for each in scenarios}

    def _results(
        self, kind: str, runs: Mapping[Any, Callable[[], object]], result: object
    ) -> dict[Any, Any]:
        paths = {key: run_path(self._folder, kind, self._inputs, key) for key in runs}
        found, missing = {}, []
        for key, path in paths.items():
            try:
                found[key] = msgspec.json.decode(path.read_bytes(), type=result)
            except (FileNotFoundError, msgspec.DecodeError):
                missing.append(key)
        done, self._done = self._done + len(found), self._done + len(runs)
        self._progress(done, self._done)
        to_run = {paths[key]: runs[key] for key in missing}
        run_all(self._executor, to_run, lambda count: self._progress(done + count, self._done))
        found |= {key: msgspec.json.decode(paths[key].read_bytes(), type=result) for key in missing}
        return {key: found[key] for key in runs}


def _cases(scheme: Scheme) -> Iterator[tuple[Case, list[Scenario]]]:
    scenario, few = scheme.scenario, min(scheme.seeds, FEW_SEEDS)
    yield SCENARIO, _seeds(scenario, scheme.seeds)
    for share in scheme.uptake:
        yield Case("uptake", share), _seeds(replace(scenario, share=share), few)
    for name, ends in scheme.ranges.items():
        for kind, end in zip(("least", "most"), ends, strict=True):
            yield Case(kind, name), _seeds(with_settings(scenario, **{name: end}), few)
    if scheme.ranges:
        drawn = {name: _drawn(scheme, name) for name in scheme.ranges}
        settings = ({name: drawn[name][n] for name in drawn} for n in range(scheme.draws))
        yield DRAWS, [with_settings(_seeded(scenario, n), **s) for n, s in enumerate(settings)]


def _drawn(scheme: Scheme, name: str) -> list[float]:
    """A Latin hypercube. Its order goes by the setting's name, so two schemes' draws are pairs."""
    dice = np.random.default_rng([scheme.scenario.seed, zlib.crc32(name.encode())])
    parts = (dice.permutation(scheme.draws) + dice.random(scheme.draws)) / scheme.draws
    least, most = scheme.ranges[name]
    if is_whole(name):
        least, most = round(least), round(most)
        return [least + int(part * (most - least + 1)) for part in parts]
    return [float(least + part * (most - least)) for part in parts]


def _seeds(scenario: Scenario, count: int) -> list[Scenario]:
    return [_seeded(scenario, number) for number in range(count)]


def _seeded(scenario: Scenario, number: int) -> Scenario:
    return replace(scenario, seed=(scenario.seed + number) % 2**32)


def _opened(source: str | RegionData) -> RegionData:
    return _open_once(source) if isinstance(source, str) else source


def _simulate(source: str | RegionData, scenario: Scenario) -> Run:
    try:
        return simulate(_opened(source), scenario)
    except NobodyTakesPart:
        return None


def _with_prices(run: Run, scenario: Scenario) -> Run:
    if run is None or (savings := run.summary.savings) is None:
        return run
    summary = structs.replace(run.summary, savings=repriced(savings, scenario))
    return structs.replace(run, summary=summary)


def _search(
    source: str | RegionData,
    scenario: Scenario,
    candidates: tuple[str, ...],
    count: int,
    reach: float,
) -> tuple[str, ...]:
    return best_sites(_opened(source), scenario, candidates, count, reach)
