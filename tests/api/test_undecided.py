"""An acknowledged trip is never "not found", whatever the store has lost or cannot take."""

import json
import resource
import sys
import time
from contextlib import closing
from datetime import UTC, datetime

import httpx
import pytest

from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.store import Changes
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from sride_stack.process import NO_BYTECODE, Process, free_port
from sride_status.store import StatusStore
from tests.api.system import App, eventually, refusal, running, town


@pytest.fixture
def app(back_end, start, tmp_path):
    """On an ingest alone. Tests run the other services when they want them."""
    path = tmp_path / "keys.json"
    key, rival = (add_key(path, client, "book,read", None)[1] for client in ("app", "rival"))
    settings = IngestSettings(keys_file=path)
    ingest = Ingest(back_end.log, back_end.store, settings, ListenSettings(port=0))
    with running(ingest):
        app = App(ingest.url, key, start)
        app.rival = app.using(rival)
        yield app


def notifier(back_end):
    return notifier_services(back_end.log, back_end.store, NotifierSettings())


def statuses(back_end):
    return StatusStore(back_end.store, back_end.log.regions()["town"])


def test_a_trip_whose_claim_is_lost_is_pending_and_can_be_cancelled(app, back_end):
    tomorrow = str(datetime.fromtimestamp(app.at(1440), UTC).date())
    with running(*notifier(back_end)):
        eventually(lambda: app.http.get("figures").is_success)
        for kind, body in (
            ("offers", app.offer_body("x", "A 0, B 20")),
            ("requests", app.request_body("r", "A", "B", person=app.id("ann"))),
            ("requests", app.request_body("s", "C", "D", repeat={"last": tomorrow})),
        ):
            assert app.post(kind, body, wait=0).status_code == 202
            claim = statuses(back_end).claim_name(f"{kind[:-1]}:{body['id']}")
            assert back_end.store.claimed(claim)
            back_end.store.write(Changes(released=[claim]))
        assert app.get("request", "r").json()["status"] == "pending"
        assert app.get("request", "r", "/shape").status_code == 200
        assert app.post(app.path("request", "r", "/tokens"), None).status_code == 200
        with app.stream(app.path("request", "r", "/events")):
            pass
        for rest in "/calendar", "/explanation":
            refusal(app.get("request", "r", rest), 503)
        refusal(app.http.get(f"people/{app.id('ann')}"), 503)
        refusal(app.get("request", f"s@{tomorrow}"), 503)
        refusal(app.rival.get("request", "r"), 404)
        refusal(app.get("request", "never"), 404)
        delay = {"stop": "A", "seconds": 60}
        assert app.post(app.path("offer", "x", "/delays"), delay, wait=0).status_code == 202
        assert app.http.patch(app.path("offer", "x"), json={"seats": 2}).status_code == 202
        for name in "r", f"s@{tomorrow}":
            assert app.http.delete(app.path("request", name)).status_code == 202
        with running(Matcher(back_end.log, back_end.store)):
            day = f"s@{tomorrow}"
            eventually(lambda: app.get("request", day).json()["status"] == "cancelled")
        assert app.get("request", "r").json()["status"] == "cancelled"
        assert app.get("offer", "x").json()["plan"][0]["aboard"] == 0


def test_a_trip_is_pending_again_when_the_store_has_lost_its_last_writes(app, back_end):
    store, head_table = back_end.store, statuses(back_end).head_table
    with running(Matcher(back_end.log, store), *notifier(back_end)):
        assert app.offer("x", "C 0, D 20").status_code == 200
        head = dict(store.rows(head_table))
        assert app.request("r", "A", "B").status_code == 200
        refusal(app.get("request", "never"), 404)
    trips = {statuses(back_end).trips_table: {f"request:{app.id('r')}": None}}
    store.write(Changes(rows={head_table: head, **trips}))
    assert app.get("request", "r").json()["status"] == "pending"
    assert app.http.delete(app.path("request", "r")).status_code == 202
    store.write(Changes(cleared=[head_table]))


def test_a_request_whose_window_has_closed_is_expired_at_once(app, back_end):
    app.start = int(time.time()) - 20 * 3_600
    with running(Matcher(back_end.log, back_end.store), *notifier(back_end)):
        assert app.request("late", "A", "B").json()["status"] == "expired"
        assert app.request("moved", "A", "B", 24 * 60).json()["status"] == "waiting"
        moved = app.change("request", "moved", earliest=app.at(0), latest=app.at(10))
        assert moved.json()["status"] == "expired"


def test_a_store_at_the_limit_on_file_size_is_not_ready_until_it_has_room(tmp_path, start):
    with closing(SqliteLog(tmp_path / "log.sqlite")) as log:
        provision(log, town())
    port = free_port()
    command = [sys.executable, "-m", "sride_cli", "serve", "--data", tmp_path, "--port", str(port)]
    server, url = Process(command, tmp_path / "serve.log", NO_BYTECODE), f"http://127.0.0.1:{port}"
    server.start()
    try:
        server.wait_until(lambda: "is serving" in server.log_file.read_text(), "the server")
        app = App(url, None, start)
        app.request("first", "A", "B")
        for _ in range(100):  # Only the store's file grows by this.
            app.post("previews", app.request_body("p", "A", "B"))
        limit = (tmp_path / "store.sqlite-wal").stat().st_size
        assert limit > 2 * (tmp_path / "log.sqlite-wal").stat().st_size
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        assert app.post("requests", app.request_body("r", "A", "B"), wait=0).status_code == 202
        problems = eventually(lambda: httpx.get(f"{url}/readyz").json().get("problems"))
        assert f"{tmp_path}/store.sqlite: " in json.dumps(problems)
        assert f"limit on file size, {limit} bytes" in json.dumps(problems)
        assert app.get("request", "r").json()["status"] == "pending"
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        eventually(lambda: httpx.get(f"{url}/readyz").is_success)
        eventually(lambda: app.get("request", "r").json()["status"] == "waiting")
    finally:
        assert server.stop() == 0
