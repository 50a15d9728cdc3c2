"""Runs a command as a user would, and says what it cost."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from sride_core import InputError

# A child's peak memory starts at its parent's, so a small parent stands between.
_PARENT = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as cost:
    print(time.perf_counter() - began, usage.ru_maxrss, file=cost)
sys.exit(status != 0)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: int
    output: bytes

    @property
    def figures(self) -> Any:
        return json.loads(self.output)


def run_python(*arguments: object, keep_output: bool = True, python: Path | None = None) -> Run:
    command = [str(python or sys.executable), *map(str, arguments)]
    stdout = subprocess.PIPE if keep_output else subprocess.DEVNULL
    with tempfile.NamedTemporaryFile() as cost:
        parent = [sys.executable, "-I", "-S", "-c", _PARENT, cost.name]
        done = subprocess.run([*parent, *command], stdout=stdout, check=False)
        if done.returncode:
            raise InputError(f"this failed, for the reason given above: {' '.join(command)}")
        seconds, peak = cost.read().split()
    peak_bytes = int(peak) * (1 if sys.platform == "darwin" else 1024)
    return Run(float(seconds), peak_bytes // 10**6, done.stdout or b"")


def run_sride(*arguments: object, keep_output: bool = True) -> Run:
    return run_python("-m", "sride_cli", *arguments, keep_output=keep_output)
