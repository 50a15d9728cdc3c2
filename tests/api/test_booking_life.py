"""Choosing, agreeing, changing and riding, as apps see them on both back ends."""

import itertools
import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

from sride_bus.commands import encode_command
from sride_bus.log import Topic
from sride_core import Expire
from sride_ingest import limits
from tests.api.system import App, cars, eventually, notices, refusal, town

_DAYS = itertools.count()
MONDAY = int(datetime(2027, 1, 4, 7, tzinfo=UTC).timestamp())  # 08:00 in the town


class Day(App):
    """A week of its own on a replay's clock, which is ten minutes early until it is moved."""

    def __init__(self, system):
        super().__init__(
            system.urls[0], system.keys["app"], MONDAY + 7 * 86_400 * next(_DAYS), "past"
        )
        self.log, self.entry = system.log, system.log.regions()["past"]
        self.advance(-10)
        self.position = self.http.get("offers").json()["position"]

    def advance(self, minutes):
        self.log.append(self.entry, [encode_command(Expire(self.at(minutes)))]).result()
        details = f"{self.url}/v1/regions/past"
        eventually(lambda: self.http.get(details).json().get("now") == self.at(minutes))

    def date(self, days=0):
        return str(datetime.fromtimestamp(self.start + days * 86_400, UTC).date())

    def back(self, minutes):
        times = {"earliest": minutes, "latest": minutes + 10, "arrive_by": minutes + 60}
        return {"return": {name: self.at(value) for name, value in times.items()}}

    def status(self, kind, name):
        return self.get(kind, name).json()

    def news(self):
        """The events of each trip's notices since the last call."""
        last = self.request(f"mark {self.position}", "D", "C", 6 * 1440).json()["id"]
        found = {}
        with self.stream("events", params={"after": self.position}) as events:
            while (notice := notices(events, 1)[0])["data"]["id"] != last:
                if (id := notice["data"]["id"]).startswith(self.prefix):
                    name = id.removeprefix(self.prefix)
                    found.setdefault(name, []).append(notice["type"].partition(".")[2])
        self.position = notice["position"]
        return found


@pytest.fixture
def day(system):
    return Day(system)


def choice(option):
    return [{name: hop[name] for name in ("offer", "from", "to")} for hop in option["hops"]]


class TestChoosing:
    def test_an_option_is_booked_as_it_is_or_is_gone_and_leaves_the_id_free(self, day):
        day.offer("early", "A 3, C 20")
        day.offer("late", "A 8, C 30")
        door = {"lat": 52.501, "lon": 13.4}
        body = day.request_body("r", door, "C", walk_meters=200)
        assert "options" not in day.http.post("previews", json=body).json()
        preview = day.http.post("previews?options=5", json=body).json()
        early, late = preview["options"]
        assert (cars(preview), cars(early), cars(late)) == (["early"], ["early"], ["late"])
        assert early["first_walk"] == late["first_walk"] == preview["first_walk"]
        assert cars(day.post("requests", body | {"hops": choice(late)}).json()) == ["late"]
        body["id"] = day.id("second")
        gone = day.post("requests", body | {"hops": choice(late)})
        assert (gone.status_code, gone.json()["code"]) == (409, "gone")
        assert gone.json()["detail"] in refusal(day.get("request", "second"), 404)
        assert cars(day.post("requests", body | {"hops": choice(early)}).json()) == ["early"]
        assert "options" in refusal(day.http.post("previews?options=11", json=body), 422)

    def test_a_driver_learns_only_the_number_of_riders(self, day, system):
        for name in "one", "two", "three":
            day.using(system.keys["rival"]).request(name, "A", "B")
        body = day.offer_body("x", "A 5, B 20", seats=2)
        assert day.http.post("offer-previews", json=body).json() == {"riders": 2}
        refusal(day.get("offer", "x"), 404)


class TestAgreeing:
    def test_each_side_answers_with_its_own_token_and_for_itself_alone(self, day, system):
        driver = day.using(day.offer("x", "A 0, B 20", confirm_seconds=300).json()["token"])
        other = day.using(day.offer("y", "C 0, D 20").json()["token"])
        asked = day.using(system.keys["rival"]).request("r", "A", "B", confirm_seconds=120).json()
        rider = day.using(asked["token"])
        assert (asked["status"], asked["until"], asked["proposal"]) == ("proposed", day.at(-8), 1)
        until = datetime.fromtimestamp(day.at(-8), ZoneInfo(town().timezone))
        assert asked["text"].endswith(f"Will you take it? Answer by {until:%H:%M}.")
        due = {"request": day.id("r"), "proposal": 1, "until": day.at(-5)}
        assert day.status("offer", "x")["answers_due"] == [due]
        for wrong, offer in (rider, "x"), (driver, None), (other, "x"):
            refusal(wrong.answer("r", False, offer), 403)
        refusal(day.answer("r", False), 404)  # The driver's client does not speak for the rider.
        refusal(day.using(system.keys["rival"]).answer("r", False, "x"), 404)
        assert other.answer("r", False, "y").json()["unchanged"]
        assert rider.answer("r", True).json()["awaited"] == [
            {"offer": day.id("x"), "until": day.at(-5)}
        ]
        plan = driver.answer("r", True, "x", proposal=1).json()
        assert (plan["id"], plan["status"], plan["answers_due"]) == (day.id("x"), "committed", [])
        again = rider.answer("r", False).json()
        assert (again["status"], "unchanged" in again) == ("matched", True)
        assert day.news()["x"] == ["accepted", "proposed", "updated"]

    @pytest.mark.parametrize("silent", [False, True])
    def test_the_first_driver_is_told_when_the_second_declines(self, day, silent):
        day.offer("x", "A 0, B 20")
        day.offer("y", "B 25, C 45", confirm_seconds=60)
        day.request("r", "A", "C")
        assert " if agreed" in day.status("offer", "x")["text"]
        day.news()
        day.advance(-8) if silent else day.answer("r", False, "y")
        assert day.news() == {"r": ["declined"], "x": ["updated"], "y": ["updated"]}
        rider, first = day.status("request", "r"), day.status("offer", "x")
        assert rider["declined"] == {"offer": day.id("y"), "silent": silent}
        assert (rider["status"], rider["waiting_at"], rider["hops"]) == ("waiting", "A", [])
        assert (first["status"], first["withdrawn"]) == ("open", [day.id("r")])
        assert cars(day.request("next", "A", "B").json()) == ["x"]

    def test_the_next_best_is_proposed_and_a_retried_no_does_not_decline_it(self, day):
        day.offer("x", "A 0, B 20")
        day.offer("y", "A 5, B 25")
        day.request("r", "A", "B", confirm_seconds=60)
        for _ in range(2):
            rider = day.answer("r", False, proposal=1).json()
            assert (rider["status"], rider["proposal"], cars(rider)) == ("proposed", 2, ["y"])
        assert day.news()["r"] == ["proposed", "declined", "proposed"]


class TestChanging:
    def test_a_change_that_costs_a_booking_needs_force(self, day, system):
        body = day.offer_body("x", "A 0, B 20", seats=2)
        driver = day.using(day.post("offers", body).json()["token"])
        rider = day.using(day.request("first", "A", "B").json()["token"])
        day.request("last", "A", "B")
        day.news()
        refused = driver.change("offer", "x", seats=1)
        assert (refused.status_code, refused.json()["code"]) == (409, "would_break")
        assert driver.change("offer", "x", seats=1, force=True).json()["seats"] == 1
        assert day.news() == {"x": ["rejected", "changed"], "last": ["broken"]}
        assert "unchanged" in driver.change("offer", "x", seats=1).json()
        assert day.post("offers", body).json()["seats"] == 1  # a late retry
        changed = rider.change("request", "first", arrive_by=day.at(30)).json()
        assert (changed["arrive_by"], cars(changed)) == (day.at(30), ["x"])
        assert "seat" in refusal(driver.change("offer", "x", seat=3), 422)
        refusal(rider.change("offer", "x", seats=3), 403)
        refusal(rider.change("request", "first", groups=["staff"]), 403)
        refusal(day.using(system.keys["rival"]).change("offer", "x", seats=3), 404)

    def test_one_day_of_a_series_changes_and_then_the_rest(self, day):
        series = day.offer("x", "A 0, B 20", repeat={"last": day.date(2)}).json()
        driver = day.using(series["token"])
        driver.change("offer", f"x@{day.date(0)}", seats=2)
        rest = {"from": day.date(1), "repeat": {"last": day.date(3), "skip": [day.date(2)]}}
        dates = driver.change("offer", "x", seats=3, **rest).json()["days"]
        assert dates == [day.date(n) for n in (0, 1, 3)]
        assert [day.status("offer", f"x@{date}")["seats"] for date in dates] == [2, 3, 3]
        assert day.status("offer", f"x@{day.date(2)}")["status"] == "cancelled"


class TestPeople:
    def test_nobody_hears_who_a_person_is_or_whom_they_avoid(self, day):
        driver = day.offer("x", "A 0, B 20", seats=2, person="dana", avoid=["omar"]).json()
        riders = {name: day.request(name[0], "A", "B", person=name) for name in ("omar", "ravi")}
        assert [each.json()["status"] for each in riders.values()] == ["waiting", "matched"]
        seen = [day.get("request", "o", "/explanation").text, day.get("request", "r").text]
        seen += [day.get("request", "r", "/shape").text, riders["omar"].text]
        assert not [text for text in seen if "dana" in text or "avoid" in text]
        with day.using(driver["token"]).stream(day.path("offer", "x", "/events")) as events:
            notice = notices(events, 1)[0]
        assert notice["data"]["plan"][0]["board"]
        assert "ravi" not in json.dumps(notice)

    def test_a_token_reaches_the_way_back_of_each_day(self, day):
        twice = {"last": day.date(1)}
        day.offer("out", "A 0, B 20", repeat=twice)
        day.offer("home", "B 300, A 320", repeat=twice)
        series = day.request("r", "A", "B", repeat=twice, **day.back(300)).json()
        assert series["days"] == [day.date(0), day.date(1)]
        back = day.using(series["token"]).get("request", f"r@{day.date(1)}@return").json()
        assert (cars(back), back["way_out"]) == (
            [f"home@{day.date(1)}"],
            day.id(f"r@{day.date(1)}"),
        )

    def test_a_rider_who_loses_the_way_home_is_stranded_until_rebooked(self, day):
        def stranded():
            metrics = httpx.get(f"{day.url}/metrics").text
            figures = day.http.get("figures").json()
            gauge = 'sride_stranded_riders{region="past"} 1.0' in metrics
            return day.status("request", "r@return")["stranded"], figures["stranded"], gauge

        day.offer("out", "A 0, B 20")
        day.offer("home", "B 300, A 320")
        day.request("r", "A", "B", **day.back(300))
        day.advance(60)
        day.cancel("offer", "home")
        eventually(lambda: stranded() == (True, 1, True))
        assert "way back is lost" in day.status("request", "r@return")["text"]
        day.offer("other", "B 305, A 325")
        eventually(lambda: stranded() == (False, 0, False))
        assert day.news()["r@return"] == ["matched", "broken", "stranded", "matched"]


class TestRiding:
    @pytest.fixture
    def driver(self, day):
        """With a rider from A to C. The car calls at B between."""
        token = day.offer("x", "A 0, B 20, C 40", tracked=True).json()["token"]
        day.request("r", "A", "C", latest=day.at(20))
        day.news()
        return day.using(token)

    @staticmethod
    def evidence(day):
        (hop,) = day.status("request", "r")["hops"]
        return hop["tracking"]["pickup"], hop["tracking"]["dropoff"]

    def test_reports_take_a_rider_from_the_kerb_to_the_end(self, day, driver):
        day.advance(1)
        assert self.evidence(day) == ("expected", "expected")
        rider = day.using(day.post(day.path("request", "r", "/tokens"), None).json()["token"])
        refusal(rider.report("x", "picked_up", "r"), 403)
        driver.report("x", "picked_up", "r")
        assert "unchanged" in driver.report("x", "picked_up", "r").json()
        plan = driver.report("x", "departed", stop="A").json()["plan"]
        assert [call["tracking"]["time"] for call in plan] == ["reported", "expected", "expected"]
        assert self.evidence(day) == ("reported", "expected")
        day.advance(41)
        driver.report("x", "dropped_off", "r")
        arrived = day.status("request", "r")
        assert (arrived["status"], arrived["text"][:15]) == ("completed", "You arrived at ")
        assert day.news()["r"] == ["boarded", "completed"]
        figures = day.http.get("figures").json()
        assert (figures["completed"], figures["matched_percent"]) == (1, 100)

    def test_a_silent_driver_is_assumed_to_keep_the_plan(self, day, driver):
        day.advance(16)
        assert self.evidence(day) == ("assumed", "expected")
        assert day.status("offer", "x")["plan"][0]["tracking"]["time"] == "assumed"
        driver.report("x", "picked_up", "r", time=day.at(0))
        assert self.evidence(day) == ("reported", "expected")
        day.advance(56)
        assert day.status("request", "r")["text"].startswith("You are assumed to have arrived")
        assert day.news()["r"] == ["boarded", "completed"]

    def test_a_no_show_frees_the_seat(self, day, driver):
        day.request("next", "B", "C", 20)
        day.advance(0)
        driver.report("x", "no_show", "r")
        assert day.news() == {"r": ["no_show"], "x": ["updated"], "next": ["accepted", "matched"]}
        assert day.status("request", "r")["status"] == "no_show"

    def test_positions_show_at_once_and_are_told_only_when_they_move_the_plan(self, day, driver):
        day.advance(0)
        driver.report("x", "picked_up", "r")
        driver.report("x", "departed", stop="A")
        day.news()
        for minutes in 10, 11, 15:  # The car stands half-way to B.
            day.advance(minutes)
            position = driver.report("x", "position", lat=52.505, lon=13.4).json()["position"]
            assert position == {"lat": 52.505, "lon": 13.4, "time": day.at(minutes)}
            (hop,) = day.status("request", "r")["hops"]
            assert (hop["position"], hop["arrive"] > day.at(40)) == (position, minutes == 15)
        assert day.news() == {"x": ["updated"], "r": ["retimed"]}
        driver.report("x", "dropped_off", "r")
        assert "position" not in day.status("request", "r")["hops"][0]

    def test_needless_reports_never_enter_the_log(self, day, driver):
        day.offer("plain", "C 0, D 20")
        day.offer("later", "C 120, D 140", tracked=True)
        day.advance(56)
        end = day.log.span(Topic.COMMANDS, day.entry.partition).end
        here = {"lat": 52.5, "lon": 13.4}
        assert "not tracked" in refusal(day.report("plain", "position", **here), 422)
        assert "starts" in day.report("later", "position", **here).json()["unchanged"]
        assert "ended" in day.report("x", "position", **here).json()["unchanged"]
        assert "lon" in refusal(day.report("x", "position", lat=52.5), 422)
        assert day.log.span(Topic.COMMANDS, day.entry.partition).end == end

    def test_a_flood_of_positions_is_refused_and_crowds_out_no_pick_up(self, day, driver):
        body = {"type": "report", "id": day.id("x"), "event": "position", "lat": 52.5, "lon": 13.4}
        flood = day.post("batches", {"commands": [body] * (limits.REPORT_BURST + 1)}, 0).json()
        assert [each["code"] for each in flood["results"]] == [202] * limits.REPORT_BURST + [429]
        assert day.report("x", "arrived", stop="A").status_code == 200
