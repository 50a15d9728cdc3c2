"""The console's forms under slips, second clicks and lost answers."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.axe import violations
from tests.console.town import A_TO_D, answered, book, booked, cancel, expect_timeline, fill_in

FIXED = {"Route": "Fixed: my own stops and times"}


def lose_an_answer(page, pattern):
    page.route(pattern, lambda call: (call.fetch(), call.abort()), times=1)


def expect_refusal(page, label, words):
    """It stands at its field, which has the keyboard, and where it can be seen."""
    expect(page.get_by_role("alert")).to_contain_text(words)
    expect(page.get_by_role("alert")).to_be_in_viewport()
    field = page.locator("label", has_text=label).locator("[aria-invalid]")
    expect(field).to_be_focused()
    expect(field).to_have_accessible_description(re.compile(re.escape(words)))


class TestBooking:
    @pytest.mark.main_path
    def test_slips_are_refused_in_the_forms_words_at_their_fields(self, town, phone):
        page = phone
        page.refusals = ["422"]
        town.open(page, "book=offer")
        page.get_by_text("More options").click()
        fill_in(page, FIXED | {"Repeat until": "2027-04-02"})
        page.get_by_role("button", name="Add a stop").click()
        via = {"Via": "Cedar Park", "Minutes after": "20", "Arrive within": "10"}
        many = ",".join(map(str, range(21)))
        slips = [
            ({"From": "52.5, -13.4", "To": "Dôme"}, "From", "Did you mean 52.5, 13.4?"),
            ({"From": "Dôme"}, "To", "The car is at Dôme already"),
            ({"From": "52.5301, 13.4"}, "To", "The car is at Dôme already"),
            (A_TO_D | via, "Arrive within", "at Cedar Park after 20 minutes, so give more"),
            ({"Arrive within": "", "Except on": "2027-02-30"}, "Except on", "is no date"),
            ({"Except on": "2026-03-30"}, "Except on", "is not among the days"),
            ({"Except on": "", "Needs": many}, "Needs", "This has more than the limit of 20"),
            (
                {"Needs": "", "Via": "", "Minutes after": "", "Arrive within": "1"},
                "Arrive within",
                "No car is that fast",
            ),
            ({"Route": "Flexible: SRide plans my stops"}, "Arrive within", "takes 15 minutes"),
        ]
        for fields, label, words in slips:
            fill_in(page, fields)
            page.locator("[type=submit]").click()
            expect_refusal(page, label, words)
        fill_in(page, {"Seats": "2"})
        expect(page.get_by_role("alert")).to_be_visible()
        assert violations(page) == []
        assert town.http.get("offers").json()["offers"] == []

    @pytest.mark.main_path
    def test_a_double_click_books_once_and_cancelling_asks_first(self, town, page):
        town.open(page, "book=request&from=A&to=D")
        page.get_by_role("button", name="Ask for a ride").dblclick()
        # As if that second click had come late enough to land on the next view.
        page.get_by_role("button", name="Cancel this request").dispatch_event(
            "click", {"detail": 2}
        )
        expect(page.get_by_role("dialog")).to_be_hidden()
        for key in "Enter", "Escape":
            page.get_by_role("button", name="Cancel this request").click()
            expect(page.get_by_role("dialog")).to_contain_text("Rider, Ash Street → Dôme, at 08:00")
            assert key == "Escape" or violations(page) == []
            page.keyboard.press(key)
            expect(page.get_by_role("dialog")).to_be_hidden()
        expect(page.locator("#details .tag").first).to_have_text("waiting")
        assert town.only("request")["status"] == "waiting"

    def test_a_lost_answer_leaves_one_request_whatever_is_changed(self, town, page):
        page.refusals = ["409", "ERR_FAILED"]
        town.open(page)
        lose_an_answer(page, "**/requests?wait=*")
        book(page, "Ask for a ride", A_TO_D | {"Needs": "ramp", "Most changes": "0"})
        expect(page.get_by_role("alert")).to_contain_text("nothing will be done twice")
        fill_in(page, {"Leave": "in an hour", "Needs": "", "Most changes": ""})
        page.get_by_role("button", name="Ask for a ride").click()
        expect(page.locator("#details")).to_contain_text("Leaves 08:50")
        rider = town.only("request")
        assert rider["earliest"] == town.at(50)
        assert not {"needs", "max_transfers"} & rider.keys()

    def test_names_that_differ_in_letter_case_get_a_hint(self, town, page):
        town.offer("one", "A 0, D 30", groups=["acme", "secret"], provides=["Ramp"])
        town.request("ravi", "A", "D", groups=["Acme", "Public"], needs=["ramp"])
        town.open(page, "request=ravi")
        expect(page.locator(".hint")).to_contain_text(
            ["“acme”, which is not “Acme”", "is “public”, not", "“Ramp”, which is not “ramp”"]
        )
        expect(page.locator("#details")).to_contain_text("Names must match exactly")
        expect(page.locator("#details")).not_to_contain_text("secret")
        town.open(page, "offer=one")
        expect(page.locator(".hint").first).to_contain_text("A waiting rider has “Acme”")


class TestDelays:
    def test_one_counts_once_and_can_be_taken_back(self, town, page):
        page.refusals = ["409", "ERR_FAILED"]
        town.offer("later", "B 0, C 10")
        town.offer("one", "A 0, B 10")
        town.request("ravi", "A", "B")
        town.open(page, "offer=later")
        expect(page.locator("#delay select")).to_have_value("B")
        town.open(page, "offer=one")
        expect(page.locator("#delay select")).to_have_value("A")
        details, report = page.locator("#details"), page.get_by_role("button", name="Report")
        report.click()
        expect(details).to_contain_text("Reported: 10 minutes late from Ash Street")
        report.click()
        expect(page.locator("#delay input")).to_have_attribute("aria-invalid", "true")
        expect_timeline(details, ("08:10", "08:00", "Ash Street"), ("08:20", "08:10", "<b>x</b>"))
        assert violations(page) == []
        page.get_by_role("button", name="Take it back").click()
        expect_timeline(details, ("08:00", "08:10", "Ash Street"), ("08:10", "08:20", "<b>x</b>"))
        assert town.only("request")["hops"][0]["depart"] // 60 == town.at(0) // 60
        answered(page)
        lose_an_answer(page, "**/delays?wait=*")
        for minutes, words in ("5", "does not answer"), ("6", "first try may have counted"):
            page.locator("#delay input").fill(minutes)
            report.click()
            expect(page.get_by_role("alert")).to_contain_text(words)
        assert town.only("request")["hops"][0]["depart"] // 60 == town.at(5) // 60

    def test_one_of_a_car_under_way_can_be_taken_back_too(self, town, page):
        town.offer("one", "A 0, B 10, C 20")
        town.advance(5)
        town.open(page, "offer=one")
        page.locator("#delay input").fill("50")
        page.keyboard.press("Enter")
        expect(page.locator(".timeline time").last).to_have_text("09:1008:20")
        page.get_by_role("button", name="Take it back").click()
        expect(page.locator(".timeline time").last).to_have_text("08:2009:10")
        expect(page.get_by_text("Take it back")).to_be_hidden()


class TestNotices:
    @pytest.mark.main_path
    def test_they_name_their_trips_stay_and_cover_nothing(self, town, phone):
        page = phone
        town.open(page)
        booked(page, "Ask for a ride", A_TO_D)
        booked(page, "Offer a ride", FIXED | {"From": "A", "To": "B", "Arrive within": "5"})
        later = {"Leave": "in 30 minutes"}
        booked(page, "Offer a ride", FIXED | later | {"From": "B", "To": "D"})
        notices = page.locator("#notices > div")
        expect(notices.first).to_contain_text("You have a rideRider, Ash Street → Dôme, 08:00")
        expect(notices.first).to_contain_text("<b>x</b> at 08:05")
        expect(notices.last).to_contain_text("Your planDriver, ")
        top = page.get_by_role("log").bounding_box()["y"]
        for part in "#stage", "#panel":
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] <= top + 1
        assert violations(page) == []
        notices.first.get_by_role("link").click()
        expect(page.get_by_role("log")).not_to_contain_text("You have a ride")
        page.get_by_role("button", name="Dismiss").first.click()
        expect(notices).to_have_count(0)

    @pytest.mark.main_path
    def test_a_day_of_a_series_is_told_and_listed_on_both_sides(self, town, page):
        repeat = {"last": "2027-04-09", "weekdays": ["mon", "tue", "wed", "thu", "fri"]}
        town.offer("one", "A 0, D 30", repeat=repeat)
        town.open(page)
        rider = booked(page, "Ask for a ride", A_TO_D | {"Repeat until": "2027-03-30"})
        states = page.locator("#details .list .tag")
        expect(states).to_have_text(["matched"] * 3)
        town.open(page, "offer=one@2027-03-29")
        expect(page.locator(".timeline .tag")).to_have_text("Mon 29 Mar")
        cancel(page, "this day")
        lost = "Your ride is lostRider, Ash Street → Dôme, 08:00 on Mon 29 Mar"
        expect(page.get_by_role("log")).to_contain_text(lost)
        town.open(page, f"request={rider}")
        expect(states).to_have_text(["matched", "waiting", "matched"])
        town.advance(-5)
        town.open(page, "offer=one")
        page.reload()
        page.get_by_role("button", name="Show 3 more").click()
        expect(states).to_have_text(["committed", "cancelled", "committed", *["open"] * 8])
        page.get_by_role("link", name="Overview").click()
        expect(page.locator("#mine small")).to_have_text("Rider, 08:00 on 3 days, 1 waiting")

    def test_every_trip_of_a_long_list_can_be_reached(self, town, page):
        riders = [town.request_body(f"r{n}", "A", "D", 1440 * n) for n in range(10)]
        town.post("batches", {"commands": [each | {"type": "request"} for each in riders]})
        town.open(page, "place=A")
        page.get_by_role("button", name="Show 2 more").click()
        expect(page.locator(".list small")).to_have_count(10)
        expect(page.locator(".list small").nth(1)).to_have_text("Rider, 08:00 on Sat 27 Mar")
        page.keyboard.press("Enter")
        expect(page.locator("#details")).to_contain_text("Rider r8, Sat 3 Apr")
