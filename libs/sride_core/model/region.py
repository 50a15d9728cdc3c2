"""A service area: its stops and its rules."""

from msgspec import Struct


class BookingRules(Struct, frozen=True, gc=False):
    """Those of a region's rules that a booking keeps when the region changes them."""

    transfer_seconds: int
    max_wait_seconds: int


class Rules(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The first three hold for every itinerary. The others are explained in docs/flexible.md."""

    transfer_seconds: int
    max_wait_seconds: int
    max_transfers: int
    max_detour_percent: int = 100
    lost_time_percent: int = 50
    max_walk_meters: int = 1000
    pool_seconds: int = 60

    def for_bookings(self) -> BookingRules:
        return BookingRules(self.transfer_seconds, self.max_wait_seconds)


class Stop(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    id: str
    name: str
    lat: float
    lon: float


class Region(Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    timezone: str
    rules: Rules
    stops: tuple[Stop, ...]
