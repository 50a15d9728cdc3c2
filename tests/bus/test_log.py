"""The contract of a log. Each test runs on Kafka and on SQLite."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from sride_bus.commands import decode_command
from sride_bus.errors import Fenced
from sride_bus.log import MAX_RECORD_BYTES, NOTIFIERS, Blob, Topic
from sride_bus.provision import provision
from sride_core import InputError
from sride_stack.process import wait_for
from tests.bus.sample import region


@pytest.fixture
def town(log):
    return provision(log, region())


def values(log, topic, registration, start=0):
    return [record.value for record in log.read(topic, registration.partition, start)]


def test_acknowledged_commands_outlive_the_process_at_their_offsets(open_log):
    with closing(open_log()) as log:
        town = provision(log, region())
        offsets = log.append(town, [b"a", b"b"]).result() + log.append(town, [b"c"]).result()
    with closing(open_log()) as log:
        assert log.regions() == {"town": town}
        records = list(log.read(Topic.COMMANDS, town.partition, offsets[0]))
        assert log.span(Topic.COMMANDS, town.partition) == (0, offsets[-1] + 1)
    assert [(r.offset, r.value) for r in records] == list(
        zip(offsets, [b"a", b"b", b"c"], strict=True)
    )
    assert records[0].time_ms / 1000 == pytest.approx(time.time(), abs=120)


def test_each_of_many_writers_keeps_its_order(log, town):
    def write(writer):
        futures = [log.append(town, [b"%d %d" % (writer, n)]) for n in range(200)]
        return [future.result()[0] for future in futures]

    with ThreadPoolExecutor(4) as pool:
        offsets = list(pool.map(write, range(4)))
    found = {r.offset: r.value for r in log.read(Topic.COMMANDS, town.partition)}
    for writer, written in enumerate(offsets):
        assert written == sorted(written)
        assert [found[offset] for offset in written] == [b"%d %d" % (writer, n) for n in range(200)]


def test_the_largest_record_goes_through(log, town):
    large = random.Random(1).randbytes(MAX_RECORD_BYTES)
    (offset,) = log.append(town, [large]).result()
    with closing(log.follow(Topic.COMMANDS, town.partition, offset)) as reader:
        assert wait_for(lambda: reader.poll(1), "the record")[0].value == large
    assert values(log, Topic.COMMANDS, town, offset) == [large]


def test_a_follower_sees_commits_and_nothing_of_a_fenced_claim(log, town):
    with (
        closing(log.follow(Topic.OUTCOMES, town.partition)) as reader,
        closing(log.claim(town)) as stale,
    ):
        assert reader.poll(0.05) == []
        end = stale.commit([b"one"], [])
        assert [(r.offset + 1, r.value) for r in wait_for(lambda: reader.poll(1), "one")] == [
            (end, b"one")
        ]
        with closing(log.claim(town)) as fresh:
            assert values(log, Topic.OUTCOMES, town) == [b"one"]
            with pytest.raises(Fenced):
                stale.commit([b"stale"], [b"stale"])
            fresh.commit([b"two"], [b"dead"])
        assert [r.value for r in wait_for(lambda: reader.poll(1), "two")] == [b"two"]
    assert wait_for(lambda: values(log, Topic.DEAD_LETTERS, town), "a dead letter") == [b"dead"]


def test_a_claim_that_is_taken_in_the_middle_of_a_commit_is_fenced(log, town):
    """About one in forty meets the broker halfway through fencing it."""

    def commit_until_refused(claim):
        with closing(claim):
            for _ in range(10_000):
                claim.commit([b"one"], [])
                time.sleep(0.0001)

    dice = random.Random(1)
    with ThreadPoolExecutor() as pool:
        claim = log.claim(town)
        for _ in range(150):
            committing = pool.submit(commit_until_refused, claim)
            time.sleep(dice.uniform(0, 0.02))
            claim = log.claim(town)
            with pytest.raises(Fenced):
                committing.result()
        claim.close()


def test_regions_get_partitions_of_their_own_while_the_log_is_in_use(log, town):
    log.append(town, [b"in town"]).result()
    city = provision(log, region("city"), "replay")
    log.append(city, [b"in the city"]).result()
    assert (town.partition, city.partition) == (0, 1)
    assert values(log, Topic.COMMANDS, town)[1:] == [b"in town"]
    assert values(log, Topic.COMMANDS, city)[1:] == [b"in the city"]


def test_set_up_is_idempotent_and_a_change_enters_the_regions_log(log, town):
    assert provision(log, region()) == town
    changed = provision(log, region(stops="ABCD"))
    assert (changed.partition, changed.log_id) == (town.partition, town.log_id)
    assert log.regions() == {"town": changed}
    wait_for(lambda: len(values(log, Topic.COMMANDS, town)) > 1, "the change")
    configured = [decode_command(value).region for value in values(log, Topic.COMMANDS, town)]
    assert configured == [region(), region(stops="ABCD")]
    with pytest.raises(InputError, match="runs on the wall clock"):
        provision(log, region(), "replay")


def test_a_group_shares_out_regions_and_takes_back_those_of_one_who_leaves(log, town):
    with closing(log.join(NOTIFIERS, Topic.OUTCOMES)) as first:
        wait_for(lambda: first.partitions() == {0}, "the first region")
        provision(log, region("city"))
        with closing(log.join(NOTIFIERS, Topic.OUTCOMES)) as second:
            wait_for(
                lambda: (
                    {first.partitions(), second.partitions()} == {frozenset([0]), frozenset([1])}
                ),
                "one region each",
            )
        wait_for(lambda: first.partitions() == {0, 1}, "both regions")
        first.mark(1, 7)
        wait_for(lambda: log.shares(NOTIFIERS, Topic.OUTCOMES)[1].next_offset == 7, "the mark")
        assert log.shares(NOTIFIERS, Topic.OUTCOMES)[1].owner


def test_a_mark_outlives_the_process(open_log):
    with closing(open_log()) as log:
        provision(log, region())
        with closing(log.join(NOTIFIERS, Topic.OUTCOMES)) as member:
            wait_for(member.partitions, "the region")
            member.mark(0, 5)
    with closing(open_log()) as log:
        assert log.shares(NOTIFIERS, Topic.OUTCOMES) == {0: (None, 5)}


def test_a_checkpoint_replaces_a_larger_one(log, town):
    assert log.load(Blob.CHECKPOINTS, town.partition) is None
    for snapshot in random.Random(1).randbytes(20_000_000), b"small":
        log.save(Blob.CHECKPOINTS, town.partition, snapshot)
        wait_for(
            lambda s=snapshot: log.load(Blob.CHECKPOINTS, town.partition) == s, "the checkpoint"
        )
