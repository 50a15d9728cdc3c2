"""Turns records of the commands topic into envelopes and dead letters."""

from collections.abc import Container
from dataclasses import dataclass, field

from sride_bus.commands import DEAD_LETTER, DeadLetter, decode_command
from sride_bus.errors import Unreadable
from sride_bus.log import MAX_RECORD_BYTES, Record
from sride_bus.outcomes import ENVELOPE, Envelope
from sride_bus.registry import Clock
from sride_core import Command, Engine, Outcome, Rejected

MAX_SKEW_SECONDS = 300
_OUTCOMES_AN_ENVELOPE = 1000
_ENGINE_FAILED = "the matcher failed on this command, which is a bug in SRide"


class EngineFailed(Exception):
    """The engine raised on the command at `offset`, and its state can no longer be trusted."""

    def __init__(self, offset: int) -> None:
        self.offset = offset


@dataclass
class AnswerBatch:
    """What one transaction will hold. `number` is that of the next outcome."""

    number: int
    envelopes: list[bytes] = field(default_factory=list)
    dead_letters: list[bytes] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)

    def answer(self, engine: Engine, record: Record, clock: Clock, poison: Container[int]) -> None:
        cause, command = record.offset + 1, None
        try:
            command = _command_of(record)
            if record.offset in poison:
                raise Unreadable(_ENGINE_FAILED)
            if clock == "wall":
                _check_skew(command, record)
        except Unreadable as error:
            letter = DeadLetter(record.offset, str(error), record.value[:MAX_RECORD_BYTES])
            self.dead_letters.append(DEAD_LETTER.encode(letter))
            outcomes = engine.reject(str(error), cause)
        else:
            try:
                outcomes = engine.handle(command, cause)
            except Exception as error:
                raise EngineFailed(record.offset) from error
        self._wrap(tuple(outcomes), record.time_ms, False, command)
        self.outcomes += outcomes
        self.records.append(record)

    def _wrap(
        self, outcomes: tuple[Outcome, ...], time_ms: int, more: bool, command: Command | None
    ) -> None:
        rejected = command if Rejected in map(type, outcomes) else None
        value = ENVELOPE.encode(Envelope(self.number, time_ms, outcomes, more, rejected))
        too_large = len(value) > MAX_RECORD_BYTES
        if too_large and rejected:
            self._wrap(outcomes, time_ms, more, None)
        elif len(outcomes) > (1 if too_large else _OUTCOMES_AN_ENVELOPE):
            half = len(outcomes) // 2
            self._wrap(outcomes[:half], time_ms, True, rejected)
            self._wrap(outcomes[half:], time_ms, more, rejected)
        else:
            self.envelopes.append(value)
            self.number += len(outcomes)


def _command_of(record: Record) -> Command:
    if len(record.value) > MAX_RECORD_BYTES:
        raise Unreadable(f"the record is longer than the limit of {MAX_RECORD_BYTES} bytes")
    return decode_command(record.value)


def _check_skew(command: Command, record: Record) -> None:
    """The log's own stamp is the witness, so every matcher judges a record alike."""
    if command.at > record.time_ms // 1000 + MAX_SKEW_SECONDS:
        raise Unreadable(
            f"at: is more than the limit of {MAX_SKEW_SECONDS} seconds ahead of the log's clock"
        )
