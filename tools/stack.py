"""`make stack`: real Kafka, Redis and all four services on this machine, until Ctrl-C."""

import fcntl
import os
import shlex
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from sride_bus.settings import KafkaSettings
from sride_core import InputError
from sride_stack.process import Process
from sride_stack.servers import KAFKA_VERSION, Kafka, Redis
from sride_stack.system import SERVICES, SRIDE, System


def main(
    region: Annotated[
        list[str] | None, Option(help="A region folder. May repeat.  [default: atlanta]")
    ] = None,
    port: Annotated[int, Option(help="The API's port.")] = 8000,
    matchers: Annotated[int, Option(min=1, max=16)] = 1,
    folder: Annotated[Path, Option(help="Where Kafka's data and all logs go.")] = Path(
        ".cache/stack"
    ),
) -> None:
    """Run the live system without Docker. Bookings are kept from one run to the next."""
    try:
        with suppress(KeyboardInterrupt), ExitStack() as held:
            _watch(_start(held, folder, region or ["atlanta"], port, matchers))
    except (InputError, OSError) as error:
        raise SystemExit(f"stack: {error}") from None
    except subprocess.CalledProcessError as error:
        raise SystemExit(error.returncode) from None
    print("Stopped.")


def _start(
    held: ExitStack, folder: Path, regions: list[str], port: int, matchers: int
) -> list[Process]:
    _lock(held, folder)
    print("Starting Kafka and Redis ...", flush=True)
    kafka, redis = _kafka(folder / "kafka"), Redis(folder / "redis")
    for server in kafka, redis:
        held.callback(server.process.stop)
        server.start()
    own = {key: value for key, value in os.environ.items() if key.startswith("SRIDE_")}
    own |= {"SRIDE_KAFKA": kafka.address, "SRIDE_REDIS": redis.url}
    settings = KafkaSettings(kafka.address)
    system = held.enter_context(closing(System(folder, settings, redis.url, **own)))
    setup = [*SRIDE, "setup", *(f"--region={each}" for each in regions)]
    subprocess.run(setup, env=os.environ | system.variables, check=True)
    for service in *SERVICES, *["matcher"] * (matchers - 1):
        system.start(service, **({"SRIDE_PORT": str(port)} if service == "ingest" else {}))
    system.wait_ready()
    for each in system.processes:
        print(f"{each.service:<9} {each.url}  {each.log_file}")
    shown = ("SRIDE_KAFKA", "SRIDE_REDIS", "SRIDE_API_KEY")
    variables = folder / "variables.sh"
    variables.touch(0o600)
    variables.write_text("".join(f"export {k}={shlex.quote(system.variables[k])}\n" for k in shown))
    print(
        f"Ready. For the API's key and `sride status` in another shell: . {variables.resolve()}\n"
        "Ctrl-C stops everything.",
        flush=True,
    )
    return [kafka.process, redis.process, *system.processes]


def _kafka(folder: Path) -> Kafka:
    """The version that began the data, since an earlier one cannot open it."""
    note = folder / "version"
    if not note.exists():
        folder.mkdir(exist_ok=True)
        note.write_text("4.3.1" if (folder / "data").exists() else KAFKA_VERSION)
    return Kafka(folder, version=note.read_text())


def _lock(held: ExitStack, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(held.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{folder}: is in use by another stack") from None


def _watch(processes: list[Process]) -> None:
    """The rest stay up when one ends, so that its failure can be studied."""
    while True:
        time.sleep(0.5)
        for process in [each for each in processes if not each.running]:
            print(f"A process has ended: see {process.log_file}", flush=True)
            processes.remove(process)


if __name__ == "__main__":
    typer.run(main)
