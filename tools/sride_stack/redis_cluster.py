"""Redis with a replica and three Sentinels, whose every connection passes a proxy."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from sride_bus.settings import RedisSettings
from sride_stack.process import Process, free_port, require, wait_for
from sride_stack.proxy import Proxy
from sride_stack.servers import ADVICE

MASTER_NAME = "sride"


class RedisNode:
    """Others know it by `front`. `client` passes no proxy, and so meets no impairment."""

    def __init__(self, folder: Path, proxy: Proxy, *options: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._port = folder.resolve(), free_port()
        command = [require("redis-server", ADVICE), str(self._folder / "redis.conf"), *options]
        self.process = Process(command, self._folder / "redis.log")
        self.front = proxy.front(self.process, self._port)
        self.client: Any = redis.Redis(
            "127.0.0.1", self._port, protocol=2, socket_timeout=5, retry=Retry(NoBackoff(), 0)
        )

    def configure(self, *lines: str) -> None:
        own = ["bind 127.0.0.1", f"port {self._port}", f'dir "{self._folder}"', *lines]
        (self._folder / "redis.conf").write_text("".join(f"{line}\n" for line in own))

    def start(self) -> None:
        self.process.start()
        self.process.wait_until(
            lambda: (info := self.info()) and not info.get("loading"), "Redis to start"
        )

    def close(self) -> None:
        self.client.close()
        self.process.kill()

    def info(self) -> dict[str, Any]:
        """Empty while it does not answer."""
        with suppress(redis.RedisError):
            return dict(self.client.info())
        return {}


class RedisCluster:
    """The servers keep an append-only file, and the Sentinels rewrite everyone's settings."""

    def __init__(self, folder: Path, proxy: Proxy) -> None:
        self.servers = [RedisNode(folder / f"server-{n}", proxy) for n in (1, 2)]
        self.sentinels = [
            RedisNode(folder / f"sentinel-{n}", proxy, "--sentinel") for n in (1, 2, 3)
        ]
        master = f"127.0.0.1 {self.servers[0].front}"
        for server in self.servers:
            server.configure(
                *('save ""', "appendonly yes", "repl-diskless-sync-delay 0"),
                f"replica-announce-port {server.front}",
                *([] if server is self.servers[0] else [f"replicaof {master}"]),
            )
        for sentinel in self.sentinels:
            sentinel.configure(
                f"sentinel announce-port {sentinel.front}",
                f"sentinel monitor {MASTER_NAME} {master} 2",
                f"sentinel down-after-milliseconds {MASTER_NAME} 3000",
                f"sentinel failover-timeout {MASTER_NAME} 4000",
            )
        addresses = ",".join(f"127.0.0.1:{each.front}" for each in self.sentinels)
        self.settings = RedisSettings(redis_sentinels=addresses, redis_sentinel_master=MASTER_NAME)

    @property
    def processes(self) -> list[Process]:
        return [each.process for each in self.servers + self.sentinels]

    def start(self) -> None:
        """Start what is down, and wait until a failover would work."""
        for node in self.servers:
            if not node.process.running:
                node.start()
        if not any(each.process.running for each in self.sentinels):
            wait_for(self._replicating, "Redis's replica")  # or they would find it 10 s later
        for node in self.sentinels:
            if not node.process.running:
                node.start()
        self.wait_in_sync()

    def wait_in_sync(self) -> None:
        wait_for(lambda: self._replicating() and self._watched(), "Redis's replica and Sentinels")

    def master(self) -> RedisNode:
        """The one that most Sentinels name."""

        def agreed() -> RedisNode | None:
            named = [each.info().get("master0", {}).get("address") for each in self.sentinels]
            return next((s for s in self.servers if named.count(f"127.0.0.1:{s.front}") > 1), None)

        return wait_for(agreed, "the Sentinels to agree")

    def close(self) -> None:
        for node in self.servers + self.sentinels:
            node.close()

    def _replicating(self) -> bool:
        states = {each.info().get("master_link_status", "none") for each in self.servers}
        return states == {"none", "up"}

    def _watched(self) -> bool:
        master = self.master()
        wanted = {"status": "ok", "address": f"127.0.0.1:{master.front}", "sentinels": 3}
        seen = [each.info().get("master0", {}) for each in self.sentinels]
        agreed = all(wanted.items() <= each.items() and each["slaves"] for each in seen)
        return agreed and master.info().get("role") == "master"
