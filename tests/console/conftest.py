"""`make browsers` runs some of these again in Firefox, and on Kafka and Redis with a key."""

import itertools
import os
import secrets
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from sride_bus.kafka.log import KafkaLog
from sride_bus.redis.store import RedisStore
from sride_bus.settings import KafkaSettings
from sride_cli.embedded import back_services, data_folder
from tests.api.system import running
from tests.console.town import PHONE, System, Town
from tests.pages.conftest import browser  # noqa: F401

_NUMBERS = itertools.count(1)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def system(request, tmp_path_factory):
    with ExitStack() as stack:
        if os.environ.get("SRIDE_TEST_BACK_END") == "servers":
            kafka, redis = map(request.getfixturevalue, ["kafka_server", "redis_server"])
            settings = KafkaSettings(kafka.address, f"test-{secrets.token_hex(4)}")
            log = stack.enter_context(closing(KafkaLog(settings)))
            log.create(2)
            store = stack.enter_context(closing(RedisStore(redis.url)))
            system = System(log, store, key=secrets.token_hex(16))
        else:
            system = System(*stack.enter_context(data_folder(tmp_path_factory.mktemp("console"))))
        api = system.ingest(api_key=system.key)
        system.url = api.url
        stack.enter_context(running(api, *back_services(system.log, system.store)))
        yield system


@pytest.fixture
def town(system):
    return Town(system, f"town {next(_NUMBERS)}")


def note_error(page, line):
    """A waiting rider's explanation is a 404 whenever the match is quicker, in any test."""
    if line.type != "error":
        return
    address = line.location.get("url", "")
    if not ("404" in line.text and address.endswith("/explanation")):
        page.errors.append((line.text, address))


@pytest.fixture(scope="module")
def tab(browser):  # noqa: F811
    """Tests share it, as a new one is slow to start. Its time zone is not the town's."""
    context = browser.new_context(timezone_id="Asia/Tokyo", locale="en-GB")
    page = context.new_page()
    page.on("console", lambda line: note_error(page, line))
    page.on("pageerror", lambda error: page.errors.append((error.stack or error.message, "")))
    yield page
    context.close()


@pytest.fixture
def page(tab, system):
    """Its test fails on any error in the browser's console, but for the HTTP `refusals` listed."""
    tab.set_viewport_size({"width": 1100, "height": 720})
    tab.refusals, tab.errors = [], []
    yield tab
    refusals = [*tab.refusals, "401"] if system.key else tab.refusals  # That asks for the key.
    errors = [each for each in tab.errors if not any(text in each[0] for text in refusals)]
    tab.unroute_all(behavior="ignoreErrors")
    # Without an icon of its own, the browser asks for one, and the next test may get the 404.
    blank = {"content_type": "text/html", "body": '<link rel="icon" href="data:,">'}
    tab.route("**/blank", lambda route: route.fulfill(**blank), times=1)
    tab.goto(f"{system.url}/blank")
    tab.evaluate("sessionStorage.clear()")
    assert errors == []


@pytest.fixture
def phone(page):
    page.set_viewport_size(PHONE)
    return page
