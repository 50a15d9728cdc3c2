"""Takes a person out of the records of a log that can be rewritten. Every offset stays."""

from collections.abc import Callable
from contextlib import closing, suppress
from itertools import islice

from msgspec import UNSET
from msgspec.structs import replace

from sride_bus.commands import DEAD_LETTER, decode_command, encode_command
from sride_bus.errors import Unreadable
from sride_bus.log import POLL_RECORDS, Log, Record, Rewriter, Topic
from sride_bus.outcomes import ENVELOPE
from sride_core import (
    Accepted,
    ChangeOffer,
    ChangeRequest,
    Command,
    Erase,
    Erased,
    Expire,
    Located,
    Offer,
    OfferChanged,
    Outcome,
    Rejected,
    Report,
    Request,
    RequestChanged,
    Unchanged,
)
from sride_core.state.erasing import Eraser

ERASED = "this was erased"
# A record that does not name the person can be theirs only if it has one of these words.
_WORDS = b"change_offer", b"change_request", b"position"


def erase_from_log(log: Log, rewriter: Rewriter, partition: int, eraser: Eraser) -> None:
    """What came after the command to erase is left alone: the name may be in use again."""
    records = _Records(eraser)
    # The outcomes come first, since they tell which trips were the person's.
    for topic, erase in (
        (Topic.OUTCOMES, records.envelope),
        (Topic.COMMANDS, records.command),
        (Topic.DEAD_LETTERS, records.dead_letter),
    ):
        with closing(log.read(topic, partition)) as stored:
            while some := [*islice(stored, POLL_RECORDS)]:
                rewriter.rewrite(topic, partition, records.changed(some, erase))


class _Records:
    def __init__(self, eraser: Eraser) -> None:
        self._eraser, self._name = eraser, eraser.person.encode()
        self._trips: set[tuple[type, str]] = set()

    def changed(
        self, records: list[Record], erase: Callable[[Record], bytes | None]
    ) -> dict[int, bytes]:
        values = {}
        for record in records:
            if self._name in record.value or any(word in record.value for word in _WORDS):
                with suppress(Unreadable):
                    if (value := erase(record)) is not None:
                        values[record.offset] = value
        return values

    def envelope(self, record: Record) -> bytes | None:
        old = ENVELOPE.decode(record.value)
        if not old.outcomes or old.outcomes[0].cause > self._eraser.cause:
            return None
        rejected = old.rejected and self._command(old.rejected)
        theirs = rejected is not old.rejected
        new = replace(
            old, rejected=rejected, outcomes=tuple(self._outcome(o, theirs) for o in old.outcomes)
        )
        return None if new == old else ENVELOPE.encode(new)

    def command(self, record: Record) -> bytes | None:
        if record.offset >= self._eraser.cause:
            return None
        try:
            old = decode_command(record.value)
        except Unreadable:
            return ERASED.encode() if self._name in record.value else None
        return None if (new := self._command(old)) is old else encode_command(new)

    def dead_letter(self, record: Record) -> bytes | None:
        """Nobody can tell what else is in one that has the name."""
        letter = DEAD_LETTER.decode(record.value)
        if self._name not in letter.value or (letter.offset or 0) >= self._eraser.cause:
            return None
        return DEAD_LETTER.encode(replace(letter, reason=ERASED, value=b""))

    def _outcome(self, outcome: Outcome, of_their_command: bool) -> Outcome:
        eraser = self._eraser
        match outcome:
            case Accepted() | OfferChanged() | RequestChanged():
                if not isinstance(trip := outcome.command, Offer | Request):
                    return outcome
                if eraser.owns(trip):
                    self._trips.add((type(trip), trip.id))
                return replace(outcome, command=eraser.trip(trip))
            case Located() if (Offer, outcome.offer) in self._trips:
                return Unchanged(outcome.cause, outcome.at, ERASED)
            case Rejected() if of_their_command:
                return replace(outcome, reason=ERASED)
            case Erased() if eraser.is_person(outcome.client, outcome.person):
                return replace(outcome, person=eraser.nobody)
        return outcome

    def _command(self, command: Command) -> Command:
        eraser = self._eraser
        match command:
            case Offer() | Request():
                return eraser.trip(command)
            case Erase() if eraser.is_person(command.client, command.person):
                return replace(command, person=eraser.nobody)
            case Report(event="position") if (Offer, command.id) in self._trips:
                return Expire(command.at)
            case ChangeOffer() | ChangeRequest():
                kind = Offer if isinstance(command, ChangeOffer) else Request
                if (kind, command.id) in self._trips:
                    return Expire(command.at)
                if command.avoid is not UNSET and eraser.person in command.avoid:
                    mine = command.client in (None, eraser.client)
                    return replace(command, avoid=eraser.others(command.avoid)) if mine else command
        return command
