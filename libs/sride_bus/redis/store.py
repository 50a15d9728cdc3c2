"""The store on Redis 7 or later. A table is a hash, with a sorted set that orders its keys."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import redis
from redis.sentinel import MasterNotFoundError

from sride_bus.errors import Unavailable
from sride_bus.redis.connecting import REPLY_SECONDS, connection_pool
from sride_bus.settings import RedisSettings
from sride_bus.store import MAX_QUEUE_LENGTH, Changes, Entry, Guard, Store

_LONGEST_WAIT_SECONDS = REPLY_SECONDS - 1


class RedisStore(Store):
    def __init__(
        self,
        server: RedisSettings | str,
        password: str | None = None,
        ca_file: Path | None = None,
        prefix: str = "sride",
    ) -> None:
        """`server` is all the settings, or a URL that goes with the next two."""
        if isinstance(server, str):
            server = RedisSettings(server, password, ca_file)
        self._closing, self._prefix = threading.Event(), prefix
        self._redis: Any = redis.Redis.from_pool(connection_pool(server, self._closing))

    def get(self, table: str, keys: Sequence[str]) -> list[bytes | None]:
        with self._reaching():
            return list(self._redis.hmget(self._key("rows", table), keys)) if keys else []

    def page(self, table: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        with self._reaching():
            found = self._redis.zrangebylex(self._key("keys", table), f"({after}", "+", 0, limit)
        keys = [key.decode() for key in found]
        rows = [(k, v) for k, v in zip(keys, self.get(table, keys), strict=True) if v is not None]
        if len(rows) < len(keys):  # Rows went meanwhile, and a short page would mean the end.
            rows += self.page(table, keys[-1], len(keys) - len(rows))
        return rows

    def write(self, changes: Changes, guard: Guard | None = None) -> bool:
        with self._reaching(), self._redis.pipeline() as pipe:
            try:
                if guard:
                    pipe.watch(self._key("rows", guard.table))
                    if pipe.hget(self._key("rows", guard.table), guard.key) != guard.value:
                        return False
                    pipe.multi()
                self._queue_up(pipe, changes)
                pipe.execute()
            except redis.WatchError:
                return False
        return True

    def _queue_up(self, pipe: Any, changes: Changes) -> None:
        for name in changes.cleared:
            pipe.unlink(*(self._key(kind, name) for kind in ("rows", "keys", "stream")))
        for table, rows in changes.rows.items():
            if kept := {key: value for key, value in rows.items() if value is not None}:
                pipe.hset(self._key("rows", table), mapping=kept)
                pipe.zadd(self._key("keys", table), dict.fromkeys(kept, b"0"))
            if gone := [key for key, value in rows.items() if value is None]:
                pipe.hdel(self._key("rows", table), *gone)
                pipe.zrem(self._key("keys", table), *gone)
        for stream, entries in changes.entries.items():
            for position, value in entries:
                pipe.xadd(self._key("stream", stream), {"v": value}, id=f"{position}-0")
        for stream, position in changes.trimmed.items():
            pipe.xtrim(self._key("stream", stream), minid=position + 1, approximate=False)
        if changes.released:
            pipe.delete(*(self._key("claim", name) for name in changes.released))

    def read(self, stream: str, after: int, limit: int, wait_seconds: float = 0) -> list[Entry]:
        block = round(1000 * min(wait_seconds, _LONGEST_WAIT_SECONDS)) or None
        with self._reaching():
            found = self._redis.xread({self._key("stream", stream): f"{after}-0"}, limit, block)
        entries = found[0][1] if found else []
        return [Entry(int(name[:-2]), fields[b"v"]) for name, fields in entries]

    def claim(self, claims: Sequence[tuple[str, bytes]], seconds: int) -> list[bytes]:
        with self._reaching(), self._redis.pipeline(transaction=False) as pipe:
            for name, value in claims:
                pipe.set(self._key("claim", name), value, ex=seconds, nx=True, get=True)
            return [held or value for held, (_, value) in zip(pipe.execute(), claims, strict=True)]

    def claimed(self, name: str) -> bytes | None:
        with self._reaching():
            value: bytes | None = self._redis.get(self._key("claim", name))
        return value

    def push(self, queue: str, value: bytes, seconds: int) -> None:
        key = self._key("queue", queue)
        with self._reaching(), self._redis.pipeline() as pipe:
            pipe.rpush(key, value).ltrim(key, -MAX_QUEUE_LENGTH, -1).expire(key, seconds).execute()

    def pop(self, queues: Sequence[str], wait_seconds: float = 0) -> bytes | None:
        keys = [self._key("queue", queue) for queue in queues]
        with self._reaching():
            if wait_seconds:
                found = self._redis.blpop(keys, min(wait_seconds, _LONGEST_WAIT_SECONDS))
                return found[1] if found else None
            found = self._redis.lmpop(len(keys), *keys, direction="LEFT") if keys else None
            return found[1][0] if found else None

    def purge(self) -> None:
        """Redis rewrites its files by its own settings."""

    def ping(self) -> None:
        """It writes, since a replica and a full server both answer PING."""
        with self._reaching():
            self._redis.set(self._key("ping", ""), b"", ex=1)

    def close(self) -> None:
        self._closing.set()
        self._redis.close()

    def _key(self, kind: str, name: str) -> str:
        return f"{self._prefix}:{kind}:{name}"

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, OSError) as error:
            if isinstance(error, redis.ReadOnlyError):
                # It has become a replica. A new connection looks for the master again.
                self._redis.connection_pool.disconnect(inuse_connections=False)
            raise Unavailable(f"Redis: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    if isinstance(error, MasterNotFoundError):  # Its text lists every Sentinel's settings.
        refused = "Authentication" in str(error)
        return "the Sentinels refuse the password" if refused else "no Sentinel names a master"
    # A refused command is quoted in full before the cause, and it may hold users' data.
    return str(error).rpartition("caused error: ")[2]
