"""The store in one SQLite file, which several processes may share."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sride_bus.sqlite import purging
from sride_bus.sqlite.faults import FileFaults
from sride_bus.store import MAX_QUEUE_LENGTH, Changes, Entry, Guard, Store
from sride_core import InputError

_T = TypeVar("_T")
_VERSION = 1
_POLL_SECONDS = 0.05  # How soon a waiting reader sees another process's write.
_SCHEMA = f"""
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA journal_size_limit = 67108864;
CREATE TABLE IF NOT EXISTS rows (name TEXT, key TEXT, value BLOB, PRIMARY KEY (name, key));
CREATE TABLE IF NOT EXISTS streams (
    name TEXT, position INTEGER, value BLOB, PRIMARY KEY (name, position));
CREATE TABLE IF NOT EXISTS claims (name TEXT PRIMARY KEY, value BLOB, until REAL);
CREATE INDEX IF NOT EXISTS claims_by_end ON claims (until);
CREATE TABLE IF NOT EXISTS queues (id INTEGER PRIMARY KEY, name TEXT, value BLOB, until REAL);
CREATE INDEX IF NOT EXISTS queues_by_name ON queues (name);
PRAGMA user_version = {_VERSION};
"""


class SqliteStore(Store):
    def __init__(self, path: Path | str) -> None:
        self._lock, self._faults = threading.RLock(), FileFaults(path, sqlite3.Error)
        self._written = threading.Condition(self._lock)
        try:
            self._db = sqlite3.connect(path, 5, isolation_level=None, check_same_thread=False)
            if self._db.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
                raise InputError(f"{path}: was written by a later release of SRide")
            self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            raise InputError(
                f"{path}: {error}. The file is only a cache: if it is damaged, delete it"
            ) from None

    def get(self, table: str, keys: Sequence[str]) -> list[bytes | None]:
        query = "SELECT value FROM rows WHERE name = ? AND key = ?"
        return [self._value(query, table, key) for key in keys]

    def page(self, table: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        query = "SELECT key, value FROM rows WHERE name = ? AND key > ? ORDER BY key LIMIT ?"
        return self._select(query, table, after, limit)

    def write(self, changes: Changes, guard: Guard | None = None) -> bool:
        with self._transaction() as db:
            if guard and self.get(guard.table, [guard.key]) != [guard.value]:
                return False
            for name in changes.cleared:
                db.execute("DELETE FROM rows WHERE name = ?", (name,))
                db.execute("DELETE FROM streams WHERE name = ?", (name,))
            for table, rows in changes.rows.items():
                db.executemany(
                    "INSERT INTO rows VALUES (?, ?, ?)"
                    " ON CONFLICT DO UPDATE SET value = excluded.value",
                    [(table, key, value) for key, value in rows.items() if value is not None],
                )
                db.executemany(
                    "DELETE FROM rows WHERE name = ? AND key = ?",
                    [(table, key) for key, value in rows.items() if value is None],
                )
            db.executemany(
                "INSERT INTO streams VALUES (?, ?, ?)",
                [(name, *entry) for name, entries in changes.entries.items() for entry in entries],
            )
            db.executemany(
                "DELETE FROM streams WHERE name = ? AND position <= ?", changes.trimmed.items()
            )
            db.executemany("DELETE FROM claims WHERE name = ?", zip(changes.released))
        return True

    def read(self, stream: str, after: int, limit: int, wait_seconds: float = 0) -> list[Entry]:
        query = (
            "SELECT position, value FROM streams WHERE name = ? AND position > ?"
            " ORDER BY position LIMIT ?"
        )
        rows = self._wait(lambda: self._select(query, stream, after, limit) or None, wait_seconds)
        return [Entry(*row) for row in rows or ()]

    def claim(self, claims: Sequence[tuple[str, bytes]], seconds: int) -> list[bytes]:
        now = time.time()
        query = (
            "INSERT INTO claims VALUES (?, ?, ?)"
            " ON CONFLICT DO UPDATE SET value = value RETURNING value"
        )
        with self._transaction() as db:
            db.execute("DELETE FROM claims WHERE until <= ?", (now,))
            return [self._select(query, *claim, now + seconds)[0][0] for claim in claims]

    def claimed(self, name: str) -> bytes | None:
        query = "SELECT value FROM claims WHERE name = ? AND until > ?"
        return self._value(query, name, time.time())

    def push(self, queue: str, value: bytes, seconds: int) -> None:
        now = time.time()
        with self._transaction() as db:
            db.execute("INSERT INTO queues VALUES (NULL, ?, ?, ?)", (queue, value, now + seconds))
            db.execute(
                "DELETE FROM queues WHERE until <= ? OR id IN"
                " (SELECT id FROM queues WHERE name = ? ORDER BY id DESC LIMIT -1 OFFSET ?)",
                (now, queue, MAX_QUEUE_LENGTH),
            )

    def pop(self, queues: Sequence[str], wait_seconds: float = 0) -> bytes | None:
        oldest = "SELECT id FROM queues WHERE name = ? AND until > ? ORDER BY id LIMIT 1"
        take = f"DELETE FROM queues WHERE id = ({oldest}) RETURNING value"

        def attempt() -> bytes | None:
            for queue in queues:
                # Looking first keeps an idle caller from taking the file's write lock.
                if self._select(oldest, queue, time.time()):
                    return self._value(take, queue, time.time())
            return None

        return self._wait(attempt, wait_seconds)

    def purge(self) -> None:
        with self._transaction() as db:
            for table in "claims", "queues":
                db.execute(f"DELETE FROM {table} WHERE until <= ?", (time.time(),))
        with self._lock, self._faults.as_unavailable():
            purging.purge(self._db)

    def ping(self) -> None:
        with self._lock:
            self._select("SELECT 1 FROM rows LIMIT 1")
            self._faults.check(self._db)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _wait(self, attempt: Callable[[], _T | None], seconds: float) -> _T | None:
        deadline = time.monotonic() + seconds
        with self._lock:
            while (found := attempt()) is None and (left := deadline - time.monotonic()) > 0:
                self._written.wait(min(left, _POLL_SECONDS))
        return found

    def _value(self, query: str, *parameters: object) -> bytes | None:
        rows = self._select(query, *parameters)
        return rows[0][0] if rows else None

    def _select(self, query: str, *parameters: object) -> list[Any]:
        with self._lock, self._faults.as_unavailable():
            return self._db.execute(query, parameters).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._faults.as_unavailable(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db
            self._written.notify_all()
