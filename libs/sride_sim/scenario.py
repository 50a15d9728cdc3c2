"""The choices that turn a region's trips into offers and requests."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

import msgspec
import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from sride_core import InputError, Region, limits
from sride_core.errors import quoted
from sride_core.model.commands import Mode
from sride_core.rules.regions import check_range
from sride_data.tables import cells

MAX_DAYS = 366
MAX_WINDOW_MINUTES = 240
MAX_LATE_MINUTES = 60
NOTICE_SECONDS = 15 * 60
USUAL_DATE = datetime.date(2026, 3, 2)
_SPARE_SECONDS = 60 * 60
_OF_FLEXIBLE_DRIVERS = (
    "slack_percent",
    "slack_minutes",
    "max_detour_percent",
    "pool_minutes",
    "window_minutes",
    "thorough",
)
_THOROUGH = {"thorough": True, "lost_time_percent": 100, "max_detour_percent": 200}
UNSEEN_RATES = "late_percent", "absent_percent", "no_show_percent"  # Unless drivers are tracked.
_RATES = *UNSEEN_RATES, "decline_percent"
_RANGES = dict.fromkeys((*_RATES, "drivers_percent"), (0, 100)) | {
    "notice_minutes": (0, 24 * 60),
    "rider_window_minutes": (0, MAX_WINDOW_MINUTES),
    "rider_extra_minutes": (0, 24 * 60),
    "rider_extra_percent": (0, 1000),
    "stay_hours": (1, 24),
    "walk_meters": (0, limits.MAX_WALK_METERS),
    "days_per_year": (1, 366),
    "co2_grams_per_km": (0, 10_000),
    "cost_per_km": (0, 10**6),
    "value_per_hour": (0, 10**8),
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """`routes` holds the number of legs of each route that a driver offers.

    A `flexible` driver offers none, and may arrive `slack_percent` of the direct time plus
    `slack_minutes` late. Riders then wait up to `pool_minutes` for their answer, and change
    cars only if `max_transfers` says so. With `window_minutes`, a flexible driver may leave at any
    time in so many minutes around the trip's own, and makes the offer that much sooner.
    `thorough` matching weighs everyone's time, and by default one change of car.

    Of the trips that leave from `start_seconds` until `end_seconds` of the local day, `share` take
    part. `by_period` uses the region's `seconds@HH:MM` in place of one travel time all day.

    Of the drivers, `late_percent` set off late, by `late_minutes` on average, and `absent_percent`
    never come. They say no to `decline_percent` of the riders proposed to them. Of the riders,
    `no_show_percent` never come. Only `tracked` drivers tell the engine what happens.

    `drivers_percent` of those who take part drive, and all give `notice_minutes`. A rider boards
    within `rider_window_minutes`. With `rider_extra_minutes` or `rider_extra_percent`, a rider
    accepts only so much more time than driving takes. With `way_home`, everyone returns about
    `stay_hours` after setting out, and a rider is booked both ways or not at all.

    With `sites`, cars are shared only between those stops. A rider walks up to `walk_meters` to or
    from a stop, and any longer way counts as driven. The last five fields price the savings.

    With "transit" among the `modes`, riders also take the region's buses and trains. If `date` is
    left as it is and a feed does not run then, a usual weekday of the feeds takes its place.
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
    date: datetime.date = USUAL_DATE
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
    drivers_percent: float = 50.0
    notice_minutes: int = NOTICE_SECONDS // 60
    rider_window_minutes: int = 20
    rider_extra_minutes: int | None = None
    rider_extra_percent: int | None = None
    way_home: bool = False
    stay_hours: float = 9.0
    modes: tuple[Mode, ...] = ("car",)
    sites: tuple[str, ...] = ()
    walk_meters: int = 800
    days_per_year: int = 250
    co2_grams_per_km: float = 249.0
    cost_per_km: float = 0.16
    value_per_hour: float = 15.0
    currency: str = "USD"
    thorough: bool = False

    def __post_init__(self) -> None:
        # Notebooks pass lists, NumPy's numbers and text for dates.
        for name, kind in get_type_hints(Scenario).items():
            object.__setattr__(self, name, _converted(name, getattr(self, name), kind))
        object.__setattr__(self, "routes", tuple(sorted(set(self.routes))))
        object.__setattr__(self, "modes", tuple(sorted(set(self.modes))))
        if not self.modes:
            raise InputError("modes: needs car, transit or both")
        if self.takes_transit and (self.follows_rides or self.sites or self.thorough):
            raise InputError(
                "modes: transit cannot be simulated with mishaps, tracking, sites or thorough"
            )
        if self.flexible and self.max_transfers is None and not self.takes_transit:
            # Such drivers can come to the rider, and a change of car costs much journey time.
            object.__setattr__(self, "max_transfers", int(self.thorough))
        if not self.routes or not set(self.routes) <= {1, 2, 3}:
            raise InputError(f"routes: a route has 1, 2 or 3 legs, not {quoted(list(self.routes))}")
        check_range("slack_percent", self.slack_percent, 0, 1000)
        check_range("slack_minutes", self.slack_minutes, 0, 24 * 60)
        check_range("window_minutes", self.window_minutes, 0, MAX_WINDOW_MINUTES)
        for name in "window_minutes", "thorough":
            if getattr(self, name) and not self.flexible:
                raise InputError(f"{name}: needs flexible drivers")
        check_range("pool_minutes", self.pool_minutes, 0, NOTICE_SECONDS // 60)
        detour = self.max_detour_percent or 0
        check_range("max_detour_percent", detour, 0, limits.MAX_DETOUR_PERCENT)
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"{name}: must be from {least} to {most}, not {value:g}")
        if self.way_home and self.follows_rides:
            raise InputError("way_home: cannot be simulated together with mishaps or tracking")
        if len(set(self.sites)) == 1:
            raise InputError("sites: needs at least two stops")
        if not (0 < len(self.currency) <= 10 and self.currency.isprintable()):
            raise InputError("currency: must be 1 to 10 characters, such as EUR")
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
    def notice_seconds(self) -> int:
        return 60 * self.notice_minutes

    @property
    def pool_seconds(self) -> int:
        """How long a rider waits for the answer, which is due by the departure."""
        return 60 * min(self.pool_minutes, self.notice_minutes) if self.flexible else 0

    @property
    def takes_transit(self) -> bool:
        return "transit" in self.modes

    @property
    def limits_extra_time(self) -> bool:
        return self.rider_extra_minutes is not None or self.rider_extra_percent is not None

    @property
    def follows_rides(self) -> bool:
        """Otherwise all goes as it is booked."""
        return self.tracked or any(getattr(self, name) for name in _RATES)

    def in_hours(self, depart_seconds: NDArray[Any]) -> NDArray[np.bool_]:
        end = math.inf if self.end_seconds is None else self.end_seconds
        return (depart_seconds >= self.start_seconds) & (depart_seconds < end)

    def slack_seconds(self, direct: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(direct * self.slack_percent // 100 + 60 * self.slack_minutes)

    def allowed_seconds(
        self, between: NDArray[Any], direct: NDArray[Any], lost: Any
    ) -> NDArray[Any]:
        """From riders' departures to their latest arrivals at the last stop.

        `between` is the drive from stop to stop, and `direct` the drive alone. `lost` is the time
        on the way to and from the stops, and of being there early.
        """
        if not self.limits_extra_time:
            return np.asarray(60 * self.rider_window_minutes + 2 * between + _SPARE_SECONDS)
        extra = (
            60 * (self.rider_extra_minutes or 0) + direct * (self.rider_extra_percent or 0) // 100
        )
        return np.asarray(np.maximum(direct + extra - lost, 1))

    def ruled(self, region: Region) -> Region:
        """The region with the rules that this scenario sets."""
        rules: dict[str, Any] = {**_THOROUGH} if self.thorough else {}
        if self.max_detour_percent is not None:
            rules["max_detour_percent"] = self.max_detour_percent
        return structs.replace(region, rules=structs.replace(region.rules, **rules))


def _converted(name: str, value: object, kind: Any) -> Any:
    try:
        # NumPy would turn the numbers in a list of stops into text, but only beside other text.
        plain = np.asarray(value, str if name == "sites" else None).tolist()
        return msgspec.convert(plain, kind)
    except ValueError as error:
        raise InputError(f"{name}: {quoted(value)} will not do. {error}") from None


def parse_scenario(routes: str | None, start: str, until: str | None, **options: Any) -> Scenario:
    """From a command's options, of which those left out are None."""
    given = {name: value for name, value in options.items() if value is not None}
    check_uses(given if routes is None else given | {"routes": routes}, _flag)
    if "sites" in given:
        given["sites"] = [each.strip() for each in given["sites"].split(",")]
    if "modes" in given:
        given["modes"] = _parse_modes(given["modes"])
    if routes is not None:
        given["routes"] = parse_routes(routes)
    if until is not None:
        given["end_seconds"] = parse_clock("--until", until)
    try:
        return Scenario(start_seconds=parse_clock("--from", start), **given)
    except InputError as error:
        name, _, cause = str(error).partition(":")
        raise InputError(f"{_flag(name)}:{cause}" if name in given else str(error)) from None


def check_uses(given: Mapping[str, Any], named: Callable[[str], str]) -> None:
    """A setting that would change nothing is a slip."""
    if given.get("flexible") and "routes" in given:
        raise InputError(f"give either {named('routes')} or {named('flexible')}, not both")
    needs = dict.fromkeys(_OF_FLEXIBLE_DRIVERS, "flexible")
    for name, needed in (
        needs | {"late_minutes": "late_percent", "stay_hours": "way_home"}
    ).items():
        if name in given and not given.get(needed):
            raise InputError(f"{named(name)}: needs {named(needed)}")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def parse_routes(text: str) -> tuple[int, ...]:
    counts = text.replace(",", " ").split()
    if not counts or not set(counts) <= {"1", "2", "3"}:
        raise InputError(f"--routes: must be a list of 1, 2 or 3, as in 1,3, not {quoted(text)}")
    return tuple(map(int, counts))


def _parse_modes(text: str) -> list[str]:
    modes = text.lower().replace(",", " ").split()
    if not modes or not set(modes) <= set(get_args(Mode)):
        raise InputError(f"--modes: must be car, transit or car,transit, not {quoted(text)}")
    return modes


def parse_clock(option: str, text: str) -> int:
    """Seconds of the local day from HH:MM, which may pass 24:00."""
    try:
        return cells.clock_seconds(text.strip())
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
