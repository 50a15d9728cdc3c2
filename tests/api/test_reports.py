"""Reports, statements and a person's data, on a replay's clock so that days can pass."""

import csv
import io
import json
import secrets
import struct
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from sride_bus.commands import encode_command
from sride_bus.formats import unseal
from sride_bus.log import Blob, Topic
from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Changes
from sride_bus.travel import TravelTable
from sride_core import Expire, Fares
from sride_ingest.keys import add_key
from sride_ingest.service import Ingest
from sride_ingest.settings import IngestSettings
from sride_matcher.service import Matcher
from sride_notifier.receiver_queue import ReceiverQueue, receiver_queues
from sride_notifier.service import notifier_services
from sride_notifier.settings import NotifierSettings
from sride_service.settings import ListenSettings
from sride_status.store import StatusStore
from tests.api.system import (
    NAMES,
    SECRET,
    TRAVEL_SECONDS,
    App,
    Hook,
    eventually,
    refusal,
    running,
    town,
)

START = 1_772_434_800  # Monday, 2 March 2026, 8:00 in Berlin.
METERS = struct.pack("<16I", *(2000 * abs(a - b) for a in range(4) for b in range(4)))
MARCH = {"first": "2026-03-01", "last": "2026-03-31"}
NAME, DOOR = "ann-0815", {"lat": 52.5012345, "lon": 13.4006789}
SECRETS = [
    NAME.encode(),
    b"wheelchair",
    b"555-0100",
    *(struct.pack(">d", x) for x in DOOR.values()),
]


@contextmanager
def pilot_on(log, store, folder, **settings):
    region = replace(town("pilot"), fares=Fares("EUR", 10, 30))
    registration = provision(
        log, region, "replay", TravelTable(tuple(NAMES), TRAVEL_SECONDS, {}, METERS)
    )
    path, admin = folder / f"{secrets.token_hex(4)}.json", secrets.token_hex(16)
    keys = {client: add_key(path, client, "book,read", None)[1] for client in ("app", "rival")}
    ingest = Ingest(log, store, IngestSettings(admin, path), ListenSettings(port=0))
    notifiers = notifier_services(log, store, NotifierSettings(report_days=400, **settings))
    with running(Matcher(log, store), *notifiers, ingest):
        app = App(ingest.url, keys["app"], START, "pilot", prefix="")

        def tick(minutes):
            log.append(registration, [encode_command(Expire(app.at(minutes)))]).result()
            eventually(
                lambda: (
                    app.http.get(app.url + "/v1/regions/pilot").json().get("now", 0)
                    >= app.at(minutes)
                )
            )

        others = {"rival": app.using(keys["rival"]), "admin": app.using(admin)}
        yield SimpleNamespace(
            app=app, tick=tick, statuses=StatusStore(store, registration), **others
        )


def a_morning(pilot):
    app = pilot.app
    pilot.tick(-60)
    app.offer("told", "A 0, B 10, C 20", seats=3, person="=dee", tracked=True, groups=["acme"])
    app.offer("quiet", "A 30, C 50", seats=4, person="eve", groups=["acme", "board"])
    personal = {"person": NAME, "metadata": {"phone": "555-0100"}, "provides": ["wheelchair"]}
    app.request("ann", DOOR, "C", -5, groups=["acme"], **personal)
    app.request("late", "A", "B", person="bo", groups=["acme"])
    for number in range(3):
        app.request(f"p{number}", "A", "C", 30, person=f"p{number}", groups=["acme"])
    for number in range(5):
        app.request(f"u{number}", "B", "D", 70, person=f"u{number}", groups=["night"])
    pilot.rival.request("theirs", "D", "A", person="zed")
    pilot.tick(0)
    app.report("told", "picked_up", "ann")
    app.report("told", "no_show", "late")
    pilot.tick(20)
    app.report("told", "dropped_off", "ann")
    pilot.tick(600)


@pytest.fixture(scope="module")
def pilot(back_end):
    with pilot_on(back_end.log, back_end.store, back_end.folder) as pilot:
        a_morning(pilot)
        yield pilot


def report(app, **query):
    return app.http.get("report", params=MARCH | query)


def rows(response):
    assert response.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_the_report_tells_reported_rides_from_assumed_ones(pilot):
    found = report(pilot.app).json()
    assert found["total"] == {
        "group": None,
        "people": 12,
        "requests": 10,
        "rides": 4,
        "reported": 1,
        "assumed": 3,
        "no_shows": 1,
        "unserved": 5,
        "shared_meters": 16_000,
        "avoided_meters": 16_000,
        "avoided_co2_grams": 3984,
        "fares": {"EUR": 160},
    }
    assert [(each["group"], each["rides"]) for each in found["groups"]] == [
        ("acme", 4),
        ("night", 0),
    ]
    assert found["unserved_by_hour"][9] == 5
    assert found["unserved_by_stop"] == [{"stop": "B", "name": "<b>x</b>", "unserved": 5}]
    assert report(pilot.app, co2_grams_per_km=100).json()["total"]["avoided_co2_grams"] == 1600
    assert report(pilot.app, first="2026-03-03").json()["total"]["requests"] == 0


def test_a_client_sees_only_its_own_trips_and_small_groups_are_hidden(pilot):
    theirs, everyones = report(pilot.rival).json(), report(pilot.admin).json()
    assert (theirs["total"]["requests"], theirs["groups"], theirs["hidden_groups"]) == (1, [], 1)
    assert (theirs["unserved_by_stop"], theirs["unserved_elsewhere"]) == ([], 1)
    # With both of the others shown, the total would give the one rider of the third away.
    assert (everyones["total"]["requests"], everyones["hidden_groups"]) == (11, 2)
    day = {"date": "2026-03-02"}
    callers = pilot.app, pilot.rival, pilot.admin
    assert [each.http.get("figures", params=day).json()["requests"] for each in callers] == [
        10,
        1,
        11,
    ]


def test_the_report_as_a_page_and_as_csv_keeps_names_as_text(pilot):
    page = report(pilot.app, format="html").text
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>x" not in page
    assert "€1.60" in page
    assert [row["fares_EUR"] for row in rows(report(pilot.app, format="csv"))] == [
        "160",
        "160",
        "0",
    ]
    assert rows(report(pilot.app, format="csv", table="hours"))[9] == {"hour": "9", "unserved": "5"}
    assert refusal(report(pilot.app, first="2026-04-01"), 422) == "first: is after last, 2026-03-31"


def test_the_statement_has_what_each_person_owes_and_is_owed(pilot):
    def statement(app, **query):
        return app.http.get("statement", params={"month": "2026-03"} | query)

    people = {
        p["person"]: (p["to_pay"], p["to_receive"], p["assumed"])
        for p in statement(pilot.app).json()["people"]
    }
    riders = dict.fromkeys(("p0", "p1", "p2"), (40, 0, 1))
    assert people == {NAME: (40, 0, 0), "=dee": (0, 40, 0), "eve": (0, 120, 3), **riders}
    [line] = rows(statement(pilot.app, person="=dee", format="csv", table="lines"))
    assert (line["person"], line["to_name"], line["fare"]) == ("'=dee", "'=1+1", "40")
    assert statement(pilot.rival).json() == statement(pilot.app, month="2026-04").json()


def test_a_persons_data_is_their_clients_alone(pilot):
    pilot.app.request("again", "A", "B", 700, person="p0", metadata=[1])
    data = pilot.app.http.get("people/p0").json()
    assert [(trip["id"], trip["metadata"]) for trip in data["requests"]] == [("again", [1])]
    assert [past["result"] for past in data["past_requests"]] == ["served"]
    assert [(hop["role"], hop["fare"]) for hop in data["past_hops"]] == [("rider", 40)]
    assert (
        refusal(pilot.rival.http.get("people/p0"), 404) == "nothing is kept of a person named 'p0'"
    )
    assert refusal(pilot.rival.http.delete("people/p0", params={"client": "app"}), 403)
    assert pilot.admin.http.get("people/p0", params={"client": "app"}).json() == data
    pilot.app.cancel("request", "again")


def leave_traces(app):
    app.offer("anns", "A 700, C 720", person=NAME, tracked=True, needs=["wheelchair"])
    app.report("anns", "position", **DOOR)
    app.offer("other", "B 800, D 820", avoid=[NAME, "x"])
    app.request("kept", "B", "D", 800)
    app.request("soon", "A", "D", 900, person=NAME)
    app.change("request", "soon", origin=DOOR, metadata="555-0100")
    assert app.request("far", DOOR | {"lat": 10.5}, "D", 900, person=NAME).status_code == 422


def erase(pilot):
    before = report(pilot.app).json()
    assert pilot.app.http.delete(f"people/{NAME}").status_code == 202
    eventually(lambda: pilot.app.http.get(f"people/{NAME}").status_code == 404, 60)
    assert report(pilot.app).json() == before
    assert pilot.app.get("request", "kept").json()["status"] == "matched"
    assert pilot.app.get("offer", "other").json()["avoid"] == ["x"]
    assert pilot.app.get("offer", "anns").json()["status"] == "cancelled"
    return before


def found_in(values):
    return sorted(
        {secret for value in values for secret in [*SECRETS, b"13.4006789"] if secret in value}
    )


def test_after_an_erasure_the_store_and_the_checkpoint_hold_nothing_even_when_rebuilt(
    pilot, back_end
):
    def stored():
        store, statuses = back_end.store, pilot.statuses
        tables = [table for name, table in vars(statuses).items() if name.endswith("_table")]
        values = [key.encode() + value for table in tables for key, value in store.rows(table)]
        values += [entry.value for entry in store.read(statuses.stream, 0, 10_000)]
        snapshot = store.load_snapshot(statuses.prefix)
        return values + saved(Blob.CHECKPOINTS) + saved(Blob.STATUS) + [unseal(snapshot)]

    def saved(blob):
        value = back_end.log.load(blob, back_end.log.regions()["pilot"].partition)
        return [unseal(value)] if value else []

    pilot.tick(660)
    leave_traces(pilot.app)
    assert len(found_in(stored())) == 6
    back_end.store.write(Changes(cleared=[pilot.statuses.head_table]))  # A checkpoint follows.
    eventually(lambda: found_in(saved(Blob.STATUS)) and report(pilot.app).is_success)
    totals = erase(pilot)
    assert found_in(stored()) == []
    back_end.store.write(Changes(cleared=[pilot.statuses.head_table, pilot.statuses.history_table]))
    eventually(lambda: report(pilot.app).json() == totals)
    eventually(lambda: found_in(stored()) == [])


def on_disk(folder):
    return found_in(path.read_bytes() for path in folder.glob("*.sqlite*"))


@contextmanager
def serving(folder, hook=None):
    """What the hook refuses is parked at once."""
    parking = {"webhook_secret": SECRET, "webhook_retry_seconds": "0.01"}
    settings = {"webhook_url": hook.url, "webhook_timeout_seconds": 60, **parking} if hook else {}
    with ExitStack() as stack:
        log = stack.enter_context(closing(SqliteLog(folder / "log.sqlite")))
        store = stack.enter_context(closing(SqliteStore(folder / "store.sqlite")))
        yield log, stack.enter_context(pilot_on(log, store, folder, **settings))


def test_after_an_erasure_no_file_of_sride_serve_holds_the_person(tmp_path):
    with Hook() as hook:
        hook.answer = lambda notice: 500
        with serving(tmp_path, hook) as (log, pilot):
            a_morning(pilot)
            pilot.tick(660)
            leave_traces(pilot.app)
            log.append(log.regions()["pilot"], [json.dumps({"person": NAME}).encode()]).result()
            eventually(lambda: log.span(Topic.DEAD_LETTERS, 0).end)
            assert len(on_disk(tmp_path)) == 6
            totals = erase(pilot)
            assert on_disk(tmp_path) == []
    for path in tmp_path.glob("store.sqlite*"):
        path.unlink()
    with serving(tmp_path) as (_, pilot):
        eventually(lambda: report(pilot.app).json() == totals)
        assert pilot.app.request("more", "B", "D", 800).json()["status"] == "waiting"
    assert on_disk(tmp_path) == []


def test_webhooks_that_are_behind_do_not_bring_an_erased_person_back(tmp_path, monkeypatch):
    monkeypatch.setattr("sride_notifier.delivery.MAX_SENDING", 1)
    erased = threading.Event()
    with Hook() as hook, serving(tmp_path, hook) as (_, pilot):
        hook.answer = lambda notice: erased.wait(90) and 500
        app = pilot.app
        pilot.tick(0)
        app.request("soon", DOOR, "D", 900, person=NAME, metadata="555-0100")
        eventually(lambda: hook.tries)
        assert app.http.delete(f"people/{NAME}").status_code == 202
        eventually(lambda: app.http.get(f"people/{NAME}").status_code == 404)
        erased.set()
        eventually(lambda: [*receiver_queues(pilot.statuses)[0].parked()])
        assert on_disk(tmp_path) == []
        assert NAME.encode() in hook.tries[0][1]
        assert found_in(body for _, body in hook.tries[1:]) == []


def test_an_erasure_waits_for_notices_that_are_being_parked(tmp_path, monkeypatch):
    save, parking, go_on = ReceiverQueue.save, threading.Event(), threading.Event()

    def slow_save(queue, cursor, parked):
        if parked:
            parking.set()
            go_on.wait(90)
        return save(queue, cursor, parked)

    monkeypatch.setattr(ReceiverQueue, "save", slow_save)
    with Hook() as hook, serving(tmp_path, hook) as (_, pilot):
        hook.answer, app = lambda notice: 500, pilot.app
        pilot.tick(0)
        app.request("soon", DOOR, "D", 900, person=NAME)
        assert parking.wait(90)
        assert app.http.delete(f"people/{NAME}").status_code == 202
        time.sleep(1.5)  # Long enough for one that does not wait.
        meanwhile = app.http.get(f"people/{NAME}").json()
        go_on.set()
        eventually(lambda: app.http.get(f"people/{NAME}").status_code == 404)
        assert meanwhile["erasing"]
        assert on_disk(tmp_path) == []
