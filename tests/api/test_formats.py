"""What version 1 stored must always be read. Add fixtures beside these, and never change them."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from starlette.requests import Request

from sride_bus.queries import REPLY, Query, next_query
from sride_bus.registry import Registration
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Changes
from sride_ingest.access import Authenticator
from sride_ingest.settings import IngestSettings
from sride_notifier.receiver_queue import Cursor, OperatorOrder, receiver_queues
from sride_notifier.status_writer import StatusWriter
from sride_status.figures import figures
from sride_status.presenter import Presenter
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
