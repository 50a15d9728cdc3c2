"""The console in Chromium, against the real services."""

import re
import time

import pytest
from playwright.sync_api import expect

from sride_console.settings import ConsoleSettings
from sride_data.regions.opening import open_region
from tests.api.street_town import imported
from tests.api.system import eventually, running
from tests.console.town import A_TO_D, Town, answered, book, cancel, expect_timeline, painted


def two_cars(town):
    town.offer("one", "A 0, B 10")
    town.offer("two", "B 20, D 35")


class TestBooking:
    @pytest.mark.main_path
    def test_a_two_car_trip_is_booked_and_names_stay_text(self, town, page):
        town.offer("<i>y</i>", "A 0, B 10")
        town.offer("two", "B 20, D 35")
        town.open(page)
        book(page, "Ask for a ride", A_TO_D)
        rows = ("08:00", "Ash Street"), ("08:10", "<b>x</b>"), ("08:20", "<b>x</b>")
        expect_timeline(page.locator("#details"), *rows, ("08:35", "Dôme"))
        first, second = (eventually(lambda n=n: painted(page, f"car-{n}")) for n in (0, 1))
        assert second["y"] < first["y"]
        page.locator("#details").get_by_role("link", name="<i>y</i>").click()
        expect(page.locator("#details")).to_contain_text(f"Pick up {town.only('request')['id']}")
        assert page.locator("b, i").filter(has_text=re.compile("^[xy]$")).count() == 0

    def test_a_waiting_rider_sees_why_and_is_told_when_a_driver_turns_up(self, town, page):
        town.offer("one", "A 0, B 10")
        town.open(page)
        book(page, "Ask for a ride", A_TO_D)
        details = page.locator("#details")
        expect(details).to_contain_text("No car with a free seat reaches the destination")
        expect(details.locator(".list li")).to_have_text(["<b>x</b>08:10, 2.2 km short"])
        eventually(lambda: painted(page, "waiting"))
        page.reload()
        page.get_by_role("link", name="Overview").click()
        expect(page.locator("#mine .tag")).to_have_text("waiting")
        town.offer("two", "B 20, D 35")
        expect(page.get_by_role("log")).to_contain_text("You have a ride")
        expect(page.locator("#mine .tag")).to_have_text("matched")

    def test_a_match_that_is_quicker_than_the_explanation_is_shown(self, town, page):
        held = []
        page.route("**/explanation", lambda route: held.append(route))
        town.request("ravi", "A", "D")
        town.open(page, "request=ravi")
        eventually(lambda: page.locator("#details").is_visible() and held)
        town.offer("dana", "A 0, D 30")
        expect(page.locator("#details .tag").first).to_have_text("matched")
        with page.expect_response("**/explanation") as answer:
            held[0].continue_()
        assert answer.value.status == 404
        expect_timeline(page.locator("#details"), ("08:00", "Ash Street"), ("08:30", "Dôme"))

    def test_clicks_on_the_map_book_by_coordinates_with_walks(self, town, page):
        town.offer("one", "A 15, D 30")
        town.open(page)
        expect(page.locator("#clock time")).to_have_text("07:50")
        box = page.locator("#map").bounding_box()
        middle = box["x"] + box["width"] / 2
        page.mouse.click(middle + 40, box["y"] + 0.82 * box["height"])
        expect(page.locator("#details")).to_contain_text("m from the stop Ash Street")
        page.get_by_role("link", name="Ride from here").click()
        expect(page.locator("#book")).to_be_visible()
        page.mouse.click(middle - 40, box["y"] + 0.18 * box["height"])
        page.get_by_role("button", name="Ask for a ride").click()
        expect(page.locator("#details .timeline li")).to_have_count(4)
        rider = town.only("request")
        assert rider["origin"]["lon"] > 13.4 > rider["destination"]["lon"]
        for walk in rider["first_walk"], rider["last_walk"]:
            expect(page.locator("#details")).to_contain_text(f"Walk {walk['meters']} m")

    def test_a_rider_who_stands_at_the_stops_has_no_walks(self, town, page):
        town.offer("one", "A 0, B 10")
        town.request("r", {"lat": 52.5, "lon": 13.4}, {"lat": 52.51, "lon": 13.4})
        town.open(page, "request=r")
        expect_timeline(page.locator("#details"), ("08:00", "Ash Street"), ("08:10", "<b>x</b>"))
        expect(page.locator("#details")).not_to_contain_text("0 m,")

    @pytest.mark.main_path
    def test_a_flexible_driver_takes_a_rider_runs_late_and_cancels(self, town, page):
        town.request("ravi", "B", "C", latest=town.at(30), groups=["acme"], needs=["ramp"])
        with page.expect_request("**/events?*"):  # Only times that it has seen become former ones.
            town.open(page)
        book(page, "Offer a ride", {**A_TO_D, "these groups": "acme, uni", "Provides": "ramp"})
        details = page.locator("#details")
        stops = "Ash Street", "<b>x</b>", "Cedar Park", "Dôme"
        times = "08:00", "08:05", "08:10", "08:15"
        expect_timeline(details, *zip(times, stops, strict=True))
        tags = [
            "committed",
            "1 seat",
            re.compile("Flexible"),
            "Groups: acme, uni",
            "Provides: ramp",
        ]
        expect(details.locator(".tag")).to_have_text(tags)
        page.get_by_role("button", name="Report", exact=True).click()
        later = "08:10", "08:15", "08:20", "08:25"
        expect_timeline(details, *zip(later, times, stops, strict=True))
        details.get_by_role("link", name="ravi").first.click()
        expect_timeline(details, ("08:15", "08:05", stops[1]), ("08:20", "08:10", stops[2]))
        page.go_back()
        cancel(page, "this offer")
        expect(page.get_by_role("log")).to_contain_text("Your offer is cancelled")
        assert town.only("request")["status"] == "waiting"

    @pytest.mark.main_path
    def test_both_sides_accept_and_the_ride_is_shown_as_reported(self, town, page):
        town.offer("one", "A 0, B 10", confirm_seconds=300, tracked=True)
        town.request("ravi", "A", "B", confirm_seconds=120)
        town.open(page, "request=ravi")
        details = page.locator("#details")
        expect(details).to_contain_text("Take this ride? Answer by 07:52")
        page.get_by_role("button", name="Accept").click()
        expect(details).to_contain_text("It is held for one to agree by 07:55")
        details.get_by_role("link", name="one").click()
        expect(details).to_contain_text("Pick up ravi if agreed")
        answered(page)
        page.get_by_role("button", name="Accept").click()
        expect(details.locator(".tag").first).to_have_text("committed")
        page.go_back()
        town.advance(2)
        expect(details).to_contain_text("Car 1 is past its time, and has not reported")
        town.report("one", "picked_up", "ravi")
        town.advance(30)
        expect(details.locator(".tag").first).to_have_text("completed")
        notes = details.locator(".timeline small div")
        expect(notes).to_have_text(["Reported", re.compile("^Assumed")])

    def test_a_fixed_route_has_given_or_estimated_times(self, town, page):
        town.open(page, "book=offer&from=a sh&to=D")
        page.get_by_role("combobox", name="Route").select_option("fixed")
        page.get_by_role("button", name="Add a stop").click()
        page.keyboard.type("cedar park")
        page.keyboard.press("Tab")
        page.keyboard.type("12\n")
        expect(page.get_by_role("alert").first).to_contain_text("“a sh” is neither a stop nor")
        page.keyboard.press("Control+a")
        page.keyboard.type("ASH STREET\n")
        rows = ("08:00", "Ash Street"), ("08:12", "Cedar Park"), ("08:17", "Dôme")
        expect_timeline(page.locator("#details"), *rows)

    def test_a_pooled_request_keeps_its_options(self, town, page):
        town.open(page)
        options = {"Pool for": "5", "Wait up to": "7", "Arrive within": "50", "Most changes": "0"}
        book(page, "Ask for a ride", {**A_TO_D, **options, "Seats": "2", "Needs": "ramp"})
        expect(page.locator("#details")).to_contain_text("pooled with others")
        expect(page.locator("#details .tag")).to_have_text(
            ["waiting", "2 seats", "Pooled until 07:55", "Needs: ramp"]
        )
        rider = town.only("request")
        assert (rider["latest"], rider["arrive_by"]) == (town.at(7), town.at(50))
        assert rider["max_transfers"] == 0

    def test_a_series_starts_after_the_clocks_change_and_loses_a_day(self, town, page):
        town.open(page)
        when = {"Leave": "at a set time", "Date and time": "2027-03-29T08:00"}
        days = {"Repeat until": "2027-04-04", "Except on": "2027-03-30, 2027-04-01"}
        book(page, "Offer a ride", {**A_TO_D, **when, **days})
        listed = page.locator("#details .list a")
        expect(listed).to_have_text(["Mon 29 Mar", "Wed 31 Mar", "Fri 2 Apr"])
        listed.nth(1).click()
        cancel(page, "this day")
        expect(page.locator("#details .tag").first).to_have_text("cancelled")
        offers = town.http.get("offers").json()["offers"]
        departures = [each["depart"] for each in offers if each["status"] == "open"]
        assert departures == [town.at(days * 24 * 60 - 60) for days in (3, 7)]

    def test_an_offer_that_is_still_pending_shows_when_it_is_decided(self, town, page):
        town.open(page)
        page.route("**/offers?wait=*", lambda c: c.fulfill(status=202, json={"status": "pending"}))
        with page.expect_request("**/offers?wait=*") as sent:
            book(page, "Offer a ride", {**A_TO_D, "Route": "Fixed: my own stops and times"})
        expect(page.locator("#details")).to_contain_text("The answer is on its way")
        town.post("offers", sent.value.post_data_json)
        expect(page.get_by_role("log")).to_contain_text("Your seats are on offer")

    @pytest.mark.main_path
    def test_the_keyboard_alone_books_on_a_phone_by_the_wall_clock(self, system, page):
        town = Town(system, "now", "wall")
        page.set_viewport_size({"width": 340, "height": 640})
        town.open(page)
        page.get_by_role("link", name="Ask for a ride").wait_for()

        def tab_to(selector):
            for _ in range(20):
                page.keyboard.press("Tab")
                if page.locator(f"{selector}:focus").count():
                    assert page.evaluate("document.documentElement.scrollWidth") == 340
                    return
            raise AssertionError(f"Tab never reaches {selector}")

        tab_to("#map")
        page.keyboard.press("Enter")
        expect(page.locator("#details h2")).to_be_focused()
        tab_to("#details .primary")
        page.keyboard.press("Enter")
        expect(page.locator("#book h2")).to_be_focused()
        tab_to("[name=to]")
        page.keyboard.type("Dôme\n")
        expect(page.locator("#details .tag").first).to_have_text("waiting")
        rider = town.only("request")
        assert abs(rider["origin"]["lat"] - 52.515) < 0.001
        assert abs(rider["earliest"] - time.time() - 600) < 90


class TestWatching:
    def test_a_plan_names_a_stop_that_the_region_has_given_up(self, town, page):
        town.offer("one", "A 0, C 10, D 20")
        town.give_up("C")
        town.open(page, "offer=one")
        rows = ("08:00", "Ash Street"), ("08:10", "Cedar Park"), ("08:20", "Dôme")
        expect_timeline(page.locator("#details"), *rows)
        expect(page.locator("#delay select")).to_contain_text("Cedar Park")

    def test_the_first_view_follows_a_rider_through_a_change_of_car(self, town, page):
        two_cars(town)
        town.request("ravi", "A", "D")
        town.open(page)
        story = page.locator("#spotlight .where")
        expect(story).to_have_text("Car 1 leaves in 10 min.")
        expect(page.locator("#figures dt").first).to_have_text("rider today")
        town.request("wanda", "D", "A", latest=town.at(60))
        figures = page.locator("#figures dd")
        expect(figures).to_have_text(["2", "50%", "1", "2", "2", "0"])
        counts = page.locator("#legend b")
        town.advance(5)
        expect(counts).to_have_text(["1", "0", "0", "1"])
        town.advance(15)
        expect(counts).to_have_text(["0", "0", "1", "1"])
        expect(story).to_contain_text("Changing: car 2 leaves in")

    @pytest.mark.main_path
    def test_a_car_moves_and_a_click_on_it_shows_its_plan(self, town, page):
        town.offer("one", "A 0, D 30")
        town.advance(5)
        town.open(page)
        before = eventually(lambda: painted(page, "alone"))
        town.advance(15, seconds=5)  # The picture eases there, and is nearly at rest by 08:15.
        expect(page.locator("#clock time")).to_have_text("08:15")
        after = painted(page, "alone")
        assert after["y"] < before["y"] - 100
        page.mouse.click(**after)
        expect(page.locator("#details")).to_contain_text("Driver one")

    def test_a_click_on_a_car_at_a_stop_picks_the_car(self, town, page):
        town.offer("one", "B 0, D 3000")
        town.advance(1)
        town.open(page)
        expect(page.locator("#count-alone")).to_have_text("1")
        page.mouse.click(**eventually(lambda: painted(page, "alone")))
        expect(page.locator("#details")).to_contain_text("Driver one")

    def test_it_catches_up_after_the_server_was_away(self, system, town, page):
        page.refusals = ["net::ERR_", "503"]  # It listens before it has read the regions.
        api = system.ingest()
        with running(api):
            town.open(page, url=api.url)
            book(page, "Ask for a ride", A_TO_D)
            expect(page.locator("#details .tag").first).to_have_text("waiting")
            page.get_by_role("link", name="Overview").click()
        expect(page.get_by_role("status")).to_contain_text("Not live")
        two_cars(town)
        with running(system.ingest(int(api.url.rpartition(":")[2]))):
            expect(page.get_by_role("log")).to_contain_text("You have a ride")
            expect(page.get_by_role("status")).to_be_empty()


class TestSettings:
    def test_only_tiles_come_from_elsewhere_and_no_script_is_let_in(self, system, town, page):
        page.refusals = ["Content Security Policy", "net::ERR_"]
        tiles = f"{system.url}/console/icon.svg?tile={{z}}/{{x}}/{{y}}"
        api = system.ingest(console=ConsoleSettings(map_tiles=tiles, map_credit="<b>x</b> maps"))
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        with running(api):
            town.open(page, url=api.url)
            expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
            expect(page.locator("#credit")).to_have_text("<b>x</b> maps")
            inline = """() => {
                const script = document.createElement("script");
                script.text = "window.ran = true";
                document.body.append(script);
                return window.ran;
            }"""
            assert page.evaluate(inline) is None
        assert all(url.startswith((api.url, tiles.partition("{")[0], "data:")) for url in asked)


class TestStreets:
    def test_a_ride_is_booked_by_clicks_and_its_car_goes_by_the_bridge(
        self, system, page, tmp_path
    ):
        town = Town(system, "riverside", data=open_region(imported(tmp_path)))
        town.offer("car", "W 5, N 25")
        town.open(page)
        expect(page.locator("#credit")).to_have_text("© OpenStreetMap contributors")
        expect(page.locator("#scale")).to_have_text(re.compile(r"\d00 m"))
        eventually(lambda: painted(page, "water"))
        # The stops lie from 0 to 3,000 m east and from -500 to 600 m north, about the middle.
        box, scale = page.locator("#map").bounding_box(), page.locator("#scale")
        pixels = scale.bounding_box()["width"] / int(scale.inner_text().split()[0])

        def at(east, north):
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            return x + (east - 1500) * pixels, y - (north - 50) * pixels

        page.mouse.click(*at(200, 0))
        page.get_by_role("link", name="Ride from here").click()
        expect(page.locator("#book")).to_be_visible()
        page.mouse.click(*at(0, 600))
        page.locator("#book").get_by_role("button", name="Ask for a ride").click()
        expect(page.locator("#details .tag").first).to_have_text("matched")
        rider = town.only("request")
        assert (rider["destination"], round(rider["first_walk"]["meters"], -2)) == ("N", 200)
        page.get_by_role("link", name="Overview").click()
        town.advance(15)
        expect(page.locator("#count-shared")).to_have_text("1")
        # Half-way, the car is on the bridge. A straight line would keep it in the far west.
        eventually(lambda: (painted(page, "shared") or {"x": 0})["x"] > at(2900, 0)[0])


class TestPreferences:
    def test_a_drivers_window_and_a_riders_preferences_are_sent(self, town, page):
        town.open(page)
        book(page, "Offer a ride", A_TO_D | {"Could leave later": "30"})
        expect(page.locator("#details")).to_contain_text("May leave 08:00\N{EN DASH}08:30")
        page.get_by_role("button", name="Report", exact=True).click()
        expect(page.locator(".timeline time").first).to_have_text("08:4008:30")
        page.get_by_role("button", name="Take it back").click()
        expect(page.locator(".timeline time").first).to_have_text("08:3008:40")
        book(page, "Ask for a ride", A_TO_D | {"Prefer": "Comfort", "If a delay": "Keep my seat"})
        expect(page.locator("#details")).to_contain_text("Prefers comfort")
        rider = town.only("request")
        assert (rider["status"], rider["on_delay"]) == ("matched", "keep")
