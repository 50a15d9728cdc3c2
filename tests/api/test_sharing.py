"""One client cannot hurt another: costs, quotas and shares. `sride bench clients` times it."""

import random
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace
from typing import get_args
from zoneinfo import ZoneInfo

import pytest

from sride_bus.commands import decode_command
from sride_bus.log import Topic
from sride_core import Repeat, Request
from sride_core.model.commands import Weekday
from sride_core.rules.recurring import day_ids
from sride_ingest import limits
from sride_ingest.intake.costs import added_trips
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_service.settings import ListenSettings
from tests.api.system import App, eventually, refusal, running

pytestmark = pytest.mark.parametrize("back_end", ["embedded"], indirect=True)


def days(app, count):
    return {"last": str(datetime.fromtimestamp(app.at(1440 * (count - 1)), UTC).date())}


def calls(count):
    return ", ".join(f"{'AB'[n % 2]} {2 * n}" for n in range(count))


def batch(kind, bodies):
    return {"commands": [{"type": kind, **body} for body in bodies]}


def logged(system):
    records = system.log.read(Topic.COMMANDS, system.log.regions()["town"].partition)
    return [getattr(decode_command(record.value), "id", "") for record in records]


@pytest.fixture
def app(system, start):
    """Its day is tomorrow, so that a year's series fits, and its trips meet no other test's."""
    tomorrow = (int(datetime.now(UTC).timestamp()) // 86_400 + 1) * 86_400 + 7 * 3_600
    return App(system.urls[0], system.keys["app"], tomorrow)


@pytest.mark.parametrize(("count", "call_count"), [(1_000, 2), (60, 136)])
def test_a_batch_of_year_long_series_is_refused_whole(app, system, count, call_count):
    year = days(app, 365)
    bodies = [app.offer_body(f"s{n}", calls(call_count), repeat=year) for n in range(count)]
    assert "past the limit of 30000" in refusal(app.post("batches", batch("offer", bodies)), 422)
    assert not [id for id in logged(system) if id.startswith(app.prefix)]
    refusal(app.get("offer", "s0"), 404)


def test_costly_commands_wait_their_turn_and_another_clients_booking_passes_them(
    app, system, replica, monkeypatch
):
    url = replica(keys_file=system.keys_file, cost_limit=10)
    app, rival = (app.using(system.keys[name], url) for name in ("app", "rival"))
    series = [app.offer_body(f"s{n}", "C 0, D 20", repeat=days(app, 15)) for n in range(3)]
    # The pacer's clock stands still until the rival has booked, however long that takes.
    now = time.monotonic()
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr("sride_ingest.intake.pacing.time", clock)
    with ThreadPoolExecutor() as pool:
        sent = pool.submit(app.post, "batches", batch("offer", series))
        eventually(lambda: app.id("s0") in logged(system))
        refused = app.offer("more", "C 0, D 20", repeat=days(app, 200))
        assert "cost of 10 a second" in refusal(refused, 429)
        assert 7 <= int(refused.headers["retry-after"]) <= 10
        assert rival.request("r", "B", "A").json()["status"] == "waiting"
        clock.monotonic = time.monotonic
        assert [each["code"] for each in sent.result().json()["results"]] == [200] * 3
    order = [id.removeprefix(app.prefix) for id in logged(system) if id.startswith(app.prefix)]
    assert order.index("r") < order.index("s2")
    assert [id for id in order if id != "r"] == ["s0", "s1", "s2"]
    refusal(app.get("offer", "more"), 404)


def test_a_change_or_a_cancellation_of_a_series_costs_what_the_series_does(app, system, replica):
    app.offer("s", "C 0, D 20", repeat=days(app, 100))
    app = app.using(system.keys["app"], replica(keys_file=system.keys_file, cost_limit=10))
    for kind, fields in ("change_offer", {"seats": 2}), ("cancel_offer", {}):
        twice = batch(kind, [{"id": app.id("s"), **fields}] * 2)
        assert "cost 200," in refusal(app.post("batches", twice), 422)


def test_a_full_batch_of_plain_bookings_passes_in_order(app, system):
    bodies = [app.request_body(f"r{n}", "D", "A") for n in range(limits.MAX_BATCH)]
    results = app.post("batches", batch("request", bodies)).json()["results"]
    assert {each["code"] for each in results} == {200}
    assert [id for id in logged(system) if id.startswith(app.prefix)] == [b["id"] for b in bodies]


def test_a_large_body_counts_against_the_rate_even_if_it_is_refused(app, system, replica):
    app = app.using(system.keys["app"], replica(keys_file=system.keys_file, rate_limit=10))
    refusal(app.http.post("offers", content=b" " * 1_000_000), 400)
    refusal(answer := app.http.get("stops"), 429)
    assert int(answer.headers["retry-after"]) > 60


def test_a_key_has_a_quota_of_live_trips(app, system, replica):
    key = add_key(system.keys_file, app.id("small"), "book,read", None, max_trips=6)[1]
    app = app.using(key, replica(keys_file=system.keys_file))
    eventually(lambda: app.http.get("figures").is_success)
    back = {"earliest": app.at(300), "latest": app.at(310), "arrive_by": app.at(400)}
    assert app.request("r", "D", "B", repeat=days(app, 2), **{"return": back}).status_code == 200
    three = batch("offer", [app.offer_body(f"x{n}", "A 0, B 20") for n in range(3)])
    results = app.post("batches", three).json()["results"]
    assert [each["code"] for each in results] == [200, 200, 409]
    assert results[2]["body"]["code"] == "too_many_trips"
    refusal(app.get("offer", "x2"), 404)
    assert app.offer("x1", "A 0, B 20").status_code == 200, "a retry adds nothing"
    assert "limit for this key is 6" in refusal(
        app.change("request", "r", repeat=days(app, 3)), 409
    )
    assert app.using(system.keys["rival"]).offer("other", "A 0, B 20").status_code == 200
    app.cancel("offer", "x0")
    assert app.offer("x2", "A 0, B 20").status_code == 200


def test_the_days_of_a_series_are_counted_as_the_engine_lists_them(back_end):
    chance, zone, first = random.Random(1), ZoneInfo("Europe/Berlin"), date(2027, 3, 1)
    start = int(datetime(2027, 3, 1, 8, tzinfo=zone).timestamp())
    for _ in range(200):
        weekdays = tuple(chance.choices(get_args(Weekday), k=chance.randint(0, 7)))
        last, *skip = (first + timedelta(chance.randrange(40)) for _ in range(5))
        repeat = Repeat(last, None, weekdays, tuple(skip))
        trip = Request(start - 9**6, "r", "A", "B", start, start, start + 60, repeat=repeat)
        assert added_trips(trip, None, zone) == len(day_ids(trip, zone))


def test_one_clients_previews_take_no_place_from_anothers(app, system, replica):
    asked, release = [], threading.Event()

    class HoldsTheFirstClients:
        def __getattr__(self, name):
            return getattr(system.store, name)

        def push(self, queue, value, seconds):
            if b"greedy" in value:
                asked.append(value)
                release.wait()
            system.store.push(queue, value, seconds)

    url = replica(store=HoldsTheFirstClients(), keys_file=system.keys_file)
    app, rival = (app.using(system.keys[name], url) for name in ("app", "rival"))
    with ThreadPoolExecutor(16) as pool:
        body = app.request_body("greedy", "A", "B")
        previews = [pool.submit(app.post, "previews", body) for _ in range(16)]
        try:
            eventually(lambda: len(asked) == limits.QUERIES.running)
            assert rival.post("previews", rival.request_body("r", "A", "B")).status_code == 200
            assert len(asked) == limits.QUERIES.running
        finally:
            release.set()
        assert {each.result().status_code for each in previews} <= {200, 503}


def test_a_page_of_large_offers_ends_early_and_the_next_goes_on(app, system, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PAGE_CALLS", 100)
    app = app.using(add_key(system.keys_file, app.id("lister"), "book,read", None)[1])
    eventually(lambda: app.http.get("figures").is_success)
    bodies = [app.offer_body(f"x{n:02}", "C 0, A 30") for n in range(60)]
    app.post("batches", batch("offer", bodies))
    first = app.http.get("offers").json()
    second = app.http.get("offers", params={"after": first["next"]}).json()
    assert (len(first["offers"]), second["next"]) == (50, None)
    assert [o["id"] for o in first["offers"] + second["offers"]] == [b["id"] for b in bodies]


def test_a_stop_waits_for_no_peer_that_neither_reads_nor_sends(app, system, caplog):
    settings = IngestSettings(keys_file=system.keys_file)
    ingest = Ingest(system.log, system.store, settings, ListenSettings(port=0))
    head = f"HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {system.keys['app']}\r\n"
    position = app.http.get("offers?limit=1").json()["position"]
    route = app.offer_body("x", calls(200))["routes"]
    app.offer("x", "A 0, B 2", routes=route, repeat=days(app, 200))  # Megabytes of notices.
    with socket.socket() as reader, socket.socket() as writer, running(ingest):
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1_024)
        for peer in reader, writer:
            peer.connect(("127.0.0.1", int(ingest.url.rpartition(":")[2])))
        writer.sendall(f"POST /v1/regions/town/offers {head}Content-Length: 9\r\n\r\n{{".encode())
        reader.sendall(f"GET /v1/regions/town/events?after={position} {head}\r\n".encode())
        eventually(lambda: b"data:" in reader.recv(1_024))
    assert [each.getMessage() for each in caplog.records if each.levelname == "ERROR"] == []
