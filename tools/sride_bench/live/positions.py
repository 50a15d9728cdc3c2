"""What it costs to take a position from each of many moving cars, in CPU and in the log."""

import math
import random
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sride_bench.live.system import REGION, BenchSystem
from sride_bench.row import Row
from sride_cli.provisioning import provision_region
from sride_core import Stop
from sride_core.model.geometry import position_meters
from sride_stack.process import wait_for
from sride_stack.system import HTTP, SERVICES, System

_CARS = 10_000
_ROUND_SECONDS = 15
_ROUNDS = 8
_BATCH = 50
_LEG_SECONDS = 1800
_LEG_METERS = 10_000, 30_000
Body = dict[str, Any]


class _Car(NamedTuple):
    """It is on the first of its two legs, at `pace` times the planned speed."""

    id: str
    stops: Sequence[Stop]
    depart: int
    pace: float

    def trips(self) -> list[Body]:
        """The offer, and a rider for its second leg."""
        calls = [(stop.id, self.depart + n * _LEG_SECONDS) for n, stop in enumerate(self.stops)]
        route = [{"stop": stop, "time": time} for stop, time in calls]
        (origin, depart), (destination, arrive) = calls[1:]
        ends = {"origin": origin, "destination": destination}
        times = {"earliest": depart, "latest": depart + 900, "arrive_by": arrive + 900}
        return [
            {"type": "offer", "id": self.id, "seats": 1, "tracked": True, "routes": [route]},
            {"type": "request", "id": f"{self.id}-rider", "max_transfers": 0, **ends, **times},
            self._report("departed", stop=calls[0][0], time=self.depart),
        ]

    def position(self) -> Body:
        start, end = self.stops[:2]
        share = self.pace * (time.time() - self.depart) / _LEG_SECONDS
        lat, lon = (a + share * (b - a) for a, b in ((start.lat, end.lat), (start.lon, end.lon)))
        return self._report("position", lat=lat, lon=lon)

    def _report(self, event: str, **fields: object) -> Body:
        return {"type": "report", "id": self.id, "event": event, **fields}


def positions(bench: BenchSystem) -> Iterator[Row]:
    with bench.system(SRIDE_RATE_LIMIT="1000000") as (system, log):
        provision_region(log, bench.data)
        for service in SERVICES:
            system.start(service)
        system.wait_ready()
        cars = list(_cars(bench.data.region.stops, math.ceil(_CARS * bench.share)))
        for bodies in zip(*(car.trips() for car in cars), strict=True):
            for start in range(0, len(cars), 1000):
                _post(system, bodies[start : start + 1000], wait_seconds=30)
        _report(system, cars, 1)  # The first round finds all the lateness so far.
        before, started = _totals(bench, system), time.monotonic()
        behind_seconds = _report(system, cars, _ROUNDS)
        seconds = time.monotonic() - started
        used = {name: total - before[name] for name, total in _totals(bench, system).items()}
    count = len(cars) * _ROUNDS
    assert used["located"] == count, f"{used['located']:,.0f} of {count:,} positions were taken"
    cores = ", ".join(f"{name} {used[name] / seconds:.2f}" for name in SERVICES if name != "expiry")
    yield Row(
        f"A position from each of {len(cars):,} cars every {_ROUND_SECONDS} s",
        f"cores: {cores}; the last was in the status {behind_seconds:.1f} s after it was due",
        "one matcher keeps up",
        f"{count:,} positions over HTTP in batches of {_BATCH}, from cars at 0.6 to 1.1 of their"
        f" plan's speed, with {before['matched']:,.0f} riders booked;"
        f" {used['routed']:,.0f} new plans",
    )
    yield Row(
        "The log's growth from a position",
        f"{used['bytes'] / count:.0f} bytes",
        "stated and bounded",
        "the same run; the broker's files of commands and outcomes, with the new plans",
    )


def _cars(stops: Sequence[Stop], count: int) -> Iterator[_Car]:
    chance, now = random.Random(1), int(time.time())
    places = {stop.id: position_meters(stop.lat, stop.lon) for stop in stops}
    least, most = _LEG_METERS
    onward = {
        id: [stop for stop in stops if least < math.dist(here, places[stop.id]) < most]
        for id, here in places.items()
    }
    for _ in range(count):
        first = chance.choice([stop for stop in stops if len(onward[stop.id]) > 1])
        via = chance.choice([stop for stop in onward[first.id] if len(onward[stop.id]) > 1])
        last = chance.choice([stop for stop in onward[via.id] if stop is not first])
        id = chance.randbytes(18).hex()  # As long as a UUID.
        yield _Car(id, (first, via, last), now - chance.randrange(600), chance.uniform(0.6, 1.1))


def _report(system: System, cars: Sequence[_Car], rounds: int) -> float:
    """Returns how long after its turn the last batch had its decisions."""
    starts = [*range(0, len(cars), _BATCH)] * rounds
    began, step_seconds = time.monotonic(), rounds * _ROUND_SECONDS / len(starts)
    for turn, start in enumerate(starts, 1):
        time.sleep(max(0, began + turn * step_seconds - time.monotonic()))
        bodies = [car.position() for car in cars[start : start + _BATCH]]
        _post(system, bodies, wait_seconds=30 if turn == len(starts) else 0)
    return time.monotonic() - began - rounds * _ROUND_SECONDS


def _post(system: System, bodies: Sequence[Body], wait_seconds: int) -> None:
    answer = HTTP.post(
        f"{system.all('ingest')[0].url}/v1/regions/{REGION}/batches?wait={wait_seconds}",
        json={"commands": bodies},
        headers={"Authorization": f"Bearer {system.api_key}"},
        timeout=60,
    )
    for result in answer.raise_for_status().json()["results"]:
        if result["code"] != (200 if wait_seconds else 202):
            raise ConnectionError(f"ingest answered {result}")


def _totals(bench: BenchSystem, system: System) -> dict[str, float]:
    matcher = wait_for(lambda: system.owner(REGION), "the region's matcher")
    totals = {each.service: each.metric("process_cpu_seconds_total") for each in system.processes}
    totals |= {
        tag: matcher.metric("sride_outcomes_total", type=tag)
        for tag in ("located", "routed", "matched")
    }
    topics = (f"{system.kafka.kafka_prefix}.{topic}" for topic in ("commands", "outcomes"))
    files = (file for topic in topics for file in bench.kafka.folder.rglob(f"{topic}-*/*.log"))
    return totals | {"bytes": sum(file.stat().st_size for file in files)}
