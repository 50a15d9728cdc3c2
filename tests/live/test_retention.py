"""Recovery after old outcomes have been deleted, and the store has been lost as well."""

import time
from contextlib import closing

import pytest
from kafka import TopicPartition

from sride_bus.kafka.clients import Clients
from sride_bus.kafka.log import KafkaLog
from sride_bus.log import Blob, Topic
from sride_bus.provision import provision
from sride_bus.sqlite.log import SqliteLog
from sride_bus.sqlite.store import SqliteStore
from sride_core import Expire
from sride_matcher.service import Matcher
from sride_stack.process import wait_for
from tests.bus.sample import NOON, offer, region, request
from tests.live.driving import answer, envelopes, kinds, running


def matching(log):
    return running(Matcher(log, SqliteStore(":memory:")))


@pytest.fixture
def aged(kafka_settings):
    """One of two seats is booked, and Kafka has since deleted every command and outcome."""
    with closing(KafkaLog(kafka_settings)) as log:
        town = provision(log, region(), "replay")
        with matching(log):
            answer(log, town, offer("x", seats=2), request("first"))
        clients = Clients(kafka_settings)
        with closing(clients.admin()) as admin:
            for topic in Topic.COMMANDS, Topic.OUTCOMES:
                end = log.span(topic, 0).end
                admin.delete_records({TopicPartition(clients.name(topic), 0): end})
        assert envelopes(log, town) == []
        yield log, town


def test_the_checkpoint_keeps_promises_whose_outcomes_are_gone(aged):
    log, town = aged
    with matching(log):
        found = answer(log, town, request("second"), request("third"))
    assert kinds(found) == "accepted matched accepted"
    assert envelopes(log, town)[0].number == 5


def test_without_a_checkpoint_the_region_halts_rather_than_sell_a_seat_twice(aged):
    log, _ = aged
    log.save(Blob.CHECKPOINTS, 0, b"damaged")
    wait_for(lambda: log.load(Blob.CHECKPOINTS, 0) == b"damaged", "the damage")
    with matching(log) as matcher:
        wait_for(lambda: "from 1 on are gone" in (matcher.problem() or ""), "the region to halt")


@pytest.mark.parametrize(("options", "days"), [({}, 46), ({"retention_days": 2}, 3)])
def test_sqlite_deletes_what_is_past_its_retention_once_a_checkpoint_covers_it(
    monkeypatch, options, days
):
    with closing(SqliteLog(":memory:", **options)) as log:
        town = provision(log, region(), "replay")
        with matching(log):
            log.append(town, [b"a dead letter"]).result()
            answer(log, town, offer("x"), request("first"))
        later_ns = time.time_ns() + days * 86_400 * 10**9
        monkeypatch.setattr(time, "time_ns", lambda: later_ns)
        with matching(log):
            answer(log, town, Expire(NOON))
        assert log.span(Topic.COMMANDS, 0) == log.span(Topic.OUTCOMES, 0) == (4, 5)
        assert log.span(Topic.DEAD_LETTERS, 0) == (1, 1)
        with matching(log):
            assert kinds(answer(log, town, request("second"))) == "accepted"
