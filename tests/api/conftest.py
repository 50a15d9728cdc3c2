import itertools
import secrets
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from sride_bus.kafka.log import KafkaLog
from sride_bus.provision import provision
from sride_bus.redis.store import RedisStore
from sride_bus.settings import KafkaSettings
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.travel import TravelTable
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from tests.api.system import NAMES, TRAVEL_SECONDS, App, running, town

_DAYS = itertools.count(1)


@pytest.fixture(scope="module", params=["embedded", "servers"])
def back_end(request, tmp_path_factory):
    """A log with the regions town, on the wall clock, and past, on a replay's; and a store."""
    folder = tmp_path_factory.mktemp("api")
    if request.param == "embedded":
        log, store = SqliteLog(folder / "log.sqlite"), SqliteStore(folder / "store.sqlite")
    else:
        kafka, redis = map(request.getfixturevalue, ["kafka_server", "redis_server"])
        log = KafkaLog(KafkaSettings(kafka.address, f"test-{secrets.token_hex(4)}"))
        store = RedisStore(redis.url)
    with closing(log), closing(store):
        log.create(2)
        provision(log, town(), travel=TravelTable(tuple(NAMES), TRAVEL_SECONDS, {}))
        provision(log, town("past"), "replay")
        yield SimpleNamespace(log=log, store=store, folder=folder, name=request.param)


@pytest.fixture(scope="module")
def system(back_end):
    """A matcher, a notifier, and two replicas of ingest, with keys."""
    log, store, path = back_end.log, back_end.store, back_end.folder / "keys.json"
    rights = {
        "app": ("app", "book,read", None),
        "rival": ("rival", "book,read", None),
        "reader": ("app", "read", None),
        "booker": ("app", "book", None),
        "elsewhere": ("app", "book,read", ["past"]),
    }
    keys = {name: add_key(path, *each)[1] for name, each in rights.items()}
    keys["admin"] = secrets.token_hex(16)
    settings = IngestSettings(keys["admin"], path, "https://app.example")
    replicas = [Ingest(log, store, settings, ListenSettings(port=0)) for _ in range(2)]
    with running(
        Matcher(log, store), *notifier_services(log, store, NotifierSettings()), *replicas
    ):
        urls = [each.url for each in replicas]
        yield SimpleNamespace(**vars(back_end), keys=keys, keys_file=path, urls=urls)


@pytest.fixture
def start():
    """07:00 UTC on a day to come that no other test uses."""
    return (int(time.time()) // 86_400 + 1 + 3 * next(_DAYS) % 350) * 86_400 + 7 * 3_600


@pytest.fixture
def app(system, start):
    return App(system.urls[0], system.keys["app"], start)


@pytest.fixture
def replica(back_end):
    """Starts a further ingest with other settings, or another log or store, and gives its URL."""
    with ExitStack() as stack:

        def start(log=back_end.log, store=back_end.store, static=None, **settings):
            address = ListenSettings(port=0)
            ingest = Ingest(log, store, IngestSettings(**settings), address, static=static)
            stack.enter_context(running(ingest))
            return ingest.url

        yield start
