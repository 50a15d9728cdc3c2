"""A client that openapi-python-client makes of /openapi.json, with none of SRide's own code."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("back_end", ["embedded"], indirect=True)
@pytest.mark.long
def test_it_books_confirms_and_completes_a_ride(system, app, tmp_path):
    def python(*arguments):
        variables = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    pins = "--requirement", HERE / "generator.lock"
    python("-m", "pip", "install", "--no-deps", "--no-compile", "--target", tmp_path, *pins)
    (tmp_path / "config.json").write_text(json.dumps({"post_hooks": []}))  # They only format.
    options = "--meta=none", "--output-path=generated", "--config=config.json", "--fail-on-warning"
    python("-m", "openapi_python_client", "generate", f"--url={app.url}/openapi.json", *options)
    assert python(HERE / "generated_ride.py", app.url, system.keys["app"], "town").splitlines() == [
        "booked: proposed noor expected expected",
        "confirmed: matched noor expected expected",
        "picked_up: matched noor reported expected",
        "dropped_off: completed noor reported reported",
    ]
