"""The live system's rows of `sride bench`."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from sride_bench.live import clients, endurance, handover, latency, positions, throughput
from sride_bench.live.system import BenchSystem
from sride_bench.row import Row
from sride_stack.servers import Kafka, Redis
from sride_stack.system import SRIDE

PARTS = {
    "replay": throughput.replay_rate,
    "recovery": handover.handover,
    "rebalance": handover.rebalance,
    "neighbours": handover.neighbours,
    "rebuild": endurance.rebuild,
    "latency": latency.latency,
    "positions": positions.positions,
    "clients": clients.clients,
    "memory": endurance.memory,
    "scaling": throughput.scaling,
}


def live_rows(parts: Sequence[str], share: float, release: Path | None = None) -> Iterator[Row]:
    """Each row as it is measured. Raises InputError if Java, Maven or Redis is missing."""
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="sride-bench-")))
        bench = BenchSystem(folder, Kafka(folder / "kafka"), Redis(folder / "redis"), share)
        for server in bench.kafka, bench.redis:
            held.callback(server.process.kill)
            server.start()
        for part in parts:
            yield from PARTS[part](bench)
            if release:
                bench.sride = str(release), "-P", "-m", "sride_cli"
                yield from (r._replace(what=f"{r.what}: the release") for r in PARTS[part](bench))
                bench.sride = SRIDE
