"""The records of the commands topic, and the dead letters that some of them become."""

from collections.abc import Iterator

from msgspec import Struct

from sride_bus.errors import Unreadable
from sride_bus.formats import Format
from sride_bus.log import MAX_RECORD_BYTES, Log, Record, Topic
from sride_core import Command, InputError, convert_command


class DeadLetter(Struct, frozen=True):
    """A record of the commands topic that the engine was not given, and why."""

    offset: int | None  # None only in what `dead_letters` could not read
    reason: str
    value: bytes


DEAD_LETTER = Format(DeadLetter, version=1)
_COMMAND: Format[Command] = Format(Command, version=1, strict=True)  # type: ignore[arg-type]


def encode_command(command: Command) -> bytes:
    """Raises InputError if the log could not hold it."""
    try:
        value = _COMMAND.encode(command)
    except (OverflowError, UnicodeError) as error:
        raise InputError(f"the command cannot be stored: {error}") from None
    if len(value) > MAX_RECORD_BYTES:
        raise InputError(f"the command is longer than the limit of {MAX_RECORD_BYTES} bytes")
    return value


def decode_command(value: bytes) -> Command:
    """Raises Unreadable. Also reads a bare command, as another program may have written it."""
    try:
        return _COMMAND.decode(value)
    except Unreadable:
        fields = _COMMAND.fields(value)
    try:
        return convert_command(fields.get("body") if "v" in fields else fields)
    except InputError as error:
        raise Unreadable(str(error)) from None


def dead_letters(log: Log, partition: int) -> Iterator[tuple[Record, DeadLetter]]:
    """One for each record of the topic. One that cannot be read says so, and holds its bytes."""
    for record in log.read(Topic.DEAD_LETTERS, partition):
        try:
            letter = DEAD_LETTER.decode(record.value)
        except Unreadable as error:
            letter = DeadLetter(None, f"this dead letter cannot be read: {error}", record.value)
        yield record, letter
