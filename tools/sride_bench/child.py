"""Runs a command as a user would, and says what it cost."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from sride_core import InputError


class Run(NamedTuple):
    seconds: float
    megabytes: int
    output: bytes

    @property
    def figures(self) -> Any:
        return json.loads(self.output)


def run_python(*arguments: object, keep_output: bool = True, python: Path | None = None) -> Run:
    command = [str(python or sys.executable), *map(str, arguments)]
    began = time.perf_counter()
    stdout = subprocess.PIPE if keep_output else subprocess.DEVNULL
    with subprocess.Popen(command, stdout=stdout) as child:
        output = child.stdout.read() if child.stdout else b""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise InputError(f"this failed, for the reason given above: {' '.join(command)}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - began, peak_bytes // 10**6, output)


def run_sride(*arguments: object, keep_output: bool = True) -> Run:
    return run_python("-m", "sride_cli", *arguments, keep_output=keep_output)
