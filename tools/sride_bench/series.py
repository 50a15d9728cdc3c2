"""What a day of a year-long series costs the engine."""

from collections.abc import Iterator
from pathlib import Path

from sride_bench.child import run_python
from sride_bench.row import Row, beside

_COMMUTERS = 100
_KINDS = {
    "flexible": "a flexible offer",
    "person": "a flexible offer with a person",
    "fixed": "an offer with 8 calls",
    "request": "a request that waits",
}


def series_days(region: str, share: float, release: Path | None) -> Iterator[Row]:
    script, count = Path(__file__).with_name("series_child.py"), max(1, round(_COMMUTERS * share))
    for kind, what in _KINDS.items():

        def measure(python: Path | None, kind: str = kind) -> str:
            figures = run_python("-P", script, kind, region, count, python=python).figures
            return (
                f"{figures['bytes'] / 1000:.2f} kB, and {1000 * figures['seconds']:.0f} ms a series"
            )

        yield Row(
            f"A day of a series: {what}",
            beside(measure, None if kind == "person" else release),
            "0.3 kB for an offer",
            f"resident memory (on Linux) and CPU for {count} more series of a year, after as many."
            " Each has three hours for its trip",
        )
