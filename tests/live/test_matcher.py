"""The matcher and expiry as services, on both back ends."""

import itertools
import time
from array import array
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import msgpack
import pytest
from msgspec.structs import replace
from prometheus_client import REGISTRY

from sride_bus.clock import region_time
from sride_bus.commands import DEAD_LETTER, dead_letters, encode_command
from sride_bus.lag import lags
from sride_bus.log import MATCHERS, Topic
from sride_bus.outcomes import ENVELOPE
from sride_bus.provision import provision
from sride_bus.queries import ask
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_bus.travel import TravelTable
from sride_cli.dumping import dump_region
from sride_cli.replaying import replay
from sride_core import CancelRequest, Engine, Expire, Offer, limits
from sride_expiry.service import Expiry
from sride_expiry.settings import ExpirySettings
from sride_matcher.memory import MemoryGuard
from sride_matcher.service import MAX_POISON_COMMANDS, Matcher
from sride_matcher.settings import MatcherSettings
from sride_stack.process import wait_for
from tests.bus.sample import NOON, offer, region, request
from tests.live.driving import answer, envelopes, kinds, outcomes, running


def new_store():
    return closing(SqliteStore(":memory:"))


@pytest.fixture
def store():
    with new_store() as store:
        yield store


@pytest.fixture
def embedded():
    with closing(SqliteLog(":memory:")) as log:
        yield log


def test_a_truncated_message_goes_to_dead_letters_and_its_neighbours_count(log):
    town = provision(log, region(), "replay")
    truncated = encode_command(request("lost"))[:-3]
    with new_store() as store, running(Matcher(log, store)):
        found = answer(log, town, offer("x"), truncated, request("first"))
    assert kinds(found) == "accepted rejected accepted matched"
    with new_store() as store, running(Matcher(log, store)):
        assert kinds(answer(log, town, request("first"), request("late"))) == "unchanged accepted"
    (letter,) = (DEAD_LETTER.decode(each.value) for each in log.read(Topic.DEAD_LETTERS, 0))
    assert (letter.offset + 1, letter.value) == (found[1].cause, truncated)
    assert "truncated" in letter.reason
    wait_for(lambda: lags(log, MATCHERS)["town"] == (None, 0), "no owner and no lag")


def test_a_region_is_added_and_changed_on_a_running_system(log, store):
    log.create()
    with running(Matcher(log, store)) as matcher:
        town = provision(log, region(), "replay")
        assert kinds(answer(log, town, offer("x"), offer("y", stops="CD"))) == "accepted rejected"
        provision(log, region(stops="ABCD"), "replay")
        found = answer(log, town, offer("y", stops="CD"), request("r"))
        assert kinds(found) == "accepted accepted matched"
        city = provision(log, region("city"), "replay")
        assert kinds(answer(log, city, request("r"))) == "accepted"
        wait_for(lambda: matcher.problem() is None, "readiness")
    assert [each.rejected for each in envelopes(log, town) if each.rejected] == [
        offer("y", stops="CD")
    ]


def test_travel_times_reach_a_running_matcher_through_the_log(log, store):
    def arrival(name):
        flexible = Offer(NOON, name, 1, (), None, "A", "B", NOON + 60, NOON + 3600)
        last = answer(log, town, flexible)[-1]
        return last.calls[-1].time - NOON - 60 if kinds([last]) == "routed" else None

    town = provision(log, region(stops="AB"), "replay")
    with running(Matcher(log, store)):
        assert arrival("x") is None
        table = TravelTable(("A", "B"), array("H", [0, 444, 555, 0]).tobytes())
        provision(log, region(stops="AB"), "replay", table)
        assert wait_for(lambda: arrival("x"), "the travel times") == 444


def test_a_wild_time_never_moves_the_wall_clock(log, store):
    town, now = provision(log, region()), int(time.time())
    with running(Matcher(log, store)):
        found = answer(log, town, request("r", now), Expire(limits.LAST_TIME), offer("x", now))
    assert kinds(found) == "accepted rejected accepted matched"
    assert "ahead of the log's clock" in found[1].reason


def test_expiry_leads_the_wall_clock_and_follows_a_replays(log, store):
    town, past = provision(log, region()), provision(log, region("past"), "replay")
    now = int(time.time())
    hurried = msgpack.packb(
        {"type": "request", "at": now, "id": "r", "origin": "A", "destination": "B"}
        | {"earliest": now, "latest": now + 1, "arrive_by": now + 600}
    )
    often = ExpirySettings(0.2)
    with running(Matcher(log, store), Expiry(log, often), Expiry(log, often)):
        answer(log, town, hurried)
        answer(log, past, request("r"))
        wait_for(lambda: "expired" in kinds(outcomes(log, town)), "the rider to expire")
        wait_for(lambda: "legs_removed" in kinds(outcomes(log, past)), "a tick in the replay")
    assert region_time(log, past) == NOON
    assert "expired" not in kinds(outcomes(log, past))


def test_a_flooded_region_does_not_starve_another(embedded, store, monkeypatch):
    def slowly(engine, command, cause):
        if engine.region.name == "flooded":
            time.sleep(0.01)
        return handle(engine, command, cause)

    handle = Engine.handle
    monkeypatch.setattr(Engine, "handle", slowly)
    flooded, town = (provision(embedded, region(name), "replay") for name in ("flooded", "town"))
    embedded.append(flooded, [encode_command(Expire(NOON))] * 50_000).result()
    with running(Matcher(embedded, store)):
        wait_for(lambda: outcomes(embedded, flooded), "the flood to begin")
        assert kinds(answer(embedded, town, offer("x"))) == "accepted"
    assert len(outcomes(embedded, flooded)) < 50_000


def test_a_flood_is_saved_before_the_next_snapshot_is_due(embedded, store):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store, MatcherSettings(snapshot_seconds=3600))):
        first = wait_for(lambda: store.load_snapshot(town.log_id), "the first snapshot")
        embedded.append(town, [encode_command(Expire(NOON))] * 60_000).result()
        assert wait_for(lambda: store.load_snapshot(town.log_id) != first, "another snapshot")


def test_a_preview_books_nothing_and_never_enters_the_log(embedded, store):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)):
        answer(embedded, town, offer("x"))
        assert [hop.offer for hop in ask(store, town, request("r")).hops] == ["x"]
        assert kinds(answer(embedded, town, request("other"))) == "accepted matched"
        assert ask(store, town, request("r")).hops is None
    assert embedded.span(Topic.COMMANDS, 0).end == 3


def test_thousands_of_outcomes_of_one_command_span_several_envelopes(embedded, store):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)):
        answer(embedded, town, *(request(f"r{n}") for n in range(2500)))
        assert len(answer(embedded, town, Expire(NOON + 86_400))) == 2501
    parts = envelopes(embedded, town, 2501)
    assert [each.more for each in parts] == [True, True, True, False]
    assert [each.number for each in parts] == [2502, 3127, 3752, 4377]


def test_a_command_that_breaks_the_engine_is_set_aside_but_only_a_few(embedded, store, monkeypatch):
    def buggy(engine, command, cause):
        found = handle(engine, command, cause)
        if getattr(command, "id", "").startswith("bad"):
            raise RuntimeError
        return found

    handle = Engine.handle
    monkeypatch.setattr(Engine, "handle", buggy)
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)) as matcher:
        found = answer(embedded, town, offer("x"), request("bad"), request("good"))
        assert kinds(found) == "accepted rejected accepted matched"
        embedded.append(town, [encode_command(request("bad"))] * MAX_POISON_COMMANDS)
        wait_for(lambda: "halted" in (matcher.problem() or ""), "the region to halt")


def test_an_envelope_that_kafka_shows_twice_counts_once(embedded, store, tmp_path):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)):
        answer(embedded, town, offer("x"), request("r"))
    once = outcomes(embedded, town)
    last = list(embedded.read(Topic.OUTCOMES, town.partition))[-1]
    with closing(embedded.claim(town)) as claim:
        claim.commit([last.value], [])
    assert dump_region(embedded, town.partition, tmp_path)[1] == len(once)
    with running(Matcher(embedded, store)):
        assert kinds(answer(embedded, town, request("late"))) == "accepted"


def test_a_dump_and_the_list_of_dead_letters_say_what_they_cannot_read(embedded, store, tmp_path):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)):
        answer(embedded, town, offer("x"))
    after_a_gap = ENVELOPE.encode(replace(envelopes(embedded, town)[-1], number=5))
    embedded.claim(town).commit([b"junk", after_a_gap], [b"junk"])
    assert dump_region(embedded, town.partition, tmp_path)[2] == [
        "outcomes 3 to 4 are gone",
        "records that are no outcomes: 1, from offset 2 on",
        "dead letters that cannot be read: 1",
    ]
    ((_, letter),) = dead_letters(embedded, town.partition)
    assert (letter.value, "cannot be read" in letter.reason) == (b"junk", True)


def test_a_replay_says_what_it_could_not_count(embedded):
    town = provision(embedded, region(), "replay")

    def commands():
        embedded.claim(town).commit([b"junk", msgpack.packb({"v": 2, "body": None})], [])
        yield offer("x")

    counts = replay(embedded, town, commands())
    assert counts.losses == ["records that are no outcomes: 1, from offset 0 on"]
    assert "offset 1 may be of a later release" in counts.failure
    assert region_time(embedded, town) == 0


def test_a_matcher_halts_rather_than_skip_outcomes_of_a_later_release(embedded, store):
    town = provision(embedded, region(), "replay")
    embedded.claim(town).commit([msgpack.packb({"v": 2, "body": None})], [])
    with running(Matcher(embedded, store)) as matcher:
        wait_for(lambda: "later release" in (matcher.problem() or ""), "the region to halt")
    assert embedded.span(Topic.OUTCOMES, 0).end == 1


def test_metrics_tell_how_riders_are_served(embedded, store):
    def metric(name):
        return REGISTRY.get_sample_value(f"sride_{name}", {"region": "measured"})

    town = provision(embedded, region("measured"), "replay")
    with running(Matcher(embedded, store)):
        riders = request("served"), request("waiting", stops="BC")
        answer(embedded, town, *riders, offer("x", NOON + 45, seats=4))
        wait_for(lambda: metric("live_legs") == 1, "the gauges")
        expected = {
            "requests_total": 2,
            "offers_total": 1,
            "match_hops_sum": 1,
            "time_to_match_seconds_sum": 45,
            "offered_seat_seconds_total": 4 * 600,
            "booked_seat_seconds_total": 600,
            "waiting_riders": 1,
        }
        assert {name: metric(name) for name in expected} == expected
    assert metric("waiting_riders") is None


def test_a_matcher_near_its_memory_refuses_new_trips_and_keeps_serving_the_others(embedded, store):
    town = provision(embedded, region(), "replay")
    with running(Matcher(embedded, store)):
        answer(embedded, town, offer("x"), request("first"), request("second"))
    with running(Matcher(embedded, store, MatcherSettings(memory_megabytes=10))):
        refused, *others = answer(
            embedded, town, offer("y"), offer("x"), CancelRequest(NOON - 600, "first")
        )
    assert (refused.code, refused.reason) == ("full", "the region is at the limit of its memory")
    assert kinds(others) == "unchanged request_cancelled matched"


def test_the_largest_region_is_refused_first():
    guard = MemoryGuard(megabytes=100_000)
    assert guard.spare_bytes("small", 10) > 0
    assert guard.spare_bytes("large", 36_000_000) < 0 < guard.spare_bytes("small", 10)
    assert guard.spare_bytes("large", 43_000_000) < guard.spare_bytes("small", 10) < 0
    guard.forget("large")
    assert guard.spare_bytes("small", 10) > 0


def test_a_stopped_matcher_serves_its_region_until_its_peer_has_it(log, store, caplog, monkeypatch):
    # On a busy machine, the gap between two of these commands could pass for a quiet region.
    monkeypatch.setattr("sride_matcher.service._QUIET_SECONDS", 60)
    monkeypatch.setattr("sride_matcher.service._HANDOVER_SECONDS", 60)
    caplog.set_level("INFO")
    town, ticks = provision(log, region(), "replay"), itertools.count(NOON)

    def recoveries():
        answer(log, town, Expire(next(ticks)))
        return caplog.text.count("recovered a region")

    with ExitStack() as first, ThreadPoolExecutor() as pool:
        first.enter_context(running(Matcher(log, store)))
        assert recoveries() == 1
        with running(Matcher(log, store)) as second:
            wait_for(lambda: second.problem() is None, "the second to join")
            assert recoveries() == 1
            stopped = pool.submit(first.close)
            wait_for(lambda: recoveries() == 2 and stopped.done(), "the handover")
    assert "another matcher has claimed the region" in caplog.text
    numbers = [each.number for each in envelopes(log, town)]
    assert numbers == list(range(1, len(numbers) + 1))
