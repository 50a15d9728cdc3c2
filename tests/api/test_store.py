"""One contract, for SQLite and for Redis."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest

from sride_bus.errors import Unavailable
from sride_bus.redis.store import RedisStore
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import MAX_QUEUE_LENGTH, Changes, Entry, Guard
from sride_core import InputError
from tests.api.system import eventually
from tests.servers import PASSWORD


@pytest.fixture(params=["sqlite", "redis"])
def stores(request, tmp_path):
    """Two connections to one store, as two processes have."""
    url = request.param == "redis" and request.getfixturevalue("redis_url")
    first, second = (RedisStore(url) if url else SqliteStore(tmp_path / "s") for _ in range(2))
    with closing(first), closing(second):
        yield first, second


@pytest.fixture
def store(stores):
    return stores[0]


def test_rows_page_in_the_order_of_their_bytes(store):
    keys = ["a", "a\x1fz", "a b", "b", "é", "\uffff", "🚗"]
    store.write(Changes(rows={"t": dict.fromkeys(reversed(keys), b""), "other": {"c": b"1"}}))
    assert [key for key, _ in store.rows("t")] == keys
    assert store.page("t", "a b", 2) == [("b", b""), ("é", b"")]
    store.write(Changes(rows={"t": {"b": None, "a": b"new"}}))
    assert store.get("t", ["a", "b", "c", "é"]) == [b"new", None, None, b""]
    assert store.page("t", "a b", 1) == [("é", b"")]


def test_a_guard_that_fails_writes_nothing(store):
    store.write(Changes(rows={"head": {"h": b"1"}}))
    changes = Changes(rows={"t": {"k": b"v"}}, entries={"s": [Entry(1, b"x")]})
    assert not store.write(changes, Guard("head", "h", None))
    assert (store.get("t", ["k"]), store.read("s", 0, 9)) == ([None], [])
    assert store.write(changes, Guard("head", "h", b"1"))
    assert (store.get("t", ["k"]), store.read("s", 0, 9)) == ([b"v"], [(1, b"x")])


def test_guarded_writers_lose_no_step(stores):
    def count(store):
        done = 0
        while done < 50:
            seen = store.get("t", ["n"])[0]
            changes = Changes(rows={"t": {"n": b"%d" % (int(seen or 0) + 1)}})
            done += store.write(changes, Guard("t", "n", seen))

    with ThreadPoolExecutor() as pool:
        list(pool.map(count, stores * 2))
    assert stores[0].get("t", ["n"]) == [b"200"]


def test_a_stream_is_read_after_a_position_trimmed_and_cleared(store):
    store.write(Changes(entries={"s": [Entry(n, b"%d" % n) for n in (10, 20, 30)]}))
    assert store.read("s", 15, 1) == [(20, b"20")]
    store.write(Changes(trimmed={"s": 20}))
    assert store.read("s", 0, 9) == [(30, b"30")]
    store.write(Changes(cleared=["s"], entries={"s": [Entry(5, b"again")]}))
    assert store.read("s", 0, 9) == [(5, b"again")]


def test_a_waiting_reader_is_woken_by_another_process(stores):
    reader, writer = stores
    with ThreadPoolExecutor() as pool:
        read, popped = pool.submit(reader.read, "s", 0, 1, 4), pool.submit(reader.pop, ["q"], 4)
        assert not wait([read, popped], 0.1).done
        writer.write(Changes(entries={"s": [Entry(1, b"x")]}))
        writer.push("q", b"y", 9)
    assert (read.result(), popped.result()) == ([(1, b"x")], b"y")


def test_the_first_claim_holds_until_released_or_over(stores):
    first, second = stores
    assert first.claim([("a", b"1"), ("a", b"2"), ("b", b"3")], 60) == [b"1", b"1", b"3"]
    second.write(Changes(released=["b"]))
    assert second.claim([("a", b"4"), ("b", b"5")], 60) == [b"1", b"5"]
    assert first.claim([("c", b"6")], 1) == [b"6"]
    eventually(lambda: second.claim([("c", b"7")], 60) == [b"7"])
    assert first.claim([("d", b"8")], 1) == [b"8"]
    eventually(lambda: first.claimed("d") is None)
    assert first.claim([("d", b"9"), ("b", b"0")], 60) == [b"9", b"5"]


def test_a_queue_keeps_its_newest(store):
    for number in range(MAX_QUEUE_LENGTH + 2):
        store.push("q", b"%d" % number, 60)
    assert [store.pop(["none", "q"]), store.pop(["q"]), store.pop(["none"])] == [b"2", b"3", None]


def test_a_snapshot_replaces_the_one_before(store):
    assert store.load_snapshot("r") is None
    for data in b"old", bytes(range(256)) * 20_000:
        store.save_snapshot("r", data)
        assert store.load_snapshot("r") == data


def test_redis_takes_a_password_over_tls(secure_redis_server):
    url, cert = secure_redis_server.url, secure_redis_server.folder / "cert.pem"
    for good in (
        RedisStore(url, PASSWORD, cert),
        RedisStore(url.replace("//", f"//:{PASSWORD}@"), None, cert),
    ):
        with closing(good):
            good.save_snapshot("r", b"x")
            assert good.load_snapshot("r") == b"x"
    refused = {
        "password": RedisStore(url, "not-the-password", cert),
        "uthenticat": RedisStore(url, None, cert),
        "certificate": RedisStore(url, PASSWORD),
    }
    for cause, store in refused.items():
        with closing(store), pytest.raises(Unavailable, match=cause) as error:
            store.ping()
        assert "not-the-password" not in str(error.value)
        assert PASSWORD not in str(error.value)


def test_bad_settings_are_named_without_their_secret(tmp_path):
    for url in (
        "user:hunter2@localhost",
        "redis://user:a@hunter2/b@localhost",
        "redis://localhost/one",
        "redis://localhost/0?pasword=hunter2",
    ):
        with pytest.raises(InputError, match="must look like redis://") as error:
            RedisStore(url)
        assert "hunter2" not in str(error.value)
    with pytest.raises(InputError, match="rediss://"):
        RedisStore("redis://localhost", ca_file=tmp_path)
    (tmp_path / "s").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="only a cache"):
        SqliteStore(tmp_path / "s")
