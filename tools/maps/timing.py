"""Times the searches of a region from a map. It counts CPU time, which other work sways less."""

import itertools
import random
import time

import numpy as np
from msgspec.structs import replace

from sride_core import Call, Engine, Matched, Offer, Point, Request
from sride_data.regions.opening import RegionData

START = 1_800_000_000
REQUESTS = 1000


def time_searches(data: RegionData, doors: list[tuple[float, float]], draw: random.Random) -> None:
    streets, ids = data.streets, [stop.id for stop in data.region.stops]
    timed("The stops within 1,000 m", streets.paths.within, [(*door, 1000) for door in doors])
    timed("The shape of a drive", streets.drive, [draw.sample(ids, 2) for _ in range(300)])
    points = [Point(*door) for door in doors if streets.paths.within(*door, 1000)]
    for kind, drivers, preset in itertools.product(
        ("fixed", "flexible"), (200, 2000), (None, "live")
    ):
        region = replace(data.region, rules=replace(data.region.rules, preset=preset))
        engine, draw = Engine(region, travel=data.travel_times(by_period=True)), random.Random(1)
        for n in range(drivers):
            depart = START + draw.randrange(600, 4200)
            if kind == "fixed":
                trip = {"routes": (fixed_route(data, depart, draw),), "along_the_way": True}
            else:
                a, b = draw.sample(points, 2)
                trip = {"origin": a, "destination": b, "depart": depart, "arrive_by": depart + 2700}
            engine.handle(Offer(at=START, id=f"o{n}", seats=3, **trip))
        requests = []
        for n in range(REQUESTS):
            (a, b), ready = draw.sample(points, 2), START + draw.randrange(600, 4200)
            times = {"earliest": ready, "latest": ready + 900, "arrive_by": ready + 3600}
            requests.append((Request(at=START, id=f"r{n}", origin=a, destination=b, **times),))
        label = f"A request, {drivers:,} {kind} drivers in an hour, preset {preset}"
        outcomes = itertools.chain.from_iterable(timed(label, engine.handle, requests))
        print(f"  {sum(isinstance(each, Matched) for each in outcomes) / REQUESTS:.0%} matched")


def fixed_route(data: RegionData, depart: int, draw: random.Random) -> tuple[Call, Call]:
    a, b = draw.sample(range(len(stops := data.region.stops)), 2)
    return Call(stops[a].id, depart), Call(stops[b].id, depart + int(data.travel.seconds[a, b]))


def timed(label: str, call, cases: list) -> list:
    seconds, results = [], []
    for case in cases:
        began = time.thread_time()
        results.append(call(*case))
        seconds.append(time.thread_time() - began)
    median, p99 = np.percentile(seconds, [50, 99]) * 1000
    print(f"{label}: median {median:.2f} ms, p99 {p99:.2f} ms")
    return results
