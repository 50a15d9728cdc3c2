"""The records of the outcomes topic, and their one reader."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import takewhile

from msgspec import Struct

from sride_bus.errors import Junk, Unreadable
from sride_bus.formats import Format
from sride_bus.log import Log, Record, Topic
from sride_core import Command, Outcome


class Envelope(Struct, frozen=True, gc=False):
    """The outcomes of one command. Their `cause` is that command's offset + 1.

    `number` is that of the first of them. A region numbers its outcomes from 1 without gaps.
    `received_ms` is when the log took the command. With `more`, the next envelope continues it.
    `rejected` is the command itself if it was rejected, so that its sender can be told.
    """

    number: int
    received_ms: int
    outcomes: tuple[Outcome, ...]
    more: bool = False
    rejected: Command | None = None

    @property
    def last_number(self) -> int:
        return self.number + len(self.outcomes) - 1


ENVELOPE = Format(Envelope, version=1)


class OutcomeReader:
    """Gives each envelope once, in order, though Kafka may show one twice.

    `number` is that of the last outcome read, or None to begin wherever the records do. Junk is
    passed over and noted: had it been an envelope, the next one's number shows a gap. Anything else
    that cannot be read may be a later release's promise, and raises Unreadable unless `lenient`.
    """

    def __init__(self, number: int | None = None, lenient: bool = False) -> None:
        self.number, self._lenient = number, lenient
        self.next_offset = 0
        """The offset after the last record that was read."""
        self.junk_offsets: list[int] = []
        self.gaps: list[range] = []
        """The numbers of missing outcomes. A gap is noted before the envelope after it is given."""

    def read(self, records: Iterable[Record]) -> Iterator[Envelope]:
        for record in records:
            envelope, self.next_offset = self._decode(record), record.offset + 1
            if envelope and envelope.outcomes and envelope.number > (self.number or 0):
                if self.number is not None and (gap := range(self.number + 1, envelope.number)):
                    self.gaps.append(gap)
                self.number = envelope.last_number
                yield envelope

    def losses(self) -> list[str]:
        """What was passed over, in words."""
        found = [f"outcomes {gap[0]} to {gap[-1]} are gone" for gap in self.gaps]
        if junk := self.junk_offsets:
            found.append(f"records that are no outcomes: {len(junk):,}, from offset {junk[0]} on")
        return found

    def _decode(self, record: Record) -> Envelope | None:
        try:
            return ENVELOPE.decode(record.value)
        except Unreadable as error:
            if not (self._lenient or isinstance(error, Junk)):
                raise Unreadable(
                    f"the outcome at offset {record.offset} may be of a later release: {error}"
                ) from None
        self.junk_offsets.append(record.offset)
        return None


def latest_envelopes(
    log: Log, partition: int, end: int | None = None, lenient: bool = False
) -> Iterator[Envelope]:
    """The newest envelope of ever longer stretches before an offset, as the last may be repeats."""
    span = log.span(Topic.OUTCOMES, partition)
    start = stop = span.end if end is None else end
    reach = 4
    while start > span.start:
        start, reach = max(span.start, stop - reach), reach * 8
        with closing(log.read(Topic.OUTCOMES, partition, start)) as records:
            wanted = takewhile(lambda record: record.offset < stop, records)
            newest = deque(OutcomeReader(lenient=lenient).read(wanted), maxlen=1)
        yield from newest
