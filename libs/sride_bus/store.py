"""The store: a cache beside the log. Whatever it loses is rebuilt from the outcomes."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_QUEUE_LENGTH = 1_000
_FIRST_PAGE_ROWS, _PAGE_ROWS = 125, 2_000


class Entry(NamedTuple):
    position: int
    value: bytes


class Guard(NamedTuple):
    """A row as the writer last saw it. None stands for no row."""

    table: str
    key: str
    value: bytes | None


@dataclass
class Changes:
    """Writes that take effect together. A row set to None is deleted."""

    cleared: list[str] = field(default_factory=list)
    """Tables and streams to empty before the rest is written."""
    rows: dict[str, dict[str, bytes | None]] = field(default_factory=lambda: defaultdict(dict))
    entries: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """For each stream, entries whose positions rise from the last one there."""
    trimmed: dict[str, int] = field(default_factory=dict)
    """For each stream, the position up to which entries are dropped."""
    released: list[str] = field(default_factory=list)
    """Claims to give up."""


class Store(ABC):
    """Ordered tables, streams, claims and queues. Any thread may call any method.

    Any call may raise Unavailable. A wait may end early, with nothing.
    """

    @abstractmethod
    def get(self, table: str, keys: Sequence[str]) -> list[bytes | None]: ...

    @abstractmethod
    def page(self, table: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        """The rows that follow the key `after`, in the order of their keys' UTF-8 bytes."""

    @abstractmethod
    def write(self, changes: Changes, guard: Guard | None = None) -> bool:
        """Apply all the changes, or none and return False if the guarded row has changed."""

    @abstractmethod
    def read(self, stream: str, after: int, limit: int, wait_seconds: float = 0) -> list[Entry]:
        """The entries that follow a position. If there are none, wait for the first."""

    @abstractmethod
    def claim(self, claims: Sequence[tuple[str, bytes]], seconds: int) -> list[bytes]:
        """Give each free name its value for a time. Returns the value that each name now has."""

    @abstractmethod
    def claimed(self, name: str) -> bytes | None: ...

    @abstractmethod
    def push(self, queue: str, value: bytes, seconds: int) -> None:
        """Add to a queue, which keeps the newest MAX_QUEUE_LENGTH for at least `seconds`."""

    @abstractmethod
    def pop(self, queues: Sequence[str], wait_seconds: float = 0) -> bytes | None:
        """Take the oldest value of the first queue that has one."""

    @abstractmethod
    def purge(self) -> None:
        """Leave nothing on the disk of what was replaced or deleted, as far as a client can."""

    @abstractmethod
    def ping(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def rows(self, table: str, after: str = "") -> Iterator[tuple[str, bytes]]:
        """The rest of a table, in pages that grow, since many a caller wants only the first few."""
        limit = _FIRST_PAGE_ROWS
        while page := self.page(table, after, limit):
            yield from page
            after, limit = page[-1][0], min(4 * limit, _PAGE_ROWS)

    def save_snapshot(self, key: str, data: bytes) -> None:
        self.write(Changes(rows={"snapshots": {key: data}}))

    def load_snapshot(self, key: str) -> bytes | None:
        return self.get("snapshots", [key])[0]
