"""The system on three brokers with TLS and ACLs. `make chaos` strikes far more faults."""

import json
import os
import time
from contextlib import closing
from functools import partial

import pytest

from sride_bus.kafka.log import KafkaLog
from sride_bus.log import Blob
from sride_bus.settings import RedisSettings
from sride_data.regions.opening import open_region
from sride_sim import Scenario, day_commands
from sride_stack.process import wait_for
from sride_stack.proxy import Impairment
from sride_stack.system import SRIDE
from tests.release.versions import RELEASES, install
from tools.chaos.days import eventful_day
from tools.chaos.faults import strike_together
from tools.chaos.judge import judge
from tools.chaos.trial import Trial

STRIKES = [
    ["write garbage", "corrupt snapshot", "kill ingest", "kill expiry", "hang receiver"],
    ["kill coordinator in a commit", "fail over and lose writes", "kill notifier"],
    ["cut leader from its peers", "freeze matcher", "flush redis"],
]
ORDER = [["notifier"], ["matcher"], ["ingest", "expiry"]]  # as in docs/upgrading.md


def parts(day, count):
    return [day[len(day) * n // count : len(day) * (n + 1) // count] for n in range(count)]


def messages(trial, service):
    texts = (process.log_file.read_text() for process in trial.system.all(service))
    return [json.loads(line)["message"] for text in texts for line in text.splitlines()]


def test_faults_lose_double_and_leak_nothing(cluster, city, tmp_path):
    day = eventful_day(open_region(city), Scenario(), "mixed")
    with closing(Trial(tmp_path, cluster, str(city), seed=1)) as trial:
        for names, part in zip(STRIKES, parts(day, len(STRIKES)), strict=True):
            strike_together(trial, names, part)
        judge(trial)
    assert {process.stop() for process in trial.system.processes} == {0}
    assert "set aside dead letters" in messages(trial, "matcher")
    assert messages(trial, "notifier").count("building the status from the outcomes") >= 4

    lines = (tmp_path / f"dump-{trial.day.name}" / "outcomes.jsonl").read_text().splitlines()
    outcomes = [*map(json.loads, lines)]
    seen = {each.get("code", each["type"]) for each in outcomes}
    assert seen >= {"proposed", "agreed", "declined", "gone", "would_break", "stranded"}
    assert seen >= {"offer_changed", "request_changed", "located", "completed", "no_show"}
    assert any(each.get("assumed") for each in outcomes), "no driver fell silent"


@pytest.mark.long
def test_a_rolling_upgrade_and_roll_back_under_load(cluster, redis_url, city, tmp_path):
    """The release knows no Sentinel, so Redis stands alone."""
    release = install(RELEASES[-1], tmp_path / "release").command
    steps = [(SRIDE, each) for each in ORDER] + [(release, each) for each in reversed(ORDER)]
    day = list(day_commands(open_region(city), Scenario()))

    def roll(version, service):
        for process in trial.system.all(service):
            process.restart(version)
            process.wait_ready()

    with closing(
        Trial(tmp_path, cluster, str(city), 1, release, RedisSettings(redis_url))
    ) as trial:
        for (version, services), part in zip(steps, parts(day, len(steps)), strict=True):
            actions = [partial(roll, version, each) for each in services]
            trial.endure(actions + [partial(trial.set_up, version)] * ("ingest" in services), part)
        judge(trial)
    assert messages(trial, "matcher").count("listening") == 2 * 3
    assert "passed over a snapshot" not in messages(trial, "matcher")


@pytest.mark.long
def test_a_blob_is_saved_over_a_link_that_takes_longer_than_any_one_write_may(cluster):
    value = os.urandom(24 * 2**20)
    with closing(KafkaLog(cluster.kafka.settings("slow"))) as log:
        log.create()
        started = time.monotonic()
        with cluster.proxy.impaired(Impairment(None, cluster.kafka.processes, 0, 2 * 2**20)):
            log.save(Blob.TRAVEL, 0, value)
        assert time.monotonic() - started > 11, "the link was not slow"
        wait_for(lambda: log.load(Blob.TRAVEL, 0) == value, "the blob")
