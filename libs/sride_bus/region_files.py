"""A region's large files go to the services through the log. Each has a version of its own."""

import hashlib
from collections.abc import Callable
from typing import TypeVar

from sride_bus.errors import Unavailable
from sride_bus.log import Blob, Log
from sride_core import InputError

_T = TypeVar("_T")


def file_checksum(value: bytes) -> str:
    return hashlib.sha256(value).hexdigest()


def save_file(log: Log, blob: Blob, partition: int, value: bytes) -> None:
    log.create(partition + 1)  # in an earlier release's log, this topic is newer than the regions
    log.save(blob, partition, value)


def load_file(
    log: Log, blob: Blob, partition: int, checksum: str | None, decode: Callable[[bytes], _T]
) -> _T | None:
    """None for a region whose registration has no `checksum`. Raises Unavailable."""
    if not checksum:
        return None
    value = log.load(blob, partition) or b""
    if file_checksum(value) != checksum:
        raise Unavailable(f"the region's {blob}.bin is not all there. Did `sride setup` finish?")
    try:
        return decode(value)
    except InputError as error:
        raise Unavailable(f"the region's {blob}.bin {error}") from None
