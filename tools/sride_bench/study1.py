"""The paper's Study 1: the engine against the paper's method in Java, and its two strategies."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sride_bench.child import run_python, run_sride
from sride_bench.row import Row
from sride_sim.study1 import write_study1

_TARGETS = {20_000: "6×, aim 12×", 50_000: "20×, aim 35×"}


def against_java(baseline: Path, share: float) -> Iterator[Row]:
    for size, target in _TARGETS.items():
        with tempfile.TemporaryDirectory() as folder:
            write_study1(Path(folder), count := max(1, round(size * share)), seed=1)
            seconds = _engine_seconds(Path(folder), "default")
            measured = f"{seconds:.2f} s; no Java baseline in {baseline}"
            if (baseline / "run.py").exists():
                java = run_python(baseline / "run.py", folder).figures["seconds"]
                measured = f"{java / seconds:.1f}× faster ({seconds:.2f} s against {java:.1f} s)"
        method = "`sride match --stats` and the baseline on one day, one after the other"
        yield Row(f"Study 1 at size {count:,}, against Java", measured, target, method)


def strategies(share: float) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        write_study1(Path(folder), count := max(1, round(20_000 * share)), seed=1)
        fast, slow = (_engine_seconds(Path(folder), name) for name in ("dynamic", "recompute"))
    yield Row(
        f"dynamic against recompute at size {count:,}",
        f"{slow / fast:.1f}× faster ({fast:.1f} s against {slow:.1f} s)",
        "5×, aim 9×",
        "`sride match --stats` on one day",
    )


def _engine_seconds(folder: Path, strategy: str) -> float:
    stats = folder / "stats.json"
    options = "--strategy", strategy, "--stats", stats
    run_sride("match", folder, folder / "commands.jsonl", *options, keep_output=False)
    return float(json.loads(stats.read_text())["seconds"])
