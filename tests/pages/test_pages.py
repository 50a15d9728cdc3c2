"""The main paths of the rider's and the driver's page. `further.py` has the others."""

import re
import time

import httpx
import pytest
from playwright.sync_api import expect

from sride_console.pages_site import FOLDER, pages_site
from sride_console.settings import ConsoleSettings
from sride_status.languages.catalogues import PLACEHOLDER, Catalogues
from tests.pages.people import DESKTOP

AT_EIGHT = {"When": "Leave at", "Time": "08:00"}


def test_a_ride_from_the_offer_to_the_drop_off(town, visit):
    dana = visit(town.link("dana", drives=True, label="Dana, <i>blue</i> van"))
    dana.tap("Offer a drive")
    dana.fill({"From": "ash", "To": "dome", "Leave at": "08:00", "Arrive by": "08:05"})
    dana.fill({"Ask me before a rider is booked": True})
    dana.tap("Offer these seats")
    dana.sees("The drive alone takes 15 min")
    expect(dana.field("Arrive by")).to_be_focused()
    dana.check("offer")
    dana.fill({"Arrive by": "08:40"})
    dana.tap("Offer these seats", count=2)
    dana.sees("No riders yet")

    ravi = visit(town.link("ravi"))
    ravi.tap("Find a ride")
    ravi.fill({"From": "<b>", "To": "dôm", **AT_EIGHT})
    ravi.field("Time").press("Enter")
    ravi.sees("08:06", "<b>x</b>", "Your share of the cost: €2.78")
    ravi.check("options")
    ravi.tap("Book this ride", count=2)
    ravi.sees("Waiting for the driver's answer")
    assert [len(town.trips(kind)) for kind in ("offer", "request")] == [1, 1]
    assert "link_" not in ravi.page.url

    dana.reads("A rider waits for your answer")
    dana.check("asked")
    dana.tap("Accept")
    ravi.reads("Your ride is booked")
    ravi.sees("Dana, <i>blue</i> van", "Your car comes in 36 min")
    code = re.search(r"Your code\s+(\d{4})", ravi.main.inner_text())[1]

    def report(step, then):
        dana.sees(step)
        time.sleep(1)  # The button rests.
        dana.tap(step, count=2)
        dana.sees(then)

    town.advance(0)
    report("I am leaving", "I have arrived")
    town.advance(5)
    report("I have arrived", f"Picked up Rider {code}")
    ravi.sees("Your car is here")
    ravi.check("car is here")
    report("Picked up", "I am leaving")
    ravi.sees("You are on your way", "Get out at Dôme")
    report("I am leaving", "I have arrived")
    town.advance(16)
    report("I have arrived", "Dropped off")
    report("Dropped off", "This trip is over")
    ravi.sees("This trip is over")
    tracking = town.http.get("people/ravi of " + town.region, params={"client": "pages"})
    (hop,) = tracking.json()["requests"][0]["hops"]
    assert (hop["tracking"]["pickup"], hop["tracking"]["dropoff"]) == ("reported", "reported")


def test_a_week_on_a_desktop_in_german_is_told_of_a_lost_day(town, visit):
    town.offer("car", "A 0, D 15", repeat={"last": "2027-04-02"})
    mia = visit(town.link("mia"), DESKTOP, "de-DE")
    mia.tap("Mitfahrt suchen")
    mia.fill({"Von": "ash", "Nach": "dome", "Wann": "Abfahrt um", "Uhrzeit": "08:00"})
    mia.fill({"An mehreren Tagen wiederholen": True})
    mia.field("Uhrzeit").press("Enter")
    mia.sees("4,2 km", "4,17 €")
    mia.tap("Diese Tage buchen")
    mia.sees("Heute, 08:00", "Mo., 29. März, 08:00", "Do., 1. Apr., 08:00", "Sprachmodell")
    assert {trip["language"] for trip in town.trips("request")} == {"de-DE"}

    for day in "29", "30":
        town.cancel("offer", f"car@2027-03-{day}")
    mia.page.reload()
    mia.sees("Ihre Mitfahrt fällt aus", "29. März und Di., 30. März", within="#messages")
    mia.page.reload()
    mia.sees("Ihre Mitfahrt fällt aus", within="#messages")
    mia.check("week")

    mia.tap("Mi., 31. März")
    mia.tap("Fahrt absagen")
    mia.page.keyboard.press("Escape")
    mia.tap("Fahrt absagen")
    mia.tap("Diesen Tag absagen")
    mia.sees("Abgesagt")
    days = town.http.get(f"people/mia of {town.region}", params={"client": "pages"}).json()
    states = [trip["status"] for trip in days["requests"]]
    assert states == ["series", "matched", "waiting", "waiting", "cancelled", "matched"]


def test_a_lost_answer_makes_one_request_and_a_lost_connection_is_said(town, visit):
    ravi = visit(town.link("ravi"))
    ravi.tap("Find a ride")
    ravi.fill({"From": "ash", "To": "dome", **AT_EIGHT})
    ravi.field("Time").press("Enter")
    ravi.sees("No ride fits yet")
    ravi.page.evaluate(
        """() => {
          const real = fetch;
          window.isLossy = true;
          window.fetch = async (path, options) => {
            const response = await real(path, options);
            if (isLossy && !path.includes("previews")) throw new TypeError("lost");
            return response;
          };
        }"""
    )
    ravi.tap("waiting list")
    ravi.sees("The server did not answer", "No connection to the server since 07:30", within="body")
    ravi.check("no connection")
    ravi.fill({"Time": "08:30"})
    ravi.field("Time").press("Enter")
    ravi.tap("waiting list")
    expect(ravi.page.locator("body.busy")).to_have_count(0)
    ravi.page.evaluate("isLossy = false")
    ravi.sees("Looking for a ride", "Your first try did arrive", within="body")
    expect(ravi.page.locator("body")).not_to_contain_text(re.compile("No connection|not answer"))
    assert [trip["earliest"] for trip in town.trips("request")] == [town.at(0)]


@pytest.mark.parametrize("tag", ["es", "pt", "fr", "de"])
def test_each_catalogue_has_just_the_pages_messages_with_their_values(tag):
    scripts = "".join(path.read_text() for path in FOLDER.glob("*.js"))
    used = re.findall(r'\bsay\("([^"]*)"', scripts)
    assert len(used) == len(re.findall(r"\bsay\(", scripts))
    messages = Catalogues("pages", FOLDER).messages(tag)
    assert messages.keys() == {*used}
    for english, translation in messages.items():
        assert {*PLACEHOLDER.findall(english)} == {*PLACEHOLDER.findall(translation)}


def test_a_page_is_small_and_serves_only_its_own_files(system):
    names = [path.name for path in FOLDER.iterdir() if path.suffix not in (".py", ".po", "")]
    with httpx.Client(base_url=f"{system.url}/ride/") as http:
        files = [http.get(name).raise_for_status() for name in [*names, "languages/fr.json"]]
        assert http.get("__init__.py").status_code == 404
    assert sum(len(file.content) for file in files) < 300_000
    assert "default-src 'none'" in files[0].headers["content-security-policy"]


def test_the_pages_go_with_the_console_unless_they_are_named():
    assert (
        pages_site(ConsoleSettings(console=False)) == pages_site(ConsoleSettings(pages=False)) == {}
    )
    assert [*pages_site(ConsoleSettings(console=False, pages=True))] == ["/ride/", "/drive/"]
