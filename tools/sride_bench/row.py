from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    target: str
    method: str


def beside(measure: Callable[[Path | None], str], release: Path | None) -> str:
    """Our figure, and then that of the release whose Python is given, if any."""
    return measure(None) + (f"; the release: {measure(release)}" if release else "")
