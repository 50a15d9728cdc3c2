"""Which regions exist, and where each one's log is."""

from datetime import date
from typing import Literal

from msgspec import Struct

from sride_bus.formats import Format
from sride_core import Region

Clock = Literal["wall", "replay"]


class TransitFeed(Struct, frozen=True):
    """A GTFS feed of the region's timetable, and the last day on which it has a trip."""

    name: str
    last_day: date | None


class Registration(Struct, frozen=True, omit_defaults=True):
    """A region's entry. Its `partition`, `log_id` and `clock` never change.

    `region` is the latest that was set up. The engine follows the Configure commands in the log.
    `log_id` is random, and tells this log from an earlier one of the same name: cache keys hold it.
    The checksums are those of the region's travel times, streets and timetable in the log, if any.
    """

    region: Region
    partition: int
    log_id: str
    clock: Clock
    travel_checksum: str | None = None
    streets_checksum: str | None = None
    timetable_checksum: str | None = None
    feeds: tuple[TransitFeed, ...] = ()

    @property
    def name(self) -> str:
        return self.region.name


REGISTRATION = Format(Registration, version=1)
