"""`make browsers` runs these again in Firefox, and on Kafka and Redis."""

import itertools
import os
import secrets
import shutil
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from sride_bus.kafka.log import KafkaLog
from sride_bus.redis.store import RedisStore
from sride_bus.settings import KafkaSettings
from sride_cli.embedded import back_services, data_folder
from sride_console.pages_site import pages_site
from sride_console.settings import ConsoleSettings
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_service.settings import ListenSettings
from tests.api.system import running
from tests.console.chromium import chromium
from tests.pages.people import PHONE, Person, Town

_NUMBERS = itertools.count(1)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if os.environ.get("SRIDE_TEST_BROWSER") != "firefox":
        with chromium() as browser:
            yield browser
        return
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    assert path, "this needs firefox-esr or firefox on PATH"
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(channel="moz-firefox", executable_path=path)


@pytest.fixture(scope="module")
def system(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    keys_file = folder / "keys.json"
    key = add_key(keys_file, "app", "admin", None)[1]
    with ExitStack() as stack:
        if os.environ.get("SRIDE_TEST_BACK_END") == "servers":
            kafka, redis = map(request.getfixturevalue, ["kafka_server", "redis_server"])
            settings = KafkaSettings(kafka.address, f"test-{secrets.token_hex(4)}")
            log = stack.enter_context(closing(KafkaLog(settings)))
            store = stack.enter_context(closing(RedisStore(redis.url)))
            log.create(2)
        else:
            log, store = stack.enter_context(data_folder(folder))
        settings, site = IngestSettings(keys_file=keys_file), pages_site(ConsoleSettings())
        api = Ingest(log, store, settings, ListenSettings(port=0), static=site)
        stack.enter_context(running(api, *back_services(log, store)))
        yield SimpleNamespace(log=log, url=api.url, key=key, keys_file=keys_file)


@pytest.fixture
def town(system):
    return Town(system, f"town-{next(_NUMBERS)}")


@pytest.fixture
def visit(browser, monkeypatch):
    """Opens an address on a new device, in a far time zone. A script's error fails the test."""
    monkeypatch.setattr("sride_ingest.access._RELOAD_SECONDS", 0)
    contexts, errors = [], []

    def visit(address, size=PHONE, locale="en-GB", **options):
        context = browser.new_context(
            viewport=size, locale=locale, timezone_id="Asia/Tokyo", **options
        )
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        page.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
        page.goto(address)
        return Person(page)

    yield visit
    for context in contexts:
        context.close()
    assert errors == []
