"""Reads a list of carpools in the JSON of Amarillo, the exchange that carpool agencies share."""

import json
import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated, Literal, NamedTuple, get_args

import msgspec
from msgspec import Meta, Struct, field

from sride_cli.feeds.following import BadFeed, Tally
from sride_core.errors import quoted

MAX_CARPOOLS = 200_000
_Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_Clock = Annotated[str, Meta(pattern=r"^[0-9]{1,2}:[0-5][0-9](:[0-5][0-9](\.[0-9]+)?)?\Z")]
_AGENCY = re.compile(r"[A-Za-z0-9]{1,20}")
_ID = re.compile(r"[A-Za-z0-9_-]{1,256}")


class CarpoolStop(Struct, frozen=True, rename="camel"):
    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    id: str | None = None
    arrival_time: _Clock | None = None
    departure_time: _Clock | None = None
    use: Literal["pickup_and_dropoff", "only_pickup", "only_dropoff"] | None = field(
        default=None, name="pickup_dropoff"
    )


class _Exception(Struct, frozen=True, rename="camel"):
    date: date
    exception_type: Literal["added", "removed"]


class Carpool(Struct, frozen=True, rename="camel"):
    """Its times are local, and pass 24:00 after midnight."""

    deeplink: str
    stops: Annotated[list[CarpoolStop], Meta(min_length=2, max_length=100)]
    departure_time: _Clock
    departure_date: date | frozenset[_Weekday]
    exception_dates: Annotated[list[_Exception], Meta(max_length=366)] | None = None

    def days(self, first: date, last: date) -> Iterator[date]:
        """A single date may lie past `last`, which only ends a weekly schedule."""
        if isinstance(self.departure_date, date):
            yield from [self.departure_date] if self.departure_date >= first else []
            return
        exceptions = {e.date: e.exception_type == "added" for e in self.exception_dates or ()}
        for day in (first + timedelta(ahead) for ahead in range((last - first).days + 1)):
            if exceptions.get(day, get_args(_Weekday)[day.weekday()] in self.departure_date):
                yield day


class Carpools(NamedTuple):
    """By AGENCY:ID, with None for one that is faulty. If it `is_full`, there are no others."""

    by_name: dict[str, Carpool | None]
    is_full: bool


def read_carpools(content: bytes, tally: Tally) -> Carpools:
    """Raises BadFeed."""
    try:
        entries = json.loads(content)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise BadFeed(f"is cut off, or is not JSON: {error.msg} ({place})") from None
    except (ValueError, RecursionError):
        raise BadFeed("is not JSON in UTF-8") from None
    if isinstance(entries, dict) and "stops" in entries:
        entries = [entries]
    if not isinstance(entries, list):
        raise BadFeed("must be a JSON list of carpools")
    if len(entries) > MAX_CARPOOLS:
        raise BadFeed(f"has more than the limit of {MAX_CARPOOLS:,} carpools")
    found, is_full = dict[str, Carpool | None](), True
    for number, entry in enumerate(entries, 1):
        if (name := _name(entry)) is None:
            tally.fault(f"carpool {number}", "needs an agency and an id, of letters and digits")
            is_full = False  # It may be any of those that are live.
            continue
        try:
            carpool = msgspec.convert(entry, Carpool, strict=False)
        except (msgspec.ValidationError, UnicodeError) as error:
            cause = re.sub(r"`str` matching regex '.*'", "a time such as 07:30", str(error))
            tally.fault(f"carpool {quoted(name)}", cause.replace("$.", ""))
            found[name] = None
            continue
        if found.setdefault(name, carpool) not in (carpool, None):
            tally.fault(f"carpool {quoted(name)}", "is there twice, and the two differ")
            found[name] = None
    if not any(found.values()):
        is_full = False
        tally.remark = "A feed with no usable carpool may be down, so nothing is withdrawn"
    elif not is_full:
        tally.remark = "An entry without a name may be any carpool, so nothing is withdrawn"
    return Carpools(found, is_full)


def seconds_of(clock: str) -> int:
    parts = clock.partition(".")[0].split(":")
    return sum(int(part) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def _name(entry: object) -> str | None:
    if not isinstance(entry, dict) or type(id := entry.get("id")) not in (str, int):
        return None
    agency = entry.get("agency")
    is_valid = isinstance(agency, str) and _AGENCY.fullmatch(agency) and _ID.fullmatch(str(id))
    return f"{agency}:{id}" if is_valid else None
