"""A scenario file: all the choices of a scheme, ranges for them, and how much to run."""

import dataclasses
import datetime
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_type_hints

import msgspec

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.rules.regions import check_range
from sride_data import files
from sride_sim.scenario import UNSEEN_RATES, Scenario, check_uses, parse_clock

VERSION = 1
MAX_SITES = 200
EXAMPLE = """\
# A scheme for `sride plan`. These behaviours are assumptions: put in your own.
version = 1
name = "Base"

[scenario]                  # Any option of `sride simulate`, with _ for -
flexible = true             # Drivers are routed round their riders
share = 0.05                # Of all trips, these take part
drivers_percent = 50
seats = 2
notice_minutes = 15
rider_window_minutes = 20
rider_extra_minutes = 15    # The most that a rider's trip may take beyond driving
slack_minutes = 5           # A driver accepts this, and slack_percent of the direct time
slack_percent = 25
way_home = false            # Set it where the trips are only the morning's
days_per_year = 250
co2_grams_per_km = 249
cost_per_km = 0.16
value_per_hour = 15
currency = "USD"

[ranges]                    # What you are not sure of: the least and the most
share = [0.02, 0.08]
drivers_percent = [30, 70]
seats = [1, 3]
notice_minutes = [5, 60]
rider_extra_minutes = [10, 25]
slack_minutes = [0, 10]

[runs]
seeds = 5
draws = 40
uptake = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2]
works_at_percent = 50       # The scheme works once so many of its riders are matched

[sites]
count = 10                  # 0 leaves the choice of meeting points out
candidates = []             # Ids of stops. None means all
"""
_KINDS = get_type_hints(Scenario)
_CLOCKS = {"from": "start_seconds", "until": "end_seconds"}
_WITHOUT_RANGES = "seed", "days", "start_seconds", "end_seconds"


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """A `scenario`, with `ranges` for the settings that are not known.

    The scenario is run with `seeds` seeds, at each share in `uptake`, and with `draws` draws from
    the ranges. `site_count` meeting points are chosen from `candidates`, or from all stops.
    """

    scenario: Scenario = field(default_factory=Scenario)
    name: str = "Base"
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    seeds: int = 5
    draws: int = 40
    uptake: tuple[float, ...] = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
    works_at_percent: float = 50
    site_count: int = 10
    candidates: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "uptake", tuple(sorted(set(self.uptake))))
        object.__setattr__(self, "candidates", tuple(map(str, self.candidates)))
        if not (0 < len(self.name) <= 60 and self.name.replace("\u200d", "").isprintable()):
            raise InputError("name: must be one line of 1 to 60 characters")
        if self.scenario.takes_transit:
            raise InputError("modes: a plan is for cars alone. `sride simulate` takes transit")
        check_range("seeds", self.seeds, 2, 1000)
        check_range("draws", self.draws, 20, 10_000)
        check_range("uptake: the number of shares", len(self.uptake), 0, 50)
        check_range("the count of sites", self.site_count, 0, MAX_SITES)
        if self.site_count == 1:
            raise InputError("the count of sites: must be 0, or at least 2")
        if not all(0 < share <= 1 for share in self.uptake):
            raise InputError("uptake: each share must be above 0 and at most 1, as in 0.25")
        if not 0 < self.works_at_percent < 100:
            raise InputError("works_at_percent: must lie between 0 and 100")
        for name, (least, most) in self.ranges.items():
            _check_range(self.scenario, name, least, most)
        for name in () if self.scenario.tracked else UNSEEN_RATES:
            if getattr(self.scenario, name) or name in self.ranges:
                raise InputError(
                    f"{name}: needs tracked. A plan goes by the bookings, and they would not change"
                )


def with_settings(scenario: Scenario, **settings: float) -> Scenario:
    """Each is rounded if it must be whole."""
    changes: dict[str, Any] = {
        name: round(value) if is_whole(name) else value for name, value in settings.items()
    }
    return dataclasses.replace(scenario, **changes)


def is_whole(name: str) -> bool:
    return int in (_KINDS[name], *get_args(_KINDS[name]))


class _Runs(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    seeds: int | None = None
    draws: int | None = None
    uptake: list[float] | None = None
    works_at_percent: float | None = None


class _Sites(msgspec.Struct, forbid_unknown_fields=True):
    count: int = Scheme.site_count
    candidates: list[str | int] = []


class _File(msgspec.Struct, forbid_unknown_fields=True):
    version: int = VERSION
    name: str | None = None
    scenario: dict[str, Any] = {}
    ranges: dict[str, Any] = {}
    runs: _Runs = msgspec.field(default_factory=_Runs)
    sites: _Sites = msgspec.field(default_factory=_Sites)


def read_scheme(path: Path) -> Scheme:
    with files.settings(path) as fields:
        return _scheme(fields, path.stem[:60])


def example_scheme() -> Scheme:
    return _scheme(tomllib.loads(EXAMPLE), "")


def _scheme(fields: dict[str, Any], name: str) -> Scheme:
    if str(version := fields.get("version", VERSION)) != str(VERSION):
        raise InputError(f"version: is {quoted(version)}, but this SRide reads version {VERSION}")
    file = msgspec.convert(fields, _File)
    given, ranges = dict(file.scenario), {n: _ends(n, ends) for n, ends in file.ranges.items()}
    for word, setting in _CLOCKS.items():
        if word in given:
            given[setting] = parse_clock(word, str(given.pop(word)))
    if isinstance(given.get("date"), datetime.date):
        given["date"] = str(given["date"])
    for setting in given:
        _check_name(setting)
    for setting, ends in ranges.items():  # Without a value of its own, it has the range's middle.
        middle = sum(ends) / 2
        given.setdefault(setting, round(middle) if is_whole(setting) else middle)
    check_uses(given, str)
    return Scheme(
        scenario=Scenario(**given),
        name=file.name or name,
        ranges=ranges,
        site_count=file.sites.count,
        candidates=tuple(map(str, file.sites.candidates)),
        **msgspec.to_builtins(file.runs),
    )


def _ends(name: str, ends: object) -> tuple[float, float]:
    _check_numeric(name)
    try:
        least, most = msgspec.convert(ends, tuple[float, float])
    except msgspec.ValidationError:
        least = most = math.nan
    if not (math.isfinite(least) and math.isfinite(most)):
        raise InputError(f"ranges.{name}: must be the least and the most, as in [1, 3]")
    return least, most


def _check_name(name: str) -> None:
    if name not in _KINDS:
        hint = "".join(f". Did you mean {n}?" for n in get_close_matches(name, _KINDS, 1))
        raise InputError(f"{quoted(name)} is not a setting{hint}")


def _check_numeric(name: str) -> None:
    _check_name(name)
    if name in _WITHOUT_RANGES or _KINDS[name] not in (int, float, int | None):
        raise InputError(f"ranges.{name}: cannot have a range. Compare two scenarios instead")


def _check_range(scenario: Scenario, name: str, least: float, most: float) -> None:
    _check_numeric(name)
    try:
        for end in least, most:
            with_settings(scenario, **{name: end})
    except InputError as error:
        raise InputError(f"ranges.{error}") from None
    value = getattr(scenario, name)
    if least >= most:
        raise InputError(f"ranges.{name}: the least must come first, and be below the most")
    if value is None or not least <= value <= most:
        raise InputError(f"ranges.{name}: does not hold the scenario's own value, {value}")
