"""A town of four stops on a replay's clock, and the moves of a visitor to its console."""

import re
from array import array
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote

from msgspec.structs import replace
from playwright.sync_api import expect

from sride_bus.commands import encode_command
from sride_bus.provision import provision
from sride_bus.travel import TravelTable
from sride_cli.provisioning import provision_region
from sride_console.settings import ConsoleSettings
from sride_console.site import console_site
from sride_core import Expire, Region, Rules, Stop
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_service.settings import ListenSettings
from tests.api.system import App, eventually

# From south to north, so that the middle of the map is half-way between B and C.
NAMES = {"A": "Ash Street", "B": "<b>x</b>", "C": "Cedar Park", "D": "Dôme"}
STOPS = tuple(Stop(id, name, 52.5 + i / 100, 13.4) for i, (id, name) in enumerate(NAMES.items()))
_SECONDS = array("H", [300 * abs(i - j) for i in range(4) for j in range(4)]).tobytes()
# 08:00 in Berlin, on the Friday before the clocks go forward.
EIGHT = int(datetime(2027, 3, 26, 7, tzinfo=UTC).timestamp())
PHONE = {"width": 360, "height": 640}
A_TO_D = {"From": "Ash Street", "To": "Dôme"}


@dataclass
class System:
    log: object
    store: object
    url: str = ""
    key: str | None = None

    def ingest(self, port=0, console=None, **settings):
        site, address = console_site(console or ConsoleSettings()), ListenSettings(port=port)
        return Ingest(self.log, self.store, IngestSettings(**settings), address, static=site)


class Town(App):
    """Times are minutes after 08:00, and the clock stands at 07:50 until it is moved."""

    def __init__(self, system, name, clock="replay", data=None, fares=None):
        """`data` is an opened region of that name, in place of the four stops."""
        super().__init__(system.url, system.key, EIGHT, name, prefix="")
        region = Region(name, "Europe/Berlin", Rules(300, 1800, 2), STOPS, fares)
        travel = TravelTable(tuple(NAMES), _SECONDS, {})
        self._log, self._key = system.log, system.key
        if data:
            self._entry = provision_region(system.log, data, clock)
        else:
            self._entry = provision(system.log, region, clock, travel)
        # Until the status is built, the time is read from the log, and may then go back.
        eventually(lambda: self.http.get("figures").is_success)
        if clock == "replay":
            self.advance(-10)

    def advance(self, minutes, seconds=0):
        now = self.at(minutes) + seconds
        self._log.append(self._entry, [encode_command(Expire(now))]).result()
        details = str(self.http.base_url).rstrip("/")
        eventually(lambda: self.http.get(details).json().get("now") == now)

    def give_up(self, stop):
        stops = tuple(each for each in STOPS if each.id != stop)
        provision(self._log, replace(self._entry.region, stops=stops), "replay")
        eventually(lambda: len(self.http.get("stops").json()["stops"]) == len(stops))

    def open(self, page, view="", url=None):
        page.goto(f"{url or self.url}/console/?region={quote(self.region)}#{view}")
        if self._key and not url and not page.evaluate("sessionStorage.length"):
            sign_in(page, self._key)
            page.locator("#session").wait_for()

    def only(self, kind):
        (trip,) = self.http.get(f"{kind}s").json()[f"{kind}s"]
        return trip


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def book(page, action, fields):
    """Fills in the form by its labels, and sends it."""
    page.evaluate("location.hash = ''")
    page.get_by_role("link", name=action).click()
    page.locator("#book").get_by_text("More options").click()
    fill_in(page, fields)
    page.locator("#book").get_by_role("button", name=action).click()


def booked(page, action, fields):
    """Gives the new trip's id."""
    book(page, action, fields)
    page.wait_for_url(re.compile("#(offer|request)="))
    return page.url.rpartition("=")[2]


def answered(page):
    """A notice may be quicker than its command's answer, until which a form takes no other."""
    expect(page.locator("[aria-busy]")).to_have_count(0)


def cancel(page, what):
    page.get_by_role("button", name=f"Cancel {what}").click()
    page.get_by_role("button", name="Yes, cancel").click()


def fill_in(page, fields):
    form = page.locator("#book")
    for label, value in fields.items():
        control = form.locator("label", has_text=label).locator("input, select").first
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(value)


# Found and measured in one step, as a notice may replace the elements at any moment.
_LINES_OF_TIMES = """(place) => [...place.querySelectorAll(".timeline time")].map((time) => {
  const range = document.createRange();
  range.selectNodeContents([...time.childNodes].find((node) => node instanceof Text));
  return range.getClientRects().length;
})"""


def expect_timeline(place, *rows):
    """Each row is a time and a stop, with any former time between them."""
    expect(place.locator(".timeline b")).to_have_text([row[-1] for row in rows])
    expect(place.locator(".timeline time")).to_have_text(["".join(row[:-1]) for row in rows])
    assert set(place.evaluate(_LINES_OF_TIMES)) == {1}


def painted(page, colour):
    """The middle of the map's pixels of that colour in the legend or timeline, or None."""
    return page.evaluate(
        """(name) => {
          const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
          const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
          let [count, x, y] = [0, 0, 0];
          for (const canvas of document.querySelectorAll("#map canvas")) {
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            const { left, top } = canvas.getBoundingClientRect();
            for (let i = 0; i < data.length; i += 4) {
              if (data[i + 3] < 180 || rgb.some((v, k) => Math.abs(v - data[i + k]) > 3)) continue;
              count++;
              x += left + ((i / 4) % width);
              y += top + Math.floor(i / 4 / width);
            }
          }
          return count ? { x: x / count, y: y / count } : null;
        }""",
        colour,
    )
