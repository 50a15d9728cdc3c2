"""Creates Kafka's topics, and asks who is reading them and how far."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, TypeVar

from kafka import TopicPartition, errors
from kafka.admin import ConfigResource, OffsetSpec

from sride_bus.kafka.clients import MAX_MESSAGE_BYTES, Clients
from sride_bus.log import Blob, HeldBack, Share, Span, Topic
from sride_bus.settings import RETENTION_DAYS, TopicSettings, check_retention
from sride_core import InputError

REGIONS = "regions"
_NOT_REBUILT = Topic.COMMANDS, Blob.TRAVEL, Blob.STREETS, Blob.TIMETABLE, REGIONS
_HOUR_MS = 3_600_000
_T = TypeVar("_T")


def create_topics(clients: Clients, settings: TopicSettings, partitions: int) -> None:
    if settings.retention_days is not None:
        check_retention(settings.retention_days)
    _ask(clients, lambda admin: _create(admin, clients, settings, partitions))


def find_shares(clients: Clients, group: str, topic: Topic) -> dict[int, Share]:
    return _ask(clients, lambda admin: _shares(admin, clients.name(group), clients.name(topic)))


def count_members(clients: Clients, group: str) -> int:
    return _ask(clients, lambda admin: len(admin.describe_groups([group])[group]["members"]))


def find_held_back(clients: Clients) -> HeldBack:
    return _ask(clients, lambda admin: _held_back(admin, clients))


def _ask(clients: Clients, action: Callable[[Any], _T]) -> _T:
    def attempt() -> _T:
        for _ in range(10):
            with suppress(errors.RetriableError):  # a new broker first has to choose coordinators
                return action(admin)
            time.sleep(0.3)
        return action(admin)

    with closing(clients.admin()) as admin:
        return clients.within(30, attempt)


def _configs(topic: str, retention_days: int | None) -> dict[str, str]:
    configs: dict[str, object] = {
        "max.message.bytes": MAX_MESSAGE_BYTES,
        "unclean.leader.election.enable": "false",
        # The broker's clock, so that no writer's can hasten deletion or vouch for a wild time.
        "message.timestamp.type": "LogAppendTime",
    }
    if topic in (REGIONS, *Blob):
        configs |= {"cleanup.policy": "compact", "segment.ms": 4 * _HOUR_MS}
        # Else an old checkpoint, with its trips, stays until as much again has been written.
        configs["max.compaction.lag.ms"] = 24 * _HOUR_MS
    else:
        configs |= {"cleanup.policy": "delete", "segment.ms": 24 * _HOUR_MS, "retention.bytes": -1}
        if retention_days:
            configs["retention.ms"] = retention_days * 24 * _HOUR_MS
    return {key: str(value) for key, value in configs.items()}


def _create(admin: Any, clients: Clients, settings: TopicSettings, partitions: int) -> None:
    brokers = len(admin.describe_cluster()["brokers"])
    replicas = min(3, brokers) if settings.replicas is None else settings.replicas
    if not 1 <= replicas <= brokers:
        raise InputError(f"--replicas: must be from 1 to the number of brokers, {brokers}")
    existing = set(admin.list_topics())
    for topic in *Topic, *Blob, REGIONS:  # the registry last: services wait for it
        name, count = clients.name(topic), 1 if topic == REGIONS else partitions
        if name in existing:
            _update(admin, name, count, _configs(topic, settings.retention_days))
            continue
        configs = _configs(topic, settings.retention_days or RETENTION_DAYS)
        configs["min.insync.replicas"] = str(max(1, replicas - 1))
        if replicas == 1 and topic in _NOT_REBUILT:
            configs["flush.messages"] = "1"  # with no other copy, only the disk makes it durable
        options = {"num_partitions": count, "replication_factor": replicas, "configs": configs}
        with suppress(errors.TopicAlreadyExistsError):
            admin.create_topics({name: options}, wait_for_metadata=True)


def _update(admin: Any, name: str, partitions: int, configs: dict[str, str]) -> None:
    if len(admin.describe_topics([name])[0]["partitions"]) < partitions:
        with suppress(errors.InvalidPartitionsError):  # another set-up has just grown it
            admin.create_partitions({name: partitions})
    resource = ConfigResource("topic", name, configs)
    result = admin.alter_configs([resource], raise_on_unknown=False)["topic"][name]
    if result != "OK":
        raise InputError(f"Kafka refused the settings of topic {name}: {result}")


def _shares(admin: Any, group: str, topic: str) -> dict[int, Share]:
    owners = {
        partition: member["client_id"]
        for member in admin.describe_groups([group])[group]["members"]
        if member["member_assignment"]
        for assigned in member["member_assignment"]["assigned_partitions"]
        for partition in assigned["partitions"]
    }
    offsets = {
        key.partition: position.offset
        for key, position in admin.list_group_offsets(group).get(group, {}).items()
        if key.topic == topic and position.offset >= 0
    }
    return {each: Share(owners.get(each), offsets.get(each)) for each in {*owners, *offsets}}


def _held_back(admin: Any, clients: Clients) -> HeldBack:
    topics = {clients.name(topic): str(topic) for topic in (*Topic, *Blob, REGIONS)}
    latest = {
        TopicPartition(topic["name"], each["partition_index"]): OffsetSpec.LATEST
        for topic in admin.describe_topics(list(topics.keys() & admin.list_topics()))
        for each in topic["partitions"]
    }
    # In this order, so that a record that is written between the two does not count.
    ends = admin.list_partition_offsets(latest, "read_uncommitted")
    stable = admin.list_partition_offsets(latest, "read_committed")
    spans = {(topics[p.topic], p.partition): Span(stable[p].offset, ends[p].offset) for p in latest}
    return {key: span for key, span in spans.items() if span.start < span.end}
