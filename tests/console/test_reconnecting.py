"""A browser gives up a stream at the first 503 or 429, unless its script opens another."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.api.system import running

NOTICES = Path(__file__).parents[2] / "docs" / "notices.md"


@pytest.fixture
def app_page(browser):
    """Apart from the console's tab, in which a missing icon would count as an error."""
    with browser.new_context() as context:
        yield context.new_page()


def refuse_streams(page, *statuses):
    """The next streams get these answers. Returns the addresses of all that were asked for."""
    left, asked = list(statuses), []

    def answer(route):
        asked.append(route.request.url)
        if left:
            route.fulfill(status=left.pop(0), json={"detail": "not now"})
        else:
            route.continue_()

    page.route("**/events*", answer)
    return asked


def test_the_example_in_the_docs_goes_on_after_a_503_and_a_429(system, town, app_page):
    page = app_page
    token = town.request("ravi", "A", "D").json()["token"]
    (example,) = re.findall(r"```js\n(.*?)```", NOTICES.read_text(), re.DOTALL)
    api, line = system.ingest(api_key=system.key), page.locator("p")
    with running(api):
        page.route("**/app", lambda route: route.fulfill(content_type="text/html", body="<p>"))
        page.goto(f"{api.url}/app")
        page.evaluate(
            f"([api, id, token]) => {{ const line = document.querySelector('p'); {example} }}",
            [f"{api.url}/v1/regions/{town.region}", "ravi", token],
        )
        expect(line).to_contain_text("Looking for a ride")
        asked = refuse_streams(page, 503, 429)
    town.offer("dana", "A 0, D 30")
    with running(system.ingest(int(api.url.rpartition(":")[2]), api_key=system.key)):
        expect(line).to_contain_text("with dana")
    assert len(asked) >= 3
    assert "&after=" in asked[-1]


def test_the_console_goes_on_after_a_503_and_a_429(town, page):
    page.refusals = ["503", "429"]
    town.request("ravi", "A", "D")
    asked = refuse_streams(page, 503, 429)
    with page.expect_response(lambda answer: "/events" in answer.url and answer.ok):
        town.open(page, "request=ravi")
    town.offer("dana", "A 0, D 30")
    expect(page.locator("#details .tag").first).to_have_text("matched")
    assert len(asked) == 3
