"""Units, as a column's name or a row under the header states them."""

import re
from collections.abc import Sequence

# For each quantity, each unit's size in seconds or meters, and its other spellings.
UNITS = {
    "time": {
        "seconds": (1.0, "second secs sec s"),
        "minutes": (60.0, "minute mins min"),
        "hours": (3600.0, "hour hrs hr h"),
    },
    "distance": {
        "meters": (1.0, "meter metres metre m"),
        "km": (1000.0, "kilometers kilometres"),
        "miles": (1609.344, "mile mi"),
        "feet": (0.3048, "foot ft"),
    },
}
# Each unit's size in meters a second, and how a name may say it.
SPEEDS = {
    "kmh": (1 / 3.6, r"kmh|kph|kmph|km (h|hr|per hour)|kilomet\w+ per hour"),
    "mph": (0.44704, r"mph|(mi|miles?) (h|hr|per hour)"),
    "mps": (1.0, r"mps|m s|met\w+ per second"),
}
_OTHERS = re.compile(
    r"[-–%°]|°\s?[new]|(decimal )?deg(rees?)?|h?h:mm(:ss)?|km/h|kph|mph|m/s|text|units?|n/a"
    r"|count|trips|persons|people|vehicles|veh(/h)?|[(\[]\D*[)\]]",
    re.I,
)


def words_of(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def stated_unit(words: Sequence[str], quantity: str) -> str | None:
    for unit, (_, spellings) in UNITS[quantity].items():
        if {unit, *spellings.split()}.intersection(words):
            return unit
    return None


def stated_speed(text: str) -> str | None:
    words = " ".join(words_of(text))
    return next((u for u, (_, ways) in SPEEDS.items() if re.search(rf"\b({ways})\b", words)), None)


def is_unit(text: str) -> bool:
    known = any(stated_unit([text.lower().rstrip(".")], quantity) for quantity in UNITS)
    return known or _OTHERS.fullmatch(text) is not None
