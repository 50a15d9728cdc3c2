"""Whether a region, its stops and its rules make sense."""

import re
from zoneinfo import ZoneInfo

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.model.region import Fares, Region, Rules, Stop

# A name goes into URLs, metric labels and store keys, so it needs no escaping in any of them.
_NAME = re.compile(r"\w[\w .-]{0,62}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_FURTHER_RANGES = {
    "notice_seconds": (0, limits.MAX_HALT_SECONDS),
    "dwell_seconds": (0, limits.MAX_HALT_SECONDS),
    "max_idle_seconds": (0, limits.MAX_TRIP_SECONDS),
    "door_speed": limits.DOOR_SPEEDS,
    "walk_speed": limits.WALK_SPEEDS,
    "walk_weight": (0, limits.MAX_WEIGHT),
    "wait_weight": (0, limits.MAX_WEIGHT),
    "start_weight": (0, limits.MAX_WEIGHT),
    "change_penalty_seconds": (0, limits.MAX_TRIP_SECONDS),
    "ride_worth_seconds": (0, limits.MAX_DELAY_SECONDS),
    "silent_seconds": (0, limits.MAX_DELAY_SECONDS),
    "retime_seconds": (1, limits.MAX_HALT_SECONDS),
}


def check_id(field: str, text: str) -> None:
    if not 0 < len(text) <= limits.MAX_ID_LENGTH:
        raise InputError(f"{field}: must have 1 to {limits.MAX_ID_LENGTH} characters")
    if not text.isprintable() and _CONTROL.search(text):
        raise InputError(f"{field}: {quoted(text)} holds a control character")


def check_range(field: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{field}: must be from {low} to the limit of {high}, not {quoted(value)}")


def check_rules(rules: Rules) -> None:
    longest = limits.MAX_RULE_SECONDS
    check_range("transfer_seconds", rules.transfer_seconds, 0, longest)
    check_range("max_wait_seconds", rules.max_wait_seconds, rules.transfer_seconds, longest)
    check_range("max_transfers", rules.max_transfers, 0, limits.MAX_TRANSFERS)
    check_range("max_detour_percent", rules.max_detour_percent, 0, limits.MAX_DETOUR_PERCENT)
    check_range("lost_time_percent", rules.lost_time_percent, 0, limits.MAX_DETOUR_PERCENT)
    check_range("max_walk_meters", rules.max_walk_meters, 0, limits.MAX_WALK_METERS)
    check_range("pool_seconds", rules.pool_seconds, 1, limits.MAX_POOL_SECONDS)
    for name, (low, high) in _FURTHER_RANGES.items():
        if (value := getattr(rules, name)) is not None:
            check_range(name, value, low, high)


def check_fares(fares: Fares | None) -> None:
    if fares is None:
        return
    if not re.fullmatch("[A-Z]{3}", fares.currency):
        raise InputError(f"fares.currency: {quoted(fares.currency)} is no code such as EUR or USD")
    for name in "per_km", "driver_cost_per_km", "minimum":
        check_range(f"fares.{name}", getattr(fares, name), 0, limits.MAX_AMOUNT)


def check_stop(stop: Stop) -> None:
    check_id("id", stop.id)
    if len(stop.name) > limits.MAX_NAME_LENGTH:
        raise InputError(f"name: is longer than the limit of {limits.MAX_NAME_LENGTH} characters")
    check_range("lat", stop.lat, -90, 90)
    check_range("lon", stop.lon, -180, 180)


def check_region_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"name: {quoted(name)} must be 1 to 63 letters, digits, spaces, '.', '-' or '_'"
        )


def check_region(region: Region) -> None:
    """Raise InputError unless an engine can run on this region."""
    check_region_name(region.name)
    check_rules(region.rules)
    check_fares(region.fares)
    try:
        ZoneInfo(region.timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"timezone: {quoted(region.timezone)} is no IANA time zone") from None
    check_range("stops", len(region.stops), 1, limits.MAX_STOPS)
    seen: set[str] = set()
    for index, stop in enumerate(region.stops):
        try:
            check_stop(stop)
        except InputError as error:
            raise InputError(f"stops[{index}].{error}") from None
        if stop.id in seen:
            raise InputError(f"stops[{index}].id: {quoted(stop.id)} appears twice")
        seen.add(stop.id)
