"""The engine and the simulator beside an earlier release, which take turns on the same input."""

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from sride_bench.child import Run, run_python
from sride_bench.row import Row
from sride_sim.study1 import write_study1

_TURNS = 3


def against_release(release: Path, region: str, share: float) -> Iterator[Row]:
    turns = f"the medians of {_TURNS} turns each"
    for size in 20_000, 50_000:
        with tempfile.TemporaryDirectory() as folder:
            write_study1(Path(folder), count := max(1, round(size * share)), seed=1)
            measured = _compared(partial(_match, Path(folder)), release)
        what = f"Study 1 at size {count:,}, against the release"
        yield Row(what, measured, "1.7× faster, aim 3×", f"`sride match --stats`, {turns}")
    for drivers in "--routes 1,2,3", "--flexible":
        options = "simulate", region, "--json", "--share", share, *drivers.split()
        measured = _compared(partial(_sride, options), release)
        method = f"`sride simulate {drivers}` from start to end, {turns}"
        yield Row(f"The day with {drivers}", measured, "2× faster, aim 4×", method)


def _compared(run: Callable[[Path | None], Run], release: Path) -> str:
    pairs = [(run(None), run(release)) for _ in range(_TURNS)]
    ratios = sorted(old.seconds / new.seconds for new, old in pairs)
    new, old = (
        f"{median(one.seconds for one in runs):.2f} s and {runs[0].megabytes:,} MB"
        for runs in zip(*pairs, strict=True)
    )
    spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
    return f"{median(ratios):.2f}× as fast ({spread}): {new}, against {old}"


def _sride(arguments: tuple[object, ...], python: Path | None) -> Run:
    return run_python("-P", "-m", "sride_cli", *arguments, keep_output=False, python=python)


def _match(folder: Path, python: Path | None) -> Run:
    stats = folder / "stats.json"
    run = _sride(("match", folder, folder / "commands.jsonl", "--stats", stats), python)
    return run._replace(seconds=json.loads(stats.read_text())["seconds"])
