"""What only Kafka has: signing in, TLS, open transactions, and a broker that is not there."""

import dataclasses
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from kafka.admin import ConfigResource
from prometheus_client import REGISTRY

from sride_bus.errors import Unavailable
from sride_bus.kafka.clients import Clients
from sride_bus.kafka.log import KafkaLog
from sride_bus.lag import lags
from sride_bus.log import MATCHERS, Topic
from sride_bus.provision import provision
from sride_bus.settings import KafkaSettings, TopicSettings
from sride_core import InputError
from sride_expiry.service import LagWatch
from sride_stack.process import wait_for
from sride_stack.security import certificate
from tests.bus.sample import region
from tests.servers import PASSWORD, USER


@pytest.fixture
def secure(kafka_server, kafka_settings):
    def settings(listener, **changes):
        changes = {"kafka_ca_file": kafka_server.folder / "cert.pem"} | changes
        address = f"127.0.0.1:{kafka_server.ports[listener]}"
        return dataclasses.replace(kafka_settings, kafka=address, **changes)

    return settings


def round_trip(settings):
    with closing(KafkaLog(settings)) as log:
        (offset,) = log.append(provision(log, region()), [b"secret trip"]).result()
        return [record.value for record in log.read(Topic.COMMANDS, 0, offset)]


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_sasl_over_tls(secure, mechanism):
    user = {"kafka_user": USER, "kafka_password": PASSWORD, "kafka_mechanism": mechanism}
    assert round_trip(secure("SASL_SSL", **user)) == [b"secret trip"]
    assert PASSWORD not in repr(secure("SASL_SSL", **user))


def test_a_client_certificate(secure, kafka_server):
    files = {
        "kafka_cert_file": kafka_server.folder / "cert.pem",
        "kafka_key_file": kafka_server.folder / "key.pem",
    }
    assert round_trip(secure("SSL", **files)) == [b"secret trip"]


def test_a_wrong_password_is_named_but_not_shown(secure):
    with pytest.raises(Unavailable, match="has not let us in") as caught:
        round_trip(secure("SASL_SSL", kafka_user=USER, kafka_password="misspelt"))
    assert "misspelt" not in str(caught.value)


def test_a_broker_with_an_unknown_certificate_is_not_trusted(secure, tmp_path):
    other, _ = certificate(tmp_path)
    with pytest.raises(Unavailable, match="TLS"):
        round_trip(
            secure("SASL_SSL", kafka_user=USER, kafka_password=PASSWORD, kafka_ca_file=other)
        )


def test_a_crashed_owners_open_transaction_is_never_seen(kafka_settings):
    clients = Clients(kafka_settings)
    with closing(KafkaLog(kafka_settings)) as log:
        town = provision(log, region())
        with closing(clients.producer(transactional_id=clients.name("matcher-0"))) as crashed:
            crashed.init_transactions()
            crashed.begin_transaction()
            crashed.send(clients.name(Topic.OUTCOMES), b"uncommitted", partition=0).get(10)
            assert list(log.read(Topic.OUTCOMES, 0)) == []
            with closing(log.claim(town)) as claim:
                assert list(log.read(Topic.OUTCOMES, 0)) == []
                claim.commit([b"committed"], [])
        log.claim(town).close()
        assert [record.value for record in log.read(Topic.OUTCOMES, 0)] == [b"committed"]


def test_an_open_transaction_on_the_commands_shows_as_lag_and_as_a_standstill(kafka_settings):
    def still_seconds():
        labels = {"region": town.name, "topic": "commands"}
        return REGISTRY.get_sample_value("sride_stable_offset_still_seconds", labels)

    clients = Clients(kafka_settings)
    with closing(KafkaLog(kafka_settings)) as log:
        town, watch = provision(log, region()), LagWatch(log)
        wait_for(lambda: not log.held_back(), "the set-up's markers")
        with closing(clients.producer(transactional_id=clients.name("other"))) as other:
            other.init_transactions()
            other.begin_transaction()
            other.send(clients.name(Topic.COMMANDS), b"open", partition=0).get(10)
            log.append(town, [b"booking"] * 3).result()
            assert log.held_back() == {(Topic.COMMANDS, 0): (2, 6)}
            assert lags(log, MATCHERS)[town.name].records == 1 + 4
            watch.measure()
            watch.measure()
            assert still_seconds() > 0
            other.commit_transaction()
        wait_for(lambda: not log.held_back(), "the marker")
        watch.measure()
        assert still_seconds() == 0


def test_one_silent_address_of_three_fails_no_client(kafka_server):
    with socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = [f"127.0.0.1:{each.getsockname()[1]}" for each in (silent, closed)]
        settings = KafkaSettings(",".join([*dead, kafka_server.address]))
        with ThreadPoolExecutor(12) as pool:
            for admin in pool.map(lambda _: Clients(settings).admin(), range(12)):
                admin.close()
        with pytest.raises(Unavailable, match=r"does not answer$"):
            Clients(KafkaSettings(",".join(dead))).admin()


def test_a_later_set_up_leaves_a_chosen_retention_alone(kafka_settings):
    for topics in TopicSettings(retention_days=365), TopicSettings():
        with closing(KafkaLog(kafka_settings, topics)) as log:
            log.create()
    clients = Clients(kafka_settings)
    name = clients.name(Topic.COMMANDS)
    with closing(clients.admin()) as admin:
        configs = admin.describe_configs([ConfigResource("topic", name)])["topic"][name]
    assert int(configs["retention.ms"]["value"]) == 365 * 86_400_000
    assert configs["flush.messages"]["value"] == "1"


def test_old_checkpoints_are_compacted_away_within_a_day(kafka_settings):
    with closing(KafkaLog(kafka_settings)) as log:
        log.create()
    clients = Clients(kafka_settings)
    name = clients.name("checkpoints")
    with closing(clients.admin()) as admin:
        configs = admin.describe_configs([ConfigResource("topic", name)])["topic"][name]
    assert int(configs["max.compaction.lag.ms"]["value"]) == 86_400_000


def test_missing_topics_point_to_setup(kafka_settings):
    with closing(KafkaLog(kafka_settings)) as log, pytest.raises(Unavailable, match="sride setup"):
        log.check()


def test_a_broker_that_is_not_there_leaves_no_thread_behind():
    before = set(threading.enumerate())
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        settings = KafkaSettings(f"127.0.0.1:{silent.getsockname()[1]}")
        with closing(KafkaLog(settings)) as log, pytest.raises(Unavailable, match="not answer"):
            log.check()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (KafkaSettings("kafka://me:secret@host:9092"), "^--kafka: must be HOST:PORT[^@]*$"),
        (KafkaSettings("host:99999"), "--kafka: must be HOST:PORT"),
        (KafkaSettings(kafka_prefix="a b"), "--kafka-prefix"),
        (KafkaSettings(kafka_user="me"), "both or neither"),
        (KafkaSettings(kafka_ca_file="absent.pem"), "absent.pem: No such file"),
        (KafkaSettings(kafka_ca_file=__file__), "is not unencrypted PEM"),
    ],
)
def test_bad_settings_are_refused_before_connecting(settings, message):
    with pytest.raises(InputError, match=message):
        KafkaLog(settings)


def test_only_the_partitions_move_that_a_new_member_takes(kafka_settings):
    def shares():
        found = [member.partitions() or set() for member in members]
        return found if {len(each) for each in found} == {12 // len(members)} else None

    with closing(KafkaLog(kafka_settings)) as log, ExitStack() as held:
        log.create(12)
        members, before = [], []
        for _ in range(4):
            members.append(held.enter_context(closing(log.join(MATCHERS, Topic.COMMANDS))))
            after = wait_for(shares, "an even share")
            assert all(new < old for new, old in zip(after, before, strict=False))
            before = after
        members.pop(0).close()
        assert all(
            new > old for new, old in zip(wait_for(shares, "the rest"), before[1:], strict=True)
        )


def test_the_librarys_own_clients_and_ours_read_each_other(kafka_settings):
    clients, values = Clients(kafka_settings), [b"", b"x" * 70, b"y" * 20_000, b"z" * 2**21]
    with closing(KafkaLog(kafka_settings)) as log:
        town, topic = provision(log, region()), clients.name(Topic.COMMANDS)
        first = log.append(town, values).result()[0]
        for compression in None, "gzip":
            with closing(clients.producer(compression_type=compression, linger_ms=50)) as other:
                sent = [other.send(topic, v, partition=0, headers=[("h", b"1")]) for v in values]
                sent[-1].get(10)
        ours = list(log.read(Topic.COMMANDS, 0, first + 1))
        assert [record.value for record in ours] == (values * 3)[1:]
        with closing(clients.consumer()) as consumer:
            consumer.assign([partition := clients.partition(Topic.COMMANDS, 0)])
            consumer.seek(partition, first + 1)
            theirs = [next(consumer) for _ in ours]
    assert [(each.offset, each.timestamp, each.value) for each in theirs] == ours
