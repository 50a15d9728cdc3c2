"""Which rows each part of the benchmark measures."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sride_bench import days, feed, peer, release, series, study1, transit, worst
from sride_bench.row import Row
from sride_core import InputError
from sride_core.errors import quoted

LIVE_PARTS = (
    *("replay", "recovery", "rebalance", "neighbours", "rebuild"),
    *("latency", "positions", "clients", "memory", "scaling"),
)


@dataclass(frozen=True)
class Inputs:
    region: str
    metro: str
    baseline: Path
    share: float
    release: Path | None = None
    city: str = ""
    nigiri: str = ""


_PARTS: dict[str, Callable[[Inputs], Iterator[Row]]] = {
    "help": lambda _: days.start_up(),
    "java": lambda given: study1.against_java(given.baseline, given.share),
    "release": lambda given: release.against_release(
        Path(given.release or ""), given.region, given.share
    ),
    "strategies": lambda given: study1.strategies(given.share),
    "day": lambda given: days.fixed_day(given.region, given.share),
    "flexible": lambda given: days.flexible_day(given.region, given.share),
    "options": lambda given: days.options(given.region, given.share),
    "worst": lambda given: worst.worst_commands(given.share),
    "series": lambda given: series.series_days(given.region, given.share, given.release),
    "metro": lambda given: days.metro_peak(given.metro, given.share),
    "metro-flexible": lambda given: days.flexible_metro_peak(given.metro, given.share),
    "gtfs": lambda given: feed.large_feed(given.share),
    "transit": lambda given: transit.with_cars(given.city, given.share),
    "nigiri-transit": lambda given: peer.on_transit(Path(given.nigiri), given.city, given.share),
    "nigiri-offers": lambda given: peer.on_offers(Path(given.nigiri), given.region, given.share),
}
_NEEDS = {"transit": ["city"], "nigiri-transit": ["city", "nigiri"], "nigiri-offers": ["nigiri"]}
_NEEDS |= {"release": ["release"]}


def measure(parts: Sequence[str], given: Inputs) -> Iterator[Row]:
    known = [*_PARTS, *LIVE_PARTS]
    if unknown := [part for part in parts if part not in known]:
        raise InputError(f"{quoted(unknown[0])} is not one of the parts: {', '.join(known)}")
    if not 0 < given.share <= 1:
        raise InputError(f"--share: must be above 0 and at most 1, not {given.share}")
    for option, python in ("release", given.release), ("nigiri", given.nigiri):
        if python and not shutil.which(python):
            raise InputError(f"--{option}: {python} is not a program")
    lacks = {part: name for part in _NEEDS for name in _NEEDS[part] if not getattr(given, name)}
    for part in lacks.keys() & parts:
        raise InputError(f"the part {part} needs --{lacks[part]}")
    for part in parts or known:
        if part in lacks:
            yield Row(f"The part {part}", f"not run, as it needs --{lacks[part]}", "", "")
        elif part in _PARTS:
            yield from _PARTS[part](given)
    if live := [part for part in parts or known if part in LIVE_PARTS]:
        from sride_bench.live.rows import live_rows

        yield from live_rows(live, given.share, given.release)
