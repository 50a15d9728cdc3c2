"""Clears a SQLite file of what was deleted from it."""

import sqlite3


def purge(db: sqlite3.Connection) -> None:
    """Old bytes stay in free pages, in the gaps of used ones, and in the write-ahead log."""
    db.execute("VACUUM")
    if db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
        raise sqlite3.OperationalError("another process is reading the file, so it is not purged")
