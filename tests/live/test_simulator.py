"""A short run of the seeded simulator. `make simulator` runs it for longer."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tools.simulator.planted import BUGS

ALL_BUGS = os.environ.get("SRIDE_TEST_BUGS") == "all"


def simulate(*arguments):
    command = [sys.executable, "-m", "tools.simulator", "--json", "--run-faults", "100", *arguments]
    root, variables = Path(__file__).parents[2], os.environ | {"PYTHONHASHSEED": "0"}
    done = subprocess.run(command, cwd=root, env=variables, capture_output=True, text=True)
    verdicts = [*map(json.loads, done.stdout.splitlines())]
    assert done.returncode == bool(verdicts and verdicts[-1]["failure"]), done.stderr
    return verdicts


def test_no_fault_changes_what_clients_are_told():
    (verdict,) = simulate("--faults", "1")
    assert verdict["failure"] is None, verdict["failure"]
    assert len(verdict["faults"]) > 12
    assert verdict["calls"] > 100


def test_a_seed_replays_a_failure():
    bug = "--plant", "ingest-trusts-the-store"
    found = simulate("--faults", "2000", *bug)[-1]
    assert "lost" in found["failure"]
    assert simulate("--faults", "1", "--seed", str(found["seed"]), *bug) == [found]


@pytest.mark.parametrize("bug", BUGS if ALL_BUGS else ["matcher-goes-on-after-a-failed-commit"])
def test_a_judge_finds_a_planted_bug(bug):
    failure = simulate("--faults", "2000", "--plant", bug)[-1]["failure"]
    assert failure
    assert "Traceback" not in failure
