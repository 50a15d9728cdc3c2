"""Faults of the brokers, and of the network between them."""

import resource
from contextlib import closing

from sride_bus.commands import encode_command
from sride_bus.kafka.clients import Clients
from sride_bus.log import Topic
from sride_core import Expire, limits
from sride_stack.kafka_cluster import until_kafka_answers
from sride_stack.process import Process, wait_for
from sride_stack.proxy import Impairment, both_ways
from tools.chaos.faults.expected import all_works, commands_are_refused, status_is_served
from tools.chaos.faults.strike import Strike, fault, frozen

_PAST_THE_SESSION_SECONDS = 6


def _kill_in_a_commit(strike: Strike, broker: Process) -> None:
    """Slow links hold the commit open: before its decision, or between that and its markers."""
    brokers, name = strike.kafka.processes, strike.transactional_id
    state = strike.chance.choice(["Ongoing", "PrepareCommit"])
    slow = Impairment([strike.matcher, *brokers], brokers, 0.1)
    admin = until_kafka_answers(Clients(strike.kafka.superuser).admin)
    with closing(admin), strike.proxy.impaired(slow):

        def committing() -> bool:
            strike.trial.log.append(strike.region, [encode_command(Expire(0))])
            found = until_kafka_answers(lambda: admin.describe_transactions([name]))
            return found[name].state == state

        wait_for(committing, f"a transaction that is {state}")
        broker.kill()
    strike.last(0, all_works)


@fault("kafka", "matcher")
def kill_leader_in_a_commit(strike: Strike) -> None:
    _kill_in_a_commit(strike, strike.leader)


@fault("kafka", "matcher")
def kill_coordinator_in_a_commit(strike: Strike) -> None:
    _kill_in_a_commit(strike, strike.coordinator)


@fault("kafka")
def stop_broker(strike: Strike) -> None:
    strike.broker.stop()
    strike.last(0, all_works)


@fault("kafka")
def freeze_broker(strike: Strike) -> None:
    with frozen(strike.leader):
        strike.last(_PAST_THE_SESSION_SECONDS, all_works)


@fault("kafka")
def lose_two_brokers(strike: Strike) -> None:
    for broker in strike.chance.sample(strike.kafka.processes, 2):
        broker.kill()
    strike.last(2, commands_are_refused, status_is_served)


@fault("kafka")
def kill_all_brokers(strike: Strike) -> None:
    for broker in strike.kafka.processes:
        broker.kill()
    strike.last(0, commands_are_refused, status_is_served)


@fault("kafka")
def fill_two_disks(strike: Strike) -> None:
    """A broker halts at its first write that fails."""
    full = strike.chance.sample(strike.kafka.processes, 2)
    for broker in full:
        resource.prlimit(broker.pid, resource.RLIMIT_FSIZE, (1, 1))
    wait_for(lambda: not all(broker.running for broker in full), "a broker to halt")
    strike.last(2, commands_are_refused, status_is_served)
    for broker in full:
        broker.kill()


@fault("kafka")
def isolate_broker(strike: Strike) -> None:
    strike.split(both_ways([strike.coordinator]), _PAST_THE_SESSION_SECONDS, all_works)


@fault("kafka")
def cut_leader_from_its_peers(strike: Strike) -> None:
    """Clients still reach it, and it believes that it leads."""
    strike.split(both_ways([strike.leader], strike.kafka.processes), _PAST_THE_SESSION_SECONDS)


@fault("kafka")
def silence_broker_one_way(strike: Strike) -> None:
    strike.split((Impairment(senders=[strike.broker]),), _PAST_THE_SESSION_SECONDS, all_works)


@fault("kafka")
def delay_all_brokers(strike: Strike) -> None:
    strike.split(both_ways(strike.kafka.processes, delay_seconds=0.05), 4, all_works)


@fault("kafka")
def drop_kafka_connections(strike: Strike) -> None:
    """Answers are held first, so that writes have landed whose senders never learn it."""
    for _ in range(3):
        with strike.proxy.impaired(Impairment(senders=strike.kafka.processes)):
            strike.last(0.3)
            assert strike.proxy.drop(strike.kafka.processes), "there was no connection to drop"
        strike.last(0.7)


@fault("kafka")
def revoke_acls(strike: Strike) -> None:
    strike.kafka.forbid(strike.prefix)
    try:
        strike.last(3, commands_are_refused, status_is_served)
    finally:
        strike.kafka.allow(strike.prefix)


@fault("kafka")
def write_garbage(strike: Strike) -> None:
    """Into the commands of both regions and the outcomes of one. One is a broken clock's time."""
    trial, wild = strike.trial, encode_command(Expire(limits.LAST_TIME))
    junk = [wild[:-2], b"\xc1" + strike.chance.randbytes(50), b""]
    trial.log.append(trial.day, junk).result()
    trial.log.append(trial.town, [*junk, wild]).result()
    trial.garbage += 2 * len(junk) + 1
    clients = Clients(trial.system.kafka)

    def send() -> None:
        with closing(clients.producer()) as producer:
            topic = clients.name(Topic.OUTCOMES)
            producer.send(topic, junk[1], partition=trial.day.partition).get(10)

    until_kafka_answers(send)
