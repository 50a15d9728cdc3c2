"""The status of trips whose outcomes the log has deleted, after the store is lost as well."""

import time
from contextlib import closing, contextmanager

from sride_bus.log import Topic
from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_core import CancelOffer, CancelRequest, Expire
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from tests.api.system import App, eventually, running, town
from tests.live.driving import answer

START = 1_800_000_000


@contextmanager
def on_a_new_store(log):
    with closing(SqliteStore(":memory:")) as store:
        ingest = Ingest(log, store, IngestSettings(), ListenSettings(port=0))
        notifier = notifier_services(log, store, NotifierSettings())
        with running(Matcher(log, store), *notifier, ingest):
            app = App(ingest.url, None, START, prefix="")
            eventually(lambda: app.http.get("figures").is_success)
            yield app


def riders(app):
    fields = "status", "hops", "first_walk", "last_walk"
    found = {id: app.get("request", id).json() for id in ("rebooked", "cancelled", "expired")}
    return {id: [rider[field] for field in fields] for id, rider in found.items()}


def test_riders_keep_their_walks_and_why_they_ended(monkeypatch):
    with closing(SqliteLog(":memory:")) as log:
        region = provision(log, town(), "replay")
        with on_a_new_store(log) as app:
            answer(log, region, Expire(app.at(-5)))
            app.offer("x", "A 9, B 14")
            app.offer("y", "B 20, C 30")
            app.offer("z", "B 25, C 35")
            ends = {"lat": 52.501, "lon": 13.4}, {"lat": 52.521, "lon": 13.4}
            app.request("rebooked", *ends, walk_meters=200)
            for id in "cancelled", "expired":
                app.request(id, "D", "A")
            answer(log, region, CancelRequest(app.at(0), "cancelled"), CancelOffer(app.at(15), "y"))
            eventually(lambda: riders(app)["expired"][0] == "expired")
            before = riders(app)
            assert "last leg has departed" in app.cancel("offer", "x").json()["unchanged"]
        later_ns = time.time_ns() + 46 * 86_400 * 10**9
        monkeypatch.setattr(time, "time_ns", lambda: later_ns)
        with on_a_new_store(log) as app:
            answer(log, region, Expire(app.at(16)))
        assert len(list(log.read(Topic.OUTCOMES, region.partition))) == 1
        with on_a_new_store(log) as app:
            assert riders(app) == before
    _, hops, first_walk, _ = before["rebooked"]
    assert ([hop["offer"] for hop in hops], first_walk["stop"]) == (["x", "z"], "A")
    assert before["cancelled"][0] == "cancelled"
