"""Each fault strikes one running system, on real servers, and its whole history is judged again."""

import json
from contextlib import closing

import pytest

from sride_data.regions.opening import open_region
from sride_sim import Scenario
from tools.chaos.days import eventful_day
from tools.chaos.faults import FAULTS
from tools.chaos.judge import judge
from tools.chaos.trial import Trial

# What the matchers' logs must show, to prove that the fault had its effect.
EVIDENCE = {
    "corrupt snapshot": "passed over a snapshot",
    "stop redis": "a snapshot was not saved",
    "write garbage": "set aside dead letters",
}


@pytest.fixture(scope="module")
def trial(tmp_path_factory, kafka_server, redis_server, city):
    folder = tmp_path_factory.mktemp("faults")
    with closing(Trial(folder, kafka_server, redis_server, str(city), seed=1)) as trial:
        yield trial


@pytest.fixture(scope="module")
def parts(city):
    day = eventful_day(open_region(city), Scenario(), "mixed")
    size = len(day) // len(FAULTS) + 1
    return (day[start : start + size] for start in range(0, len(day), size))


def log_lines(trial, service):
    texts = (process.log_file.read_text() for process in trial.system.all(service))
    return [json.loads(line) for text in texts for line in text.splitlines()]


@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_is_lost_or_booked_twice(trial, parts, fault):
    trial.endure([FAULTS[fault]], next(parts))
    judge(trial)
    if fault in EVIDENCE:
        assert EVIDENCE[fault] in {line["message"] for line in log_lines(trial, "matcher")}


def test_the_day_had_a_bookings_whole_life(trial):
    lines = (trial.folder / f"dump-{trial.day.name}" / "outcomes.jsonl").read_text().splitlines()
    seen = {each.get("code", each["type"]) for each in map(json.loads, lines)}
    assert seen >= {"proposed", "agreed", "declined", "gone", "would_break", "stranded"}
    assert seen >= {"offer_changed", "request_changed", "located", "completed", "no_show"}


def test_every_service_stops_cleanly_and_has_logged_no_secret_or_trip(trial):
    trial.app.close()
    trial.system.close()
    secrets = trial.system.api_key, trial.receiver.variables["SRIDE_WEBHOOK_SECRET"]
    for process in trial.system.processes:
        assert process.stop() == 0
        lines = log_lines(trial, process.service)
        assert lines[-1]["message"] == "stopped"
        assert not [line for line in lines if "traceback" in line]
        for private in *secrets, "first0", "Abbey":
            assert private not in process.log_file.read_text()
