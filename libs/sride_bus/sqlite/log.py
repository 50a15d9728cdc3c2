"""The log in one SQLite file, for the services of a single process."""

import socket
import sqlite3
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sride_bus.errors import Fenced, Unavailable
from sride_bus.log import MATCHERS, POLL_RECORDS, Blob, Record, RegistryUpdate, Share, Span, Topic
from sride_bus.registry import REGISTRATION, Registration
from sride_bus.settings import RETENTION_DAYS, check_retention
from sride_bus.sqlite import purging
from sride_bus.sqlite.faults import FileFaults
from sride_bus.write_batcher import WriteBatcher
from sride_core import InputError

_VERSION = 1
_NO_LIMIT = 2**62
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS records (
    topic TEXT, part INTEGER, position INTEGER, time_ms INTEGER NOT NULL, value BLOB NOT NULL,
    UNIQUE (topic, part, position));
CREATE TABLE IF NOT EXISTS counters (
    name TEXT, part INTEGER, value INTEGER NOT NULL, PRIMARY KEY (name, part));
CREATE TABLE IF NOT EXISTS regions (part INTEGER PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS shelves (
    shelf TEXT, part INTEGER, value BLOB NOT NULL, PRIMARY KEY (shelf, part));
PRAGMA user_version = {_VERSION};
COMMIT;
"""
_SET_COUNTER = "REPLACE INTO counters VALUES (?, ?, ?)"


class SqliteLog:
    """See `Log`. A write is on the disk before it is acknowledged."""

    def __init__(self, path: Path | str, retention_days: int = RETENTION_DAYS) -> None:
        check_retention(retention_days)
        self._retention_days, self._db = retention_days, _open(path)
        self._lock, self._faults = threading.RLock(), FileFaults(path, sqlite3.OperationalError)
        self._written = threading.Condition(self._lock)
        self._batcher = WriteBatcher(self._write_commands)
        self._groups: dict[str, list[_SqliteMember]] = {}
        self._new_marks: dict[tuple[str, int], int] = {}  # saved along with the next write
        self._regions = self._read_regions()

    def check(self) -> None:
        with self._lock:
            self._query("SELECT 1 FROM regions LIMIT 1")
            self._faults.check(self._db)

    def create(self, partitions: int = 1) -> None:
        """Every partition exists from the start."""

    def regions(self) -> Mapping[str, Registration]:
        return self._regions

    def register(
        self, decide: Callable[[Mapping[str, Registration]], RegistryUpdate]
    ) -> Registration:
        with self._lock:
            registration, commands = decide(self._read_regions())
            with self._transaction():
                row = registration.partition, REGISTRATION.encode(registration)
                self._db.execute("REPLACE INTO regions VALUES (?, ?)", row)
                self._add(Topic.COMMANDS, registration.partition, commands)
            self._regions = self._read_regions()
        return registration

    def append(self, registration: Registration, values: Sequence[bytes]) -> Future[list[int]]:
        return self._batcher.add(registration, values)

    def span(self, topic: Topic, partition: int) -> Span:
        with self._lock:
            end = self._counter(topic, partition)
            sql = "SELECT min(position) FROM records WHERE topic = ? AND part = ?"
            start = self._query(sql, topic, partition)[0][0]
        return Span(end if start is None else start, end)

    def held_back(self) -> dict[tuple[str, int], Span]:
        return {}

    def read(self, topic: Topic, partition: int, start: int = 0) -> Generator[Record, None, None]:
        end, reader = self.span(topic, partition).end, self.follow(topic, partition, start)
        while (records := reader.poll(0)) and records[0].offset < end:
            yield from (record for record in records if record.offset < end)

    def follow(self, topic: Topic, partition: int, start: int = 0) -> "_SqliteReader":
        return _SqliteReader(self, topic, partition, start)

    def join(self, group: str, topic: Topic) -> "_SqliteMember":
        return _SqliteMember(self, group)

    def shares(self, group: str, topic: Topic) -> Mapping[int, Share]:
        owner = socket.gethostname() if self._groups.get(group) else None
        return {
            each.partition: Share(owner, self._mark(group, each.partition))
            for each in self._regions.values()
        }

    def claim(self, registration: Registration) -> "_SqliteClaim":
        with self._transaction():
            epoch = self._advance("epoch", registration.partition, 1).stop
        return _SqliteClaim(self, registration.partition, epoch)

    def save(self, blob: Blob, partition: int, value: bytes) -> None:
        """With a checkpoint, what is past its retention is deleted, as it is now covered."""
        cutoff_ms = _now_ms() - self._retention_days * 86_400_000
        answered = {Topic.COMMANDS: self._mark(MATCHERS, partition) or 0}
        with self._transaction() as db:
            db.execute("REPLACE INTO shelves VALUES (?, ?, ?)", (blob, partition, value))
            for topic in Topic if blob is Blob.CHECKPOINTS else ():
                # A log at rest is left whole, as its last outcome tells a replay's time.
                none_newer = _NO_LIMIT if topic is Topic.DEAD_LETTERS else 0
                values = {"topic": topic, "part": partition, "cutoff": cutoff_ms}
                db.execute(
                    "DELETE FROM records WHERE topic = :topic AND part = :part AND position <"
                    " min(:answered, coalesce((SELECT position FROM records WHERE topic = :topic"
                    " AND part = :part AND time_ms >= :cutoff ORDER BY position LIMIT 1), :else))",
                    values | {"answered": answered.get(topic, _NO_LIMIT), "else": none_newer},
                )

    def load(self, blob: Blob, partition: int) -> bytes | None:
        rows = self._query(
            "SELECT value FROM shelves WHERE shelf = ? AND part = ?", blob, partition
        )
        return rows[0][0] if rows else None

    def rewriter(self) -> "SqliteLog":
        return self

    def rewrite(self, topic: Topic, partition: int, values: Mapping[int, bytes]) -> None:
        with self._transaction() as db:
            db.executemany(
                "UPDATE records SET value = ? WHERE topic = ? AND part = ? AND position = ?",
                ((value, topic.value, partition, offset) for offset, value in values.items()),
            )

    def purge(self) -> None:
        with self._lock, self._faults.as_unavailable():
            purging.purge(self._db)

    def close(self) -> None:
        self._batcher.close()
        with self._lock, closing(self._db):
            if self._new_marks:  # On a full disk, earlier ones stand.
                with suppress(Unavailable), self._transaction():
                    pass

    def _read_regions(self) -> dict[str, Registration]:
        found = (
            REGISTRATION.decode(value) for (value,) in self._query("SELECT value FROM regions")
        )
        return {each.name: each for each in found}

    def _write_commands(self, registration: Registration, values: list[bytes]) -> range:
        with self._transaction():
            return self._add(Topic.COMMANDS, registration.partition, values)

    def _add(self, topic: Topic, partition: int, values: Sequence[bytes]) -> range:
        offsets, now_ms = self._advance(topic, partition, len(values)), _now_ms()
        rows = (
            (topic.value, partition, o, now_ms, v) for o, v in zip(offsets, values, strict=True)
        )
        self._db.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?)", rows)
        return offsets

    def _counter(self, name: str, partition: int) -> int:
        rows = self._query(
            "SELECT value FROM counters WHERE name = ? AND part = ?", name, partition
        )
        return rows[0][0] if rows else 0

    def _mark(self, group: str, partition: int) -> int | None:
        with self._lock:
            key = f"group {group}", partition
            return self._new_marks.get(key) or self._counter(*key) or None

    def _advance(self, name: str, partition: int, steps: int) -> range:
        start = self._counter(name, partition)
        self._db.execute(_SET_COUNTER, (name, partition, start + steps))
        return range(start, start + steps)

    def _query(self, sql: str, *values: object) -> list[Any]:
        with self._lock, self._faults.as_unavailable():
            return self._db.execute(sql, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._faults.as_unavailable(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db
            while self._new_marks:
                key, next_offset = self._new_marks.popitem()
                self._db.execute(_SET_COUNTER, (*key, next_offset))
            self._written.notify_all()


class _SqliteReader:
    def __init__(self, log: SqliteLog, topic: Topic, partition: int, start: int) -> None:
        self._log, self._topic, self._partition, self._next = log, topic, partition, start

    def poll(self, timeout_seconds: float) -> list[Record]:
        with self._log._written:
            records = self._log._written.wait_for(self._fetch, timeout_seconds)
        if records:
            self._next = records[-1].offset + 1
        return records

    def close(self) -> None:
        """It holds nothing."""

    def _fetch(self) -> list[Record]:
        rows = self._log._query(
            "SELECT position, time_ms, value FROM records"
            " WHERE topic = ? AND part = ? AND position >= ? ORDER BY position LIMIT ?",
            *(self._topic, self._partition, self._next, POLL_RECORDS),
        )
        return list(map(Record._make, rows))


class _SqliteClaim:
    def __init__(self, log: SqliteLog, partition: int, epoch: int) -> None:
        self._log, self._partition, self._epoch = log, partition, epoch

    def commit(self, outcomes: Sequence[bytes], dead: Sequence[bytes]) -> int:
        log, partition = self._log, self._partition
        with log._transaction():
            if log._counter("epoch", partition) != self._epoch:
                raise Fenced
            log._add(Topic.DEAD_LETTERS, partition, dead)
            return log._add(Topic.OUTCOMES, partition, outcomes).stop

    def close(self) -> None:
        """It holds nothing."""


class _SqliteMember:
    def __init__(self, log: SqliteLog, group: str) -> None:
        self._log, self._group = log, group
        self._members = log._groups.setdefault(group, [])
        self._members.append(self)

    def partitions(self) -> frozenset[int] | None:
        members = self._members.copy()
        if self not in members:
            return None
        return frozenset(range(members.index(self), len(self._log._regions), len(members)))

    def mark(self, partition: int, next_offset: int) -> None:
        self._log._new_marks[f"group {self._group}", partition] = next_offset

    def has_peers(self) -> bool:
        return len(self._members) > 1

    def close(self) -> None:
        if self in self._members:
            self._members.remove(self)


def _open(path: Path | str) -> sqlite3.Connection:
    try:
        db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > _VERSION:
            db.close()
            raise InputError(f"{path}: has format {version}, but this release reads {_VERSION}")
        db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; {_SCHEMA}")
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from None
    return db


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
