"""Carries out many runs through an executor. Each finished one is a file, so work can resume."""

import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

import msgspec
import numpy as np

from sride_core import InputError
from sride_data.cores import core_count
from sride_data.regions.opening import RegionData
from sride_data.staging import staged_file

# Part of every saved run's name: raise it when a saved run changes its shape or its meaning.
_FORMAT = 2


@contextmanager
def local_workers(count: int | None) -> Iterator[Executor]:
    """By default one for each core. All end at once if the work fails or this process dies."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(count or core_count(), context, _start, (lifeline,)) as pool, lifeline:
        try:
            yield pool
            pool.shutdown()
        except BrokenProcessPool:
            raise InputError(
                "a worker died, most likely out of memory. Run the same command with fewer"
                " --workers to go on from here"
            ) from None
        finally:
            our_end.close()


def run_all(
    executor: Executor, runs: Mapping[Path, Callable[[], object]], finished: Callable[[int], None]
) -> None:
    """Saves each result as JSON. This process writes them, so the workers need no shared disk."""
    paths = {executor.submit(run): path for path, run in runs.items()}
    try:
        for count, future in enumerate(as_completed(paths), start=1):
            with staged_file(paths[future]) as stream:
                stream.write(msgspec.json.encode(future.result()))
            finished(count)
    finally:
        for future in paths:
            future.cancel()


def run_path(folder: Path, kind: str, inputs: str, run: object) -> Path:
    """A run on other data, or by another release, has another name and is never mixed in."""
    identity = msgspec.json.encode([_FORMAT, version("sride"), inputs, run])
    return folder / "runs" / f"{kind}-{hashlib.sha256(identity).hexdigest()[:16]}.json"


def fingerprint(data: RegionData) -> str:
    digest = hashlib.sha256(msgspec.json.encode([data.region, [*data.travel.periods]]))
    travel, trips = data.travel, data.trips
    arrays = [travel.meters, travel.seconds, *travel.periods.values()]
    arrays += [trips.origin, trips.destination, trips.depart_seconds]
    for array in arrays + ([trips.ways.meters] if trips.ways else []):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def _start(lifeline: Connection) -> None:
    """A worker leaves as soon as its parent closes its end of the pipe, or is killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
