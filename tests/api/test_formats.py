"""What version 1 stored must always be read. Add fixtures beside these, and never change them."""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import msgspec
import pytest
from msgspec.structs import replace
from starlette.requests import Request

from sride_bus.commands import decode_command
from sride_bus.formats import seal
from sride_bus.log import Record, Span
from sride_bus.queries import REPLY, Query, next_query
from sride_bus.registry import REGISTRATION, Registration
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Changes
from sride_bus.travel import TravelTable, load_travel
from sride_core import Answer, ChangeOffer, Erase, Report
from sride_core.model.progress import Position
from sride_ingest.access import Authenticator
from sride_ingest.settings import IngestSettings
from sride_notifier.receiver_queue import Cursor, OperatorOrder, receiver_queues
from sride_notifier.status_writer import StatusWriter
from sride_status.figures import figures
from sride_status.presenter import Presenter
from sride_status.records import RUN
from sride_status.store import StatusStore
from tests.api.system import town

FIXTURES = Path(__file__).parent / "fixtures"
TOWN = Registration(town(), 0, "log", "replay")


@pytest.fixture
def statuses(tmp_path):
    with closing(sqlite3.connect(tmp_path / "store")) as db:
        db.executescript((FIXTURES / "store-v1.sql").read_text())
    with closing(SqliteStore(tmp_path / "store")) as store:
        yield StatusStore(store, TOWN)


def test_status_is_read_and_taken_up_without_a_rebuild(statuses):
    assert StatusWriter(TOWN, statuses, 3_600).head.cause == statuses.head().cause == 5
    (rider,), _ = statuses.live("request", "app", "", 9)
    assert Presenter(TOWN, statuses).status(rider)["text"] == (
        "Your ride has new times: walk 111 m (2 min),"
        " then Ash Street on Fri 15 Jan at 09:11 to <b>x</b> at 09:21 with x."
    )
    assert statuses.trips(["offer:x"])[0].rides[0].hop == rider.hops[0]
    assert figures("2027-01-15", statuses.counts("2027-01-15")).hops == {"1": 1}
    assert statuses.former_stop("D").name == "Dôme"


def test_notices_keep_their_ids(statuses):
    ((_, batch),) = statuses.batches(0, 9)
    notices = [Presenter(TOWN, statuses).notice(each) for each in batch.notices]
    assert [(each.type, each.id) for each in notices[-2:]] == [
        ("request.retimed", "msg_fdddfc8377fa489577f572fd"),
        ("offer.rejected", "msg_d9a330ac4f2e6542f5351d0b"),
    ]


def test_deliveries_and_queries_are_read(statuses):
    (queue,) = receiver_queues(statuses)
    assert (queue.cursor(), queue.next_order()) == (Cursor(399, 2), OperatorOrder("resend", "r"))
    ((_, parked),) = queue.parked()
    assert (parked.reason, parked.notices[0].event) == ("HTTP 500", "retimed")
    assert next_query(statuses.store, TOWN, 0) == Query("reply:1", "r")
    assert REPLY.decode(statuses.store.pop(["reply:1"])).hops[0].offer == "x"


def test_the_reason_why_nothing_changed_is_read(statuses):
    value = (FIXTURES / "unchanged-v1.msgpack").read_bytes()
    statuses.store.write(Changes(rows={"log:unchanged": {"cause:7": value}}))
    assert statuses.why_unchanged([6, 7]) == {7: "no call is left to move"}


def stored_life():
    """Of a town with a tracked ride under way, a proposal, a decline and a stranded rider."""
    return msgspec.msgpack.decode((FIXTURES / "booking-life-v1.msgpack").read_bytes())


@pytest.mark.parametrize("source", ["store", "outcomes", "checkpoint"])
def test_a_bookings_whole_life_is_read(source):
    stored = stored_life()
    with closing(SqliteStore(":memory:")) as store:
        statuses = StatusStore(store, TOWN)
        if source == "store":
            store.write(Changes(rows=stored["store"]))
        records = [Record(n, 0, value) for n, value in enumerate(stored["outcomes"])]
        log = SimpleNamespace(
            span=lambda *_: Span(len(records) * (source == "checkpoint"), len(records)),
            load=lambda *_: stored["checkpoint"],
            read=lambda *_: (each for each in records if source == "outcomes"),
        )
        StatusWriter(TOWN, statuses, 3_600).catch_up(log, threading.Event())
        keys = ["offer:x", "offer:y", "request:r", "request:r@return", "request:held"]
        x, y, rider, back, held = Presenter(TOWN, statuses).current(statuses.trips(keys))
    assert (x["seats"], x["person"], x["plan"][0].tracking.time) == (3, "dana", "reported")
    assert x["position"] == rider["hops"][0].position == Position(52.505, 13.4, 1_800_000_600)
    assert (rider["hops"][0].tracking.pickup, back["stranded"]) == ("reported", True)
    assert (held["status"], y["answers_due"][0].request) == ("proposed", "held")


def test_the_commands_of_a_bookings_whole_life_are_read():
    commands = [*map(decode_command, stored_life()["commands"])]
    assert Answer(1_799_999_460, "no", False, "y", 1) in commands
    assert ChangeOffer(1_799_999_520, "x", seats=3) in commands
    assert Report(1_800_000_000, "x", "departed", "A") in commands


@pytest.mark.parametrize("source", ["store", "outcomes"])
def test_fares_past_rides_and_an_erasure_under_way_are_read(source):
    stored = msgspec.msgpack.decode((FIXTURES / "fares-and-erasure-v1.msgpack").read_bytes())
    registration = REGISTRATION.decode(stored["region"])
    with closing(SqliteStore(":memory:")) as store:
        statuses = StatusStore(store, registration)
        if source == "store":
            store.write(Changes(rows=stored["store"]))
        else:
            writer = StatusWriter(registration, statuses, 3_600, report_days=400)
            for offset, value in enumerate(stored["outcomes"]):
                writer.take([Record(offset, 0, value)])
        [rider] = statuses.trips_of(None, "ann")
        text = Presenter(registration, statuses).status(rider)["text"]
        past = [
            (each.id, each.hops[0].driver, each.hops[0].fare) for each in statuses.past_requests()
        ]
        assert statuses.is_being_erased(None, "bo")
    assert text.endswith("Votre part des frais : 0,20\xa0€.")
    assert past == [("r", "dana", 20), ("s", "dana", 20)]
    assert decode_command(stored["commands"][-1]) == Erase(1_800_001_100, "bo")
    table = TravelTable(("A",), bytes(2), {}, bytes([7, 0, 0, 0]))
    log = SimpleNamespace(load=lambda *_: seal(stored["travel"]))
    assert load_travel(log, replace(registration, travel_checksum=table.checksum())) == table


def test_a_key_and_its_token_still_work():
    authenticator = Authenticator(IngestSettings(keys_file=FIXTURES / "keys-v1.json"))
    key, token = (
        authenticator.caller(
            Request({"type": "http", "headers": [(b"authorization", b"Bearer " + each)]})
        )
        for each in (b"a-key-for-the-fixture", (FIXTURES / "token-v1.txt").read_bytes())
    )
    assert (key.client, key.has("book"), key.serves("town"), key.serves("x")) == (
        "app",
        True,
        True,
        False,
    )
    assert token.trip.covers("log", "request", "r")


@pytest.mark.parametrize("source", ["store", "outcomes"])
def test_a_late_train_and_an_outside_seat_are_read(source):
    stored = msgspec.msgpack.decode((FIXTURES / "transit-v1.msgpack").read_bytes())
    registration = REGISTRATION.decode(stored["region"])
    with closing(SqliteStore(":memory:")) as store:
        statuses = StatusStore(store, registration)
        if source == "store":
            store.write(Changes(rows=stored["store"]))
        else:
            records = [Record(offset, 0, value) for offset, value in enumerate(stored["outcomes"])]
            StatusWriter(registration, statuses, 3_600).take(records)
        text = Presenter(registration, statuses).status(*statuses.trips(["request:r"]))["text"]
        [(_, run)] = statuses.rows(statuses.runs_table, RUN)
    assert "by S1 towards Uplands (3 min late), then walk 111 m" in text
    assert "go to https://lift.example/1 to book it" in text
    assert (run.trip, registration.feeds[0].name) == ("rail:early", "rail")
    assert decode_command(stored["commands"][-1]).runs[0].delay == 180
