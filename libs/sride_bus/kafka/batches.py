"""Kafka's record batches, version 2: a short way for ours, and the library's for all others."""

import struct
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from crc32c import crc32c
from kafka import errors
from kafka.record.default_records import DefaultRecordBatch
from kafka.record.util import decode_varint, encode_varint

from sride_bus.log import Record

_FRAME = struct.Struct(">qi")  # The first offset, and the length of what follows.
_CHECKED = struct.Struct(">ibI")  # The leader's epoch, the version, and the checksum of the rest.
_HEADER = struct.Struct(">hiqqqhii")
_HEADER_BYTES = _FRAME.size + _CHECKED.size + _HEADER.size
_TRANSACTIONAL, _LOG_APPEND_TIME = 0x10, 1

KeyAndValue = tuple[bytes, bytes | None]


class ProducerId(NamedTuple):
    id: int
    epoch: int


class Batch(NamedTuple):
    data: bytes
    header: Any

    def keyed(self) -> Iterator[Any]:
        """Each has an `offset`, a `key`, a `value` and a `timestamp`."""
        yield from DefaultRecordBatch(self.data)

    def records(self) -> list[Record]:
        data, header = self
        offsets = range(header.base_offset, header.next_offset)
        if (
            header.compression_type
            or header.timestamp_type != _LOG_APPEND_TIME
            or header.records_count != len(offsets)
        ):
            return [Record(one.offset, one.timestamp, one.value or b"") for one in self.keyed()]
        records, end, time_ms = [], _HEADER_BYTES, header.max_timestamp
        for offset in offsets:
            length, at = decode_varint(data, end)
            end = at + length
            for _ in "time", "offset":  # Passes over them, and the attributes before.
                at += 1
                while data[at] > 127:
                    at += 1
            length, at = decode_varint(data, at + 1)
            length, at = decode_varint(data, at + length if length > 0 else at)
            records.append(Record(offset, time_ms, data[at : at + length]))
        return records


def encode_batch(
    records: Sequence[KeyAndValue], producer: ProducerId, sequence: int, transactional: bool
) -> bytes:
    parts: list[bytes] = []
    for index, (key, value) in enumerate(records):
        length = _varint(-1 if value is None else len(value))
        record = b"".join(
            (b"\0\0", _varint(index), _varint(len(key)), key, length, value or b"", b"\0")
        )
        parts += _varint(len(record)), record
    now_ms, count = int(1000 * time.time()), len(records)
    flags = _TRANSACTIONAL * transactional
    header = _HEADER.pack(flags, count - 1, now_ms, now_ms, *producer, sequence, count)
    body = b"".join([header, *parts])
    frame = _FRAME.pack(0, _CHECKED.size + len(body))
    return frame + _CHECKED.pack(-1, 2, crc32c(body)) + body


def committed(data: bytes, aborted: Iterable[Any]) -> tuple[list[Batch], int | None]:
    """The batches of a fetch that a reader may see, and the offset after all of them, if any.

    `aborted` has the `producer_id` and `first_offset` of each aborted transaction among them.
    """
    ahead = sorted(((each.first_offset, each.producer_id) for each in aborted), reverse=True)
    aborting, batches, next_offset = set[int](), [], None
    for batch in _whole_batches(data):
        header = batch.header
        next_offset = header.next_offset
        while ahead and ahead[-1][0] < next_offset:
            aborting.add(ahead.pop()[1])
        if header.is_control_batch:
            if aborting and any(marker.abort for marker in batch.keyed()):
                aborting.discard(header.producer_id)
        elif not (header.is_transactional and header.producer_id in aborting):
            batches.append(batch)
    return batches, next_offset


def _whole_batches(data: bytes) -> Iterator[Batch]:
    """A broker may cut the last one short."""
    start = 0
    while start + _FRAME.size <= len(data):
        end = start + _FRAME.size + _FRAME.unpack_from(data, start)[1]
        if end > len(data):
            return
        header = DefaultRecordBatch(piece := data[start:end])
        if not header.validate_crc():
            raise errors.CorruptRecordError()
        yield Batch(piece, header)
        start = end


@lru_cache(maxsize=2**15)
def _varint(number: int) -> bytes:
    encoded = bytearray()
    encode_varint(number, encoded.append)
    return bytes(encoded)
