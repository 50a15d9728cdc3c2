"""The store follows the master, whether Sentinels name it or its address moves."""

import dataclasses
from contextlib import ExitStack, closing, suppress

import pytest

from sride_bus.errors import Unavailable
from sride_bus.redis.store import RedisStore
from sride_bus.settings import RedisSettings
from sride_core import InputError
from sride_stack.process import free_port, wait_for
from sride_stack.proxy import Proxy
from sride_stack.redis_cluster import RedisNode
from sride_stack.security import certificate


@pytest.fixture
def start(tmp_path):
    with ExitStack() as held:
        proxy = held.enter_context(closing(Proxy()))

        def start(name, *lines):
            node = RedisNode(tmp_path / name, proxy, *["--sentinel"] * (name == "sentinel"))
            held.callback(node.close)
            node.configure(*lines)
            node.start()
            return node

        yield start


def saved(store, value):
    with suppress(Unavailable):
        store.save_snapshot("r", value)
        return True


def test_a_server_that_takes_no_writes_fails_the_ping_and_is_connected_to_anew(start):
    server = start("one")
    with closing(RedisStore(f"redis://127.0.0.1:{server.front}/0")) as store:
        store.ping()
        server.client.replicaof("127.0.0.1", free_port())
        with pytest.raises(Unavailable, match="read only replica"):
            store.ping()
        before = server.info()["total_connections_received"]
        assert not saved(store, b"x")
        server.client.replicaof("no", "one")
        assert saved(store, b"x")
        assert server.info()["total_connections_received"] == before + 2
        server.client.config_set("maxmemory", 1)
        with pytest.raises(Unavailable, match="maxmemory"):
            store.ping()


def test_a_master_that_the_sentinels_have_replaced_is_left_though_it_takes_writes(start):
    old, new = start("old"), start("new")
    sentinel = start("sentinel", f"sentinel monitor mymaster 127.0.0.1 {old.front} 1")
    addresses = f"127.0.0.1:{free_port()},127.0.0.1:{sentinel.front}"
    with closing(RedisStore(RedisSettings("redis://unused/3", redis_sentinels=addresses))) as store:
        assert saved(store, b"x")
        assert "db3" in old.info()
        sentinel.client.sentinel_remove("mymaster")
        sentinel.client.sentinel_monitor("mymaster", "127.0.0.1", new.front, 1)
        wait_for(lambda: saved(store, b"y") and "db3" in new.info(), "the new master", 30)


def test_the_sentinels_and_the_master_have_tls_and_a_password_each(start, tmp_path):
    (cert, both), ports = certificate(tmp_path), (free_port(), free_port())
    tls = [f"tls-cert-file {cert}", f"tls-key-file {both}", f"tls-ca-cert-file {cert}"]
    tls += ["tls-auth-clients no", "tls-replication yes"]
    master = start("master", *tls, f"tls-port {ports[0]}")
    watch = f"sentinel monitor town 127.0.0.1 {ports[0]} 1", "sentinel auth-pass town first"
    master.client.config_set("requirepass", "first")
    sentinel = start("sentinel", *tls, f"tls-port {ports[1]}", *watch)
    sentinel.client.acl_setuser("default", enabled=True, passwords=["+second"])
    good = RedisSettings(
        "rediss://unused", "first", cert, f"127.0.0.1:{ports[1]}", "town", "second"
    )
    with closing(RedisStore(good)) as store:
        store.ping()
    for change, cause in [
        ({"redis_sentinel_password": "wrong"}, "the Sentinels refuse the password$"),
        ({"redis_sentinel_master": "other"}, "no Sentinel names a master$"),
    ]:
        bad = RedisStore(dataclasses.replace(good, **change))
        with closing(bad), pytest.raises(Unavailable, match=cause):
            bad.ping()


@pytest.mark.parametrize(
    ("url", "sentinels"),
    [("redis://a", "redis://:secret@b"), ("redis://a", ""), ("unix:///a", "b")],
)
def test_bad_sentinels_are_refused_by_name(url, sentinels):
    with pytest.raises(InputError, match=r"^--redis-sentinels: [^@]*$"):
        RedisStore(RedisSettings(url, redis_sentinels=sentinels))
