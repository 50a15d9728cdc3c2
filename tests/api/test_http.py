"""The API as an app sees it, on both back ends. One module, so that the services start once."""

import json
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import pytest
from starlette.staticfiles import StaticFiles

from sride_bus.commands import encode_command
from sride_bus.errors import Unavailable
from sride_bus.provision import provision
from sride_bus.redis.store import RedisStore
from sride_bus.store import Changes
from sride_core import Expire, Request, Rules
from sride_ingest import limits
from sride_ingest.keys import add_key, revoke_key, rotate_key
from sride_status.store import StatusStore
from tests.api.system import STOPS, App, cars, eventually, notices, refusal, town


class TestBooking:
    def test_a_rider_changes_cars_and_both_drivers_get_their_plan(self, app):
        app.offer("x", "A 0, B 20")
        for minutes in 20, 24, 25:
            app.offer(f"y{minutes}", f"B {minutes}, C {minutes + 20}")
        answer = app.request("r", "A", "C")
        assert (answer.status_code, answer.json()["status"]) == (200, "matched")
        assert cars(answer.json()) == ["x", "y25"]
        local = datetime.fromtimestamp(app.start, ZoneInfo("Europe/Berlin"))
        first = app.get("request", "r").json()["hops"][0]
        assert (first["from"], first["depart"]) == ("A", app.start)
        assert (first["to_name"], first["depart_local"]) == ("<b>x</b>", local.isoformat())
        assert (
            f"Ash Street on {local:%a} {local.day} {local:%b} at {local:%H:%M} to <b>x</b>"
            in answer.json()["text"]
        )
        party = [{"request": app.id("r"), "seats": 1}]
        plan = app.get("offer", "y25").json()["plan"]
        assert [(c["name"], c["board"], c["alight"], c["aboard"]) for c in plan] == [
            ("<b>x</b>", party, [], 1),
            ("=1+1", [], party, 0),
        ]

    def test_without_wait_the_answer_is_a_receipt_and_the_trip_is_known_at_once(self, app):
        answer = app.post("requests", app.request_body("r", "A", "B"), wait=0)
        assert (answer.status_code, answer.json()["status"]) == (202, "pending")
        assert app.get("request", "r").json()["status"] in ("pending", "waiting")
        eventually(lambda: app.get("request", "r").json()["status"] == "waiting")

    def test_a_cancelled_seat_goes_to_the_one_who_waits(self, app):
        app.offer("x", "A 0, B 20")
        app.offer("y", "B 25, C 45")
        app.request("first", "A", "C")
        assert app.request("second", "B", "C", 20).json()["status"] == "waiting"
        for _ in range(2):
            assert app.cancel("request", "first").json()["status"] == "cancelled"
        assert cars(app.get("request", "second").json()) == ["y"]
        assert app.get("offer", "x").json()["text"] == "You have no riders so far."

    def test_of_many_who_ask_for_the_last_seat_at_once_exactly_one_has_it(self, app, system):
        app.offer("x", "A 0, B 20")
        apps = [app.using(system.keys[key], url) for key in ("app", "rival") for url in system.urls]
        with ThreadPoolExecutor(12) as pool:
            answers = pool.map(lambda n: apps[n % 4].request(f"r{n}", "A", "B"), range(12))
        assert sorted(each.json()["status"] for each in answers) == ["matched"] + 11 * ["waiting"]

    def test_calls_that_come_together_each_get_their_own_answer(self, app, system):
        app.offer("x", "A 0, B 20")
        rival = app.using(system.keys["rival"])
        calls = [
            lambda: app.offer("x", "A 0, B 20"),
            lambda: rival.offer("x", "A 0, B 20"),
            lambda: app.request("r", "A", "A"),
            lambda: rival.cancel("offer", "x"),
        ]
        with ThreadPoolExecutor(12) as pool:
            codes = [each.status_code for each in pool.map(lambda call: call(), 6 * calls)]
        assert codes == 6 * [200, 409, 422, 404]

    def test_a_retry_is_harmless_and_another_body_a_conflict_on_any_replica(self, app, system):
        other = app.using(system.keys["app"], system.urls[1])
        app.offer("x", "A 0, B 20", seats=2)
        body = app.request_body("r", "A", "B")
        assert app.post("requests", body, wait=0).status_code == 202
        assert "belongs to another" in refusal(other.post("requests", body | {"seats": 2}, 0), 409)
        spelt = datetime.fromtimestamp(app.start, UTC).isoformat()
        assert cars(other.post("requests", body | {"earliest": spelt, "seats": 1}).json()) == ["x"]
        refusal(other.post("requests", body | {"seats": 2}), 409)
        refusal(app.using(system.keys["rival"]).post("requests", body), 409)
        assert app.get("offer", "x").json()["plan"][0]["aboard"] == 1

    def test_of_two_bodies_that_race_for_an_id_one_is_refused(self, app, system):
        apps = [app.using(system.keys["app"], url) for url in system.urls]

        def post(n):
            body = app.request_body(f"r{n // 2}", "A", "B", seats=1 + n % 2)
            return apps[n % 2].post("requests", body, wait=0).status_code

        with ThreadPoolExecutor(8) as pool:
            codes = list(pool.map(post, range(20)))
        for n in range(10):
            assert sorted(codes[2 * n : 2 * n + 2]) == [202, 409]
            eventually(lambda n=n: app.get("request", f"r{n}").json()["status"] == "waiting")
            assert app.get("request", f"r{n}").json().get("seats", 1) == 1 + (codes[2 * n] == 409)

    def test_a_batch_counts_in_order_and_each_command_has_its_result(self, app):
        commands = [
            {"type": "offer", **app.offer_body("x", "A 0, B 20")},
            {"type": "request", **app.request_body("r", "A", "B")},
            {"type": "request", **app.request_body("r", "A", "C")},
            {"type": "request", **app.request_body("s", "A", "B")},
            {"type": "cancel_request", "id": app.id("r")},
            {"type": "expire"},
            7,
        ]
        results = app.post("batches", {"commands": commands}).json()["results"]
        assert [each["code"] for each in results] == [200, 200, 409, 200, 200, 422, 422]
        assert [results[n]["body"]["status"] for n in (3, 4)] == ["matched", "cancelled"]

    def test_a_preview_books_nothing(self, app):
        body = app.request_body("r", "A", "B")
        del body["id"]
        assert app.http.post("previews", json=body).json() == {"found": False, "hops": []}
        app.offer("x", "A 0, B 20")
        for _ in range(2):
            assert cars(app.http.post("previews", json=body).json()) == ["x"]
        assert app.get("offer", "x").json()["status"] == "open"

    def test_a_command_that_changed_nothing_says_why(self, app, system):
        app.offer("x", "A 0, B 20")
        app.request("r", "C", "D")
        for kind, name in ("offer", "x"), ("request", "r"):
            first, second = (app.cancel(kind, name) for _ in range(2))
            assert (second.status_code, "unchanged" in first.json()) == (200, False)
            assert second.json() == first.json() | {"unchanged": second.json()["unchanged"]}
            assert "has ended" in second.json()["unchanged"]
        again = {"commands": [{"type": "cancel_request", "id": app.id("r")}]}
        assert app.post("batches", again).json()["results"][0]["body"] == second.json()
        path, once = app.path("offer", "x", "/delays"), {"Idempotency-Key": "k"}
        for url in system.urls:
            late = app.using(system.keys["app"], url)
            assert late.post(path, {"stop": "A", "seconds": 60}, headers=once).json()["unchanged"]

    def test_a_region_shows_every_rule_in_force(self, app):
        rules = app.http.get(f"{app.url}/v1/regions/town").json()["rules_in_force"]
        assert list(rules) == list(Rules.__struct_fields__)
        assert (rules["transfer_seconds"], rules["max_walk_meters"]) == (300, 1000)

    def test_a_waiting_rider_is_told_what_is_in_reach(self, app):
        app.offer("x", "A 0, B 20")
        app.request("r", "A", "C")
        explanation = app.get("request", "r", "/explanation").json()
        assert "B" in [each["stop"] for each in explanation["tree"]]
        assert explanation["reason"]
        app.offer("y", "B 25, C 45")
        assert "not waiting" in refusal(app.get("request", "r", "/explanation"), 404)

    @pytest.mark.parametrize("name", ["a/events", "100% é?#", "%2F", "<b>x</b>"])
    def test_any_id_can_be_read_and_cancelled(self, app, name):
        app.request(name, "A", "B")
        assert app.get("request", name).json()["id"] == app.id(name)
        assert app.cancel("request", name).json()["status"] == "cancelled"


class TestBeyondFixedRoutes:
    def test_a_delay_retimes_a_rider_and_counts_once_for_its_key(self, app, system):
        app.offer("x", "A 0, B 20")
        app.request("r", "A", "B")
        path, once = app.path("offer", "x", "/delays"), {"Idempotency-Key": "k"}
        for url in system.urls:
            late = app.using(system.keys["app"], url)
            plan = late.post(path, {"stop": "A", "seconds": 300}, headers=once).json()["plan"]
            assert [(call["time"], call["aboard"]) for call in plan] == [
                (app.at(5), 1),
                (app.at(25), 0),
            ]
        refusal(app.post(path, {"stop": "A", "seconds": 60}, headers=once), 409)
        assert "stop" in refusal(app.post(path, {"stop": "D", "seconds": 60}), 422)
        rider = app.get("request", "r").json()
        assert (rider["hops"][0]["depart"], "new times" in rider["text"]) == (app.at(5), True)

    def test_a_rejected_delay_is_rejected_again_on_a_retry(self, app, system):
        app.offer("x", "A 0, B 20")
        path, once = app.path("offer", "x", "/delays"), {"Idempotency-Key": "k"}
        for url in system.urls:
            late = app.using(system.keys["app"], url)
            answer = late.post(path, {"stop": "D", "seconds": 60}, headers=once)
            assert refusal(answer, 422) == "stop: the driver does not call at 'D'"

    def test_a_flexible_driver_is_routed_to_a_rider_who_walks(self, app):
        ends = {"origin": "A", "destination": "D", "depart": app.at(0), "arrive_by": app.at(60)}
        offer = app.post("offers", {"id": app.id("x"), "seats": 1, **ends}).json()
        assert [call["stop"] for call in offer["plan"]] == ["A", "D"]
        rider = app.request("r", {"lat": 52.511, "lon": 13.4}, "C", walk_meters=200).json()
        assert (rider["first_walk"]["stop"], rider["last_walk"]) == ("B", None)
        assert rider["text"].startswith("Your ride: walk ")
        plan = app.get("offer", "x").json()["plan"]
        assert [(c["stop"], c["aboard"]) for c in plan] == [("A", 0), ("B", 1), ("C", 0), ("D", 0)]

    def test_a_rider_who_stands_at_the_stop_is_not_told_to_walk(self, app):
        app.offer("x", "A 0, B 20")
        at_a, at_b = ({"lat": stop.lat, "lon": stop.lon} for stop in STOPS[:2])
        rider = app.request("r", at_a, at_b, walk_meters=100).json()
        assert (rider["first_walk"]["meters"], rider["last_walk"]["meters"]) == (0, 0)
        assert "walk" not in rider["text"]

    def test_a_preview_has_the_walks_of_the_booking_that_follows(self, app):
        app.offer("x", "A 5, C 20")
        body = app.request_body("r", {"lat": 52.501, "lon": 13.4}, {"lat": 52.522, "lon": 13.4})
        preview, rider = app.post("previews", body).json(), app.post("requests", body).json()
        assert (preview["first_walk"]["stop"], preview["last_walk"]["stop"]) == ("A", "C")
        assert preview == {"found": True} | {k: rider[k] for k in preview if k != "found"}

    def test_a_rider_who_is_booked_anew_has_the_walk_to_the_new_car(self, app):
        app.offer("x", "A 9, C 20")
        app.offer("y", "B 15, C 30")
        rider = app.request("r", {"lat": 52.504, "lon": 13.4}, "C", latest=app.at(20)).json()
        assert rider["first_walk"]["stop"] == "A"
        app.cancel("offer", "x")
        rider = app.get("request", "r")
        assert (cars(rider.json()), rider.json()["first_walk"]["stop"]) == (["y"], "B")

    def test_a_series_has_a_trip_for_each_day_and_one_token(self, app):
        first = datetime.fromtimestamp(app.start, UTC).date()
        days = [str(first), str(first + timedelta(1))]
        series = app.request("r", "A", "B", repeat={"last": days[1]}).json()
        assert (series["status"], series["days"]) == ("series", days)
        browser = app.using(series["token"])
        assert browser.cancel("request", f"r@{days[0]}").json()["status"] == "cancelled"
        assert browser.get("request", f"r@{days[1]}").json()["status"] == "waiting"
        assert browser.cancel("request", "r").json()["status"] == "cancelled"
        assert browser.get("request", f"r@{days[1]}").json()["status"] == "cancelled"

    def test_a_trip_that_is_only_named_like_a_day_is_no_part_of_the_series(self, app, system):
        day = str(datetime.fromtimestamp(app.start, UTC).date())
        series = app.request("r", "A", "B", repeat={"last": day}).json()
        del series["token"]
        app.request("r@example.org", "A", "B")
        app.using(system.keys["rival"]).request("r@2099-01-01", "A", "B")
        assert app.get("request", "r").json() == series


class TestBadInput:
    def test_a_wrong_field_is_named(self, app):
        body = app.request_body("r", "A", "B")
        misspelt = {key.replace("arrive_by", "arive_by"): value for key, value in body.items()}
        faults = {
            "destination: is the same stop": body | {"destination": "A"},
            "arive_by: unknown field, did you mean arrive_by": misspelt,
            "origin: unknown stop": body | {"origin": "Z"},
            "at: is set by the service": body | {"at": 4_000_000_000},
            "client: is set by the service": body | {"client": "rival"},
            "seats: must be from 1": body | {"seats": 10**30},
            "earliest: is more than the limit of 366 days": app.request_body(
                "r", "A", "B", 600_000
            ),
            "the body must be a JSON object": [],
        }
        for message, fault in faults.items():
            assert refusal(app.post("requests", fault), 422).startswith(message)
        assert refusal(app.post("requests", body, wait=31), 422).startswith("wait:")
        assert refusal(app.post("requests", body, "true"), 422) == "wait: should be a valid number"
        refusal(app.get("request", "r"), 404)

    def test_a_date_or_a_month_is_refused_with_its_form(self, app):
        for query, message in {
            "figures?date=today": "date: must be a date, such as 2026-03-02",
            "report?first=12/2026": "first: must be a date, such as 2026-03-02",
            "report?last=2026-03-02T08:00": "last: must be a date, such as 2026-03-02",
            "statement?month=12/2026": "month: must be a month, such as 2026-03",
        }.items():
            assert refusal(app.http.get(query), 422) == message

    def test_the_fields_that_the_service_sets_are_not_suggested(self, app):
        for misspelt in "clint", "zzz":
            body = app.request_body("r", "A", "B") | {misspelt: 1}
            words = refusal(app.post("requests", body), 422).replace(",", " ").replace("?", "")
            assert {"client", "at"}.isdisjoint(words.split())
        assert "arrive_by" in words

    def test_a_trip_that_ended_over_a_day_ago_is_refused(self, app):
        app.start = int(time.time()) - 2 * 86_400
        ends = {"origin": "A", "destination": "B", "depart": app.at(0), "arrive_by": app.at(60)}
        first, last = (time.strftime("%F", time.gmtime(app.at(-n * 1_440))) for n in (9, 3))
        faults = [
            ("routes", app.offer("x", "A 0, B 20")),
            ("arrive_by", app.post("offers", {"id": app.id("x"), "seats": 1, **ends})),
            ("arrive_by", app.request("r", "A", "B")),
            ("repeat.last", app.offer("x", "A 0, B 20", repeat={"first": first, "last": last})),
        ]
        for field, answer in faults:
            assert refusal(answer, 422).startswith(f"{field}: the trip ended over a day ago")
        assert app.offer("late", "A 2700, B 2720").status_code == 200
        soon = time.strftime("%F", time.gmtime(time.time() + 3 * 86_400))
        series = app.offer("series", "C 0, D 20", repeat={"last": soon}, groups=[app.id("own")])
        assert series.json()["status"] == "series"
        refusal(app.cancel("request", "r"), 404)

    def test_what_the_matcher_rejects_later_is_explained(self, app, system):
        body = app.request_body("r", {"lat": 0, "lon": 0}, "B")
        reason = refusal(app.post("requests", body), 422)
        assert reason.startswith("origin")
        assert refusal(app.get("request", "r"), 404).endswith(f"rejected: {reason}")
        assert "rejected" not in refusal(app.using(system.keys["rival"]).get("request", "r"), 404)
        assert app.request("r", "A", "B").status_code == 200

    def test_the_sender_of_a_dead_letter_is_told(self, app, system, start):
        hurried = Request(start, app.id("r"), "A", "B", start, start, start + 600, client="app")
        system.log.append(system.log.regions()["town"], [encode_command(hurried)]).result()
        eventually(lambda: app.get("request", "r").status_code == 404)
        assert "ahead of the log's clock" in refusal(app.get("request", "r"), 404)

    def test_each_size_has_its_limit(self, app):
        calls = ", ".join(f"{'AB'[n % 2]} {9 * n}" for n in range(5_000))
        assert "limit of 200" in refusal(app.offer("x", calls), 422)
        many = {"commands": [{}] * (limits.MAX_BATCH + 1)}
        assert "limit of 1000" in refusal(app.post("batches", many), 422)
        long = b" " * (limits.MAX_BODY_BYTES + 1)
        for content in long, iter([long]):
            assert "limit of" in refusal(app.http.post("offers", content=content), 413)
        for depth in limits.MAX_NESTING + 1, 100_000:
            deep = app.http.post("offers", content=b"[" * depth + b"]" * depth)
            assert "nested deeper" in refusal(deep, 400)

    def test_a_body_is_json_whatever_its_type_or_mark(self, app):
        text = json.dumps(app.request_body("r", "A", "B"))
        assert app.http.post("requests", content=text.encode("utf-8-sig")).status_code == 202
        for content in b"", b"{", b'{"id": "\xff"}', b'{"id": "\\ud800"}':
            assert "not valid JSON" in refusal(app.http.post("requests", content=content), 400)

    def test_unknown_places_are_problems_too(self, app):
        assert "no region 'nowhere'" in refusal(app.http.get(f"{app.url}/v1/regions/nowhere"), 404)
        refusal(app.http.get("nothing"), 404)
        refusal(answer := app.http.put("offers"), 405)
        assert answer.headers["allow"] == "GET, POST"
        for date in "0", "2027-02-30":
            assert refusal(app.http.get("figures", params={"date": date}), 422).startswith("date:")
        assert refusal(app.http.get("offers", params={"after": "*"}), 422).startswith("after:")

    def test_the_rate_is_limited_for_each_client(self, app, system, replica):
        url = replica(keys_file=system.keys_file, rate_limit=1)
        greedy = app.using(system.keys["app"], url)
        assert greedy.post("batches", {"commands": [{}] * 60}).status_code == 200
        answer = greedy.http.get("stops")
        assert "1 calls or commands a second" in refusal(answer, 429)
        assert answer.headers["retry-after"]
        assert app.using(system.keys["rival"], url).http.get("stops").status_code == 200

    def test_streams_are_limited_and_a_closed_one_frees_its_place(self, app, system, replica):
        app = app.using(system.keys["app"], replica(keys_file=system.keys_file, max_streams=2))

        def status():
            with app.http.stream("GET", "events") as response:
                return response.status_code

        with app.stream("events"), app.stream("events"):
            assert status() == 429
        eventually(lambda: status() == 200)


class TestAccess:
    def test_a_key_is_needed_and_limited_to_its_scopes_and_regions(self, app, system):
        app.request("r", "A", "B")
        for key in None, "wrong", "trip_wrong.x":
            refusal(app.using(key).get("request", "r"), 401)
        refusal(app.using(None).http.get("stops", params={"token": system.keys["app"]}), 401)
        reader, booker, elsewhere = (
            app.using(system.keys[k]) for k in ("reader", "booker", "elsewhere")
        )
        assert reader.get("request", "r").status_code == 200
        assert "scope book" in refusal(reader.cancel("request", "r"), 403)
        assert "scope read" in refusal(booker.get("request", "r"), 403)
        assert "region" in refusal(elsewhere.get("request", "r"), 403)
        listed = elsewhere.http.get(f"{app.url}/v1/regions").json()["regions"]
        assert listed == [{"name": "past", "timezone": "Europe/Berlin", "clock": "replay"}]

    def test_one_client_cannot_touch_the_trips_of_another_but_an_admin_can(self, app, system):
        rival, admin = app.using(system.keys["rival"]), app.using(system.keys["admin"])
        with rival.stream("events") as events:
            next(events)
            app.offer("x", "C 0, D 20")
            app.request("r", "A", "B")
            rival.request("own", "A", "B")
            assert notices(events, 1)[0]["data"]["id"] == app.id("own")
        for rest in "", "/events", "/explanation":
            refusal(rival.get("request", "r", rest), 404)
        refusal(rival.cancel("request", "r"), 404)
        refusal(rival.post(app.path("request", "r", "/tokens"), None), 404)
        refusal(rival.post(app.path("offer", "x", "/delays"), {"stop": "C", "seconds": 60}), 404)
        assert {each["client"] for each in rival.http.get("requests").json()["requests"]} == {
            "rival"
        }
        assert admin.cancel("request", "r").json()["status"] == "cancelled"

    def test_a_token_opens_one_trip_on_any_replica(self, app, system):
        token = app.request("r", "A", "B").json()["token"]
        app.request("other", "A", "B")
        app.offer("r", "C 0, D 20")
        browser = app.using(token, system.urls[1])
        with app.using(None).stream(
            app.path("request", "r", "/events"), params={"token": token}
        ) as events:
            assert notices(events, 1)[0]["type"] == "request.accepted"
        for path in app.path("request", "other"), app.path("offer", "r"), "requests", "events":
            refusal(browser.http.get(path), 403)
        refusal(browser.request("new", "A", "B"), 403)
        refusal(browser.post(app.path("request", "r", "/tokens"), None), 403)
        other = app.using(system.keys["reader"]).post(app.path("request", "other", "/tokens"), None)
        refusal(app.using(other.json()["token"]).cancel("request", "other"), 403)
        forged = f"{other.json()['token'].split('.')[0]}.{token.split('.')[1]}"
        refusal(app.using(forged).get("request", "other"), 401)
        assert browser.cancel("request", "r").json()["status"] == "cancelled"

    def test_a_rotated_key_keeps_its_trips_and_a_revoked_one_loses_its_tokens(self, app, system):
        old_id, old = add_key(system.keys_file, "rotor", "book,read", None)
        app = app.using(old)
        eventually(lambda: app.http.get("stops").status_code == 200)
        token = app.request("r", "A", "B").json()["token"]
        new_id, new = rotate_key(system.keys_file, old_id, 3_600)
        eventually(lambda: app.using(new).get("request", "r").status_code == 200)
        assert app.get("request", "r").status_code == 200
        with app.using(token).stream(app.path("request", "r", "/events")) as events:
            notices(events, 1)
            revoke_key(system.keys_file, old_id)
            eventually(lambda: app.get("request", "r").status_code == 401)
            app.using(new).cancel("request", "r")
            assert list(events) == []
        rotate_key(system.keys_file, new_id, 0)
        eventually(lambda: app.using(new).get("request", "r").status_code == 401)

    def test_only_listed_origins_may_call_from_a_browser(self, app):
        for origin, allowed in ("https://app.example", True), ("https://other.example", False):
            asked = {"Origin": origin, "Access-Control-Request-Method": "DELETE"}
            headers = app.http.options("requests/r", headers=asked).headers
            assert ("access-control-allow-origin" in headers) == allowed

    def test_with_no_key_a_foreign_page_or_name_is_refused(self, app, replica):
        app = app.using(None, replica())
        assert app.request("r", "A", "B").status_code == 200
        assert app.http.get("stops", headers={"Origin": app.url}).status_code == 200
        refusal(app.http.get("stops", headers={"Origin": "https://other.example"}), 403)
        refusal(app.http.get("stops", headers={"Host": "other.example"}), 403)


class TestWatching:
    def test_a_trips_stream_resumes_with_what_was_missed(self, app):
        app.request("r", "A", "B")
        path = app.path("request", "r", "/events")
        with app.stream(path) as events:
            assert next(events)["data"]["type"] == "request.accepted"
            app.offer("x", "A 0, B 20")
            matched = next(events)
        app.offer("y", "A 5, B 25")
        app.cancel("offer", "x")
        with app.stream(path, headers={"Last-Event-ID": matched["id"]}) as events:
            broken, again = notices(events, 2)
        assert (broken["type"], broken["data"]["hops"]) == ("request.broken", [])
        assert (again["type"], again["data"]["hops"][0]["offer"]) == (
            "request.matched",
            app.id("y"),
        )

    def test_pages_and_the_stream_from_their_position_miss_nothing(self, app):
        for n in range(5):
            app.offer(f"x{n}", "A 0, B 20")
        app.cancel("offer", "x1")
        pages = [app.http.get("offers", params={"limit": 2}).json()]
        app.request("r", "A", "B")
        while after := pages[-1]["next"]:
            pages.append(app.http.get("offers", params={"limit": 2, "after": after}).json())
        ids = [each["id"] for page in pages for each in page["offers"]]
        assert [id for id in ids if id.startswith(app.prefix)] == [
            app.id(f"x{n}") for n in (0, 2, 3, 4)
        ]
        with app.stream("events", params={"after": pages[0]["position"]}) as events:
            assert [each["type"] for each in notices(events, 2)] == [
                "request.matched",
                "offer.updated",
            ]

    def test_the_figures_count_a_days_trips(self, app):
        app.offer("x", "A 0, B 20", seats=2)
        app.offer("y", "B 25, C 45", seats=2)
        app.offer("z", "C 0, D 20")
        for name, destination in ("one", "B"), ("two", "C"), ("waits", "D"), ("leaves", "D"):
            app.request(name, "A", destination)
        app.cancel("request", "leaves")
        date = str(datetime.fromtimestamp(app.start, UTC).date())
        assert app.http.get("figures", params={"date": date}).json() == {
            "date": date,
            "offers": 3,
            "offers_with_riders": 2,
            "offers_cancelled": 0,
            "requests": 4,
            "waiting": 1,
            "matched": 2,
            "expired": 0,
            "cancelled": 1,
            "matched_percent": 50,
            "hops": {"1": 1, "2": 1},
            "seats_filled": 3,
            "ride_seconds": 3_600,
            **dict.fromkeys(["proposed", "completed", "no_show", "stranded"], 0),
        }

    def test_a_replays_clock_expires_riders_and_then_their_status(self, system):
        app = App(system.urls[0], system.keys["app"], 1_000_000_000, "past")
        past = system.log.regions()["past"]

        def advance(minutes):
            system.log.append(past, [encode_command(Expire(app.at(minutes)))]).result()
            eventually(
                lambda: app.http.get(f"{app.url}/v1/regions/past").json()["now"] == app.at(minutes)
            )

        assert "has not begun" in refusal(app.request("r", "A", "B"), 422)
        advance(-15)
        assert app.request("r", "A", "B").json()["updated"] == app.at(-15)
        position = app.http.get("requests").json()["position"]
        advance(11)
        assert app.request("r", "A", "B").json()["status"] == "expired"  # a late retry
        assert app.http.get("requests").json()["requests"] == []
        advance(2 * 24 * 60)
        refusal(app.get("request", "r"), 404)
        with app.stream("events", params={"after": position}) as events:
            assert next(events)["event"] == "reset"
            assert next(events)["data"] == {"now": app.at(2 * 24 * 60)}
        assert app.request("r", "A", "D", 3 * 24 * 60).json()["status"] == "waiting"

    def test_a_static_folder_and_the_probes_need_no_key(self, app, system, replica, tmp_path):
        (tmp_path / "index.html").write_text("<p>map")
        url = replica(
            api_key="k" * 16, static={"/console/": StaticFiles(directory=tmp_path, html=True)}
        )
        for path in "/", "/console":
            assert httpx.get(url + path, follow_redirects=True).text == "<p>map"
        app.request("r", "A", "B")
        assert [httpx.get(url + path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
        metrics = httpx.get(f"{url}/metrics").text
        assert 'sride_http_requests_total{code="200",route="create_request"}' in metrics
        assert 'sride_notices_total{region="town",type="request.accepted"}' in metrics
        assert app.prefix not in metrics


class TestTrouble:
    def test_status_and_notice_ids_come_back_after_the_store_is_lost(self, app, system):
        app.request("r", "A", "B")
        app.offer("x", "A 0, B 20")
        path, statuses = (
            app.path("request", "r", "/events"),
            StatusStore(system.store, system.log.regions()["town"]),
        )
        before = app.get("request", "r").json()
        with app.stream(path, params={"after": 0}) as events:
            told = notices(events, 2)
            system.store.write(
                Changes(cleared=[statuses.head_table, statuses.trips_table, statuses.stream])
            )
            while (answer := app.get("request", "r")).status_code != 200:
                refusal(answer, 503)
            assert answer.json() == before
            app.cancel("request", "r")
            told += notices(events, 1)
        with app.stream(path, params={"after": 0}) as events:
            assert notices(events, 3) == told

    def test_bookings_are_taken_while_the_store_is_down(self, app, system, replica, tmp_path):
        with closing(RedisStore(f"unix://{tmp_path}/nobody")) as store:
            cut_off = app.using(
                system.keys["app"], replica(store=store, keys_file=system.keys_file)
            )
            for seats in 1, 2:
                body = app.request_body("r", "A", "B", seats=seats)
                with app.stream("events") as events:
                    next(events)
                    assert cut_off.post("requests", body, wait=0.1).status_code == 202
                    told = notices(events, 1)[0]
            assert (told["type"], told["data"]["code"]) == ("request.rejected", "conflict")
            assert cut_off.get("request", "r").headers["retry-after"]
            assert cut_off.http.delete(app.path("request", "r")).status_code == 202
        eventually(lambda: app.get("request", "r").json()["status"] == "cancelled")

    def test_a_write_whose_fate_is_unknown_is_503_and_safe_to_retry(self, app, system, replica):
        class LosesTheAnswer:
            def __getattr__(self, name):
                return getattr(system.log, name)

            def append(self, registration, values):
                system.log.append(registration, values).result()
                (lost := Future()).set_exception(Unavailable("no answer"))
                return lost

        unlucky = app.using(
            system.keys["app"], replica(LosesTheAnswer(), keys_file=system.keys_file)
        )
        app.offer("x", "A 0, B 20", seats=2)
        answer = unlucky.request("r", "A", "B")
        assert "try again" in refusal(answer, 503)
        assert answer.headers["retry-after"]
        assert cars(app.request("r", "A", "B").json()) == ["x"]
        delay = app.path("offer", "x", "/delays"), {"stop": "A", "seconds": 60}
        refusal(unlucky.post(*delay, headers={"Idempotency-Key": "k"}), 503)
        refusal(app.post(*delay, headers={"Idempotency-Key": "k"}), 409)
        app.offer("later", "C 0, D 20")
        first = app.get("offer", "x").json()["plan"][0]
        assert (first["time"], first["aboard"]) == (app.at(1), 1)

    def test_a_write_that_failed_is_not_shown_as_pending(self, app, system, replica):
        (failed := Future()).set_exception(Unavailable("no broker"))
        log = SimpleNamespace(
            regions=system.log.regions,
            read=system.log.read,
            check=lambda: None,
            append=lambda *_: failed,
        )
        unlucky = app.using(system.keys["app"], replica(log, keys_file=system.keys_file))
        refusal(unlucky.request("r", "A", "B"), 503)
        refusal(app.get("request", "r"), 404)

    def test_a_trip_keeps_the_name_of_a_stop_that_is_gone(self, app, system):
        app.offer("x", "A 0, D 20")
        with ExitStack() as stack:
            stack.callback(provision, system.log, town())
            provision(system.log, town(stops=STOPS[:3]))
            eventually(lambda: len(app.http.get("stops").json()["stops"]) == 3)
            assert "unknown stop" in refusal(app.request("r", "A", "D"), 422)
            assert app.get("offer", "x").json()["plan"][1]["name"] == "Dôme"
