"""A region's state at a place in its log. The store's snapshots have this format too."""

from collections.abc import Iterable
from itertools import islice

from msgspec import Raw, Struct, msgpack, structs

from sride_bus.errors import Unreadable
from sride_bus.formats import Format, seal, unseal
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration
from sride_core import Snapshot
from sride_core.state.templates import all_drivers

_SLICE_ITEMS = 1000


class Position(Struct, frozen=True):
    """What comes next: a command's offset, an outcome's number, and the offset of its envelope."""

    command_offset: int = 0
    number: int = 1
    outcome_offset: int = 0


class Checkpoint(Struct, frozen=True):
    log_id: str
    position: Position
    engine: Snapshot


_CHECKPOINT = Format(Checkpoint, version=1)


def encode_checkpoint(checkpoint: Checkpoint) -> bytes:
    """Long lists are encoded in slices, since no other thread runs during one call of msgspec."""
    state = checkpoint.engine
    lists = {"drivers": all_drivers(state), "riders": state.riders, "series": state.series}
    engine = structs.replace(state, templates=(), **{k: _in_slices(v) for k, v in lists.items()})
    return seal(_CHECKPOINT.encode(structs.replace(checkpoint, engine=engine)))


def decode_checkpoint(value: bytes | None, registration: Registration) -> Checkpoint | None:
    """Raises Unreadable."""
    checkpoint = _CHECKPOINT.decode(unseal(value)) if value else None
    if checkpoint and checkpoint.log_id != registration.log_id:
        raise Unreadable("it is a snapshot of another log")
    return checkpoint


def load_checkpoint(log: Log, registration: Registration) -> Checkpoint | None:
    """Raises Unreadable."""
    return decode_checkpoint(log.load(Blob.CHECKPOINTS, registration.partition), registration)


def _in_slices(items: Iterable[object]) -> Raw:
    parts, count, encoded = [], 0, map(msgpack.encode, items)
    while some := list(islice(encoded, _SLICE_ITEMS)):
        parts.append(b"".join(some))
        count += len(some)
    return Raw(b"".join([b"\xdd", count.to_bytes(4), *parts]))  # msgpack's header of a long array
