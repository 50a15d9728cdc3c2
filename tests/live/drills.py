"""The failures of docs/operations.md that lose something or need an operator. `make drills`."""

import secrets
import shutil
import subprocess
import sys
import time
from contextlib import closing

import pytest
from kafka import TopicPartition
from msgspec import msgpack

from sride_bus.commands import dead_letters
from sride_bus.kafka.clients import Clients
from sride_bus.kafka.log import KafkaLog
from sride_bus.log import Topic
from sride_bus.provision import provision
from sride_stack.process import wait_for
from sride_stack.system import HTTP, SRIDE, System
from tests.api.system import App
from tests.bus.sample import region

START = int(time.time()) + 86_400
FAILING_ENGINE = """
import runpy, sride_core
handle = sride_core.Engine.handle
def failing(engine, command, *rest):
    assert getattr(command, "id", None) != "poison"
    return handle(engine, command, *rest)
sride_core.Engine.handle = failing
runpy.run_module("sride_cli", run_name="__main__")
"""


@pytest.fixture
def system(cluster, tmp_path):
    """It has a car with two seats, of which `first` has one."""
    settings, keys = cluster.kafka.settings(f"drill-{secrets.token_hex(4)}"), tmp_path / "keys.json"
    system = System(tmp_path, settings, cluster.redis.settings, SRIDE_KEYS_FILE=str(keys))
    del system.variables["SRIDE_API_KEY"]
    with closing(KafkaLog(settings)) as system.log, closing(system):
        provision(system.log, region())
        provision(system.log, region("other"))
        key = new_key(keys)
        system.ingest, system.matcher, _ = map(system.start, ["ingest", "matcher", "notifier"])
        system.wait_ready()
        system.app = App(system.ingest.url, key, START, prefix="")
        system.app.offer("car", "A 0, B 10", seats=2)
        system.app.request("first", "A", "B")
        wait_for_status(system.app, "first", "matched")
        yield system


def new_key(keys):
    command = [*SRIDE, "keys", "add", "app", f"--keys-file={keys}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def post(app, rider):
    assert app.post("requests", app.request_body(rider, "A", "B"), wait=0).status_code == 202


def wait_for_status(app, rider, status):
    wait_for(lambda: app.get("request", rider).json()["status"] == status, f"{rider}: {status}")


def one_seat_is_left(app):
    for rider, status in ("next", "matched"), ("last", "waiting"):
        wait_for(lambda rider=rider: app.request(rider, "A", "B").is_success, "a booking")
        wait_for_status(app, rider, status)


def test_a_halted_region_keeps_its_bookings_pending_and_others_go_on(system):
    clients = Clients(system.kafka)
    system.matcher.stop()
    with closing(clients.producer()) as producer:
        later = msgpack.encode({"v": 99, "body": {}})
        producer.send(clients.name(Topic.OUTCOMES), later, partition=0).get(10)
    system.matcher.start()
    post(system.app, "second")
    system.matcher.wait_until(lambda: system.owner("other"), "the other region")
    wait_for(lambda: "town: halted" in HTTP.get(f"{system.matcher.url}/readyz").text, "the halt")
    assert system.owner("town") is None
    assert system.app.get("request", "second").json()["status"] == "pending"


def test_a_command_that_the_engine_fails_on_is_rejected(system):
    system.matcher.restart([sys.executable, "-c", FAILING_ENGINE])
    system.wait_ready()
    assert system.app.request("poison", "A", "B").status_code == 422
    one_seat_is_left(system.app)
    assert len(list(dead_letters(system.log, 0))) == 1


def test_commands_that_kafka_deletes_unanswered_are_lost_and_no_others(system, cluster):
    system.matcher.stop()
    post(system.app, "deleted")
    post(system.app, "deleted too")
    end = {TopicPartition(f"{system.kafka.kafka_prefix}.{Topic.COMMANDS}", 0): -1}
    cluster.kafka.ask(lambda admin: admin.delete_records(end))
    system.matcher.start()
    one_seat_is_left(system.app)
    assert "commands were deleted before they were answered" in system.matcher.log_file.read_text()


def test_a_new_keys_file_reaches_the_same_trips(system):
    (keys := system.folder / "keys.json").unlink()
    time.sleep(2)
    assert system.app.get("request", "first").status_code == 200
    system.ingest.restart()
    wait_for(lambda: not system.ingest.running, "ingest to refuse to start")
    key = new_key(keys)
    system.ingest.start()
    system.wait_ready()
    assert system.app.get("request", "first").status_code == 401
    assert system.app.using(key).get("request", "first").json()["status"] == "matched"


def test_a_backup_brings_back_all_but_what_came_after_it(system, cluster):
    folders = [node.folder for node in cluster.kafka.nodes.values()]

    def stopped_while(action):
        system.close()
        cluster.kafka.close()
        for folder in folders:
            action(folder)
        cluster.redis.master().client.flushall()
        cluster.start()
        for process in system.processes:
            process.start()
        system.wait_ready()

    def restore(folder):
        shutil.rmtree(folder / "data")
        (folder / "backup").rename(folder / "data")

    # Kafka's indexes are sparse files, which Python's own copy would fill.
    stopped_while(lambda at: subprocess.run(["cp", "-a", at / "data", at / "backup"], check=True))
    system.app.request("undone", "A", "B")
    wait_for_status(system.app, "undone", "matched")
    stopped_while(restore)
    wait_for_status(system.app, "first", "matched")
    wait_for_status(system.app, "undone", 404)
    one_seat_is_left(system.app)
