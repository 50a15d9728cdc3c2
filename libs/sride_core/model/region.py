"""A service area: its stops and its rules."""

from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import asdict

Preset = Literal["live"]
Prefer = Literal["earliest", "comfort", "latest"]
OnDelay = Literal["break", "keep"]

DOOR_SPEED = 8.0  # Meters a second, as in town traffic.
_LIVE = {
    "en_route": True,
    "dwell_seconds": 60,
    "max_idle_seconds": 300,
    "door_speed": DOOR_SPEED,
    "prefer": "comfort",
    "on_delay": "keep",
}


class BookingRules(Struct, frozen=True, omit_defaults=True, gc=False):
    """Those of a region's rules that a booking keeps when the region changes them."""

    transfer_seconds: int
    max_wait_seconds: int
    on_delay: OnDelay = "break"


class Rules(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A region's rules as they were given. docs/regions.md explains each."""

    transfer_seconds: int
    max_wait_seconds: int
    max_transfers: int
    max_detour_percent: int = 100
    lost_time_percent: int = 50
    max_walk_meters: int = 1000
    pool_seconds: int = 60
    preset: Preset | None = None
    en_route: bool | None = None
    notice_seconds: int = 120
    dwell_seconds: int | None = None
    max_idle_seconds: int | None = None
    door_speed: float | None = None
    walk_speed: float = 1.25
    prefer: Prefer | None = None
    on_delay: OnDelay | None = None
    walk_weight: float = 2.0
    wait_weight: float = 1.5
    start_weight: float = 0.5
    change_penalty_seconds: int = 600
    silent_seconds: int = 900
    retime_seconds: int = 120
    thorough: bool = False
    ride_worth_seconds: int = 1650

    def in_force(self) -> "RulesInForce":
        """A rule that is given wins over the preset, and that over the default."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        rules: dict[str, Any] = (_LIVE if self.preset else {}) | given
        return RulesInForce(**rules)


class RulesInForce(Rules, frozen=True, omit_defaults=False):
    """A region's rules with its preset and the defaults filled in."""

    en_route: bool = False
    dwell_seconds: int = 0
    prefer: Prefer = "earliest"
    on_delay: OnDelay = "break"

    def for_bookings(self) -> BookingRules:
        return BookingRules(self.transfer_seconds, self.max_wait_seconds, self.on_delay)


class Stop(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    id: str
    name: str
    lat: float
    lon: float


class Fares(Struct, frozen=True, forbid_unknown_fields=True):
    """Amounts are in the smallest unit of the `currency`, which is an ISO 4217 code."""

    currency: str
    per_km: float
    driver_cost_per_km: float
    minimum: int = 0


class Region(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    name: str
    timezone: str
    rules: Rules
    stops: tuple[Stop, ...]
    fares: Fares | None = None
