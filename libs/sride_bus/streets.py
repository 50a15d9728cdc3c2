"""A region's streets go to the matcher and to ingest through the log, as its travel times do."""

import hashlib

from sride_bus.errors import Unavailable
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration
from sride_core import InputError
from sride_core.model.streets import Streets


def streets_checksum(value: bytes) -> str:
    return hashlib.sha256(value).hexdigest()


def save_streets(log: Log, partition: int, streets: Streets) -> None:
    """The value is that of streets.bin, which has a version of its own."""
    log.create(partition + 1)  # in a log of release 0.1.0, this topic is newer than the regions
    log.save(Blob.STREETS, partition, streets.encode())


def load_streets(log: Log, registration: Registration) -> Streets | None:
    if not registration.streets_checksum:
        return None
    value = log.load(Blob.STREETS, registration.partition) or b""
    if streets_checksum(value) != registration.streets_checksum:
        raise Unavailable("the region's streets are not all there. Did `sride setup` finish?")
    try:
        return Streets.decode(value)
    except InputError as error:
        raise Unavailable(f"the region's map {error}") from None
