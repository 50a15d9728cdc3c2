"""The store on Redis 7 or later. A table is a hash, with a sorted set that orders its keys."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from sride_bus.errors import Unavailable
from sride_bus.store import MAX_QUEUE_LENGTH, Changes, Entry, Guard, Store
from sride_core import InputError

_CONNECT_SECONDS = 1.0
_REPLY_SECONDS = 5.0
_LONGEST_WAIT_SECONDS = _REPLY_SECONDS - 1
_MAX_CONNECTIONS = 2_000


class RedisStore(Store):
    def __init__(
        self,
        url: str,
        password: str | None = None,
        ca_file: Path | str | None = None,
        prefix: str = "sride",
    ) -> None:
        if ca_file and not url.startswith("rediss://"):
            raise InputError("redis: a CA file needs an address that starts with rediss://")
        try:
            self._redis: Any = redis.Redis.from_url(
                url,
                password=password,
                protocol=2,
                socket_connect_timeout=_CONNECT_SECONDS,
                socket_timeout=_REPLY_SECONDS,
                max_connections=_MAX_CONNECTIONS,
                retry=Retry(NoBackoff(), 0),  # A write may have landed, so the caller decides.
                **({"ssl_ca_certs": str(ca_file)} if ca_file else {}),
            )
            self._redis.connection_pool.make_connection()  # Only this checks the URL's options.
            # The library would take any other path for database 0, and the end of a password
            # with a slash in it for the host, which is then logged.
            if not url.startswith("unix:"):
                int(urlsplit(url).path.strip("/") or 0)
        except (ValueError, TypeError):
            raise InputError("redis: must look like redis://HOST:PORT/0 or rediss://...") from None
        self._prefix = prefix

    def get(self, table: str, keys: Sequence[str]) -> list[bytes | None]:
        with _reaching():
            return list(self._redis.hmget(self._key("rows", table), keys)) if keys else []

    def page(self, table: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        with _reaching():
            found = self._redis.zrangebylex(self._key("keys", table), f"({after}", "+", 0, limit)
        keys = [key.decode() for key in found]
        rows = [(k, v) for k, v in zip(keys, self.get(table, keys), strict=True) if v is not None]
        if len(rows) < len(keys):  # Rows went meanwhile, and a short page would mean the end.
            rows += self.page(table, keys[-1], len(keys) - len(rows))
        return rows

    def write(self, changes: Changes, guard: Guard | None = None) -> bool:
        with _reaching(), self._redis.pipeline() as pipe:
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
        with _reaching():
            found = self._redis.xread({self._key("stream", stream): f"{after}-0"}, limit, block)
        entries = found[0][1] if found else []
        return [Entry(int(name[:-2]), fields[b"v"]) for name, fields in entries]

    def claim(self, claims: Sequence[tuple[str, bytes]], seconds: int) -> list[bytes]:
        with _reaching(), self._redis.pipeline(transaction=False) as pipe:
            for name, value in claims:
                pipe.set(self._key("claim", name), value, ex=seconds, nx=True, get=True)
            return [held or value for held, (_, value) in zip(pipe.execute(), claims, strict=True)]

    def claimed(self, name: str) -> bytes | None:
        with _reaching():
            value: bytes | None = self._redis.get(self._key("claim", name))
        return value

    def push(self, queue: str, value: bytes, seconds: int) -> None:
        key = self._key("queue", queue)
        with _reaching(), self._redis.pipeline() as pipe:
            pipe.rpush(key, value).ltrim(key, -MAX_QUEUE_LENGTH, -1).expire(key, seconds).execute()

    def pop(self, queues: Sequence[str], wait_seconds: float = 0) -> bytes | None:
        keys = [self._key("queue", queue) for queue in queues]
        with _reaching():
            if wait_seconds:
                found = self._redis.blpop(keys, min(wait_seconds, _LONGEST_WAIT_SECONDS))
                return found[1] if found else None
            found = self._redis.lmpop(len(keys), *keys, direction="LEFT") if keys else None
            return found[1][0] if found else None

    def purge(self) -> None:
        """Redis rewrites its files by its own settings."""

    def ping(self) -> None:
        with _reaching():
            self._redis.ping()

    def close(self) -> None:
        self._redis.close()

    def _key(self, kind: str, name: str) -> str:
        return f"{self._prefix}:{kind}:{name}"


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except (redis.RedisError, OSError) as error:
        # A refused command is quoted in full before the cause, and it may hold users' data.
        cause = str(error).rpartition("caused error: ")[2]
        raise Unavailable(f"Redis: {cause}") from None
