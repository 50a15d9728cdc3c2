"""A town with fares on a replay's clock, and the moves of a person on its pages."""

import os
import re
import time
from datetime import UTC, datetime
from pathlib import Path

from msgspec.structs import replace
from playwright.sync_api import expect

from sride_bus.commands import encode_command
from sride_bus.provision import provision
from sride_bus.travel import TravelTable
from sride_cli.provisioning import provision_region
from sride_console.pages_site import page_address
from sride_core import Expire, Fares
from sride_ingest.keys import Link
from sride_ingest.links import add_link
from tests.api.system import NAMES, TRAVEL_SECONDS, App, eventually, town
from tests.console import axe

PHONE, DESKTOP = {"width": 360, "height": 700}, {"width": 1280, "height": 800}
# 08:00 in Berlin, on the Friday before the clocks go forward.
EIGHT = int(datetime(2027, 3, 26, 7, tzinfo=UTC).timestamp())
_SECOND_TAP_SECONDS, _READING_SECONDS = 0.55, 0.75
_RAW = re.compile(r"[0-9a-f]{20}|undefined|null|NaN|\[object|\{\w+\}|^0$", re.MULTILINE)
_SPILLS = "[document.body, ...document.querySelectorAll('main, dialog')]"
_SPILLS += ".some((each) => each.scrollWidth > each.clientWidth)"


class Town(App):
    """Times are minutes after 08:00, and the clock stands at 07:30 until it is moved."""

    def __init__(self, system, name, data=None):
        super().__init__(system.url, system.key, EIGHT, name, prefix="")
        self._system = system
        if data:
            self._entry = provision_region(system.log, data, "replay")
        else:
            region = replace(town(name), fares=Fares("EUR", 100, 300))
            region = replace(region, rules=replace(region.rules, preset="live"))
            travel = TravelTable(tuple(NAMES), TRAVEL_SECONDS, {})
            self._entry = provision(system.log, region, "replay", travel)
        # Until the status is built, the time is read from the log, and may then go back.
        eventually(lambda: self.http.get("figures").is_success)
        self.advance(-30)

    def advance(self, minutes):
        self._system.log.append(self._entry, [encode_command(Expire(self.at(minutes)))]).result()
        details = str(self.http.base_url).rstrip("/")
        eventually(lambda: self.http.get(details).json().get("now") == self.at(minutes))

    def link(self, person, drives=False, **rights):
        like = Link("pages", f"{person} of {self.region}", self.region, "", drives=drives, **rights)
        return page_address(self.url, drives, add_link(self._system.keys_file, like)[1])

    def trips(self, kind):
        return self.http.get(f"{kind}s").json()[f"{kind}s"]


class Person:
    def __init__(self, page):
        self.page, self._tapped_at = page, 0
        self.main, self.messages = page.locator("main"), page.locator("#messages")

    def control(self, name):
        place = self.page.locator("dialog[open], body:not(:has(dialog[open]))")
        return place.locator("a, button, summary").filter(has_text=name).first

    def tap(self, name, count=1):
        control = self.control(name)
        control.wait_for()
        time.sleep(max(0, self._tapped_at + _SECOND_TAP_SECONDS - time.monotonic()))
        control.click(click_count=count)
        self._tapped_at = time.monotonic()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, fields):
        for label, value in fields.items():
            control = self.field(label)
            if value is True:
                control.check()
            elif control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(label=value)
            else:
                control.fill(value)

    def sees(self, *texts, within="main"):
        self.page.evaluate("dispatchEvent(new Event('online'))")  # Sooner than the next poll.
        for text in texts:
            expect(self.page.locator(within)).to_contain_text(text, use_inner_text=True)
        # A poll may overtake an action's answer, until which the page drops taps and some news.
        expect(self.page.locator("body.busy")).to_have_count(0)

    def reads(self, *texts):
        """Finds a message, and marks it as read."""
        self.sees(*texts, within="#messages")
        message = self.messages.locator("> div", has_text=texts[0])
        time.sleep(_READING_SECONDS)
        message.locator("button").click()
        self._tapped_at = time.monotonic()
        expect(message).to_have_count(0)

    def check(self, name):
        """Judges the screen as it stands. SRIDE_TEST_PICTURES names a folder for its picture."""
        folder = os.environ.get("SRIDE_TEST_PICTURES")
        # For a picture in Firefox, Playwright adds a style that the page's policy refuses.
        if folder and self.page.context.browser.browser_type.name == "chromium":
            time.sleep(0.4)  # for the map
            self.page.screenshot(path=Path(folder, f"{name}.png"), caret="initial")
        assert axe.violations(self.page) == []
        assert not _RAW.search(self.page.locator("body").inner_text())
        assert not self.page.evaluate(_SPILLS)
