"""A ride by car and train, and a seat of another agency's, on the rider's page."""

from msgspec.structs import replace
from playwright.sync_api import expect

from tests.api import rail_town
from tests.api.system import eventually
from tests.pages.people import EIGHT, Town

LINK = "https://lift.example/trip/1?a=<b>"


def test_a_rider_asks_for_transit_chooses_a_train_and_hears_that_it_is_late(system, visit):
    town = Town(system, "valley", rail_town.ValleyData("valley", EIGHT))
    town.offer("x", "H 0, S 10", link=LINK)
    town.offer("y", "N 50, W 60")
    ravi = visit(town.link("ravi"))
    ravi.tap("Find a ride")
    when = {"When": "Leave at", "Time": "08:00", "Use buses and trains too": True}
    ravi.fill({"From": "south square", "To": "<i>end", **when})
    ravi.field("Time").press("Enter")
    ravi.sees("No car: all by bus or train", "Line S1 towards Uplands", "North <i>End</i>")
    ravi.check("transit-only")
    ravi.fill({"From": "home", "To": "work"})
    ravi.field("Time").press("Enter")
    ravi.sees("Platform 2", "Walk 111 m (2 mins)", "Platform 1a", "not ours to promise")
    ravi.tap("Book this ride")
    ravi.sees("Your car comes in 30 min")
    assert rail_town.way(*town.trips("request")) == ["x", "rail:early", "y"]
    expect(ravi.main.get_by_role("link", name=LINK).first).to_have_attribute("href", LINK)
    ravi.check("transit-booked")

    town.advance(12)
    town.post("transit-updates", {"runs": [{"trip": "rail:early", "delay": 240}]})
    ravi.sees("Your bus or train is late", within="#messages")
    ravi.sees("Your bus or train leaves in 12 min", "Platform 2 · 4 mins late", "was 08:20")
    ravi.check("transit-late")


def test_long_names_on_the_map_are_neither_cut_off_nor_covered(system, visit):
    data = rail_town.ValleyData("names", EIGHT)
    named = (replace(stop, name=f"{stop.name} at {'Long ' * 9}Road") for stop in rail_town.STOPS)
    data.region = replace(data.region, stops=tuple(named))
    town = Town(system, "names", data)
    town.offer("x", "H 0, S 10")
    town.offer("y", "N 50, W 60")
    ravi = visit(town.link("ravi"))
    ravi.tap("Find a ride")
    when = {"When": "Leave at", "Time": "08:00", "Use buses and trains too": True}
    ravi.fill({"From": "home", "To": "work", **when})
    ravi.field("Time").press("Enter")
    ravi.tap("Book this ride")
    names = ravi.main.locator(".leaflet-tooltip:visible")
    expect(names).to_have_count(4)
    within = """names => names.length == 4 && names.every(name => {
        const [box, frame] = [name, name.closest(".map")].map(one => one.getBoundingClientRect());
        return frame.left < box.left && box.right < frame.right;
    })"""
    eventually(lambda: names.evaluate_all(within))  # The map is drawn anew as news comes in.
    for _ in range(4):
        ravi.main.get_by_role("button", name="Zoom out").click()
    expect(names).to_have_count(1)
    expect(names).to_contain_text("Home")
