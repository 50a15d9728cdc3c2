"""The command line of the live system, as an operator runs it."""

import json
import socket
import subprocess
from contextlib import closing

import msgspec
import pytest

from sride_bus.kafka.log import KafkaLog
from sride_bus.settings import KafkaSettings
from sride_data.regions.writing import write_region
from sride_stack.process import wait_for
from sride_stack.system import HTTP, SRIDE, System
from tests.bus.sample import offer, region, request


@pytest.fixture
def system(tmp_path, kafka_settings, redis_url):
    with closing(System(tmp_path, kafka_settings, redis_url)) as system:
        yield system


@pytest.fixture
def absent(tmp_path):
    """A system whose servers' port is ours, but takes no connection."""
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with closing(System(tmp_path, KafkaSettings(address), f"redis://{address}")) as system:
            yield system


def sride(system, *arguments, status=0, **variables):
    command, variables = [*SRIDE, *arguments], system.variables | variables
    done = subprocess.run(command, env=variables, cwd=system.folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


def test_from_an_empty_broker_to_a_dump_that_match_agrees_with(system):
    matcher = system.start("matcher")
    wait_for(lambda: "Run `sride setup` first" in matcher.log_file.read_text(), "the advice")
    write_region(system.folder / "town", region())
    setup = "setup", "--region", "town", "--clock", "replay"
    assert "town: added. 3 stops, partition 0, replay clock" in sride(system, *setup)
    assert "town: unchanged" in sride(system, *setup)

    lines = msgspec.json.Encoder().encode_lines(
        [offer("x"), request("r"), request("s", stops="AZ")]
    )
    (system.folder / "day.jsonl").write_bytes(lines)
    summary = sride(system, "replay", "town", "day.jsonl").split()
    assert summary[:5] == ["Replayed", "3", "commands", "into", "town"]
    assert [summary[summary.index(word) + 1] for word in ("matched", "rejected")] == ["1", "1"]

    sride(system, "dump", "town", "dump")
    expected = sride(system, "match", "town", "dump/commands.jsonl")
    assert (system.folder / "dump/outcomes.jsonl").read_text() == expected

    with closing(KafkaLog(system.kafka)) as log:
        (offset,) = log.append(log.regions()["town"], [b"\x01"]).result()
    listed = wait_for(lambda: sride(system, "dead-letters"), "the dead letter")
    assert listed.split()[4:6] == ["town", str(offset)]
    assert "not a msgpack map" in listed
    status = json.loads(sride(system, "status", "--json"))
    assert status["matcher"].startswith(socket.gethostname())
    assert (status["matcher_lag"], status["notifier"], status["notifier_lag"]) == (0, None, 5)
    assert "Those that are set up: town" in sride(system, "dump", "city", "dump", status=2)


@pytest.mark.long
def test_a_second_replay_of_a_day_takes_the_next_date(system, city):
    system.start("matcher")
    for _ in range(2):
        summary = sride(system, "replay", city, "--from", "8:00", "--until", "8:20").split()
        offers, rejected = (int(summary[summary.index(w) + 1]) for w in ("offers", "rejected"))
        assert (offers > 50, rejected) == (True, 0)
    assert json.loads(sride(system, "status", "--json"))["time"].startswith("2026-03-03")
    assert "runs on the replay clock" in sride(system, "setup", "--region", city, status=2)


def test_services_wait_for_their_servers_and_say_so(absent):
    injected = {
        "SRIDE_INGEST_SERVICE_HOST": "10.0.0.1",
        "SRIDE_INGEST_SERVICE_PORT_HTTP": "80",
        "SRIDE_KAFKA_PORT": "tcp://10.0.0.2:9092",
        "SRIDE_KAFKA_PORT_9092_TCP_ADDR": "10.0.0.2",
        "SRIDE_TEST_ANYTHING": "1",
    }
    processes = [absent.start(service, **injected) for service in ("matcher", "expiry")]
    for process in processes:
        log_file = process.log_file
        process.wait_until(lambda f=log_file: "waiting for a server" in f.read_text(), "the wait")
    assert HTTP.get(f"{process.url}/healthz").status_code == 200
    ready = HTTP.get(f"{process.url}/readyz")
    assert (ready.status_code, "does not answer" in ready.text) == (503, True)
    assert 'sride_ready{service="expiry"} 0.0' in HTTP.get(f"{process.url}/metrics").text
    absent.close()
    assert [process.stop() for process in processes] == [0, 0]


def test_faults_in_settings_end_in_one_line(absent):
    assert sride(absent, "run", "matcher", status=2, SRIDE_KAFFKA="x") == (
        "sride: SRIDE_KAFFKA: unknown variable, did you mean SRIDE_KAFKA?\n"
    )
    # The port that a Service named sride injects is not taken for ours.
    message = sride(absent, "run", "expiry", "--expire-seconds=0", status=2, SRIDE_PORT="tcp://a:1")
    assert message == "sride: --expire-seconds: must be from 0.1 to 3600\n"
    assert "--port: must be from 0" in sride(absent, "run", "expiry", "--port=81000", status=2)
    assert "does not answer" in sride(absent, "status", status=1)
