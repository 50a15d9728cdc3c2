import os

from playwright.sync_api import expect

from tests.api import rail_town
from tests.console import axe
from tests.console.town import EIGHT, Town, booked, expect_timeline


def test_a_ride_by_car_and_train_is_booked_and_shown_late(system, page):
    town = Town(system, "valley", data=rail_town.ValleyData("valley", EIGHT))
    town.offer("x", "H 5, S 15", link="https://lift.example/<1>")
    town.offer("y", "N 50, W 60")
    town.open(page)
    booked(
        page, "Ask for a ride", {"From": "Home", "To": "Work", "Travel by": "Car, bus and train"}
    )
    town.post("transit-updates", {"runs": [{"trip": "rail:early", "delay": 240}]})
    details = page.locator("#details")
    expect_timeline(
        details,
        *[("08:05", "Home"), ("08:15", "South Square")],
        *[("08:24", "08:20", "South"), ("08:44", "08:40", "North <i>End</i>")],
        *[("08:50", "North Square"), ("09:00", "Work")],
    )
    for text in (
        "Line S1 towards Uplands",
        "Platform 2",
        "4 min late",
        "Walk 111 m",
        "Car 2, 10 min",
    ):
        expect(details).to_contain_text(text)
    expect(details.get_by_role("link", name="https://lift.example/<1>")).to_be_visible()
    assert axe.violations(page) == []
    if folder := os.environ.get("SRIDE_TEST_PICTURES"):
        page.screenshot(path=f"{folder}/console-transit.png")

    fields = {"From": "South", "To": "Middle", "Travel by": "Bus and train", "Wait up to": "30"}
    booked(page, "Ask for a ride", fields)
    expect(details.locator(".tags")).to_contain_text("No car")
