"""The pages' other paths, which take too long for CI. `make browsers` runs them."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from sride_data.regions.opening import open_region
from sride_ingest.keys import Link
from sride_ingest.links import add_link, revoke_links
from sride_stack.process import free_port
from tests.api import street_town
from tests.console.test_commands import DAY, in_a_terminal
from tests.pages.people import DESKTOP, Town

ASH_TO_DOME = {"From": "ash", "To": "dome", "When": "Leave at", "Time": "08:00"}


def find(rider, fields=ASH_TO_DOME):
    rider.tap("Find a ride")
    rider.fill(fields)
    rider.tap("Find a ride")


def offer(driver, **further):
    driver.tap("Offer a drive")
    driver.fill({"From": "ash", "To": "dome", "Leave at": "08:00", "Arrive by": "09:00", **further})
    driver.tap("Offer these seats")


def test_a_ride_is_booked_and_cancelled_by_keyboard_alone(town, visit):
    town.offer("car", "A 0, D 15")
    ravi = visit(town.link("ravi"), DESKTOP)
    keys = ravi.page.keyboard

    def go_to(name):
        ravi.sees(name, within="body")
        for _ in range(30):
            keys.press("Tab")
            if ravi.page.evaluate("document.activeElement.textContent") == name:
                return keys.press("Enter")
        raise AssertionError(f"{name} is not in reach")

    go_to("Find a ride")
    expect(ravi.field("From")).to_be_visible()
    for step in "Tab", *"ash", "Enter", "Tab", "Tab", "Tab", "Enter":
        keys.press(step)
    ravi.sees("Nearest stop", within="dialog")
    for _ in range(8):
        keys.press("ArrowUp")
        time.sleep(0.35)
    ravi.sees("Nearest stop: Dôme", within="dialog")
    go_to("Choose this place")
    go_to("Find a ride")
    go_to("Book this ride")
    ravi.sees("Your car comes in 30 min")
    ravi.check("ride on a desktop")
    go_to("Cancel the trip")
    go_to("Yes, cancel it")
    ravi.sees("Cancelled")
    expect(ravi.page.locator("h1")).to_be_focused()


def test_a_rider_walks_from_a_place_on_the_map_and_sees_the_car_coming(system, visit, tmp_path):
    town = Town(system, "riverside", open_region(str(street_town.imported(tmp_path))))

    def phone_at(east, north):
        place = street_town.point(east, north)
        place = {"latitude": place["lat"], "longitude": place["lon"]}
        return {"geolocation": place, "permissions": ["geolocation"]}

    names = {stop["id"]: stop["name"] for stop in town.http.get("stops").json()["stops"]}
    dana = visit(town.link("dana", drives=True), **phone_at(200, 0))
    offer(dana, From=names["W"], To=names["M"], **{"Leave at": "07:00"})  # The town keeps UTC.
    dana.sees("No riders yet")
    ravi = visit(town.link("ravi"), locale="en-US", **phone_at(800, -300))
    ravi.tap("Find a ride")
    ravi.tap("Map")
    ravi.sees("Nearest stop", within="dialog")
    ravi.tap("Where I am")
    ravi.sees(f"Nearest stop: {names['A']}, 0.2", within="dialog")
    ravi.check("choosing on the map")
    ravi.tap("Choose this place")
    ravi.fill({"To": names["M"], "When": "Arrive by", "Time": "07:30"})
    ravi.tap("Find a ride")
    ravi.tap("Book this ride")
    ravi.sees("Set off in", "Walk 0.3", "AM")
    town.advance(0)
    dana.reads("You have a new rider")
    dana.tap("Share my position")
    ravi.sees("the car was 0.5")
    expect(ravi.page.locator(".map .car")).to_be_visible()
    ravi.check("car is coming")
    dana.page.reload()
    dana.sees("Stop sharing my position")
    dana.check("sharing")
    with ravi.page.expect_download() as download:
        ravi.tap("Add to calendar")
    assert "BEGIN:VEVENT" in Path(download.value.path()).read_text()
    ravi.check("walk")


def test_a_driver_declines_is_late_once_and_goes_on_without_a_rider(town, visit):
    dana, ravi = visit(town.link("dana", drives=True)), visit(town.link("ravi", label="Ravi"))
    offer(dana, **{"Ask me before a rider is booked": True})
    dana.sees("No riders yet")
    town.request("other", "B", "C")
    dana.tap("Decline")
    dana.tap("Decline")
    dana.sees("No riders yet")
    find(ravi)
    ravi.tap("Book this ride")
    dana.tap("Accept")
    ravi.reads("Your ride is booked")
    dana.tap("Share my position")
    dana.reads("Your position is not available")
    dana.tap("I am running late")
    dana.check("late")
    dana.tap("10", count=2)
    ravi.reads("Your pick-up is now at 08:10")
    ravi.sees("was 08:00")
    town.advance(12)
    ravi.sees("Your car is late")
    ravi.check("car is late")
    dana.tap("I have arrived")
    dana.sees("Picked up Ravi")
    dana.check("pick-up")
    dana.tap("The rider did not come")
    dana.tap("Drive on without them")
    ravi.sees("The driver did not find you", within="#messages")
    ravi.check("no-show")


def test_a_driver_who_was_silent_for_too_long_can_still_pick_up(town, visit):
    dana, ravi = visit(town.link("dana", drives=True)), visit(town.link("ravi"))
    offer(dana, Day="2027-03-29")
    dana.sees("Mon 29 Mar, 08:00", "From an hour before")
    monday = 3 * 1440 - 60  # The clocks have gone forward.
    assert town.trips("offer")[0]["depart"] == town.at(monday)
    find(ravi, ASH_TO_DOME | {"Day": "2027-03-29"})
    ravi.tap("Book this ride")
    ravi.sees("Be at Ash Street by Mon 29 Mar, 08:00")
    town.advance(monday + 20)
    ravi.sees("By the plan, you are on your way")
    dana.sees("not reported")
    dana.check("silent")
    dana.tap("I am only now at Ash Street")
    dana.sees("Picked up Rider")
    ravi.sees("Your car is here")


def test_a_change_that_costs_a_seat_asks_first_on_both_pages(town, visit):
    dana, ravi = visit(town.link("dana", drives=True)), visit(town.link("ravi"))
    offer(dana, **{"Repeat on several days": True})
    dana.sees("Thu 1 Apr")
    dana.check("week of drives")
    find(ravi)
    ravi.tap("Book this ride")
    ravi.tap("Change")
    ravi.fill({"Seats": "2"})
    ravi.tap("Save the change")
    ravi.tap("Yes, change it")  # An agreed fare never rises, so a larger party books anew.
    dana.sees("Seats taken: 2")
    ravi.tap("Change")
    ravi.fill({"Time": "11:00"})
    ravi.tap("Save the change")
    ravi.sees("You would lose your seat", within="dialog")
    ravi.check("change anyway")
    ravi.tap("Keep it")
    assert [trip["status"] for trip in town.trips("request")] == ["matched"]

    dana.tap("Today")
    dana.tap("Change")
    dana.fill({"Change": "This day and all later ones", "Leave at": "10:00", "Arrive by": "11:00"})
    dana.tap("Save the change")
    dana.tap("Yes, change it")
    dana.sees("You set off at 10:00")
    dana.tap("Your trips")
    dana.sees("Mon 29 Mar, 10:00")
    ravi.sees("You have lost your ride", within="#messages")
    ravi.tap("Go back")
    ravi.sees("Looking for a ride", "No car leaves from there")
    ravi.check("waiting")


def test_a_ride_that_has_gone_and_a_lost_way_back_are_said(town, visit):
    town.offer("first", "A 0, D 15")
    town.offer("home", "D 540, A 555")
    ravi = visit(town.link("ravi"), {"width": 320, "height": 568})
    find(ravi, ASH_TO_DOME | {"Ride back too": True})
    ravi.sees("Book this ride")
    town.request("quicker", "A", "D")
    ravi.tap("Book this ride")
    ravi.reads("no longer free")
    ravi.tap("waiting list")
    ravi.sees("Looking for a ride")
    town.offer("second", "A 5, B 10")
    town.offer("third", "B 20, D 30")
    ravi.sees("Change cars")
    town.advance(40)
    town.cancel("offer", "home")
    ravi.sees("You have lost your ride back", within="#messages")
    ravi.check("stranded on a small phone")


def test_what_is_wrong_in_a_form_is_said_at_its_field(town, visit):
    ravi = visit(town.link("ravi"))
    ravi.tap("Find a ride")
    for fields, label, words in (
        ({"From": "xyz"}, "From", "Choose a stop from the list"),
        ({"From": "ash", "To": "ash"}, "To", "too near the start"),
        (ASH_TO_DOME | {"Time": "06:00"}, "Time", "That time has passed"),
        ({"Time": "08:00", "Day": ""}, "Day", "Choose a day"),
        ({"Day": "2029-01-01"}, "Day", "too far ahead"),
    ):
        ravi.fill(fields)
        ravi.tap("Find a ride")
        expect(ravi.field(label)).to_be_focused()
        expect(ravi.page.locator(".error", has_text=words)).to_be_visible()
    ravi.fill({"Day": "2027-03-26", "From": "e", "Repeat on several days": True})
    ravi.check("stops found")
    ravi.fill({"From": "ash", "Last day": "2027-12-01"})
    ravi.tap("Find a ride")
    ravi.tap("Book these days")
    ravi.reads("You have too many trips")


def test_a_link_works_in_a_new_tab_and_says_when_it_is_void(town, visit, system):
    address = town.link("ravi")
    ravi = visit(address)
    find(ravi)
    ravi.tap("waiting list")
    ravi.sees("Looking for a ride")
    tab = ravi.page.context.new_page()
    tab.goto(f"{town.url}/ride/")
    expect(tab.locator("main")).to_contain_text("Ash Street → Dôme")
    other = visit(address)
    other.fill({"Language": "français"})
    other.tap("Use this language")
    other.sees("Vos trajets")
    other.check("french")
    other.tap("Se déconnecter")
    other.tap("Se déconnecter")
    other.sees("Open the link")
    visit(address.replace("/ride/", "/drive/")).sees("This link is for riding only")
    revoke_links(system.keys_file, f"ravi of {town.region}")
    ravi.sees("This link does not work any more")
    ravi.check("revoked")


@contextmanager
def serving(port, *arguments):
    command = [sys.executable, "-m", "sride_cli", "serve", "--region", "atlanta", "--port", port]
    with subprocess.Popen([*command, *arguments], stdout=subprocess.PIPE) as process:
        try:
            assert b"serving" in process.stdout.readline()
            yield process
        finally:
            process.send_signal(signal.SIGCONT)
            process.terminate()


def test_a_frozen_server_and_one_that_lost_its_data_are_noticed(visit, tmp_path):
    port, keys = str(free_port()), tmp_path / "keys.json"
    token = add_link(keys, Link("pages", "ravi", "atlanta", ""))[1]
    (tmp_path / "pages.it.po").write_text('msgid "Find a ride"\nmsgstr "Cerca un passaggio"\n')
    flags = "--keys-file", keys, "--languages-dir", tmp_path
    with serving(port, *flags, "--data", tmp_path / "first") as process:
        ravi = visit(f"http://127.0.0.1:{port}/ride/#{token}", locale="it-IT")
        ravi.tap("Cerca un passaggio")
        ravi.fill({"From": "downtown", "To": "buckhead"})
        ravi.tap("Cerca un passaggio")
        ravi.tap("waiting list")
        ravi.sees("Looking for a ride")
        process.send_signal(signal.SIGSTOP)
        ravi.tap("Cancel the trip")
        ravi.tap("Yes, cancel it")
        ravi.sees("No connection", "The server did not answer", within="body")
        ravi.check("frozen")
    with serving(port, *flags, "--data", tmp_path / "second"):
        ravi.sees("This trip is no longer there")
        expect(ravi.page.locator("#connection")).to_be_empty()


def test_the_demos_links_offer_and_book(visit):
    with in_a_terminal("demo", *DAY, "--speed", "2", "--port", "0") as read:
        addresses = [read(rf"http://\S+/{page}/#\S+")[0] for page in ("ride", "drive")]
        ravi, dana = map(visit, addresses)
        dana.tap("Offer a drive")
        dana.fill({"From": "downtown", "To": "buckhead"})
        leaving = {"When": "Leave at", "Time": dana.field("Leave at").input_value()}
        dana.tap("Offer these seats")
        dana.sees("You set off at")
        find(ravi, {"From": "downtown", "To": "buckhead", **leaving})
        ravi.sees("Your share of the cost")
        ravi.check("demo options")
        ravi.tap("Book this ride")
        ravi.sees("Your code")
        ravi.check("demo ride")
