"""Writes a region's log as JSON Lines that `sride match` can check."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

import msgspec
from msgspec.structs import replace

from sride_bus.commands import dead_letters, decode_command
from sride_bus.errors import Unreadable
from sride_bus.log import Log, Topic
from sride_bus.outcomes import Envelope, OutcomeReader
from sride_core import InputError

_JSON = msgspec.json.Encoder()


def dump_region(
    log: Log, partition: int, folder: Path, report: Callable[[int, int], None] = lambda *_: None
) -> tuple[int, int, list[str]]:
    """Write the answered commands and their outcomes. Returns their counts, and what was left out.

    An outcome's `cause` is its command's line, so a gap in the offsets is a blank line.
    """
    folder.mkdir(parents=True, exist_ok=True)
    start = log.span(Topic.COMMANDS, partition).start
    reader = OutcomeReader(None if log.span(Topic.OUTCOMES, partition).start else 0)
    with (folder / "outcomes.jsonl").open("wb") as file:
        outcomes, end = _write_outcomes(
            reader.read(log.read(Topic.OUTCOMES, partition)), start, file
        )
    letters = [(letter.offset, letter.reason) for _, letter in dead_letters(log, partition)]
    dead, losses = dict(letters), reader.losses()
    if unread := sum(offset is None for offset, _ in letters):
        losses.append(f"dead letters that cannot be read: {unread:,}")
    commands, next_offset = 0, start
    with (folder / "commands.jsonl").open("wb") as file:
        for record in log.read(Topic.COMMANDS, partition, start):
            if record.offset >= end:
                break
            line = _JSON.encode(_as_answered(record.value, dead.get(record.offset)))
            file.write(b"\n" * (record.offset - next_offset) + line + b"\n")
            commands, next_offset = commands + 1, record.offset + 1
            if commands % 10_000 == 0:
                report(next_offset - start, end - start)
    return commands, outcomes, losses


def _as_answered(value: bytes, reason: str | None) -> object:
    """A dead letter becomes a line that `sride match` rejects too."""
    try:
        if reason is None:
            return decode_command(value)
    except Unreadable as error:
        reason = str(error)
    return {"type": "dead_letter", "reason": reason}


def _write_outcomes(envelopes: Iterable[Envelope], start: int, file: BinaryIO) -> tuple[int, int]:
    """Returns their number, and the offset after the last command that has been answered."""
    count, end = 0, start
    try:
        for envelope in envelopes:
            if (cause := envelope.outcomes[0].cause) > start:
                lines = [replace(each, cause=cause - start) for each in envelope.outcomes]
                file.write(_JSON.encode_lines(lines))
                count, end = count + len(lines), cause
    except Unreadable as error:
        raise InputError(str(error)) from None
    return count, end
