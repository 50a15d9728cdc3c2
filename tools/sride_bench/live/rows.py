"""The live system's rows of `sride bench`."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from sride_bench.live import endurance, latency, positions, throughput
from sride_bench.live.system import BenchSystem
from sride_bench.row import Row
from sride_stack.servers import Kafka, Redis

PARTS = {
    "replay": throughput.replay_rate,
    "recovery": endurance.recovery,
    "latency": latency.latency,
    "positions": positions.positions,
    "memory": endurance.memory,
    "scaling": throughput.scaling,
}


def live_rows(parts: Sequence[str], share: float) -> Iterator[Row]:
    """Each row as it is measured. Raises InputError if Java, Maven or Redis is missing."""
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="sride-bench-")))
        bench = BenchSystem(folder, Kafka(folder / "kafka"), Redis(folder / "redis"), share)
        for server in bench.kafka, bench.redis:
            held.callback(server.process.kill)
            server.start()
        for part in parts:
            yield from PARTS[part](bench)
