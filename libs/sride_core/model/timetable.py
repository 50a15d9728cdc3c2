"""A region's buses and trains. They are the same for everyone, and hold no seats."""

import zlib
from collections.abc import Iterable
from datetime import date, datetime, time
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Struct

from sride_core.model.packing import pack, unpack
from sride_core.model.region import Stop

BOARDS, ALIGHTS = 1, 2  # What a rider may do at a call.
USUAL_CHANGE, NO_CHANGE = -1, -2  # In place of a footpath's seconds.

_MARK, _FORMAT = b"SRIDETTB", 1


def day_start(day: date, zone: ZoneInfo) -> int:
    """Twelve hours before noon, which is not midnight on a day when the clocks change."""
    return int(datetime.combine(day, time(12), zone).timestamp()) - 43_200


class TransitStop(Struct, frozen=True, omit_defaults=True, gc=False):
    """A stop, a platform or a station. It is `step_free` unless its feed says otherwise."""

    id: str
    name: str
    lat: float
    lon: float
    platform: str = ""
    step_free: bool = True


class ServiceDays(Struct, frozen=True, gc=False):
    """Bit n of `days`, counted from the lowest of the first byte, is for n days after `first`."""

    first: date
    days: bytes

    @classmethod
    def of(cls, dates: Iterable[date]) -> Self:
        ordinals = {day.toordinal() for day in dates}
        first = min(ordinals, default=1)
        bits = sum(1 << (ordinal - first) for ordinal in ordinals)
        return cls(date.fromordinal(first), bits.to_bytes(-(-bits.bit_length() // 8), "little"))

    @property
    def last(self) -> date | None:
        count = int.from_bytes(self.days, "little").bit_length()
        return date.fromordinal(self.first.toordinal() + count - 1) if count else None

    def has(self, day: date) -> bool:
        byte, bit = divmod((day - self.first).days, 8)
        return 0 <= byte < len(self.days) and bool(self.days[byte] >> bit & 1)


class TransitTrip(Struct, frozen=True, array_like=True, gc=False):
    """`service` is its place in the feed's. The runs of a trip with frequencies share its `id`."""

    id: str
    line: str
    headsign: str
    service: int
    wheelchair: bool


class Pattern(Struct, frozen=True, omit_defaults=True):
    """Trips that make the same calls, in order. None overtakes the one before it.

    `stops` are places in the timetable's, and `sequences` the feed's numbers for the calls.
    `flags` has BOARDS and ALIGHTS for each call. `times` has an arrival and a departure for each
    call of each trip: little-endian int32 seconds from the start of the service day.
    `headsigns` is empty, or has for each call the one that replaces the trip's, or "".
    """

    stops: list[int]
    sequences: list[int]
    flags: bytes
    trips: list[TransitTrip]
    times: bytes
    headsigns: list[str] = []


class Feed(Struct, frozen=True):
    """The ids of its stops and trips begin with its `name` and a colon."""

    name: str
    timezone: str
    services: list[ServiceDays]
    patterns: list[Pattern]

    @property
    def last_day(self) -> date | None:
        return max(filter(None, (service.last for service in self.services)), default=None)

    @property
    def last_seconds(self) -> int:
        """When its last trip ends, from the start of a service day."""
        return max((int.from_bytes(one.times[-4:], "little") for one in self.patterns), default=0)

    def day_start(self, day: date) -> int:
        return day_start(day, ZoneInfo(self.timezone))


class Footpath(Struct, frozen=True, array_like=True, gc=False):
    """One way between two stops, which are places in the timetable's and then in `car_stops`.

    `seconds` is what a feed gives for a change from one of its vehicles to another, walk and all.
    A change at one stop needs no footpath, unless it has `seconds`.
    """

    start: int
    end: int
    meters: int
    seconds: int = USUAL_CHANGE


class Schedule(Struct, frozen=True):
    """`car_stops` are the ids of the region's own stops that footpaths lead to."""

    feeds: list[Feed]
    car_stops: list[str]
    footpaths: list[Footpath]


class _Stored(Struct, frozen=True):
    stops: list[TransitStop]
    schedule: bytes  # Packed apart, as most services need only the stops.


class Timetable:
    def __init__(self, stored: _Stored) -> None:
        self._stored, self._encoded = stored, b""
        self.stops = stored.stops

    @classmethod
    def of(cls, stops: list[TransitStop], schedule: Schedule) -> Self:
        timetable = cls(_Stored(stops, zlib.compress(msgspec.msgpack.encode(schedule), 3)))
        timetable.schedule = schedule
        return timetable

    @classmethod
    def decode(cls, value: bytes) -> Self:
        """Raises InputError, with the cause alone."""
        timetable = cls(unpack(_MARK, _FORMAT, _Stored, value, "timetable"))
        timetable._encoded = bytes(value)
        return timetable

    def encode(self) -> bytes:
        self._encoded = self._encoded or pack(_MARK, _FORMAT, self._stored)
        return self._encoded

    @cached_property
    def schedule(self) -> Schedule:
        return msgspec.msgpack.decode(zlib.decompress(self._stored.schedule), type=Schedule)

    @cached_property
    def plain_stops(self) -> tuple[Stop, ...]:
        return tuple(Stop(stop.id, stop.name, stop.lat, stop.lon) for stop in self.stops)
