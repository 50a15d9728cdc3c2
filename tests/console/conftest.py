import itertools

import pytest
from playwright.sync_api import expect

from sride_cli.embedded import back_services, data_folder
from tests.api.system import running
from tests.console.chromium import chromium
from tests.console.town import PHONE, System, Town

_NUMBERS = itertools.count(1)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with data_folder(tmp_path_factory.mktemp("console")) as (log, store):
        system = System(log, store)
        api = system.ingest()
        system.url = api.url
        with running(api, *back_services(log, store)):
            yield system


@pytest.fixture
def town(system):
    return Town(system, f"town {next(_NUMBERS)}")


@pytest.fixture
def page(browser):
    """Its test fails on any error in the browser's console, but for the HTTP `refusals` listed.

    The browser's time zone is not the town's.
    """
    context = browser.new_context(
        viewport={"width": 1100, "height": 720}, timezone_id="Asia/Tokyo", locale="en-GB"
    )
    page, errors = context.new_page(), []
    page.refusals = []
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    yield page
    context.close()
    assert [each for each in errors if not any(text in each for text in page.refusals)] == []


@pytest.fixture
def phone(page):
    page.set_viewport_size(PHONE)
    return page
