"""The choices that turn a region's trips into offers and requests."""

import datetime
from dataclasses import dataclass
from typing import Any, get_type_hints

import msgspec
import numpy as np
from msgspec import structs

from sride_core import InputError, Region, limits
from sride_core.errors import quoted
from sride_core.rules.regions import check_range
from sride_data.tables import cells

MAX_DAYS = 366
MAX_WINDOW_MINUTES = 240
MAX_LATE_MINUTES = 60
NOTICE_SECONDS = 15 * 60
_OF_FLEXIBLE_DRIVERS = (
    "slack_percent",
    "slack_minutes",
    "max_detour_percent",
    "pool_minutes",
    "window_minutes",
)
_RATES = "late_percent", "absent_percent", "decline_percent", "no_show_percent"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """`routes` holds the number of legs of each route that a driver offers.

    A `flexible` driver offers none, and may arrive `slack_percent` of the direct time plus
    `slack_minutes` late. Riders then wait up to `pool_minutes` for their answer, and change
    cars only if `max_transfers` says so. With `window_minutes`, a flexible driver may leave at any
    time in so many minutes around the trip's own, and makes the offer that much sooner.

    Of the trips that leave from `start_seconds` until `end_seconds` of the local day, `share` take
    part. `by_period` uses the region's `seconds@HH:MM` in place of one travel time all day.

    Of the drivers, `late_percent` set off late, by `late_minutes` on average, and `absent_percent`
    never come. They say no to `decline_percent` of the riders proposed to them. Of the riders,
    `no_show_percent` never come. Only `tracked` drivers tell the engine what happens.
    """

    routes: tuple[int, ...] = (1, 2, 3)
    flexible: bool = False
    slack_percent: int = 50
    slack_minutes: int = 15
    max_detour_percent: int | None = None
    pool_minutes: int = 10
    seats: int = 1
    max_transfers: int | None = None
    seed: int = 1
    share: float = 1.0
    by_period: bool = False
    date: datetime.date = datetime.date(2026, 3, 2)
    start_seconds: int = 0
    end_seconds: int | None = None
    days: int = 1
    id_prefix: str = ""
    window_minutes: int = 0
    late_percent: float = 0.0
    late_minutes: int = 10
    absent_percent: float = 0.0
    decline_percent: float = 0.0
    no_show_percent: float = 0.0
    tracked: bool = False

    def __post_init__(self) -> None:
        # Notebooks pass lists, NumPy's numbers and text for dates.
        for name, kind in get_type_hints(Scenario).items():
            object.__setattr__(self, name, _converted(name, getattr(self, name), kind))
        object.__setattr__(self, "routes", tuple(sorted(set(self.routes))))
        if self.flexible and self.max_transfers is None:
            # Such drivers can come to the rider, and a change of car costs much journey time.
            object.__setattr__(self, "max_transfers", 0)
        if not self.routes or not set(self.routes) <= {1, 2, 3}:
            raise InputError(f"routes: a route has 1, 2 or 3 legs, not {quoted(list(self.routes))}")
        check_range("slack_percent", self.slack_percent, 0, 1000)
        check_range("slack_minutes", self.slack_minutes, 0, 24 * 60)
        check_range("window_minutes", self.window_minutes, 0, MAX_WINDOW_MINUTES)
        if self.window_minutes and not self.flexible:
            raise InputError("window_minutes: needs flexible drivers")
        check_range("pool_minutes", self.pool_minutes, 0, NOTICE_SECONDS // 60)
        detour = self.max_detour_percent or 0
        check_range("max_detour_percent", detour, 0, limits.MAX_DETOUR_PERCENT)
        for name in _RATES:
            if not 0 <= (rate := getattr(self, name)) <= 100:
                raise InputError(f"{name}: must be from 0 to 100, not {rate:g}")
        check_range("late_minutes", self.late_minutes, 1, MAX_LATE_MINUTES)
        check_range("seats", self.seats, 1, limits.MAX_SEATS)
        check_range("max_transfers", self.max_transfers or 0, 0, limits.MAX_TRANSFERS)
        check_range("seed", self.seed, 0, 2**32 - 1)
        check_range("days", self.days, 1, MAX_DAYS)
        check_range("date: the year", self.date.year, 1971, 2097)
        if not 0 < self.share <= 1:
            raise InputError(
                f"share: must be above 0 and at most 1, as in 0.25, not {self.share:g}"
            )
        if self.end_seconds is not None and self.end_seconds <= self.start_seconds:
            raise InputError("the part of the day must end after it starts; 1:00 at night is 25:00")

    @property
    def early_seconds(self) -> int:
        """How long before the trip's own time a driver may leave, and how long after it."""
        return 30 * self.window_minutes

    @property
    def follows_rides(self) -> bool:
        """Otherwise all goes as it is booked."""
        return self.tracked or any(getattr(self, name) for name in _RATES)

    def ruled(self, region: Region) -> Region:
        """The region with the rules that this scenario sets."""
        if self.max_detour_percent is None:
            return region
        rules = structs.replace(region.rules, max_detour_percent=self.max_detour_percent)
        return structs.replace(region, rules=rules)


def _converted(name: str, value: object, kind: Any) -> Any:
    try:
        return msgspec.convert(np.asarray(value).tolist(), kind)
    except ValueError as error:
        raise InputError(f"{name}: {quoted(value)} will not do. {error}") from None


def parse_scenario(routes: str | None, start: str, until: str | None, **options: Any) -> Scenario:
    """From a command's options, of which those left out are None."""
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("flexible") and routes is not None:
        raise InputError("give either --routes or --flexible, not both")
    for name in _OF_FLEXIBLE_DRIVERS:
        if name in given and not given.get("flexible"):
            raise InputError(f"{_flag(name)}: needs --flexible")
    if "late_minutes" in given and not given.get("late_percent"):
        raise InputError("--late-minutes: needs --late-percent")
    if routes is not None:
        given["routes"] = parse_routes(routes)
    if until is not None:
        given["end_seconds"] = parse_clock("--until", until)
    try:
        return Scenario(start_seconds=parse_clock("--from", start), **given)
    except InputError as error:
        name, _, cause = str(error).partition(":")
        raise InputError(f"{_flag(name)}:{cause}" if name in given else str(error)) from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def parse_routes(text: str) -> tuple[int, ...]:
    counts = text.replace(",", " ").split()
    if not counts or not set(counts) <= {"1", "2", "3"}:
        raise InputError(f"--routes: must be a list of 1, 2 or 3, as in 1,3, not {quoted(text)}")
    return tuple(map(int, counts))


def parse_clock(option: str, text: str) -> int:
    """Seconds of the local day from HH:MM, which may pass 24:00."""
    try:
        return cells.clock_seconds(text.strip())
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
