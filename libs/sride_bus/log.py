"""What services need of an ordered, durable log. Kafka and SQLite both provide it.

Each region has one partition, with the same number in every topic. Offsets grow but have gaps.
Only committed records are ever read. Any call may raise Unavailable, and none waits for ever.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Future
from enum import StrEnum
from typing import NamedTuple, Protocol

from sride_bus.registry import Registration

MAX_RECORD_BYTES = 9 * 2**20
POLL_RECORDS = 5000
MATCHERS = "matcher"
NOTIFIERS = "notifier"


class Topic(StrEnum):
    COMMANDS = "commands"
    OUTCOMES = "outcomes"
    DEAD_LETTERS = "dead-letters"


class Blob(StrEnum):
    """A large value that the log keeps for each region, for ever."""

    CHECKPOINTS = "checkpoints"  # a snapshot, which outlives the outcomes that it covers
    TRAVEL = "travel"
    STREETS = "streets"
    TIMETABLE = "timetable"
    STATUS = "status"  # the notifier's checkpoint


class Record(NamedTuple):
    offset: int
    time_ms: int  # when the log took it
    value: bytes


class Span(NamedTuple):
    """The oldest offset that is still kept, and the one after the last that is committed."""

    start: int
    end: int


HeldBack = Mapping[tuple[str, int], Span]
"""By topic and partition: the offsets from an open transaction's first to the last written."""


class Reader(Protocol):
    """Follows one partition. It belongs to one thread."""

    def poll(self, timeout_seconds: float) -> list[Record]:
        """The next records, as soon as there are any."""

    def close(self) -> None: ...


class Claim(Protocol):
    """The sole right to answer one partition's commands. It belongs to one thread."""

    def commit(self, outcomes: Sequence[bytes], dead: Sequence[bytes]) -> int:
        """Write outcomes and dead letters: all of them, or nothing.

        Returns the offset after the last of the outcomes, of which there must be at least one.
        After Fenced or Unavailable the claim is spent, and only the log tells which happened.
        """

    def close(self) -> None: ...


class Member(Protocol):
    """One of a group of processes that share out a topic's partitions."""

    def partitions(self) -> frozenset[int] | None:
        """This member's share, or None while it is in no group. Never blocks.

        A frozen process may believe in an old share for some seconds, so writes need a fence.
        """

    def mark(self, partition: int, next_offset: int) -> None:
        """Publish progress, in the background. After a crash, an earlier mark may stand."""

    def has_peers(self) -> bool:
        """Whether another member is there to take over. It may ask the server."""

    def close(self) -> None: ...


class Share(NamedTuple):
    """Who in a group has a partition, and the offset that the group has reached in it."""

    owner: str | None
    next_offset: int | None


class RegistryUpdate(NamedTuple):
    """A region's new entry, and the commands to add to its log along with it."""

    registration: Registration
    commands: Sequence[bytes]


class Rewriter(Protocol):
    """Changes records in place, so that a person can be erased before the retention ends."""

    def rewrite(self, topic: Topic, partition: int, values: Mapping[int, bytes]) -> None:
        """Replace the records at these offsets."""

    def purge(self) -> None:
        """Leave nothing on the disk of what was replaced or deleted."""


class Log(Protocol):
    """Safe to share between threads. Making one does not touch the server."""

    def rewriter(self) -> Rewriter | None:
        """None for a log whose records only the retention removes."""

    def check(self) -> None:
        """Raise Unavailable unless the log is set up and was reachable a moment ago."""

    def create(self, partitions: int = 1) -> None:
        """Make what is missing, with at least this many partitions."""

    def regions(self) -> Mapping[str, Registration]:
        """The registry by name, about a second old at most. Blocks only until its first success."""

    def register(
        self, decide: Callable[[Mapping[str, Registration]], RegistryUpdate]
    ) -> Registration:
        """Make the change that `decide` chooses from the current registry, as one atomic step."""

    def append(self, registration: Registration, values: Sequence[bytes]) -> Future[list[int]]:
        """Add commands in order. Never blocks. The result, their offsets, means they are durable.

        If the future fails with Unavailable, some of them may have been written all the same.
        """

    def span(self, topic: Topic, partition: int) -> Span: ...

    def held_back(self) -> HeldBack:
        """What no reader gets yet. A transaction that has lost its marker holds it for ever."""

    def read(self, topic: Topic, partition: int, start: int = 0) -> Generator[Record, None, None]:
        """The records from `start`, or the oldest kept, to the end as it was at the first one."""

    def follow(self, topic: Topic, partition: int, start: int = 0) -> Reader:
        """Like `read`, without an end."""

    def join(self, group: str, topic: Topic) -> Member: ...

    def shares(self, group: str, topic: Topic) -> Mapping[int, Share]: ...

    def claim(self, registration: Registration) -> Claim:
        """Fence every earlier claim. On return, all that they committed can be read."""

    def save(self, blob: Blob, partition: int, value: bytes) -> None:
        """Replace the value all at once. It may take a moment to show."""

    def load(self, blob: Blob, partition: int) -> bytes | None: ...

    def close(self) -> None: ...
