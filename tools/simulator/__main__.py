"""`make simulator`: runs seed after seed until enough faults have struck, or one run fails."""

import argparse
import itertools
import json
import os
import pickle
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sride_data.regions.opening import RegionData, open_region
from sride_sim import Scenario
from tools.chaos.days import eventful_day
from tools.simulator.city import write_city
from tools.simulator.planted import BUGS
from tools.simulator.simulation import Simulation, Verdict


def main() -> int:
    options = _options()
    with tempfile.TemporaryDirectory(prefix="sride-simulator-") as folder:
        city = open_region(write_city(Path(folder) / "city"))
        verdicts: list[Verdict] = []
        for seed in itertools.count(options.seed):
            day = eventful_day(city, Scenario(seed=seed, share=0.1), "mixed")
            verdicts.append(verdict := _in_a_child(partial(_simulate, seed, city, day, options)))
            _show(verdict, options)
            struck = sum((each.faults for each in verdicts), Counter())
            if verdict.failure or struck.total() >= options.faults:
                break
    if not (verdict.failure or options.json):
        print("", *(f"{count:7,} {kind}" for kind, count in struck.most_common()), sep="\n")
        print(
            f"{struck.total():,} faults in {sum(v.seconds for v in verdicts):,.0f} simulated"
            f" seconds, {sum(v.calls for v in verdicts):,} calls and"
            f" {sum(v.commands for v in verdicts):,} commands:"
            " nothing was lost, doubled or told wrongly."
        )
    return bool(verdict.failure)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("make simulator ARGS=", description=__doc__)
    parser.add_argument("--faults", type=int, default=10_000, help="in all, at least")
    parser.add_argument("--seed", type=int, default=1, help="of the first run")
    parser.add_argument("--run-faults", type=int, default=200, help="in each run")
    parser.add_argument("--plant", choices=BUGS, help="a bug that must then be found")
    parser.add_argument("--trace", action="store_true", help="print all that happens")
    parser.add_argument("--json", action="store_true", help="print a JSON line for each run")
    options = parser.parse_args()
    if options.run_faults < 1:
        parser.error("--run-faults: must be at least 1")
    return options


def _simulate(seed: int, city: RegionData, day: list, options: argparse.Namespace) -> Verdict:
    if options.plant:
        BUGS[options.plant]()
    return Simulation(seed, city, day, options.trace).run(options.run_faults)


def _in_a_child(action: Callable[[], Verdict]) -> Verdict:
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore"):  # The child needs none of polars' threads.
        child = os.fork()
    if not child:
        try:
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(action(), pipe)
        finally:
            os._exit(0)  # Its simulated threads are never unwound.
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(answer)


def _show(verdict: Verdict, options: argparse.Namespace) -> None:
    if options.json:
        print(json.dumps(vars(verdict)), flush=True)
        return
    print(
        f"seed {verdict.seed}: {verdict.faults.total()} faults, digest {verdict.digest}", flush=True
    )
    if verdict.failure:
        again = f"--seed {verdict.seed} --faults 1 --run-faults {options.run_faults} --trace"
        again += f" --plant {options.plant}" if options.plant else ""
        print(f"{verdict.failure}\nTo replay it: make simulator ARGS='{again}'")


if __name__ == "__main__":
    if os.environ.get("PYTHONHASHSEED") != "0":  # The order of a set of strings depends on it.
        os.execve(sys.executable, sys.orig_argv, os.environ | {"PYTHONHASHSEED": "0"})
    sys.exit(main())
