"""Makes the pool of connections to Redis: at its URL, or wherever its Sentinels say."""

import threading
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from redis.sentinel import Sentinel, SentinelConnectionPool

from sride_bus.addresses import parse_addresses
from sride_bus.settings import RedisSettings
from sride_core import InputError

REPLY_SECONDS = 5.0
_CONNECT_SECONDS = 1.0
_FOLLOW_SECONDS = 1.0
_MAX_CONNECTIONS = 2_000
_library: Any = redis


def connection_pool(settings: RedisSettings, closing: threading.Event) -> Any:
    """It connects when first used. Set `closing` when done with it."""
    url, ca_file = settings.redis, settings.redis_ca_file
    if ca_file and not url.startswith("rediss://"):
        raise InputError("redis: a CA file needs an address that starts with rediss://")
    options: dict[str, Any] = {
        "password": settings.redis_password,
        "protocol": 2,
        "socket_connect_timeout": _CONNECT_SECONDS,
        "socket_timeout": REPLY_SECONDS,
        "max_connections": _MAX_CONNECTIONS,
        "retry": Retry(NoBackoff(), 0),  # A write may have landed, so the caller decides.
        **({"ssl_ca_certs": str(ca_file)} if ca_file else {}),
    }
    try:
        _library.ConnectionPool.from_url(url, **options).make_connection()  # checks the options
        # The library would take any other path for database 0, and the end of a password
        # with a slash in it for the host, which is then logged.
        if not url.startswith("unix:"):
            int(urlsplit(url).path.strip("/") or 0)
    except (ValueError, TypeError):
        raise InputError("redis: must look like redis://HOST:PORT/0 or rediss://...") from None
    if settings.redis_sentinels is None:
        return _library.ConnectionPool.from_url(url, **options)
    pool = _sentinel_pool(settings, options | _library.connection.parse_url(url))
    threading.Thread(target=_follow, args=(pool, closing), name="sentinel", daemon=True).start()
    return pool


def _sentinel_pool(settings: RedisSettings, options: dict[str, Any]) -> Any:
    """The Sentinels have TLS if the master has."""
    if "path" in options:
        raise InputError(
            "--redis-sentinels: needs a --redis that starts with redis:// or rediss://"
        )
    addresses = parse_addresses("--redis-sentinels", settings.redis_sentinels or "", 26_379)
    options["ssl"] = options.pop("connection_class", None) is not None
    own = {key: value for key, value in options.items() if key.startswith(("ssl", "retry"))}
    own |= {"password": settings.redis_sentinel_password, "protocol": 2}
    own |= {"socket_connect_timeout": _CONNECT_SECONDS, "socket_timeout": _CONNECT_SECONDS}
    sentinels = Sentinel(addresses, sentinel_kwargs=own)
    kind: Any = SentinelConnectionPool
    return kind(settings.redis_sentinel_master, sentinels, **options)


def _follow(pool: Any, closing: threading.Event) -> None:
    """A master that has been replaced may go on taking writes, which are then thrown away.

    The library asks the Sentinels only for a new connection. Asking drops those to another server.
    """
    while not closing.wait(_FOLLOW_SECONDS):
        with suppress(redis.RedisError, OSError):
            pool.get_master_address()
    for sentinel in pool.sentinel_manager.sentinels:
        sentinel.close()
