"""Says what is wrong with a SQLite file, and remembers that it could not be written."""

import resource
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sride_bus.errors import Unavailable

# A small write may still fit where a large one did not, and those who failed try again within this.
_REMEMBER_SECONDS = 5
_WRITE_FAULTS = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY
_PAGE_BYTES = 65_536  # SQLite's largest


class FileFaults:
    def __init__(self, path: Path | str, errors: type[sqlite3.Error]) -> None:
        self._path, self._errors = path, errors
        self._fault: str | None = None
        self._failed_at = 0.0

    @contextmanager
    def as_unavailable(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            fault = f"{self._path}: {error}"
            if getattr(error, "sqlite_errorcode", 0) % 256 in _WRITE_FAULTS:
                fault += self._size_limit()
                self._fault, self._failed_at = fault, time.monotonic()
            raise Unavailable(fault) from None

    def check(self, db: sqlite3.Connection) -> None:
        """Raises Unavailable from a failed write on, until one succeeds again."""
        if self._fault is None:
            return
        if time.monotonic() - self._failed_at < _REMEMBER_SECONDS:
            raise Unavailable(self._fault)
        with self.as_unavailable():
            version = db.execute("PRAGMA user_version").fetchone()[0]
            db.execute(f"PRAGMA user_version = {version}")
        self._fault = None

    def _size_limit(self) -> str:
        """SQLite calls this an I/O error like any other."""
        limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        for name in self._path, f"{self._path}-wal":
            with suppress(OSError):
                if 0 <= limit <= Path(name).stat().st_size + _PAGE_BYTES:
                    return f", as it has reached the process's limit on file size, {limit} bytes"
        return ""
