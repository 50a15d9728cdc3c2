"""Which regions exist, and where each one's log is."""

from typing import Literal

from msgspec import Struct

from sride_bus.formats import Format
from sride_core import Region

Clock = Literal["wall", "replay"]


class Registration(Struct, frozen=True, omit_defaults=True):
    """A region's entry. Its `partition`, `log_id` and `clock` never change.

    `region` is the latest that was set up. The engine follows the Configure commands in the log.
    `log_id` is random, and tells this log from an earlier one of the same name: cache keys hold it.
    The checksums are those of the region's travel times and streets in the log, if it has any.
    """

    region: Region
    partition: int
    log_id: str
    clock: Clock
    travel_checksum: str | None = None
    streets_checksum: str | None = None

    @property
    def name(self) -> str:
        return self.region.name


REGISTRATION = Format(Registration, version=1)
