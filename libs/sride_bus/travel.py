"""A region's travel times go to its matcher through the log, so that no file need be mounted."""

import hashlib

from msgspec import UNSET, Struct, UnsetType

from sride_bus.errors import Unavailable
from sride_bus.formats import Format, seal, unseal
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration


class TravelTable(Struct, frozen=True):
    """Each matrix is little-endian uint16 seconds, by row. A period starts at a local second.

    A region with fares also has `meters`, as uint32.
    """

    stop_ids: tuple[str, ...]
    seconds: bytes
    periods: dict[int, bytes] = {}
    meters: bytes | UnsetType = UNSET

    def checksum(self) -> str:
        digest = hashlib.sha256(repr((self.stop_ids, sorted(self.periods))).encode())
        for matrix in self.seconds, *(self.periods[start] for start in sorted(self.periods)):
            digest.update(matrix)
        digest.update(self.meters or b"")
        return digest.hexdigest()


_TABLE = Format(TravelTable, version=1)


def save_travel(log: Log, partition: int, table: TravelTable) -> None:
    log.save(Blob.TRAVEL, partition, seal(_TABLE.encode(table)))


def load_travel(log: Log, registration: Registration) -> TravelTable | None:
    if registration.travel_checksum is None:
        return None
    value = log.load(Blob.TRAVEL, registration.partition)
    table = _TABLE.decode(unseal(value)) if value else None
    if table is None or table.checksum() != registration.travel_checksum:
        raise Unavailable("the region's travel times are not all there. Did `sride setup` finish?")
    return table
