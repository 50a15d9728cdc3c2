"""A child process that can be stopped, killed and started again."""

import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from sride_core import InputError

# For a process whose files are limited in size. Python would leave a cut-off .pyc for all others.
NO_BYTECODE = {"PYTHONDONTWRITEBYTECODE": "1"}
_T = TypeVar("_T")
_given_ports: set[int] = set()


def free_port() -> int:
    """One below the range of outgoing connections, which could take it while its server is down."""
    while True:
        port = 10_000 + int.from_bytes(os.urandom(2)) % 20_000
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            if port not in _given_ports:
                _given_ports.add(port)
                return port


def require(program: str, advice: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise InputError(f"{program} is not installed. {advice}")
    return path


def wait_for(condition: Callable[[], _T | None], what: str, seconds: float = 180) -> _T:
    started = time.monotonic()
    while not (result := condition()):
        if time.monotonic() > started + seconds:
            raise TimeoutError(f"waited {seconds:g} seconds in vain for {what}")
        time.sleep(min(0.02 + (time.monotonic() - started) / 20, 0.25))
    return result


def _unwind_on_signals() -> None:
    """By default these end Python on the spot, which would leave its children running."""
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) is signal.SIG_DFL:
            with suppress(ValueError):  # only the main thread may
                signal.signal(number, signal.default_int_handler)


class Process:
    """Its output is added to `log_file`."""

    def __init__(
        self, command: Sequence[str], log_file: Path, variables: Mapping[str, str] | None = None
    ) -> None:
        _unwind_on_signals()  # here, as another thread may start it
        self.command, self.log_file = command, log_file
        inherited = {
            key: value for key, value in os.environ.items() if not key.startswith("SRIDE_")
        }
        self.variables = inherited | dict(variables or {})
        self.own_session = False
        """Linux shares the cores out by session first, which is the nearest to a machine each."""
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    @property
    def pid(self) -> int:
        assert self._child is not None
        return self._child.pid

    def start(self) -> None:
        with self.log_file.open("ab") as output:
            # In its own group, so that Ctrl-C leaves the order of stopping to us.
            self._child = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=self.variables,
                process_group=None if self.own_session else 0,
                start_new_session=self.own_session,
            )

    def wait_until(self, condition: Callable[[], object], what: str) -> None:
        wait_for(lambda: not self.running or condition(), f"{what}; see {self.log_file}")
        if not self.running:
            tail = self.log_file.read_text(errors="replace")[-1500:]
            raise ChildProcessError(f"it ended while we waited for {what}:\n{tail}")

    def signal(self, number: int) -> None:
        if self._child:
            self._child.send_signal(number)

    def kill(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def stop(self) -> int | None:
        """Ask it to stop, and return its exit status."""
        if self._child is None:
            return None
        self.signal(signal.SIGCONT)
        self._child.terminate()
        try:
            self._child.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()
        return self._child.returncode
