"""Which brokers lose a transaction's marker, and how SRide goes on. `make drills` runs this.

Topics have one copy here, so that stopping one broker surely leaves a partition without a leader
while the coordinator works. With three copies, that takes the loss of all those in sync.
"""

import itertools
import time
from contextlib import closing

import pytest

from sride_bus.commands import encode_command
from sride_bus.kafka.clients import Clients
from sride_bus.kafka.log import KafkaLog
from sride_bus.lag import lags
from sride_bus.log import MATCHERS, Topic
from sride_bus.outcomes import OutcomeReader
from sride_bus.provision import provision
from sride_bus.settings import TopicSettings
from sride_bus.sqlite.store import SqliteStore
from sride_core import Configure, Engine
from sride_matcher.answering import AnswerBatch
from sride_matcher.service import Matcher
from sride_stack.kafka_cluster import KafkaCluster
from sride_stack.process import wait_for
from sride_stack.proxy import Proxy
from sride_stack.servers import KAFKA_VERSION
from tests.bus.sample import offer, region, request
from tests.live.driving import answer, envelopes, kinds, outcomes, running

LOSES_MARKERS = {KAFKA_VERSION: False, "4.2.2": False, "4.3.1": True, "4.3.2": True, "4.4.0": True}
PREFIXES = (f"marker-{n}" for n in itertools.count())


@pytest.fixture(scope="module", params=LOSES_MARKERS)
def kafka(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kafka")
    with closing(Proxy()) as proxy, closing(KafkaCluster(folder, proxy, request.param)) as kafka:
        kafka.start()
        kafka.loses_markers = LOSES_MARKERS[request.param]
        yield kafka


def commit_without_a_leader(kafka, writer, topic, values_for):
    """As SRide's `writer` does, in a new log. Returns that log, and its region."""
    for prefix in PREFIXES:
        clients = Clients(settings := kafka.settings(prefix))
        log = KafkaLog(settings, TopicSettings(replicas=1))
        town = provision(log, region(), "replay")
        with closing(clients.producer(transactional_id=clients.name(writer))) as producer:
            producer.init_transactions()
            coordinator = kafka.coordinator(clients.name(writer))
            if (leader := kafka.leader(clients.name(topic), 0)) is coordinator:
                log.close()
                continue
            said = coordinator.log_file.read_text().count("likely deleted already")
            producer.begin_transaction()
            for value in values_for(log):
                producer.send(clients.name(topic), value, partition=0).get(10)
            leader.stop()
            producer.commit_transaction()
        time.sleep(1)
        kafka.start()
        wait_for(lambda: kafka.loses_markers or not log.held_back(), "the marker")  # noqa: B023
        skipped = coordinator.log_file.read_text().count("likely deleted already") - said
        assert skipped == kafka.loses_markers
        assert list(log.held_back()) == [(topic, 0)] * kafka.loses_markers
        break
    return log, town


def matching(log):
    return running(Matcher(log, SqliteStore(":memory:")))


def test_a_lost_marker_of_outcomes_repeats_them_and_readers_pass_over_that(kafka):
    def first_answer(log):
        batch = AnswerBatch(1)
        batch.answer(Engine(region()), next(log.read(Topic.COMMANDS, 0)), "replay", ())
        return batch.envelopes

    log, town = commit_without_a_leader(kafka, f"{MATCHERS}-0", Topic.OUTCOMES, first_answer)
    with closing(log), matching(log):
        assert kinds(answer(log, town, offer("x"), request("a"))) == "accepted accepted matched"
        numbers = [each.number for each in envelopes(log, town)]
        assert numbers == [1] * kafka.loses_markers + [1, 2, 3]
        read = OutcomeReader(0).read(log.read(Topic.OUTCOMES, 0))
        assert [each.number for each in read] == [1, 2, 3]


def test_a_lost_marker_of_commands_shows_as_lag_until_the_next_set_up(kafka):
    configure = [encode_command(Configure(0, region()))]
    log, town = commit_without_a_leader(kafka, "setup", Topic.COMMANDS, lambda _: configure)
    with closing(log), matching(log):
        log.append(town, [encode_command(offer("x")), encode_command(request("a"))]).result()
        if kafka.loses_markers:
            wait_for(lambda: lags(log, MATCHERS)["town"].records == 3, "the lag to stand at 3")
            time.sleep(3)
            assert "matched" not in kinds(outcomes(log, town))
            assert provision(log, region(), "replay") == town
        wait_for(lambda: "matched" in kinds(outcomes(log, town)), "the booking")
        assert (Topic.COMMANDS, 0) not in log.held_back()
