"""What the operator's staff do: sign in, see who needs them, and read reports."""

import csv
import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from sride_cli.embedded import back_services, data_folder
from sride_core import Fares
from sride_ingest.keys import add_key
from tests.api.system import running
from tests.console.axe import violations
from tests.console.town import System, Town, sign_in


def download(page, button, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


@pytest.mark.main_path
def test_it_lists_what_needs_a_person_until_that_is_settled(town, page):
    town.offer("out", "C 0, D 5")
    town.offer("home", "D 60, C 65")
    back = {"earliest": town.at(55), "latest": town.at(65), "arrive_by": town.at(90)}
    town.request("sam", "C", "D", **{"return": back})
    for car, calls in ("mute", "A 0, B 30"), ("seen", "B 0, A 30"), ("slow", "B 2, D 30"):
        town.offer(car, calls, tracked=True)
        town.request(f"with-{car}", calls[0], calls[-4])
    town.offer("asked", "D 40, A 70", confirm_seconds=1800)
    town.request("mia", "D", "A", 40)
    town.open(page)
    rows = page.locator("#attention li small")
    expect(rows).to_have_text(["Driver asked is to answer mia by 08:20."])
    town.report("seen", "picked_up", "with-seen")
    town.advance(0)
    town.report("seen", "departed", stop="B")  # It is on time, so no notice tells of it.
    town.advance(10)
    town.report("slow", "picked_up", "with-slow")
    town.cancel("offer", "home")
    expect(rows).to_have_text(
        [
            "Rider sam@return has no way back from Dôme at 08:55.",
            "Driver mute was due at Ash Street at 08:00, and has not reported.",
            "Driver slow is 8 min late for 1 rider.",
            "Driver asked is to answer mia by 08:20.",
        ]
    )
    assert violations(page) == []
    page.locator("#attention a").last.click()
    page.get_by_role("button", name="Accept").click()
    town.report("mute", "picked_up", "with-mute", time=town.at(0))
    expect(page.locator("#back")).to_contain_text("Needs a person now: 2")


@pytest.fixture(scope="module")
def pilot(system, tmp_path_factory):
    """A town with fares and two clients, behind keys."""
    path = tmp_path_factory.mktemp("keys") / "keys.json"
    rights = ("app", "book"), ("app", "read"), ("rival", "book")
    booker, reader, rival = (add_key(path, *each, None)[1] for each in rights)
    town, api = Town(system, "pilot", fares=Fares("EUR", 10, 30)), system.ingest(keys_file=path)
    with running(api):
        ours, theirs = town.using(booker, api.url), town.using(rival, api.url)
        theirs.offer("one", "A 0, D 30", person="dana")
        theirs.offer("private", "D 8, A 30", groups=["acme"])
        ours.request("ravi", "A", "D", person="ravi")
        ours.request("wanda", "D", "A", groups=["ACME"])
        town.advance(5)
        yield SimpleNamespace(town=town, url=api.url, booker=booker, reader=reader)


class TestKeys:
    @pytest.mark.main_path
    def test_a_key_signs_in_sees_only_its_own_and_signs_out(self, pilot, page):
        page.refusals = ["401", "net::ERR_"]
        town, booker, reader = pilot.town, pilot.booker, pilot.reader
        page.goto(f"{pilot.url}/console/?region=nowhere")
        page.get_by_label("API key").wait_for()
        for _ in range(3):
            page.keyboard.press("Escape")
        page.route("**/v1/regions", lambda call: call.abort(), times=1)
        for key, answer in (reader, "not answer"), ("wrong", "not known"), (booker, "may not read"):
            sign_in(page, key)
            expect(page.get_by_role("alert")).to_contain_text(answer)
        assert violations(page) == []
        sign_in(page, reader)
        page.get_by_role("link", name="pilot").click()
        session = "Signed in as appShowing this client's trips only"
        expect(page.locator("#session")).to_contain_text(session)
        expect(page.locator("#clock small")).to_contain_text("replay")
        expect(page.get_by_text("Ask for a ride")).to_be_hidden()
        page.get_by_role("button", name="A car with riders").click()
        expect(page.get_by_role("alert")).to_contain_text("aboard among this client's trips")
        town.open(page, "request=wanda", pilot.url)
        expect(page.locator("#details")).to_contain_text("in letter case too")
        expect(page.locator("#details")).not_to_contain_text("acme")
        town.open(page, "request=ravi", pilot.url)
        expect(page.locator(".timeline")).to_contain_text("4.2 km, fare €0.42")
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_label("API key")).to_be_visible()
        assert page.evaluate("sessionStorage.length") == 0

    def test_the_report_and_the_statement_are_saved(self, pilot, phone, tmp_path):
        page = phone
        page.refusals = ["401"]
        pilot.town.advance(600)
        pilot.town.open(page, url=pilot.url)
        sign_in(page, pilot.reader)
        page.get_by_role("link", name="Report and statement").click()
        assert violations(page) == []
        page.get_by_label("Or one table").select_option("days")
        days, people = (
            list(csv.DictReader(download(page, name, tmp_path).read_text("utf-8-sig").splitlines()))
            for name in ("As CSV", "by person")
        )
        assert [(d["date"], d["assumed"], d["unserved"]) for d in days] == [
            ("2027-03-26", "1", "1")
        ]
        assert [each["person"] for each in people] == ["ravi"]
        page.goto(download(page, "as a page", tmp_path).as_uri())
        expect(page.get_by_role("heading").first).to_contain_text("Rides in pilot")
        assert violations(page) == []


def test_a_new_import_shows_and_a_trip_goes_with_its_data(system, town, page, tmp_path):
    page.refusals = ["404", "503", "net::ERR_"]
    town.offer("one", "A 0, D 30")
    town.request("ravi", "A", "D")
    api = system.ingest()
    with running(api):
        town.open(page, "request=ravi", api.url)
        expect(page.locator("#details .tag").first).to_have_text("matched")
        town.give_up("C")
        expect(page.locator("#stops option")).to_have_count(3)
    with data_folder(tmp_path / "empty") as (log, store):
        empty = System(log, store, api.url)
        with running(empty.ingest(int(api.url.rpartition(":")[2])), *back_services(log, store)):
            Town(empty, town.region)
            expect(page.locator("#details")).to_contain_text("no longer has this trip")
            expect(page.locator("#clock small")).to_have_text(re.compile("· replay"))
