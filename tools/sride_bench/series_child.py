"""The script behind `series.py`. It uses only the public package, so any release can run it."""

import gc
import json
import random
import sys
import time
from collections.abc import Iterator

from prometheus_client import REGISTRY

import sride

_MIDNIGHT = 1_772_427_600  # Of 2 March 2026, in Atlanta.


def _trips(kind: str, stops: list[str], count: int) -> Iterator[dict[str, object]]:
    dice = random.Random(0)
    for number in range(count):
        start, ends = _MIDNIGHT + 3600 * 7 + dice.randrange(10 * 3600), dice.sample(stops, 2)
        trip = {"type": "offer", "at": _MIDNIGHT, "id": f"commuter-{number}", "seats": 3}
        trip["repeat"] = {"last": "2027-03-01"}
        way = {"origin": ends[0], "destination": ends[1], "arrive_by": start + 3 * 3600}
        if kind == "fixed":
            calls = enumerate(dice.sample(stops, 8))
            yield trip | {"routes": [[{"stop": s, "time": start + 7200 * n} for n, s in calls]]}
        elif kind == "request":
            yield trip | way | {"type": "request", "earliest": start, "latest": start + 900}
        else:
            person = {"person": f"person-{number}"} if kind == "person" else {}
            yield trip | way | person | {"depart": start}


def _resident_bytes() -> float:
    gc.collect()
    return REGISTRY.get_sample_value("process_resident_memory_bytes") or 0


def _measure(kind: str, region: str, count: int) -> dict[str, float]:
    opened = sride.load_region(region)
    engine, days = sride.Engine(opened), 0
    trips = list(_trips(kind, list(opened.stops["id"]), 2 * count))
    for number, trip in enumerate(trips):
        if number == count:  # The first half has grown all that is grown only once.
            before, began, days = _resident_bytes(), time.process_time(), 0
        first, *others = engine.handle(trip)
        if first["type"] == "rejected":
            sys.exit(first["reason"])
        days += sum(each["type"] == "accepted" for each in others)
    seconds = time.process_time() - began
    return {"bytes": (_resident_bytes() - before) / days, "seconds": seconds / count}


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
