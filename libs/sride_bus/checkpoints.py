"""A region's state at a place in its log. The store's snapshots have this format too."""

from msgspec import Struct, structs

from sride_bus.errors import Unreadable
from sride_bus.formats import Format, in_slices, seal, unseal
from sride_bus.log import Blob, Log
from sride_bus.registry import Registration
from sride_core import Snapshot
from sride_core.state.templates import all_drivers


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
    state = checkpoint.engine
    lists = {"drivers": all_drivers(state), "riders": state.riders, "series": state.series}
    engine = structs.replace(state, templates=(), **{k: in_slices(v) for k, v in lists.items()})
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
