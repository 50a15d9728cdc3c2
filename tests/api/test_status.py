"""The notifier's fold, against the engine's own state on days that mix every kind of command."""

import random
import re
import threading
from datetime import UTC, datetime
from types import SimpleNamespace

import msgspec
import pytest

from sride_bus.checkpoints import Checkpoint, Position, encode_checkpoint
from sride_bus.errors import Unavailable, Unreadable
from sride_bus.log import Record, Span
from sride_bus.outcomes import ENVELOPE, Envelope
from sride_bus.registry import Registration
from sride_bus.sqlite.store import SqliteStore
from sride_bus.store import Changes
from sride_core import (
    Call,
    CancelOffer,
    CancelRequest,
    Delay,
    Engine,
    Expire,
    Offer,
    Repeat,
    Request,
    TravelTimes,
)
from sride_notifier.receiver_queue import Cursor, ReceiverQueue
from sride_notifier.status_writer import StaleWriter, StatusWriter
from sride_status.presenter import Presenter
from sride_status.records import DriverRecord, kind_of
from sride_status.store import StatusStore
from tests.api.system import NAMES, TRAVEL_SECONDS, town
from tools.chaos.days import eventful

START, DAY = 1_800_000_000, 86_400
TOWN = Registration(town(), 0, "log", "replay")
TRAVEL = TravelTimes(tuple(NAMES), memoryview(TRAVEL_SECONDS).cast("H", (4, 4)), {})


class Day:
    """An engine, and the records that a matcher would write for it."""

    def __init__(self):
        self.engine = Engine(TOWN.region, travel=TRAVEL)
        self.records, self.number = [], 1

    def handle(self, *commands):
        for command in commands:
            outcomes = tuple(self.engine.handle(command))
            value = ENVELOPE.encode(Envelope(self.number, 0, outcomes, rejected=command))
            self.records.append(Record(len(self.records), 0, value))
            self.number += len(outcomes)
        return self.records[-len(commands) :]


def mixed_commands(seed, count=400):
    rng = random.Random(seed)
    for n in range(count):
        at = START + 20 * n
        time, stops = at + rng.randrange(60, 1_500), rng.sample(list(NAMES), 4)
        id, recent = str(n), str(max(0, n - rng.randrange(40)))
        calls = tuple(Call(stop, time + 600 * i) for i, stop in enumerate(stops[:3]))
        repeat = Repeat(datetime.fromtimestamp(at + DAY, UTC).date()) if n % 37 == 0 else None
        ends = {"origin": stops[0], "destination": stops[1], "arrive_by": time + 3_000}
        yield rng.choice(
            [
                Offer(at, id, 2, (calls, calls[1:]), repeat=repeat),
                Offer(at, id, 2, depart=time, **ends),
                Request(at, id, earliest=time, latest=time + 600, repeat=repeat, **ends),
                Request(at, id, earliest=time, latest=time + 900, decide_by=at + 60, **ends),
                rng.choice([CancelOffer(at, recent), CancelRequest(at, recent)]),
                Delay(at, recent, stops[0], rng.choice([60, 900])),
            ]
        )


def whole_lives(seed, count=400):
    """The same, with proposals, ways back, changes and reports."""
    data = SimpleNamespace(region=TOWN.region, travel_times=lambda by_period: TRAVEL)
    return eventful(data, mixed_commands(seed, count), seed)[:-1]


@pytest.fixture
def new_statuses():
    stores = []
    yield lambda: stores.append(SqliteStore(":memory:")) or StatusStore(stores[-1], TOWN)
    for store in stores:
        store.close()


def writer(statuses, *receiver_queues):
    return StatusWriter(TOWN, statuses, 7_200, receiver_queues)


def all_notices(statuses):
    return [notice for _, batch in statuses.batches(0, 10**6) for notice in batch.notices]


def assert_agrees(statuses, snapshot):
    for held in snapshot.riders:
        rider = statuses.trips([f"request:{held.request.id}"])[0]
        for field in "command", "status", "hops", "proposed", "proposal", "stranded", "way_out":
            assert getattr(rider, field) == getattr(held, field.replace("command", "request"))
    for held in snapshot.drivers:
        driver = statuses.trips([f"offer:{held.offer.id}"])[0]
        assert (driver.command, driver.routes, driver.route) == (
            held.offer,
            held.routes,
            held.route,
        )
        assert driver.progress.sightings == held.progress.sightings
        assert statuses.positions([held.offer.id]).get(held.offer.id) == held.progress.position
        assert (driver.status == "cancelled") == held.cancelled
        hops = {
            (r.request.id, h) for r in snapshot.riders for h in r.hops if h.offer == held.offer.id
        }
        assert hops <= {(ride.request, ride.hop) for ride in driver.rides}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("commands", [mixed_commands, whole_lives])
def test_status_agrees_with_the_engine_and_every_plan_adds_up(new_statuses, commands, seed):
    day, statuses = Day(), new_statuses()
    writing, presenter = writer(statuses), Presenter(TOWN, statuses)
    seen, position = {}, 0
    for number, command in enumerate(commands(seed)):
        writing.take(day.handle(command))
        if number % 20 == 0:
            assert_agrees(statuses, day.engine.snapshot())
        for end, batch in statuses.batches(position, 9):
            position = end
            for notice in batch.notices:
                body = presenter.notice(notice)
                assert body.id not in seen
                seen[body.id] = body.type
                others = {k: v for k, v in body.data.items() if k not in ("person", "avoid")}
                assert not re.search(r'"p\d+"', msgspec.json.encode(others).decode())
                if isinstance(notice, DriverRecord) and (plan := body.data["plan"]):
                    assert sum(len(call.board) for call in plan) == len(notice.rides)
                    assert plan[-1].aboard == 0
                    assert all(0 <= call.aboard <= notice.command.seats for call in plan)
    assert {"request.broken", "request.retimed", "offer.rejected"} <= {*seen.values()}
    if commands is whole_lives:
        assert {"request.declined", "request.completed", "offer.proposed"} <= {*seen.values()}


def test_restarts_and_the_size_of_batches_change_nothing(new_statuses):
    records, whole, pieces = (
        Day().handle(*whole_lives(9, 150)[:200]),
        new_statuses(),
        new_statuses(),
    )
    writer(whole).take(records)
    for start in range(0, len(records), 7):
        writer(pieces).take(records[max(0, start - 3) : start + 7])
    assert all_notices(whole) == all_notices(pieces)
    for table in whole.trips_table, whole.days_table, whole.positions_table:
        assert list(whole.store.rows(table)) == list(pieces.store.rows(table)) != []


def test_trips_older_than_the_log_are_taken_from_the_checkpoint(new_statuses):
    day, statuses, commands = Day(), new_statuses(), whole_lives(5, 200)[:200]
    day.handle(*commands[:170])
    checkpoint = encode_checkpoint(
        Checkpoint("log", Position(170, day.number, 170), day.engine.snapshot())
    )
    day.handle(*commands[170:])
    log = SimpleNamespace(
        span=lambda *_: Span(150, 200),
        load=lambda *_: checkpoint,
        read=lambda topic, partition, start: (each for each in day.records[max(150, start) :]),
    )
    writer(statuses).catch_up(log, threading.Event())
    assert statuses.head().cause == 200
    assert_agrees(statuses, day.engine.snapshot())
    for series in day.engine.snapshot().series:
        assert statuses.trips([f"{kind_of(series.command)}:{series.command.id}"])[0].days


def test_a_stale_notifier_writes_nothing(new_statuses):
    records, statuses = Day().handle(*mixed_commands(1, 20)), new_statuses()
    stale = writer(statuses)
    writer(statuses).take(records)
    before = all_notices(statuses)
    with pytest.raises(StaleWriter):
        stale.take(records[:5])
    assert all_notices(statuses) == before


def test_everything_is_forgotten_some_time_after_the_last_trip(new_statuses):
    day, statuses = Day(), new_statuses()
    writing = writer(statuses)
    writing.take(day.handle(*whole_lives(2, 100)))
    assert statuses.why_unchanged(range(100))
    writing = writer(statuses)
    for days in 3, 4:  # The first expires riders, who are then kept for a while.
        writing.take(day.handle(Expire(START + days * DAY)))
    assert all_notices(statuses) == list(statuses.store.rows(statuses.trips_table)) == []
    for table in statuses.live_table, statuses.unchanged_table, statuses.positions_table:
        assert list(statuses.store.rows(table)) == []
    writing.take(day.handle(Expire(START + 40 * DAY)))
    assert list(statuses.store.rows(statuses.days_table)) == []


def test_the_stream_waits_for_a_receiver_but_not_for_ever(new_statuses):
    day, statuses = Day(), new_statuses()
    ReceiverQueue(statuses, "slow").save(Cursor(0, 0), {})
    writing = writer(statuses, ReceiverQueue(statuses, "slow"))
    writing.take(day.handle(Request(START, "r", "A", "B", START, START + 60, START + 600)))
    writing.take(day.handle(Expire(START + 2 * DAY)))
    assert [each.event for each in all_notices(statuses)] == ["accepted", "expired"]
    writing.take(day.handle(Expire(START + 6 * DAY)))
    assert all_notices(statuses) == []


def test_junk_is_passed_over_but_a_later_format_halts(new_statuses):
    statuses, (first, second) = new_statuses(), Day().handle(*mixed_commands(3, 2))
    writing = writer(statuses)
    writing.take([first, Record(1, 0, b"\xc1junk"), second._replace(offset=2)])
    assert (writing.head.cause, writing.head.offset) == (2, 3)
    with pytest.raises(Unreadable):
        writing.take([Record(3, 0, second.value.replace(b"\xa1v\x01", b"\xa1v\x02", 1))])


def test_a_damaged_record_in_the_store_starts_a_rebuild(new_statuses):
    statuses = new_statuses()
    writer(statuses).take(Day().handle(*mixed_commands(3, 20)))
    statuses.store.write(Changes(rows={statuses.trips_table: {"request:x": b"damaged"}}))
    assert writer(statuses).head.offset == 0
    with pytest.raises(Unavailable, match="rebuilt"):
        statuses.head()


def test_text_gives_the_date_again_after_midnight(new_statuses):
    day, statuses = Day(), new_statuses()
    time = int(datetime.fromisoformat("2027-03-27T23:50:00+01:00").timestamp())
    route = Call("A", time), Call("D", time + 3 * 3_600)
    ride = Request(time - 60, "r", "A", "D", time, time, time + DAY, seats=2)
    writer(statuses).take(day.handle(Offer(time - 60, "x", 2, (route,)), ride))
    rider, driver = map(Presenter(TOWN, statuses).status, statuses.trips(["request:r", "offer:x"]))
    assert rider["text"] == (
        "Your ride: Ash Street on Sat 27 Mar at 23:50 to Dôme on Sun 28 Mar at 03:50 with x."
    )
    assert rider["hops"][0].arrive_local == "2027-03-28T03:50:00+02:00"
    assert driver["text"] == (
        "Ash Street on Sat 27 Mar at 23:50: pick up r (2 seats)."
        " Dôme on Sun 28 Mar at 03:50: drop off r (2 seats)."
    )
