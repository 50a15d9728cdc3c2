"""The stored form of a map or a timetable: mark, version, checksum, then MessagePack in zlib."""

import struct
import zlib
from array import array
from collections.abc import Sequence
from itertools import accumulate, chain
from operator import sub
from typing import TypeVar

import msgspec

from sride_core.errors import InputError

Numbers = bytes  # whole numbers, each as its step from the one before, which packs well
UNITS_PER_DEGREE = 1_000_000

_Record = TypeVar("_Record")
_HEADER = struct.Struct("<8sII")
_MOST_BYTES = 2**30


def to_numbers(values: Sequence[int]) -> Numbers:
    return msgspec.msgpack.encode(list(map(sub, values, chain([0], values))))


def from_numbers(numbers: Numbers) -> "array[int]":
    return array("q", accumulate(msgspec.msgpack.decode(numbers, type=list[int])))


def pack(mark: bytes, version: int, record: msgspec.Struct) -> bytes:
    body = zlib.compress(msgspec.msgpack.encode(record))
    return _HEADER.pack(mark, version, zlib.crc32(body)) + body


def unpack(
    mark: bytes, version: int, kind: type[_Record], value: bytes, name: str = "map"
) -> _Record:
    """Fields that a later release adds are passed over."""
    if len(value) < _HEADER.size or not value.startswith(mark):
        raise InputError(f"is not a {name} of SRide's")
    _, found, checksum = _HEADER.unpack_from(value)
    if found != version:
        raise InputError(
            f"has format {found}, but this SRide reads {version}, and needs an upgrade"
        )
    body = memoryview(value)[_HEADER.size :]
    try:
        if zlib.crc32(body) == checksum:
            content = zlib.decompressobj().decompress(body, _MOST_BYTES)
            return msgspec.msgpack.decode(content, type=kind)
    except (zlib.error, msgspec.DecodeError):
        pass
    raise InputError("is cut short or damaged")
