"""A lost store is filled from the notifier's checkpoint, and only what follows is replayed."""

import threading
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from sride_bus.log import Blob
from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Changes
from sride_core import Expire
from sride_notifier.receivers import read_receivers
from sride_notifier.settings import NotifierSettings
from sride_notifier.status_service import StatusService
from sride_status.records import HEAD, Head
from sride_status.store import HEAD_KEY, Rebuilding, StatusStore
from tests.api.system import SECRET, town
from tests.api.test_status import START, Day, all_notices, whole_lives

FIXTURE = Path(__file__).parent / "fixtures" / "status-checkpoint-v1.bin"
TABLES = "trips", "live", "people", "days", "refusals", "unchanged", "positions", "stops"


class Notifier:
    """On a store of its own, with the region's outcomes so far."""

    def __init__(self, log, delivered=None, store=None, **settings):
        if delivered:
            settings |= {"webhook_url": "http://127.0.0.1:1/", "webhook_secret": SECRET}
        settings, store = NotifierSettings(**settings), store or SqliteStore(":memory:")
        service = StatusService(log, store, settings, read_receivers(settings), delivered)
        self.statuses = StatusStore(store, log.regions()["town"])
        self.worker = service.worker(log.regions()["town"], threading.Event(), lambda save: save())

    def table(self, name):
        return dict(self.statuses.store.rows(f"{self.statuses.prefix}:{name}"))


@pytest.fixture
def log():
    with closing(SqliteLog(":memory:")) as log:
        provision(log, town(), "replay")
        yield log


def write(log, day, commands):
    records = day.handle(*commands)
    log.claim(log.regions()["town"]).commit([each.value for each in records], [])


@pytest.mark.parametrize("seed", range(3))
def test_the_status_is_the_same_and_past_requests_follow(log, seed):
    day, commands = Day(), [*whole_lives(seed, 300), Expire(START + 20_000)]
    write(log, day, commands[: (half := 2 * len(commands) // 3)])
    first = Notifier(log, report_days=30)
    first.worker.step(0)
    saved, checkpoint = first.worker.head.position, log.load(Blob.STATUS, 0)
    for later in commands[half:-1], commands[-1:]:
        write(log, day, later)
        # Any start unlists at once the trips that have ended early, so both are started anew.
        first = Notifier(log, store=first.statuses.store, report_days=30)
        first.worker.step(0)
        log.save(Blob.STATUS, 0, checkpoint)
        second = Notifier(log, report_days=30)
        assert [second.table(name) for name in TABLES] == [first.table(name) for name in TABLES]
        if len(later) > 1:  # The last command is so late that the stream is trimmed.
            told, all_told = all_notices(second.statuses), all_notices(first.statuses)
            assert second.statuses.head().trimmed == saved
    assert told == [each for each in all_told if each.position > saved] != []
    with pytest.raises(Rebuilding, match="past requests"):
        second.statuses.past_requests()
    while second.worker.head.history_until:
        second.worker.step(0)
    assert [*second.statuses.past_requests()] == [*first.statuses.past_requests()] != []


def test_no_checkpoint_hides_a_notice_that_is_yet_to_be_delivered(log):
    write(log, Day(), whole_lives(1, 40))
    Notifier(log, lambda _: 5).worker.step(0)
    assert log.load(Blob.STATUS, 0) is None
    Notifier(log, lambda _: 10**6).worker.step(0)
    assert all_notices(Notifier(log, lambda _: 10**6).statuses) == []
    assert all_notices(Notifier(log, lambda _: 5).statuses)[0].cause == 1


def test_a_restore_that_was_cut_short_begins_again(log):
    write(log, Day(), whole_lives(1, 40))
    first = Notifier(log)
    first.worker.step(0)
    store, statuses = SqliteStore(":memory:"), first.statuses
    stray = {"offer:stray": next(iter(first.table("trips").values()))}
    head = {HEAD_KEY: HEAD.encode(Head(restored_rows=1))}
    store.write(Changes(rows={statuses.trips_table: stray, statuses.head_table: head}))
    assert Notifier(log, store=store).table("trips") == first.table("trips")


@pytest.mark.parametrize("damage", ["bytes", "another log"])
def test_a_checkpoint_that_does_not_fit_is_passed_over(log, damage, caplog):
    write(log, Day(), whole_lives(1, 40))
    expected = Notifier(log).table("trips")
    log.save(Blob.STATUS, 0, FIXTURE.read_bytes()[: -9 if damage == "bytes" else None])
    assert Notifier(log).table("trips") == expected
    assert "passed over a checkpoint of the status" in caplog.text


def test_version_1_is_read(log, monkeypatch):
    write(log, Day(), whole_lives(1, 40)[:12])
    expected = Notifier(log).table("trips")
    region = log.regions()["town"]
    monkeypatch.setattr(log, "regions", lambda: {"town": replace(region, log_id="log")})
    log.save(Blob.STATUS, 0, FIXTURE.read_bytes())
    restored = Notifier(log)
    assert restored.statuses.head().trimmed > 0
    assert restored.table("trips") == expected
