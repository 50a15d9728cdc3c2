"""Fixtures for the real servers. Each starts when a test first needs it, and all tests share it."""

import gc
import secrets
from contextlib import closing

import pytest

from sride_bus.kafka.log import KafkaLog
from sride_bus.settings import KafkaSettings
from sride_bus.sqlite.log import SqliteLog
from tests import servers


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Each folder stays in one process, so that its fixtures are made once. Slow ones go first."""
    items.sort(key=lambda item: item.path.parent.name not in ("deploy", "live", "release"))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
        if "image" in item.fixturenames:
            item.add_marker(pytest.mark.long)


@pytest.fixture(scope="module", autouse=True)
def _own_garbage():
    """Or a socket that one file leaves open would warn in another's test, at a random moment."""
    yield
    gc.collect()


@pytest.fixture(scope="session", autouse=True)
def _patient_queries():
    """Or a stall of a few seconds would turn any preview or explanation into a 503."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sride_bus.queries._PATIENCE_SECONDS", 30)
        yield


@pytest.fixture(scope="session")
def kafka_server(tmp_path_factory):
    yield from servers.running(servers.new_kafka(tmp_path_factory.mktemp("kafka")))


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    yield from servers.running(servers.new_redis(tmp_path_factory.mktemp("redis")))


@pytest.fixture(scope="session")
def secure_redis_server(tmp_path_factory):
    yield from servers.running(servers.new_redis(tmp_path_factory.mktemp("redis"), secure=True))


@pytest.fixture
def kafka_settings(kafka_server):
    """Its prefix is new, so no topic of it exists yet."""
    return KafkaSettings(kafka_server.address, f"test-{secrets.token_hex(4)}")


@pytest.fixture
def redis_url(redis_server):
    """An empty Redis."""
    import redis

    with redis.Redis.from_url(redis_server.url) as client:
        client.flushall()
    return redis_server.url


@pytest.fixture(params=["sqlite", "kafka"])
def open_log(request, tmp_path):
    """Opens the same log each time it is called, as a restarted process would."""
    if request.param == "sqlite":
        return lambda: SqliteLog(tmp_path / "log.sqlite")
    settings = request.getfixturevalue("kafka_settings")
    return lambda: KafkaLog(settings)


@pytest.fixture
def log(open_log):
    with closing(open_log()) as log:
        yield log
