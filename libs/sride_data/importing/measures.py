"""Which columns or matrices hold travel times and distances, for which periods, in which units."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from sride_core import InputError
from sride_core.errors import quoted
from sride_data.importing.job import USUAL_PERIODS, Job
from sride_data.regions.travel import DAY_SECONDS
from sride_data.tables import cells
from sride_data.tables.table import Table, likeliest, listed
from sride_data.tables.units import UNITS, stated_unit, words_of

_WORDS = {
    "time": {"time", "tt", "traveltime", "duration", "fftt"},
    "distance": {"distance", "dist", "length"},
}
# Words that leave a name meaning a car's whole trip, as "terminal" or "walk" do not.
_PLAIN_WORDS = {"travel", "car", "auto", "drive", "driving", "sov", "free", "flow", "ff", "in"}


class Measure(NamedTuple):
    name: str
    scale: float  # to seconds or meters


class Measures(NamedTuple):
    distance: Measure | None
    times: list[Measure]  # the plain time, then one for each of `starts`
    starts: list[int]


class _Named(Protocol):
    names: list[str]


def has_time(job: Job, path: Path, source: _Named) -> bool:
    return not job.column("speed") and bool(_family(job, path, source.names, "time", True))


def find_length(job: Job, path: Path, table: Table, usual_unit: str | None) -> Measure | None:
    if not (distances := _family(job, path, table.names, "distance", True)):
        return None
    name = distances[_plain_one(distances)]
    unit, scale = units_of(job, path, {"distance": name}, True, table, usual_unit)["distance"]
    job.read.append(f"{path}: distance from {name} ({unit})")
    return Measure(name, scale)


def find_measures(
    job: Job, path: Path, source: _Named, main: bool = True, length_unit: str | None = None
) -> Measures:
    """--column and the unit options are about the `main` file: the skims or the roads."""
    names = source.names
    times = _family(job, path, names, "time", main)
    if not times:
        raise InputError(
            f"{path}: which of {listed(names)} is the travel time? Name it with --column time=NAME"
        )
    base = _plain_one(times)
    distances = _family(job, path, names, "distance", main)
    used = {"time": times[base]} | (
        {"distance": distances[_plain_one(distances)]} if distances else {}
    )
    table = source if isinstance(source, Table) else None
    units = units_of(job, path, used, main, table, length_unit)
    told = [f"{kind} from {used[kind]} ({unit})" for kind, (unit, _) in units.items()]
    job.read.append(f"{path}: {', '.join(told)}")
    if main:
        _review_periods(job, path, names, times)
    periods = _periods(job, times, base) if len(times) > 1 else {}
    return Measures(
        Measure(used["distance"], units["distance"][1]) if distances else None,
        [Measure(name, units["time"][1]) for name in (times[base], *periods.values())],
        list(periods),
    )


def units_of(
    job: Job,
    path: Path,
    names: Mapping[str, str],
    main: bool = True,
    table: Table | None = None,
    length_unit: str | None = None,
) -> dict[str, tuple[str, float]]:
    """For each quantity, the unit that an option gives or else the file states, with its size.

    `length_unit` is what another file says of this one.
    """
    options = {"time": job.options.time_unit, "distance": job.options.distance_unit}
    found = {}
    for kind, name in names.items():
        given, stated = options[kind], stated_unit(words_of(name), kind)
        if table and (below := table.unit(table.need(name), kind)):
            if stated not in (None, below) and not (main and given):
                cause = f"{name}: is in {below}, unlike its name. Give --{kind}-unit"
                raise table.fault(table.last_heading_line, cause)
            stated = below
        stated = stated or (length_unit if kind == "distance" else None)
        if main or not stated:
            job.used.add(f"{kind}_unit")
        if unit := given or stated if main else stated or given:
            found[kind] = unit, UNITS[kind][unit][0]
    if unsaid := [kind for kind in names if kind not in found]:
        asked = (f"--{kind}-unit {'|'.join(UNITS[kind])}" for kind in unsaid)
        raise InputError(
            f"{path}: does not state the unit of {listed(names[kind] for kind in unsaid)}."
            f" Give {' and '.join(asked)}"
        )
    return found


def states(name: str, kind: str) -> bool:
    """Whether a name says that it is a car's time, or its distance."""
    return _means(words_of(name), kind)


def _family(job: Job, path: Path, names: Sequence[str], kind: str, main: bool) -> dict[str, str]:
    """The names that differ only in their period, by period. A name without one is under ""."""
    families: dict[tuple[str, ...], dict[str, str]] = {}
    for name in names:
        stem, period = _split_period(job, name)
        families.setdefault(stem, {}).setdefault(period, name)
    if main and (given := job.column(kind)):
        if named := families.get(words_of(given)):
            return named
        if exact := [name for name in names if cells.name_key(name) == cells.name_key(given)]:
            return {"": exact[0]}
        raise InputError(
            f"{path}: has no {quoted(given)} for --column {kind}, only {likeliest(given, names)}"
        )
    fitting = [family for stem, family in families.items() if _means(stem, kind)]
    by_period = [family for family in fitting if set(family) != {""}]
    best = by_period or fitting
    if len(best) > 1:
        firsts = listed(next(iter(family.values())) for family in best)
        raise InputError(f"{path}: which of {firsts} is the {kind}? Give --column {kind}=NAME")
    return best[0] if best else {}


def _means(words: tuple[str, ...], kind: str) -> bool:
    own = [w for w in words if w in _WORDS[kind] or stated_unit((w,), kind)]
    return any(len(word) > 1 for word in own) and _PLAIN_WORDS.issuperset(set(words) - set(own))


def _split_period(job: Job, name: str) -> tuple[tuple[str, ...], str]:
    if clock := re.fullmatch(r"(.*)@\s*((?:[01]?\d|2[0-3]):[0-5]\d)", name, re.A):
        return words_of(clock[1]), clock[2]
    words = words_of(name)
    for word in words:
        if word.upper() in USUAL_PERIODS or word.upper() in job.options.periods:
            return tuple(other for other in words if other != word), word.upper()
    return words, ""


def _plain_one(family: Mapping[str, str]) -> str:
    return next(period for period in ("", "AM", *family) if period in family)


def _review_periods(job: Job, path: Path, names: Sequence[str], times: Mapping[str, str]) -> None:
    """Periods that --period names but the file lacks, and those that nobody has named."""
    named = (period for period in job.options.periods if f"period {period}" not in job.used)
    if absent := [period for period in named if period not in times]:
        raise InputError(
            f"--period: {path} has no time for {listed(absent)}, only {listed(times.values())}"
        )
    stem = _split_period(job, next(iter(times.values())))[0]
    kin = [n for n in names if words_of(n)[:-1] == stem and n not in times.values()]
    unused = [name for name in kin if not states(name, "time")]  # minutes_ff is no period
    if unused and set(times) != {""}:
        job.dropped.append(f"{listed(unused, 5)} (if a period, give --period NAME=HH:MM)")


def _periods(job: Job, times: Mapping[str, str], base: str) -> dict[int, str]:
    job.used.add("periods")
    known = {**USUAL_PERIODS, **job.options.periods}
    starts = {p: known[p] if p in known else cells.clock_seconds(p) for p in times if p}
    periods = {starts[period]: times[period] for period in sorted(starts, key=starts.__getitem__)}
    if len(periods) < len(starts) or max(periods) >= DAY_SECONDS:
        raise InputError("--period: each period needs a start of its own, before 24:00")
    if starts.keys() & USUAL_PERIODS.keys() - job.options.periods.keys():
        told = ", ".join(f"{name} from {cells.short_clock_text(s)}" for s, name in periods.items())
        job.assumed.append(f"periods: {told} (change one with --period AM=07:00)")
    if base:
        job.assumed.append(f"{times[base]} is the plain time, used where no hour is given")
        return {0: periods[max(periods)]} | periods  # the last period runs on past midnight
    return periods
